"""SMAC's `AlgorithmConfigurationFacade`, with the settings that make it fastest."""

import logging
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from smac import AlgorithmConfigurationFacade, Scenario
from smac.acquisition.function import EI
from smac.acquisition.maximizer import LocalAndSortedRandomSearch
from smac.initial_design import DefaultInitialDesign
from smac.model.random_forest import RandomForest
from smac.runhistory.encoder import RunHistoryLogEncoder

from acpp.configurators.smac.joint import Floats
from acpp.configurators.smac.local_search import ConditionalLocalSearch

MOST_INSTANCES = 100
"""The most trials of one configuration. SMAC's bookkeeping grows with their square."""
_PRINCIPAL_COMPONENTS = 4
_BATCH = 32


class Forest(RandomForest):  # type: ignore[misc]
    """SMAC's forest on log costs, in one call a tree rather than one a tree and instance."""

    def __init__(
        self,
        configspace: Any,
        points: Mapping[str, list[float]],
        seed: int,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(
            configspace,
            instance_features=points,
            pca_components=None,  # SMAC reduces features in training but not in predicting
            log_y=True,
            n_trees=10,
            max_depth=20,
            max_leaf_nodes=None,
            n_jobs=1,
            seed=seed,
        )
        self.check = check

    def predict_marginalized(self, vectors: Floats) -> tuple[Floats, Floats]:
        points = np.array(list(self._instance_features.values()), dtype=np.float32)
        vectors = self._impute_inactive(vectors).astype(np.float32)
        batches = []
        for start in range(0, len(vectors), _BATCH):
            self.check()
            batch = vectors[start : start + _BATCH]
            rows = np.hstack([batch.repeat(len(points), axis=0), np.tile(points, (len(batch), 1))])
            by_tree = [tree.predict(rows, check_input=False) for tree in self._rf.estimators_]
            costs = np.exp(by_tree).reshape(-1, len(batch), len(points))
            batches.append(np.log(costs.mean(axis=2)))
        means = np.hstack(batches).T
        variance = np.maximum(means.var(axis=1, keepdims=True), self._var_threshold)
        return means.mean(axis=1, keepdims=True), variance


def open_facade(
    configspace: Any,
    starts: Sequence[Any],
    instances: Sequence[str],
    features: Mapping[str, tuple[float, ...]],
    seed: int,
    check: Callable[[], None],
) -> Any:
    """For `ask` and `tell(save=False)`. `check` is called while SMAC thinks, and may raise."""
    logging.getLogger("smac").setLevel(logging.CRITICAL)
    points = principal_components(instances, features)
    maximizer = LocalAndSortedRandomSearch(configspace, challengers=200, seed=seed)
    maximizer._local_search = ConditionalLocalSearch(configspace, seed=seed)
    with tempfile.TemporaryDirectory(prefix="acpp-smac-") as folder:  # it writes only as it starts
        scenario = Scenario(
            configspace,
            name="stock",
            output_directory=Path(folder),
            deterministic=True,  # every configuration has one seed
            n_trials=2**31,
            instances=list(instances),
            instance_features=points,
            seed=seed,
        )
        facade = AlgorithmConfigurationFacade
        return facade(
            scenario,
            model=Forest(configspace, points, seed, check),
            acquisition_function=EI(log=True),
            acquisition_maximizer=maximizer,
            runhistory_encoder=RunHistoryLogEncoder(scenario),
            initial_design=DefaultInitialDesign(scenario, 0, additional_configs=list(starts)),
            intensifier=facade.get_intensifier(scenario, max_config_calls=MOST_INSTANCES),
            config_selector=facade.get_config_selector(scenario, retrain_after=24),
            logging_level=False,
            overwrite=True,
        )


def principal_components(
    instances: Sequence[str], features: Mapping[str, tuple[float, ...]]
) -> dict[str, list[float]]:
    """The features' principal components. Without features, SMAC advises numbering instances."""
    rows = np.array([features.get(key) or (n,) for n, key in enumerate(instances)], dtype=float)
    # Centred last, or the rounding error in a constant feature's mean would be blown up.
    rows = (rows - rows.min(axis=0)) / np.maximum(np.ptp(rows, axis=0), 1e-300)
    rows -= rows.mean(axis=0)
    axes = np.linalg.svd(rows, full_matrices=False)[2][:_PRINCIPAL_COMPONENTS]
    return dict(zip(instances, (rows @ axes.T).tolist(), strict=True))
