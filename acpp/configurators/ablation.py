"""What the model expects of putting a member's parameters back to their defaults."""

from collections.abc import Iterator
from math import exp
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from acpp.configurators.subproblem import Subproblem
from acpp.core.component import Component, Portfolio
from acpp.core.run_history import RunHistory
from acpp.core.solver import solver_of

if TYPE_CHECKING:
    from acpp.configurators.surrogate.selector import ConfigSelector

_CLOSE = 0.4
"""A member also serves an instance on which its log cost is this much above the best member's."""


class Ablation:
    def __init__(
        self,
        subproblem: Subproblem,
        history: RunHistory,
        selector: "ConfigSelector",
        portfolio: Portfolio,
    ) -> None:
        self._subproblem, self._selector = subproblem, selector
        answered = [
            i for i in subproblem.instances if any(history.ranking(i)) or any(history.finders(i))
        ]
        instances = np.array(answered or subproblem.instances)
        logs = selector.logs(portfolio, instances.tolist()) if portfolio else np.zeros((0, 0))
        most, rng = subproblem.settings.simplifying.instances.stop, Random(0)
        self.instances: dict[Component, list[str]] = {}
        """A sample of those that each member serves, with the dear ones more often."""
        for member, row in zip(portfolio, logs, strict=True):
            behind = row - logs.min(axis=0)
            served = np.flatnonzero(behind <= behind.min() + _CLOSE)
            order = sorted(served, key=lambda n: rng.expovariate(exp(min(20, row[n]) / 2)))
            self.instances[member] = instances[order[:most]].tolist()

    def path(self, member: Component) -> Iterator[tuple[Component, float]]:
        """Ever simpler components, the least harmful step first, with the log cost lost so far."""
        current, lost = member, 0.0
        while losses := self._losses(current, self.instances[member]):
            current, loss = min(losses.values(), key=lambda step: step[1])
            lost += max(0.0, loss)
            yield current, lost

    def worths(self, member: Component) -> dict[str, float]:
        losses = self._losses(member, self.instances[member])
        return {name: round(exp(min(20, loss)), 3) for name, (_, loss) in losses.items()}

    def _losses(
        self, component: Component, instances: list[str]
    ) -> dict[str, tuple[Component, float]]:
        steps = solver_of(self._subproblem.solvers, component).reversions(component)
        logs = self._selector.logs([component, *steps.values()], instances, own=False).mean(axis=1)
        return dict(
            zip(steps, zip(steps.values(), (logs[1:] - logs[0]).tolist(), strict=True), strict=True)
        )
