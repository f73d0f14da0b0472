"""The loop of a configurator run, which racing and successive halving share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from math import inf, nextafter
from random import Random

from acpp.configurators.cached_runner import CachedRunner
from acpp.configurators.candidates import Candidates
from acpp.configurators.neighbours import Neighbours
from acpp.configurators.operators import Operators
from acpp.configurators.proposers.base import ProposerContext
from acpp.configurators.proposers.table import PROPOSERS
from acpp.configurators.tasks import GuidedTask
from acpp.core.component import Component, Portfolio
from acpp.core.worker_context import RunIdentity
from acpp.core.workload import Trial

Activity = tuple[Callable[[], object], float]
"""Something that makes a few runs, or none, and its weight in the split of the time."""


class Scheduler(ABC):
    """Splits its time among activities, and renews the snapshot that they work from."""

    min_snapshots: int

    def __init__(self, task: GuidedTask, runner: CachedRunner, identity: RunIdentity) -> None:
        self.runner, self.seconds, self.selector = runner, runner.check_time(), task.selector
        self.subproblem, self.history = task.subproblem, runner.history
        self.candidates = Candidates(self.subproblem, self.history)
        self.rng = Random(f"{identity.seed} {identity.index}")
        self.operators = Operators(self.subproblem, self.history, self.rng, not task.finishing)
        self.neighbours = Neighbours(self.subproblem)
        self._phase = (identity.index % identity.count + 1) / identity.count
        """Shortens the wait for the second snapshot, so that workers take theirs in turns."""
        context = ProposerContext(self.candidates, self.selector, self.operators, self.rng)
        # Those from outside acpp come first, or they would never be asked.
        names = (*PROPOSERS.plugins(), *PROPOSERS.lines)
        self._proposers = [PROPOSERS[name](context) for name in names]

    @abstractmethod
    def take_snapshot(self) -> Portfolio:
        """Returns the incumbents."""

    @abstractmethod
    def leftovers(self, randoms: Iterable[Component]) -> Iterable[Trial]:
        """When chance finds nothing new, any run that could still change the choice."""

    def urgent(self, left: float) -> bool:
        """Make a run that goes before all activities, if there is one."""
        return False

    def propose(self, instances: Sequence[str], parents: Sequence[Component]) -> list[Component]:
        """The challengers of the first proposer that has any."""
        offers = (each.propose(instances, parents) for each in self._proposers)
        return next(filter(None, offers), [])

    def schedule(self, activities: Sequence[Activity]) -> None:
        """Until time is up, or nothing is left to try."""
        runner, due, idle = self.runner, [0.0] * len(activities), 0
        self._refresh(self._phase)
        while left := runner.check_time():
            runs = runner.runs
            if self._stale(left):
                self._refresh()
            elif self.urgent(left):
                idle = 0
            elif idle >= self.subproblem.settings.scheduler.max_idle:
                randoms = (self.operators.random() for _ in range(200))
                if not runner.attempt_first(self.leftovers(randoms)):
                    if self._seen == len(self.history.runs):
                        return
                    self._refresh()
                idle -= len(activities)
            else:
                act, weight = activities[turn := due.index(min(due))]
                act()
                if runner.runs > runs:
                    due[turn], idle = due[turn] + (left - runner.worker.left()) / weight, 0
                else:  # it found nothing to do, so the others go first
                    due[turn], idle = nextafter(max(due), inf), idle + 1

    def _stale(self, left: float) -> bool:
        new = len(self.history.runs) - self._seen
        if not new or left > self._rests_until:
            return False
        late = left < self._refreshed_at - self._pace * self.seconds / self.min_snapshots
        grown = (
            new / self._pace > 10 + self.subproblem.settings.scheduler.snapshot_growth * self._seen
        )
        return late or grown or any(map(self.history.barred, self._incumbents))

    def _refresh(self, pace: float = 1.0) -> None:
        worker, settings = self.runner.worker, self.subproblem.settings.scheduler
        began, self._seen = worker.left(), len(self.history.runs)
        self._incumbents = self.take_snapshot()
        self._refreshed_at, self._pace = worker.left(), pace
        rest = (began - self._refreshed_at) / settings.snapshot_time_share
        self._rests_until = self._refreshed_at - pace * min(
            rest, settings.max_rest_share * self.seconds
        )
