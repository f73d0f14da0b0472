"""What searches and evaluations print for people."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from acpp.cli.page import Page
from acpp.core.units import format_duration
from acpp.launch.stand_ins import written_in
from acpp.objectives.table import objective_of
from acpp.report.evaluation import Evaluation
from acpp.report.grades import Grades
from acpp.report.results import Member, Results
from acpp.report.times import headings, objective, unsolved
from acpp.report.verdict import judge
from acpp.report.words import QUALITIES, count, figure, p_value, qualities

if TYPE_CHECKING:
    from acpp.commands.explain import Explanation

_TONES = {"good": "bold green", "unsure": "bold", "bad": "bold red"}
_DIFFERENCES, _AT_ONCE = 5, 3
_BOUND = "A bound or a range rests on unfinished runs, which were capped or not made."
_ROUGH = "~ rests on runs that were stopped before the cutoff."


def print_results(results: Results, out: Path) -> None:
    page, verdict, sides = Page(), judge(results), list(results.grades.values())
    counted = results.unsolved_headings
    page.paragraph()
    rows = [
        (label, name, len(side.names), *_scores(grades, name, side.counts(name), counted))
        for (label, side), grades in zip(results.sides.items(), sides, strict=True)
        for name in side.contestants
    ]
    if results.measured:
        page.table(["Set", "Solver", ">Instances", *_score_headers(sides[0], counted)], rows)
        page.paragraph(" ".join(_legend(*sides)), "dim")
        page.paragraph()
    wins = {label: side.wins for label, side in results.sides.items() if results.measured}
    page.table(
        [
            ">#",
            "Solver",
            *(f">Wins: {label}" for label in wins),
            "From",
            "Changes to its default",
        ],
        (
            (
                index + 1,
                _solver(member),
                *(side[index] for side in wins.values()),
                member.origin,
                _differences(member),
            )
            for index, member in enumerate(results.components)
        ),
        clip=True,
    )
    page.paragraph()
    page.paragraph(verdict.headline, _TONES[verdict.tone])
    page.paragraph(" ".join(verdict.details))
    for text in (*verdict.caveats, *results.notes):
        page.paragraph(f"Note: {text}")
    page.paragraph()
    page.paragraph(_effort(results))
    page.verbatim(f"Report: {out / 'report.html'}")
    if names := written_in(out / "bin"):
        page.verbatim(f"Stand-ins: {out / 'bin'} has {', '.join(names)}; put it first on PATH")
    page.verbatim(f"Run next: {_launcher(out)} INSTANCE")
    page.show()


def print_evaluation(evaluation: Evaluation) -> None:
    page, rules, grades = Page(), evaluation.rules, evaluation.grades
    measure = objective(rules).lower()
    counts = {each.name: unsolved(each.times, each.unconfirmed) for each in evaluation.contestants}
    counted = headings(counts.values())
    page.table(
        ["Solver", ">Cores", "Timing", *_score_headers(grades, counted), ">Against portfolio"],
        (
            (
                each.name,
                each.cores,
                "simulated" if each.simulated else "real",
                *_scores(grades, each.name, counts[each.name], counted),
                p_value(each.p_values[measure]) if measure in each.p_values else "",
            )
            for each in evaluation.contestants
        ),
    )
    legend = [f"{count(evaluation.contestants[0].score.instances, 'instance')}.", *_legend(grades)]
    if evaluation.repeats > 1:
        what = "result" if grades.optimising else "time"
        legend.append(f"Each {what} is the median of {evaluation.repeats} runs.")
    if any(each.p_values for each in evaluation.contestants):
        legend.append(f"p is from a paired permutation test on {objective(rules)}.")
    page.paragraph(" ".join(legend), "dim")
    page.paragraph()
    for text in (*evaluation.notes, _effort(evaluation)):
        page.paragraph(text)
    page.show()


def print_explanation(explanation: "Explanation") -> None:
    page, rules = Page(), explanation.rules
    for index, path in enumerate(explanation.paths, 1):
        if not path.steps:
            page.paragraph(f"{index}. {path.solver}: the budget was too small to measure it.")
            continue
        served = count(path.instances, f"{explanation.side} instance")
        page.paragraph(f"{index}. {path.solver}, on {served} that it serves", "bold")
        rows = (
            (
                _step(step.changes),
                figure(step.value, rules),
                "" if step.gain is None else f"{step.gain + 0:.0%}",
            )
            for step in path.steps
        )
        page.table(["Adding", f">{objective(rules)}", ">Of the gain"], rows)
        page.paragraph()
    page.paragraph(
        "Each row also has the changes above it. Every figure rests on one run an instance, so a"
        " small step may be luck.",
        "dim",
    )
    for text in filter(None, (explanation.withdrawn, _effort(explanation))):
        page.paragraph(text)
    page.show()


def _step(changes: Mapping[str, object]) -> str:
    if len(changes) > _AT_ONCE:
        return f"{len(changes)} changes, not yet told apart"
    return " ".join(f"{name}={value}" for name, value in changes.items()) or "the default"


def _score_headers(grades: Grades, counted: list[str]) -> list[str]:
    rules = grades.rules
    if grades.optimising:
        timed = [] if objective_of(rules).uses_curves else [objective(rules)]
        return [f">{heading}" for heading in (*timed, *QUALITIES.values())]
    return [f">{name}" for name in dict.fromkeys((*counted, objective(rules), "PAR10", "PAR1"))]


def _scores(grades: Grades, name: str, counts: Mapping[str, int], counted: list[str]) -> list[str]:
    rules, times = grades.rules, grades.contestants[name]
    if grades.optimising:
        timed = [] if objective_of(rules).uses_curves else [times.shown(rules, rules.par, "<=")]
        return timed + ["~" * (not grades.exact) + t for t in qualities(grades.quality[name])]
    pars = (times.shown(rules, factor, "<=") for factor in dict.fromkeys((rules.par, 10, 1)))
    return [*(f"{counts[heading]:,}" for heading in counted), *pars]


def _legend(*sides: Grades) -> list[str]:
    rules, inexact = sides[0].rules, not all(side.exact for side in sides)
    clock = "CPU time" if rules.clock == "cpu" else "wall clock"
    unit = f"seconds of {clock}, with a cutoff of {format_duration(rules.cutoff)}"
    if not sides[0].optimising:
        return [f"Scores are {unit}.", *[_BOUND] * inexact]
    return [
        f"Time to proof and area (lower is better) are {unit}.",
        "Score, area and Borda are relative to the other rows.",
        *[_ROUGH] * inexact,
    ]


def _solver(member: Member) -> str:
    return member.solver + (f" ({member.cores} threads)" if member.cores > 1 else "")


def _differences(member: Member) -> str:
    shown = [f"{name}={value}" for name, value, _ in member.differences[:_DIFFERENCES]]
    total = len(member.differences)
    return f"{total}: {' '.join(shown)}{' ...' * (total > len(shown))}" if total else "none"


def _effort(work: "Results | Evaluation | Explanation") -> str:
    return (
        f"Made {count(work.runs, 'run')} ({format_duration(work.solver_seconds)} of solver time) "
        f"in {format_duration(work.wall_seconds)}."
    )


def _launcher(out: Path) -> str:
    path = str(out / "solve")
    return shlex.quote(path if "/" in path else f"./{path}")
