"""The stage of --share: tuning how the chosen components share clauses in clasp's threads."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from acpp.configurators.context import SearchContext
from acpp.configurators.racing.configurator import RacingConfigurator
from acpp.configurators.subproblem import Subproblem
from acpp.core.component import Portfolio
from acpp.core.errors import InputError
from acpp.core.instance import Problem
from acpp.core.solver import Solver
from acpp.solvers.clasp.merging import sharing_clasp


def check_sharing(solvers: Sequence[Solver], problem: Problem, k: int) -> None:
    """Call this before anything is spent."""
    if problem.optimising:
        raise InputError("--share is for decision problems; in optimisation, bounds are shared")
    if not sharing_clasp(solvers, problem):
        raise InputError("--share merges components into clasp's threads: give --solver clasp")
    if k < 2:
        raise InputError(f"--share needs a --k of 2 or more, not {k}")


def configure_sharing(
    context: SearchContext, threaded: Solver, portfolio: Portfolio, seconds: float
) -> Portfolio:
    """The portfolio with its first component, which is `threaded`'s, tuned beside the others."""
    history, (first, *rest) = context.history, portfolio
    solved = tuple(i for i in history.instances if history.record(i) < inf)
    if not solved:
        return portfolio
    starts = (first, *threaded.starts)
    subproblem = Subproblem((threaded,), threaded.cores, tuple(rest), solved, starts, {}, {})
    races = max(1, context.pool.workers // threaded.cores)
    configurator = RacingConfigurator(replace(context, subproblem=subproblem, n=races))
    [[found]] = configurator.configure([subproblem], seconds)
    return (*found, *rest) if found else portfolio
