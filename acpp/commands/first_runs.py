"""The first runs of a search, which show at once whether a solver works at all."""

from collections.abc import Callable
from itertools import islice
from random import Random

from acpp.configurators.settings import ValidationSettings
from acpp.core.component import Component
from acpp.core.errors import SolverError
from acpp.core.run import Run
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver
from acpp.core.workload import Trial
from acpp.session.session import Session

_DEFAULTS, _OTHERS = 3, 6
_LONGEST = 5.0


def try_solver(session: Session, solver: Solver, seconds: float, tick: Callable[[], None]) -> None:
    """Raise `SolverError` if every try fails.

    Such runs are not stored: what is broken is the set-up, and once it is mended they would be held
    against the default.
    """
    pool, history = session.pool, session.train
    runs: list[tuple[Component, Run]] = []
    record, pool.record = pool.record, runs.extend
    try:
        for trial in _trials(history, solver):
            made = pool.measure([trial], RunHistory((), history.rules), seconds, tick)
            if not made or made[0].status in ("solved", "censored"):
                break
        else:
            if runs:
                raise SolverError(_describe(session, solver, *runs[0]))
    finally:
        pool.record = record
    record(runs)
    for component, run in runs:
        history.add(component, run)


def _trials(history: RunHistory, solver: Solver) -> list[Trial]:
    rng, cap = Random(0), min(ValidationSettings().first_cap_share * history.rules.cutoff, _LONGEST)
    instances = rng.sample(history.instances, len(history.instances))
    new = (i for i in instances if not history.settles(solver.default, i, cap))
    trials = [Trial(solver.default, instance, cap) for instance in islice(new, _DEFAULTS)]
    for _ in range(_OTHERS if trials else 0):
        trials.append(Trial(solver.component(solver.space.sample(rng)), rng.choice(instances), cap))
    return list(dict.fromkeys(trials))


def _describe(session: Session, solver: Solver, component: Component, run: Run) -> str:
    instance = next(i for i in session.scenario.train if i.key == run.instance)
    command = solver.command_for(component, instance, run.cap, model="model.txt")
    options = solver.options_text(component, instance, run.cap, model="model.txt")
    cause, _, output = run.detail.partition("\n")
    return (
        f"{solver.name} failed in all of its first runs, first on {instance.name}: "
        f"{cause or 'it ran out of memory'}\n{solver.describe_call(command, output, options)}"
    )
