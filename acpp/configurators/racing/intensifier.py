"""Races challengers against the incumbents. Each activity makes a few runs, or none."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass
from itertools import chain
from math import inf

from acpp.configurators.cached_runner import CachedRunner
from acpp.configurators.candidates import Candidates
from acpp.configurators.model.runtime_model import RuntimeModel, affordable_runs
from acpp.configurators.racing.snapshot import RacingSnapshot
from acpp.configurators.scheduler import Scheduler
from acpp.configurators.tasks import HistoryTask
from acpp.core.component import Component, Portfolio
from acpp.core.worker_context import RunIdentity
from acpp.core.workload import Trial


@dataclass(frozen=True)
class RacingRun(HistoryTask):
    """When `finishing`, it looks less for new components than at those that it has."""

    model: RuntimeModel
    proposers: tuple[str, ...]
    finishing: bool = False

    def work(self, runner: CachedRunner, identity: RunIdentity) -> None:
        it, settings = Intensifier(self, runner, identity), self.subproblem.settings.racing
        weights = settings.finishing if self.finishing else settings.exploring
        activities = it.challenge, it.transfer, it.complete, it.confirm
        it.schedule(list(zip(activities, weights, strict=True)))


class Intensifier(Scheduler):
    def __init__(self, task: RacingRun, runner: CachedRunner, identity: RunIdentity) -> None:
        candidates, settings = Candidates(task.subproblem, runner.history), task.subproblem.settings
        super().__init__(candidates, runner, identity, task.proposers, widen=not task.finishing)
        self._settings, self._capping = settings.racing, settings.capping
        self._model, self.min_snapshots = copy(task.model), settings.racing.min_snapshots

    def take_snapshot(self) -> Portfolio:
        runs = affordable_runs(self.seconds)
        self._snapshot = RacingSnapshot(self.candidates, self._model, runs, self.rng)
        return self._snapshot.incumbents

    def challenge(self) -> None:
        """Screen new components on one instance, and promote the good ones to its neighbours."""
        candidates, snapshot, rng = self.candidates, self._snapshot, self.rng
        instance = snapshot.draw(rng)
        best = snapshot.predicted_best[instance]
        parents = rng.sample(best, min(5, len(best))) + candidates.leaders(instance, 1)
        for group in filter(None, (snapshot.incumbents, candidates.starts())):
            parents += rng.choices(group)
        for challenger in self.propose(instance, parents, snapshot):
            self._race(challenger, instance, short=True)

    def transfer(self) -> None:
        """Try a member, a start, or a component that did well nearby, where it is yet unknown."""
        candidates, snapshot, rng = self.candidates, self._snapshot, self.rng
        if self.subproblem.single_slot:
            best = snapshot.all_rounders(self._settings.single_slot_transfers)
            if best and rng.random() <= self._settings.single_slot_share:
                return self._transfer_all_rounder(rng.choice(best))
        instance = snapshot.draw(rng)
        near = [*self.neighbours.of(instance)[:3], snapshot.draw(rng)]
        likely = snapshot.predicted_best[instance][:5]
        likely += [c for other in near for c in candidates.leaders(other, 1)]
        cap, few = self._cap(instance), self._settings.max_instances
        groups = (
            [c for c in snapshot.portfolio if self._needed(c, instance, cap)],
            [c for c in likely if self._needed(c, instance, cap)],
            [c for c in candidates.starts() if len(self.history.row(c)) < few],
        )
        if any(groups):
            self._race(rng.choice(rng.choice([group for group in groups if group])), instance)

    def complete(self) -> None:
        """Find out how slow the portfolio is where it has only been capped.

        It would else look as if it failed there. Where nothing has solved, a member gets a short
        run: it may hold the key to a whole family.
        """
        snapshot, portfolio, model = self._snapshot, self._snapshot.portfolio, self._model
        instance = self.rng.choice(snapshot.instances)
        if portfolio and not snapshot.answered(instance):
            cap = min(dict(self._capping.unsolved_short_caps)) * self.history.rules.cutoff
            self.runner.attempt(self.rng.choice(portfolio), instance, cap)
        elif portfolio and self.history.best(portfolio, instance) == inf:
            member = portfolio[model.logs(portfolio, [model.places[instance]]).argmin()]
            known = max(self.history.bound(member, instance), snapshot.expected_times[instance])
            self.runner.attempt(member, instance, self._capping.growth_factor * known)

    def confirm(self) -> None:
        """Make one run that could show a member to be lying."""
        self.runner.attempt_first(self._snapshot.confirmations)

    def leftovers(self, randoms: Iterable[Component]) -> Iterator[Trial]:
        portfolio = self._snapshot.portfolio
        for component in chain(portfolio, self.candidates.contenders(), randoms):
            for instance in self.subproblem.instances:
                yield Trial(component, instance, self.history.best(portfolio, instance))

    def _race(self, component: Component, instance: str, short: bool = False) -> None:
        """It goes on to similar instances for as long as it keeps up."""
        snapshot, fixed = self._snapshot, self.subproblem.fixed
        for _ in range(self._settings.max_instances):
            cap, expected = self._cap(instance), snapshot.expected_times[instance]
            if short or not snapshot.answered(instance):
                cap = self._capping.shortened(cap, snapshot.answered(instance), self.rng)
            if snapshot.trusted and component not in fixed:
                cap = min(cap, self.history.best(fixed, instance))
            if not self._needed(component, instance, cap):
                return
            if self.runner.attempt(component, instance, cap) > min(cap, expected):
                return
            near = [i for i in self.neighbours.of(instance) if i in snapshot.expected_times][:6]
            instance, short = self.rng.choice(near or snapshot.instances), False

    def _transfer_all_rounder(self, component: Component) -> None:
        """One that will run alone gets time to lose to the incumbent, where it is yet unknown.

        Races cap at what the best take on each instance. Of one that is second best everywhere,
        they would only ever learn that it is not the best.
        """
        snapshot = self._snapshot
        for instance in (snapshot.draw(self.rng) for _ in range(self._settings.single_slot_draws)):
            usual = max(snapshot.portfolio_time(instance), snapshot.expected_times[instance])
            cap = min(self._capping.single_slot_slack_factor * usual, self.history.rules.cutoff)
            if snapshot.answered(instance) and self._needed(component, instance, cap):
                self.runner.attempt(component, instance, cap)
                return

    def _cap(self, instance: str) -> float:
        return self._capping.cap(self._snapshot.expected_times[instance], self.history.rules.cutoff)

    def _needed(self, component: Component, instance: str, cap: float) -> bool:
        return self.runner.needed(component, instance, self._capping.rerun_share * cap)
