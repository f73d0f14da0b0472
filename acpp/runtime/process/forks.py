"""Short work on several cores, for a process that is small and has one thread."""

from __future__ import annotations

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence


def summed(works: Sequence[Iterable[int]]) -> int | None:
    """Of all that these generators yield, each in a process of its own. None if any fails.

    A fork whose parent is killed ends at its next yield.
    """
    parent, forks = os.getpid(), {}
    try:
        for work in works[1:]:
            reading, writing = os.pipe()
            if not (pid := os.fork()):
                _serve(work, parent, writing)
            forks[pid] = reading
            os.close(writing)
        return sum(works[0]) + sum(int(os.read(pipe, 64)) for pipe in forks.values())
    except (ValueError, OSError):
        return None
    finally:
        for pid, pipe in forks.items():
            os.close(pipe)
            try:
                if os.waitpid(pid, os.WNOHANG) == (0, 0):
                    os.kill(pid, 9)
                    os.waitpid(pid, 0)
            except (ChildProcessError, ProcessLookupError):  # SIGCHLD is ignored
                continue


def _serve(work: Iterable[int], parent: int, pipe: int) -> None:
    try:
        total = 0
        for part in work:
            if os.getppid() != parent:
                return
            total += part
        os.write(pipe, b"%d" % total)
    finally:
        os._exit(0)
