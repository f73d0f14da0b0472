"""Where a search stands: its best components, and which instances deserve time."""

from functools import partial
from itertools import accumulate, chain, islice
from math import inf
from random import Random

import numpy as np

from acpp.configurators.candidates import Candidates
from acpp.configurators.model.descent import Floats
from acpp.configurators.model.runtime_model import RuntimeModel
from acpp.configurators.racing.bootstrap import BootstrapSelection
from acpp.core.component import Component, Portfolio
from acpp.core.trials import arbitrations, audits

_OVERHEAD = 0.01
"""About the seconds that a run costs beyond its time."""


class RacingSnapshot:
    """A snapshot, taken after the model has learnt from at most `runs` of the run history's."""

    def __init__(self, candidates: Candidates, model: RuntimeModel, runs: int, rng: Random) -> None:
        subproblem, history = candidates.subproblem, candidates.history
        self._candidates, self.model = candidates, model
        self._settings = settings = subproblem.settings.racing
        size = min(len(subproblem.instances), settings.snapshot_instances)
        self.instances = rng.sample(subproblem.instances, size)
        places = [model.places[instance] for instance in self.instances]
        leaders = [c for instance in self.instances for c in candidates.leaders(instance, 1)]
        model.learn(history, [*subproblem.fixed, *subproblem.starts, *leaders], runs)
        self._known = model.components(history) or [subproblem.solvers[0].default]
        logs = model.logs(self._known, places)
        self.predicted_best = {
            instance: self._first(column, settings.best_per_instance)
            for instance, column in zip(self.instances, logs.T, strict=True)
        }
        """Those that are expected to be fastest on each instance."""
        contenders = [
            *candidates.starts(),
            *leaders,
            *self._first(logs.mean(axis=1), settings.all_rounders),
        ]
        contenders += [c for ranked in self.predicted_best.values() for c in ranked[:2]]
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

        most = subproblem.settings.capping.max_record_factor
        # The third best, as the best of many predictions is too good.
        rank = min(2, len(logs) - 1)
        third = np.exp(np.partition(logs, rank, axis=0)[rank].clip(-20, 20))
        self.expected_times: dict[str, float] = {
            instance: min(time, most * candidates.record(instance)) if self.trusted else inf
            for instance, time in zip(self.instances, third.tolist(), strict=True)
        }
        """What a good component takes on each instance."""
        self._odds = list(accumulate(map(self._odds_of, self.instances)))
        self._members = list(self.portfolio or subproblem.starts[:1])
        self._served = model.logs(self._members, places)
        self._shapes = model.shapes[places]
        self._importance = np.sqrt(
            np.minimum(np.exp(self._served.min(axis=0)), history.rules.cutoff)
        )
        """How much each instance matters: more if it is hard, but not in proportion."""
        weights = [1.0 if self.answered(i) else settings.unsolved_weight for i in self.instances]
        self._overall = logs @ (self._importance * weights)

    def choose(self, among: list[Component]) -> Portfolio:
        settings = self._candidates.subproblem.settings.selection
        if not among:
            return ()
        if not settings.bootstrap:
            return self._candidates.best(among)
        bootstrap = partial(BootstrapSelection, model=self.model, settings=settings)
        return self._candidates.best(among, self.instances, bootstrap)

    def draw(self, rng: Random) -> str:
        return rng.choices(self.instances, cum_weights=self._odds)[0]

    def answered(self, instance: str) -> bool:
        return self.trusted and self._candidates.record(instance) < inf

    def region(self, instance: str) -> tuple[Component, Floats]:
        """The member that serves an instance best, and the mean shape of all that it serves."""
        servers = self._served.argmin(axis=0)
        server = servers[self.instances.index(instance)]
        weights = self._importance * (servers == server)
        return self._members[server], weights @ self._shapes / weights.sum()

    def all_rounders(self, count: int) -> list[Component]:
        """Those that are expected to be fastest over all instances."""
        return self._first(self._overall, count)

    def portfolio_time(self, instance: str) -> float:
        """What the portfolio should take on it."""
        return float(np.exp(self._served[:, self.instances.index(instance)].min().clip(max=20)))

    def _first(self, logs: Floats, count: int) -> list[Component]:
        ranked = map(self._known.__getitem__, logs.argsort(kind="stable"))
        return list(islice(filter(self._candidates.admits, ranked), count))

    def _credible(self, component: Component) -> bool:
        """It has solved something. If it has crashed, it is also the best somewhere."""
        history = self._candidates.history
        row = history.row(component)
        solved = [instance for instance in row if history.time(component, instance) < inf]
        if all(run.status != "crashed" for run in row.values()):
            return bool(solved)
        return any(history.time(component, i) == history.record(i) for i in solved)

    def _odds_of(self, instance: str) -> float:
        """Its share of the time over the cost of a run on it.

        Shares grow slowly with hardness. So cheap instances see most challengers, hard ones get
        most seconds, and those that take no longer than starting a process get few.
        """
        if not self._settings.weighted_instances:
            return 1.0
        history = self._candidates.history
        cutoff = history.rules.cutoff
        cost = min(self.expected_times[instance], cutoff)
        share: float = cost**self._settings.hardness_exponent
        if cost == cutoff or history.record(instance) == inf:
            share /= 1 + history.failures[instance] / (self._settings.patience * cutoff)
            cost /= 2  # many of its runs have short caps
        return share / (cost + _OVERHEAD)
