"""The forms in which chosen components can be run, between which solo runs cannot decide."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf, nextafter

from acpp.core.component import Portfolio
from acpp.core.instance import Problem
from acpp.core.quality import Behaviour, merged, otime
from acpp.core.run import Rules
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver, solver_of
from acpp.core.units import format_duration
from acpp.objectives.subsets import cores, fill
from acpp.report.words import count
from acpp.solvers.clasp.merging import merge

_FEWER = (3 / 4, 1 / 2)
"""Shares of a portfolio's cores. Components may lose more to each other, over memory and caches,
than the last of them add."""


@dataclass(frozen=True, eq=False)
class Form:
    name: str
    portfolio: Portfolio
    solvers: tuple[Solver, ...]
    bound_sharing: float | None = None
    telling: tuple[str, ...] = ()
    """Training instances on which it should differ most from the chosen form."""


def challengers(history: RunHistory, problem: Problem, chosen: Form) -> Iterator[Form]:
    """`chosen` is in greedy order."""
    if shared := with_clause_sharing(problem, chosen):
        yield shared
    if bounded := _with_bound_sharing(history, problem, chosen):
        yield bounded
    portfolio = chosen.portfolio
    parts = (fill((), portfolio, int(share * cores(portfolio))) for share in _FEWER)
    for part in filter(None, dict.fromkeys(parts)):
        missed = tuple(
            i
            for i in history.instances
            if history.best(portfolio, i) < inf == history.best(part, i)
        )
        yield Form(f"only {count(cores(part), 'core')}", part, chosen.solvers, telling=missed)


def with_clause_sharing(problem: Problem, form: Form) -> Form | None:
    """Its first component is then one clasp with a thread for each of clasp's."""
    if not (found := merge(form.solvers, form.portfolio, problem)):
        return None
    threaded, portfolio = found
    return Form("clause sharing", portfolio, (*form.solvers, threaded))


def _with_bound_sharing(history: RunHistory, problem: Problem, form: Form) -> Form | None:
    portfolio, after, cutoff = form.portfolio, threshold(history.rules), history.rules.cutoff
    if len(portfolio) < 2 or not takes_bounds(
        problem, [solver_of(form.solvers, c) for c in portfolio]
    ):
        return None
    affected = tuple(
        instance
        for instance in history.instances
        if restarts([history.behaviour([c], instance) for c in portfolio], after, cutoff)
    )
    name = f"bound sharing after {format_duration(after)} of silence"
    return Form(name, portfolio, form.solvers, after, affected) if affected else None


def threshold(rules: Rules) -> float:
    """The silence after which a component that is behind restarts: 5 s, less for short cutoffs."""
    return round(min(5.0, max(0.01, rules.cutoff / 10)), 3)


def takes_bounds(problem: Problem, solvers: Sequence[Solver]) -> bool:
    """A FlatZinc solver finds its bound in its instance."""
    return problem.optimising and any(solver.bound or solver.library for solver in solvers)


def restarts(behaviours: Sequence[Behaviour], after: float, cutoff: float) -> bool:
    """Is one of these solo runs ever behind and silent for that long? If not, sharing is idle."""
    race = merged(behaviours)
    end = otime(race, cutoff)
    for behaviour in behaviours:
        points = [(0.0, ()), *behaviour.until(end).curve, (end, ())]
        for (since, own), (until, _) in pairwise(points):
            # A solution that ends the silence, or the race, comes too late to cause a restart.
            best = race.until(nextafter(until, 0)).final if until - since > after else None
            if best and (not own or best < own):
                return True
    return False
