"""The configurator for objectives that judge solutions, whose runs no time to beat can cap."""

from collections.abc import Sequence

from acpp.configurators.candidates import Candidates
from acpp.configurators.capped import CappedConfigurator
from acpp.configurators.context import SearchContext
from acpp.configurators.costs import Costs, losses
from acpp.configurators.halving.run import FirstSolutions, HalvingRun
from acpp.configurators.halving.rungs import Rungs, minimum_budget
from acpp.configurators.halving.snapshot import RungSnapshot
from acpp.configurators.subproblem import Subproblem
from acpp.core.component import Portfolio


class SuccessiveHalving(CappedConfigurator):
    def __init__(self, context: SearchContext, effort: float) -> None:
        """`effort` is the core seconds of the whole search."""
        super().__init__(context)
        self._settings = context.subproblem.settings.halving
        self.final_share = self._settings.final_share
        self._minimum_budget = minimum_budget(context.history.rules.cutoff, effort, self._settings)

    def initial_design(self, starts: Portfolio, seconds: float) -> None:
        task = FirstSolutions(self.context.subproblem, self._minimum_budget)
        self.context.run([task], self._settings.initial_design_share * seconds, None)

    def configure(self, subproblems: Sequence[Subproblem], seconds: float) -> list[list[Portfolio]]:
        tasks = list(map(self._task, subproblems))
        self.context.run(tasks, seconds, self.context.n, tasks)
        return [[self._incumbents(subproblem)] for subproblem in subproblems]

    def finalize(self, subproblem: Subproblem, kept: Portfolio, seconds: float) -> Portfolio:
        self.context.run([self._task(subproblem, finishing=True)], seconds, None)
        return Candidates(subproblem, self.context.history).best()

    def costs(self) -> Costs:
        history = self.context.history
        return losses(
            history, Rungs(self.context.subproblem, history, self._minimum_budget).horizon
        )

    def _task(self, subproblem: Subproblem, finishing: bool = False) -> HalvingRun:
        selector = self.selector(subproblem)
        return HalvingRun(subproblem, selector, self._minimum_budget, finishing=finishing)

    def _incumbents(self, subproblem: Subproblem) -> Portfolio:
        candidates = Candidates(subproblem, self.context.history)
        rungs = Rungs(subproblem, self.context.history, self._minimum_budget)
        return RungSnapshot(candidates, rungs).incumbents or candidates.best()
