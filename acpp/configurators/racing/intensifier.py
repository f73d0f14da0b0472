"""Races challengers against the incumbents. Each activity makes a few runs, or none."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from math import inf, sqrt

from acpp.configurators.cached_runner import CachedRunner
from acpp.configurators.racing.snapshot import RacingSnapshot
from acpp.configurators.scheduler import Scheduler
from acpp.configurators.tasks import GuidedTask
from acpp.core.component import Component, Portfolio
from acpp.core.worker_context import RunIdentity
from acpp.core.workload import Trial


class RacingRun(GuidedTask):
    def work(self, runner: CachedRunner, identity: RunIdentity) -> None:
        it, settings = Intensifier(self, runner, identity), self.subproblem.settings.racing
        weights = settings.finishing if self.finishing else settings.exploring
        activities = it.challenge, it.transfer, it.complete, it.confirm
        it.schedule(list(zip(activities, weights, strict=True)))


class Intensifier(Scheduler):
    def __init__(self, task: RacingRun, runner: CachedRunner, identity: RunIdentity) -> None:
        super().__init__(task, runner, identity)
        settings = task.subproblem.settings
        self._settings, self._capping = settings.racing, settings.capping
        self.min_snapshots = settings.racing.min_snapshots
        self._tolerance = settings.racing.first_snapshot_tolerance

    def take_snapshot(self) -> Portfolio:
        tolerance, self._tolerance = self._tolerance, 0.0
        self._snapshot = RacingSnapshot(
            self.candidates, self.selector, self.seconds, self.rng, tolerance
        )
        return self._snapshot.incumbents

    def challenge(self) -> None:
        """Race new components on instances that are alike, or that one incumbent serves."""
        candidates, snapshot, rng = self.candidates, self._snapshot, self.rng
        instances = self._instances()
        best = snapshot.best_on(instances, self._settings.best_parents)
        parents = rng.sample(best, min(5, len(best))) + candidates.leaders(instances[0], 1)
        parents += filter(candidates.admits, [snapshot.server(instances[0])] * 2)
        if starts := candidates.starts():
            parents.append(rng.choice(starts))
        for challenger in self.propose(instances, parents):
            self._race(challenger, instances, short=True)

    def transfer(self) -> None:
        """Race a member, a start, or a component that did well nearby, where it is yet unknown."""
        candidates, snapshot, rng = self.candidates, self._snapshot, self.rng
        instances = self._instances()
        likely = snapshot.best_on(instances, 5)
        others = (*instances[1:4], snapshot.draw(rng))
        likely += [c for other in others for c in candidates.leaders(other, 1)]
        few = self._settings.min_race_length
        groups = (
            [c for c in snapshot.portfolio if self._needed(c, instances[0])],
            [c for c in likely if self._needed(c, instances[0])],
            [c for c in candidates.starts() if len(self.history.row(c)) < few],
        )
        if any(groups):
            self._race(rng.choice(rng.choice([group for group in groups if group])), instances)

    def complete(self) -> None:
        """Find out how slow the portfolio is where it has only been capped.

        It would else look as if it failed there. Where nothing has solved, a member gets a short
        run: it may hold the key to a whole family.
        """
        snapshot, portfolio = self._snapshot, self._snapshot.portfolio
        instance = self.rng.choice(snapshot.instances)
        if portfolio and not snapshot.answered(instance):
            cap = min(dict(self._capping.unsolved_short_caps)) * self.history.rules.cutoff
            self.runner.attempt(self.rng.choice(portfolio), instance, cap)
        elif portfolio and self.history.best(portfolio, instance) == inf:
            member = snapshot.server(instance)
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

    def _instances(self) -> list[str]:
        """Those of one race, in their order."""
        snapshot, settings, rng = self._snapshot, self._settings, self.rng
        first = snapshot.draw(rng)
        if self.subproblem.single_slot or rng.random() < settings.regional_share:
            others = snapshot.region(first, rng)
        else:
            near = [i for i in self.neighbours.of(first) if i in snapshot.expected_times]
            others = sorted(near[: settings.near_instances], key=lambda _: rng.random())
        length = int(settings.race_length_factor * sqrt(len(self.history.runs)))
        return [first, *others][: max(settings.min_race_length, length)]

    def _race(self, component: Component, instances: Sequence[str], short: bool = False) -> None:
        """It goes on for as long as it is ahead of the times to beat, by the product of ratios."""
        snapshot, fixed, credit = self._snapshot, self.subproblem.fixed, 1.0
        for instance in instances:
            if not self._needed(component, instance):
                continue
            cap = self._cap(instance, min(credit, self._capping.max_credit_factor))
            if short or not snapshot.answered(instance):
                cap = self._capping.shortened(cap, snapshot.answered(instance), self.rng)
            if snapshot.trusted and component not in fixed:
                cap = min(cap, self.history.best(fixed, instance))
            if not self.runner.needed(component, instance, self._capping.rerun_share * cap):
                return
            time, short = self.runner.attempt(component, instance, cap), False
            expected = min(snapshot.expected_times[instance], self.history.rules.cutoff)
            if (credit := credit * expected / max(time, 1e-6)) < 1:
                return

    def _cap(self, instance: str, credit: float = 1.0) -> float:
        capping, alone = self._capping, self.subproblem.single_slot
        slack = capping.single_slot_slack_factor if alone else capping.slack_factor
        return min(
            slack * credit * self._snapshot.expected_times[instance], self.history.rules.cutoff
        )

    def _needed(self, component: Component, instance: str) -> bool:
        cap = self._capping.rerun_share * self._cap(instance)
        return self.runner.needed(component, instance, cap)
