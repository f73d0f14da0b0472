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
from .scratch import Folder

_BOOT = "import sys; sys.path.append(sys.argv[1]); from runtime.supervisor import serve; serve()"


class GuardianLost(Exception):
    """Somebody killed the guardian. Its jobs have gone with it."""


class Guardian:
    def __init__(self, fork: bool = False, folder: Folder | None = None) -> None:
        """A fork is quickest, but only for an owner that is small and has one thread.

        A solver's peak memory starts at the size of the process that spawns it.
        A forked guardian removes `folder` last of all.
        """
        requests, self._requests = os.pipe()
        self._replies, replies = os.pipe()
        self.pid = _fork(requests, replies, folder) if fork else _spawn(requests, replies)
        os.close(requests)
        os.close(replies)

    def start(self, job: Job) -> None:
        self._send((vars(job), dict(os.environb)))

    def stop(self, number: int) -> None:
        """End a job as if its time were up, with its grace. It may have ended already."""
        self._send(number)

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


def _fork(requests: int, replies: int, folder: Folder | None) -> int:
    from .supervisor import serve

    if pid := os.fork():
        return pid
    try:
        os.dup2(requests, 0)
        os.dup2(replies, 1)
        serve()
        if folder:
            folder.remove()
    except Exception:
        sys.excepthook(*sys.exc_info())
    finally:
        os._exit(0)


def _spawn(requests: int, replies: int) -> int:
    """Import this package on its own, which spares the guardian all the rest of acpp."""
    parent = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    return os.posix_spawn(
        sys.executable,
        [sys.executable, "-I", "-S", "-c", _BOOT, parent],
        os.environ,
        file_actions=[(os.POSIX_SPAWN_DUP2, requests, 0), (os.POSIX_SPAWN_DUP2, replies, 1)],
    )
