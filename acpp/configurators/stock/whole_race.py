"""A trial of the published protocol: the whole portfolio races on one instance.

A real race costs its cores times the winner's time. A worker runs the components in turn, so each
is capped at the best time so far, and the likely winner goes first. That finds the same time, but
costs more whenever a loser happens to run before the winner. Such excess is paid back by reusing
this configurator run's own earlier runs, and only then: otherwise every component runs again.
Where all components are new, as in Global, there is little to reuse and some excess remains; caps
that grow in rounds keep it down.
"""

from math import inf

from acpp.core.component import Component, Portfolio
from acpp.core.quality import Behaviour, merged
from acpp.core.run import Run
from acpp.core.worker_context import WorkerContext
from acpp.objectives.losses import Normaliser

_GROWTH = 4
_FIRST_SHARE = _GROWTH**-3
"""Of the cutoff: the first cap on an instance of which nothing is known."""


class WholeRace:
    def __init__(self, worker: WorkerContext) -> None:
        self._worker, self._rules = worker, worker.history.rules
        self._own: dict[tuple[Component, str], Run] = {}
        self._latest: dict[str, float] = {}
        self.excess = 0.0
        """Core seconds spent beyond what real races would have cost."""

    def time(self, portfolio: Portfolio, instance: str) -> float:
        """When the first component answers; infinity if none does within the cutoff."""
        cutoff = self._rules.cutoff
        waiting = sorted(portfolio, key=lambda component: self._rank(component, instance))
        cap, best = self._first_cap(portfolio, instance), inf
        runs: dict[Component, Run] = {}
        while waiting:
            for component in waiting:
                runs[component] = self._run(component, instance, min(cap, best))
                best = min(best, self._solved(component, runs[component]))
            waiting = [
                component
                for component in waiting
                if runs[component].status == "censored" and cap < min(best, cutoff)
            ]
            cap = self._widened(cap * _GROWTH)
        self._latest[instance] = best
        self.excess -= sum(c.cores * min(best, cutoff, run.time) for c, run in runs.items())
        return best

    def _rank(self, component: Component, instance: str) -> float:
        """The untried go first, as a known time caps them; then the fastest."""
        run = self._own.get((component, instance))
        return 0.0 if run is None else self._solved(component, run)

    def _first_cap(self, portfolio: Portfolio, instance: str) -> float:
        cutoff = self._rules.cutoff
        if len(portfolio) == 1:
            return cutoff
        known = [time for c in portfolio if 0 < (time := self._rank(c, instance)) < inf]
        untried = sum((c, instance) not in self._own for c in portfolio)
        if known and untried < 2:
            return min(cutoff, 1.1 * min(known))  # room for noise
        likely = self._latest.get(instance, cutoff * _FIRST_SHARE / 2)
        return self._widened(max(2 * min([likely, *known]), cutoff * _FIRST_SHARE**2))

    def _widened(self, cap: float) -> float:
        """A round just below the cutoff would mostly be paid for twice."""
        return cap if cap * _GROWTH <= self._rules.cutoff else self._rules.cutoff

    def _run(self, component: Component, instance: str, cap: float) -> Run:
        earlier = self._own.get((component, instance))
        tells = earlier is not None and (earlier.status != "censored" or earlier.cap >= cap)
        if earlier is not None and tells and self.excess > 0:
            return earlier
        run = self._worker.run(component, instance, max(cap, 1e-3))
        self.excess += component.cores * run.time
        if run.status != "censored" or not tells:
            self._own[component, instance] = run
        return run

    def _solved(self, component: Component, run: Run) -> float:
        memory = component.cores * self._rules.memory
        within = run.time <= self._rules.cutoff and run.memory <= memory
        sound = run.status == "solved" and within and not self._worker.history.barred(component)
        return max(run.time, 1e-6) if sound else inf


class CurveRace(WholeRace):
    """Under quality or anytime. SMAC keeps costs, so a normaliser is frozen by a solution."""

    def __init__(self, worker: WorkerContext) -> None:
        super().__init__(worker)
        self._normalisers: dict[str, Normaliser] = {}

    def time(self, portfolio: Portfolio, instance: str) -> float:
        """No time, but a loss that is scaled to the cutoff."""
        history, cutoff = self._worker.history, self._rules.cutoff
        race = Behaviour()
        for component in portfolio:
            run = self._worker.run(component, instance, max(1e-3, min(cutoff, race.proof)))
            if not history.barred(component):
                race = merged([race, Behaviour.of(run)])
        normaliser = self._normalisers.get(instance) or Normaliser.of(history, instance).with_room()
        if race.curve:
            self._normalisers[instance] = normaliser
        return cutoff * max(1e-6, normaliser.loss(race))
