"""The rungs of successive halving (Jamieson and Talwalkar, 2016).

Most runs on an optimisation problem last as long as they may, so nothing ends a loser early. Each
rung therefore names some instances and a horizon for each, and the next has more instances and
longer horizons. The last is all instances at the cutoff. Components are compared rung by rung.
"""

from collections.abc import Iterable, Iterator, Mapping
from math import inf
from random import Random

from acpp.configurators.settings import HalvingSettings
from acpp.configurators.subproblem import Subproblem
from acpp.core.component import Component
from acpp.core.run_history import RunHistory
from acpp.core.workload import Trial

Rung = Mapping[str, float]
"""The horizon on each of its instances."""


def minimum_budget(cutoff: float, effort: float, settings: HalvingSettings) -> float:
    """The shortest horizon of a search that has `effort` core seconds in all."""
    horizon = cutoff / 4
    while (
        horizon > effort / settings.runs_at_minimum_budget
        and horizon / 2 >= settings.least_minimum_budget
    ):
        horizon /= 2
    return horizon


class Rungs:
    """The same for all workers, steps and resumptions, so that they can use each other's runs."""

    def __init__(self, subproblem: Subproblem, history: RunHistory, minimum_budget: float) -> None:
        self._subproblem, self._history, self._minimum_budget = subproblem, history, minimum_budget
        self._settings = subproblem.settings.halving
        default = subproblem.solvers[0].default.key
        self._answers: dict[str, float] = {}
        proofs: dict[str, float] = {}
        for run in history.runs:
            if run.component == default and (run.curve or run.status == "solved"):
                self._answers.setdefault(run.instance, run.curve[0][0] if run.curve else run.time)
                proofs.setdefault(run.instance, run.time if run.status == "solved" else inf)
        self.odds = {
            i: 1.0
            if self._answers.get(i, inf) <= minimum_budget < proofs[i]
            else self._settings.uninformative_odds
            for i in subproblem.instances
        }
        """How much a short run on each instance is likely to tell."""
        self.order = sorted(subproblem.instances, key=lambda i: Random(i).random() / self.odds[i])
        self.levels = list(self._rungs())

    def horizon(self, instance: str, usual: float = 0.0) -> float:
        """Longer than usual where even a first solution takes its time."""
        cutoff = self._history.rules.cutoff
        least = 2 * self._answers.get(instance, cutoff / 8)
        return min(cutoff, max(usual or self._minimum_budget, least))

    def cap(self, instance: str, horizon: float) -> float:
        """Nothing helps once a fixed component has its proof."""
        return min(horizon, self._history.best(self._subproblem.fixed, instance))

    def seconds(self, rung: Rung) -> float:
        """What it costs a component that proves no more than the default."""
        known = (self._subproblem.solvers[0].default, *self._subproblem.fixed)
        return sum(min(horizon, self._history.best(known, i)) for i, horizon in rung.items())

    def missing(self, components: Iterable[Component], level: int) -> Iterator[Trial]:
        """The runs that they still need for a rung."""
        for component in components:
            for instance, horizon in self.levels[level].items():
                if not self._history.settles(component, instance, 0.9 * horizon):
                    cap = self.cap(instance, horizon)
                    if not self._history.settles(component, instance, 0.9 * cap):
                        yield Trial(component, instance, cap)

    def passed(self, component: Component, level: int) -> bool:
        return not any(self.missing([component], level))

    def _rungs(self) -> Iterator[Rung]:
        cutoff, count = self._history.rules.cutoff, len(self.order)
        size, horizon = self._settings.first_rung_instances, self._minimum_budget
        while True:
            size = size if size < 0.8 * count else count
            yield {instance: self.horizon(instance, horizon) for instance in self.order[:size]}
            if size == count and horizon >= cutoff:
                return
            size, horizon = 2 * size, horizon * (4 if size == count else 2)
            horizon = horizon if horizon < 0.4 * cutoff else cutoff
