"""The inside of a guardian: it starts jobs, enforces their limits, and leaves nothing behind."""

from __future__ import annotations

import marshal
import os
import resource
import select
import time

from .jobs import INFINITY, Ending, Job, receive, send
from .processes import HANDLED, Family, Process, adopt_orphans
from .watched import Running, kill

TYPE_CHECKING = False
if TYPE_CHECKING:
    import signal

    from .preloading import Preloaded
else:
    import _signal as signal

_REQUESTS, _REPLIES = 0, 1
_SWEEP_SECONDS = 30
"""How long to try to kill what cannot be killed, such as another user's process."""


class Supervisor:
    def __init__(self, preloaded: Preloaded | None) -> None:
        self._preloaded = preloaded
        self._running: dict[int, Running] = {}
        self._family = Family()
        self._owners: dict[int, Running] = {}
        """The job of each process, remembered because orphans lose their ancestry."""

    def start(self, job: Job, environment: dict[bytes, bytes]) -> None:
        try:
            running = Running(job, environment, self._preloaded)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            if job.directory != job.scratch and not os.path.isdir(job.directory):
                cause = f"there is no directory {job.directory}"
            send(_REPLIES, vars(Ending(job.number, error=cause)))
        else:
            self._running[running.pid] = running

    def stop(self, number: int, gently: bool) -> None:
        for running in [r for r in self._running.values() if r.job.number == number]:
            if not gently:
                self._finish(running, "time")
            elif not running.cut:
                self._limit(running, "time")

    def pause(self, paused: bool) -> None:
        for pid in self._running:
            kill(-pid, signal.SIGSTOP if paused else signal.SIGCONT)

    def wait(self, descriptors: list[int]) -> list[int]:
        """Those that are readable when there is next something to do."""
        jobs = self._running.values()
        due = min(self.due(), min((running.next_peek() for running in jobs), default=INFINITY))
        terminals = [running.terminal for running in jobs if running.terminal >= 0]
        pause = min(max(0.0, due - time.monotonic()), 5.0)
        events = select.poll()
        for descriptor in descriptors + terminals:
            events.register(descriptor, select.POLLIN)
        ready = [descriptor for descriptor, _ in events.poll(pause * 1000)]
        for running in jobs:
            if running.terminal in ready:
                running.relay()
        return ready

    def peek(self) -> None:
        """Stamp the output that is new."""
        for running in self._running.values():
            if time.monotonic() >= running.next_peek() and running.grown():
                if running.out_of_sight():
                    processes = running.glance() or self._members()[0][running]
                    running.observe(processes, time.monotonic())
                running.growth.append(running.stamp())

    def due(self) -> float:
        alone = len(self._running) == 1
        return min((running.due(alone) for running in self._running.values()), default=INFINITY)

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
        only = self._only()
        known = only and only.glance()
        members, strays = ({only: known}, []) if only and known else self._members()
        now = time.monotonic()
        for running, processes in members.items():
            running.observe(processes, now)
            if limit := running.exceeded():
                self._limit(running, limit)
        loose = sum(process.memory for process in strays)
        while self._running:
            largest = max(self._running.values(), key=lambda running: running.memory)
            if loose + sum(r.memory for r in self._running.values()) <= largest.job.memory:
                return
            if loose > largest.memory:
                for process in strays:
                    kill(process.pid)
                loose = 0
            else:
                self._finish(largest, "memory")

    def close(self) -> None:
        for running in self._running.values():
            running.kill()
        for pid in self._running:
            self._reap(pid, None)
        self._sweep(None)
        for running in self._running.values():
            running.release()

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
                kill(process.pid)
        self._owners = owners
        for running in members:
            running.searched = time.monotonic()
        return members, strays

    def _limit(self, running: Running, limit: str) -> None:
        if limit == "time" and running.job.grace and not running.cut:
            running.warn()
        else:
            self._finish(running, limit)

    def _finish(self, running: Running, limit: str) -> None:
        wall = time.monotonic() - running.started
        others = self._members()[0][running] if limit and len(self._running) > 1 else []
        running.kill()
        for process in others:  # in groups of their own; the last job's are swept instead
            kill(process.pid)
        del self._running[running.pid]
        code = self._reap(running.pid, running)
        if not self._running:
            self._sweep(running)
        running.relay()
        room = running.room()
        running.release()
        if running.cut:
            limit = "time"
        elif code != -signal.SIGKILL:
            limit = ""  # it ended by itself just before
        cpu = max(running.cpu, running.reaped)
        ending = Ending(running.job.number, code, limit, cpu, wall, running.peak)
        ending.growth, ending.cut, ending.room = running.growth, running.cut, room
        send(_REPLIES, vars(ending))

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
                    kill(process.pid)
                    if process.group == process.pid:  # all at once, however fast they fork
                        kill(-process.pid)
                time.sleep(0.0005)
        except ChildProcessError:
            pass


def serve(module: str = "") -> None:
    """Take jobs on stdin and report on stdout, until stdin closes or a signal says to stop."""
    owner = os.getppid()
    alarm = _detach()
    supervisor = Supervisor(_preload(module) if module else None)
    try:
        while os.getppid() == owner:  # a fork of the owner may hold the pipe open
            ready = supervisor.wait([_REQUESTS, alarm])
            if alarm in ready and set(os.read(alarm, 4096)) != {signal.SIGCHLD}:
                return
            supervisor.collect()
            if _REQUESTS in ready:
                request = marshal.loads(receive(_REQUESTS))
                if request is None:
                    return
                if isinstance(request, bool):
                    supervisor.pause(request)
                elif isinstance(request[0], int):
                    supervisor.stop(*request)
                else:
                    supervisor.start(Job(**request[0]), request[1])
            if time.monotonic() >= supervisor.due():
                supervisor.enforce()
            supervisor.peek()
    except (EOFError, BrokenPipeError):
        pass
    finally:
        supervisor.close()


def _preload(module: str) -> Preloaded:
    from .preloading import Preloaded

    return Preloaded(module)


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
    for number in HANDLED:
        signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    return alarm
