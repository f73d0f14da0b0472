"""What a search for quality minimises: score and area, on bounds that suit a search.

The published metrics take their bounds from all contestants, and among hundreds of challengers the
worst would flatten every difference. Here they reach from the best known solution to the default's,
and what lies outside still keeps its order. Losses are never stored: those that are compared come
from curves, by one normaliser.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import pairwise
from math import inf, log1p

import numpy as np

from acpp.core.component import Component, Portfolio
from acpp.core.quality import ALPHA, BETA, Behaviour, Reference, Scale
from acpp.core.run import Cost, Rules
from acpp.core.run_history import RunHistory
from acpp.objectives.base import Objective
from acpp.objectives.greedy import USUAL_DISCOUNT, Discount, Floats, SubsetSelection
from acpp.objectives.table import objective_of

_LEAST_WIN = 1e-4

Steps = tuple[tuple[float, float], ...]
"""From which share of the horizon on each height holds. Heights fall."""


@dataclass(frozen=True)
class Normaliser:
    """Measures behaviours on one instance up to a horizon. A loss is from 0 to 1."""

    horizon: float
    objective: "CurveObjective"
    finals: Scale
    solutions: Scale

    @classmethod
    def of(cls, history: RunHistory, instance: str, horizon: float = inf) -> "Normaliser":
        horizon, objective = min(horizon, history.rules.cutoff), objective_of(history.rules)
        assert isinstance(objective, CurveObjective)
        if not (finder := next(history.finders(instance), None)):
            return cls(horizon, objective, Scale(), Scale())
        # Where no default finds a solution, the best component stands in for it.
        anchors = (history.behaviour([c], instance).curve for c in (*history.defaults, finder[1]))
        curve = next(filter(None, anchors), ((0.0, finder[0]),))
        scale = Scale.of([finder[0], *(cost for _, cost in curve)])
        reached = Behaviour(curve).until(horizon).final or curve[0][1]
        # Where the default is as good as any, its last step shows what a difference is.
        worse = [v for _, cost in curve if (v := scale.value(cost)) > scale.low]
        least = min(worse, default=scale.low + max(1.0, abs(scale.low) / 100))
        finals = replace(scale, high=max(least, scale.value(reached)))
        return cls(horizon, objective, finals, replace(scale, high=max(least, scale.high)))

    def with_room(self) -> "Normaliser":
        """For freezing: as much room for better solutions as there is for worse ones."""
        low = 2 * self.finals.low - self.finals.high
        finals, solutions = (replace(scale, low=low) for scale in (self.finals, self.solutions))
        return replace(self, finals=finals, solutions=solutions)

    def loss(self, behaviour: Behaviour) -> float:
        return sum(
            height * (end - start)
            for steps in _parts(self, behaviour)
            for (start, height), (end, _) in pairwise((*steps, (1.0, 0.0)))
        )


def _height(scale: Scale, cost: Cost) -> float:
    """As in score and area between the bounds. Outside, it never reaches a proof or no solution."""
    place = scale.place(cost)
    inside = min(1.0, max(0.0, place))
    beyond = 1 - 1 / (1 + log1p(abs(place - inside)))
    return ALPHA + (BETA - ALPHA) * inside + beyond * (1 - BETA if place > 1 else -ALPHA)


@lru_cache(maxsize=2**13)
def _parts(normaliser: Normaliser, behaviour: Behaviour) -> tuple[Steps, Steps]:
    return normaliser.objective.steps(behaviour.until(normaliser.horizon), normaliser)


@dataclass(eq=False)
class CurveSelection(SubsetSelection):
    """Candidates by what they add to a merged curve. Unknown solutions earn no credit.

    Each instance has two columns of width 1, for area and score, and all columns lie side by side
    on one axis. So the gains of all candidates are a few operations on their steps.
    """

    horizons: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        history, instances, horizons = self.history, self.instances, self.horizons
        self._width = len(instances)
        cells: list[tuple[int, int, float, float]] = []
        for n, instance in enumerate(instances):
            normaliser = Normaliser.of(history, instance, horizons[instance] if horizons else inf)
            tried = [(r, (c,)) for r, c in enumerate(self.candidates) if instance in history.row(c)]
            for row, members in ((-1, self.fixed), *tried):
                for part, steps in enumerate(
                    _parts(normaliser, history.behaviour(members, instance))
                ):
                    cells += [(row, 2 * n + part, *step) for step in steps]
        rows, columns, starts, self._heights = np.array(cells).reshape(-1, 4).T
        self._owners, self._lanes = rows.astype(int), columns.astype(int)
        self._starts = columns + starts
        last = np.append((np.diff(rows) != 0) | (np.diff(columns) != 0), True)
        self._ends = np.where(last, columns + 1, np.roll(self._starts, -1))
        self._order = np.lexsort((starts, columns))
        # Heights are at most 1, so these keys fall from each column to the next.
        self._keys = self._heights - 2 * columns

    def costs(self, chosen: list[int]) -> Floats:
        places, _, areas = self._front(chosen)
        costs: Floats = np.diff(np.interp(2.0 * np.arange(self._width + 1), places, areas))
        return costs

    def gains(self, chosen: list[int], discount: Discount = USUAL_DISCOUNT) -> Floats:
        places, keys, areas = self._front(chosen)
        overtaken = places[np.searchsorted(-keys, -self._keys)]
        ends = np.clip(overtaken, self._starts, self._ends)
        under = np.interp(ends, places, areas) - np.interp(self._starts, places, areas)
        saved = under - self._heights * (ends - self._starts)
        cells = (self._owners + 1) * self._width + self._lanes // 2
        size = (len(self.candidates) + 1) * self._width
        wins = np.bincount(cells, saved, size).reshape(-1, self._width)[1:]
        wins[wins < _LEAST_WIN] = 0
        gains: Floats = wins.sum(axis=1) - discount.luck_share * wins.max(axis=1)
        return gains

    def _front(self, chosen: list[int]) -> tuple[Floats, Floats, Floats]:
        """The merged curve: where its steps begin, their keys, and the area up to each."""
        steps = self._order[np.isin(self._owners, [-1, *chosen])[self._order]]
        keys = np.minimum.accumulate(self._keys[steps])
        places = np.append(self._starts[steps], 2 * self._width)
        areas = np.cumsum((keys + 2 * self._lanes[steps]) * np.diff(places))
        return places, keys, np.append(0.0, areas)


class CurveObjective(Objective):
    """Subclasses give `measure` and `value`, and for the search `area_weight` or else `steps`."""

    uses_curves = True
    selection = CurveSelection
    area_weight: float
    """The rest is the score's. Many solutions tie in either, and the other then decides."""

    def steps(self, behaviour: Behaviour, normaliser: Normaliser) -> tuple[Steps, Steps]:
        """The loss, as the area under two step functions that begin at 0 and are at most 1.

        Each must be, for a portfolio, the minimum of its components'. `behaviour` ends at the
        horizon. Here they are the area, and the score's shortfall as a single step.
        """
        horizon, weight, (curve, proof) = normaliser.horizon, self.area_weight, behaviour
        area = [(0.0, weight)]
        area += [(t / horizon, weight * _height(normaliser.solutions, cost)) for t, cost in curve]
        if proof < inf:
            return (*area, (proof / horizon, 0.0)), ((0.0, 0.0),)
        shortfall = _height(normaliser.finals, curve[-1][1]) if curve else 1.0
        return tuple(area), ((0.0, (1 - weight) * shortfall),)

    def merit(self, behaviour: Behaviour, reference: Reference, rules: Rules) -> float:
        """From 0 to 1: what schedules and selectors maximise, and report as their score."""
        value = self.value(behaviour, reference, rules)
        return value if self.maximised else 1 - value / (rules.cutoff if self.in_seconds else 1)

    def cost(self, history: RunHistory, portfolio: Portfolio, instances: Sequence[str]) -> float:
        each = (Normaliser.of(history, i).loss(history.behaviour(portfolio, i)) for i in instances)
        return sum(each) / len(instances)

    def estimate(self, history: RunHistory, portfolio: Sequence[Component]) -> float:
        """Only the defaults share the pool, so challengers do not move it."""
        total = 0.0
        for instance in history.instances:
            own = history.behaviour(portfolio, instance)
            pool = [own, *(history.behaviour([default], instance) for default in history.defaults)]
            total += self.value(own, Reference.of(pool, history.rules.cutoff), history.rules)
        return total / len(history.instances)


def merit_among(pool: Sequence[Behaviour], rules: Rules) -> Callable[[Behaviour], float]:
    """The objective's `merit` on the instance where these are all the contestants."""
    objective = objective_of(rules)
    assert isinstance(objective, CurveObjective)
    return partial(objective.merit, reference=Reference.of(pool, rules.cutoff), rules=rules)
