"""One real call of a launcher before it is deployed, as solo runs say nothing about the file."""

from dataclasses import replace
from math import inf
from pathlib import Path

from acpp.core.component import Portfolio
from acpp.core.errors import AcppError
from acpp.core.evidence import OPPOSITE, claims_of
from acpp.core.instance import Instance
from acpp.evaluation import entrants
from acpp.objectives.subsets import cores
from acpp.runner.running import Runner
from acpp.session.session import Session

_SLOWDOWN = 10
"""For each component, as this machine may be slower than the workers, busy, and short of cores."""
_FOR_A_PROOF, _FOR_A_SOLUTION = 60.0, 5.0
"""Further seconds. A call that only has to give a solution uses up all its time."""


def _easiest(portfolio: Portfolio, session: Session) -> tuple[float, float, Instance]:
    """A training instance, after the times of its proof and its first solution."""

    def ease(instance: Instance) -> tuple[float, float, Instance]:
        curve, proof = session.train.behaviour(portfolio, instance.key)
        return proof, curve[0][0] if curve else inf, instance

    return min(map(ease, session.scenario.train), key=lambda found: found[:2])


def trial_seconds(portfolio: Portfolio, session: Session) -> float:
    """How long `fault_of` should take, if nothing is wrong."""
    proof, first, _ = _easiest(portfolio, session)
    if proof < inf:
        return cores(portfolio) * proof
    return _SLOWDOWN * cores(portfolio) * first + _FOR_A_SOLUTION if first < inf else 0.0


def fault_of(file: Path, portfolio: Portfolio, session: Session) -> str:
    """What goes wrong on the portfolio's easiest training instance, if anything."""
    scenario, (proof, _, easiest) = session.scenario, _easiest(portfolio, session)
    if not (cap := trial_seconds(portfolio, session)) and proof == inf:
        return ""
    if proof < inf:  # a schedule may start the right component last
        cap = _SLOWDOWN * cap + _FOR_A_PROOF + scenario.rules.cutoff
    (easiest,) = entrants.with_sources([easiest], scenario.problem)
    try:
        (solver,) = entrants.launcher("", file, 1, scenario.problem).as_in_production().solvers
        with Runner(
            scenario.problem.kind, replace(scenario.rules, cutoff=cap, clock="wall")
        ) as runner:
            run = runner.run(solver, solver.default, easiest, cap)
    except AcppError as error:
        return f"it cannot run: {' '.join(str(error).split())}"
    settled = session.train.evidence.settled(easiest.key)
    if any(OPPOSITE[claim] in settled for claim in claims_of(run)):
        run = run._replace(status="wrong")
    if run.status == "solved" or (run.status == "censored" and run.curve):
        return ""
    what = {"wrong": "a wrong answer", "censored": "no answer in time"}.get(run.status, "no answer")
    return f"it gave {what} on {easiest.name}" + f": {' '.join(run.detail.split())}" * bool(
        run.detail
    )
