"""The commands that work on a performance table: an output folder, or an ASlib scenario."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from acpp.cli import options
from acpp.cli.calling import present, watching
from acpp.cli.streams import emit
from acpp.core.errors import LauncherWithdrawn

if TYPE_CHECKING:
    from acpp.commands.selection.folder import Measuring
    from acpp.selection.comparison import MethodComparison

_source = click.argument("source", type=options.DIR)
_cores = options.flag("--k", "N", click.IntRange(1, 1024), "Cores. [the search's, else 1]")


def measuring_flags(default: str = "k + 4") -> options.Option:
    text = f"Components of a search to measure in full. [{default}]"
    candidates = options.flag("--candidates", "N", click.IntRange(1, 2000), text)
    return options.together(candidates, options.machines)


def measuring(flags: dict[str, Any]) -> "Measuring":
    """Takes its flags out of the others."""
    from acpp.commands.selection.folder import Measuring

    return Measuring(**{name: flags.pop(name) for name in vars(Measuring()) if name in flags})


@click.command(short_help="Let more components than cores take turns.")
@_source
@_cores
@options.flag(
    "--method",
    "NAME",
    options.TEXT,
    "aspeed, heu-min, heu-opt, uniform, ppfolio, timesplit or ts-2. [aspeed; ts-2 for quality]",
)
@options.flag("--time-limit", "DURATION", options.DURATION, "For finding the schedule. [10s]")
@measuring_flags()
@options.as_json
def schedule(**flags: Any) -> None:
    """Compute a schedule of time slices, and score it by cross-validation.

    SOURCE is a search's output folder or an ASlib scenario. From a folder, missing runs are made,
    and the schedule's launcher is written to SOURCE/solve-schedule.
    """
    from acpp.commands.selection.learn import schedule

    _learn(schedule, **flags)


@click.command(short_help="Choose components for each instance by its features.")
@_source
@_cores
@options.flag(
    "--method",
    "NAME",
    options.TEXT,
    "auto, static, forest, sunny, sunny-tps, pasu, top-k, claspfolio or a preset of it. [auto]",
)
@measuring_flags()
@options.as_json
def select(**flags: Any) -> None:
    """Learn a per-instance selector, and score it by cross-validation.

    SOURCE is a search's output folder or an ASlib scenario. From a folder, missing runs are made,
    and the selector's launcher is written to SOURCE/solve-select.
    """
    from acpp.commands.selection.learn import select

    _learn(select, **flags)


@click.command(short_help="Cut a pool down to a varied, moderately hard training list.")
@_source
@options.flag("--size", "N", click.IntRange(min=1), "Instances to draw.", required=True)
@options.repeatable("--instances", "PATH|SET", options.TEXT, "The pool. [the search's]")
@options.choice("--distribution", "normal log-normal exponential", "Of hardness. [normal]")
@options.choice("--hardness", "mean min", "Of the algorithms' times. [mean]")
@options.flag("--easy", "SHARE", options.NUMBER, "Drop what all solve in this of the cutoff. [0.1]")
@options.flag(
    "--cluster-cap", "SHARE", options.NUMBER, "Of --size, for one cluster. [2 / clusters, or 0.1]"
)
@options.flag("--seed", "N", click.IntRange(0, 2**32 - 1), "Seed of the draw. [0]")
@options.flag("--tuned", "DIR", options.DIR, "A search on the subset, to base Q* on.")
@measuring_flags("3")
@options.as_json
def subset(source: Path, tuned: Path | None, as_json: bool, **flags: Any) -> None:
    """Print a subset of the instances as a list that --instances reads, with its Q* score.

    SOURCE is a search's output folder or an ASlib scenario.
    """
    from acpp.commands.selection.subset import list_subset
    from acpp.selection.subset import Recipe

    how = measuring(flags)
    with watching() as show:
        listing = list_subset(source, Recipe(**options.given(flags)), how, tuned, show)
    present(listing, as_json, lambda found: emit(found.text()))


def _learn(learn: Callable[..., "MethodComparison"], as_json: bool, **flags: Any) -> None:
    from acpp.cli.comparisons import print_comparison

    with watching() as show:
        comparison = learn(measuring=measuring(flags), show=show, **options.given(flags))
    present(comparison, as_json, print_comparison)
    if comparison.withdrawn:
        raise LauncherWithdrawn


COMMANDS = (schedule, select, subset)
