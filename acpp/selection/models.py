"""Models from features to predictions, and the selectors that they make with a rule.

A model predicts for many instances at once here. `runtime/selector` does the same for one,
from the model's data.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
from scipy.spatial.distance import cdist, pdist

from acpp.core.errors import InputError
from acpp.features.clusters import cluster
from acpp.runtime.selector.predicting import DIGITS
from acpp.runtime.selector.selecting import plan
from acpp.selection.method import FittedSelector, Plan, Static
from acpp.selection.performance import FeatureTable, Flags, Floats, Ints, Performance, per_table
from acpp.selection.static import by_merit, static

Normalisation = Literal["none", "linear", "clipped", "z-score", "log"]
_HUGE = 1e30
"""Scaled features stay within single precision."""


@dataclass(frozen=True, eq=False)
class Scaling:
    centres: Floats
    factors: Floats
    limit: float
    log: bool
    impute: bool
    """Whether a missing feature counts as its centre. If not, the rule has a `backup`."""

    def __call__(self, values: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = ((_signed_log(values) if self.log else values) - self.centres) * self.factors
        return np.nan_to_num(np.where(np.isfinite(values), scaled.clip(-self.limit, self.limit), 0))


def scaling(values: Floats, kind: Normalisation, impute: bool) -> Scaling:
    """Features that are constant in training become zero."""
    known = np.ma.masked_invalid(_signed_log(values) if kind == "log" else values)
    low, high = known.min(axis=0).filled(0), known.max(axis=0).filled(0)
    centres, spreads = low / 2 + high / 2, high / 2 - low / 2
    varying = spreads > 1 / _HUGE
    spreads = np.where(varying, spreads, 1)
    if kind == "none":
        centres, spreads = np.zeros_like(low), np.ones_like(low)
    elif kind in ("z-score", "log"):
        unit = (known - centres) / spreads  # first, as the squares of huge features overflow
        centres = centres + spreads * unit.mean(axis=0).filled(0)
        spreads = spreads * np.where(varying, unit.std(axis=0).filled(1), 1)
    factors = varying / spreads
    return Scaling(centres, factors, 1 if kind == "clipped" else _HUGE, kind == "log", impute)


def _signed_log(values: Floats) -> Floats:
    return np.copysign(np.log1p(np.abs(values)), values)


@dataclass(frozen=True, eq=False)
class Fit:
    """A function of scaled features."""

    predict: Callable[[Floats], Any]
    data: Callable[[], dict[str, Any]]
    """Made only on demand, as that can take as long as fitting."""


@dataclass(frozen=True, eq=False)
class SelectorModel:
    scaling: Scaling
    fit: Fit


def features_of(table: Performance) -> FeatureTable:
    if table.features is None:
        raise InputError("this method needs instance features, and there are none")
    return table.features


def usable(table: Performance, impute: bool) -> Flags:
    known = np.isfinite(features_of(table).values)
    return np.asarray(known.any(axis=1) if impute else known.all(axis=1))


@per_table
def examples(table: Performance, impute: bool) -> Performance:
    """The instances that say something about which algorithm to choose."""
    differing = np.ptp(table.losses, axis=1) > 0
    return table.rows(usable(table, impute) & differing & ~features_of(table).presolved)


def targets(table: Performance, floor: float | None = 0.01) -> Floats:
    """What regression learns: log(PAR10 in cutoffs + `floor`), or without a floor PAR10 itself.

    Where quality counts, it is mostly the score.
    """
    if table.merits:
        return 1 - table.scores + 0.1 * table.par(1) / table.cutoff
    costs = table.losses / table.cutoff
    return costs if floor is None else np.log10(costs + floor)


@dataclass(frozen=True, eq=False)
class Learnt:
    """A selector: a model, and a rule of `runtime/selector` for its predictions."""

    features: tuple[str, ...]
    model: SelectorModel
    rule: Mapping[str, Any]
    fallback: Static

    def plans(self, table: Performance) -> Sequence[Plan]:
        costs, known = features_of(table).costs, _predictions(table, self.model)
        return [
            plan(self.rule, known[row] if row in known else self.rule["backup"], float(cost))
            if described
            else self.fallback.plan
            for row, (cost, described) in enumerate(zip(costs, usable(table, True), strict=True))
        ]

    def data(self) -> dict[str, Any]:
        scaled = {key: np.asarray(x).tolist() for key, x in asdict(self.model.scaling).items()}
        return self.fallback.data() | {
            "features": list(self.features),
            "model": self.model.fit.data() | {"scaling": scaled},
            "rule": dict(self.rule),
        }


@per_table
def _predictions(table: Performance, model: SelectorModel) -> dict[int, Any]:
    rows = np.flatnonzero(usable(table, model.scaling.impute))
    if not len(rows):
        return {}
    found = model.fit.predict(model.scaling(features_of(table).values[rows]))
    found = found.tolist() if isinstance(found, np.ndarray) else found
    return dict(zip(rows.tolist(), found, strict=True))


def selector(
    table: Performance, cores: int, model: SelectorModel, kind: str, **rule: Any
) -> FittedSelector:
    rule |= {"kind": kind, "cores": cores, "cutoff": table.cutoff, "order": by_merit(table)}
    return Learnt(features_of(table).names, model, rule, static(table, cores))


def pointless(table: Performance, cores: int, impute: bool) -> bool:
    """Whether every algorithm has a core anyway, or there is nothing to learn from."""
    return len(examples(table, impute).instances) < 2 or cores >= len(table.algorithms)


def neighbours(points: Floats, count: int) -> Fit:
    def predict(others: Floats) -> Ints:
        return np.argsort(cdist(others, points).round(DIGITS), axis=1, kind="stable")[:, :count]

    return Fit(predict, lambda: {"kind": "neighbours", "points": points.tolist(), "count": count})


def nearest(points: Floats, table: Performance, count: float) -> Fit:
    """The mean loss of the nearest instances."""
    return _mean_of(neighbours(points, int(count)), table.losses)


def _mean_of(near: Fit, values: Floats) -> Fit:
    return Fit(
        lambda others: values[near.predict(others)].mean(axis=1),
        lambda: near.data() | {"kind": "nearest", "values": values.tolist()},
    )


def kmeans(points: Floats, k: int, seed: int, restarts: int) -> tuple[list[list[int]], Floats]:
    """The rows of each cluster, the largest first, and their centres."""
    rows = {str(row): point for row, point in enumerate(points.round(6).tolist())}
    groups = [list(map(int, group)) for group in cluster(rows, k, "none", seed, restarts)]
    return groups, np.array([points[group].mean(axis=0) for group in groups])


def clusters(points: Floats, table: Performance, count: float) -> Fit:
    """The mean loss of the nearest cluster."""
    groups, centres = kmeans(points, int(count), 0, restarts=1)
    losses = np.array([table.losses[group].mean(axis=0) for group in groups])
    return _mean_of(neighbours(centres, 1), losses)


def ridge(points: Floats, table: Performance, penalty: float) -> Fit:
    from sklearn.linear_model import Ridge

    fitted = Ridge(penalty).fit(points, targets(table))
    return _linear(fitted.coef_, fitted.intercept_)


def _linear(weights: Floats, offsets: Floats) -> Fit:
    return Fit(
        lambda others: others @ weights.T + offsets,
        lambda: {"kind": "linear", "weights": weights.tolist(), "offsets": offsets.tolist()},
    )


def support_vectors(points: Floats, table: Performance, strictness: float) -> Fit:
    """One regression for each algorithm, all on the same Gaussian kernel."""
    from sklearn.metrics.pairwise import rbf_kernel
    from sklearn.svm import SVR

    # Not by the variance: a few outliers make most of that, and all others would look alike.
    distances = pdist(points[:: len(points) // 300 + 1], "sqeuclidean")
    gamma = 1 / float(np.median(distances[distances > 1e-9]) if (distances > 1e-9).any() else 1)
    kernel = rbf_kernel(points, gamma=gamma)
    weights, offsets = np.zeros(table.times.T.shape), np.zeros(len(table.algorithms))
    values = targets(table, None)
    for column, target in enumerate(values.T / (values.std() or 1)):
        fitted = SVR(kernel="precomputed", C=strictness, tol=0.05).fit(kernel, target)
        weights[column, fitted.support_] = fitted.dual_coef_[0]
        offsets[column] = fitted.intercept_[0]
    linear = _linear(weights, offsets)
    return Fit(
        lambda others: linear.predict(np.exp(-gamma * cdist(others, points, "sqeuclidean"))),
        lambda: linear.data() | {"kind": "kernel", "points": points.tolist(), "gamma": gamma},
    )
