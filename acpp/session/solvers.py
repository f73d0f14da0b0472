"""The solvers of a search: those that it names, its scenario's wrapper, or all installed ones."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace

from acpp.core.errors import AcppError, InputError
from acpp.core.instance import Instance, Problem
from acpp.core.machine import usable_memory
from acpp.core.run import Rules
from acpp.core.solver import Solver
from acpp.instances.adapting import fit_for
from acpp.runner.running import Runner
from acpp.runtime.kinds import KINDS
from acpp.runtime.outputs.answers import GAVE_UP
from acpp.session.request import Request
from acpp.session.state import read_state
from acpp.solvers.aclib import AclibScenario, read_scenario
from acpp.solvers.bundled import bundled_for
from acpp.solvers.loading import load_solvers, proving, wrapper_solver

log = logging.getLogger(__name__)

_TRIAL = 0.25
"""Seconds in which a solver that is broken here should have shown it."""


def solvers_of(
    request: Request, problem: Problem, aclib: AclibScenario | None = None
) -> tuple[Solver, ...]:
    aclib = aclib or (read_scenario(request.scenario) if request.scenario else AclibScenario())
    solvers = _named(request, problem, aclib)
    return tuple(map(proving, solvers)) if request.proofs else solvers


def _named(request: Request, problem: Problem, aclib: AclibScenario) -> tuple[Solver, ...]:
    if request.solver or not aclib.algo:
        if aclib.algo:
            log.info("--solver replaces the scenario's algo and paramfile")
        return load_solvers(request.solver, problem.kind, request.fix, problem.optimising)
    solver = wrapper_solver(
        aclib.algo,
        aclib.path("paramfile"),
        aclib.path("execdir") or aclib.root,
        request.wrapper_call,
        request.fix,
        deterministic=aclib.deterministic,
    )
    return (solver,)


def with_declared_sense(problem: Problem, solvers: tuple[Solver, ...]) -> Problem:
    """Of instances that acpp does not read, only the solver files tell whether they optimise."""
    senses = {solver.format.sense for solver in solvers}
    if len(senses) > 1:
        raise InputError("the solvers' [output] tables must all declare the same sense")
    return replace(problem, optimising=True) if any(senses) else problem


def default_solvers(
    request: Request, problem: Problem, instances: Sequence[Instance]
) -> tuple[str, ...]:
    """A search goes on with those that it began with, whatever was installed since."""
    state = read_state(request.out)
    earlier = state.request if state and state.begun else None
    if earlier and earlier.solver and earlier.instances == request.instances:
        log.info("no --solver: going on with %s", ", ".join(earlier.solver))
        return earlier.solver
    return _installed(problem, instances, request.proofs)


def _installed(problem: Problem, instances: Sequence[Instance], proofs: bool) -> tuple[str, ...]:
    """Their names. One that fails is left out, as the user did not ask for it."""
    files, title = bundled_for(problem.kind), KINDS[problem.kind].title
    files = [file for file in files if file.proof or not proofs] or files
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
