"""The first phase of aspeed: time slices that solve the most instances, and are small.

Time is counted in whole ticks. A greedy search with random kicks finds a good start. clingo then
looks for better slices in a window around it, which for a small table holds all there are.
"""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acpp.selection.optimiser import Effort, improve

Ints = NDArray[np.int64]

_KICKS = 100
_WINDOW = 200
"""Both for each unit of work. The window counts the candidate slices of all algorithms."""

# step(A,K,D,Q): the K-th candidate slice of algorithm A is D ticks longer than the one before,
#                and costs Q more
# needs(G,A,K):  that slice is the first of A's to solve the instances of group G
_ENCODING = """
{ upto(A,K) } :- step(A,K,_,_).
upto(A,K-1) :- upto(A,K), K > 1.
upto(A,1) :- kept(A).

1 { on(A,C) : core(C) } 1 :- upto(A,1).
:- on(A,C), core(C-1), not on(B,C-1) : step(B,1,_,_), B < A.  % the cores are alike
:- core(C), budget(T), #sum { D,A,K : upto(A,K), on(A,C), step(A,K,D,_) } > T.

:- most(N), #count { A : upto(A,1), not main(A) } > N.
:- allowance(T), #sum { D,A,K : upto(A,K), step(A,K,D,_), not main(A) } > T.

solved(G) :- needs(G,A,K), upto(A,K).
:~ group(G,N), not solved(G). [N@2,G]
:~ upto(A,K), step(A,K,_,Q). [Q@1,A,K]

#show on/2.
#show upto/2.
"""


class Extras(NamedTuple):
    """Limits on all algorithms but the main one, taken together."""

    main: int
    most: int
    allowance: int


class Slices(NamedTuple):
    """For each algorithm. Its core means nothing if its length is 0."""

    lengths: Ints
    cores: Ints


