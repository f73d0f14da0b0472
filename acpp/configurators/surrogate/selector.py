"""SMAC's parts put together, in acpp's terms: components and instances."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from random import Random

import numpy as np
from smac.acquisition.function import TS

from acpp.configurators.costs import Costs, Observation
from acpp.configurators.neighbours import Neighbours
from acpp.configurators.subproblem import Subproblem
from acpp.configurators.surrogate.descent import Floats
from acpp.configurators.surrogate.maximizer import BestExchanges
from acpp.configurators.surrogate.regression import CensoredRegression
from acpp.configurators.surrogate.runs import SmacRunHistory, encode
from acpp.configurators.surrogate.space import ComponentSpace
from acpp.core.component import Component, Portfolio, Value
from acpp.core.run_history import RunHistory

_MOST_CELLS = 10_000_000
"""Of the encoded runs. A huge space is learnt from fewer of them."""


class ConfigSelector:
    """Stands in for SMAC's class of that name, whose list scans take longer than most runs.

    It holds no run history, so that it travels to the workers, which go on from what it has learnt.
    """

    def __init__(self, subproblem: Subproblem, cutoff: float) -> None:
        settings = subproblem.settings
        self.space = ComponentSpace(subproblem.solvers)
        self._places = {instance: place for place, instance in enumerate(subproblem.instances)}
        shapes = Neighbours(subproblem).shapes()
        points = np.column_stack([shapes, np.arange(len(shapes))])
        self._features = dict(zip(subproblem.instances, points, strict=True))
        self.model = CensoredRegression(self.space, self._features, settings.model, cutoff)
        acquisition = TS()
        acquisition.update(self.model)
        self._maximizer = BestExchanges(self.space, acquisition, settings.proposers)
        self._known: list[str] = []
        self._seen = 0

    def learn(
        self,
        history: RunHistory,
        costs: Costs,
        favoured: Iterable[Component],
        seconds: float,
        tolerance: float = 0.0,
    ) -> None:
        """From the latest runs and all of the favoured, as many as so long a task can afford.

        It stays as it is if the runs have grown by no more than the share `tolerance`.
        """
        if abs(len(history.runs) - self._seen) <= tolerance * self._seen:
            return
        self._seen = len(history.runs)
        limit = int(min(max(1500, 150 * seconds), 20_000, _MOST_CELLS / len(self.space.axes)))
        kept = ((c, instance) for c in favoured for instance in history.row(c))
        latest = ((history.components[r.component], r.instance) for r in reversed(history.runs))
        found: dict[tuple[Component, str], Observation] = {}
        for key in chain(islice(kept, limit // 2), latest):
            if len(found) == limit:
                break
            wanted = key not in found and key[1] in self._places and key[0] in self.space
            if wanted and (observation := costs(*key)):
                found[key] = observation
        if found:
            runs = SmacRunHistory(self.space, ((*key, cost) for key, cost in found.items()))
            self._known = [component.key for component in runs.ids]
            self.model.train(*encode(runs, self.space.configspace, self._features))

    def components(self, history: RunHistory) -> list[Component]:
        """Those that it has learnt from."""
        return [history.components[key] for key in self._known if key in history.components]

    def logs(
        self, components: Sequence[Component], instances: Sequence[str], own: bool = True
    ) -> Floats:
        """The log of the median cost: a row for each component, a column for each instance.

        Without their `own` effects, it is what their parameters explain.
        """
        return self.model.logs(self.vectors(components), self.places(instances), own)

    def vectors(self, components: Sequence[Component]) -> Floats:
        return np.array(list(map(self.space.vector, components)))

    def places(self, instances: Sequence[str]) -> list[int]:
        return [self._places[instance] for instance in instances]

    def suggest(
        self, parent: Component, fixed: Portfolio, instances: Sequence[str], rng: Random
    ) -> dict[str, Value]:
        """Changes to the parent that promise to lower the cost beside the fixed components."""
        rivals = self.logs(fixed, instances).min(axis=0) if fixed else None
        self.model.aim(self.places(instances), rivals, rng.getrandbits(31))
        self._maximizer.reseed(rng.getrandbits(31))
        best = next(self._maximizer.maximize([self.space.configuration(parent)], n_points=1))
        return self.space.changes(parent, best.get_array())
