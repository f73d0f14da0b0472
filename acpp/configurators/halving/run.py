"""A configurator run of successive halving: screening, then promotion from rung to rung."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from heapq import nlargest
from math import ceil
from random import Random

from acpp.configurators.cached_runner import CachedRunner
from acpp.configurators.costs import losses
from acpp.configurators.halving.rungs import Rungs
from acpp.configurators.halving.snapshot import RungSnapshot
from acpp.configurators.scheduler import Scheduler
from acpp.configurators.tasks import GuidedTask, HistoryTask
from acpp.core.component import Component, Portfolio
from acpp.core.trials import arbitrations, race
from acpp.core.worker_context import RunIdentity
from acpp.core.workload import Trial
from acpp.objectives.losses import Normaliser


@dataclass(frozen=True)
class FirstSolutions(HistoryTask):
    """The initial design: how soon the default finds a solution on each instance."""

    minimum_budget: float

    def work(self, runner: CachedRunner, identity: RunIdentity) -> None:
        history, default = runner.history, self.subproblem.defaults[0]
        order = sorted(self.subproblem.instances, key=lambda instance: Random(instance).random())
        cap = 2 * self.minimum_budget
        while cap < 4 * history.rules.cutoff:
            for instance in order[identity.index :: identity.count]:
                if not history.behaviour([default], instance).curve:
                    runner.attempt(default, instance, cap)
            cap *= 4


@dataclass(frozen=True)
class HalvingRun(GuidedTask):
    """When `finishing`, likely members get the whole cutoff, and their proofs are confirmed."""

    minimum_budget: float

    def work(self, runner: CachedRunner, identity: RunIdentity) -> None:
        Halving(self, runner, identity).run(identity.count)


class Halving(Scheduler):
    def __init__(self, task: HalvingRun, runner: CachedRunner, identity: RunIdentity) -> None:
        subproblem, self._finishing = task.subproblem, task.finishing
        super().__init__(task, runner, identity)
        self._settings, self._default = subproblem.settings.halving, subproblem.defaults[0]
        self._rungs = Rungs(subproblem, self.history, task.minimum_budget)
        self._leads: dict[Component, float] = {}
        """Of the challengers that passed the screening."""
        self.min_snapshots = self._settings.min_snapshots

    def run(self, workers: int) -> None:
        rungs, room = self._rungs, self._settings.max_rung_share * self.seconds * workers
        levels = [n for n, rung in enumerate(rungs.levels) if not n or rungs.seconds(rung) <= room]
        growth, screening = 1, self._settings.screening_weight
        if self._finishing:  # a newcomer could hardly get to the top
            growth, screening = 3, 1 / 3
        promotions = [(partial(self.promote, level), growth**level) for level in levels]
        self.schedule([(self.screen, screening), *promotions])

    def take_snapshot(self) -> Portfolio:
        self._snapshot = RungSnapshot(self.candidates, self._rungs)
        self._validation = self._validation_runs()
        costs = losses(self.history, self._rungs.horizon)
        favoured = self.subproblem.fixed + self._snapshot.incumbents
        self.selector.learn(self.history, costs, favoured, self.seconds)
        return self._snapshot.incumbents

    def screen(self) -> None:
        """Below the first rung: a challenger gets one short run, and two more if it leads."""
        snapshot, rungs = self._snapshot, self._rungs
        portfolio = self.subproblem.fixed + (snapshot.incumbents or (self._default,))
        size = max(self._settings.screening_instances, len(rungs.levels[snapshot.level]))
        pool = rungs.order[:size]
        first, other = self.rng.choices(pool, [self._odds(portfolio, i) for i in pool], k=2)
        near = self.rng.choice(self.neighbours.of(first)[:3] or [first])
        for challenger in self.propose([first, near], self._parents(first)):
            self._race(challenger, portfolio, [first, near, other])

    def promote(self, level: int) -> None:
        """Make a run for the best component that has passed the rung below, but not this one."""
        snapshot, subproblem = self._snapshot, self.subproblem
        if not level:
            next_up = [*self.candidates.starts(), *self._qualified()]
        elif len(below := snapshot.ranked(level - 1)) > subproblem.slots + 1:
            next_up = below[: ceil(self._settings.promoted_share * len(below))]
        else:
            return
        known = (*subproblem.fixed, self._default, *snapshot.incumbents)
        self.runner.attempt_first(self._rungs.missing([*known, *next_up], level))

    def urgent(self, left: float) -> bool:
        due = self._finishing and left < (1 - self._settings.finishing_share) * self.seconds
        return due and self.runner.attempt_first(self._validation)

    def leftovers(self, randoms: Iterable[Component]) -> Iterator[Trial]:
        everyone = dict.fromkeys([*self.subproblem.fixed, *self.candidates.contenders(), *randoms])
        for level in range(len(self._rungs.levels)):
            yield from self._rungs.missing(everyone, level)

    def _validation_runs(self) -> Iterator[Trial]:
        """Instance by instance, so that those who are compared get equally far."""
        candidates, history = self.candidates, self.history
        cutoff, members = history.rules.cutoff, self._snapshot.incumbents

        def completing(portfolio: Portfolio) -> Iterator[Trial]:
            doubts = history.doubts(portfolio, self._rungs.order)
            for instance in dict.fromkeys([*self._rungs.order, *doubts]):
                yield from race(history, portfolio, [instance])
                yield Trial(self._default, instance, cutoff)
                if instance in doubts or history.unconfirmed(portfolio, [instance]):
                    yield from arbitrations(history, [instance])

        yield from completing(members)
        yield from completing(candidates.best())

    def _qualified(self) -> list[Component]:
        """Those that deserve the first rung, the most promising first."""
        waiting = (
            c for c in self._leads if not self._rungs.passed(c, 0) and not self.history.barred(c)
        )
        best = nlargest(self._settings.max_waiting, waiting, key=self._leads.__getitem__)
        self._leads = {component: self._leads[component] for component in best}
        return best

    def _race(self, challenger: Component, portfolio: Portfolio, instances: list[str]) -> None:
        total = 0.0
        for instance in dict.fromkeys(instances):
            lead = self._lead(challenger, portfolio, instance)
            # One of several members need not keep up with all the others.
            total += lead if lead > 0 else lead / self.subproblem.slots
            if total <= 0 or self.history.barred(challenger):
                return
        self._leads[challenger] = total

    def _lead(self, challenger: Component, portfolio: Portfolio, instance: str) -> float:
        """What is saved at the minimum budget if it takes the place of the members."""
        history, horizon = self.history, self._rungs.horizon(instance)
        self.runner.attempt(self._default, instance, horizon)
        for member in portfolio:
            self.runner.attempt(member, instance, min(horizon, history.best(portfolio, instance)))
        slack = self._settings.slack_factor * history.best(portfolio, instance)
        self.runner.attempt(challenger, instance, min(self._rungs.cap(instance, horizon), slack))
        loss, after = (
            Normaliser.of(history, instance, horizon).loss,
            (*self.subproblem.fixed, challenger),
        )
        return loss(history.behaviour(portfolio, instance)) - loss(
            history.behaviour(after, instance)
        )

    def _odds(self, portfolio: Portfolio, instance: str) -> float:
        """A quick proof leaves little to win, and a slow start makes screening dear."""
        horizon = self._rungs.horizon(instance)
        return (0.1 if self.history.best(portfolio, instance) < horizon else 1.0) / horizon

    def _parents(self, instance: str) -> list[Component]:
        """Listed as often as they should be drawn."""
        snapshot = self._snapshot
        parents = [*snapshot.incumbents * 2, *snapshot.ranked(0)[:3], *self._qualified()[:1]]
        parents += self.candidates.leaders(instance, 2)
        for group in (self.subproblem.fixed, self.candidates.starts()):
            parents += self.rng.sample(group, min(1, len(group)))
        return parents
