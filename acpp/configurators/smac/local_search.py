"""A local search for SMAC's facade that also moves in conditional spaces."""

from itertools import islice
from typing import Any

from ConfigSpace.util import get_one_exchange_neighbourhood
from smac.acquisition.maximizer import LocalSearch

_STEPS, _NEIGHBOURS = 4, 24


class ConditionalLocalSearch(LocalSearch):  # type: ignore[misc]
    """SMAC 2.4.1 takes every inactive parameter for a change, and so passes over all neighbours."""

    def _search(self, start_points: list[Any]) -> list[tuple[float, Any]]:
        # SMAC hands them over in the order of a set, which differs from process to process.
        starts = sorted(start_points, key=lambda start: start.get_array().tobytes())
        return list(map(self._climb, starts))

    def _climb(self, start: Any) -> tuple[float, Any]:
        value, best = 0.0, start
        for _ in range(_STEPS):
            around = get_one_exchange_neighbourhood(best, seed=self._rng.randint(2**31 - 1))
            tried = [best, *islice(around, _NEIGHBOURS)]
            values = self._acquisition_function(tried)[:, 0]
            value, best = float(values.max()), tried[values.argmax()]
        return value, best
