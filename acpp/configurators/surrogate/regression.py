"""SMAC's model in acpp: what each component will cost on each instance, with luck taken out.

A solver's time on one instance is mostly chance, so single wins say little. This regression pools
all runs. The log of a cost is the instance's hardness, plus an effect of each parameter value, plus
one of the component as a whole, plus logistic noise. Effects vary smoothly between similar
instances, and a censored run counts as exactly what it is: the chance of taking longer.
"""

from collections.abc import Mapping, Sequence
from math import log
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from smac.model import AbstractModel

from acpp.configurators.settings import ModelSettings
from acpp.configurators.surrogate.columns import Columns
from acpp.configurators.surrogate.descent import Floats, descend
from acpp.configurators.surrogate.space import ComponentSpace

_NOISE_GRID = np.geomspace(0.1, 1.2, 14, dtype=np.float32)
_SOFTNESS = 0.5
"""Of the minimum of two log costs: by chance, the slower of two close rivals also wins."""


class _Runs(NamedTuple):
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    logs: Floats
    solved: Floats


class CensoredRegression(AbstractModel):  # type: ignore[misc]
    """An instance's features are its shape, as in `Neighbours`, and last its place in the list.

    Each training goes on from the one before it.
    """

    def __init__(
        self,
        space: ComponentSpace,
        features: Mapping[str, Floats],
        settings: ModelSettings,
        cutoff: float,
    ) -> None:
        super().__init__(space.configspace, features, pca_components=None)
        self._settings, self.columns = settings, Columns(space, settings)
        self.shapes = np.array(list(features.values()), dtype=np.float32)[:, :-1]
        count, rank = self.shapes.shape
        self._trained_on = 0
        self._rows: dict[int, int] = {}
        self._deviations = self.columns.deviations
        self._effects = np.zeros((len(self._deviations), rank), dtype=np.float32)
        """Beyond the prior's means."""
        self._own = np.zeros((0, rank), dtype=np.float32)
        self._centre = np.zeros(len(self._deviations), dtype=np.float32)
        self._hardness = np.full(count, log(cutoff), dtype=np.float32)
        self._covariances = self._deviations[:, None, None] ** 2 * np.eye(rank, dtype=np.float32)
        self.noise = np.full(count, settings.usual_noise, dtype=np.float32)
        self.aim(range(count), None, 0)

    def logs(self, vectors: Floats, places: Sequence[int], own: bool = True) -> Floats:
        """The log of the median cost: a row for each vector, a column for each instance."""
        logs = self._logs(vectors, self.effects(places), places)
        rows = np.array([self._rows.get(key, -1) for key in _keys(vectors)] if own else [], int)
        known = np.flatnonzero(rows >= 0)
        logs[known] += self._own[rows[known]] @ self.shapes[places].T
        return logs

    def effects(self, places: Sequence[int]) -> Floats:
        """What each column adds to the log of a cost on each instance."""
        effects: Floats = self.columns.means[:, None] + self._effects @ self.shapes[places].T
        return effects

    def aim(self, places: Sequence[int], rivals: Floats | None, seed: int) -> None:
        """Sets the subproblem to sample: instances, and the fixed components' log costs there."""
        self._places, self._rivals, self._draws = list(places), rivals, np.random.default_rng(seed)

    def sample_functions(self, X: Floats, n_funcs: int = 1) -> Floats:
        """For Thompson sampling: the subproblem's mean log cost, up to a constant, under draws."""
        places, samples = self._places, []
        shape, effects = self.shapes[places].mean(axis=0), self.effects(places)
        deviations = self._settings.exploration * np.sqrt(np.abs(self._covariances @ shape @ shape))
        for draw in self._draws.normal(size=(n_funcs, len(deviations))):
            logs = self._logs(X, effects + (deviations * draw)[:, None], places)
            if self._rivals is not None:
                # Over the share that they win, so that a change is worth as much behind the rivals.
                ahead = np.clip((self._rivals - logs) / _SOFTNESS, -10, 50).astype(float)
                logs = -_SOFTNESS * np.log1p(np.exp(ahead)) / (1 / (1 + np.exp(-ahead))).mean()
            samples.append(logs.mean(axis=1))
        return np.array(samples).T

    def _logs(self, vectors: Floats, effects: Floats, places: Sequence[int]) -> Floats:
        logs: Floats = self.columns.matrix(vectors) @ effects - self._centre @ effects
        return logs + self._hardness[places]

    def _predict(self, X: Floats, covariance_type: str | None = None) -> tuple[Floats, Floats]:
        places, columns = np.unique(X[:, -1].astype(int), return_inverse=True)
        logs = self.logs(X[:, : self._n_hps], places.tolist())[np.arange(len(X)), columns]
        return logs, (np.pi * self.noise[places[columns]]) ** 2 / 3

    def _train(self, X: Floats, Y: Floats) -> Self:
        """`Y` is as from `CensoredLogEncoder`."""
        vectors = X[:, : self._n_hps]
        keys, firsts, rows = np.unique(_keys(vectors), return_index=True, return_inverse=True)
        earlier, self._rows = self._rows, {key: row for row, key in enumerate(keys.tolist())}
        padded = np.vstack([self._own, np.zeros_like(self._effects[:1])])
        self._own = padded[[earlier.get(key, -1) for key in self._rows]]
        matrix = self.columns.matrix(vectors[firsts])
        self._centre = (np.bincount(rows) @ matrix / len(rows)).astype(np.float32)
        believed = matrix @ self.columns.means - self._centre @ self.columns.means
        runs = _Runs(rows, X[:, -1].astype(np.intp), Y[:, 0] - believed[rows], Y[:, 1])
        cold = not earlier
        for _ in range(3 if cold else 2 if len(X) > 1.5 * self._trained_on else 1):
            information = self._fit(matrix, runs, cold)
            self._judge_effects()
            self._judge_certainty(matrix, runs, information)
            self._judge_noise(matrix, runs)
            cold = False
        self._trained_on = len(X)
        return self

    def _fit(self, matrix: Any, runs: _Runs, cold: bool) -> Floats:
        """Finds the most probable effects, and returns how much each run has told."""
        rows, columns, logs, solved = runs
        shapes, noise, count = self.shapes[columns], self.noise[columns], len(self.shapes)
        seen, guesses = np.bincount(columns, minlength=count), logs + 1 - solved
        usual = (np.bincount(columns, guesses, count) + guesses.mean()) / (seen + 1)
        usual, transposed = usual.astype(np.float32), matrix.T.tocsr()
        by_row = csr_array((np.ones_like(logs), (rows, np.arange(len(rows)))))
        ends = np.cumsum([self._effects.size, self._own.size])
        priors = _joined(
            np.repeat(self._deviations**-2, shapes.shape[1]),
            np.full(self._own.size, self._settings.component_deviation**-2),
            np.full(count, self._settings.hardness_deviation**-2),
        )

        def adopt(unknowns: Floats) -> Floats:
            effects, own, hardness = np.split(unknowns, ends)
            self._effects = effects.reshape(self._effects.shape)
            self._own, self._hardness = own.reshape(self._own.shape), usual + hardness
            total = matrix @ self._effects - self._centre @ self._effects + self._own
            predicted = np.einsum("ij,ij->i", total[rows], shapes) + self._hardness[columns]
            surprises: Floats = (logs - predicted) / noise
            return surprises

        def loss(unknowns: Floats) -> tuple[float, Floats]:
            surprises = adopt(unknowns)
            slopes = (solved - (1 + solved) * (1 + np.tanh(surprises / 2)) / 2) / noise
            of_rows = by_row @ (slopes[:, None] * shapes)
            of_effects = transposed @ of_rows - np.outer(self._centre, of_rows.sum(axis=0))
            pull = priors * unknowns
            value = _unlikeliness(surprises, solved).sum(dtype=float) + float(pull @ unknowns) / 2
            return value, _joined(of_effects, of_rows, np.bincount(columns, slopes, count)) + pull

        weights = (1 + solved) / (6 * noise**2)  # what a run tells, on average
        of_rows, centre = by_row @ (weights[:, None] * shapes**2), self._centre[:, None]
        of_effects = transposed.power(2) @ of_rows - 2 * centre * (transposed @ of_rows)
        of_effects += centre**2 * of_rows.sum(axis=0)
        curvature = _joined(of_effects.clip(0), of_rows, np.bincount(columns, weights, count))
        hardness = np.zeros(count) if cold else (self._hardness - usual) * (seen > 0)
        start = _joined(self._effects, self._own, hardness)
        surprises = adopt(descend(loss, start, curvature + priors, self._settings.iterations))
        information: Floats = (1 + solved) * (1 - np.tanh(surprises / 2) ** 2) / (4 * noise**2)
        return information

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
                for noise in _NOISE_GRID
            ]
        )
        typical = (
            losses.sum(axis=1) + 20 * np.log(_NOISE_GRID / self._settings.usual_noise) ** 2
        ) / len(rows)
        unlearnt = np.trace(self._covariances, axis1=1, axis2=2) / self._deviations**2
        fitted = float((self.shapes.shape[1] - unlearnt).sum() / (1 + solved.sum()))
        noise = _NOISE_GRID[
            (losses + self._settings.noise_prior_runs * typical[:, None]).argmin(axis=0)
        ]
        self.noise = noise * (1 + self._settings.overfit * min(fitted, 1.5))

    def _judge_effects(self) -> None:
        """A few values matter far more than the rest, so those that have shown it get more room."""
        shown = self._settings.sparsity * (self._effects**2).sum(axis=1)
        self._deviations = np.sqrt(self.columns.deviations**2 + shown)


def _keys(vectors: Floats) -> list[int]:
    """A hash of each vector, which is the same in every process."""
    bits = np.ascontiguousarray(vectors, dtype=np.float32).view(np.uint32)
    factors = np.cumprod(np.full(bits.shape[1], 0x9E3779B97F4A7C15, dtype=np.uint64))
    keys: list[int] = (bits @ factors).view(np.int64).tolist()
    return keys


def _joined(*parts: NDArray[Any]) -> Floats:
    return np.concatenate([part.ravel() for part in parts], dtype=np.float32)


def _unlikeliness(surprises: Floats, solved: Floats) -> Floats:
    """Minus the log of the logistic density, or, for a censored run, of its tail."""
    # `np.logaddexp` takes several times as long.
    tail = np.maximum(surprises, 0) + np.log(1 + np.exp(-np.abs(surprises)))
    losses: Floats = (1 + solved) * tail - solved * surprises
    return losses
