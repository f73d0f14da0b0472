"""acpp's runs in SMAC's run history, and their encoding for the model."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from smac import RunHistory, Scenario
from smac.runhistory import StatusType, TrialKey, TrialValue
from smac.runhistory.encoder import RunHistoryLogEncoder

from acpp.configurators.costs import Observation
from acpp.configurators.surrogate.descent import Floats
from acpp.configurators.surrogate.space import ComponentSpace
from acpp.core.component import Component


class SmacRunHistory(RunHistory):  # type: ignore[misc]
    """Filled at once, with a censored run as a timeout.

    SMAC's `add` takes milliseconds, as it spells out and hashes the configuration of every run.
    """

    def __init__(
        self, space: ComponentSpace, runs: Iterable[tuple[Component, str, Observation]]
    ) -> None:
        super().__init__()
        self.ids: dict[Component, int] = {}
        for component, instance, (cost, censored) in runs:
            if component not in self.ids:
                self.ids[component] = len(self.ids)
                self._ids_config[self.ids[component]] = space.configuration(component)
            status = StatusType.TIMEOUT if censored else StatusType.SUCCESS
            self._data[TrialKey(self.ids[component], instance)] = TrialValue(cost, status=status)


class CensoredLogEncoder(RunHistoryLogEncoder):  # type: ignore[misc]
    """Beside each log cost is 1 if it is exact, and 0 for a lower bound. SMAC would drop that."""

    def transform(self, budget_subset: Any = None) -> tuple[Floats, Floats]:
        exact, censored = (
            self._build_matrix(trials(budget_subset))
            for trials in (self._get_considered_trials, self._get_timeout_trials)
        )
        points, logs = (np.vstack(parts, dtype=np.float32) for parts in zip(exact, censored))  # noqa: B905
        return points, np.column_stack([logs, np.arange(len(logs)) < len(exact[1])])


def encode(runs: SmacRunHistory, configspace: Any, features: Any) -> tuple[Floats, Floats]:
    """A row for each run: its configuration and instance features, and what it cost."""
    used = {trial.instance: features[trial.instance] for trial in runs}
    encoder = CensoredLogEncoder(
        Scenario(configspace, instances=list(used), instance_features=used)
    )
    encoder.runhistory = runs
    return encoder.transform()
