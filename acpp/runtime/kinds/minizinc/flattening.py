"""MiniZinc: flattening a model for a solver, bounding its objective and printing its solutions.

A FlatZinc solver prints only what the model's output needs, which may leave out the objective.
So `marked` adds an output variable for it, whose name also tells the direction, and arrays of
the variables without which a solution cannot be checked.
"""

from __future__ import annotations

import os

from ...text import file_chunks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from ...inputs import FilePath
    from ...text import Refusal
    from .. import InstanceFiles, Library, Tools

# A library is given as the arguments that make `minizinc` use it.
STANDARD = ("--solver", "org.minizinc.mzn-fzn")
GECODE = ("--solver", "gecode")

_SIGNS = {b"acpp_minimize": 1, b"acpp_maximize": -1}
_ADDED = {*_SIGNS, b"acpp_bool", b"acpp_int", b"acpp_float", b"acpp_set"}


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
    """What solvers get: one item a line, and the objective and all that a check needs as output."""
    from .check import FlatModel
    from .flatzinc import Flat, items

    lines = items(b"".join(file_chunks(os.fspath(fzn))))
    flat = Flat(lines)
    hidden: dict[str, list[str]] = {}
    for variable in FlatModel(flat).hidden:
        hidden.setdefault(flat.sort(variable), []).append(variable)
    added = [
        f"array [1..{len(names)}] of var {sort}: acpp_{sort.split()[0]}"
        f" :: output_array([1..{len(names)}]) = [{','.join(names)}]"
        for sort, names in hidden.items()
    ]
    if objective := flat.objective:
        added.append(f"var {flat.sort(objective)}: acpp_{flat.goal} :: output_var = {objective}")
    lines[-1] = f"solve {lines[-1].removeprefix('solve').lstrip()}"
    at = next(n for n, line in enumerate(lines) if line.startswith(("constraint ", "solve ")))
    lines[at:at] = added
    return (f"{line};\n".encode("latin-1") for line in lines)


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


def printable(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Without what `marked` added."""
    return (line for line in lines if line.partition(b"=")[0].strip() not in _ADDED)


def flatten(
    instance: InstanceFiles, tools: Tools, libraries: Iterable[Library]
) -> dict[Library, Refusal]:
    """In a launcher, once for each library. Returns those that fail. FlatZinc stays as it is."""
    if instance.suffix == ".fzn":
        with open(instance.path, "rb") as file:
            if not any(b": acpp_" in line for line in file):
                copy = instance.folder.file("marked.fzn").fill(marked(instance.path))
                instance.translations[()] = copy.path
        return {}
    minizinc = tools.program("minizinc")
    files = [file.path for file in (instance, *instance.further)]
    given = [b"".join(file_chunks(path)) for path in files] if instance.further else []
    files = [*tools.encodings("mzn", given), *files]
    instance.as_tuned &= not instance.further
    constants = tools.constants
    failures = {}
    for number, library in enumerate(dict.fromkeys(libraries)):
        fzn, ozn = (instance.folder.file(f"flat-{number}.{end}") for end in ("fzn", "ozn"))
        commands = flatten_commands(minizinc, library, files, constants, fzn.path, ozn.path)
        for command in (each + more for each in commands for more in _neighbours(instance)):
            ending, errors = tools.run("flattening", command)
            if not (ending.code or ending.error):
                copy = instance.folder.file(f"marked-{number}.fzn").fill(marked(fzn.path))
                instance.translations[library] = copy.path
                instance.filters[library] = [*minizinc, "--ozn-file", ozn.path]
                os.unlink(fzn.path)
                fzn.close()
                break
        else:
            failures[library] = tools.failure("flattening", ending, errors)
    return failures


def _neighbours(instance: InstanceFiles) -> list[list[str]]:
    """Arguments to try. MiniZinc may be reading a copy of a model that includes its neighbours.

    Their folder is the last resort, as a `knapsack.mzn` in it would hide that of the library.
    """
    models = (file for file in (instance, *instance.further) if file.suffix == ".mzn")
    copied = [own for file in models if (own := os.path.abspath(file.name)) != file.path]
    folders = [word for own in copied for word in ("-I", os.path.dirname(own))]
    return [[], folders] if folders else [[]]
