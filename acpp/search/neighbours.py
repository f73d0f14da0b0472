"""Which instances are alike."""

import numpy as np

from acpp.search.goal import Goal

_NEAREST = 10


class Neighbours:
    """By the ranks of their features, which no outlier distorts.

    Without features, by their place in the list: names that sort together are often one family.
    """

    def __init__(self, goal: Goal) -> None:
        self._instances = goal.instances
        self._index = {instance: index for index, instance in enumerate(goal.instances)}
        rows = np.array([goal.features.get(i) or (n,) for i, n in self._index.items()], dtype=float)
        ranks = [np.searchsorted(np.sort(column), column) for column in rows.T]
        self.points = np.array(ranks).T / len(rows)
        """A row for each of the goal's instances."""
        self._nearest: dict[str, list[str]] = {}

    def of(self, instance: str) -> list[str]:
        """The most similar others, the nearest first."""
        if instance not in self._nearest:
            distances = np.abs(self.points - self.points[self._index[instance]]).sum(axis=1)
            nearest = (self._instances[n] for n in distances.argsort(kind="stable")[: _NEAREST + 1])
            self._nearest[instance] = [other for other in nearest if other != instance]
        return self._nearest[instance]
