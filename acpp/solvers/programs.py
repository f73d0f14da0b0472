"""Finding the program and the files that a command names."""

import os
import shutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from sysconfig import get_path

from acpp.core.errors import InputError
from acpp.core.solver import literal
from acpp.core.wording import quoted
from acpp.runtime.launcher.programs import on_path

PYTHON = "{python}"
"""The Python that runs acpp. It is not part of a build: an update of it keeps the stored runs."""


@dataclass(frozen=True)
class Located:
    """A command that works from any directory."""

    command: tuple[str, ...]
    """With placeholders."""
    plain: tuple[str, ...]
    """For running it as it is."""
    files: tuple[str, ...]


def find_program(name: str, folder: Path, environment: Mapping[str, str]) -> str | None:
    """A bare name is looked for on PATH, in `folder`, and where pip puts programs beside acpp.

    Links are not followed. Launchers and their stand-ins on PATH are passed over.
    """
    if name == PYTHON:
        return sys.executable
    found = None if "/" in name else on_path(name, environment.get("PATH"))
    found = found or shutil.which(folder / os.path.expanduser(name))
    found = found or (None if "/" in name else shutil.which(name, path=get_path("scripts")))
    return str(Path(found).absolute()) if found else None


def locate(
    command: Sequence[str], folder: Path, environment: Mapping[str, str], install: str = ""
) -> Located:
    program = find_program(command[0], folder, environment)
    if program is None:
        raise InputError(_missing(command[0], folder, install))
    templates, plain = [literal(program)], [program]
    files = [] if command[0] == PYTHON else [program]
    for argument in command[1:]:
        start, path = _file_in(argument, folder)
        files += [path] if path else []
        templates.append(start + literal(path))
        plain.append(start + path)
    return Located(tuple(templates), tuple(plain), tuple(files))


def _file_in(argument: str, folder: Path) -> tuple[str, str]:
    """Split `FILE` or `--option=FILE` before the file, made absolute. A bare word is no file."""
    start, name = "", argument
    if argument.startswith("-"):
        option, equals, name = argument.partition("=")
        start = option + equals
    path = folder / os.path.expanduser(name)
    if ("/" in name or "." in name) and os.path.isfile(path):
        return start, str(path)
    return argument, ""


def _missing(name: str, folder: Path, install: str) -> str:
    path = folder / os.path.expanduser(name)
    if os.path.isfile(path):
        return f"the program {path} is not executable; run `chmod +x` on it"
    where = f"there is no file {path}" if "/" in name else f"it is neither on PATH nor in {folder}"
    advice = f"; to get it: {install}" if install else ""
    return f"cannot find the program {quoted(name)}: {where}{advice}"
