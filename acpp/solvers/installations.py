"""Describing programs, so that a launcher can find them on any machine."""

from __future__ import annotations

import importlib.util
import re
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING

from acpp.core.instance import KindName
from acpp.core.solver import Solver
from acpp.runtime.kinds import KINDS
from acpp.runtime.launcher import programs
from acpp.solvers.clasp.threads import is_clasp

if TYPE_CHECKING:
    from acpp.runtime.launcher.programs import Program

_CLINGO_MODES = {"--mode=clasp": "clasp", "--mode=gringo": "gringo"}
_WHEELS = "acpp.solvers.wheels."


def call_of(command: list[str]) -> list[str]:
    """The words that stand for the program: several for one that is run from a wheel."""
    if command[1:4] == ["-m", "clingo", "--mode=clasp"]:
        return command[:4]
    from_wheel = command[1:2] == ["-m"] and "".join(command[2:3]).startswith(_WHEELS)
    return command[: 3 if from_wheel else 1]


def solver_program(solver: Solver, command: list[str], kind: KindName) -> Program:
    call = call_of(command)
    name = re.sub(r"[^A-Z0-9]", "_", (solver.threads_of or solver.name).upper())
    files = {path: sha for path, sha in solver.files if any(path in word for word in command)}
    mode = call[-1] if call[-1] in _CLINGO_MODES else ""
    program = describe_program(f"ACPP_SOLVER_{name}", call, mode, files)
    if len(call) > 1 and not mode:
        program["calls"] += [[call[-1].removeprefix(_WHEELS)], ["python3", *call[1:]]]
        program["stamps"] = _stamps(_origin(solver.package))
    if list(solver.version_command[: len(call)]) == call:
        program["version"] = solver.version
        program["version_arguments"] = list(solver.version_command[len(call) :])
        program["for_asp"] = KINDS[kind].stable_models and is_clasp(solver.output, solver.version)
    return program


def describe_program(
    variable: str, call: list[str], mode: str, files: Mapping[str, str]
) -> Program:
    """With a `mode`, it is a part of clingo, which comes in three forms."""
    calls, stamped = [call], list(files)
    if mode:
        calls += [[_CLINGO_MODES[mode]], ["clingo", mode], ["python3", "-m", "clingo", mode]]
        stamped += _origin("clingo") if call[0] == sys.executable else []
    stamps = _stamps(stamped)
    # A file may have changed since it was tuned; then the launcher must look for itself.
    as_tuned = all(path in stamps and programs.sha256(path) == sha for path, sha in files.items())
    return {
        "variable": variable,
        "calls": calls,
        "files": dict(files),
        "stamps": stamps if as_tuned else {},
        "version": "",
        "version_arguments": [],
        "for_asp": False,
    }


def _origin(package: str) -> list[str]:
    """The file whose time stamp shows that a wheel is unchanged, so that none asks its version."""
    spec = importlib.util.find_spec(package) if package else None
    return [str(spec.origin)] if spec else []


def _stamps(paths: list[str]) -> dict[str, tuple[int, int]]:
    return {path: stamp for path in paths if (stamp := programs.stamp(path))}
