"""Groups of similar instances, by k-means on their features."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

_FULL_EFFORT = 500
"""Beyond this many instances restarts get fewer, so that the work stays the same."""


def cluster(
    rows: Mapping[str, Sequence[float]], k: int, normalize: str, seed: int, restarts: int = 1000
) -> list[tuple[str, ...]]:
    """The keys of at most k clusters, none empty, largest first. Rows must be finite."""
    if not rows:
        return []
    import numpy as np
    from sklearn.cluster import KMeans
    from sklearn.preprocessing import minmax_scale, scale

    keys = sorted(rows)
    points = np.array([rows[key] for key in keys], dtype=float)
    if normalize == "linear":
        points = minmax_scale(points, (-1, 1))
    elif normalize == "zscore":
        points = scale(minmax_scale(points))  # in two steps, as sizes differ by many powers of ten
    k = min(k, len(np.unique(points, axis=0)))
    restarts = min(restarts, max(3, restarts * _FULL_EFFORT // len(keys)))
    with _one_thread():
        labels = KMeans(k, n_init=restarts, random_state=seed % 2**32).fit_predict(points)
    groups: dict[int, list[str]] = {}
    for key, label in zip(keys, labels, strict=True):
        groups.setdefault(int(label), []).append(key)
    return sorted(map(tuple, groups.values()), key=lambda group: (-len(group), group))


@contextmanager
def _one_thread() -> Iterator[None]:
    """The other cores belong to solvers.

    Unless the variable is set, scikit-learn counts cores with `lscpu`, and prints a traceback
    where that is missing.
    """
    from threadpoolctl import threadpool_limits

    before = os.environ.get("OMP_NUM_THREADS")
    os.environ["OMP_NUM_THREADS"] = "1"
    try:
        with threadpool_limits(1):
            yield
    finally:
        del os.environ["OMP_NUM_THREADS"]
        if before is not None:
            os.environ["OMP_NUM_THREADS"] = before
