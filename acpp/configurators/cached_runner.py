"""Makes the runs that the run history cannot answer, and audits the winners."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from time import sleep

from acpp.configurators.subproblem import Subproblem
from acpp.core.component import Component, Portfolio
from acpp.core.run import Run
from acpp.core.trials import audits
from acpp.core.worker_context import TimeIsUp, WorkerContext
from acpp.core.workload import Trial

_SMALLEST_CAP = 0.004
"""Below this, starting a process is all that is measured."""
_POLL = 0.05
_HANDING_IN = 0.05
"""Seconds that are kept for reporting the last run."""


class CachedRunner:
    def __init__(self, worker: WorkerContext, subproblem: Subproblem) -> None:
        self._settings = subproblem.settings.validation
        self.worker, self.history = worker, worker.history
        self.runs = 0
        self._audited: set[Component] = set()
        self._caps: dict[tuple[Component, str], float] = {}

    def check_time(self) -> float:
        left = self.worker.left()
        if left <= 0:
            raise TimeIsUp
        return left

    def needed(self, component: Component, instance: str, cap: float) -> bool:
        """Would a run under this cap tell something new, and is nobody at it?"""
        cap, key = min(cap, self.history.rules.cutoff), (component, instance)
        new = cap > self._caps.get(key, 0.0) and not self.history.settles(*key, cap)
        return new and not self.worker.busy(*key)

    def attempt(self, component: Component, instance: str, cap: float) -> float:
        """Its time, from the history or else from a run under the cap; infinity if it has none."""
        if self.needed(component, instance, cap):
            cap = min(max(cap, _SMALLEST_CAP), self.history.rules.cutoff)
            self._caps[component, instance] = cap
            # A run that time stops is lost, while one that ends at its cap leaves a lower bound.
            if (left := self.worker.left() - _HANDING_IN) < _SMALLEST_CAP:
                raise TimeIsUp
            run = self.worker.run(component, instance, min(cap, left))
            self.runs += 1
            if run.status == "solved":
                self._audit(component, run)
        return self.history.time(component, instance)

    def free_first(self, components: Portfolio, instances: Sequence[str]) -> Iterator[str]:
        """All instances, each once no other worker runs one of these on it, or was waited for."""
        waiting, patience = list(instances), self.history.rules.cutoff + 1
        while waiting:
            give_up = self.check_time() - patience
            while (free := self._free(components, waiting)) is None and self.check_time() > give_up:
                sleep(_POLL)
            waiting.remove(instance := free or waiting[0])
            yield instance

    def _free(self, components: Portfolio, instances: Sequence[str]) -> str | None:
        untaken = (i for i in instances if not any(self.worker.busy(c, i) for c in components))
        return next(untaken, None)

    def attempt_first(self, planned: Iterable[Trial]) -> bool:
        """Make the first of these runs that is needed, if any is."""
        for trial in planned:
            if self.needed(trial.component, trial.instance, trial.cap):
                self.attempt(trial.component, trial.instance, trial.cap)
                return True
        return False

    def _audit(self, component: Component, run: Run) -> None:
        """Liars win races, so winners are tried where a lie would show at little cost.

        That is where others have lied and, after an "unsatisfiable", on an instance with a model.
        """
        evidence = self.history.evidence
        if component not in self._audited:
            self._audited.add(component)
            for trial in audits(self.history, (component,), self._settings.audit_instances):
                self.attempt(component, trial.instance, trial.cap)
        tested = any(evidence.proven.get(i) == "sat" for i in self.history.row(component))
        if run.verdict == "unsat" and not tested:
            with_model = (i for i, verdict in evidence.proven.items() if verdict == "sat")
            cheapest = min(
                islice(with_model, self._settings.audit_sample),
                key=self.history.record,
                default=None,
            )
            if cheapest is not None:
                self.attempt(component, cheapest, 2 * run.time)
