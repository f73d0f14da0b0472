"""One conditional ConfigSpace for several slots, each with a choice of solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import ConfigSpace as CS
import numpy as np
from numpy.typing import NDArray

from acpp.configurators.smac.axes import Axes
from acpp.core.component import Component, Portfolio
from acpp.core.solver import Solver

Floats = NDArray[np.float64]

_MOST_CLAUSES = 2_000
"""ConfigSpace needs more than quadratic time to take in conditions. Past this, it gets none."""


@dataclass(frozen=True)
class _Slot:
    choice: Any
    """The categorical hyperparameter: a solver by its position, or after them `none`."""
    axes: list[Axes]


class JointSpace:
    """Slots that choose the same solver of `threads` become one process with that many threads."""

    def __init__(
        self, solvers: Sequence[Solver], slots: int, threads: Mapping[str, int], seed: int
    ) -> None:
        self._solvers, self._threads = solvers, threads
        self._ranks = {solver.name: rank for rank, solver in enumerate(solvers)}
        self._slots = [self._slot(number) for number in range(slots)]
        self.configspace = CS.ConfigurationSpace(seed=seed)
        self._fill()
        self._columns = dict(self.configspace.index_of)

    def decode(self, configuration: Any) -> Portfolio:
        """Its distinct components. A slot with a forbidden configuration stays idle."""
        vector = configuration.get_array()
        groups: list[tuple[int, list[_Slot]]] = []
        latest: dict[int, list[_Slot]] = {}
        for slot in self._slots:
            rank = int(vector[self._columns[slot.choice.name]])
            if rank == len(self._solvers):
                continue
            solver = self._solvers[rank]
            most = max(solver.cores, self._threads.get(solver.name, 1))
            if rank not in latest or len(latest[rank]) == most:
                latest[rank] = []
                groups.append((rank, latest[rank]))
            latest[rank].append(slot)
        portfolio: dict[Component, None] = {}
        free = len(self._slots)
        for rank, members in groups:
            component = self._component(vector, rank, members[0], len(members))
            if component and component.cores <= free and component not in portfolio:
                portfolio[component] = None
                free -= component.cores
        return tuple(portfolio)

    def encode(self, portfolio: Portfolio) -> Any:
        """Spare slots choose `none`; with one solver they repeat the first component."""
        vector = self._defaults()
        seated = [component for component in portfolio for _ in range(component.cores)]
        if len(self._solvers) == 1:
            seated += seated[:1] * len(self._slots)
        for number, slot in enumerate(self._slots):
            if number < len(seated):
                rank = self._ranks[seated[number].solver]
                for name, value in seated[number].configuration:
                    axis = slot.axes[rank].by_name[name]
                    vector[self._columns[axis.hyperparameter.name]] = axis.encode(value)
            else:
                rank = slot.choice.size - 1
            vector[self._columns[slot.choice.name]] = rank
        for name, column in self._columns.items():  # parents come first
            conditions = self.configspace.parent_conditions_of[name]
            if not all(condition.satisfied_by_vector(vector) for condition in conditions):
                vector[column] = np.nan
        return CS.Configuration(self.configspace, vector=vector)

    def _slot(self, number: int) -> _Slot:
        labels = [f"solver {solver.name}" for solver in self._solvers]
        labels += ["none"] * (len(labels) > 1)
        axes = [Axes(f"{number}:{r}:", solver.space) for r, solver in enumerate(self._solvers)]
        return _Slot(CS.CategoricalHyperparameter(f"{number}:solver", labels), axes)

    def _fill(self) -> None:
        hyperparameters: list[Any] = []
        clauses: list[Any] = []
        for slot in self._slots:
            hyperparameters.append(slot.choice)
            choice = slot.choice if len(self._solvers) > 1 else None
            for label, axes in zip(slot.choice.choices, slot.axes, strict=False):
                hyperparameters += [axis.hyperparameter for axis in axes.by_name.values()]
                clauses += axes.clauses(choice, label)
        self.configspace.add(hyperparameters, clauses if len(clauses) <= _MOST_CLAUSES else [])
        # ConfigSpace applies conditions by their shallowest parent, and so would sample values
        # for parameters whose deeper parent turns out inactive.
        self.configspace._dag.minimum_conditions.sort(key=lambda node: min(node.children_indices))

    def _defaults(self) -> Floats:
        vector = np.zeros(len(self._columns))
        for slot in self._slots:
            for axes in slot.axes:
                for axis in axes.by_name.values():
                    vector[self._columns[axis.hyperparameter.name]] = axis.default
        return vector

    def _component(self, vector: Floats, rank: int, slot: _Slot, cores: int) -> Component | None:
        solver, values = self._solvers[rank], {}
        for name, axis in slot.axes[rank].by_name.items():
            entry = float(vector[self._columns[axis.hyperparameter.name]])
            if not np.isnan(entry):
                values[name] = axis.decode(entry)
        configuration = solver.space.complete(values)
        component = solver.component(configuration, cores, "SMAC")
        return component if solver.space.allows(configuration) else None
