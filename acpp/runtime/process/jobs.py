"""What a guardian and its owner tell each other."""

from __future__ import annotations

import marshal
import os

from .scratch import write_all

INFINITY = float("inf")
NESTING = "ACPP_RACING"
"""Names the portfolios whose launchers this process descends from, or a search."""
PARTING_GRACE = 1.0
"""Seconds for an optimising solver to print its best solution, once told that its time is up."""
Stamp = tuple[int, float, float]
"""The size of a job's stdout, and its CPU and wall seconds by then."""


class Job:
    """A command to run. Its limits cover all the processes that it starts."""

    def __init__(
        self,
        command: list[str],
        stdout: str,
        stderr: str,
        *,
        number: int = 0,
        directory: str = "",
        scratch: str = "",
        environment: dict[str, str] | None = None,
        cpu: float = INFINITY,
        wall: float = INFINITY,
        idle: float = INFINITY,
        memory: float = INFINITY,
        output: float = INFINITY,
        interval: float = 0.05,
        grace: float = 0.0,
        timed: bool = False,
        terminal: bool = False,
    ) -> None:
        self.command, self.number = command, number
        self.stdout, self.stderr = stdout, stderr
        """Paths of files to append to."""
        self.directory = directory or _working_directory()
        self.scratch = scratch
        """A folder that exists for as long as the job runs, and that is its `$TMPDIR`."""
        self.environment = environment or {}
        """Additions to the owner's."""
        self.cpu, self.wall = cpu, wall
        self.idle = idle
        """Seconds in which no process runs or waits for a core."""
        self.memory = memory
        """Resident bytes of all of the guardian's jobs together; the largest is stopped."""
        self.output = output
        self.interval = interval
        """The longest time between two looks at memory and output."""
        self.grace = grace
        """Seconds between SIGTERM and SIGKILL when its time is up, to print a last solution in."""
        self.timed = timed
        """Whether to note when stdout grows."""
        self.terminal = terminal
        """Whether stdout reaches its file through a terminal, to which programs flush each line."""


class Ending:
    """How a job ended. Its processes are gone by then."""

    def __init__(
        self,
        number: int,
        code: int = 0,
        limit: str = "",
        cpu: float = 0.0,
        wall: float = 0.0,
        memory: int = 0,
        error: str = "",
        growth: list[Stamp] | None = None,
        cut: Stamp | None = None,
        room: int | None = None,
    ) -> None:
        self.number = number
        self.code = code
        """The exit code, or minus the signal."""
        self.limit = limit
        """What the guardian stopped it for: time, memory or output."""
        self.cpu, self.wall, self.memory = cpu, wall, memory
        self.error = error
        """Why it could not start."""
        self.growth = growth or []
        """Of a timed job: each time that stdout was seen to have grown, up to `cut`."""
        self.cut = cut
        """When it got SIGTERM, if it did."""
        self.room = room
        """The free bytes beside its scratch folder, if it had one, before that was removed."""


def send(pipe: int, message: object) -> None:
    data = marshal.dumps(message)  # type: ignore[arg-type]
    write_all(pipe, len(data).to_bytes(4, "big") + data)


def receive(pipe: int) -> bytes:
    """One marshalled message. Raises `EOFError` once the other side is gone."""
    return _read(pipe, int.from_bytes(_read(pipe, 4), "big"))


def _read(pipe: int, size: int) -> bytes:
    data = b""
    while len(data) < size:
        more = os.read(pipe, size - len(data))
        if not more:
            raise EOFError
        data += more
    return data


def _working_directory() -> str:
    try:
        return os.getcwd()
    except OSError:  # it was deleted
        return "/"
