"""TimeSplit: an early solver hands its bound to a stronger one. And the warm-up learnt from that.

It assumes that a solver which is given a bound skips to where it would have found it itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from math import inf
from typing import Any, NamedTuple

import numpy as np

from acpp.core.errors import InputError
from acpp.core.quality import Behaviour, Reference
from acpp.selection.aspeed import Slots, covering
from acpp.selection.method import FittedSelector, Method, Plan, Static, side_by_side
from acpp.selection.performance import Performance
from acpp.selection.static import best_subset

NEEDS_SOLUTIONS = "TimeSplit needs the output folder of a search on an optimisation problem"

_WARM_UP = 0.1
_LEAST_SAVING = 5 / 1800
"""Both are shares of the cutoff."""
_RESTART = 0.02
"""Seconds that it takes to change solvers, which a split must save too."""


class Split(NamedTuple):
    slots: Slots
    saved: float


def split(pool: Sequence[Behaviour], cutoff: float, most: float = inf) -> Split:
    """One instance's schedule, split at most so many times. TS-2 is split once."""
    rank = Reference.of(pool, cutoff).rank
    best = min(range(len(pool)), key=lambda solver: rank(pool[solver]))
    slots, saved = [(best, cutoff)], 0.0
    while len(slots) <= most:
        current, limit = slots[0]
        shifts = [
            (early - late, early, other)
            for late, cost in pool[current].until(limit).curve
            for other, behaviour in enumerate(pool)
            if other != current
            and (early := next((t for t, c in behaviour.curve if c <= cost), inf)) < late
        ]
        if not shifts:
            break
        lead, early, other = min(shifts)
        slots[:1] = [(other, early), (current, limit + lead - early)]
        saved -= lead
    return Split((*slots[:-1], (best, slots[-1][1] + saved)), saved)


def warm_up(table: Performance, most: float = inf) -> Slots:
    """Short slots that hold an early slot of as many instances' splits as possible."""
    if not table.behaviours:
        raise InputError(NEEDS_SOLUTIONS)
    needed, least = np.full(table.times.shape, inf), max(_RESTART, _LEAST_SAVING * table.cutoff)
    for row, pool in enumerate(table.behaviours):
        slots, saved = split(pool, table.cutoff, most)
        for solver, seconds in slots[:-1] if saved >= least else ():
            needed[row, solver] = min(needed[row, solver], seconds)
    return covering(needed, _WARM_UP * table.cutoff)


def timesplit(table: Performance, cores: int, most: float = inf) -> Static:
    """The best algorithms side by side, the last of them after the warm-up."""
    *others, last = best_subset(table, cores)
    early = [slot for slot in warm_up(table, most) if slot[0] not in others]
    if early and early[-1][0] == last:
        early.pop()
    rest = table.cutoff - sum(seconds for _, seconds in early)
    return Static([*([(other, table.cutoff)] for other in others), [*early, (last, rest)]])


@dataclass(frozen=True)
class WarmedUp:
    """A selector that plans the time after a warm-up."""

    early: Plan
    """Every core's slots take equally long."""
    selector: FittedSelector

    def plans(self, table: Performance) -> Sequence[Plan]:
        return [_followed(self.early, plan) for plan in self.selector.plans(table)]

    def data(self) -> dict[str, Any]:
        """A launcher counts the warm-up as time spent, so its rule has the whole cutoff."""
        data, seconds = self.selector.data(), sum(seconds for _, seconds in self.early[-1])
        return data | {"rule": data["rule"] | {"cutoff": data["rule"]["cutoff"] + seconds}}


def warmed_up(method: Method, table: Performance, cores: int) -> FittedSelector:
    """TS-2's warm-up on one core, with the best algorithms on the others, and then the method."""
    if not (early := warm_up(table, most=1)):
        return method(table, cores)
    seconds = sum(seconds for _, seconds in early)
    beside = side_by_side(best_subset(table, cores)[:-1], seconds)
    selector = method(replace(table, cutoff=table.cutoff - seconds), cores)
    if isinstance(selector, Static):  # which needs no features
        return Static(_followed([*beside, early], selector.plan))
    return WarmedUp([*beside, early], selector)


def _followed(early: Plan, plan: Plan) -> Plan:
    return [[*first, *then] for first, then in zip_longest(early, plan, fillvalue=())]
