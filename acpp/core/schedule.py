"""Components that take turns on cores: in a fixed order, or as chosen for each instance."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from acpp.core.component import Component, Portfolio


class Slot(NamedTuple):
    component: Component
    seconds: float
    """By wall clock; it may be infinite."""


Schedule = tuple[tuple[Slot, ...], ...]
"""For each core, its slots in order."""


@dataclass(frozen=True)
class Selector:
    """What a launcher needs to choose a schedule for an instance."""

    model: Mapping[str, Any]
    """JSON values, for `acpp.runtime.selector.selecting`."""
    candidates: tuple[Component, ...]
    """The components that the model's numbers stand for."""
    seconds: float
    """The limit on computing the features."""
    presolving: Schedule = ()
    """Runs first, while the features are computed."""


Lanes = tuple[tuple[tuple[int, float], ...], ...]
"""A schedule that names components by their places among some candidates."""


def schedule_of(lanes: Iterable[Iterable[tuple[int, float]]], candidates: Portfolio) -> Schedule:
    return tuple(tuple(Slot(candidates[n], seconds) for n, seconds in lane) for lane in lanes)


@dataclass(frozen=True)
class Product:
    """A schedule or selector apart from its candidates, so that it outlasts their builds."""

    kind: str
    """`schedule` or `selector`, though the best selector may turn out to have no model."""
    lanes: Lanes
    """What a selector falls back on."""
    model: str = ""
    """As JSON."""
    seconds: float = 0.0
    presolving: Lanes = ()

    @property
    def cores(self) -> int:
        return len(self.lanes)

    def parts(self, candidates: Portfolio) -> tuple[Portfolio, Schedule, Selector | None]:
        """As a launcher is written from them."""
        lanes, selector = schedule_of(self.lanes, candidates), None
        if self.model:
            presolving = schedule_of(self.presolving, candidates)
            selector = Selector(json.loads(self.model), candidates, self.seconds, presolving)
        if all(len(lane) == 1 for lane in lanes):
            return tuple(lane[0].component for lane in lanes), (), selector
        return (), lanes, selector
