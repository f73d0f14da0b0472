"""A trial of a whole portfolio that makes only the runs which the run history cannot answer."""

from math import inf

from acpp.configurators.cached_runner import CachedRunner
from acpp.core.component import Portfolio
from acpp.core.trials import race
from acpp.objectives.losses import Normaliser
from acpp.objectives.table import objective_of

_SLACK = 2
"""Of the cap over the first portfolio's time, and of a capped trial's cost over its cap."""


class CappedRace:
    """SMAC keeps costs, so an instance's cap and normaliser are frozen by its first trial."""

    def __init__(self, runner: CachedRunner) -> None:
        self._runner, self._history = runner, runner.history
        self._caps: dict[str, float] = {}
        self._normalisers: dict[str, Normaliser] = {}

    def time(self, portfolio: Portfolio, instance: str) -> float:
        """Where solutions count, a loss that is scaled to the cutoff."""
        history, by_curves = self._history, objective_of(self._history.rules).uses_curves
        cap = inf if by_curves else self._caps.get(instance, inf)
        known_first = tuple(sorted(portfolio, key=lambda c: history.time(c, instance)))
        for trial in race(history, known_first, [instance], cap):
            self._runner.attempt(trial.component, instance, trial.cap)
        if by_curves:
            behaviour = history.behaviour(portfolio, instance)
            normaliser = (
                self._normalisers.get(instance) or Normaliser.of(history, instance).with_room()
            )
            if behaviour.curve:
                self._normalisers[instance] = normaliser
            return history.rules.cutoff * normaliser.loss(behaviour)
        time = history.best(portfolio, instance)
        self._caps.setdefault(instance, _SLACK * time)
        return time if cap >= history.rules.cutoff else min(time, _SLACK * cap)
