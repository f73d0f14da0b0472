"""The loop of a configurator run, which racing and successive halving share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from math import inf, nextafter
from random import Random

from acpp.configurators.cached_runner import CachedRunner
from acpp.configurators.candidates import Candidates
from acpp.configurators.neighbours import Neighbours
from acpp.configurators.operators import Operators
from acpp.configurators.proposers.base import Predictions, ProposerContext
from acpp.configurators.proposers.table import PROPOSERS
from acpp.core.component import Component, Portfolio
from acpp.core.worker_context import RunIdentity
from acpp.core.workload import Trial

Activity = tuple[Callable[[], object], float]
"""Something that makes a few runs, or none, and its weight in the split of the time."""


class Scheduler(ABC):
    """Splits its time among activities, and renews the snapshot that they work from."""

    min_snapshots: int

    def __init__(
        self,
        candidates: Candidates,
        runner: CachedRunner,
        identity: RunIdentity,
        proposers: Sequence[str],
        widen: bool = True,
    ) -> None:
        self.candidates, self.runner, self.seconds = candidates, runner, runner.check_time()
        self.subproblem, self.history = candidates.subproblem, candidates.history
        self.rng = Random(f"{identity.seed} {identity.index}")
        self.operators = Operators(self.subproblem, self.history, self.rng, widen)
        self.neighbours = Neighbours(self.subproblem)
        context = ProposerContext(
            candidates, self.neighbours, self.operators, runner, self.rng, identity.index
        )
        self._proposers = [PROPOSERS[name](context) for name in proposers]

    @abstractmethod
    def take_snapshot(self) -> Portfolio:
        """Returns the incumbents."""

    @abstractmethod
    def leftovers(self, randoms: Iterable[Component]) -> Iterable[Trial]:
        """When chance finds nothing new, any run that could still change the choice."""

    def urgent(self, left: float) -> bool:
        """Make a run that goes before all activities, if there is one."""
        return False

    def propose(
        self, instance: str, parents: Sequence[Component], predictions: Predictions | None = None
    ) -> list[Component]:
        """The challengers of the first proposer that has any."""
        offers = (each.propose(instance, parents, predictions) for each in self._proposers)
        return next(filter(None, offers), [])

    def schedule(self, activities: Sequence[Activity]) -> None:
        """Until time is up, or nothing is left to try."""
        runner, due, idle = self.runner, [0.0] * len(activities), 0
        self._refresh()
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
        late = left < self._refreshed_at - self.seconds / self.min_snapshots
        grown = new > 10 + self.subproblem.settings.scheduler.snapshot_growth * self._seen
        return late or grown or any(map(self.history.barred, self._incumbents))

    def _refresh(self) -> None:
        worker, settings = self.runner.worker, self.subproblem.settings.scheduler
        began, self._seen = worker.left(), len(self.history.runs)
        self._incumbents = self.take_snapshot()
        self._refreshed_at = worker.left()
        rest = (began - self._refreshed_at) / settings.snapshot_time_share
        self._rests_until = self._refreshed_at - min(rest, settings.max_rest_share * self.seconds)
