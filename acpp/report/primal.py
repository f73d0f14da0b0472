"""The primal gap and the primal integral (Berthold, 2013), against the best cost in a pool."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from acpp.core.quality import Behaviour, otime, proven
from acpp.core.run import Cost


class Primal(NamedTuple):
    """Means over instances."""

    primal_gap: float
    primal_integral: float


def primal(pools: Sequence[Sequence[Behaviour]], cutoff: float) -> list[Primal]:
    """A pool holds all contestants' behaviours on one instance."""
    cells = []
    for pool in pools:
        best = min(filter(None, (each.until(cutoff).final for each in pool)), default=())
        cells.append([_measured(each, best, cutoff) for each in pool])
    return [Primal(*map(fmean, zip(*column, strict=True))) for column in zip(*cells, strict=True)]


def _measured(behaviour: Behaviour, best: Cost, cutoff: float) -> Primal:
    """A proof closes the gap, also one that there is no optimum."""
    end = otime(behaviour, cutoff)
    steps = [(0.0, 1.0), *((t, _gap(cost[0], best[0])) for t, cost in behaviour.until(end).curve)]
    integral = sum(gap * (b - a) for (a, gap), (b, _) in pairwise([*steps, (end, 0.0)]))
    return Primal(0.0 if proven(behaviour, cutoff) else steps[-1][1], integral)


def _gap(cost: float, best: float) -> float:
    if cost * best < 0:
        return 1.0
    return abs(cost - best) / max(abs(cost), abs(best)) if cost != best else 0.0
