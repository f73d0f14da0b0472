"""Contestants on the same instances, graded together. Each instance's pool is these contestants."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from statistics import fmean

from acpp.core.quality import Behaviour, Quality, Reference, compare
from acpp.core.run import Rules
from acpp.core.statistics import permutation_test
from acpp.objectives.table import objective_of
from acpp.report.primal import Primal, primal
from acpp.report.times import Times, objective, p_values

TESTED = ("score", "proven", "otime", "area")
"""Borda's points get no test: they depend on every other contestant's times."""


@dataclass(frozen=True)
class Grades:
    contestants: Mapping[str, Times]
    rules: Rules

    @property
    def optimising(self) -> bool:
        return any(times.curves for times in self.contestants.values())

    @property
    def exact(self) -> bool:
        """One capped run can change the pool, and with it everyone's score and area."""
        return all(times.exact for times in self.contestants.values())

    @cached_property
    def _pools(self) -> list[tuple[Behaviour, ...]]:
        return list(zip(*(times.behaviours for times in self.contestants.values()), strict=True))

    @cached_property
    def references(self) -> list[Reference]:
        return [Reference.of(pool, self.rules.cutoff) for pool in self._pools]

    @cached_property
    def quality(self) -> dict[str, Quality]:
        """Empty unless the problem is one of optimisation."""
        totals = compare(self._pools, self.rules.cutoff) if self.optimising else ()
        return dict(zip(self.contestants, totals, strict=False))

    @cached_property
    def primal(self) -> dict[str, Primal]:
        """Empty unless solvers work to a gap."""
        totals = (
            primal(self._pools, self.rules.cutoff) if self.optimising and self.rules.gap else ()
        )
        return dict(zip(self.contestants, totals, strict=False))

    @cached_property
    def by_instance(self) -> dict[str, tuple[Quality, ...]]:
        rows = (compare([pool], self.rules.cutoff) for pool in self._pools if self.optimising)
        return dict(zip(self.contestants, zip(*rows, strict=True), strict=False))

    def values(self, behaviours: Sequence[Behaviour]) -> list[float]:
        """The objective on each instance: penalised time, score or area."""
        value = partial(objective_of(self.rules).value, rules=self.rules)
        return list(map(value, behaviours, self.references))

    def mean(self, name: str) -> float:
        return fmean(self.values(self.contestants[name].behaviours))

    def losses(self, behaviours: Sequence[Behaviour]) -> list[float]:
        """Like `values`, but lower is always better, and 0 is the ideal."""
        values = self.values(behaviours)
        return [1 - value for value in values] if objective_of(self.rules).maximised else values

    def p_values(self, ours: str, theirs: str) -> dict[str, float]:
        """Two-sided, by measure."""
        tests = p_values(self.contestants[ours], self.contestants[theirs], self.rules)
        for measure in TESTED if self.optimising else ():
            a, b = ([getattr(q, measure) for q in self.by_instance[n]] for n in (ours, theirs))
            tests[measure] = permutation_test(a, b)
        if own := self._own_measure:
            a, b = (self.values(self.contestants[name].behaviours) for name in (ours, theirs))
            tests[own] = permutation_test(a, b)
        return tests

    @property
    def _own_measure(self) -> str:
        """The objective's key, unless it is among those that are always reported."""
        key = objective(self.rules).lower()
        return "" if key in (*TESTED, f"par{self.rules.par:g}") else key

    def summary(self) -> dict[str, dict[str, object]]:
        """By contestant, as in `--json`."""
        return {
            name: times.summary(self.rules)
            | (asdict(self.quality[name]) if times.curves else {})
            | (self.primal[name]._asdict() if self.primal else {})
            | ({self._own_measure: self.mean(name)} if self._own_measure else {})
            for name, times in self.contestants.items()
        }
