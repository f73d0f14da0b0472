"""What strategies ask of a configurator."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from acpp.configurators.context import SearchContext
from acpp.configurators.subproblem import Subproblem
from acpp.core.component import Portfolio, Worths


class Configurator(ABC):
    final_share = 0.0
    simplifying_share = 0.0
    """Of the budget, kept for `finalize` and for `simplify`."""
    chooses_from_all = True
    """Whether the final choice is among all that has run, rather than among what steps kept."""

    def __init__(self, context: SearchContext) -> None:
        self.context = context

    def initial_design(self, starts: Portfolio, seconds: float) -> None:
        """Whatever precedes the first step, within a part of these seconds."""
        return

    @abstractmethod
    def configure(self, subproblems: Sequence[Subproblem], seconds: float) -> list[list[Portfolio]]:
        """Make n configurator runs for each subproblem. Returns their results, best first."""

    def configure_jointly(self, subproblem: Subproblem, seconds: float) -> list[Portfolio]:
        """Likewise, with whole portfolios as the points of one space."""
        return self.configure([subproblem], seconds)[0]

    @abstractmethod
    def finalize(self, subproblem: Subproblem, kept: Portfolio, seconds: float) -> Portfolio:
        """The final choice. It leaves out what would add nothing."""

    def simplify(self, subproblem: Subproblem, portfolio: Portfolio, seconds: float) -> Portfolio:
        """With parameters back at their defaults, as far as that does no harm."""
        return portfolio

    def worths(self, portfolio: Portfolio) -> Worths:
        return {}
