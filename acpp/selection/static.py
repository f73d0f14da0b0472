"""Portfolios that are the same for every instance: the baselines, and every selector's fallback."""

from itertools import combinations
from math import comb

import numpy as np

from acpp.selection.method import Static, side_by_side
from acpp.selection.performance import Floats, Performance, per_table

_ENUMERATED = 50_000_000
"""Subsets times instances, up to which the best subset is exact."""


def by_merit(table: Performance) -> list[int]:
    """The algorithms, the best one first."""
    return [int(column) for column in np.argsort(table.losses.sum(axis=0), kind="stable")]


def single_best(table: Performance, cores: int = 1) -> Static:
    """On several cores it is blind to how its members complement each other."""
    return Static(side_by_side(by_merit(table)[:cores], table.cutoff))


def static(table: Performance, cores: int) -> Static:
    """The algorithms that are best together, the best of them first."""
    return Static(side_by_side(best_subset(table, cores), table.cutoff))


@per_table
def best_subset(table: Performance, size: int) -> list[int]:
    """Of equally good subsets, that with the better members. Too many are searched by swaps."""
    order = by_merit(table)
    losses = np.ascontiguousarray(table.losses.T[order])
    size = min(size, len(order))
    if comb(len(order), size) * len(table.instances) <= _ENUMERATED:
        heads = combinations(range(len(order) - 1), size - 1)
        options = (_completed(losses, list(head), max(head, default=-1) + 1) for head in heads)
        chosen = min(options, key=lambda option: option[0])[1]
    else:
        chosen = _swapped(losses, size)
    return [order[rank] for rank in sorted(chosen)]


def complements(losses: Floats, chosen: list[int], count: int) -> list[int]:
    """Further columns, each the one that adds most to those before it, or else the best alone."""
    order = np.argsort(losses.sum(axis=0), kind="stable").tolist()
    ranked, ranks = np.ascontiguousarray(losses.T[order]), list(map(order.index, chosen))
    for _ in range(count):
        ranks = _completed(ranked, ranks)[1]
    return [order[rank] for rank in ranks[len(chosen) :]]


def _completed(losses: Floats, chosen: list[int], first: int = 0) -> tuple[float, list[int]]:
    """The total loss and the members, with the best further algorithm from `first` on."""
    totals = np.minimum(losses[first:], losses[chosen].min(axis=0, initial=np.inf)).sum(axis=1)
    totals[[member - first for member in chosen if member >= first]] = np.inf
    return float(totals.min()), [*chosen, first + int(totals.argmin())]


def _swapped(losses: Floats, size: int) -> list[int]:
    chosen = complements(losses.T, [], size)
    total = float(losses[chosen].min(axis=0).sum())
    while True:
        swaps = (_completed(losses, [c for c in chosen if c != out]) for out in chosen)
        best = min(swaps, key=lambda swap: swap[0])
        if best[0] >= total:
            return chosen
        total, chosen = best
