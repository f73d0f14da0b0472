"""The configurator for objectives that judge solutions, whose runs no time to beat can cap."""

from collections.abc import Sequence
from dataclasses import replace

from acpp.configurators.base import Configurator
from acpp.configurators.candidates import Candidates
from acpp.configurators.context import SearchContext
from acpp.configurators.halving.run import FirstSolutions, HalvingRun
from acpp.configurators.halving.rungs import Rungs, minimum_budget
from acpp.configurators.halving.snapshot import RungSnapshot
from acpp.configurators.proposers.table import preloads
from acpp.configurators.subproblem import Subproblem
from acpp.core.component import Portfolio


class SuccessiveHalving(Configurator):
    def __init__(self, context: SearchContext, proposers: tuple[str, ...], effort: float) -> None:
        """`effort` is the core seconds of the whole search."""
        super().__init__(context)
        self._settings, self._proposers = context.subproblem.settings.halving, proposers
        self.final_share = self._settings.final_share
        self._minimum_budget = minimum_budget(context.history.rules.cutoff, effort, self._settings)
        if modules := preloads(proposers):
            context.pool.preload(modules)

    def initial_design(self, starts: Portfolio, seconds: float) -> None:
        self.context.run(
            [FirstSolutions(self.context.subproblem, self._minimum_budget)],
            self._settings.initial_design_share * seconds,
            None,
        )

    def configure(self, subproblems: Sequence[Subproblem], seconds: float) -> list[list[Portfolio]]:
        tasks = [HalvingRun(each, self._minimum_budget, self._proposers) for each in subproblems]
        self.context.run(tasks, seconds, self.context.n)
        return [[self._incumbents(subproblem)] for subproblem in subproblems]

    def finalize(self, kept: Portfolio, slots: int, seconds: float) -> tuple[Portfolio, Portfolio]:
        context = self.context
        subproblem = replace(
            context.subproblem, slots=slots, starts=kept + context.subproblem.starts
        )
        finishing = HalvingRun(subproblem, self._minimum_budget, self._proposers, finishing=True)
        context.run([finishing], seconds, None)
        candidates = Candidates(subproblem, context.history)
        chosen = candidates.best()
        return chosen, candidates.runners_up(chosen)

    def _incumbents(self, subproblem: Subproblem) -> Portfolio:
        candidates = Candidates(subproblem, self.context.history)
        rungs = Rungs(subproblem, self.context.history, self._minimum_budget)
        return RungSnapshot(candidates, rungs).incumbents or candidates.best()
