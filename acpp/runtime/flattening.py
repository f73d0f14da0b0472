"""MiniZinc: flattening a model for a solver, bounding its objective and printing its solutions.

A FlatZinc solver prints only what the model's output needs, which may leave out the objective.
So `marked` adds an output variable for it, whose name also tells the direction.
"""

from __future__ import annotations

import os

from .referee import solve_item
from .text import CHUNK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from .inputs import FilePath

# A library is given as the arguments that make `minizinc` use it.
STANDARD = ("--solver", "org.minizinc.mzn-fzn")
GECODE = ("--solver", "gecode")

_SIGNS = {b"acpp_minimize": 1, b"acpp_maximize": -1}


def flatten_commands(
    minizinc: Sequence[str],
    library: Sequence[str],
    files: Iterable[FilePath],
    constants: Iterable[str],
    fzn: FilePath,
    ozn: FilePath,
) -> list[list[str]]:
    """Commands to try until one exits with 0. The files' names end in .mzn, .dzn or .json."""
    rest = [word for constant in constants for word in ("-D", constant)]
    rest += ["--fzn", os.fspath(fzn), "--ozn", os.fspath(ozn), *map(os.path.abspath, files)]
    # With MiniZinc 2.6, Gecode 6.2's library fails on every model that includes globals.mzn.
    libraries = [library, STANDARD] if tuple(library) == GECODE else [library]
    return [[*minizinc, "--compile", *each, *rest] for each in libraries]


def marked(fzn: FilePath) -> Iterator[bytes]:
    """What solvers get: the flattener's output, with the objective among the output variables."""
    goal, objective = solve_item(os.fspath(fzn))
    pending = bool(objective)
    kind, endings = b"int", (b": %s;" % objective, b": %s:" % objective, b": %s " % objective)
    with open(fzn, "rb") as file:
        for line in file:
            if pending and line.startswith((b"constraint ", b"solve ")):
                kind, pending = b"float" if b"." in objective else kind, False
                yield b"var %s: acpp_%s :: output_var = %s;\n" % (kind, goal, objective)
            elif pending and any(ending in line for ending in endings):
                domain = line.partition(b":")[0]
                kind = (
                    b"float" if b"float" in domain or b"." in domain.replace(b"..", b"") else kind
                )
            yield line
            if not pending:
                break
        while chunk := file.read(CHUNK):
            yield chunk


def bounded(fzn: FilePath, cost: float) -> Iterator[bytes]:
    """A marked file in which a solution must cost less; no more, if the objective is a float."""
    bound = b""
    with open(fzn, "rb") as file:
        for line in file:
            if line.startswith(b"solve "):
                yield bound
            elif line.startswith((b"var int: acpp_m", b"var float: acpp_m")):
                _, kind, name, *_, objective = line.rstrip(b";\n").split()
                sign = _SIGNS.get(name, 0)
                # Linear, as MIP solvers know no other constraints.
                if sign and kind == b"int:":
                    bound = b"constraint int_lin_le([%d],[%s],%d);\n" % (sign, objective, cost - 1)
                elif sign:
                    terms = (sign, objective, cost)
                    bound = b"constraint float_lin_le([%.1f],[%s],%.17e);\n" % terms
            yield line


def print_command(minizinc: Sequence[str], ozn: FilePath) -> list[str]:
    """The filter from a solver's `printable` output, on stdin, to the model's own output."""
    return [*minizinc, "--ozn-file", os.fspath(ozn)]


def printable(lines: Iterable[bytes]) -> Iterator[bytes]:
    return (line for line in lines if line.partition(b"=")[0].strip() not in _SIGNS)
