"""The flags that commands share. Those of a search are the fields of `Request`.

Values are only parsed here. The library checks them, as it does for job files.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from acpp.core.errors import InputError
from acpp.core.units import parse_duration, parse_size
from acpp.session.request import FLAGS, parse_number

_Command = Callable[..., Any]
Option = Callable[[_Command], _Command]


def _parsed(parse: Callable[[str], object]) -> Callable[[str], object]:
    def convert(text: str) -> object:
        if not text:  # an unset shell variable must not mean the current folder
            raise click.BadParameter("it is empty")
        try:
            return parse(text)
        except InputError as error:
            raise click.BadParameter(error.cause) from error

    return convert


DURATION = _parsed(parse_duration)
SIZE = _parsed(parse_size)
NUMBER = _parsed(parse_number)
FILE = _parsed(Path)
DIR = _parsed(Path)
TEXT = _parsed(str)


def flag(name: str, metavar: str, kind: Any, text: str, **more: Any) -> Option:
    return click.option(name, metavar=metavar, type=kind, help=text, **more)


def repeatable(name: str, metavar: str, kind: Any, text: str, **more: Any) -> Option:
    return flag(name, metavar, kind, f"{text} Repeatable.", multiple=True, **more)


def choice(name: str, choices: str, text: str, **more: Any) -> Option:
    return click.option(name, type=click.Choice(choices.split()), help=text, **more)


class ObjectiveName(click.Choice):  # type: ignore[type-arg]
    """Also takes the names of plugins. Their table is too dear to import for `--help`."""

    def __init__(self) -> None:
        super().__init__(FLAGS["objective"].choices)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from acpp.objectives.table import OBJECTIVES

        return value if value in OBJECTIVES.plugins() else super().convert(value, param, ctx)


def together(*options: Option) -> Option:
    def apply(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def of_request(*names: str) -> Option:
    return together(*map(_of_request, names))


def _of_request(name: str) -> Option:
    known, spelt = FLAGS[name], "--" + name.replace("_", "-")
    if known.choices:
        choices = ObjectiveName() if name == "objective" else click.Choice(known.choices)
        return click.option(spelt, type=choices, help=known.help)
    if not known.metavar:
        return click.option(spelt, is_flag=True, help=known.help)
    kind = int if known.parse is int else _parsed(known.parse)
    return (repeatable if known.repeatable else flag)(spelt, known.metavar, kind, known.help)


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON alone on stdout.")
instances = repeatable(
    "--instances", "PATH|SET", TEXT, "Folder, list file or bundled set.", required=True
)
problem = of_request("encoding", "const")
answers = of_request("answers")
feature_file = of_request("features")
machines = of_request("workers", "cluster")
parhydra = of_request("b", "stop_below")
clustering = of_request("normalize")
search = together(
    of_request(*(n for n in FLAGS if n not in ("strategy", "b", "stop_below", "normalize"))),
    as_json,
)


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """Without the flags that were left out, so that defaults live in the library alone."""
    return {name: value for name, value in flags.items() if value is not None}
