"""The errors that acpp reports without a traceback."""

from os import PathLike


class AcppError(Exception):
    """A failure with a message for the user. Commands exit with 1."""


class InputError(AcppError):
    """Bad input, shown as `file:line: cause`. Commands exit with 2."""

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        where = f"{self.file}" if self.line is None else f"{self.file}:{self.line}"
        return f"{where}: {self.cause}"


class LauncherWithdrawn(AcppError):
    """The command did its work, and has logged what it did about a launcher that lied."""

    def __str__(self) -> str:
        return "a launcher gave a wrong or disputed answer, and was withdrawn"


class SolverError(AcppError):
    """A solver cannot start at all, or its wrapper asked to abort."""


class HostFault(AcppError):
    """A machine is unfit for runs. Its workers are left out, and their work goes to others."""
