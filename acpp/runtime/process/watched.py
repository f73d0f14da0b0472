"""One job inside a guardian: its start, its use of time and memory, and its output's growth."""

from __future__ import annotations

import fcntl
import os
import time

from .jobs import INFINITY
from .processes import Process
from .scratch import remove_folder, write_all

TYPE_CHECKING = False
if TYPE_CHECKING:
    import signal

    from .jobs import Job, Stamp
    from .preloading import Preloaded
else:
    import _signal as signal

_APPEND = os.O_WRONLY | os.O_CREAT | os.O_APPEND | os.O_NOCTTY
_GLANCES = 2.5
"""Looks at a busy job between two searches through all of /proc, which cost five times as much."""
_LATENESS = 0.02
"""How late a stamp may be, as a share of the job's age; but a millisecond is always allowed."""


class Running:
    """A job that has started, in a process group of its own."""

    def __init__(
        self, job: Job, environment: dict[bytes, bytes], preloaded: Preloaded | None
    ) -> None:
        self.job = job
        self.reaped = self.cpu = self.idle = 0.0
        self.memory = self.peak = 0
        self.threads = 1.0
        """How many CPU seconds it has lately used in a second, at least 1."""
        self.processes: list[Process] = []
        self.growth: list[Stamp] = []
        self.cut: Stamp | None = None
        self.terminal = self._stdout = -1
        self._held: list[int] = []
        lifeline, other_end = os.pipe()
        self._held.append(other_end)
        os.set_inheritable(lifeline, True)
        additions = {os.fsencode(k): os.fsencode(v) for k, v in job.environment.items()}
        try:
            if job.scratch:
                os.mkdir(job.scratch, 0o700)
                additions.setdefault(b"TMPDIR", os.fsencode(job.scratch))
            os.chdir(job.directory)
            stdout = self._open_terminal() if job.terminal else job.stdout
            plain = {b"TERM": b"dumb", b"NO_COLOR": b"1"} if job.terminal else {}
            files = [(0, os.devnull, os.O_RDONLY), (1, stdout, _APPEND), (2, job.stderr, _APPEND)]
            self.started = self.seen = self.searched = time.monotonic()
            self._peeked = self._judged = self.started
            if preloaded and preloaded.takes(job):
                self.pid = preloaded.start(job, files, lifeline)
            else:
                self.pid = _spawn(job, environment | plain | additions, files)
            _kill_on_hangup(lifeline, self.pid)
        except (OSError, ValueError):
            self.release()
            raise
        finally:
            os.close(lifeline)

    def observe(self, processes: list[Process], now: float) -> None:
        cpu = max(self.cpu, self.reaped + sum(process.cpu for process in processes))
        pace = (cpu - self.cpu) / max(now - self.seen, 1e-3)
        if pace < 0.01 and not any(process.working for process in processes):
            self.idle += now - self.seen
        self.cpu, self.seen, self.threads = cpu, now, max(1.0, pace)
        self.processes = processes
        self.memory = sum(process.memory for process in processes)
        self.peak = max(self.peak, self.memory)

    def glance(self) -> list[Process] | None:
        """Its known processes, if they are at work and a search for more can wait."""
        if time.monotonic() - self.searched > _GLANCES * self.job.interval:
            return None
        try:
            known = [Process(pid) for pid in [p.pid for p in self.processes] or [self.pid]]
        except OSError:
            return None
        return known if any(process.working for process in known) else None

    def exceeded(self) -> str:
        job, self._judged = self.job, self.seen
        if self.cut:
            return "time" if self.seen >= self._deadline() else ""
        if self.cpu >= job.cpu or self.seen >= self._deadline() or self.idle >= job.idle:
            return "time"
        return "output" if _size(job.stdout) + _size(job.stderr) > job.output else ""

    def due(self, alone: bool) -> float:
        """When to look again, at the latest the moment it can reach a limit.

        Among other jobs that is often while it is young, to tell whose its orphans are.
        """
        job = self.job
        young = max(job.interval / 5, (self.seen - self.started) / 4)
        pause = job.interval if alone else min(job.interval, young)
        if not self.cut:
            pause = min(pause, max(0.001, (job.cpu - self.cpu) / self.threads))
        # Stamping its output takes looks too, which enforce nothing and must not put this one off.
        return min(self.seen + pause, self._judged + job.interval, self._deadline())

    def next_peek(self) -> float:
        if not self.job.timed or self.cut:
            return INFINITY
        return self._peeked + max(0.001, (self._peeked - self.started) * _LATENESS)

    def grown(self) -> bool:
        """Has stdout grown since the last stamp? Far cheaper than a look at its processes."""
        self._peeked = time.monotonic()
        return _size(self.job.stdout) > (self.growth[-1][0] if self.growth else 0)

    def stamp(self) -> Stamp:
        self.relay()
        size = _size(self.job.stdout)  # first, so that no stamp is early
        cpu = max(self.cpu + self._since(), self.growth[-1][1] if self.growth else 0.0)
        return size, cpu, time.monotonic() - self.started

    def out_of_sight(self) -> bool:
        """Is the work done by other processes than those of the last look?"""
        return self._since() < 0.1 * (time.monotonic() - self.seen)

    def relay(self) -> None:
        """Move what is in the terminal to the file, but not so much that limits go unwatched."""
        try:
            for _ in range(256 if self.terminal >= 0 else 0):
                write_all(self._stdout, os.read(self.terminal, 2**16))
        except OSError:  # it is empty, or the disk is full
            return

    def warn(self) -> None:
        self.cut = self.stamp()
        kill(-self.pid, signal.SIGTERM)

    def kill(self) -> None:
        kill(-self.pid)
        kill(self.pid)  # it may have left its group

    def room(self) -> int | None:
        if not os.path.isdir(self.job.scratch):
            return None
        disk = os.statvfs(self.job.scratch)
        return disk.f_bavail * disk.f_frsize

    def release(self) -> None:
        for descriptor in self._held:
            os.close(descriptor)
        remove_folder(self.job.scratch)

    def _since(self) -> float:
        return sum(process.since() for process in self.processes)

    def _deadline(self) -> float:
        return self.started + (self.cut[2] + self.job.grace if self.cut else self.job.wall)

    def _open_terminal(self) -> str:
        """The path for the job to write to: the file itself on a machine without terminals."""
        try:
            import termios

            ours, theirs = os.openpty()
        except (OSError, ImportError):
            return self.job.stdout
        self._held += ours, theirs  # with `theirs` open, ours never hangs up
        modes = termios.tcgetattr(theirs)
        modes[1] &= ~termios.OPOST
        termios.tcsetattr(theirs, termios.TCSANOW, modes)
        os.set_blocking(ours, False)
        self._stdout = os.open(self.job.stdout, _APPEND, 0o666)
        self._held.append(self._stdout)
        self.terminal = ours
        return f"/proc/self/fd/{theirs}"


def _spawn(job: Job, environment: dict[bytes, bytes], files: list[tuple[int, str, int]]) -> int:
    return os.posix_spawnp(
        job.command[0],
        job.command,
        environment,
        file_actions=[(os.POSIX_SPAWN_OPEN, *file, 0o666) for file in files],
        setpgroup=0,
        setsigdef=(signal.SIGPIPE, signal.SIGXFSZ),  # which Python ignores
    )


def _size(path: str) -> int:
    try:
        return os.stat(path).st_size
    except OSError:  # the owner has just gone
        return 0


def _kill_on_hangup(pipe: int, group: int) -> None:
    """Have the kernel kill the group when the pipe's other end closes: when we are killed."""
    try:
        fcntl.fcntl(pipe, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(pipe, fcntl.F_SETOWN, -group)
        fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)
    except OSError:
        pass  # some sandboxes lack this second line of defence


def kill(pid: int, number: int = signal.SIGKILL) -> None:
    try:
        os.kill(pid, number)
    except (ProcessLookupError, PermissionError):
        return
