"""The report's tables, as values."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import inf
from typing import NamedTuple

from acpp.core.run import Rules
from acpp.core.scores import par
from acpp.formats.rows import inert
from acpp.report.results import Results, Side
from acpp.report.times import Times, race

Span = tuple[float, float]
"""The least and the most that a figure can be, given that some runs were capped."""


@dataclass(frozen=True)
class Row:
    name: str
    side: str
    cluster: int | None
    answer: str
    winner: int | None
    """Numbered from 1."""
    times: tuple[Span, ...]
    """The portfolio's, then each baseline's."""


def rows(results: Results) -> Iterator[Row]:
    """The test instances first."""
    for label, side in reversed(results.sides.items()):
        contestants = side.contestants.values()
        for i, (name, winner) in enumerate(zip(side.names, side.winners, strict=True)):
            yield Row(
                name,
                label,
                side.clusters[i] if side.clusters else None,
                side.answers[i],
                None if winner is None else winner + 1,
                tuple((times.lower[i], times.upper[i]) for times in contestants),
            )


def instances_csv(results: Results) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    columns = [f"{n}_{part}" for n in results.train.contestants for part in ("status", "seconds")]
    writer.writerow(["instance", "side", "cluster", "answer", "winner", *columns])
    for row in rows(results):
        cells = [cell for span in row.times for cell in _cells(*span)]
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


def _scenarios(times: Times, side: Side) -> tuple[Sequence[float], ...]:
    """The times at best, as guessed, and at worst."""
    bounds = zip(times.lower, side.baselines["default"].upper, times.upper, strict=True)
    return times.lower, [min(max(low, usual), high) for low, usual, high in bounds], times.upper


def by_cores(results: Results, side: Side) -> list[tuple[int, Estimate]]:
    """The objective of each prefix of the portfolio, which is what `solve --cores` runs."""
    rules = results.rules
    cores = accumulate(member.cores for member in results.components)
    prefixes = accumulate(side.components, lambda a, b: race((a, b)))
    return [
        (n, Estimate(*(par(times, rules.cutoff, rules.par) for times in _scenarios(prefix, side))))
        for n, prefix in zip(cores, prefixes, strict=True)
    ]


def contributions(side: Side, rules: Rules) -> list[Estimate]:
    """How much the objective would rise without each component."""
    nobody = Times((inf,) * len(side.names), (inf,) * len(side.names))

    def gain(rest: Sequence[float], own: Sequence[float]) -> float:
        both = list(map(min, rest, own))
        return par(rest, rules.cutoff, rules.par) - par(both, rules.cutoff, rules.par)

    estimates = []
    for index, own in enumerate(side.components):
        rest = race((nobody, *side.components[:index], *side.components[index + 1 :]))
        gains = map(gain, _scenarios(rest, side), (own.upper, own.upper, own.lower))
        estimates.append(Estimate(*gains))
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
                    side.portfolio.on(indices).span(results.rules),
                    side.baselines["default"].on(indices).span(results.rules),
                    max(sorted(set(winners)), key=winners.count, default=None),
                )
            )
    return sorted(table, key=lambda row: (row.cluster, row.side))
