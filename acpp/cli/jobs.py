"""The commands for searches that run unattended."""

from pathlib import Path

import click

from acpp.cli import options
from acpp.cli.calling import present, watching
from acpp.cli.streams import emit_text
from acpp.core.errors import LauncherWithdrawn

_place = click.argument("place", metavar="DIR|JOB.toml", type=options.FILE)


@click.command(short_help="Retune, and deploy the new portfolio if it is better.")
@click.argument("job", metavar="JOB.toml", type=options.FILE)
@options.as_json
def nightly(job: Path, as_json: bool) -> None:
    """Run one night of a job: retune, test, and deploy the new portfolio if it is better."""
    from acpp.nightly.night import run_night

    with watching() as show:
        outcome = run_night(job, show)
    present(outcome, as_json, lambda night: emit_text(night.text))
    if outcome.withdrawn:
        raise LauncherWithdrawn


@click.command(short_help="Show a running or finished search or nightly job.")
@_place
@options.as_json
def status(place: Path, as_json: bool) -> None:
    """Show a running or finished search or nightly job."""
    from acpp.nightly.status import status

    with watching():
        found = status(place)
    present(found, as_json, lambda status: emit_text(status.text))


@click.command(short_help="Restore the launcher that a nightly job replaced.")
@_place
def rollback(place: Path) -> None:
    """Restore the launcher that was deployed before the present one."""
    from acpp.nightly.deployment import rollback

    with watching():
        text = rollback(place)
    emit_text(text)


COMMANDS = (nightly, status, rollback)
