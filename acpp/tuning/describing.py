"""Instance features on their own, for `acpp features`."""

from collections.abc import Sequence
from pathlib import Path

from acpp.core.errors import InputError
from acpp.core.progress import Progress, Show, show_nothing
from acpp.core.run import Rules
from acpp.core.setup import Setup
from acpp.dispatch.pool import open_pool
from acpp.features.extract import instance_features
from acpp.features.table import features_csv
from acpp.tuning.instances import load_instances
from acpp.tuning.machine import usable_memory


def describe_instances(
    instances: Sequence[str],
    *,
    encoding: Sequence[Path] = (),
    const: Sequence[str] = (),
    budget: float,
    workers: int | None = None,
    cluster: str | None = None,
    show: Show = show_nothing,
) -> str:
    """The features as CSV. They are computed on workers, as a search's are."""
    if workers is not None and cluster is not None:
        raise InputError("give either --workers or --cluster")
    problem, loaded = load_instances(instances, encoding, const, show=show)
    setup = Setup((), loaded, problem.kind, Rules(budget, usable_memory()))
    with open_pool(setup, cluster, workers, show) as pool:
        show(Progress("features"))
        features = instance_features(loaded, problem.kind, None, budget, pool.map)
    return features_csv(features, loaded)
