"""Schedules that need no features: aspeed, its two baselines, and pre-solving.

`times` is instances by algorithms, in seconds, and above the cutoff where unsolved. Algorithms are
named by their column.
"""

import math
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from acpp.selection.optimiser import QUICK, Effort
from acpp.selection.ordering import Order, Ordering
from acpp.selection.performance import Floats
from acpp.selection.slicing import Extras, Ints, Slicing
from acpp.selection.static import complements

Slots = tuple[tuple[int, float], ...]
"""Algorithms with their seconds, in order."""

_BRIEF = Effort(0.4)
_PPFOLIO = 3
_MOST_TRIPLES = 5000


def aspeed(
    times: Floats, cutoff: float, cores: int = 1, order: Order = "optimal", effort: Effort = QUICK
) -> tuple[Slots, ...]:
    """For each core, the slots that solve the most instances, and soonest. They fill the cutoff."""
    tick, ticks, budget = _in_ticks(times, cutoff)
    cores = min(cores, times.shape[1])
    # The slices decide what is solved at all, so they get most of the time.
    lengths, homes = Slicing(ticks, budget, cores).solve(Effort(effort.work, 0.8 * effort.seconds))
    lanes = [np.flatnonzero((homes == core) & (lengths > 0)).tolist() for core in range(cores)]
    for lane in lanes:
        if not lane and len(longest := max(lanes, key=len)) > 1:
            lane.append(longest.pop(int(lengths[longest].argmax())))
    ordering = Ordering(ticks, budget, lengths)
    lanes = ordering.solve(lanes, order, Effort(effort.work, 0.2 * effort.seconds))
    schedule = [_filling(lane, lengths[lane] * tick, cutoff) for lane in lanes if lane]
    busy = [algorithm for lane in lanes for algorithm in lane]
    spare = _complements(times, cutoff, busy, cores - len(schedule))
    return (*schedule, *(((algorithm, cutoff),) for algorithm in spare))


def presolvers(times: Floats, selector: Floats, cutoff: float, most: int, seconds: float) -> Slots:
    """What to run before a selector with these held-out times, the shortest slot first.

    The selector is scheduled as one more algorithm. The others are at most `most`, and get at
    most `seconds` together.
    """
    tick, ticks, budget = _in_ticks(np.column_stack([times, selector]), cutoff)
    extras = Extras(times.shape[1], most, _whole(min(seconds, cutoff) / tick))
    # The selector's slice will reach the slowest instance that is safely its own, so all quicker
    # ones are settled.
    own = (ticks[:, :-1] > extras.allowance).all(axis=1) & (
        ticks[:, -1] <= budget - extras.allowance
    )
    ticks = ticks[ticks[:, -1] >= ticks[own, -1].max(initial=0)]
    lengths = Slicing(ticks, budget, extras=extras).solve(_BRIEF).lengths
    return _shortest_first(lengths[:-1], tick)


def covering(times: Floats, seconds: float, effort: Effort = QUICK) -> Slots:
    """Slots that solve the most within `seconds` and take the least time, the shortest first."""
    tick, ticks, budget = _in_ticks(times, seconds)
    return _shortest_first(Slicing(ticks, budget, power=1).solve(effort).lengths, tick)


def uniform(times: Floats, cutoff: float, cores: int = 1) -> tuple[Slots, ...]:
    """All algorithms, dealt out to the cores, with equal slots on each."""
    algorithms = list(range(times.shape[1]))
    lanes = [algorithms[core::cores] for core in range(min(cores, len(algorithms)))]
    return tuple(_filling(lane, np.zeros(len(lane)), cutoff) for lane in lanes)


def ppfolio_like(times: Floats, cutoff: float, cores: int = 1) -> tuple[Slots, ...]:
    """At most three algorithms share the first core equally, and each other core runs one."""
    alone = _complements(times, cutoff, [], min(cores, times.shape[1]) - 1)
    left = times[(times[:, alone] > cutoff).all(axis=1)]
    ranked = _complements(times, cutoff, alone, times.shape[1] - len(alone))
    while math.comb(len(ranked), _PPFOLIO) > _MOST_TRIPLES:
        ranked.pop()
    lanes = (list(c) for size in range(1, _PPFOLIO + 1) for c in combinations(ranked, size))
    lane = max(lanes, key=lambda c: (left[:, c] <= cutoff / len(c)).any(axis=1).sum())
    first = _filling(lane, np.zeros(len(lane)), cutoff)
    return (first, *(((algorithm, cutoff),) for algorithm in alone))


def _in_ticks(times: Floats, cutoff: float) -> tuple[float, Ints, int]:
    """A tick is a second, or another power of ten if the cutoff is very short or long."""
    shorter, longer = math.log10(cutoff / 300), math.log10(cutoff / 10_000)
    tick = 10.0 ** (min(0, math.floor(shorter)) + max(0, math.ceil(longer)))
    budget = _whole(cutoff / tick)
    ticks = np.clip(np.ceil(np.round(times / tick, 6)), 1, budget)
    return tick, np.where(times <= cutoff, ticks, budget + 1).astype(np.int64), budget


def _whole(ticks: float) -> int:
    return math.floor(round(ticks, 6))


def _filling(lane: list[int], seconds: NDArray[np.floating], cutoff: float) -> Slots:
    """Unused time is shared equally."""
    slack = (cutoff - seconds.sum()) / len(lane)
    return tuple(zip(lane, (seconds + slack).tolist(), strict=True))


def _shortest_first(lengths: Ints, tick: float) -> Slots:
    order = np.argsort(lengths, kind="stable").tolist()
    return tuple((a, round(float(lengths[a] * tick), 9)) for a in order if lengths[a])


def _complements(times: Floats, cutoff: float, chosen: list[int], count: int) -> list[int]:
    return complements(np.where(times <= cutoff, times, 10 * cutoff), chosen, count)
