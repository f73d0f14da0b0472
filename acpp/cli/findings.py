"""What `check` and `solvers` print for people."""

from collections.abc import Sequence
from statistics import median
from typing import TYPE_CHECKING

from acpp.cli.page import Page
from acpp.core.units import format_duration
from acpp.report.words import count

if TYPE_CHECKING:
    from acpp.commands.check import Checked
    from acpp.solvers.bundled import Listing


def print_check(checked: "Checked") -> None:
    page, scenario, advice = Page(), checked.scenario, checked.advice
    for solver in scenario.solvers:
        version = f" ({solver.version})" if solver.version else ""
        page.paragraph(
            f"ok  solver {solver.name}{version}, {count(len(solver.space), 'parameter')}"
        )
    page.paragraph(
        f"ok  {count(len(scenario.train), 'training instance')} and "
        f"{count(len(scenario.test), 'test instance')}"
    )
    times = [run.time for run in checked.sample if run.status == "solved"]
    speed = f", in a median of {format_duration(median(times))}" if times else ""
    if scenario.problem.optimising:
        speed += f", and found solutions to {sum(bool(run.curve) for run in checked.sample)}"
    page.paragraph(
        f"ok  the default runs: it solved {len(times)} of "
        f"{count(len(checked.sample), 'sampled instance')}{speed}"
    )
    if checked.configurations:
        page.paragraph(f"ok  {count(checked.configurations, 'other configuration')} ran")
    if scenario.cluster:
        page.paragraph("ok  the cluster made a run")
    page.paragraph()
    page.verbatim(
        f"Suggested for --k {scenario.settings.k} with {count(checked.workers, 'worker')}: "
        f"--cutoff {_typed(advice.cutoff)} --budget {_typed(advice.budget)}"
    )
    page.show()


def print_solvers(listings: Sequence["Listing"]) -> None:
    page = Page()
    page.table(
        ["Solver", "Problems", ">Parameters", "Installed"],
        (
            (
                each.name,
                ", ".join(each.kinds),
                each.parameters,
                f"{each.version or 'yes'} ({each.path})" if each.path else f"no: {each.install}",
            )
            for each in listings
        ),
    )
    page.show()


def _typed(seconds: float) -> str:
    """A duration as a flag takes it."""
    unit, size = next(
        (u, s) for u, s in (("h", 3600), ("m", 60), ("s", 1)) if s == 1 or not seconds % s
    )
    return f"{seconds / size:g}{unit}"
