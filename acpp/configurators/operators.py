"""Variation operators, which all proposers share: random components, mutations and crosses."""

from collections import Counter, defaultdict
from random import Random

from acpp.configurators.subproblem import Subproblem
from acpp.core.component import Component, Value
from acpp.core.run_history import RunHistory
from acpp.core.solver import solver_of

_RANDOM = "a random draw"
_MAX_DRAWS = 10
"""Of a mutation that the space allows, before a random component takes its place."""
_RECENT_RUNS = 2000
"""Of the runs that were there at the start, so many of the latest are looked at."""


class _Tried:
    """The values that have had a fair run on each instance, or that have only ever failed."""

    def __init__(self, history: RunHistory, faulty_after: int) -> None:
        self._faulty_after = faulty_after
        self._history, self._read = history, max(0, len(history.runs) - _RECENT_RUNS)
        self._values: dict[str, set[tuple[str, Value]]] = defaultdict(set)
        self._sound: set[tuple[str, Value]] = set()
        self._failures: Counter[tuple[str, Value]] = Counter()

    def on(self, instance: str) -> set[tuple[str, Value]]:
        history = self._history
        for run in history.runs[self._read :]:
            component = history.components[run.component]
            record = min(history.record(run.instance), history.rules.cutoff)
            if run.status not in ("solved", "censored") or history.barred(component):
                self._failures.update(component.configuration)
                continue
            self._sound.update(component.configuration)
            if run.time >= record / 11:
                self._values[run.instance].update(component.configuration)
        self._read = len(history.runs)
        faulty = {value for value, count in self._failures.items() if count >= self._faulty_after}
        return self._values[instance] | (faulty - self._sound)


class Operators:
    """Unless they may `widen`, children have no more threads than their parents."""

    def __init__(
        self, subproblem: Subproblem, history: RunHistory, rng: Random, widen: bool = True
    ) -> None:
        self._subproblem, self._rng, self._widen = subproblem, rng, widen
        self._settings = subproblem.settings.proposers
        self._tried = _Tried(history, self._settings.faulty_after)
        self._solvers = [solver for solver in subproblem.solvers if subproblem.widths(solver)]

    def random(self) -> Component:
        solver = self._rng.choice(self._solvers)
        cores = self._rng.choice(self._subproblem.widths(solver)) if self._widen else 1
        return solver.component(solver.space.sample(self._rng), cores, _RANDOM)

    def mutation(self, parent: Component, instance: str | None = None) -> Component:
        """Categories that have had no fair run on the `instance` come first."""
        tried = self._tried.on(instance) if instance else set()
        rng, solver = self._rng, solver_of(self._subproblem.solvers, parent)
        space, widths = solver.space, self._subproblem.widths(solver)
        if not widths:
            return self.random()
        cores = min(parent.cores, widths[-1])
        if self._widen and rng.random() < 0.2:
            cores = rng.choice(widths)
        names = [n for n, _ in parent.configuration if n in space and not space[n].constant]
        fresh = {
            n: [c for c in space[n].choices if instance and (n, c) not in tried] for n in names
        }
        weights = [1 + len(fresh[name]) for name in names]
        for _ in range(_MAX_DRAWS if names else 0):
            values, changes = parent.values, rng.choice(self._settings.mutation_changes)
            for name in dict.fromkeys(rng.choices(names, weights, k=changes)):
                parameter = space[name]
                if fresh[name] and parameter.kind == "categorical":
                    values[name] = rng.choice(fresh[name])
                elif rng.random() < 0.25:
                    values[name] = parameter.sample(rng)
                else:
                    values[name] = parameter.near(values[name], rng)
            if space.allows(configuration := space.complete(values)):
                return solver.component(configuration, cores, "a mutation")
        return solver.component(solver.space.sample(rng), cores, _RANDOM)

    def crossover(self, first: Component, second: Component) -> Component:
        solver = solver_of(self._subproblem.solvers, first)
        taken = {name: value for name, value in first.configuration if self._rng.random() < 0.6}
        configuration = solver.space.complete(first.values | second.values | taken)
        if first.cores in self._subproblem.widths(solver) and solver.space.allows(configuration):
            return solver.component(configuration, first.cores, "a crossover")
        return self.mutation(first)
