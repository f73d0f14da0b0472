"""The second phase of aspeed: the order of given slices that solves the instances soonest."""

import time
from dataclasses import dataclass
from itertools import permutations, product, takewhile
from math import factorial, prod
from typing import Literal

import numpy as np

from acpp.selection.optimiser import Effort
from acpp.selection.slicing import Ints

Order = Literal["optimal", "heu-min", "heu-opt"]
Lanes = list[list[int]]
"""For each core, its algorithms in order."""

_ORDERS = 720
"""Up to so many, for each unit of work, all orders within the cores are tried."""


@dataclass(frozen=True)
class Ordering:
    ticks: Ints
    budget: int
    lengths: Ints

    def solve(self, lanes: Lanes, order: Order, effort: Effort) -> Lanes:
        """heu-min starts with the shortest slice, and heu-opt with the fewest timeouts."""
        deadline = time.monotonic() + effort.seconds
        timeouts = (self.ticks > self.budget).sum(axis=0)
        guesses = {
            name: [sorted(lane, key=keys.__getitem__) for lane in lanes]
            for name, keys in (("heu-min", self.lengths), ("heu-opt", timeouts))
        }
        if order != "optimal":
            return guesses[order]
        start = self._moved(min(guesses.values(), key=self.total), deadline)
        return self._enumerated(start, effort.work, deadline)

    def total(self, lanes: Lanes) -> int:
        """The ticks that all instances take. An unsolved one takes the budget."""
        return int(np.min([self._finish(lane) for lane in lanes], axis=0).sum())

    def _finish(self, lane: list[int]) -> Ints:
        lengths, ticks = self.lengths[lane], self.ticks[:, lane]
        ends = np.where(ticks <= lengths, ticks + (lengths.cumsum() - lengths), self.budget)
        finish: Ints = ends.min(axis=1, initial=self.budget)
        return finish

    def _moved(self, lanes: Lanes, deadline: float) -> Lanes:
        """Move one slice at a time to its best place, on any core that has room."""
        least, before = self.total(lanes), None
        while least != before and time.monotonic() < deadline:
            before = least
            for algorithm in sorted(a for lane in lanes for a in lane):
                rest = [[a for a in lane if a != algorithm] for lane in lanes]
                finishes = [self._finish(lane) for lane in rest]
                for core, lane in enumerate(rest):
                    if self.lengths[[*lane, algorithm]].sum() > self.budget:
                        continue
                    others = finishes[:core] + finishes[core + 1 :]
                    finish = np.min([np.full(len(self.ticks), self.budget), *others], axis=0)
                    totals = self._insertions(lane, algorithm, finishes[core], finish)
                    if totals.min() < least:
                        least, place = int(totals.min()), int(totals.argmin())
                        longer = [*lane[:place], algorithm, *lane[place:]]
                        lanes = [*rest[:core], longer, *rest[core + 1 :]]
        return lanes

    def _insertions(self, lane: list[int], algorithm: int, own: Ints, others: Ints) -> Ints:
        """The total for each place in a lane, given when it and the other lanes finish."""
        starts = np.append(0, self.lengths[lane].cumsum())[:, None]
        ticks, length = self.ticks[:, algorithm], self.lengths[algorithm]
        later = np.where(ticks <= length, starts + ticks, own + length)
        totals: Ints = np.minimum(np.where(own <= starts, own, later), others).sum(axis=1)
        return totals

    def _enumerated(self, lanes: Lanes, work: float, deadline: float) -> Lanes:
        if prod(factorial(len(lane)) for lane in lanes) > _ORDERS * work:
            return lanes
        orders = (list(map(list, order)) for order in product(*map(permutations, lanes)))
        in_time = takewhile(lambda _: time.monotonic() < deadline, orders)
        return min(in_time, key=self.total, default=lanes)
