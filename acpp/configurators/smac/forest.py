"""SMAC's random forest and expected improvement. Importing this takes seconds."""

from collections.abc import Sequence
from heapq import nlargest
from math import inf, log
from random import Random

import numpy as np
from smac.acquisition.function import EI

from acpp.configurators.candidates import Candidates
from acpp.configurators.neighbours import Neighbours
from acpp.configurators.operators import Operators
from acpp.configurators.smac.facade import Forest, principal_components
from acpp.configurators.smac.joint import JointSpace
from acpp.core.component import Component

_MAX_LOG_RATIO = log(20)
_LEAST_VARIANCE = 1e-3


class SmacForest:
    """Learns the log of a run's time over the record on its instance: one row a run."""

    def __init__(self, candidates: Candidates, neighbours: Neighbours, rng: Random) -> None:
        subproblem = candidates.subproblem
        self._candidates, self._rng = candidates, rng
        self._settings = subproblem.settings.proposers
        self._space = JointSpace(subproblem.solvers, 1, {}, rng.getrandbits(31))
        ranks = dict(zip(subproblem.instances, map(tuple, neighbours.points), strict=True))
        self._points = principal_components(subproblem.instances, ranks)
        self._forest: Forest | None = None
        self._fitted_at = 0

    def propose(
        self, instances: Sequence[str], parents: Sequence[Component], operators: Operators
    ) -> list[Component]:
        """New components with the highest expected improvement on these instances."""
        self._refit()
        if self._forest is None or not parents:
            return []
        self._forest.focus = list(instances)
        predicted, _ = self._forest.predict_marginalized(self._space.vectors(parents))
        improvement = EI()
        improvement.update(self._forest, eta=float(predicted.min()))

        # SMAC's local search stalls once a parameter is inactive, so this is our own.
        values: dict[Component, float] = {}
        settings = self._settings
        beam = list(dict.fromkeys(parents))[: settings.local_search_beam]
        for _ in range(settings.local_search_steps):
            tried = [
                operators.mutation(member)
                for member in beam
                for _ in range(settings.local_search_neighbours)
            ]
            tried += [operators.random() for _ in range(settings.local_search_beam)]
            gains = improvement._compute(self._space.vectors(tried))[:, 0]
            values.update(zip(tried, gains, strict=True))
            beam = nlargest(settings.local_search_beam, values, key=values.__getitem__)
        return beam

    def _refit(self) -> None:
        history = self._candidates.history
        if len(history.runs) < 1.15 * self._fitted_at:
            return
        self._fitted_at = len(history.runs)
        sample = self._rng.sample(
            history.runs, min(len(history.runs), self._settings.smac_rows.stop)
        )
        rows = [
            (component, run.instance, cost)
            for run in sample
            if run.instance in self._points
            and self._candidates.admits(component := history.components[run.component])
            and (cost := self._cost(component, run.instance)) is not None
        ]
        if len(rows) < self._settings.smac_rows.start:
            return
        components, instances, costs = zip(*rows, strict=True)
        points = np.array([self._points[instance] for instance in instances])
        self._forest = Forest(self._space.configspace, self._points, self._rng.getrandbits(31))
        self._forest._var_threshold = _LEAST_VARIANCE
        self._forest.train(np.hstack([self._space.vectors(components), points]), np.array(costs))

    def _cost(self, component: Component, instance: str) -> float | None:
        history = self._candidates.history
        record = max(self._candidates.record(instance), 1e-3)
        time, bound = history.time(component, instance), history.bound(component, instance)
        if record == inf or (time == inf and bound < 0.8 * record):
            return None  # it was stopped too early to tell
        return min(_MAX_LOG_RATIO, log(max(time if time < inf else 2.5 * bound, record) / record))
