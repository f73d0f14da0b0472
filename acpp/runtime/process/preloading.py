"""Running `python -m MODULE` as a fork of a guardian that has imported the module already.

The embedded clasp takes far longer to start than to solve an easy instance. A fork is a child of
the guardian in a group of its own, like any other job, and its clock starts at zero.
"""

from __future__ import annotations

import gc
import importlib.util
import os
import sys

from .jobs import NESTING
from .processes import HANDLED, call_c

TYPE_CHECKING = False
if TYPE_CHECKING:
    import signal
    from types import CodeType

    from .jobs import Job
else:
    import _signal as signal


class Preloaded:
    def __init__(self, module: str) -> None:
        """A module that fails to load is left to real processes, which will say why."""
        self._call = [sys.executable, "-m", module]
        self._main: CodeType | None = None
        try:
            spec = importlib.util.find_spec(f"{module}.__main__")
            main = spec.loader.get_code(spec.name)  # type: ignore[union-attr]
            exec(main, {"__name__": "preloaded"})  # noqa: S102 (for its imports)
        except Exception:
            return
        self._main = main
        gc.freeze()  # or a fork's first collection would copy every page

    def takes(self, job: Job) -> bool:
        """Variables such as PYTHONPATH act only when a process starts."""
        plain = job.environment.keys() <= {NESTING} and not job.scratch
        return bool(self._main) and job.command[:3] == self._call and plain

    def start(self, job: Job, files: list[tuple[int, str, int]], lifeline: int) -> int:
        # Until the fork has its own handlers, a signal to it would count as one to the guardian.
        signal.pthread_sigmask(signal.SIG_BLOCK, HANDLED)
        try:
            if not (pid := os.fork()):
                self._run(job, files, lifeline)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, ())
        try:
            os.setpgid(pid, pid)  # both do, as either may be first
        except OSError:  # it has ended
            return pid
        return pid

    def _run(self, job: Job, files: list[tuple[int, str, int]], lifeline: int) -> None:
        code = 1
        try:
            os.setpgid(0, 0)
            for descriptor, path, flags in files:
                os.dup2(os.open(path, flags, 0o666), descriptor)
            signal.set_wakeup_fd(-1)
            os.closerange(3, lifeline)
            os.closerange(lifeline + 1, 4096)
            for number in HANDLED:
                signal.signal(number, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_SETMASK, ())
            assert self._main
            sys.argv = [self._main.co_filename, *job.command[3:]]
            exec(self._main, {"__name__": "__main__"})  # noqa: S102
            code = 0
        except SystemExit as leaving:
            code = leaving.code if isinstance(leaving.code, int) else int(bool(leaving.code))
        except BaseException:
            sys.excepthook(*sys.exc_info())
        finally:
            try:
                sys.stdout.flush()
                sys.stderr.flush()
                call_c("fflush", 0)
            finally:
                os._exit(code)
