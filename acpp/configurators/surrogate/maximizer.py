"""The search for a challenger that SMAC's acquisition function values.

SMAC's own local search stalls once a parameter is inactive, and takes longer than most runs.
"""

from typing import Any

import ConfigSpace as CS
import numpy as np
from smac.acquisition.maximizer import AbstractAcquisitionMaximizer

from acpp.configurators.settings import ProposerSettings
from acpp.configurators.surrogate.space import ComponentSpace

_MOST_CELLS = 300_000
"""Of the neighbours' vectors. A huge space gets a sample of its neighbourhood."""


class BestExchanges(AbstractAcquisitionMaximizer):  # type: ignore[misc]
    """Rates a configuration's one-exchange neighbourhood, and makes the best exchanges at once.

    The model's effects add up, so one step that changes several parameters is as good as several.
    """

    def __init__(self, space: ComponentSpace, acquisition: Any, settings: ProposerSettings) -> None:
        super().__init__(space.configspace, acquisition)
        self._settings = settings
        # A number may take a value at random, which NaN stands for, or go back to its default.
        moves = [
            (index, entry)
            for index, (p, solver) in enumerate(space.axes)
            if solver and not p.constant
            for entry in range(len(p.choices)) or (np.nan, space.defaults[index])
        ]
        axes, self._entries = np.array(moves, dtype=np.float32).reshape(-1, 2).T
        self._axes = axes.astype(int)

    def reseed(self, seed: int) -> None:
        self._rng.seed(seed)

    def _maximize(self, previous_configs: list[Any], n_points: int) -> list[tuple[float, Any]]:
        return [self._improve(start.get_array()) for start in previous_configs[:n_points]]

    def _improve(self, start: Any) -> tuple[float, Any]:
        rng, now = self._rng, start[self._axes]
        moves = np.flatnonzero(~np.isnan(now) & (now != self._entries))
        moves = rng.permutation(moves)[: _MOST_CELLS // len(start) + 1]
        axes, entries = self._axes[moves], self._entries[moves]
        entries = np.where(np.isnan(entries), rng.random(len(moves)), entries)
        vectors = np.tile(start, (len(moves) + 1, 1))
        vectors[np.arange(len(moves)), axes] = entries
        # One call, as each draws anew from the model.
        values = self._acquisition_function._compute(vectors)[:, 0]
        gains = values[:-1] - values[-1]
        ranked = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        distinct = ranked[np.sort(np.unique(axes[ranked], return_index=True)[1])]
        best = distinct[
            : min(rng.choice(self._settings.guided_changes), rng.randint(len(set(axes)) + 1) + 1)
        ]
        vector = start.copy()
        vector[axes[best]] = entries[best]
        return values[-1] + gains[best].sum(), CS.Configuration(self._configspace, vector=vector)
