"""The two configurators, behind the one interface that strategies use."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from acpp.core.component import Portfolio
from acpp.search.capped import Capped
from acpp.search.curve_field import field_for
from acpp.search.curve_race import CurveRace
from acpp.search.errands import Survey, Validation
from acpp.search.field import Field
from acpp.search.goal import Goal
from acpp.search.whole_race import WholeRace
from acpp.strategies.arena import Arena


class Configurator(ABC):
    closing_share = 0.0
    """Of the budget, kept for `close`."""

    def __init__(self, arena: Arena) -> None:
        self.arena = arena

    def open(self, favourites: Portfolio, seconds: float) -> None:
        """Whatever precedes the first step, within a part of these seconds."""
        return

    @abstractmethod
    def pursue(self, goals: Sequence[Goal], seconds: float) -> list[list[Portfolio]]:
        """Make n configurator runs for each goal, and return their results, the best first."""

    @abstractmethod
    def close(self, kept: Portfolio, slots: int, seconds: float) -> tuple[Portfolio, Portfolio]:
        """The final choice, and runners-up for the slots that it leaves free."""


class CappedConfigurator(Configurator):
    closing_share = 0.25
    _OPENING_SHARE = 0.25

    def __init__(self, arena: Arena, model: bool) -> None:
        super().__init__(arena)
        self._model = model
        if model:
            arena.pool.preload(["acpp.search.model"])

    def open(self, favourites: Portfolio, seconds: float) -> None:
        self.arena.run([Survey(self.arena.goal, favourites)], self._OPENING_SHARE * seconds, None)

    def pursue(self, goals: Sequence[Goal], seconds: float) -> list[list[Portfolio]]:
        arena = self.arena
        arena.run([Capped(goal, self._model) for goal in goals], seconds, arena.n)
        # The n runs shared their data, so the best of all they saw is at least the best of n.
        return [[Field(goal, arena.table).best()] for goal in goals]

    def close(self, kept: Portfolio, slots: int, seconds: float) -> tuple[Portfolio, Portfolio]:
        arena = self.arena
        goal = replace(arena.goal, slots=slots, starts=kept + arena.goal.starts)
        [results] = arena.run([Capped(goal, self._model, finishing=True)], seconds, None)
        field = Field(goal, arena.table)
        checked = [component for result in results for component in result]
        sound = checked and all(map(field.admits, checked))
        chosen = field.best(checked if sound else None)
        spare = field.runners_up(chosen, checked)
        return chosen, spare + field.runners_up(chosen + spare)


class StockConfigurator(Configurator):
    _VALIDATION_SHARE = 0.25

    def __init__(self, arena: Arena) -> None:
        super().__init__(arena)
        arena.pool.preload(["acpp.search.stock"])
        from acpp.search.stock import Stock  # takes seconds, so not inside a step's time

        by_time = arena.table.rules.objective == "runtime"
        self._task = partial(Stock, race=WholeRace if by_time else CurveRace)

    def pursue(self, goals: Sequence[Goal], seconds: float) -> list[list[Portfolio]]:
        arena = self.arena
        validating = self._VALIDATION_SHARE * seconds
        found = arena.run([self._task(goal) for goal in goals], seconds - validating, arena.n)
        results = [tuple(dict.fromkeys(portfolios)) for portfolios in found]
        arena.run(list(map(Validation, goals, results)), validating, None)
        return [
            sorted(portfolios, key=lambda new: arena.cost(goal.fixed + new, goal.instances)) or [()]
            for goal, portfolios in zip(goals, results, strict=True)
        ]

    def close(self, kept: Portfolio, slots: int, seconds: float) -> tuple[Portfolio, Portfolio]:
        field = field_for(replace(self.arena.goal, slots=slots), self.arena.table)
        chosen = tuple(filter(field.admits, dict.fromkeys(kept)))
        # With several solvers, a free slot is SMAC's choice of `none`.
        several = len(field.goal.solvers) > 1
        return chosen, () if several and chosen else field.runners_up(chosen)
