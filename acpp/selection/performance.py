"""The table that every schedule and selector is learnt from, and judged on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from acpp.core.quality import Behaviour

P = ParamSpec("P")
T = TypeVar("T")
Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
Merit = Callable[[Behaviour], float]
"""What a behaviour earns on one instance, from 0 to 1."""


@dataclass(frozen=True, eq=False)
class FeatureTable:
    names: tuple[str, ...]
    values: Floats
    """Instances by features. NaN is missing, and a row of them is a failed extraction."""
    costs: Floats
    """For each instance, the seconds of all the extractor's steps."""
    presolved: Flags
    """Whether one of those steps solved the instance."""

    def rows(self, rows: Ints) -> "FeatureTable":
        return FeatureTable(self.names, self.values[rows], self.costs[rows], self.presolved[rows])


@dataclass(frozen=True, eq=False)
class Performance:
    """Algorithms are known by their columns, and ties go to the earlier one."""

    instances: tuple[str, ...]
    algorithms: tuple[str, ...]
    cutoff: float
    times: Floats
    """Instances by algorithms: the seconds to an answer or proof, and infinity without one."""
    features: FeatureTable | None = None
    behaviours: Sequence[Sequence[Behaviour]] = ()
    """Instances by algorithms, on an optimisation problem."""
    merits: Sequence[Merit] = ()
    """For each instance, if it is the quality of solutions that counts."""
    folds: Ints | None = None
    """Each instance's fold, if the source prescribes them."""
    _learnt: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def rows(self, which: Ints | Flags) -> "Performance":
        """Some of the instances, by their numbers or by a mask. They have no folds."""
        rows = np.arange(len(self.instances))[which]
        return replace(
            self,
            instances=tuple(self.instances[row] for row in rows),
            times=self.times[rows],
            features=self.features and self.features.rows(rows),
            behaviours=self.behaviours and [self.behaviours[row] for row in rows],
            merits=self.merits and [self.merits[row] for row in rows],
            folds=None,
        )

    def par(self, factor: float) -> Floats:
        """The times, with `factor` cutoffs for an unsolved run."""
        return np.where(self.times <= self.cutoff, self.times, factor * self.cutoff)

    @cached_property
    def scores(self) -> Floats:
        """What each run has earned at the cutoff. Without `merits`, 1 for an answer or else 0."""
        if not self.merits:
            return (self.times <= self.cutoff).astype(float)
        pools = zip(self.merits, self.behaviours, strict=True)
        return np.array([[merit(b.until(self.cutoff)) for b in pool] for merit, pool in pools])

    @cached_property
    def losses(self) -> Floats:
        """What methods minimise, for each run."""
        return self.loss(self.times, self.scores)

    def loss(self, times: Floats, scores: Floats) -> Floats:
        """PAR10; or, where quality counts, 1 - score, with time to break ties."""
        if not self.merits:
            return np.where(times <= self.cutoff, times, 10 * self.cutoff)
        return 1 - scores + 1e-4 * np.minimum(times / self.cutoff, 1)


def per_table(
    function: Callable[Concatenate[Performance, P], T],
) -> Callable[Concatenate[Performance, P], T]:
    """Keeps results for as long as the table lives, so that methods share what they fit."""

    @wraps(function)
    def remembering(table: Performance, /, *args: P.args, **named: P.kwargs) -> T:
        key = (function, args, *named.items())
        if key not in table._learnt:
            table._learnt[key] = function(table, *args, **named)
        result: T = table._learnt[key]
        return result

    return remembering
