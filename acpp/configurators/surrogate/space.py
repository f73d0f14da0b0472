"""Components as SMAC's vectors: one entry for the solver, its threads, and each parameter."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import ConfigSpace as CS
import numpy as np

from acpp.configurators.surrogate.descent import Floats
from acpp.core.component import Component, Value
from acpp.core.solver import Solver
from acpp.core.space import Parameter


class Axis(NamedTuple):
    parameter: Parameter
    solver: Solver | None = None
    """Whose parameter it is. The choices of solver and threads have none."""

    def entry(self, value: Value) -> float:
        """A category's rank, or a number's place from 0 to 1."""
        p = self.parameter
        return p.choices.index(str(value)) if p.choices else p.unit(value)

    def value(self, entry: float) -> Value:
        p = self.parameter
        return p.choices[int(entry)] if p.choices else p.from_unit(entry)


class ComponentSpace:
    """An inactive parameter's entry is NaN. Conditions are left to `Space`, which knows more."""

    def __init__(self, solvers: Sequence[Solver]) -> None:
        builds = tuple(dict.fromkeys(solver.build for solver in solvers))
        self.axes = [Axis(Parameter("solver", "categorical", builds[0], builds))]
        self._threads: dict[str, int] = {}
        self._indices: dict[str, dict[str, int]] = {}
        for solver in solvers:
            self._threads[solver.build] = len(self.axes)
            most = max(solver.cores, solver.threads)
            threads = Parameter("threads", "integer", solver.cores, (), solver.cores, most, True)
            self.axes.append(Axis(threads))
            numbered = enumerate(solver.space.parameters, len(self.axes))
            self._indices[solver.build] = {p.name: index for index, p in numbered}
            self.axes += [Axis(p, solver) for p in solver.space.parameters]
        self.defaults = np.array([a.entry(a.parameter.default) for a in self.axes], np.float32)
        self.configspace = CS.ConfigurationSpace()
        self.configspace.add([_hyperparameter(n, axis) for n, axis in enumerate(self.axes)])
        self._vectors: dict[str, Floats] = {}

    def __contains__(self, component: Component) -> bool:
        return component.build in self._indices

    def vector(self, component: Component) -> Floats:
        if component.key not in self._vectors:
            vector, indices = np.full_like(self.defaults, np.nan), self._indices[component.build]
            values: list[tuple[int, Value]] = [
                (0, component.build),
                (self._threads[component.build], component.cores),
            ]
            named = [(indices[n], value) for n, value in component.configuration if n in indices]
            for index, value in (*values, *named):
                axis = self.axes[index]
                # A store also knows components of other spaces.
                usual = value == axis.parameter.default or not axis.parameter.holds(value)
                vector[index] = self.defaults[index] if usual else axis.entry(value)
            self._vectors[component.key] = vector
        return self._vectors[component.key]

    def configuration(self, component: Component) -> Any:
        return CS.Configuration(self.configspace, vector=self.vector(component))

    def changes(self, parent: Component, vector: Floats) -> dict[str, Value]:
        """The values in which a vector differs from its parent's."""
        differing = np.flatnonzero((vector != self.vector(parent)) & ~np.isnan(vector))
        return {
            axis.parameter.name: axis.parameter.default
            if vector[index] == self.defaults[index]
            else axis.value(float(vector[index]))
            for index in differing
            if (axis := self.axes[index]).solver
        }


def _hyperparameter(index: int, axis: Axis) -> Any:
    name = f"{index:06d}"  # ConfigSpace sorts by name
    if axis.parameter.choices:
        return CS.CategoricalHyperparameter(name, axis.parameter.choices)
    return CS.UniformFloatHyperparameter(name, 0.0, 1.0)
