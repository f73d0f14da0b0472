"""Which configurator runs to make, and for how long, with the workers that there are."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from math import ceil, inf

from acpp.core.component import digest
from acpp.core.worker_context import RunIdentity, Task


@dataclass(frozen=True)
class ConfiguratorRun:
    task: int
    turn: RunIdentity
    seconds: float = inf
    """What is left of its time, if it lost its worker."""


class TaskQueue:
    def __init__(self, tasks: int, n: int | None, slots: int, seconds: float, seed: int) -> None:
        # Without n, there are as many as fill whole waves.
        total = tasks * n if n else ceil(tasks / slots) * slots
        self._counts = [len(range(task, total, tasks)) for task in range(tasks)]
        self._seconds, self._seed, self._slots = seconds, seed, slots
        self.queue = deque(self._planned(i % tasks, i // tasks) for i in range(total))

    def add(self) -> None:
        """One more, for a worker that came late."""
        task = self._counts.index(min(self._counts))
        self._counts[task] += 1
        self.queue.append(self._planned(task, self._counts[task] - 1))

    def drop(self, task: int) -> None:
        self.queue = deque(planned for planned in self.queue if planned.task != task)

    def fillers(self, spare: Sequence[Task]) -> Iterator[tuple[Task, RunIdentity]]:
        """At most one for each slot, as one that finds nothing to do ends at once."""
        for index, task in zip(range(self._slots), cycle(spare), strict=False):
            yield task, self._identity("spare", index, self._slots)

    def share(self, slots: int, left: float) -> float:
        """The seconds for a run that starts now: the same for each wave, while they fit."""
        waves, waves_left = ceil(sum(self._counts) / slots), ceil(len(self.queue) / slots)
        return min(self._seconds / waves, left / max(1, waves_left))

    def _planned(self, task: int, index: int) -> ConfiguratorRun:
        return ConfiguratorRun(task, self._identity(task, index, self._counts[task]))

    def _identity(self, task: int | str, index: int, count: int) -> RunIdentity:
        return RunIdentity(int(digest(self._seed, task, index), 16) % 2**31, index, count)
