"""The moves of the capped configurator. Each makes a few runs, or none."""

import time
from math import inf, log
from random import Random
from typing import TYPE_CHECKING

from acpp.core.component import Component
from acpp.search.field import Field
from acpp.search.neighbours import Neighbours
from acpp.search.proposals import Proposals
from acpp.search.rivals import lead
from acpp.search.standing import Standing
from acpp.search.track import Track

if TYPE_CHECKING:
    from acpp.search.model import Model

_SLACK = 1.5
"""A champion's times were picked for being good, so a challenger may be this much slower."""
_HEAT = 4
"""A challenger that passes its first instance goes on to so many neighbours."""
_LEAPS = {1.0: 0.65, 1 / 5: 0.27, 1 / 20: 0.08}
"""Parts of a cap, with their shares of the time. Short runs look for a far better setting."""
_REACHES = {1.0: 0.35, 1 / 3: 0.35, 1 / 10: 0.3}
"""Likewise, as parts of the cutoff, on an instance that nothing has solved."""
_SHORTEST_LEAP = 0.015
_RERUN = 0.6
"""A censored run is made again only if it got less than this share of the new cap."""
_MODEL_SHARE = 0.04
_LEAST_PROMISE = 0.22


class Racing:
    def __init__(
        self, field: Field, track: Track, rng: Random, model_after: float, widen: bool
    ) -> None:
        self._field, self._table, self._track, self._rng = field, field.table, track, rng
        self._neighbours = Neighbours(field.goal)
        self._proposals = Proposals(field.goal, field.table, rng, widen)
        self._model: Model | None = None
        tunable = any(len(solver.space) for solver in field.goal.solvers)
        self._model_rests_until = time.monotonic() + model_after if tunable else inf

    def challenge(self, standing: Standing) -> None:
        """Screen new components on one instance, and promote the good ones to its neighbours."""
        instance, unanswered = standing.draw(self._rng)
        heat = self._heat(instance, standing)
        champion = None if unanswered else self._champion(instance, heat)
        parents = self._parents(instance, heat, champion, standing)
        for challenger in self._propose([instance, *heat], parents):
            if champion is None:
                self._try(
                    challenger, instance, self._part(self._table.rules.cutoff, _REACHES, standing)
                )
            else:
                self._race(challenger, champion, instance, heat, standing)

    def transfer(self, standing: Standing) -> None:
        """Give an instance to the component that did best on similar ones."""
        while standing.shots and self._rng.random() < 0.9:
            if self._worth(*(shot := standing.shots.pop(self._rng.randrange(len(standing.shots))))):
                self._track.attempt(*shot)
                return
        instance, unanswered = standing.draw(self._rng)
        cap = standing.front(instance)
        if unanswered:
            cap = self._table.rules.cutoff * self._rng.choice((1, 1 / 4))
        near = [i for i in self._neighbours.of(instance) if standing.records[i] < inf]
        priors = {c: 0.2 for other in near for c in self._field.leaders(other, 3)}
        priors |= dict.fromkeys(self._field.starts(), 0.4) | dict.fromkeys(standing.portfolio, 0.6)
        promises = {
            component: self._promise(component, prior, near, standing)
            for component, prior in priors.items()
            if self._worth(component, instance, cap)
        }
        best = max(promises, key=promises.__getitem__, default=None)
        if best is not None and promises[best] >= _LEAST_PROMISE:
            self._track.attempt(best, instance, cap)

    def duel(self, standing: Standing) -> None:
        """Run a rival where the member is needed, for as long as its lead could last."""
        for rival in standing.rivals:
            if (ahead := lead(self._field, rival)) <= 0:
                continue
            for instance in sorted(rival.stakes, key=rival.stakes.__getitem__):
                cost, without = rival.stakes[instance]
                reached = max(cost, self._table.bound(rival.component, instance))
                cap = min(without, reached + ahead)
                if self._track.free(rival.component, instance, 0.95 * cap):
                    self._track.attempt(rival.component, instance, cap)
                    return

    def sweep(self, standing: Standing) -> bool:
        """When chance finds nothing new, look for any run that could still change the choice."""
        randoms = (self._proposals.random() for _ in range(200))
        for component in dict.fromkeys([*self._field.contenders(), *randoms]):
            for instance in standing.records:
                if self._track.free(component, instance, standing.front(instance)):
                    self._track.attempt(component, instance, standing.front(instance))
                    return True
        return False

    def _race(
        self,
        challenger: Component,
        champion: Component,
        first: str,
        heat: list[str],
        standing: Standing,
    ) -> None:
        """It goes on while it has won at least as often as it has lost."""
        table = self._table
        credit, balance, pace = 0.0, 0, inf
        for instance in (first, *heat):
            fixed = table.best(self._field.goal.fixed, instance)
            target = min(table.time(champion, instance), fixed)
            if target == inf:
                target = _SLACK * self._field.record(instance)
            cap = min(fixed, _SLACK * target + credit, 4 * pace * target)
            if instance == first:
                taken = self._try(challenger, instance, self._part(cap, _LEAPS, standing))
                if taken > cap:
                    return
                pace = max(taken, 1e-3) / max(target, 1e-3)
                if pace < 1 / _SLACK:
                    self._proposals.reward(challenger, champion)
                balance = int(taken < target)
            else:
                taken = self._try(challenger, instance, cap)
                balance += 1 if taken < target else -1
            if balance < 0:
                return
            if taken <= cap:
                credit = max(0.0, credit + target - taken)

    def _heat(self, instance: str, standing: Standing) -> list[str]:
        """Solved neighbours that are not much easier, the cheapest first."""
        records = standing.records
        least = records[instance] / 10 if records[instance] < inf else 0.0
        near = [i for i in self._neighbours.of(instance) if least <= records[i] < inf]
        return sorted(near[:_HEAT], key=records.__getitem__)

    def _champion(self, instance: str, heat: list[str]) -> Component | None:
        """Of the fastest on an instance, the one that also holds up on its neighbours."""
        table = self._table
        records = {other: max(self._field.record(other), 1e-3) for other in (instance, *heat)}

        def loss(component: Component) -> float:
            return sum(
                log(min(max(table.time(component, other), record) / record, 5))
                for other, record in records.items()
                if record < inf
            )

        leaders = self._field.leaders(instance, 5)
        close = [c for c in leaders if table.time(c, instance) <= 2 * records[instance]]
        return min(close, key=loss, default=None)

    def _parents(
        self, instance: str, heat: list[str], champion: Component | None, standing: Standing
    ) -> list[Component]:
        """Listed as often as they should be drawn."""
        field, rng = self._field, self._rng
        parents = [champion] * 4 if champion else []
        parents += field.leaders(instance, 2)
        parents += [leader for other in heat[-2:] for leader in field.leaders(other, 1)]
        for group in (standing.portfolio, field.starts()):
            parents += rng.sample(group, min(1, len(group)))
        return parents

    def _propose(self, instances: list[str], parents: list[Component]) -> list[Component]:
        if time.monotonic() >= self._model_rests_until:
            from acpp.search import model

            began = time.monotonic()  # the import is paid for once
            self._model = self._model or model.Model(self._field, self._neighbours, self._rng)
            proposed = self._model.propose(instances[:3], parents, self._proposals)
            self._model_rests_until = began + (time.monotonic() - began) / _MODEL_SHARE
            if proposed:
                return proposed
        return [self._proposals.variation(parents, instances[0])]

    def _promise(
        self, component: Component, prior: float, near: list[str], standing: Standing
    ) -> float:
        """How close it comes to the record on nearby instances, from 0 to 1."""
        table = self._table
        default = self._field.goal.solvers[0].default
        total, weights = 0.7 * prior, 0.7
        for rank, instance in enumerate(near):
            record, bound = standing.records[instance], table.bound(component, instance)
            solved = table.time(component, instance) < inf
            if solved or bound >= 0.8 * record:
                # An instance on which the default is as good as any tells little.
                telling = max(0.1, 1 - record / max(table.bound(default, instance), record, 1e-6))
                weight = telling / (1 + rank / 2)
                total += weight * min(1.0, record / max(bound, 1e-6)) * (1 if solved else 0.3)
                weights += weight
        return total / weights

    def _worth(self, component: Component, instance: str, cap: float) -> bool:
        cap = min(cap, self._table.rules.cutoff)
        return self._track.free(component, instance, _RERUN * cap)

    def _try(self, component: Component, instance: str, cap: float) -> float:
        if self._worth(component, instance, cap):
            return self._track.attempt(component, instance, cap)
        return self._table.time(component, instance)

    def _part(self, cap: float, shares: dict[float, float], standing: Standing) -> float:
        least = max(1.5 * standing.start_up, _SHORTEST_LEAP)
        parts = [part for part in shares if part == 1 or part * cap >= least]
        return cap * self._rng.choices(parts, [shares[part] / part for part in parts])[0]
