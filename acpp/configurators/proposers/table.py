"""The proposers, in the order in which they are asked. The last one always has a challenger."""

from __future__ import annotations

from acpp.configurators.proposers.base import Proposer
from acpp.runtime.tables import Table

PROPOSERS: Table[type[Proposer]] = Table(
    "proposer",
    {
        "smac": "acpp.configurators.proposers.smac:Smac",
        "variation": "acpp.configurators.proposers.variation:Variation",
    },
)
