"""The inside of a guardian: it starts jobs, enforces their limits, and leaves nothing behind."""

from __future__ import annotations

import fcntl
import marshal
import os
import resource
import select
import time

from .jobs import INFINITY, Ending, Job, receive, send
from .processes import Family, Process, adopt_orphans

TYPE_CHECKING = False
if TYPE_CHECKING:
    import signal
else:
    import _signal as signal

_REQUESTS, _REPLIES = 0, 1
_SWEEP_SECONDS = 30
"""How long to try to kill what cannot be killed, such as another user's process."""


class Running:
    """A job that has started, in a process group of its own."""

    def __init__(self, job: Job, environment: dict[bytes, bytes]) -> None:
        self.job = job
        self.reaped = self.cpu = self.idle = 0.0
        self.memory = self.peak = 0
        self.threads = 1.0
        """How many CPU seconds it has lately used in a second, at least 1."""
        os.chdir(job.directory)
        lifeline, self._lifeline = os.pipe()
        os.set_inheritable(lifeline, True)
        append = os.O_WRONLY | os.O_CREAT | os.O_APPEND
        self.started = self.seen = time.monotonic()
        try:
            self.pid = os.posix_spawnp(
                job.command[0],
                job.command,
                environment | {os.fsencode(k): os.fsencode(v) for k, v in job.environment.items()},
                file_actions=[
                    (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
                    (os.POSIX_SPAWN_OPEN, 1, job.stdout, append, 0o666),
                    (os.POSIX_SPAWN_OPEN, 2, job.stderr, append, 0o666),
                ],
                setpgroup=0,
                setsigdef=(signal.SIGPIPE, signal.SIGXFSZ),  # which Python ignores
            )
            _kill_on_hangup(lifeline, self.pid)
        except (OSError, ValueError):
            os.close(self._lifeline)
            raise
        finally:
            os.close(lifeline)

    def observe(self, processes: list[Process], now: float) -> None:
        cpu = max(self.cpu, self.reaped + sum(process.cpu for process in processes))
        pace = (cpu - self.cpu) / max(now - self.seen, 1e-3)
        if pace < 0.01 and not any(process.working for process in processes):
            self.idle += now - self.seen
        self.cpu, self.seen, self.threads = cpu, now, max(1.0, pace)
        self.memory = sum(process.memory for process in processes)
        self.peak = max(self.peak, self.memory)

    def exceeded(self) -> str:
        job = self.job
        if self.cpu >= job.cpu or self.seen - self.started >= job.wall or self.idle >= job.idle:
            return "time"
        try:
            written = os.stat(job.stdout).st_size + os.stat(job.stderr).st_size
        except OSError:  # the owner has just gone
            return ""
        return "output" if written > job.output else ""

    def due(self) -> float:
        """When to look again: often while it is young, and the moment it can reach a limit."""
        job = self.job
        pause = min(job.interval, max(job.interval / 5, (self.seen - self.started) / 4))
        pause = min(pause, max(0.001, (job.cpu - self.cpu) / self.threads))
        return min(self.seen + pause, self.started + job.wall)

    def kill(self) -> None:
        _kill(-self.pid)
        _kill(self.pid)  # it may have left its group

    def release(self) -> None:
        os.close(self._lifeline)


class Supervisor:
    def __init__(self) -> None:
        self._running: dict[int, Running] = {}
        self._family = Family()
        self._owners: dict[int, Running] = {}
        """The job of each process, remembered because orphans lose their ancestry."""

    def start(self, job: Job, environment: dict[bytes, bytes]) -> None:
        try:
            running = Running(job, environment)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            if not os.path.isdir(job.directory):
                cause = f"there is no directory {job.directory}"
            send(_REPLIES, vars(Ending(job.number, error=cause)))
        else:
            self._running[running.pid] = running

    def due(self) -> float:
        return min((running.due() for running in self._running.values()), default=INFINITY)

    def collect(self) -> None:
        """Deal with the children that have exited."""
        while self._running:
            # Left unreaped, a child keeps its pid, so its group can be killed without a race.
            child = os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
            if child is None:
                return
            if child.si_pid in self._running:
                self._finish(self._running[child.si_pid], "")
            else:
                self._reap(child.si_pid, self._owners.pop(child.si_pid, self._only()))

    def enforce(self) -> None:
        members, strays = self._members()
        now = time.monotonic()
        for running, processes in members.items():
            running.observe(processes, now)
            if limit := running.exceeded():
                self._finish(running, limit)
        loose = sum(process.memory for process in strays)
        while self._running:
            largest = max(self._running.values(), key=lambda running: running.memory)
            if loose + sum(r.memory for r in self._running.values()) <= largest.job.memory:
                return
            if loose > largest.memory:
                for process in strays:
                    _kill(process.pid)
                loose = 0
            else:
                self._finish(largest, "memory")

    def close(self) -> None:
        for running in self._running.values():
            running.kill()
        for pid in self._running:
            self._reap(pid, None)
        self._sweep(None)

    def _only(self) -> Running | None:
        return next(iter(self._running.values())) if len(self._running) == 1 else None

    def _members(self) -> tuple[dict[Running, list[Process]], list[Process]]:
        """The processes of each job, and those that broke away before they were first seen."""
        members: dict[Running, list[Process]] = {r: [] for r in self._running.values()}
        owners: dict[int, Running] = {}
        strays = []
        for process in self._family.descendants():
            owner = (
                self._running.get(process.pid)
                or owners.get(process.parent)
                or self._running.get(process.group)
                or self._owners.get(process.pid)
                or self._only()
            )
            if owner is None:
                strays.append(process)
            elif owner in members:
                owners[process.pid] = owner
                members[owner].append(process)
            else:  # its job has ended
                _kill(process.pid)
        self._owners = owners
        return members, strays

    def _finish(self, running: Running, limit: str) -> None:
        wall = time.monotonic() - running.started
        running.kill()
        del self._running[running.pid]
        code = self._reap(running.pid, running)
        if not self._running:
            self._sweep(running)
        running.release()
        if code != -signal.SIGKILL:
            limit = ""  # it ended by itself just before
        cpu = max(running.cpu, running.reaped)
        send(_REPLIES, vars(Ending(running.job.number, code, limit, cpu, wall, running.peak)))

    def _reap(self, pid: int, owner: Running | None) -> int:
        _, status, usage = os.wait4(pid, 0)
        if owner:
            owner.reaped += usage.ru_utime + usage.ru_stime
            owner.peak = max(owner.peak, usage.ru_maxrss * 1024)
        return os.waitstatus_to_exitcode(status)

    def _sweep(self, owner: Running | None) -> None:
        """Kill every descendant. As orphans become our children, no child means none is left."""
        self._owners.clear()
        deadline = time.monotonic() + _SWEEP_SECONDS
        try:
            while time.monotonic() < deadline:
                if child := os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                    self._reap(child.si_pid, owner)
                    continue
                for process in self._family.descendants():
                    _kill(process.pid)
                    if process.group == process.pid:  # all at once, however fast they fork
                        _kill(-process.pid)
                time.sleep(0.0005)
        except ChildProcessError:
            pass


def serve() -> None:
    """Take jobs on stdin and report on stdout, until stdin closes or a signal says to stop."""
    owner = os.getppid()
    alarm = _detach()
    events = select.poll()
    events.register(_REQUESTS, select.POLLIN)
    events.register(alarm, select.POLLIN)
    supervisor = Supervisor()
    try:
        while os.getppid() == owner:  # a fork of the owner may hold the pipe open
            pause = min(max(0.0, supervisor.due() - time.monotonic()), 5.0)
            ready = dict(events.poll(pause * 1000))
            if alarm in ready and set(os.read(alarm, 4096)) != {signal.SIGCHLD}:
                return
            supervisor.collect()
            if _REQUESTS in ready:
                request = marshal.loads(receive(_REQUESTS))
                if request is None:
                    return
                supervisor.start(Job(**request[0]), request[1])
            if time.monotonic() >= supervisor.due():
                supervisor.enforce()
    except (EOFError, BrokenPipeError):
        pass
    finally:
        supervisor.close()


def _detach() -> int:
    """Outlive whatever hits the owner's process group. Returns a pipe that tells of signals."""
    os.setsid()
    adopt_orphans()
    for descriptor in map(int, os.listdir("/proc/self/fd")):
        if descriptor > 2:
            os.closerange(descriptor, descriptor + 1)
    resource.setrlimit(resource.RLIMIT_CORE, (0, resource.getrlimit(resource.RLIMIT_CORE)[1]))
    alarm, ring = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
    signal.set_wakeup_fd(ring, warn_on_full_buffer=False)
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGALRM):
        signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    return alarm


def _kill_on_hangup(pipe: int, group: int) -> None:
    """Have the kernel kill the group when the pipe's other end closes: when we are killed."""
    try:
        fcntl.fcntl(pipe, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(pipe, fcntl.F_SETOWN, -group)
        fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)
    except OSError:
        pass  # some sandboxes lack this second line of defence


def _kill(pid: int) -> None:
    try:
        os.kill(pid, signal.SIGKILL)
    except (ProcessLookupError, PermissionError):
        return
