"""The jobs of one call of `Pool.configure`: which worker makes which configurator run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING

from acpp.core.component import Portfolio
from acpp.core.worker_context import RunIdentity, Task
from acpp.dispatch import work
from acpp.dispatch.messages import Original, pack
from acpp.dispatch.task_queue import ConfiguratorRun, TaskQueue

if TYPE_CHECKING:
    from acpp.dispatch.registry import Submission, Worker, WorkerRegistry

_OVERTIME_SHARE = 0.25
_LAST_WAVE = 1.5
"""A run that ends within so many seconds of the stage has no other after it."""


class Stage:
    def __init__(
        self,
        registry: WorkerRegistry,
        original: Original,
        tasks: Sequence[Task],
        spare: Sequence[Task],
        n: int | None,
        seconds: float,
        seed: int,
    ) -> None:
        self._registry, self._original = registry, original
        self._tasks, self._n = tasks, n
        self._packed = {id(task): pack(task) for task in (*tasks, *spare)}
        self._spare = {id(task) for task in spare}
        self._waves = TaskQueue(len(tasks), n, registry.slots, seconds, seed)
        self._fillers, self._served = self._waves.fillers(spare), set(registry.workers)
        self.overtime = min(original.history.rules.cutoff + 1, _OVERTIME_SHARE * seconds)
        self.results: list[list[Portfolio]] = [[] for _ in tasks]
        self.running: dict[Submission, tuple[ConfiguratorRun, float]] = {}
        """With the seconds that the stage has left when each is due."""
        self.unawaited: set[Submission] = set()
        """Jobs that may outlast the stage."""

    @property
    def wants_workers(self) -> bool:
        return bool(self._waves.queue)

    def is_over(self, left: float) -> bool:
        if left <= 0:
            return self.running.keys() <= self.unawaited
        return not (self.running or self.wants_workers)

    def take_back(self, job: Submission, left: float) -> None:
        planned, end = self.running.pop(job)
        if job.lost and left > end:
            self._waves.queue.appendleft(replace(planned, seconds=left - end))
        elif job.outcome is not None:
            self.results[planned.task].append(job.outcome)
            if self._spare and self._n is None:  # it left nothing that is worth a spare job's place
                self._waves.drop(planned.task)

    def hand_out(self, left: float) -> None:
        waves, free = self._waves, self._registry.free()
        share = waves.share(self._registry.slots, left)
        for worker in free:
            if not waves.queue and self._n is None and worker not in self._served:
                waves.add()
            if waves.queue:
                planned = waves.queue.popleft()
                task = self._tasks[planned.task]
                given = share if planned.seconds == inf else min(planned.seconds, left)
                goes_on = id(task) in self._spare and given > left - _LAST_WAVE
                job = self._start(worker, task, planned.turn, given, self.overtime * goes_on)
                self.running[job] = planned, left - given
            elif filler := next(self._fillers, None):
                self._start(worker, *filler, 0.0, left + self.overtime)
        self._served.update(free)

    def _start(
        self, worker: Worker, task: Task, turn: RunIdentity, seconds: float, overtime: float
    ) -> Submission:
        original, arguments = self._original, (self._packed[id(task)], turn)
        job = self._registry.start(
            worker, work.configure, arguments, seconds, original.edition, original.add, overtime
        )
        if overtime:
            self.unawaited.add(job)
        return job
