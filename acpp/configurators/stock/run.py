"""SMAC's own facade on the joint space of all slots, for `stock` and for Global.

A configurator run learns from its own trials alone. All that it takes from others is which
configurations gave wrong answers.
"""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from random import Random
from time import monotonic
from typing import Any

from smac.main.exceptions import ConfigurationSpaceExhaustedException
from smac.runhistory import TrialValue

from acpp.configurators.cached_runner import CachedRunner
from acpp.configurators.candidates import Candidates
from acpp.configurators.smac.facade import MOST_INSTANCES, open_facade
from acpp.configurators.smac.joint import JointSpace
from acpp.configurators.stock.capped_race import CappedRace
from acpp.configurators.stock.whole_race import CurveRace, WholeRace
from acpp.configurators.subproblem import Subproblem
from acpp.core.component import Component, Portfolio
from acpp.core.run_history import RunHistory
from acpp.core.worker_context import RunIdentity, TimeIsUp, WorkerContext
from acpp.objectives.subsets import cores
from acpp.objectives.table import objective_of

_MOST_STARTS = 16
_MOST_REPEATS = 100
"""After this many trials in a row that need no run, the space counts as exhausted."""


@dataclass(frozen=True)
class SmacRun:
    subproblem: Subproblem
    capped: bool = False
    """Then trials are capped, and use what the run history knows."""

    def __call__(self, worker: WorkerContext, identity: RunIdentity) -> Portfolio:
        search = _Search(self.subproblem, worker, self._race(worker), Random(identity.seed))
        with suppress(TimeIsUp), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            search.run()
        new = (c for c in search.incumbent if c not in self.subproblem.fixed)
        return tuple(c for c in new if not _only_crashes(worker.history, c))

    def _race(self, worker: WorkerContext) -> WholeRace | CappedRace:
        if self.capped:
            return CappedRace(CachedRunner(worker, self.subproblem))
        return (CurveRace if objective_of(worker.history.rules).uses_curves else WholeRace)(worker)


def _only_crashes(history: RunHistory, component: Component) -> bool:
    """A slot that crashes costs a trial nothing, so SMAC has no reason to change it."""
    runs = history.row(component).values()
    useful = any(run.status == "solved" or run.curve for run in runs)
    return not useful and history.has_crashed(component)


class _Search:
    def __init__(
        self,
        subproblem: Subproblem,
        worker: WorkerContext,
        race: WholeRace | CappedRace,
        rng: Random,
    ) -> None:
        self._subproblem, self._worker, self._race, self._rng = subproblem, worker, race, rng
        self._instances = rng.sample(
            subproblem.instances, min(len(subproblem.instances), MOST_INSTANCES)
        )
        self._costs: dict[Portfolio, dict[str, float]] = {}
        self._starts = self._group_starts()
        self._incumbents = self._starts[:1]
        self._checked, self._pause = monotonic(), 0.0

    @property
    def incumbent(self) -> Portfolio:
        """The latest one that has given no wrong answer."""
        return next(filter(self._sound, reversed(self._incumbents)), ())

    def run(self) -> None:
        subproblem = self._subproblem
        self._check()
        if not self._instances:
            return
        space = JointSpace(
            subproblem.solvers, subproblem.slots, subproblem.threads, self._rng.getrandbits(31)
        )
        with suppress(StopIteration, ConfigurationSpaceExhaustedException):
            while self._optimise(space):
                pass
        self._finish()

    def _optimise(self, space: JointSpace) -> bool:
        """Returns True if SMAC must start again, because its incumbent turned out to lie."""
        starts = dict.fromkeys(filter(None, [self.incumbent, *filter(self._sound, self._starts)]))
        smac = open_facade(
            space.configspace,
            [space.encode(start) for start in starts or [()]],
            self._instances,
            self._subproblem.features,
            self._rng.getrandbits(31),
            self._check,
        )
        leader: Any = None
        repeats, trusted = 0, False
        while repeats < _MOST_REPEATS:
            self._pause, self._checked = self._pause / 2, monotonic()
            trial = smac.ask()
            self._check()
            new, runs = space.decode(trial.config), len(self._worker.history.runs)
            smac.tell(trial, TrialValue(self._cost(new, trial.instance)), save=False)
            repeats = repeats + 1 if len(self._worker.history.runs) == runs else 0
            if (latest := smac.intensifier.get_incumbent()) is not leader:
                leader = latest
                self._incumbents.append(space.decode(leader))
                trusted = self._sound(self._incumbents[-1])
            if trusted and not self._sound(self._incumbents[-1]):
                return True
        return False

    def _finish(self) -> None:
        """SMAC stops when it has seen every configuration, most of them on one instance only."""
        best = inf
        for new in dict.fromkeys([self.incumbent, *self._costs]):
            total = 0.0
            for instance in self._instances:
                total += self._cost(new, instance)
                if total >= best:
                    break
            if new and total < best and self._sound(new):
                best = total
                self._incumbents.append(new)

    def _cost(self, new: Portfolio, instance: str) -> float:
        costs, penalty = self._costs.setdefault(new, {}), self._worker.history.rules.penalty
        if instance not in costs:
            fixed = [c for c in self._subproblem.fixed if self._sound((c,))]
            racing = tuple(dict.fromkeys([*fixed, *new]))
            time = self._race.time(racing, instance) if self._sound(new) else inf
            costs[instance] = min(max(time, 1e-6), penalty)  # SMAC takes its log
        return costs[instance] if self._sound(new) else penalty

    def _sound(self, portfolio: Portfolio) -> bool:
        return not any(map(self._worker.history.barred, portfolio))

    def _check(self) -> None:
        """Stop if SMAC's next stretch of thought, which cannot be interrupted, may overrun."""
        now = monotonic()
        self._pause, self._checked = max(self._pause, now - self._checked), now
        if self._worker.left() <= self._pause:
            raise TimeIsUp

    def _group_starts(self) -> list[Portfolio]:
        """The starting components in their order, as many at a time as there are slots."""
        subproblem = self._subproblem
        admits = Candidates(subproblem, self._worker.history).admits
        portfolios: list[Portfolio] = []
        for component in filter(admits, dict.fromkeys(subproblem.starts + subproblem.defaults)):
            if component in subproblem.fixed:
                continue
            if portfolios and cores(portfolios[-1]) + component.cores <= subproblem.slots:
                portfolios[-1] += (component,)
            else:
                portfolios.append((component,))
        return portfolios[:_MOST_STARTS]
