"""The files in `experience/`, which `python -m benchmarks.experience` makes for bundled solvers."""

import json
from dataclasses import replace
from pathlib import Path

from acpp.core.files import bundled
from acpp.core.instance import KindName
from acpp.core.solver import Experience, Solver
from acpp.runtime.kinds import KINDS


def experience_file(name: str, kind: KindName, optimising: bool) -> Path:
    suffix = ".optimising" * (optimising and not KINDS[kind].always_optimises)
    return bundled("experience") / f"{name}.{kind}{suffix}.json"


def with_experience(solver: Solver, optimising: bool) -> Solver:
    path = experience_file(solver.name, solver.kind, optimising)
    if not path.is_file():
        return solver
    known = json.loads(path.read_bytes())  # ours, so it needs no checks
    pool = tuple(map(solver.space.complete, known["pool"]))
    experience = Experience(pool, known["effects"], known.get("after_presets", False))
    return replace(solver, experience=experience)
