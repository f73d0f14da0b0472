"""A choice by how components will do on instances yet unseen, rather than by their luck so far."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from acpp.configurators.settings import SelectionSettings
from acpp.core.component import Component
from acpp.objectives.greedy import USUAL_DISCOUNT, Discount, Floats, SubsetSelection

if TYPE_CHECKING:
    from acpp.configurators.surrogate.selector import ConfigSelector

_LOGISTIC = 1.6
"""A normal distribution with this deviation resembles the standard logistic one."""


@dataclass(eq=False)
class BootstrapSelection(SubsetSelection):
    """Selection on resampled instances: each resembles a real one, with another size and new noise.

    Near-copies share their noise, so they add little to each other.
    """

    selector: "ConfigSelector"
    settings: SelectionSettings
    least_gain: float
    """The share of the cost that a component must save, or its slot is better left empty."""

    def __post_init__(self) -> None:
        super().__post_init__()
        history, selector, settings = self.history, self.selector, self.settings
        everyone, rng = [*self.candidates, *self.fixed], np.random.default_rng(0)
        places = selector.places(self.instances)
        copies = -(-settings.resampled_instances // len(places))
        real = round(settings.real_share * copies)
        # The best of many predictions is too good, the more so the fewer runs it rests on.
        runs = np.array([len(history.row(component)) for component in everyone])
        expected = selector.logs(everyone, self.instances) + settings.pessimism / np.sqrt(
            1 + runs[:, None]
        )

        # Silverman's rule: where the real instances are all as hard, so are the resampled ones.
        spread = min(
            settings.max_hardness_deviation,
            1.06 * expected.mean(axis=0).std() * len(places) ** -0.2,
        )
        sizes = rng.normal(0, spread, (copies, len(places))) * (np.arange(copies) >= real)[:, None]
        noise = _correlation(selector, everyone, settings.correlation_length) @ rng.normal(
            size=(len(everyone), sizes.size)
        )
        noise = noise.reshape(-1, *sizes.shape) * _LOGISTIC * selector.model.noise[places]
        times = np.exp(np.minimum(expected[:, None] + noise + sizes, 50))

        column = {instance: index for index, instance in enumerate(self.instances)}
        for row, component in enumerate(everyone):
            for instance in column.keys() & history.row(component):
                cell = row, slice(real), column[instance]
                time, bound = history.time(component, instance), history.bound(component, instance)
                if time < inf:
                    times[cell] = time
                else:
                    beyond = bound * np.exp(np.abs(noise[cell]))
                    times[cell] = np.where(times[cell] > bound, times[cell], beyond)

        times, penalty = times.reshape(len(everyone), -1), history.rules.penalty
        costs = np.where(times > history.rules.cutoff, penalty, times) / copies
        self._resampled = costs[: len(self.candidates)].astype(np.float32)
        self._without = costs[len(self.candidates) :].min(axis=0, initial=penalty / copies)

    def costs(self, chosen: list[int]) -> Floats:
        costs: Floats = np.minimum(self._without, self._resampled[chosen].min(axis=0, initial=inf))
        return costs

    def gains(self, chosen: list[int], discount: Discount = USUAL_DISCOUNT) -> Floats:
        """Nothing is put down to luck, as the model has taken it out."""
        front = self.costs(chosen).astype(np.float32)
        gains: Floats = np.maximum(front - self._resampled, 0).sum(axis=1)
        gains[gains < self.least_gain * front.sum()] = 0
        return gains


def _correlation(
    selector: "ConfigSelector", components: Sequence[Component], length: float
) -> Floats:
    """Turns independent noise into noise that similar components share."""
    columns = selector.model.columns
    vectors = columns.matrix(selector.vectors(components)) * np.sqrt(columns.weights)
    products = (vectors @ vectors.T).toarray().astype(float)
    distances = products.diagonal()[:, None] + products.diagonal() - 2 * products
    return np.linalg.cholesky(np.exp(-distances / length) + 1e-3 * np.eye(len(components)))
