"""The `acpp` command, and how every outcome becomes an exit code and at most one message."""

import errno
import logging
import os
import signal
import sys
import time
import warnings
from collections.abc import Sequence
from math import inf
from typing import NoReturn

import click

from acpp import __version__
from acpp.cli import inputs, jobs, portfolios, searches, selection
from acpp.cli.streams import say
from acpp.core.errors import AcppError, InputError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

_BAD_PATH = {
    errno.ENOENT,
    errno.ENOTDIR,
    errno.EISDIR,
    errno.EEXIST,
    errno.EACCES,
    errno.EROFS,
    errno.ELOOP,
    errno.ENAMETOOLONG,
}
_GRACE = 5.0
"""Seconds after a signal in which further ones are ignored. `timeout` and a closing terminal
send two, and the second must not cut short the saving that the first began."""


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrder,
    commands=[c for part in (searches, inputs, portfolios, selection, jobs) for c in part.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, message="acpp %(version)s")
def acpp() -> None:
    """Turn sequential solvers and sample instances into a multicore solver.

    \b
    Try it on the bundled demo set:
      acpp parhydra --solver clasp --k 8 --b 2
    Then check and tune on your own instances:
      acpp check --solver clasp --instances FOLDER
    """


def main() -> NoReturn:
    _stop_on_signals()
    _quieten_libraries()
    sys.exit(run(sys.argv[1:]))


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit code. Only a fault in acpp itself raises."""
    try:
        # Not `acpp.main`, which has its own ideas about Ctrl-C and prints usage with errors.
        with acpp.make_context("acpp", list(arguments) or ["--help"]) as context:
            acpp.invoke(context)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "acpp"
        cause = " ".join(error.format_message().split())
        return _fail(f"{command}: {cause} (see `{command} --help`)", BAD_INPUT)
    except InputError as error:
        return _fail(str(error) if error.file else f"acpp: {error}", BAD_INPUT)
    except AcppError as error:
        return _fail(f"acpp: {error}", FAILED)
    except OSError as error:
        return _fail_on_file(error)
    except MemoryError:
        return _fail("acpp: out of memory", FAILED)
    except KeyboardInterrupt:
        return _fail("acpp: interrupted", INTERRUPTED)
    return 0


def _fail(message: str, code: int) -> int:
    say(message)
    return code


def _fail_on_file(error: OSError) -> int:
    if error.filename is not None:
        code = BAD_INPUT if error.errno in _BAD_PATH else FAILED
        return _fail(f"{error.filename}: {error.strerror}", code)
    # It may be stdout that failed, and Python would fail again when it flushes that at exit.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if isinstance(error, BrokenPipeError):
        return FAILED  # the reader has left, as `head` does
    return _fail(f"acpp: {error.strerror or error}", FAILED)


def _stop_on_signals() -> None:
    last = -inf

    def stop(number: int, frame: object) -> None:
        nonlocal last
        if time.monotonic() - last > _GRACE:
            last = time.monotonic()
            raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, stop)


def _quieten_libraries() -> None:
    logging.getLogger().addHandler(logging.NullHandler())
    if not sys.warnoptions:
        warnings.simplefilter("ignore")
