"""Which programs a launcher stands in for, and the files that put it in their place.

A stand-in is a short script that calls the launcher if that knows its name, and else the real
program. So it stays right when the launcher is withdrawn, replaced or rolled back.
"""

from __future__ import annotations

import json
import logging
import os
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from acpp import __version__
from acpp.core.component import Portfolio
from acpp.core.files import write_atomically
from acpp.core.instance import Problem
from acpp.core.solver import Solver, solver_of
from acpp.core.stand_in import StandIn, StandInScript
from acpp.problems.minizinc.flattening import breaks_on_globals
from acpp.runtime.launcher.options import STAND_IN
from acpp.runtime.launcher.programs import MARK, on_path
from acpp.runtime.process.jobs import NESTING
from acpp.solvers.bundled import bundled_for

if TYPE_CHECKING:
    from acpp.runtime.launcher import programs

log = logging.getLogger(__name__)

NAMES_LINE = "# It stands in for:"
"""The start of a launcher's third line."""
_MSC = "acpp.msc"
_OURS = f"{MARK}'s stand-in"
_SCRIPT = """\
#!/bin/sh
{ours} for {name}. With ACPP_VERBOSE=1 it says whether a call was raced.
here=$0
[ ! -L "$here" ] || here=$(readlink -f -- "$here")
for launcher in "${{here%/*}}"/{relative} {absolute}; do
    [ -z "${{{nesting}-}}" ] && [ -f "$launcher" ] || continue
    {{ read -r line; read -r line; read -r line; }} <"$launcher"
    case $line in
    '{names}'*' {name} '*) exec "$launcher" {flag} {name} "$@" ;;
    esac
    break
done
set -f
IFS=:
for folder in $PATH; do
    real=${{folder:-.}}/{real}
    [ -f "$real" ] && [ -x "$real" ] || continue
    head -c 64 "$real" | grep -q '{mark}' || exec "$real" {arguments} "$@"
done
echo "$0: neither its launcher nor the real {real} can take this call" >&2
exit 127
"""


def stand_ins_for(
    portfolio: Portfolio, solvers: Sequence[Solver], problem: Problem
) -> list[StandIn]:
    """Those of its own solvers come first, the best component's before all."""
    used = [solver_of(solvers, component) for component in portfolio]
    bundled = (each for file in bundled_for(problem.kind) for each in file.stand_ins(problem.kind))
    found: dict[str, StandIn] = {}
    for stand_in in (*(each for solver in used for each in solver.stand_ins), *bundled):
        if any(solver.library == stand_in.library for solver in used):
            found.setdefault(stand_in.name, stand_in)
    return list(found.values())


def describe_stand_in(stand_in: StandIn) -> programs.StandIn:
    name, version = stand_in.real[0], ""
    if stand_in.version and (program := on_path(name)):
        version = Solver(name, ()).ask([program, *stand_in.version]).partition("\n")[0]
    return {
        "solver": stand_in.solver,
        "library": list(stand_in.library),
        "real": list(stand_in.real),
        "version": version or f"{stand_in.name} by acpp",
        "prints": stand_in.prints,
        "files": list(stand_in.files),
        "stdin": stand_in.stdin,
        "flags": list(stand_in.flags),
        "unknown": stand_in.unknown,
        "unknown_code": stand_in.unknown_code,
        "error_code": stand_in.error_code,
    }


def scripts_for(stand_ins: Sequence[StandIn], problem: Problem) -> list[StandInScript]:
    """MiniZinc flattens for one library: the best component's, or what tuning fell back on."""
    best = next((each for each in stand_ins if each.mznlib is not None), None)
    mznlib = best and ("" if breaks_on_globals(best.library, problem) else best.mznlib)
    return [
        StandInScript(each.name, each.real, *((mznlib, each.std_flags) if each is best else ()))
        for each in stand_ins
    ]


def write_stand_ins(folder: Path, launcher: Path, scripts: Sequence[StandInScript]) -> None:
    for script in scripts:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:  # the launcher itself is no worse for it
            log.warning("%s cannot hold the stand-ins: %s", folder, error.strerror)
            return
        target = launcher.parent.resolve() / launcher.name
        text = _SCRIPT.format(
            ours=_OURS,
            name=script.name,
            relative=shlex.quote(os.path.relpath(target, folder.resolve())),
            absolute=shlex.quote(str(target)),
            nesting=NESTING,
            names=NAMES_LINE,
            flag=STAND_IN,
            mark=MARK,
            real=script.real[0],
            arguments=shlex.join(script.real[1:]),
        )
        _write(folder / script.name, os.fsencode(text), 0o777)
        if script.mznlib is not None:
            _write(folder / _MSC, _solver_configuration(script).encode(), 0o666)


def written_in(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.glob("*") if _is_ours(path))


def _solver_configuration(script: StandInScript) -> str:
    configuration = {
        "description": f"{_OURS} for a FlatZinc solver",
        "id": "org.acpp.portfolio",
        "name": "acpp",
        "version": __version__,
        "executable": f"./{script.name}",
        "mznlib": script.mznlib,
        "stdFlags": script.std_flags,
        "supportsFzn": True,
        "needsSolns2Out": True,
    }
    return json.dumps(configuration, indent=2) + "\n"


def _write(path: Path, content: bytes, mode: int) -> None:
    """The folder may hold the user's own programs."""
    if os.path.lexists(path) and not _is_ours(path):
        log.warning("%s is there already and is not acpp's, so it gets no stand-in", path)
    else:
        write_atomically(path, content, mode)


def _is_ours(path: Path) -> bool:
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        return _OURS.encode() in file.read(64)
