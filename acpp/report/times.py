"""What is known of one contestant's runtimes and solutions, and how two contestants compare."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from math import inf
from statistics import median

from acpp.core.component import Component
from acpp.core.quality import Behaviour, merged
from acpp.core.run import Cost, Curve, Rules
from acpp.core.run_history import RunHistory
from acpp.core.statistics import permutation_test
from acpp.objectives.scores import Score, par, score_times
from acpp.objectives.table import objective_of
from acpp.report.words import number


@dataclass(frozen=True)
class Times:
    """On each instance the true time lies between two bounds. Infinity means unsolved."""

    upper: tuple[float, ...]
    lower: tuple[float, ...]
    curves: tuple[Curve, ...] = ()
    """Only of an optimisation problem, where the times are those to a proof."""

    @cached_property
    def behaviours(self) -> tuple[Behaviour, ...]:
        return tuple(map(Behaviour, self.curves or [()] * len(self.upper), self.upper))

    @property
    def exact(self) -> bool:
        return self.upper == self.lower

    @property
    def timeouts(self) -> int:
        """Instances that it is known not to solve."""
        return self.lower.count(inf)

    @property
    def unfinished(self) -> int:
        """Instances that it may or may not solve, as its runs were capped or not made."""
        return self.upper.count(inf) - self.timeouts

    def without(self, indices: Container[int]) -> "Times":
        """With no credit for solving these instances. Their solutions still count."""
        upper, lower = (
            tuple(inf if index in indices else time for index, time in enumerate(bound))
            for bound in (self.upper, self.lower)
        )
        return Times(upper, lower, self.curves)

    def score(self, rules: Rules) -> Score:
        return score_times(self.upper, rules, self.exact)

    def span(self, rules: Rules) -> tuple[float, float]:
        """The least and the most that the objective, PAR with the rules' factor, can be."""
        return par(self.lower, rules.cutoff, rules.par), par(self.upper, rules.cutoff, rules.par)

    def shown(self, rules: Rules, factor: float, at_most: str) -> str:
        """PAR for a table. An upper bound alone would charge unfinished runs as timeouts."""
        least, most = (number(par(ts, rules.cutoff, factor)) for ts in (self.lower, self.upper))
        if least == most or not self.unfinished:
            return most if self.exact else f"{at_most} {most}"
        return f"{least} to {most}"

    def summary(self, rules: Rules) -> dict[str, object]:
        """The score as in `--json`, with a key such as `par2` for another objective."""
        more = {"unfinished": self.unfinished, f"par{rules.par:g}": self.span(rules)[1]}
        return asdict(self.score(rules)) | more

    def on(self, indices: Sequence[int]) -> "Times":
        upper, lower = (tuple(bound[i] for i in indices) for bound in (self.upper, self.lower))
        return Times(upper, lower, tuple(self.curves[i] for i in indices if self.curves))


def unsolved(times: Times, unconfirmed: int) -> dict[str, int]:
    """By the heading of a table's column."""
    counts = times.timeouts - unconfirmed, unconfirmed, times.unfinished
    return dict(zip(("Timeouts", "Unconfirmed", "Unfinished"), counts, strict=True))


def headings(rows: Iterable[Mapping[str, int]]) -> list[str]:
    """Those of `unsolved` that a table needs."""
    used = {heading for row in rows for heading, amount in row.items() if amount}
    return ["Timeouts", *sorted(used - {"Timeouts"})]


def objective(rules: Rules) -> str:
    """Such as "PAR10" or "score". In lower case it is a key of scores and p-values."""
    return objective_of(rules).label(rules)


def standing(behaviour: Behaviour) -> tuple[float, bool, Cost, float]:
    """Least for the earliest proof, or else for the best solution, found first."""
    time, cost = behaviour.curve[-1] if behaviour.curve else (inf, ())
    return behaviour.proof, not cost, cost, time


def times_of(
    history: RunHistory, portfolio: Sequence[Component], optimising: bool = False
) -> Times:
    """A portfolio's times as the minimum of its components' solo runs."""
    return Times(
        tuple(history.best(portfolio, instance) for instance in history.instances),
        tuple(
            min((history.bound(component, instance) for component in portfolio), default=inf)
            for instance in history.instances
        ),
        tuple(
            history.evidence.credible(instance, history.behaviour(portfolio, instance).curve)
            for instance in history.instances
            if optimising
        ),
    )


def credited(
    history: RunHistory, portfolio: Sequence[Component], optimising: bool = False
) -> Times:
    """Like `times_of`, but an unconfirmed answer counts as none."""
    doubts = set(history.unconfirmed(portfolio))
    indices = {index for index, instance in enumerate(history.instances) if instance in doubts}
    return times_of(history, portfolio, optimising).without(indices)


def race(contestants: Sequence[Times]) -> Times:
    rivals = zip(*(times.behaviours for times in contestants if times.curves), strict=True)
    return Times(
        tuple(map(min, zip(*(times.upper for times in contestants), strict=True))),
        tuple(map(min, zip(*(times.lower for times in contestants), strict=True))),
        tuple(merged(behaviours).curve for behaviours in rivals),
    )


def medians(repeats: Sequence[Times]) -> Times:
    """By instance. Unless most repeats solved an instance, it counts as unsolved.

    Curves cannot be averaged, so each instance keeps its middle repeat, the worse of two.
    """
    if repeats[0].curves:
        middle = [
            sorted(repeats, key=lambda times: standing(times.behaviours[i]))[len(repeats) // 2]
            for i in range(len(repeats[0].upper))
        ]
        rows = ((t.upper[i], t.lower[i], t.curves[i]) for i, t in enumerate(middle))
        return Times(*zip(*rows, strict=True))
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
