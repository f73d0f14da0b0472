"""SMAC under the published protocol: independent runs, and the whole portfolio in each trial."""

from collections.abc import Sequence

from acpp.configurators.base import Configurator
from acpp.configurators.candidates import Candidates
from acpp.configurators.subproblem import Subproblem
from acpp.configurators.tasks import Validation
from acpp.core.component import Portfolio


class StockConfigurator(Configurator):
    chooses_from_all = False

    def configure(self, subproblems: Sequence[Subproblem], seconds: float) -> list[list[Portfolio]]:
        from acpp.configurators.stock.run import SmacRun

        context = self.context
        validating = context.subproblem.settings.validation.stock_share * seconds
        found = context.run(
            [SmacRun(subproblem) for subproblem in subproblems], seconds - validating, context.n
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

    def finalize(self, subproblem: Subproblem, kept: Portfolio, seconds: float) -> Portfolio:
        admits = Candidates(subproblem, self.context.history).admits
        return tuple(filter(admits, dict.fromkeys(kept)))
