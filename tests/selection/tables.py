"""Small performance tables."""

from dataclasses import replace

import numpy as np

from acpp.core.quality import Behaviour
from acpp.selection.performance import FeatureTable, Performance


def history_of(times, cutoff, features=None, costs=0.0, climbs=None):
    times = np.array(times, dtype=float)
    count, width = times.shape
    if features is not None:
        values = np.array(features, dtype=float)
        names = tuple(f"f{column}" for column in range(values.shape[1]))
        features = FeatureTable(names, values, np.zeros(count) + costs, np.zeros(count, bool))
    instances = tuple(f"p{row:03}" for row in range(count))
    algorithms = tuple(f"s{column + 1}" for column in range(width))
    table = Performance(instances, algorithms, cutoff, times, features)
    return table if climbs is None else climbing(table, climbs)


def climbing(table, climbs):
    """A climb has the times of a run's solutions, each with the score that it earns."""
    behaviours = [
        [
            Behaviour(tuple((t, (-score,)) for t, score in climb), end)
            for climb, end in zip(*row, strict=True)
        ]
        for row in zip(climbs, table.times, strict=True)
    ]

    def merit(behaviour):
        return 1.0 if behaviour.proof < np.inf else -behaviour.final[0] if behaviour.curve else 0.0

    return replace(table, behaviours=behaviours, merits=[merit] * len(climbs))


def families(count=60, costs=0.0, quality=False, seed=0):
    """Three families that the first feature tells apart. Each has the one algorithm that suits it.

    A fourth algorithm is useless, and the other features are noise, a constant and a huge one.
    """
    random = np.random.default_rng(seed)
    family = np.arange(count) % 3
    times = np.full((count, 4), np.inf)
    times[np.arange(count), family] = random.uniform(60, 70, count)
    telling = 10 * family + random.normal(size=count)
    noise = random.normal(size=count)
    features = np.column_stack([telling, noise, np.ones(count), 1e60 * (family == 1)])
    if not quality:
        return history_of(times, 100, features, costs)
    climbs = [[[(1, 0.25), (t, 0.75)] if t < 100 else [(1, 0.25)] for t in row] for row in times]
    return history_of(np.full(times.shape, np.inf), 100, features, costs, climbs)
