"""A program that a launcher can take the place of, as a solver file declares it."""

import re
from dataclasses import dataclass

from acpp.core.instance import Library


def is_program_name(text: str) -> bool:
    """Such a name is safe in a path and in a shell script."""
    return bool(re.fullmatch(r"\w[\w.+-]{0,63}", text, re.ASCII))


@dataclass(frozen=True)
class StandIn:
    """docs/reference/stand-ins.md explains the fields."""

    name: str
    solver: str
    library: Library
    """Those of the solver whose file declares it."""
    real: tuple[str, ...]
    version: tuple[str, ...]
    prints: str
    files: tuple[str, ...]
    stdin: bool
    flags: tuple[tuple[str, str], ...]
    """Each spelling with its meaning."""
    unknown: str
    unknown_code: int
    error_code: int
    mznlib: str | None
    std_flags: tuple[str, ...]


@dataclass(frozen=True)
class StandInScript:
    """What it takes to write a stand-in's files. `portfolio.json` keeps it for a nightly job."""

    name: str
    real: tuple[str, ...]
    mznlib: str | None = None
    """If it is the one that `acpp.msc` names."""
    std_flags: tuple[str, ...] = ()