@dataclass(frozen=True)
class Slicing:
    ticks: Ints
    """Instances by algorithms: at least 1, and above the budget where unsolved."""
    budget: int
    cores: int = 1
    power: int = 2
    """Among slices that solve as many, the least sum of this power wins."""
    extras: Extras | None = None

    def solve(self, effort: Effort) -> Slices:
        deadline = time.monotonic() + effort.seconds
        best = self._kicked(round(_KICKS * effort.work), deadline)
        # A narrow window first, as it is the likelier to be exhausted.
        for work in sorted({min(1, effort.work), effort.work}):
            best = self._by_clingo(best, work, deadline)
        return best

    def cost(self, lengths: Ints) -> tuple[int, int]:
        return len(self._unsolved(lengths)), int((lengths[lengths > 0] ** self.power).sum())

    @cached_property
    def _limits(self) -> Ints:
        limits = np.full(self.ticks.shape[1], self.budget)
        if extras := self.extras:
            limits[:] = min(extras.allowance, self.budget) if extras.most else 0
            limits[extras.main] = self.budget
        return limits

    @cached_property
    def _solvable(self) -> Ints:
        rows: Ints = self.ticks[(self.ticks <= self._limits).any(axis=1)]
        return np.asfortranarray(rows)

    @cached_property
    def _candidates(self) -> list[Ints]:
        """Only an algorithm's own times are worth being its slice."""
        columns = zip(self.ticks.T, self._limits, strict=True)
        return [np.unique(np.append(column[column <= limit], 0)) for column, limit in columns]

    def _unsolved(self, lengths: Ints) -> Ints:
        rows: Ints = self._solvable[(self._solvable > lengths).all(axis=1)]
        return rows

    def _kicked(self, kicks: int, deadline: float) -> Slices:
        """Force some slice into the schedule, mend it greedily, and keep it unless it is worse."""
        random = np.random.default_rng(0)
        best = Slices(*np.zeros((2, len(self._limits)), dtype=np.int64))
        self._fill(best)
        self._trim(best.lengths)
        least = self.cost(best.lengths)
        for _ in range(min(kicks, 5 * sum(len(c) - 1 for c in self._candidates))):
            if time.monotonic() >= deadline:
                break
            trial = Slices(best.lengths.copy(), best.cores.copy())
            algorithm = int(random.integers(len(self._limits)))
            candidates = self._candidates[algorithm]
            length = candidates[-1 if random.random() < 0.2 else random.integers(len(candidates))]
            while self._room(trial)[algorithm] < length:
                other = random.choice(np.flatnonzero(trial.lengths))
                trial.lengths[other] *= random.random() * (random.random() < 0.7)
            self._place(trial, algorithm, length)
            self._trim(trial.lengths, spared=algorithm)
            self._fill(trial)
            self._trim(trial.lengths)
            self._fill(trial)
            if (cost := self.cost(trial.lengths)) <= least:
                best, least = trial, cost
        self._trim(best.lengths)
        return best

    def _free(self, slices: Slices) -> Ints:
        used = np.bincount(slices.cores, slices.lengths, self.cores)
        return self.budget - used.astype(np.int64)

    def _room(self, slices: Slices) -> Ints:
        """The longest slice that each algorithm could have, beside the others."""
        lengths, free = slices.lengths, self._free(slices)
        room: Ints = np.maximum(free[slices.cores] + lengths, free.max())
        if extras := self.extras:
            others = np.delete(lengths, extras.main)
            allowed = lengths + extras.allowance - others.sum()
            if np.count_nonzero(others) >= extras.most:
                allowed[lengths == 0] = 0
            allowed[extras.main] = self.budget
            room = np.minimum(room, allowed)
        return room

    def _place(self, slices: Slices, algorithm: int, length: int) -> None:
        """On the fullest core that has room, which keeps the free time in one piece."""
        slices.lengths[algorithm] = 0
        free = self._free(slices)
        slices.cores[algorithm] = np.where(free >= length, free, self.budget + 1).argmin()
        slices.lengths[algorithm] = length

    def _fill(self, slices: Slices) -> None:
        """Lengthen the slice that solves the most for the time added, while any fits."""
        left = self._unsolved(slices.lengths)
        while len(left):
            ranked = np.sort(left, axis=0)
            rates = np.arange(1, len(left) + 1)[:, None] / (ranked - slices.lengths)
            rates[ranked > self._room(slices)] = 0
            row, algorithm = divmod(int(rates.argmax()), rates.shape[1])
            if not rates[row, algorithm]:
                return
            self._place(slices, algorithm, ranked[row, algorithm])
            left = left[left[:, algorithm] > slices.lengths[algorithm]]

    def _trim(self, lengths: Ints, spared: int = -1) -> None:
        """Cut each slice, the longest first, to what no other one solves."""
        solves = self._solvable <= lengths
        solvers = solves.sum(axis=1)
        for algorithm in np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]:
            if algorithm != spared:
                column, own = self._solvable[:, algorithm], solves[:, algorithm]
                lengths[algorithm] = column[own & (solvers == 1)].max(initial=0)
                solvers -= own & (column > lengths[algorithm])

    def _by_clingo(self, start: Slices, work: float, deadline: float) -> Slices:
        windows = self._windows(start.lengths, round(_WINDOW * work))
        found = improve(_ENCODING, self._facts(windows), self.cost(start.lengths), work, deadline)
        if found is None:
            return start
        best = Slices(*np.zeros((2, len(windows)), dtype=np.int64))
        for algorithm, core in found["on"]:
            best.cores[algorithm] = core
        for algorithm, step in sorted(found["upto"]):
            best.lengths[algorithm] = windows[algorithm][windows[algorithm] > 0][step - 1]
        return best

    def _windows(self, lengths: Ints, size: int) -> list[Ints]:
        """For each algorithm, its candidates that are nearest to the slice it has."""
        if sum(map(len, self._candidates)) <= size:
            return self._candidates
        reach = max(1, size // len(lengths) // 2)
        places = (int(c.searchsorted(n)) for c, n in zip(self._candidates, lengths, strict=True))
        return [
            candidates[max(0, place - reach) : place + reach + 1]
            for candidates, place in zip(self._candidates, places, strict=True)
        ]

    def _facts(self, windows: list[Ints]) -> Iterator[str]:
        yield f"core(0..{self.cores - 1}). budget({self.budget})."
        if self.extras:
            yield "main({}). most({}). allowance({}).".format(*self.extras)
        left = self._unsolved(np.array([window[0] for window in windows]))
        needs = np.zeros_like(left)
        for algorithm, window in enumerate(windows):
            if window[0]:
                yield f"kept({algorithm})."
            steps = window[window > 0]
            more = np.diff(steps, prepend=0), np.diff(steps**self.power, prepend=0)
            for step, (ticks, cost) in enumerate(zip(*more, strict=True), 1):
                yield f"step({algorithm},{step},{ticks},{cost})."
            needs[:, algorithm] = (steps.searchsorted(left[:, algorithm]) + 1) % (len(steps) + 1)
        for group, (row, size) in enumerate(Counter(map(tuple, needs.tolist())).items()):
            yield f"group({group},{size})."
            yield from (f"needs({group},{a},{step})." for a, step in enumerate(row) if step)
