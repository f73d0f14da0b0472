"""The commands that build a portfolio."""

from typing import Any

import click

from acpp.cli import options
from acpp.cli.calling import present, watching
from acpp.cli.streams import say
from acpp.session.request import Request


@click.command(short_help="Build a portfolio b components at a time. Start here.")
@options.parhydra
@options.search
def parhydra(**flags: Any) -> None:
    """Build a portfolio step by step, adding the b components that help it most.

    Ctrl-C leaves the best launcher so far, and the same command goes on from there.
    """
    _search("parhydra", **flags)


@click.command("global", short_help="Build a portfolio by configuring all components at once.")
@options.search
def global_(**flags: Any) -> None:
    """Build a portfolio by configuring all k components in one space."""
    _search("global", **flags)


@click.command(short_help="Build a portfolio from clusters of instances.")
@options.clustering
@options.search
def clustering(**flags: Any) -> None:
    """Cluster the instances by their features, and configure a component for each cluster."""
    _search("clustering", **flags)


def _search(strategy: str, as_json: bool, **flags: Any) -> None:
    from acpp.cli.summaries import print_results
    from acpp.commands.tune import tune

    request = Request(**options.given({"strategy": strategy, **flags}))
    try:
        with watching() as show:
            results = tune(request, show)
    except KeyboardInterrupt:
        if (launcher := request.out / "solve").exists():
            say(f"the best launcher so far is {launcher}; the same command resumes")
        raise
    present(results, as_json, lambda found: print_results(found, request.out))


COMMANDS = (parhydra, global_, clustering)
