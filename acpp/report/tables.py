"""The report's tables, as values."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import inf
from statistics import fmean
from typing import NamedTuple

from acpp.core.quality import Behaviour, Quality, merged
from acpp.core.run import Rules
from acpp.files.rows import inert
from acpp.report import words
from acpp.report.grades import Grades
from acpp.report.results import Results, Side
from acpp.report.times import Times, race

Span = tuple[float, float]
"""The least and the most that a figure can be, given that some runs were capped."""


@dataclass(frozen=True)
class ScoreRow:
    name: str
    side: str
    cluster: int | None
    answer: str
    winner: int | None
    """Numbered from 1."""
    times: tuple[Span, ...]
    """The portfolio's, then each baseline's."""
    solutions: tuple[tuple[str, Quality], ...]
    """Likewise, of an optimisation problem: the best cost, and how good that is."""


def rows(results: Results) -> Iterator[ScoreRow]:
    """The test instances first."""
    for label, side in reversed(results.sides.items()):
        contestants = {name: side.contestants[name] for name in results.train.contestants}
        graded = {n: q for n, q in results.grades[label].by_instance.items() if n in contestants}
        for i, (name, winner) in enumerate(zip(side.names, side.winners, strict=True)):
            yield ScoreRow(
                name,
                label,
                side.clusters[i] if side.clusters else None,
                side.answers[i],
                None if winner is None else winner + 1,
                tuple((times.lower[i], times.upper[i]) for times in contestants.values()),
                tuple(
                    (words.cost(contestants[who].behaviours[i].final), qualities[i])
                    for who, qualities in graded.items()
                ),
            )


def instances_csv(results: Results) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    names = results.train.contestants
    columns = [f"{n}_{part}" for n in names for part in ("status", "seconds")]
    columns += [f"{n}_{p}" for n in names for p in ("cost", "score", "area") if results.optimising]
    writer.writerow(["instance", "side", "cluster", "answer", "winner", *columns])
    for row in rows(results):
        cells = [cell for span in row.times for cell in _cells(*span)]
        for cost, quality in row.solutions:
            cells += cost, round(quality.score, 6), round(quality.area, 6)
        writer.writerow(
            [inert(row.name), row.side, row.cluster, inert(row.answer), row.winner, *cells]
        )
    return text.getvalue()


def _cells(lower: float, upper: float) -> tuple[str, float | None]:
    if upper < inf:
        return "solved" if lower == upper else "at-most", round(upper, 6)
    if lower == inf:
        return "unsolved", None
    return ("at-least", round(lower, 6)) if lower else ("not-run", None)


class Estimate(NamedTuple):
    """A figure that the test does not settle, as it stops losers early."""

    least: float
    guess: float
    """If what was stopped takes as long as the default, as far as its bounds allow."""
    most: float


def _scenarios(times: Times, side: Side) -> tuple[Sequence[Behaviour], ...]:
    """At best, as guessed, and at worst. At best, what was stopped was about to finish."""
    best, guessed = [], []
    usual = side.baselines["default"]
    rows = zip(times.lower, times.behaviours, usual.behaviours, usual.lower, strict=True)
    for stop, known, default, least in rows:
        later = tuple((max(stop, time), cost) for time, cost in default.curve if stop < known.proof)
        best.append(known._replace(proof=stop))
        guessed.append(merged([known, Behaviour(later, max(stop, least))]))
    return best, guessed, times.behaviours


def by_cores(results: Results, side: Side) -> list[tuple[int, Estimate]]:
    """The objective of each prefix of the portfolio, which is what `solve --cores` runs."""
    grades = Grades(side.contestants, results.rules)
    cores = accumulate(member.cores for member in results.components)
    prefixes = accumulate(side.components, lambda a, b: race((a, b)))
    return [
        (n, Estimate(*sorted(fmean(grades.values(each)) for each in _scenarios(prefix, side))))
        for n, prefix in zip(cores, prefixes, strict=True)
    ]


def contributions(side: Side, rules: Rules) -> list[Estimate]:
    """How much worse the objective would be without each component."""
    grades, size = Grades(side.contestants, rules), len(side.names)
    nobody = Times((inf,) * size, (inf,) * size)

    def gain(rest: Sequence[Behaviour], own: Sequence[Behaviour]) -> float:
        both = list(map(merged, zip(rest, own, strict=True)))
        return fmean(grades.losses(rest)) - fmean(grades.losses(both))

    estimates = []
    for index, own in enumerate(side.components):
        rest = race((nobody, *side.components[:index], *side.components[index + 1 :]))
        best, _, worst = _scenarios(own, side)
        estimates.append(Estimate(*map(gain, _scenarios(rest, side), (worst, worst, best))))
    return estimates


@dataclass(frozen=True)
class ClusterRow:
    cluster: int
    side: str
    size: int
    example: str
    portfolio: Span
    default: Span
    winner: int | None
    """The component that wins most here, numbered from 1."""


def by_cluster(results: Results) -> list[ClusterRow]:
    table = []
    for label, side in results.sides.items():
        members = defaultdict(list)
        ours, theirs = (
            [results.grades[label].values(each) for each in _scenarios(times, side)[::2]]
            for times in (side.portfolio, side.baselines["default"])
        )
        for index, cluster in enumerate(side.clusters):
            members[cluster].append(index)
        for cluster, indices in members.items():
            winners = [w + 1 for index in indices if (w := side.winners[index]) is not None]
            table.append(
                ClusterRow(
                    cluster,
                    label,
                    len(indices),
                    side.names[indices[0]],
                    _span(ours, indices),
                    _span(theirs, indices),
                    max(sorted(set(winners)), key=winners.count, default=None),
                )
            )
    return sorted(table, key=lambda row: (row.cluster, row.side))


def _span(extremes: Sequence[Sequence[float]], indices: Sequence[int]) -> Span:
    means = [fmean(values[index] for index in indices) for values in extremes]
    return min(means), max(means)
