"""The proposers, in the order in which they are asked. The last one always has a challenger."""

from __future__ import annotations

from collections.abc import Sequence

from acpp.configurators.context import SearchContext
from acpp.configurators.proposers.base import Proposer
from acpp.runtime.tables import Table

PROPOSERS: Table[type[Proposer]] = Table(
    "proposer",
    {
        "smac": "acpp.configurators.proposers.smac:ExpectedImprovement",
        "thompson": "acpp.configurators.proposers.thompson:ThompsonSampling",
        "variation": "acpp.configurators.proposers.variation:Variation",
    },
)


def suitable_proposers(search: SearchContext, budget: float) -> tuple[str, ...]:
    """Those from outside acpp come first, or they would never be asked."""
    names = (*PROPOSERS.plugins(), *PROPOSERS.lines)
    return tuple(name for name in names if PROPOSERS[name].suits(search, budget))


def preloads(names: Sequence[str]) -> list[str]:
    return [module for name in names for module in PROPOSERS[name].preload]
