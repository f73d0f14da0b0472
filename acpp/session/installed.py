"""The solvers of a search that names none: every installed one that reads its instances."""

import logging
import os
from collections.abc import Sequence

from acpp.core.errors import AcppError, InputError
from acpp.core.instance import Instance, Problem
from acpp.core.machine import usable_memory
from acpp.core.run import Rules
from acpp.instances.adapting import fit_for
from acpp.runner.running import Runner
from acpp.runtime.kinds import KINDS
from acpp.runtime.outputs.answers import GAVE_UP
from acpp.solvers.bundled import bundled_for
from acpp.solvers.loading import load_solvers

log = logging.getLogger(__name__)

_TRIAL = 0.25
"""Seconds in which a solver that is broken here should have shown it."""


def installed_solvers(problem: Problem, instances: Sequence[Instance]) -> tuple[str, ...]:
    """Their names. One that fails is left out, as the user did not ask for it."""
    files, title = bundled_for(problem.kind), KINDS[problem.kind].title
    smallest = min(instances, key=lambda instance: os.path.getsize(instance.path))
    faults = {file.name: _fault(file.name, problem, smallest) for file in files if file.installed()}
    missing = ", ".join(f"{f.name} ({f.install})" for f in files if f.name not in faults)
    names = tuple(name for name, fault in faults.items() if not fault)
    for name in sorted(faults.keys() - set(names)):
        log.warning("%s is installed, but is left out: %s", name, faults[name])
    if not names:
        advice = f"install {missing}" if missing else "`acpp init PROGRAM` describes your own"
        raise InputError(f"no installed solver works on these {title} instances; {advice}")
    log.info("no --solver: using %s", ", ".join(names))
    if missing:
        log.info("also worth installing for %s: %s", title, missing)
    return names


def _fault(name: str, problem: Problem, instance: Instance) -> str:
    try:
        (solver,) = load_solvers([name], problem.kind, optimising=problem.optimising)
        # It stays in if it lacks what this one instance asks, as others may ask less.
        for fit in fit_for([solver], problem, [instance], reject=lambda _: None):
            with Runner(problem.kind, Rules(_TRIAL, usable_memory())) as runner:
                run = runner.run(solver, solver.default, fit, _TRIAL)
            if run.status in ("crashed", "wrong") and not run.detail.startswith(GAVE_UP):
                return f"on {instance.name} {' '.join(run.detail.split())[:200]}"
    except AcppError as error:
        return str(error).partition("\n")[0]
    return ""
