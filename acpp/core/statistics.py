"""The paired permutation test, and paired bootstrap intervals."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

Alternative = Literal["two-sided", "less"]

ALPHA = 0.05
_PERMUTATIONS = 100_000
_FEWEST_PERMUTATIONS = 10_000
_SIGNS = 50_000_000  # drawn in all, so that thousands of instances take a second
_RESAMPLES = 2000
_BATCH = 1_000_000  # signs in memory at once


def permutation_test(
    ours: Sequence[float], theirs: Sequence[float], alternative: Alternative = "two-sided"
) -> float:
    """The p-value for the mean difference of paired, finite costs. "less": ours are lower.

    Exact for up to 16 pairs that differ. Beyond that it samples, with a fixed seed.
    """
    differences = [a - b for a, b in zip(ours, theirs, strict=True) if a != b]
    if len(differences) < 2:
        return 0.5 if alternative == "less" and sum(differences) < 0 else 1.0

    import numpy as np
    from scipy import stats

    def extremity(sample: Any, axis: int) -> Any:
        total = np.sum(sample, axis=axis)
        return -total if alternative == "less" else np.abs(total)

    data = np.array(differences, dtype=float)
    common = {"alternative": "greater", "vectorized": True, "batch": _BATCH // len(data) + 1}
    if 2 ** len(data) <= _PERMUTATIONS:
        result = stats.permutation_test(
            (data,), extremity, permutation_type="samples", n_resamples=np.inf, **common
        )
    else:
        # Swapping a pair flips a sign. Drawing signs is many times faster than SciPy's swaps.
        rng = np.random.default_rng(0)
        result = stats.monte_carlo_test(
            data,
            lambda size: data * (2 * rng.integers(0, 2, size, dtype=np.int8) - 1),
            extremity,
            n_resamples=min(_PERMUTATIONS, max(_FEWEST_PERMUTATIONS, _SIGNS // len(data))),
            **common,
        )
    return float(result.pvalue)


def interval(
    ours: Sequence[float], theirs: Sequence[float], statistic: Callable[[Any, Any], Any]
) -> tuple[float, float]:
    """The 95% percentile interval of a function of the two means, over two or more pairs."""
    from scipy import stats

    result = stats.bootstrap(
        (ours, theirs),
        lambda a, b, axis: statistic(a.mean(axis), b.mean(axis)),
        n_resamples=_RESAMPLES,
        batch=_BATCH // len(ours) + 1,
        paired=True,
        confidence_level=1 - ALPHA,
        method="percentile",
        random_state=0,
    )
    low, high = result.confidence_interval
    return float(low), float(high)


def smallest_p(pairs: int, alternative: Alternative = "two-sided") -> float:
    """No data of this size can give a lower p-value."""
    return min(1.0, 0.5**pairs * (1 if alternative == "less" else 2))
