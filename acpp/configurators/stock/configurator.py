"""SMAC under the published protocol: independent runs, and the whole portfolio in each trial."""

from collections.abc import Sequence
from dataclasses import replace

from acpp.configurators.base import Configurator
from acpp.configurators.candidates import Candidates
from acpp.configurators.context import SearchContext
from acpp.configurators.subproblem import Subproblem
from acpp.configurators.tasks import Validation
from acpp.core.component import Portfolio


class StockConfigurator(Configurator):
    chooses_from_all = False

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        context.pool.preload(["acpp.configurators.stock.run"])
        from acpp.configurators.stock.run import SmacRun  # slow, so not inside a step's time

        self._task = SmacRun

    def configure(self, subproblems: Sequence[Subproblem], seconds: float) -> list[list[Portfolio]]:
        context = self.context
        validating = context.subproblem.settings.validation.stock_share * seconds
        found = context.run(
            [self._task(subproblem) for subproblem in subproblems], seconds - validating, context.n
        )
        results = [tuple(dict.fromkeys(portfolios)) for portfolios in found]
        context.run(list(map(Validation, subproblems, results)), validating, None)
        return [
            sorted(
                portfolios,
                key=lambda new: context.cost(subproblem.fixed + new, subproblem.instances),
            )
            or [()]
            for subproblem, portfolios in zip(subproblems, results, strict=True)
        ]

    def finalize(self, kept: Portfolio, slots: int, seconds: float) -> tuple[Portfolio, Portfolio]:
        candidates = Candidates(replace(self.context.subproblem, slots=slots), self.context.history)
        chosen = tuple(filter(candidates.admits, dict.fromkeys(kept)))
        # With several solvers, a free slot is SMAC's choice of `none`.
        several = len(candidates.subproblem.solvers) > 1
        return chosen, () if several and chosen else candidates.runners_up(chosen)
