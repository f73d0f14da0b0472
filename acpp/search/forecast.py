"""The forecast: what each component will take on each instance, with luck taken out.

A solver's time on one instance is mostly chance, so single wins say little. This regression pools
all runs. The log of a time is the instance's hardness, plus an effect of each parameter value, plus
one of the component as a whole, plus logistic noise. Effects vary smoothly between similar
instances, and a censored run counts as exactly what it is: the chance of taking longer.
"""

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from math import inf, log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.special import expit

from acpp.core.component import Component
from acpp.core.table import Table
from acpp.search.columns import Columns
from acpp.search.goal import Goal
from acpp.search.neighbours import Neighbours

Floats = NDArray[np.float32]

_EFFECT, _OWN, _HARDNESS = 0.15, 0.3, 2.0
"""The deviations expected of a value's effect, of a component's own, and of a hardness."""
_NOISES = np.geomspace(0.1, 1.2, 14, dtype=np.float32)
_USUAL_NOISE = 0.45
_BORROWED = 8
"""An instance's noise is judged as if it had so many more runs, typical of all instances."""
_ITERATIONS = 15
_SPARSE = 0.5
_SHORTEST = 1e-4


class _Runs(NamedTuple):
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    logs: Floats
    solved: Floats


class Forecast:
    """Instances are named by their place in the goal. It learns from at most `limit` runs."""

    def __init__(self, goal: Goal, table: Table, neighbours: Neighbours, limit: int) -> None:
        self.columns, self._table, self._limit = Columns(goal.solvers), table, limit
        self._builds = {solver.build for solver in goal.solvers}
        self.places = {instance: place for place, instance in enumerate(goal.instances)}
        self.shapes = neighbours.shapes()
        self.components: list[Component] = []
        """Those that it has learnt from."""
        count, rank = self.shapes.shape
        self._rows: dict[Component, int] = {}
        self._deviations = _EFFECT * self.columns.weights
        self._effects = np.zeros((len(self._deviations), rank), dtype=np.float32)
        self._own = np.zeros((0, rank), dtype=np.float32)
        self._centre = np.zeros(len(self._deviations), dtype=np.float32)
        self._hardness = np.full(count, log(table.rules.cutoff), dtype=np.float32)
        self._covariances = self._deviations[:, None, None] ** 2 * np.eye(rank, dtype=np.float32)
        self.noise = np.full(count, _USUAL_NOISE, dtype=np.float32)

    def learn(self, favoured: Iterable[Component]) -> None:
        """From the latest runs, and from all those of the favoured components."""
        earlier, cold = self._rows, not self._rows
        runs = self._gather(favoured)
        if not self._rows:
            return
        padded = np.vstack([self._own, np.zeros_like(self._effects[:1])])
        self._own = padded[[earlier.get(component, -1) for component in self._rows]]
        matrix = self.columns.matrix(self.components)
        self._centre = (np.bincount(runs.rows) @ matrix / len(runs.rows)).astype(np.float32)
        for _ in range(3 if cold else 1):
            information = self._fit(matrix, runs, cold)
            self._judge_noise(matrix, runs)
            self._judge_effects()
            cold = False
        self._judge_certainty(matrix, runs, information)

    def logs(self, components: Sequence[Component], places: Sequence[int]) -> Floats:
        """The log of the median time: a row for each component, a column for each instance."""
        effects = self.columns.matrix(components) @ self._effects - self._centre @ self._effects
        known = [(n, self._rows[c]) for n, c in enumerate(components) if c in self._rows]
        effects[[n for n, _ in known]] += self._own[[row for _, row in known]]
        logs: Floats = effects @ self.shapes[places].T + self._hardness[places]
        return logs

    def effects(self, shape: Floats) -> tuple[Floats, Floats]:
        """What each column adds to the log of a time on instances of a shape, and how surely."""
        return self._effects @ shape, np.sqrt(np.abs(self._covariances @ shape @ shape))

    def _gather(self, favoured: Iterable[Component]) -> _Runs:
        """A crash or a wrong answer counts as a timeout, so that its cause is avoided."""
        table, cutoff = self._table, self._table.rules.cutoff
        kept = ((c, instance) for c in favoured for instance in table.row(c))
        latest = ((table.components[r.component], r.instance) for r in reversed(table.history))
        found: dict[tuple[Component, str], tuple[int, int, float, bool]] = {}
        self._rows = {}
        for component, instance in chain(islice(kept, self._limit // 2), latest):
            if len(found) == self._limit:
                break
            if instance in self.places and component.build in self._builds:
                bound = min(table.bound(component, instance), cutoff)
                found[component, instance] = (
                    self._rows.setdefault(component, len(self._rows)),
                    self.places[instance],
                    log(max(bound, _SHORTEST)),
                    table.time(component, instance) < inf,
                )
        self.components = list(self._rows)
        rows, columns, logs, solved = np.array([*found.values()], np.float32).reshape(-1, 4).T
        return _Runs(rows.astype(np.intp), columns.astype(np.intp), logs, solved)

    def _fit(self, matrix: Any, runs: _Runs, cold: bool) -> Any:
        """Finds the most probable effects, and returns how much each run has told."""
        rows, columns, logs, solved = runs
        shapes, noise, count = self.shapes[columns], self.noise[columns], len(self.shapes)
        seen, guesses = np.bincount(columns, minlength=count), logs + 1 - solved
        usual = (np.bincount(columns, guesses, count) + guesses.mean()) / (seen + 1)
        step = 2 / np.sqrt(seen / (6 * self.noise**2) + 1 / _HARDNESS**2)
        deviations, transposed = self._deviations[:, None], matrix.T.tocsr()
        by_row = csr_array((np.ones_like(logs), (rows, np.arange(len(rows)))))
        ends = np.cumsum([self._effects.size, self._own.size])

        def adopt(unknowns: NDArray[np.float64]) -> Floats:
            effects, own, hardness = np.split(unknowns.astype(np.float32), ends)
            self._effects = deviations * effects.reshape(self._effects.shape)
            self._own = _OWN * own.reshape(self._own.shape)
            self._hardness = (usual + step * hardness).astype(np.float32)
            total = matrix @ self._effects - self._centre @ self._effects + self._own
            predicted = np.einsum("ij,ij->i", total[rows], shapes) + self._hardness[columns]
            surprises: Floats = (logs - predicted) / noise
            return surprises

        def loss(unknowns: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
            surprises = adopt(unknowns)
            slopes = (solved - (1 + solved) * expit(surprises)) / noise
            of_rows = by_row @ (slopes[:, None] * shapes)
            of_effects = transposed @ of_rows - np.outer(self._centre, of_rows.sum(axis=0))
            parts = (
                deviations * of_effects,
                _OWN * of_rows,
                step * np.bincount(columns, slopes, count),
            )
            prior = unknowns.copy()
            prior[ends[1] :] *= (step / _HARDNESS) ** 2
            value = _unlikeliness(surprises, solved).sum(dtype=float) + prior @ unknowns / 2
            return value, np.concatenate([part.ravel() for part in parts]) + prior

        hardness = np.zeros(count) if cold else (self._hardness - usual) / step * (seen > 0)
        start = [(self._effects / deviations).ravel(), self._own.ravel() / _OWN, hardness]
        options = {"maxiter": _ITERATIONS, "maxcor": 5}
        found = minimize(loss, np.concatenate(start), jac=True, method="L-BFGS-B", options=options)
        surprises = adopt(found.x)
        return (1 + solved) * expit(surprises) * expit(-surprises) / noise**2

    def _judge_certainty(self, matrix: Any, runs: _Runs, information: Floats) -> None:
        """Each column is judged as if the others were known."""
        rank, centre = self.shapes.shape[1], self._centre[:, None]
        used, columns = np.unique(runs.columns, return_inverse=True)
        weights = csr_array((information, (runs.rows, columns)))
        spread = (matrix.power(2).T @ weights).toarray() - 2 * centre * (
            matrix.T @ weights
        ).toarray()
        spread += centre**2 * weights.sum(axis=0)
        pairs = self.shapes[used, :, None] * self.shapes[used, None]
        precisions = (spread @ pairs.reshape(len(used), -1)).reshape(-1, rank, rank)
        precisions += np.eye(rank) / self._deviations[:, None, None] ** 2
        self._covariances = np.linalg.inv(precisions)

    def _judge_noise(self, matrix: Any, runs: _Runs) -> None:
        """Components' own effects are left out, as they can explain a single run away."""
        rows, columns, logs, solved = runs
        effects = (matrix @ self._effects - self._centre @ self._effects)[rows]
        errors = (
            logs - np.einsum("ij,ij->i", effects, self.shapes[columns]) - self._hardness[columns]
        )
        losses = np.array(
            [
                np.bincount(
                    columns,
                    _unlikeliness(errors / noise, solved) + solved * log(noise),
                    len(self.shapes),
                )
                for noise in _NOISES
            ]
        )
        typical = (losses.sum(axis=1) + 20 * np.log(_NOISES / _USUAL_NOISE) ** 2) / len(rows)
        self.noise = _NOISES[(losses + _BORROWED * typical[:, None]).argmin(axis=0)]

    def _judge_effects(self) -> None:
        """A few values matter far more than the rest, so those that have shown it get more room."""
        usual = _EFFECT * self.columns.weights
        self._deviations = np.sqrt(usual**2 + _SPARSE * (self._effects**2).sum(axis=1))


def _unlikeliness(surprises: Floats, solved: Floats) -> Floats:
    """Minus the log of the logistic density, or, for a censored run, of its tail."""
    losses: Floats = (1 + solved) * np.logaddexp(0, surprises) - solved * surprises
    return losses


def affordable_runs(seconds: float) -> int:
    """How many runs a forecast may learn from, for a task of this length."""
    return int(min(max(1500, 150 * seconds), 20_000))
