"""The two configurators, behind the one interface that strategies use."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from random import Random

from threadpoolctl import threadpool_limits

from acpp.core.component import Portfolio
from acpp.search.capped import Capped
from acpp.search.curve_field import field_for
from acpp.search.curve_race import CurveRace
from acpp.search.errands import Check, Survey, Validation
from acpp.search.field import Field
from acpp.search.forecast import Forecast, affordable_runs
from acpp.search.goal import Goal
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
    _SETTLING_SHARE = 0.3
    """Of the closing time, before finalists are named."""
    _LAST_ROUND = 0.25
    """With less of it to spare, no new finalists are sought."""

    def __init__(self, arena: Arena, model: bool) -> None:
        super().__init__(arena)
        self._model = model
        self._forecasts: dict[tuple[str, ...], Forecast] = {}
        arena.pool.preload(["acpp.search.capped", *["acpp.search.model"] * model])

    def open(self, favourites: Portfolio, seconds: float) -> None:
        self.arena.run([Survey(self.arena.goal, favourites)], self._OPENING_SHARE * seconds, None)

    def pursue(self, goals: Sequence[Goal], seconds: float) -> list[list[Portfolio]]:
        arena = self.arena
        tasks = [Capped(goal, self._forecast(goal), self._model) for goal in goals]
        arena.run(tasks, seconds, arena.n)
        # The n runs shared their data, so the best of all they saw is at least the best of n.
        return [[self._standing(goal, seconds).members] for goal in goals]

    def close(self, kept: Portfolio, slots: int, seconds: float) -> tuple[Portfolio, Portfolio]:
        """In rounds: go on around the best, choose, and check the chosen."""
        arena, end = self.arena, self.arena.clock() + seconds
        goal = replace(arena.goal, slots=slots, starts=kept + arena.goal.starts)
        field = Field(goal, arena.table)
        finishing = Capped(goal, self._forecast(goal), self._model, finishing=True)

        def pick(among: Portfolio = ()) -> Check:
            standing = self._standing(goal, seconds)
            members = standing.choose(list(filter(field.admits, among))) or standing.members
            members += field.runners_up(members, list(among))
            members += field.runners_up(members)
            finalists = field.reinforced(members) if among else members
            return Check(goal, finalists, tuple(standing.contenders))

        checked: Portfolio = ()
        settling = self._SETTLING_SHARE * seconds
        while True:
            runs = len(arena.table.history)
            arena.run([finishing], settling, None)
            began, check = arena.clock(), pick()
            arena.run([check], end - arena.clock(), None)
            checked += check.finalists
            # What would be left after another check that takes as long.
            spare = end - arena.clock() - (arena.clock() - began)
            if spare < self._LAST_ROUND * seconds or len(arena.table.history) == runs:
                break
            settling = spare / 2 if all(map(field.admits, check.finalists)) else 0
        if arena.clock() < end:
            check = pick(checked)
            arena.run([replace(check, thorough=True)], end - arena.clock(), None)
        if not all(map(field.admits, check.finalists)):
            check = pick(checked)
        finalists = field.reinforced(check.finalists)
        helpful = field.best(list(finalists))
        return helpful, tuple(c for c in finalists if c not in helpful)

    def _forecast(self, goal: Goal) -> Forecast:
        """One for each set of instances, which goes on learning from step to step."""
        if goal.instances not in self._forecasts:
            self._forecasts[goal.instances] = Forecast(goal, self.arena.table.rules.cutoff)
        return self._forecasts[goal.instances]

    def _standing(self, goal: Goal, seconds: float) -> Standing:
        field = Field(goal, self.arena.table)
        with threadpool_limits(1):  # on such small matrices, more threads only wait
            return Standing(field, self._forecast(goal), affordable_runs(seconds), Random(0))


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
