"""Benchmark set selection: a small, varied and moderately hard part of a pool of instances."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Literal

import numpy as np
from scipy.spatial.distance import cdist

from acpp.selection.models import kmeans, scaling
from acpp.selection.performance import Floats, Performance
from acpp.selection.static import by_merit

Distribution = Literal["normal", "log-normal", "exponential"]
Hardness = Literal["mean", "min"]

_COMMON = 0.9
"""A feature that fewer instances have is dropped, rather than the instances that lack it."""
_FOLDS = 10
_LEAST_GAIN = 0.03
"""Held-out distances keep falling as clusters are added, so one more must gain this share."""
_MOST_JUDGED = 1000
"""Instances by which the number of clusters is chosen."""


@dataclass(frozen=True)
class Recipe:
    """Fields are spelt like the flags."""

    size: int
    distribution: Distribution = "normal"
    hardness: Hardness = "mean"
    easy: float = 0.1
    """What every algorithm solves within this share of the cutoff is too easy."""
    cluster_cap: float | None = None
    """The share of `size` that one cluster may hold."""
    seed: int = 0


@dataclass(frozen=True)
class Subset:
    rows: tuple[int, ...]
    groups: tuple[str, ...]
    """For each instance of the pool: its cluster's number, or why it was set aside."""
    hardness: Floats
    quota: int
    """The most instances that one cluster could give."""


def draw_subset(table: Performance, recipe: Recipe) -> Subset:
    random, times = np.random.default_rng(recipe.seed), table.par(1)
    hardness = times.mean(axis=1) if recipe.hardness == "mean" else times.min(axis=1)
    values = table.features.values if table.features else np.zeros((len(times), 0))
    known = np.isfinite(values).sum(axis=0)
    values = values[:, known > _COMMON * known.max(initial=0)]
    reasons = {
        "featureless": np.isnan(values).any(axis=1),
        "too hard": (table.scores == 0).all(axis=1),
        "too easy": (table.times < recipe.easy * table.cutoff).all(axis=1),
    }
    groups = np.select(list(reasons.values()), list(reasons), "").astype(object)
    pool = np.array(sorted(np.flatnonzero(groups == ""), key=table.instances.__getitem__), int)
    for number, members in enumerate(_clusters(values[pool], recipe.seed), 1):
        groups[pool[members]] = str(number)
    # A fixed cap would leave the subset short whenever the clusters are few.
    cap = recipe.cluster_cap or max(0.1, 2 / max(1, len(set(groups[pool]))))
    quota, taken, rows = max(1, int(cap * recipe.size + 1e-9)), Counter[str](), list[int]()
    for wanted in _draws(hardness[pool], recipe.distribution, random) if len(pool) else ():
        nearest = int(np.abs(hardness[pool] - wanted).argmin())
        row, pool = int(pool[nearest]), np.delete(pool, nearest)
        if taken[groups[row]] < quota:
            taken[groups[row]] += 1
            rows.append(row)
        if len(rows) == recipe.size:
            break
    return Subset(tuple(sorted(rows)), tuple(groups), hardness, quota)


def _draws(hardness: Floats, distribution: Distribution, random: np.random.Generator) -> Floats:
    """One for each instance, from a distribution that is fitted to them."""
    if distribution == "exponential":
        return random.exponential(hardness.mean(), len(hardness))
    if distribution == "log-normal":
        logs = np.log(np.maximum(hardness, 1e-3))
        return random.lognormal(logs.mean(), logs.std(), len(hardness))
    return random.normal(hardness.mean(), hardness.std(), len(hardness))


def _clusters(values: Floats, seed: int) -> list[list[int]]:
    """k-means on z-scores, with as many clusters as cross-validation supports."""
    if len(values) < _FOLDS or not values.size:
        return [list(range(len(values)))]
    points = scaling(values, "z-score", impute=False)(values)
    judged = np.random.default_rng(seed).permutation(points)[:_MOST_JUDGED]
    distance = _held_out_distance(judged, 2, seed)
    for k in count(2):
        distance, before = _held_out_distance(judged, k + 1, seed), distance
        if distance >= (1 - _LEAST_GAIN) * before:
            break
    return kmeans(points, k, seed, restarts=100)[0]


def _held_out_distance(points: Floats, k: int, seed: int) -> float:
    folds, total = np.arange(len(points)) % _FOLDS, 0.0
    for fold in range(_FOLDS):
        _, centres = kmeans(points[folds != fold], k, seed, restarts=10)
        total += cdist(points[folds == fold], centres).min(axis=1).sum()
    return total


@dataclass(frozen=True)
class Proxy:
    """What was tuned on the pool and what was tuned on the subset, each scored on both."""

    pool_on_pool: float
    subset_on_pool: float
    pool_on_subset: float
    subset_on_subset: float

    @property
    def q(self) -> float:
        """At least 1 if tuning on the subset serves the pool as well as tuning on the pool."""
        return _ratio(self.pool_on_pool, self.subset_on_pool)

    @property
    def q_star(self) -> float:
        """Above 1 if the subset stands in for the pool better than the pool does for it."""
        return _ratio(self.q, _ratio(self.subset_on_subset, self.pool_on_subset))

    @staticmethod
    def of(on_pool: Floats, on_subset: Floats, rows: Sequence[int]) -> "Proxy":
        """From the two portfolios' losses on every instance of the pool."""
        parts = (on_pool, on_subset, on_pool[list(rows)], on_subset[list(rows)])
        return Proxy(*(float(losses.mean()) for losses in parts))


def proxy_by_choice(table: Performance, rows: Sequence[int]) -> Proxy:
    """Without a search, "tuning" is choosing the table's best algorithm."""
    on_pool, on_subset = (
        table.losses[:, by_merit(part)[0]] for part in (table, table.rows(np.array(rows)))
    )
    return Proxy.of(on_pool, on_subset, rows)


def _ratio(above: float, below: float) -> float:
    return above / below if below else 1.0 if not above else np.inf
