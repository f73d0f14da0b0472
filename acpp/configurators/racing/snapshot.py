"""Where a search stands: its best components, and which instances deserve time."""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate, chain, islice
from math import inf
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from acpp.configurators.candidates import Candidates
from acpp.configurators.costs import times
from acpp.configurators.racing.bootstrap import BootstrapSelection
from acpp.configurators.surrogate.descent import Floats
from acpp.core.component import Component, Portfolio
from acpp.core.trials import arbitrations, audits

if TYPE_CHECKING:
    from acpp.configurators.surrogate.selector import ConfigSelector

_OVERHEAD = 0.01
"""About the seconds that a run costs beyond its time."""


class RacingSnapshot:
    """Taken after the model has learnt as much as a task of so many `seconds` can afford."""

    def __init__(
        self,
        candidates: Candidates,
        selector: "ConfigSelector",
        seconds: float,
        rng: Random,
        tolerance: float = 0.0,
    ) -> None:
        subproblem, history = candidates.subproblem, candidates.history
        self._candidates, self._selector = candidates, selector
        self._settings = settings = subproblem.settings.racing
        size = min(len(subproblem.instances), settings.snapshot_instances)
        self.instances = rng.sample(subproblem.instances, size)
        self._columns = {instance: column for column, instance in enumerate(self.instances)}
        leaders = [c for instance in self.instances for c in candidates.leaders(instance, 1)]
        favoured = [*subproblem.fixed, *subproblem.starts, *leaders]
        selector.learn(history, times(history), favoured, seconds, tolerance)
        self._known = selector.components(history) or [subproblem.solvers[0].default]
        self._logs = selector.logs(self._known, self.instances)
        contenders = [
            *candidates.starts(),
            *leaders,
            *self.best_on(self.instances, settings.all_rounders),
            *(c for instance in self.instances for c in self.best_on([instance], 2)),
        ]
        self.contenders = list(filter(self._credible, dict.fromkeys(contenders)))
        self.incumbents = self.choose(self.contenders)
        self.portfolio: Portfolio = subproblem.fixed + self.incumbents
        doubts = history.unconfirmed(self.portfolio, self.instances)
        solved = sum(history.best(self.portfolio, instance) < inf for instance in self.instances)
        self.trusted = len(doubts) < solved
        """Unless some answer can be believed, the times may all be a liar's, and cap nothing."""
        arbitrating = arbitrations(history, history.evidence.disputed() + doubts)
        self.confirmations = chain(audits(history, self.incumbents), arbitrating)
        """Runs that could show a member to be lying, the most urgent first. Each comes once."""

        self._members = self.portfolio or subproblem.defaults[:1]
        served = selector.logs(self._members, self.instances)
        self._servers = served.argmin(axis=0)
        self.expected_times = dict(zip(self.instances, self._to_beat(served), strict=True))
        """What a challenger has to beat on each instance."""
        self._odds = np.array(list(map(self._odds_of, self.instances)))
        self._summed_odds = list(accumulate(self._odds))

    def choose(self, among: list[Component]) -> Portfolio:
        subproblem = self._candidates.subproblem
        settings = subproblem.settings.selection
        least = settings.least_gain / (subproblem.slots + len(subproblem.fixed))
        bootstrap = partial(
            BootstrapSelection, selector=self._selector, settings=settings, least_gain=least
        )
        return self._candidates.best(among, self.instances, bootstrap) if among else ()

    def draw(self, rng: Random) -> str:
        return rng.choices(self.instances, cum_weights=self._summed_odds)[0]

    def answered(self, instance: str) -> bool:
        return self.trusted and self._candidates.record(instance) < inf

    def server(self, instance: str) -> Component:
        """The member that is expected to be fastest on it."""
        return self._members[int(self._servers[self._columns[instance]])]

    def region(self, instance: str, rng: Random) -> list[str]:
        """The other instances that the same member serves, drawn by their odds."""
        column = self._columns[instance]
        others = np.flatnonzero(self._servers == self._servers[column])
        ranked = sorted(others[others != column], key=lambda n: rng.expovariate(self._odds[n]))
        return [self.instances[n] for n in ranked]

    def best_on(self, instances: Sequence[str], count: int) -> list[Component]:
        """Those that are expected to be fastest on these instances."""
        logs = self._logs[:, [self._columns[instance] for instance in instances]].mean(axis=1)
        ranked = map(self._known.__getitem__, logs.argsort(kind="stable"))
        return list(islice(filter(self._candidates.admits, ranked), count))

    def _to_beat(self, served: Floats) -> list[float]:
        """The portfolio's times. With slots to spare, those of specialists that could join it."""
        candidates, times = self._candidates, np.exp(served.min(axis=0).clip(-20, 20))
        if not self.trusted:
            return [inf] * len(times)
        if not candidates.subproblem.single_slot:
            rank = min(2, len(self._logs) - 1)  # the best of many predictions is too good
            third = np.exp(np.partition(self._logs, rank, axis=0)[rank].clip(-20, 20))
            records = np.array(list(map(candidates.record, self.instances)))
            times = np.minimum(
                third, candidates.subproblem.settings.capping.max_record_factor * records
            )
        return list(map(float, times))

    def _credible(self, component: Component) -> bool:
        """It has solved something. If it has crashed, it is also the best somewhere."""
        history = self._candidates.history
        row = history.row(component)
        solved = [instance for instance in row if history.time(component, instance) < inf]
        if not history.has_crashed(component):
            return bool(solved)
        return any(history.time(component, i) == history.record(i) for i in solved)

    def _odds_of(self, instance: str) -> float:
        """Its share of the time over the cost of a run on it.

        Shares grow slowly with hardness. So cheap instances see most challengers, hard ones get
        most seconds, and those that take no longer than starting a process get few.
        """
        history = self._candidates.history
        cutoff = history.rules.cutoff
        cost = min(max(self.expected_times[instance], _OVERHEAD / 10), cutoff)
        share: float = cost**self._settings.hardness_exponent
        if cost == cutoff or history.record(instance) == inf:
            share /= 1 + history.failures[instance] / (self._settings.patience * cutoff)
            cost /= 2  # many of its runs have short caps
        return share / (cost + _OVERHEAD)
