"""The commands that work on an output folder."""

from pathlib import Path
from typing import Any

import click

from acpp.cli import options
from acpp.cli.calling import present, watching
from acpp.cli.selection import measuring, measuring_flags
from acpp.cli.streams import emit, emit_text
from acpp.core.errors import LauncherWithdrawn

_folder = click.argument("folder", metavar="DIR", type=options.DIR)


@click.command(short_help="Score a portfolio against baselines on any instances.")
@_folder
@options.instances
@options.repeatable("--against", "NAME|FILE", options.TEXT, "Another solver or launcher.")
@options.repeatable(
    "--without",
    "NAME",
    options.TEXT,
    "Leave out default, experts, experts-sharing, bound-sharing, solo or launcher.",
)
@options.flag("--repeats", "N", int, "Runs on each instance; the median counts. [1]")
@options.flag("--cutoff", "DURATION", options.DURATION, "Per run. [the search's]")
@options.flag("--memory", "SIZE", options.SIZE, "Per component. [the search's]")
@options.answers
@options.machines
@options.as_json
def evaluate(folder: Path, instances: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Score the portfolio in DIR against baselines, with a test of significance."""
    from acpp.cli.summaries import print_evaluation
    from acpp.commands.evaluate import evaluate
    from acpp.nightly.recall import recall_from_production as recall

    with watching() as show:
        evaluation = evaluate(folder, instances, show=show, recall=recall, **options.given(flags))
    present(evaluation, as_json, print_evaluation)
    if evaluation.withdrawn:
        raise LauncherWithdrawn


@click.command(short_help="Measure what each change of each component is worth.")
@_folder
@options.flag("--budget", "DURATION", options.DURATION, "Wall clock of its runs. [5m]")
@options.machines
@options.as_json
def explain(folder: Path, as_json: bool, **flags: Any) -> None:
    """Measure the way from a solver's default to each component in DIR, one change at a time."""
    from acpp.cli.summaries import print_explanation
    from acpp.commands.explain import explain

    with watching() as show:
        explanation = explain(folder, show=show, **options.given(flags))
    present(explanation, as_json, print_explanation)
    if explanation.withdrawn:
        raise LauncherWithdrawn


@click.command(short_help="Write a search's report.html again.")
@_folder
def report(folder: Path) -> None:
    """Write DIR/report.html again from the stored results, and print its path."""
    from acpp.report.page import write_report

    with watching():
        path = write_report(folder)
    emit_text(str(path))


@click.command(short_help="Export a portfolio as solvers' settings, or its runs for ASlib.")
@_folder
@options.choice("--format", "settings clasp aslib", "The form to export.", required=True)
@options.flag("--out", "DIR", options.DIR, "Where the files go. [DIR/settings, DIR/aslib]")
@measuring_flags()
def export(folder: Path, format: str, **flags: Any) -> None:
    """Export the search in DIR in another program's format.

    `settings` writes each component as its solver's settings file or command line, with only
    what differs from the default. `clasp` prints the portfolio as a file for `clasp -t K
    --configuration=FILE`. `aslib` writes the best components' runs on the training instances as a
    scenario, and makes the missing ones.
    """

    if format == "aslib":
        from acpp.commands.selection.learn import export_scenario

        with watching() as show:
            path = export_scenario(folder, flags["out"], measuring(flags), show)
        emit_text(str(path))
        return
    out = flags.pop("out") if format == "settings" else None
    if given := options.given(flags):
        raise click.UsageError(f"--{next(iter(given))} goes with --format aslib")
    if format == "settings":
        from acpp.commands.export import export_settings

        with watching():
            files = export_settings(folder, out)
        emit_text("\n".join(map(str, files)))
        return
    from acpp.solvers.export import export_clasp
    from acpp.solvers.portfolio import read_portfolio

    with watching():
        text = export_clasp(read_portfolio(folder / "portfolio.json"))
    emit(text)


COMMANDS = (evaluate, explain, report, export)
