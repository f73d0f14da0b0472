"""What searches and evaluations print for people."""

import shlex
from pathlib import Path

from acpp.cli.page import Page
from acpp.core.run import Rules
from acpp.core.units import format_duration
from acpp.report.evaluation import Evaluation
from acpp.report.results import Member, Results
from acpp.report.times import Times, objective
from acpp.report.words import count, number, p_value

_TONES = {"good": "bold green", "unsure": "bold", "bad": "bold red"}
_DIFFERENCES = 3
_BOUND = "<= is an upper bound: some runs were stopped before the cutoff."


def print_results(results: Results, out: Path) -> None:
    page, rules, verdict = Page(), results.rules, results.verdict
    page.paragraph()
    rows = [
        (label, name, len(side.names), *_scores(times, rules))
        for label, side in results.sides.items()
        for name, times in side.contestants.items()
    ]
    page.table(["Set", "Solver", ">Instances", *_score_headers(rules)], rows)
    exact = all(t.exact for side in results.sides.values() for t in side.contestants.values())
    page.paragraph(_units(rules) + ("" if exact else f" {_BOUND}"), "dim")
    page.paragraph()
    wins = [side.wins for side in results.sides.values()]
    page.table(
        [">#", "Solver", *(f">Wins: {label}" for label in results.sides), "Changes to its default"],
        (
            (index + 1, _solver(member), *(side[index] for side in wins), _differences(member))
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
    page.verbatim(f"Run next: {_launcher(out)} INSTANCE")
    page.show()


def print_evaluation(evaluation: Evaluation) -> None:
    page, rules = Page(), evaluation.rules
    measure = objective(rules).lower()
    page.table(
        ["Solver", ">Cores", "Timing", *_score_headers(rules), ">Against portfolio"],
        (
            (
                each.name,
                each.cores,
                "simulated" if each.simulated else "real",
                *_scores(each.times, rules),
                p_value(each.p_values[measure]) if measure in each.p_values else "",
            )
            for each in evaluation.contestants
        ),
    )
    legend = [f"{count(evaluation.contestants[0].score.instances, 'instance')}.", _units(rules)]
    if evaluation.repeats > 1:
        legend.append(f"Each time is the median of {evaluation.repeats} runs.")
    if any(each.p_values for each in evaluation.contestants):
        legend.append(f"p is from a paired permutation test on {objective(rules)}.")
    if not all(each.times.exact for each in evaluation.contestants):
        legend.append(_BOUND)
    page.paragraph(" ".join(legend), "dim")
    page.paragraph()
    for text in (*evaluation.notes, _effort(evaluation)):
        page.paragraph(text)
    page.show()


def _score_headers(rules: Rules) -> list[str]:
    return [">Timeouts", *dict.fromkeys((f">{objective(rules)}", ">PAR10", ">PAR1"))]


def _scores(times: Times, rules: Rules) -> list[str]:
    score = times.score(rules)
    values = {rules.par: times.span(rules)[1], 10: score.par10, 1: score.par1}
    bound = "" if score.exact else "<= "
    timeouts = f"{bound}{score.timeouts}" if score.timeouts else "0"
    return [timeouts, *(bound + number(value) for value in values.values())]


def _units(rules: Rules) -> str:
    clock = "CPU time" if rules.clock == "cpu" else "wall clock"
    return f"Scores are seconds of {clock}, with a cutoff of {format_duration(rules.cutoff)}."


def _solver(member: Member) -> str:
    return member.solver + (f" ({member.cores} threads)" if member.cores > 1 else "")


def _differences(member: Member) -> str:
    shown = [f"{name}={value}" for name, value, _ in member.differences[:_DIFFERENCES]]
    total = len(member.differences)
    return f"{total}: {' '.join(shown)}{' ...' * (total > len(shown))}" if total else "none"


def _effort(work: Results | Evaluation) -> str:
    return (
        f"Made {count(work.runs, 'run')} ({format_duration(work.solver_seconds)} of solver time) "
        f"in {format_duration(work.wall_seconds)}."
    )


def _launcher(out: Path) -> str:
    path = str(out / "solve")
    return shlex.quote(path if "/" in path else f"./{path}")
