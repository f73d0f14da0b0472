"""What a configurator run is asked to find, and how."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from acpp.configurators.settings import ConfiguratorSettings
from acpp.core.component import Portfolio
from acpp.core.solver import Solver


@dataclass(frozen=True)
class Subproblem:
    """The components for `slots` cores that add most to `fixed` on `instances`."""

    solvers: tuple[Solver, ...]
    slots: int
    fixed: Portfolio
    instances: tuple[str, ...]
    starts: Portfolio
    """Components to try first, the most promising first."""
    features: Mapping[str, tuple[float, ...]]
    """By instance key; complete and finite, or empty."""
    threads: Mapping[str, int]
    """The most threads that one process may get, for each multi-threaded solver by name."""
    settings: ConfiguratorSettings = field(default_factory=ConfiguratorSettings)

    @property
    def single_slot(self) -> bool:
        """Whether the component will run alone, and so has to be good everywhere."""
        return self.slots < 2 * min(solver.cores for solver in self.solvers) and not self.fixed

    @property
    def defaults(self) -> Portfolio:
        """The arbiters of answers. The first is also the baseline."""
        return tuple(solver.default for solver in self.solvers)

    def widths(self, solver: Solver) -> range:
        """The numbers of cores that a new component of this solver may have."""
        most = max(solver.cores, self.threads.get(solver.name, 1))
        return range(solver.cores, min(most, self.slots) + 1)

    def step(self, slots: int, fixed: Portfolio = (), starts: Portfolio = ()) -> "Subproblem":
        """A part of this subproblem. Multi-threaded defaults join the starts as far as they fit."""
        subproblem = replace(self, slots=slots, fixed=fixed)
        wide = [
            solver.component(solver.default.configuration, cores, solver.default.origin)
            for solver in self.solvers
            for cores in (*subproblem.widths(solver)[1:2], *subproblem.widths(solver)[2:][-1:])
        ]
        return replace(subproblem, starts=tuple(dict.fromkeys([*starts, *self.starts, *wide])))
