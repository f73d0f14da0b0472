"""The commands that look at solvers and instances before a search."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from acpp.cli import options
from acpp.cli.calling import present, watching
from acpp.cli.streams import emit, emit_json
from acpp.session.request import Request


@click.command(short_help="Try a search's inputs, and suggest a cutoff and a budget.")
@options.flag("--patience", "DURATION", options.DURATION, "How long to time the default. [8s]")
@options.parhydra
@options.clustering
@options.search
def check(patience: float | None, as_json: bool, **flags: Any) -> None:
    """Try the inputs of a search briefly, and suggest a cutoff and a budget.

    It takes the flags of any search, spends no budget and writes nothing to --out.
    """
    from acpp.cli.findings import print_check
    from acpp.commands.check import PATIENCE, check

    with watching() as show:
        checked = check(Request(**options.given(flags)), show, patience or PATIENCE)
    present(checked, as_json, print_check)


@click.command(short_help="Write the solver file and the space for a program of your own.")
@click.argument("program", type=options.TEXT)
@options.instances
@options.problem
@options.flag("--name", "NAME", options.TEXT, "Of the solver and its files. [the program's]")
@options.flag("--options", "FILE", options.FILE, "Its list of options, if it cannot print one.")
@options.flag("--patience", "DURATION", options.DURATION, "How long to try options. [45s]")
def init(**flags: Any) -> None:
    """Write NAME.toml and NAME.pcs for PROGRAM into the current folder.

    It reads the program's own list of options, and tries them on the smallest instances.
    """
    from acpp.cli.display import watching
    from acpp.cli.findings import print_initialised
    from acpp.commands.init.command import init

    with watching() as show:
        made = init(show=show, **options.given(flags))
    print_initialised(made, flags)
    if not made.ready:
        raise click.exceptions.Exit(1)


@click.command(short_help="List the bundled solvers, and how to get the missing ones.")
@options.as_json
def solvers(as_json: bool) -> None:
    """List the solvers that --solver knows by name, and how to get the missing ones."""
    from acpp.cli.findings import print_solvers
    from acpp.solvers.bundled import bundled_solvers

    with watching():
        listings = bundled_solvers()
    if as_json:
        emit_json({"solvers": [asdict(each) for each in listings]})
    else:
        print_solvers(listings)


@click.command(short_help="Write instance features as CSV.")
@options.instances
@options.problem
@options.flag("--budget", "DURATION", options.DURATION, "For all instances. [10m]", default="10m")
@options.machines
@options.flag("--out", "FILE", options.FILE, "Where to write. [stdout]")
def features(out: Path | None, **flags: Any) -> None:
    """Write the features of instances as CSV, in the form that --features reads."""
    from acpp.commands.features import describe_instances
    from acpp.core.errors import InputError
    from acpp.core.files import write_atomically

    if out and (out.is_dir() or not out.parent.is_dir()):
        raise InputError("--out must name a file in a folder that exists", out)
    with watching() as show:
        text = describe_instances(show=show, **flags)
    if out and out.exists() and not out.is_file():  # such as /dev/stdout, which must stay
        out.write_text(text, encoding="utf-8")
    elif out:
        write_atomically(out.resolve(), text)
    else:
        emit(text)


COMMANDS = (check, init, solvers, features)
