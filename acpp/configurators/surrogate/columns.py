"""The regression's design matrix, and what is believed of each column before any run."""

from collections import Counter
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from acpp.configurators.settings import ModelSettings
from acpp.configurators.surrogate.descent import Floats
from acpp.configurators.surrogate.space import ComponentSpace

_KNOTS = ("low", "middle", "high")


class Columns:
    """A column for each category, and three for each number, which lies between two of them.

    A parameter that is inactive or at its default adds nothing, so switching a feature on is one
    change, whatever parameters come with it.
    """

    def __init__(self, space: ComponentSpace, settings: ModelSettings) -> None:
        self._defaults = space.defaults
        self.names: list[str] = []
        """As in `Experience.effects`."""
        children = Counter(
            (solver.build, name) for p, solver in space.axes if solver for name in p.parents
        )
        weights, known = [], []
        for p, solver in space.axes:
            weight = settings.solver_weight
            if solver:  # a parameter on which many others depend tends to choose an algorithm
                weight = (1 + children[solver.build, p.name]) ** 0.25
                weight *= 1 if p.kind == "categorical" else settings.number_weight
                weight *= max(1.0, settings.many_parameters / len(solver.space)) ** 0.5
            for name in (f"{p.name}={level}" for level in p.choices or _KNOTS):
                self.names.append(name)
                weights.append(weight)
                known.append(solver.experience.effects.get(name, (0, 0)) if solver else (0, 0))
        self.weights = np.array(weights, dtype=np.float32)
        """How much each column is expected to matter."""
        means, spreads = settings.prior_weight * np.array(known, dtype=np.float32).T
        self.means: Floats = means
        usual = settings.effect_deviation * self.weights
        self.deviations: Floats = np.sqrt(usual**2 + spreads**2 + (means / 2) ** 2)
        """With `means`, the prior of its effect."""
        widths = np.array([len(p.choices or _KNOTS) for p, _ in space.axes])
        self._firsts, self._lasts = widths.cumsum() - widths, widths.cumsum() - 1
        self._scales = np.array([1 if p.choices else len(_KNOTS) - 1 for p, _ in space.axes])

    def matrix(self, vectors: Floats) -> Any:
        """Sparse, with a row for each vector."""
        rows, axes = np.nonzero((vectors != self._defaults) & ~np.isnan(vectors))
        entries = np.concatenate([vectors[rows, axes], self._defaults[axes]])
        signs, rows, axes = np.repeat([1, -1], len(rows)), np.tile(rows, 2), np.tile(axes, 2)
        beyond, knots = np.modf(entries * self._scales[axes])
        lower = self._firsts[axes] + knots.astype(int)
        columns = np.concatenate([lower, np.minimum(lower + 1, self._lasts[axes])])
        shares = np.concatenate([signs * (1 - beyond), signs * beyond]).astype(np.float32)
        used = shares != 0
        cells = np.tile(rows, 2)[used], columns[used]
        return csr_array((shares[used], cells), (len(vectors), len(self.weights)))
