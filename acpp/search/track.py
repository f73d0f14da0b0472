"""Makes the runs that the table cannot answer, and audits claims of unsatisfiability."""

from collections.abc import Sequence
from math import inf

from acpp.core.component import Component
from acpp.search.bench import Bench, TimeIsUp

_SMALLEST_CAP = 0.004
"""Below this, starting a process is all that is measured."""
_AUDIT_SAMPLE = 50


class Track:
    def __init__(self, bench: Bench) -> None:
        self.bench, self.table = bench, bench.table
        self.runs = 0
        self._caps: dict[tuple[Component, str], float] = {}

    def check_time(self) -> float:
        left = self.bench.left()
        if left <= 0:
            raise TimeIsUp
        return left

    def open(self, component: Component, instance: str, cap: float) -> bool:
        """Would a run under this cap tell something new?"""
        cap = min(cap, self.table.rules.cutoff)
        tried = self._caps.get((component, instance), 0.0)
        return cap > tried and not self.table.settles(component, instance, cap)

    def free(self, component: Component, instance: str, cap: float) -> bool:
        """Is it open, and nobody is at it?"""
        return self.open(component, instance, cap) and not self.bench.busy(component, instance)

    def attempt(self, component: Component, instance: str, cap: float) -> float:
        """Its time, from the table or else from a run under the cap; infinity if it has none."""
        if self.free(component, instance, cap):
            cap = min(max(cap, _SMALLEST_CAP), self.table.rules.cutoff)
            self._caps[component, instance] = cap
            run = self.bench.run(component, instance, cap)
            self.runs += 1
            if run.status == "solved" and run.verdict == "unsat":
                self._audit(component, run.time)
        return self.table.time(component, instance)

    def _audit(self, component: Component, claimed: float) -> None:
        """One that always says "unsatisfiable" gives itself away on an instance with a model."""
        evidence = self.table.evidence
        tested = any(evidence.proven.get(i) == "sat" for i in self.table.row(component))
        if tested or self.table.barred(component):
            return
        with_model = [i for i, verdict in evidence.proven.items() if verdict == "sat"]
        if (cheapest := self._cheapest(with_model[:_AUDIT_SAMPLE])) is not None:
            self.attempt(component, cheapest, 2 * claimed)

    def _cheapest(self, instances: Sequence[str]) -> str | None:
        def record(instance: str) -> float:
            leader = next(self.table.ranking(instance), None)
            return inf if leader is None else self.table.time(leader, instance)

        return min(instances, key=record, default=None)
