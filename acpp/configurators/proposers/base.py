"""What racing and successive halving ask of a source of challengers."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import ClassVar, Protocol

from acpp.configurators.cached_runner import CachedRunner
from acpp.configurators.candidates import Candidates
from acpp.configurators.context import SearchContext
from acpp.configurators.model.descent import Floats
from acpp.configurators.model.runtime_model import RuntimeModel
from acpp.configurators.neighbours import Neighbours
from acpp.configurators.operators import Operators
from acpp.core.component import Component


@dataclass(frozen=True)
class ProposerContext:
    """What the parts of one configurator run share. `candidates` has the subproblem and history."""

    candidates: Candidates
    neighbours: Neighbours
    operators: Operators
    runner: CachedRunner
    rng: Random
    index: int = 0
    """Among the configurator runs of its task."""


class Predictions(Protocol):
    """What the runtime model says at present, as in `RacingSnapshot`."""

    model: RuntimeModel

    def answered(self, instance: str) -> bool: ...

    def region(self, instance: str) -> tuple[Component, Floats]: ...

    def all_rounders(self, count: int) -> list[Component]: ...


class Proposer(Protocol):
    """Each configurator run makes its own, on its worker."""

    preload: ClassVar[tuple[str, ...]] = ()
    """Modules that are slow to import, which workers then load before their time counts."""

    def __init__(self, context: ProposerContext) -> None: ...

    @classmethod
    def suits(cls, search: SearchContext, budget: float) -> bool:
        """Whether it takes part in a search of so many seconds."""
        return True

    def propose(
        self, instance: str, parents: Sequence[Component], predictions: Predictions | None
    ) -> list[Component]:
        """Challengers that will first run on this instance, or none to leave it to the next.

        `parents` are good components, if any are known. Only racing has `predictions`.
        """
