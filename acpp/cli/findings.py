"""What `check`, `init` and `solvers` print for people."""

import shlex
from collections.abc import Mapping, Sequence
from statistics import median
from typing import TYPE_CHECKING, Any

from acpp.cli.page import Page
from acpp.core.units import format_duration
from acpp.report.words import count

if TYPE_CHECKING:
    from acpp.commands.check import Checked
    from acpp.commands.init.command import Initialised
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


def print_initialised(made: "Initialised", flags: Mapping[str, Any]) -> None:
    page, output = Page(), made.keys.get("output", "not understood")
    found = [
        f"output {'by patterns' if isinstance(output, dict) else output}",
        f"{'a' if '{seed}' in str(made.keys) else 'no'} seed",
        f"{'a' if 'version' in made.keys else 'no'} version",
    ]
    page.paragraph(f"{made.solver_file}: {', '.join(found)}")
    faulty = [entry for entry in made.entries if entry.fault]
    page.paragraph(
        f"{made.space_file}: {count(len(made.entries) - len(faulty), 'parameter')};"
        f" {len(faulty)} more are commented out, and {made.excluded} are not for tuning"
    )
    if made.tried_on and made.entries:
        page.paragraph(f"Options were tried on {', '.join(made.tried_on)}.")
    for entry in (entry for entry in faulty if entry.fault.startswith("with ")):
        page.paragraph(f"  {entry.parameter.name}: {entry.fault}")
    for text in made.missing:
        page.paragraph(text)
    given = [(f"--{key}", v) for key in ("instances", "encoding", "const") for v in flags[key]]
    words = ["--solver", made.solver_file, *(word for pair in given for word in pair)]
    page.paragraph()
    page.verbatim(
        f"Next: acpp {'parhydra' if made.ready else 'check'} {shlex.join(map(str, words))}"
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
