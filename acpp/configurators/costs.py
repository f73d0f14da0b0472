"""What a model is told of a run, under objectives of time and of quality."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from acpp.core.component import Component
from acpp.core.run_history import RunHistory
from acpp.objectives.losses import Normaliser

_LEAST_TIME = 1e-4
_LEAST_LOSS = 0.02
"""Is added to a loss, as models take logs and an early proof loses next to nothing."""


class Observation(NamedTuple):
    cost: float
    censored: bool


Costs = Callable[[Component, str], Observation | None]
"""Of a component on an instance where it has run; None if that run tells nothing."""


def times(history: RunHistory) -> Costs:
    """A crash or a wrong answer counts as a timeout, so that its cause is avoided."""

    def observe(component: Component, instance: str) -> Observation:
        bound = min(history.bound(component, instance), history.rules.cutoff)
        return Observation(max(bound, _LEAST_TIME), history.time(component, instance) == inf)

    return observe


def losses(history: RunHistory, horizon: Callable[[str], float]) -> Costs:
    """At one horizon for each instance, so that long runs compare with short ones."""
    normalisers: dict[str, Normaliser] = {}

    def observe(component: Component, instance: str) -> Observation | None:
        if instance not in normalisers:
            normalisers[instance] = Normaliser.of(history, instance, horizon(instance))
        normaliser = normalisers[instance]
        if not history.settles(component, instance, 0.9 * normaliser.horizon):
            return None
        loss = normaliser.loss(history.behaviour([component], instance))
        return Observation(loss + _LEAST_LOSS, False)

    return observe
