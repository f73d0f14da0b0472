"""What a configurator run is asked to find."""

from collections.abc import Mapping
from dataclasses import dataclass

from acpp.core.component import Portfolio
from acpp.core.solver import Solver


@dataclass(frozen=True)
class Goal:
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
