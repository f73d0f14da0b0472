"""The second phase of aspeed: the order of given slices that solves the instances soonest."""

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from acpp.selection.optimiser import Effort, improve
from acpp.selection.slicing import Ints

Order = Literal["optimal", "heu-min", "heu-opt"]
Lanes = list[list[int]]
"""For each core, its algorithms in order."""

_RULES = 1500
"""The size of the program that clingo is given, for each unit of work."""

# takes(G,A,T): within its slice, algorithm A solves the instances of group G in T ticks together
_ENCODING = """
1 { before(A,B); before(B,A) } 1 :- slice(A,C,_), slice(B,C,_), A < B.
:- before(A,B), before(B,C), before(C,A).

1 { by(G,A) : takes(G,A,_) } 1 :- group(G,_).
:- by(G,A), before(B,A), takes(G,B,_).
waits(G,B) :- by(G,A), before(B,A), not takes(G,B,_).

:~ by(G,A), takes(G,A,T). [T@1,G,A]
:~ waits(G,B), group(G,N), slice(B,_,S). [N*S@1,G,B]

#show before/2.
#show slice/3.
"""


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
        return self._by_clingo(start, effort.work, deadline)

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

    def _by_clingo(self, lanes: Lanes, work: float, deadline: float) -> Lanes:
        groups, longest = self._groups(lanes), max(map(len, lanes))
        if longest < 2 or sum(len(solvers) for solvers, _ in groups) * longest > _RULES * work:
            return lanes
        unsolved = len(self.ticks) - sum(len(rows) for _, rows in groups)
        cost = self.total(lanes) - unsolved * self.budget
        found = improve(_ENCODING, self._facts(lanes, groups), [cost], work, deadline)
        if found is None:
            return lanes
        later = [b for _, b in found["before"]]
        return [sorted(lane, key=later.count) for lane in lanes]

    def _groups(self, lanes: Lanes) -> list[tuple[tuple[int, ...], list[int]]]:
        """Instances with their solvers. If those share a core, the same one is first for all."""
        core = {algorithm: number for number, lane in enumerate(lanes) for algorithm in lane}
        groups = defaultdict(list)
        for row, solves in enumerate((self.ticks <= self.lengths).tolist()):
            if solvers := tuple(a for a in core if solves[a]):
                spread = any(core[a] != core[b] for a, b in pairwise(solvers))
                groups[solvers, row if spread else None].append(row)
        return [(solvers, rows) for (solvers, _), rows in groups.items()]

    def _facts(
        self, lanes: Lanes, groups: list[tuple[tuple[int, ...], list[int]]]
    ) -> Iterator[str]:
        for core, lane in enumerate(lanes):
            yield from (f"slice({a},{core},{self.lengths[a]})." for a in lane)
        for group, (solvers, rows) in enumerate(groups):
            yield f"group({group},{len(rows)})."
            yield from (f"takes({group},{a},{self.ticks[rows, a].sum()})." for a in solvers)
