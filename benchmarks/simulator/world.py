"""A world: one draw from a fit, which gives every configuration a time on every instance."""

from zlib import crc32

import numpy as np
from scipy.linalg import solve

from benchmarks.simulator.fit import closeness, encode, kinship

_WAVES = 400
_SIBLINGS = 16
_SIZE_SPREAD = 0.4
_BEST = 1.2
"""Gains level off at so many deviations. Without this they add up as no real solver's do."""
_INERT = 0.7
"""The share of the parameters that leave a run's luck as it is, so near-copies are no new try."""


class World:
    """Each training instance has siblings for the test. They share with it only what similar
    instances share: their size, their own quirks and their luck are drawn anew."""

    def __init__(self, fit, space, seed):
        rng = np.random.default_rng(seed)
        self._fit, self._space, self._seed = fit, space, seed
        count = len(fit.centre)
        # Sums of random waves stand for draws from the prior; the runs then correct them.
        self._waves = rng.normal(size=(_WAVES, len(fit.relevance))) * np.sqrt(fit.relevance)
        self._phases = rng.uniform(0, 2 * np.pi, _WAVES)
        everywhere, similar, alone = kinship(fit.parts, fit.distances)
        self._shared = rng.multivariate_normal(np.zeros(count), everywhere + similar, _WAVES)
        self._own = rng.normal(0, np.sqrt(fit.parts[2]), (1 + _SIBLINGS, _WAVES, count))
        self._sizes = rng.normal(0, _SIZE_SPREAD, (_SIBLINGS, count))

        drawn = (self._heights(fit.vectors) @ (self._shared + self._own[0]))[fit.rows, fit.columns]
        drawn += rng.normal(0, np.sqrt(fit.parts[3]), len(drawn))
        covariance = closeness(fit.vectors, fit.vectors, fit.relevance)[np.ix_(fit.rows, fit.rows)]
        covariance *= (everywhere + similar + alone)[np.ix_(fit.columns, fit.columns)]
        covariance += fit.parts[3] * np.eye(len(drawn))
        weights = np.zeros((len(fit.vectors), count))
        weights[fit.rows, fit.columns] = solve(covariance, fit.values - drawn, assume_a="pos")
        self._corrections = weights @ (everywhere + similar), weights @ alone
        self._training = self._shared + self._own[0], sum(self._corrections)
        self._scaled = fit.vectors * fit.relevance
        self._norms = (self._scaled * fit.vectors).sum(1) / 2
        self._lively = {
            p.name for p in space.parameters if len(p.choices) > 4 or rng.random() > _INERT
        }
        self._known = {}

    def training_times(self, component):
        if component not in self._known:
            heights, close = self._basis(component)
            values = heights @ self._training[0] + close @ self._training[1]
            self._known[component] = self._times(component, values, 0.0, 0).tolist()
        return self._known[component]

    def test_times(self, component):
        heights, close = self._basis(component)
        values = heights @ self._shared + close @ self._corrections[0] + heights @ self._own[1:]
        return self._times(component, values, self._sizes, 1).ravel()

    def _heights(self, vectors):
        return np.sqrt(2 / _WAVES) * np.cos(vectors @ self._waves.T + self._phases)

    def _basis(self, component):
        vector = encode(self._space, component.configuration)
        norm = vector**2 @ self._fit.relevance / 2
        return self._heights(vector), np.exp(self._scaled @ vector - self._norms - norm)

    def _times(self, component, values, sizes, side):
        lively = [pair for pair in component.configuration if pair[0] in self._lively]
        luck = crc32(repr(lively).encode())
        fit, rng = self._fit, np.random.default_rng([self._seed, side, luck])
        values = np.where(values < 0, _BEST * np.tanh(values / _BEST), values)
        values += rng.normal(0, np.sqrt(fit.parts[3]), values.shape)
        return fit.floor + np.exp(fit.centre + sizes + fit.spread * values)
