"""A guardian: a small process that runs jobs for its owner, and kills them when the owner goes.

A parent-death signal would reach only direct children, and fire when the spawning thread ends.
The guardian instead adopts all orphans and watches a pipe, which closes even after SIGKILL.
"""

from __future__ import annotations

import marshal
import os
import select
import sys

from .jobs import Ending, Job, receive, send
from .scratch import ScratchFolder, remove_folder

_BOOT = (
    "import sys; sys.path.insert(0, sys.argv[1]); from runtime.process.supervisor import serve;"
    "del sys.path[0]; serve(sys.argv[2])"
)


class GuardianLost(Exception):
    """Somebody killed the guardian. Its jobs have gone with it."""


class Guardian:
    def __init__(
        self, fork: bool = False, folder: ScratchFolder | None = None, module: str = ""
    ) -> None:
        """A fork is quickest, but only for an owner that is small and has one thread.

        A solver's peak memory starts at the size of the process that spawns it.
        A forked guardian removes `folder` last of all. A spawned one can preload a `module`,
        and then forks the jobs that run it with this Python.
        """
        requests, self._requests = os.pipe()
        self._replies, replies = os.pipe()
        self.pid = _fork(requests, replies, folder) if fork else _spawn(requests, replies, module)
        os.close(requests)
        os.close(replies)
        self._closed = False
        self._scratch: dict[int, str] = {}
        """The jobs' folders, which are ours to remove if the guardian is killed."""

    def start(self, job: Job) -> None:
        self._scratch[job.number] = job.scratch
        self._send((vars(job), dict(os.environb)))

    def stop(self, number: int, gently: bool = True) -> None:
        """End a job as if its time were up; if `gently`, with its grace. It may have ended."""
        self._send((number, gently))

    def pause(self, paused: bool) -> None:
        """Hold all jobs, or let them go on. Their wall clocks run on."""
        self._send(paused)

    def _send(self, request: object) -> None:
        try:
            send(self._requests, request)
        except BrokenPipeError:
            raise GuardianLost from None

    def wait(self, seconds: float | None = None, reader: int | None = None) -> Ending | None:
        """The next job to end, if any does in time.

        Raises `BrokenPipeError` when nobody reads the descriptor `reader` any more.
        """
        events = select.poll()
        events.register(self._replies, select.POLLIN)
        if reader is not None:
            events.register(reader, 0)
        ready = dict(events.poll(None if seconds is None else seconds * 1000))
        if reader in ready:
            raise BrokenPipeError
        try:
            return Ending(**marshal.loads(receive(self._replies))) if ready else None
        except EOFError:
            raise GuardianLost from None

    def close(self) -> None:
        """Returns once every process of every job is gone."""
        if self._closed:
            return
        self._closed = True
        try:
            send(self._requests, None)
        except BrokenPipeError:
            pass
        finally:
            os.close(self._requests)
            os.close(self._replies)
        try:
            os.waitpid(self.pid, 0)
        except ChildProcessError:  # the owner ignores SIGCHLD
            return
        finally:
            for path in self._scratch.values():
                remove_folder(path)


def _fork(requests: int, replies: int, folder: ScratchFolder | None) -> int:
    if pid := os.fork():
        return pid
    try:
        from .supervisor import serve  # while the owner goes on

        os.dup2(requests, 0)
        os.dup2(replies, 1)
        serve()
        if folder:
            folder.remove()
    except Exception:
        sys.excepthook(*sys.exc_info())
    finally:
        os._exit(0)


def _spawn(requests: int, replies: int, module: str) -> int:
    """Import this package on its own, which spares the guardian all the rest of acpp."""
    parent = os.path.abspath(os.path.join(__file__, "..", "..", ".."))
    return os.posix_spawn(
        sys.executable,
        [sys.executable, *(["-P"] if module else ["-I", "-S"]), "-c", _BOOT, parent, module],
        os.environ,
        file_actions=[(os.POSIX_SPAWN_DUP2, requests, 0), (os.POSIX_SPAWN_DUP2, replies, 1)],
    )
