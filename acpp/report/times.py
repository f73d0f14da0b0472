"""What is known of one contestant's runtimes, and how two contestants compare."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from math import inf
from statistics import median

from acpp.core.component import Component
from acpp.core.run import Rules
from acpp.core.scores import Score, par, score_times
from acpp.core.statistics import permutation_test
from acpp.core.table import Table


@dataclass(frozen=True)
class Times:
    """On each instance the true time lies between two bounds. Infinity means unsolved."""

    upper: tuple[float, ...]
    lower: tuple[float, ...]

    @property
    def exact(self) -> bool:
        return self.upper == self.lower

    def score(self, rules: Rules) -> Score:
        return score_times(self.upper, rules, self.exact)

    def span(self, rules: Rules) -> tuple[float, float]:
        """The least and the most that the objective, PAR with the rules' factor, can be."""
        return par(self.lower, rules.cutoff, rules.par), par(self.upper, rules.cutoff, rules.par)

    def summary(self, rules: Rules) -> dict[str, object]:
        """The score as in `--json`, with a key such as `par2` for another objective."""
        return {**asdict(self.score(rules)), objective(rules).lower(): self.span(rules)[1]}

    def on(self, indices: Sequence[int]) -> "Times":
        return Times(tuple(self.upper[i] for i in indices), tuple(self.lower[i] for i in indices))


def objective(rules: Rules) -> str:
    """Such as "PAR10"."""
    return f"PAR{rules.par:g}"


def times_of(table: Table, portfolio: Sequence[Component]) -> Times:
    """A portfolio's times as the minimum of its components' solo runs."""
    return Times(
        tuple(table.best(portfolio, instance) for instance in table.instances),
        tuple(
            min((table.bound(component, instance) for component in portfolio), default=inf)
            for instance in table.instances
        ),
    )


def race(contestants: Sequence[Times]) -> Times:
    return Times(
        tuple(map(min, zip(*(times.upper for times in contestants), strict=True))),
        tuple(map(min, zip(*(times.lower for times in contestants), strict=True))),
    )


def medians(repeats: Sequence[Times]) -> Times:
    """By instance. Unless most repeats solved an instance, it counts as unsolved."""
    return Times(
        tuple(map(median, zip(*(times.upper for times in repeats), strict=True))),
        tuple(map(median, zip(*(times.lower for times in repeats), strict=True))),
    )


def p_values(ours: Times, theirs: Times, rules: Rules) -> dict[str, float]:
    """Two-sided tests on `timeouts`, `par10`, `par1` and the objective."""

    def test(weight: float, unsolved: float) -> float:
        a, b = ([weight * t if t < inf else unsolved for t in x.upper] for x in (ours, theirs))
        return permutation_test(a, b)

    factors = dict.fromkeys((10, 1, rules.par))
    return {"timeouts": test(0, 1)} | {f"par{f:g}": test(1, f * rules.cutoff) for f in factors}
