"""What the default configurators share: SMAC's selector, the joint space, and simplifying."""

from abc import abstractmethod
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from acpp.configurators.ablation import Ablation
from acpp.configurators.base import Configurator
from acpp.configurators.candidates import Candidates
from acpp.configurators.context import SearchContext
from acpp.configurators.costs import Costs
from acpp.configurators.simplifying import CoverageCheck, Simplification
from acpp.configurators.subproblem import Subproblem
from acpp.configurators.tasks import FinalValidation
from acpp.core.component import Portfolio, Worths

if TYPE_CHECKING:
    from acpp.configurators.surrogate.selector import ConfigSelector


class CappedConfigurator(Configurator):
    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self.simplifying_share = context.subproblem.settings.simplifying.share
        self._selectors: dict[tuple[str, ...], ConfigSelector] = {}

    @abstractmethod
    def costs(self) -> Costs:
        """What the model learns."""

    def selector(self, subproblem: Subproblem) -> "ConfigSelector":
        """One for each set of instances, which goes on learning from step to step."""
        from acpp.configurators.surrogate.selector import ConfigSelector

        if subproblem.instances not in self._selectors:
            cutoff = self.context.history.rules.cutoff
            self._selectors[subproblem.instances] = ConfigSelector(subproblem, cutoff)
        return self._selectors[subproblem.instances]

    def trained(self, favoured: Portfolio = ()) -> "ConfigSelector":
        """The selector of all instances, up to date."""
        context, selector = self.context, self.selector(self.context.subproblem)
        with threadpool_limits(1):  # on such small matrices, more threads only wait
            selector.learn(context.history, self.costs(), favoured, context.clock())
        return selector

    def configure_jointly(self, subproblem: Subproblem, seconds: float) -> list[Portfolio]:
        from acpp.configurators.stock.run import SmacRun

        [results] = self.context.run([SmacRun(subproblem, capped=True)], seconds, self.context.n)
        return sorted(results, key=self.context.cost) or [()]

    def simplify(self, subproblem: Subproblem, portfolio: Portfolio, seconds: float) -> Portfolio:
        context, end = self.context, self.context.clock() + seconds
        candidates, simpler = Candidates(subproblem, context.history), portfolio
        selector = self.trained(portfolio)
        left = end - context.clock() - subproblem.settings.simplifying.validation_share * seconds
        task = Simplification(subproblem, selector, portfolio, left)
        for result in context.run([task], left, None)[0]:
            simpler = _merged(simpler, result, portfolio)
        coverage = CoverageCheck(subproblem, simpler, portfolio)
        for check in (coverage, FinalValidation(subproblem, simpler, portfolio)):
            context.run([check], end - context.clock(), None)
        losers, pairs = coverage.losers(context.history), zip(simpler, portfolio, strict=True)
        sound = (new if candidates.admits(new) and new not in losers else old for new, old in pairs)
        last = FinalValidation(subproblem, tuple(dict.fromkeys(sound)), (), thorough=True)
        context.run([last], end - context.clock(), None)
        return tuple(filter(candidates.admits, last.finalists))

    def worths(self, portfolio: Portfolio) -> Worths:
        subproblem, history = self.context.subproblem, self.context.history
        ablation = Ablation(subproblem, history, self.trained(portfolio), portfolio)
        return {member.key: ablation.worths(member) for member in portfolio}


def _merged(portfolio: Portfolio, result: Portfolio, original: Portfolio) -> Portfolio:
    """With what one configurator run has simplified, unless two members would become the same."""
    members = list(portfolio)
    for index, (new, old) in enumerate(zip(result, original, strict=True)):
        if new != old and all(new.setting != member.setting for member in members):
            members[index] = new
    return tuple(members)
