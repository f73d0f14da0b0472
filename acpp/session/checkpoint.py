"""A search's way through its budget: the clock, the saved state, and the progress shown."""

import logging
import time
from dataclasses import replace
from math import inf
from typing import Any

from acpp.configurators.candidates import Candidates
from acpp.core.component import Portfolio
from acpp.core.progress import Progress
from acpp.objectives.table import objective_of
from acpp.session.session import Session
from acpp.session.state import State, write_state

log = logging.getLogger(__name__)

_SAVE_EVERY = 1.0
"""So much of the budget is spent twice after a SIGKILL, at most."""
_LOOKING_SHARE = 0.003
"""Of the time, for finding the best score so far."""
_CURVE_POINTS = 400
_UNTRIED = 0.1


class SavedCheckpoint:
    """The `Checkpoint` of a real search."""

    def __init__(self, session: Session, state: State) -> None:
        self._session, self.state = session, state
        self._zero = time.monotonic() - session.pool.waited - state.spent
        self._save_at = self._look_at = 0.0
        self.end = state.budget
        """Where in the budget the strategy's steps have to be over."""
        self.candidates: Candidates | None = None
        """If set, the best score so far is that of its best components, not of the kept ones."""

    @property
    def kept(self) -> Portfolio:
        return self.state.kept if self.state.filled else ()

    @property
    def filled(self) -> int:
        return self.state.filled

    @property
    def slots(self) -> int | None:
        return self.state.slots

    @property
    def spent(self) -> float:
        return time.monotonic() - self._session.pool.waited - self._zero

    def left(self) -> float:
        return max(0.0, self.end - self.spent)

    def begin(self, stage: str) -> None:
        log.debug("%s, after %.1f s of the budget", stage, self.spent)
        self.save(stage=stage)
        self.tick()

    def keep(self, portfolio: Portfolio, filled: int) -> None:
        self.save(kept=portfolio, filled=filled)

    def finish_steps(self, slots: int, clusters: tuple[int, ...] = ()) -> None:
        self.save(slots=slots, clusters=clusters)

    def save(self, **changes: Any) -> None:
        self.state = replace(self.state, spent=self.spent, **changes)
        write_state(self._session.scenario.out, self.state)
        self._save_at = self.state.spent + _SAVE_EVERY

    def tick(self) -> None:
        if (spent := self.spent) >= self._look_at:
            if self._mostly_tried():
                self.note_best(self.candidates.best() if self.candidates else self.kept)
            pause = max(2.0, (self.spent - spent) / _LOOKING_SHARE)
            self._look_at = spent + min(pause, max(2.0, self.state.budget / 30))
        if spent >= self._save_at:
            self.save()
        state, session = self.state, self._session
        left, share = max(0.0, state.budget - spent), min(1.0, spent / (state.budget or inf))
        runs = session.pool.runs
        session.show(Progress(state.stage, left, share, runs, state.best, state.measure))

    def _mostly_tried(self) -> bool:
        """Until most instances have had a run, a mean time would flatter."""
        history = self._session.train
        untried = sum(
            not history.failures[i] and history.record(i) == inf for i in history.instances
        )
        return objective_of(history.rules).uses_curves or untried <= _UNTRIED * len(
            history.instances
        )

    def note_best(self, portfolio: Portfolio) -> None:
        history, curve = self._session.train, self.state.curve
        if not portfolio:
            return
        best = objective_of(history.rules).estimate(history, portfolio)
        if not curve or best != curve[-1][1]:
            curve = (*(curve[::2] if len(curve) > _CURVE_POINTS else curve), (self.spent, best))
        self.state = replace(self.state, best=best, curve=curve)
