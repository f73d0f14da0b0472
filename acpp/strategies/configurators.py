"""The two configurators, behind the one interface that strategies use."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from random import Random

from acpp.core.component import Portfolio
from acpp.search.capped import Capped
from acpp.search.curve_field import field_for
from acpp.search.curve_race import CurveRace
from acpp.search.errands import Check, Survey, Validation
from acpp.search.field import Field
from acpp.search.forecast import Forecast, affordable_runs
from acpp.search.goal import Goal
from acpp.search.neighbours import Neighbours
from acpp.search.standing import Standing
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
    _SETTLING_SHARE = 0.4
    """Of the closing time, before finalists are named."""
    _LAST_ROUND = 0.2
    _CHOOSING_SHARE = 0.01

    def __init__(self, arena: Arena, model: bool) -> None:
        super().__init__(arena)
        self._model = model
        arena.pool.preload(["acpp.search.capped", *["acpp.search.model"] * model])

    def open(self, favourites: Portfolio, seconds: float) -> None:
        self.arena.run([Survey(self.arena.goal, favourites)], self._OPENING_SHARE * seconds, None)

    def pursue(self, goals: Sequence[Goal], seconds: float) -> list[list[Portfolio]]:
        arena = self.arena
        arena.run([Capped(goal, self._model) for goal in goals], seconds, arena.n)
        # The n runs shared their data, so the best of all they saw is at least the best of n.
        return [[self._standings(goal, seconds)().members] for goal in goals]

    def close(self, kept: Portfolio, slots: int, seconds: float) -> tuple[Portfolio, Portfolio]:
        """In rounds of halving length: choose, check the chosen, and go on around them."""
        arena, end = self.arena, self.arena.clock() + seconds
        goal = replace(arena.goal, slots=slots, starts=kept + arena.goal.starts)
        field, look = Field(goal, arena.table), self._standings(goal, seconds)
        settle = Capped(goal, self._model, finishing=True)
        arena.run([settle], self._SETTLING_SHARE * seconds, None)
        end -= self._CHOOSING_SHARE * seconds
        checked: Portfolio = ()
        while True:
            standing, runs = look(), len(arena.table.history)
            finalists = standing.members + field.runners_up(standing.members)
            left = end - arena.clock()
            until = left / 2 if left > self._LAST_ROUND * seconds else 0
            check = Check(goal, finalists, tuple(standing.contenders), thorough=not until)
            arena.run([check], left - until, None)
            checked += finalists
            if all(map(field.admits, finalists)):
                if not until:
                    break
                arena.run([settle], end - arena.clock() - until, None)
            if len(arena.table.history) == runs:
                arena.run([replace(check, thorough=True)], end - arena.clock(), None)
                break
        standing = look()
        members = standing.choose(list(filter(field.admits, checked))) or standing.members
        finalists = members + field.runners_up(members, list(checked))
        finalists += field.runners_up(finalists)
        helpful = field.best(list(finalists))
        return helpful, tuple(c for c in finalists if c not in helpful)

    def _standings(self, goal: Goal, seconds: float) -> Callable[[], Standing]:
        table = self.arena.table
        forecast = Forecast(goal, table, Neighbours(goal), affordable_runs(seconds))
        return lambda: Standing(Field(goal, table), forecast, Random(0))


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
