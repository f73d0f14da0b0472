"""The tables of `acpp schedule` and `acpp select`."""

from collections.abc import Mapping

from acpp.cli.page import Page
from acpp.core.units import format_duration
from acpp.report.words import count, number
from acpp.selection.comparison import MethodComparison
from acpp.selection.validation import Outcome, gap_closed


def print_comparison(found: MethodComparison) -> None:
    page, table = Page(), found.table
    page.paragraph(
        f"Cross-validated on {count(len(table.instances), 'instance')}: "
        f"{count(len(table.algorithms), 'algorithm')}, {count(found.cores, 'core')}, "
        f"cutoff {format_duration(table.cutoff)}",
        "bold",
    )
    best = found.validated["single-best"]
    _scores(page, found.validated, best)
    if found.contenders:
        page.paragraph("\nWhat auto chose from; the best row flatters itself", "bold")
        ranked = sorted(found.contenders.items(), key=lambda item: item[1].loss)
        _scores(page, dict(ranked), best)
    if found.tested:
        tested = len(found.tested["oracle"].times)
        page.paragraph(f"\nOn {count(tested, 'test instance')}, simulated from solo runs", "bold")
        _scores(page, found.tested, found.tested["single-best"])
    page.paragraph()
    if found.chosen != found.method:
        page.paragraph(
            f"{found.method} chose {found.chosen}. Its own row comes from nested cross-validation."
        )
    if found.plan:
        slots = [
            ("" if place else core, table.algorithms[column], number(seconds))
            for core, lane in enumerate(found.plan, 1)
            for place, (column, seconds) in enumerate(lane)
        ]
        page.table([">Core", "Runs in turn", ">Seconds"], slots)
    if found.launcher:
        page.verbatim(f"Launcher: {found.launcher}")
    page.show()


def _scores(page: Page, outcomes: Mapping[str, Outcome], single_best: Outcome) -> None:
    quality = bool(single_best.table.merits)
    rows = []
    for name, outcome in outcomes.items():
        score, gap = outcome.summary(), gap_closed(outcome, single_best)
        first = f"{outcome.scores.mean():.3f}" if quality else number(score.par10)
        closed = "-" if gap is None else f"{gap:z.0%}"
        rows.append((name, first, number(score.par1), f"{score.timeouts:,}", closed))
    measures = ("Score", "Time to proof", "Unproven") if quality else ("PAR10", "PAR1", "Timeouts")
    page.table(["Method", *(f">{name}" for name in measures), ">Gap closed"], rows)
