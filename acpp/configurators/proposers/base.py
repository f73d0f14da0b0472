"""What racing and successive halving ask of a source of challengers."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Protocol

from acpp.configurators.candidates import Candidates
from acpp.configurators.operators import Operators
from acpp.core.component import Component

if TYPE_CHECKING:
    from acpp.configurators.surrogate.selector import ConfigSelector


@dataclass(frozen=True)
class ProposerContext:
    """What the parts of one configurator run share. `candidates` has the subproblem and history."""

    candidates: Candidates
    selector: "ConfigSelector"
    operators: Operators
    rng: Random


class Proposer(Protocol):
    """Each configurator run makes its own, on its worker."""

    def __init__(self, context: ProposerContext) -> None: ...

    def propose(self, instances: Sequence[str], parents: Sequence[Component]) -> list[Component]:
        """Challengers that will race on these instances, or none to leave it to the next.

        `parents` are good components, if any are known.
        """
