"""The capped configurator: one run of it shares all its data with the others."""

from contextlib import suppress
from dataclasses import dataclass
from math import inf
from random import Random

from acpp.core.component import Component, Portfolio
from acpp.search.bench import Bench, TimeIsUp, Turn
from acpp.search.field import Field, unconfirmed
from acpp.search.goal import Goal
from acpp.search.racing import Racing
from acpp.search.standing import Standing
from acpp.search.track import Track

_EXPLORING = {"challenge": 0.54, "transfer": 0.26, "duel": 0.12, "complete": 0.08}
_FINISHING = {"challenge": 0.12, "transfer": 0.36, "duel": 0.22, "complete": 0.30}
"""Each move's share of the time."""
_STAGGER = 1.0
_SNAPSHOTS = 40
"""In one configurator run at most, and fewer where they would take over 2% of its time."""
_IDLE_MOVES = 150
"""After so many moves without a run, the space may be exhausted."""
_LAST_STRETCH = 0.12
"""Of the finishing time: too short to check a new member, so none is looked for."""


@dataclass(frozen=True)
class Capped:
    """Returns the best components for the goal's slots, when time is up or nothing is left to try.

    When `finishing`, whatever could make the choice wrong comes first: confirming its answers and
    running its members on all instances. It then returns the latest choice that was checked so.
    """

    goal: Goal
    model: bool = False
    finishing: bool = False

    def __call__(self, bench: Bench, turn: Turn) -> Portfolio:
        search = _Search(self, bench, turn)
        with suppress(TimeIsUp):
            search.run()
        return search.result()


class _Search:
    def __init__(self, task: Capped, bench: Bench, turn: Turn) -> None:
        rng = Random(f"{turn.seed} {turn.index}")
        self._finishing, self._rng = task.finishing, rng
        self._field, self._track = Field(task.goal, bench.table), Track(bench)
        # The runs of a task share their data, so there is no use in all fitting a model at once.
        model_after = _STAGGER * turn.index if task.model else inf
        self._racing = Racing(self._field, self._track, rng, model_after, widen=not task.finishing)
        self._checked: Portfolio = ()
        self._duties: list[tuple[Component, str, float]] = []
        self._gaps: list[tuple[Component, str]] = []
        self._seconds = bench.left()
        self._look(self._seconds)

    def run(self) -> None:
        track = self._track
        shares = _FINISHING if self._finishing else _EXPLORING
        moves = {
            "challenge": self._racing.challenge,
            "transfer": self._racing.transfer,
            "duel": self._racing.duel,
            "complete": self._complete,
        }
        spent = dict.fromkeys(shares, 0.0)
        left = track.check_time()
        last_stretch = _LAST_STRETCH * left if self._finishing else 0.0
        idle: list[str] = []
        while True:
            runs = track.runs
            if left <= self._stale_at:
                self._look(left)
            if self._finishing and self._do_duty():
                left = track.check_time()
                continue
            if left < last_stretch:
                if not self._complete(self._standing) and self._look(left):
                    return
            elif len(idle) >= _IDLE_MOVES:
                if self._look(left) and not self._racing.sweep(self._standing):
                    return
            else:
                # A move that found nothing to do lets the others go first.
                move = min(shares, key=lambda m: (idle.count(m) // 3, spent[m] / shares[m]))
                moves[move](self._standing)
                spent[move] += left - track.bench.left()
                idle.append(move)
            if track.runs > runs:
                idle.clear()
            left = track.check_time()

    def result(self) -> Portfolio:
        if self._checked and all(map(self._field.admits, self._checked)):
            return self._checked
        return Standing(self._field, self._finishing).members

    def _look(self, left: float) -> bool:
        """Take a new snapshot, and tell whether it leaves no duty to this run."""
        standing = self._standing = Standing(self._field, self._finishing)
        took = left - self._track.bench.left()
        self._stale_at = left - max(standing.lifetime, self._seconds / _SNAPSHOTS, 50 * took)
        self._gaps = standing.gaps()
        self._rng.shuffle(self._gaps)
        if not self._finishing:
            return True
        table = self._field.table
        doubts = (
            unconfirmed(table, standing.portfolio, standing.records) + table.evidence.disputed()
        )
        arbiters = [solver.default for solver in self._field.goal.solvers]
        duties = [(c, i, standing.front(i)) for c, i in self._gaps if standing.records[i] < inf]
        duties += [(arbiter, i, table.rules.cutoff) for i in doubts for arbiter in arbiters]
        traps = table.evidence.traps()
        duties.sort(key=lambda duty: duty[1] in traps)  # the last are done first
        self._duties = [duty for duty in duties if self._track.open(*duty)]
        if not self._duties:
            self._checked = standing.members
        return not any(self._track.free(*duty) for duty in self._duties)

    def _do_duty(self) -> bool:
        while self._duties:
            component, instance, cap = self._duties.pop()
            if component in self._standing.portfolio:
                cap = min(cap, self._standing.front(instance))
            if self._track.free(component, instance, cap):
                self._track.attempt(component, instance, cap)
                if not self._duties or self._field.table.barred(component):
                    self._stale_at = inf
                return True
        return False

    def _complete(self, standing: Standing) -> bool:
        """Close one gap. While exploring, instances that nothing solves are left to other moves."""
        while self._gaps:
            component, instance = self._gaps.pop()
            cap = standing.front(instance)
            wanted = self._finishing or standing.records[instance] < inf
            if wanted and self._track.free(component, instance, cap):
                self._track.attempt(component, instance, cap)
                return True
        return False
