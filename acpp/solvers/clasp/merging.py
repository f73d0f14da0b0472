"""Slots that merge into the threads of one clasp, which share the clauses that they learn."""

from collections.abc import Sequence
from dataclasses import replace

from acpp.core.component import Configuration, Portfolio
from acpp.core.instance import KindName, Problem
from acpp.core.solver import Solver
from acpp.solvers.clasp.threads import MOST_THREADS, is_clasp, thread_lines, threaded_solver


def sharing_clasp(solvers: Sequence[Solver], problem: Problem) -> Solver | None:
    """The solver whose slots may merge. In optimisation, bounds are shared instead."""
    found = (s for s in solvers if is_clasp(s.output, s.version) and len(s.space))
    return None if problem.optimising else next(found, None)


def threads_to_choose(solvers: Sequence[Solver], problem: Problem, k: int) -> Solver | None:
    """A solver of two to k threads, which run clasp's starts. Its parameters are their sharing."""
    if not (clasp := sharing_clasp(solvers, problem)) or min(k, len(clasp.starts)) < 2:
        return None
    lines = thread_lines(map(clasp.template, clasp.starts[: min(k, MOST_THREADS)]))
    return threaded_solver(clasp, lines, problem.kind, 2)


def merge(
    solvers: Sequence[Solver], portfolio: Portfolio, problem: Problem
) -> tuple[Solver, Portfolio] | None:
    """clasp's components as one, with the first one's preprocessing, and then the others."""
    clasp = sharing_clasp(solvers, problem)
    members = tuple(c for c in portfolio if clasp and c.solver == clasp.name)[:MOST_THREADS]
    if not clasp or len(members) < 2:
        return None
    threaded = sharing_solver(clasp, members, problem.kind)
    merged = threaded.component(threaded.space.salvage(members[0].values), origin="merging")
    return threaded, (merged, *(c for c in portfolio if c not in members))


def sharing_solver(clasp: Solver, portfolio: Portfolio, kind: KindName) -> Solver:
    """The portfolio in clasp's threads. Each component's preprocessing is a further preset."""
    lines = thread_lines(map(clasp.template, portfolio))
    threaded = threaded_solver(clasp, lines, kind, len(portfolio))
    presets: dict[Configuration, str] = {preset: name for name, preset in threaded.presets}
    for number, component in enumerate(portfolio, 1):
        presets.setdefault(threaded.space.salvage(component.values), f"component-{number}")
    return replace(threaded, presets=tuple((name, preset) for preset, name in presets.items()))
