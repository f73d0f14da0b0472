"""The last stage of --share: is the portfolio faster inside clasp's threads, sharing clauses?

Threads that share clauses vary much more than sequential runs. So every comparison rests on
fresh runs, paired by instance, and the runs that found a candidate never count for it.
"""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from random import Random
from statistics import median_high

from acpp.configurators.context import SearchContext
from acpp.configurators.racing.configurator import RacingConfigurator
from acpp.configurators.subproblem import Subproblem
from acpp.core.component import Component, Portfolio
from acpp.core.errors import InputError
from acpp.core.instance import KindName
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver
from acpp.core.workload import Trial
from acpp.dispatch.pool import Pool
from acpp.objectives.scores import par
from acpp.solvers.clasp.experts import sharing_solver
from acpp.solvers.clasp.threads import MOST_THREADS, is_clasp

log = logging.getLogger(__name__)

INDEPENDENT, DEFAULT, CONFIGURED = "independent", "default sharing", "configured sharing"


@dataclass(frozen=True)
class SharingSettings:
    repeats: int = 3
    min_configuring_share: float = 0.25
    """Of the time, even if the comparison then cannot make all its repeats."""
    max_configuring_share: float = 1.0


_USUAL = SharingSettings()


@dataclass(frozen=True)
class Shared:
    portfolio: Portfolio
    solvers: tuple[Solver, ...]
    choice: str
    scores: dict[str, float]
    """Training PAR by wall clock, for each form that was compared."""


def check_sharing(solvers: Sequence[Solver], k: int) -> None:
    """Call this before anything is spent."""
    if len(solvers) != 1 or not is_clasp(solvers[0].output, solvers[0].version):
        raise InputError("--share runs the portfolio in clasp's threads: give --solver clasp alone")
    if not 2 <= k <= MOST_THREADS:
        raise InputError(f"--share needs --k from 2 to {MOST_THREADS}, not {k}")


def share(
    pool: Pool,
    history: RunHistory,
    solver: Solver,
    portfolio: Portfolio,
    kind: KindName,
    seconds: float,
    seed: int,
    tick: Callable[[], None],
    settings: SharingSettings = _USUAL,
) -> Shared:
    if len(portfolio) < 2:
        log.info("a portfolio of one component has nobody to share clauses with")
        return Shared(portfolio, (solver,), INDEPENDENT, {})
    threaded = sharing_solver(solver, portfolio, kind)
    pool.add(solvers=[threaded])

    def clock() -> float:
        return time.monotonic() - pool.waited

    rng, end = Random(seed), clock() + seconds
    solved = tuple(i for i in history.instances if history.best(portfolio, i) < inf)
    subproblem = Subproblem((threaded,), threaded.cores, (), solved, threaded.starts, {}, {})
    races = max(1, pool.workers // threaded.cores)
    context = SearchContext(
        pool, history, subproblem, races, lambda: rng.getrandbits(31), tick, clock
    )
    spare = seconds - _comparison_seconds(history, portfolio, settings.repeats) / races
    configuring = min(
        max(spare, settings.min_configuring_share * seconds),
        settings.max_configuring_share * seconds,
    )
    forms = {DEFAULT: threaded.default}
    if solved:
        configurator = RacingConfigurator(context)
        [[found]] = configurator.configure([subproblem], configuring)
        if found and found[0] != threaded.default:
            forms[CONFIGURED] = found[0]
    scores = _compare(context, portfolio, forms, settings.repeats, end)
    choice = min(scores, key=scores.__getitem__, default=INDEPENDENT)
    if choice == INDEPENDENT:
        return Shared(portfolio, (solver,), choice, scores)
    return Shared((forms[choice],), (solver, threaded), choice, scores)


def _comparison_seconds(history: RunHistory, portfolio: Portfolio, repeats: int) -> float:
    """An estimate: three forms, with repeats on the instances that are solved."""
    times = (history.best(portfolio, instance) for instance in history.instances)
    return 3 * sum(history.rules.cutoff if t == inf else repeats * (t + 0.05) for t in times)


def _compare(
    context: SearchContext,
    portfolio: Portfolio,
    forms: Mapping[str, Component],
    repeats: int,
    end: float,
) -> dict[str, float]:
    """Scores on the instances that all forms were run on; none if those are too few."""
    history, cutoff, total = (
        context.history,
        context.history.rules.cutoff,
        len(context.history.instances),
    )
    contestants = {INDEPENDENT: portfolio} | {name: (form,) for name, form in forms.items()}
    times: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    instances = Random(context.seeds()).sample(history.instances, total)
    unused = 1 + max((run.repetition for run in history.runs), default=0)
    for repeat, fresh in enumerate(range(unused, unused + repeats)):
        trials = []
        for instance in instances:
            # The first runs of a form are also its training scores in the report.
            trials += [Trial(c, instance, cutoff, repeat and fresh) for c in forms.values()]
            trials += [
                Trial(c, instance, cutoff, fresh) for c in _leaders(history, portfolio, instance)
            ]
        runs = context.pool.measure(trials, history, end - context.clock(), context.tick)
        walls = {(r.component, r.instance): r.wall if r.status == "solved" else inf for r in runs}
        unfinished = {t.instance for t in trials if (t.component.key, t.instance) not in walls}
        instances = [instance for instance in instances if instance not in unfinished]
        for instance in instances:
            for name, members in contestants.items():
                times[instance][name].append(
                    min(walls.get((c.key, instance), inf) for c in members)
                )
        instances = [i for i in instances if min(map(min, times[i].values())) < inf]
    if len(times) < total:
        log.warning(
            "there was time to compare clause sharing on %d of %d instances%s; raise --budget",
            *(len(times), total, "" if 2 * len(times) >= total else ", too few to adopt it"),
        )
    if 2 * len(times) < total:
        return {}
    names = [INDEPENDENT, *(name for name, c in forms.items() if not history.barred(c))]
    return {
        name: par([median_high(row[name]) for row in times.values()], cutoff, history.rules.par)
        for name in names
    }


def _leaders(history: RunHistory, portfolio: Portfolio, instance: str) -> list[Component]:
    """The members whose solo runs decide the independent portfolio's time."""
    if history.best(portfolio, instance) < inf:
        return [min(portfolio, key=lambda c: history.time(c, instance))]
    return [c for c in portfolio if not history.settles(c, instance, history.rules.cutoff)]
