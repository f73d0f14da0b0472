"""The commands that look at solvers and instances before a search."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from acpp.cli import options
from acpp.cli.streams import emit, emit_json


@click.command(short_help="Try a search's inputs in seconds, and suggest a cutoff and budget.")
@options.flag("--patience", "DURATION", options.DURATION, "How long to time the default. [8s]")
@options.parhydra
@options.clustering
@options.search
def check(patience: float | None, as_json: bool, **flags: Any) -> None:
    """Try the inputs of a search briefly, and suggest a cutoff and a budget.

    It takes the flags of any search, spends no budget and writes nothing to --out.
    """
    from acpp.cli.display import watching
    from acpp.cli.findings import print_check
    from acpp.tuning.check import PATIENCE, check
    from acpp.tuning.request import Request

    with watching() as show:
        checked = check(Request(**options.given(flags)), show, patience or PATIENCE)
    if as_json:
        emit_json(checked.summary())
    else:
        print_check(checked)


@click.command(short_help="List the bundled solvers, and how to get the missing ones.")
@options.as_json
def solvers(as_json: bool) -> None:
    """List the solvers that --solver knows by name, and how to get the missing ones."""
    from acpp.cli.display import watching
    from acpp.cli.findings import print_solvers
    from acpp.formats.solvers import bundled_solvers

    with watching():
        listings = bundled_solvers()
    if as_json:
        rows = [{**asdict(each), "path": each.path and str(each.path)} for each in listings]
        emit_json({"solvers": rows})
    else:
        print_solvers(listings)


COMMANDS = (check, solvers)
