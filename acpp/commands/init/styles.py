"""Asking a program for its options and its version, in each of the common styles."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from acpp.files.text import read_text
from acpp.parameters import option_lists
from acpp.parameters.option_lists import Option
from acpp.runner.running import run_command

_SECONDS = 5.0
_FEWEST = 3
"""Options that make a list."""
_FILE = "options.txt"
_HIGHS = f"import highspy; highspy.Highs().writeOptions({_FILE!r})"


@dataclass(frozen=True)
class Style:
    read: Callable[[str], Iterable[Option]]
    option: str
    """How a value is passed."""
    asked: tuple[str, ...]
    """The arguments that print the list, or that write it to `_FILE`."""
    sign: str = ""
    """What `--help` prints if it is worth asking."""
    like: str = ""
    """The bundled solver that is called in the same way."""
    switches: tuple[str, str] | None = None
    """How `on` and `off` are passed, if not as values."""
    first: str = ""
    """The names that matter most, for a list that is too long to tune whole."""


STYLES = (
    Style(option_lists.read_long_options, "--{name}={value}", ("--help",)),
    Style(option_lists.read_ranges, "--{name}={value}", ("--range",), "--range"),
    Style(
        option_lists.read_minisat,
        "-{name}={value}",
        ("--help-verb",),
        "--help-verb",
        switches=("-{name}", "-no-{name}"),
    ),
    Style(
        option_lists.read_settings,
        "{name} = {value}",
        ("-c", f"set save {_FILE} quit"),
        "SCIP",
        "scip",
        first=r"^(separating|presolving|lp|branching|conflict)/\w+$|^(heur|sepa)\w+/\w+/freq$",
    ),
    Style(option_lists.read_settings, "{name} = {value}", (), "--options_file", "highs"),
    Style(
        option_lists.read_z3,
        "{name}={value}",
        ("-pd",),
        "Z3",
        "z3",
        first=r"^smt\.(?!arith\.nl|ff|seq|str|qi|mbqi|q\.|core)|^auto_config",
    ),
)


def listed_options(program: str, file: Path | None) -> tuple[Style | None, list[Option]]:
    """From the file if there is one. The style is None if neither tells it."""
    usage = ask([program, "--help"])[1]
    # HiGHS and SCIP write one format, so the style that the program hints at comes first.
    styles = sorted(STYLES, key=lambda style: style.sign not in usage)
    for style in styles if file else (style for style in styles if style.sign in usage):
        # The program highs cannot list its options, but its library can.
        command = [program, *style.asked] if style.asked else [sys.executable, "-P", "-c", _HIGHS]
        text = read_text(file) if file else ask(command)[1]
        options = list({option.name: option for option in style.read(text)}.values())
        if len(options) >= _FEWEST:
            return style, options
    return next((style for style in styles if style.like and style.sign in usage), None), []


def version_flag(program: str) -> str:
    for flag in ("--version", "-version", "-V"):
        code, text = ask([program, flag])
        if code == 0 and re.search(r"\d\.\d|\d{4}", text.strip().partition("\n")[0]):
            return flag
    return ""


def ask(command: Sequence[str]) -> tuple[int, str]:
    """The exit code, and what it prints or writes. It may leave files, so it gets a folder."""
    with TemporaryDirectory(prefix="acpp-") as folder:
        finished = run_command(command, _SECONDS, None, directory=folder)
        written = Path(folder, _FILE)
        return finished.code, read_text(written) if os.path.isfile(written) else finished.output
