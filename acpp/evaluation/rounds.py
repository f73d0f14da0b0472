"""Measure portfolios exactly, as the minimum of solo runs, for as little solver time as possible.

Nobody knows in advance which component wins an instance. So they take turns under a cap that rises
in rounds, and once one has solved it the others get only the time that they have to beat.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from math import inf
from statistics import fmean
from typing import TYPE_CHECKING

from acpp.core.component import Component, Portfolio
from acpp.core.instance import Instance
from acpp.core.run_history import RunHistory
from acpp.core.workload import Trial

if TYPE_CHECKING:
    from acpp.dispatch.pool import Pool

# Restarts cost an instance that nobody solves 1 / (GROWTH - 1) extra, and a loser can run for
# GROWTH times as long as the winner. Unsolved instances dominate the bill, so it is well above 2.
GROWTH = 6
_SMALLEST_CAP = 0.1  # seconds; below this, starting a process costs more than the round saves
_OVERHEAD = 1.5  # what rounds typically cost, over knowing each winner in advance
_START = 0.02  # seconds to start a run and read its answer

Tried = dict[tuple[Component, str], float]
"""The highest cap that was asked for, by component and instance."""


def measure_portfolios(
    pool: "Pool",
    history: RunHistory,
    portfolios: Sequence[Portfolio],
    repetition: int = 0,
    tick: Callable[[], None] = lambda: None,
) -> RunHistory:
    """Make the runs that the portfolios' exact scores need, and return the run history to score on.

    That is `history` for repetition 0, and otherwise a run history of that repetition's runs alone.
    """
    view = _repetition_of(history, repetition) if repetition else history
    tried: Tried = {}
    while trials := _next_wave(view, history, portfolios, tried, pool.workers):
        tried.update({(trial.component, trial.instance): trial.cap for trial in trials})
        runs = pool.measure([t._replace(repetition=repetition) for t in trials], history, tick=tick)
        if repetition:
            for run in runs:
                view.add(history.components[run.component], run._replace(repetition=0))
    return view


def settled_share(history: RunHistory, portfolios: Sequence[Portfolio]) -> float:
    """How much of the measuring is done. A sample will do, and this is asked at every tick."""
    sample = history.instances[:: len(history.instances) // 100 + 1]
    return fmean(not _open(history, p, instance) for p in portfolios for instance in sample)


def estimate(known: RunHistory, history: RunHistory, portfolios: Sequence[Portfolio]) -> float:
    """Core seconds that measuring on `history` will take, if its instances are like `known`'s."""
    seconds = 0.0
    for portfolio in dict.fromkeys(portfolios):
        typical = fmean(min(known.best(portfolio, i), known.rules.cutoff) for i in known.instances)
        cores = sum(c.cores for i in history.instances for c in _open(history, portfolio, i))
        seconds += cores * (typical * (_OVERHEAD if len(portfolio) > 1 else 1) + _START)
    return seconds


def _limit(history: RunHistory, portfolio: Portfolio, instance: str) -> float:
    return min(history.best(portfolio, instance), history.rules.cutoff)


def _open(history: RunHistory, portfolio: Portfolio, instance: str) -> list[Component]:
    """The components that might still beat the portfolio's best time."""
    limit = _limit(history, portfolio, instance)
    return [c for c in portfolio if not history.settles(c, instance, limit)]


def _repetition_of(history: RunHistory, repetition: int) -> RunHistory:
    view = RunHistory((Instance(key, key, key, key) for key in history.instances), history.rules)
    view.evidence = history.evidence  # a wrong answer bans in every repetition
    for run in history.runs:
        if run.repetition == repetition:
            view.add(history.components[run.component], run._replace(repetition=0))
    return view


def _next_wave(
    view: RunHistory, hints: RunHistory, portfolios: Sequence[Portfolio], tried: Tried, workers: int
) -> list[Trial]:
    """One trial for each open race, and more only where workers would be idle."""
    queues = [
        queue
        for portfolio in portfolios
        for instance, order in _likeliest_first(view, hints, portfolio).items()
        if (queue := _round(view, order, instance, tried))
    ]
    # What has no rival is run in full anyway, and its time caps any portfolio that it is part of.
    queues = [queue for queue in queues if _alone(queue[0], portfolios)] or queues
    wave: dict[tuple[Component, str], Trial] = {}
    for place in range(max(map(len, queues), default=0)):
        for trial in (queue[place] for queue in queues if place < len(queue)):
            if place and len(wave) >= workers:
                break
            key = trial.component, trial.instance
            if key not in wave or wave[key].cap < trial.cap:
                wave[key] = trial
    # Wide and long runs first, as they pack better. Rivals run back to back, under the same load.
    return sorted(wave.values(), key=lambda t: (-t.component.cores, -t.cap, t.instance))


def _alone(trial: Trial, portfolios: Sequence[Portfolio]) -> bool:
    return (trial.component,) in portfolios


def _likeliest_first(
    view: RunHistory, hints: RunHistory, portfolio: Portfolio
) -> dict[str, Portfolio]:
    """By time in an earlier repetition, then by wins so far, then in the portfolio's order."""
    wins = Counter(
        min(portfolio, key=lambda component: view.time(component, instance))
        for instance in view.instances
        if view.best(portfolio, instance) < inf
    )
    return {
        instance: tuple(sorted(portfolio, key=lambda c: (hints.time(c, instance), -wins[c])))
        for instance in view.instances
    }


def _round(history: RunHistory, portfolio: Portfolio, instance: str, tried: Tried) -> list[Trial]:
    """What is left of the lowest unfinished round on an instance."""
    limit = _limit(history, portfolio, instance)
    # A solver that sleeps is stopped short of its cap. `tried` keeps that from going on for ever.
    reached = {
        component: max(history.bound(component, instance), tried.get((component, instance), 0))
        for component in _open(history, portfolio, instance)
    }
    caps = {
        c: _next_cap(at, limit, history.rules.cutoff) for c, at in reached.items() if at < limit
    }
    if len(caps) == 1:
        return [Trial(component, instance, limit) for component in caps]
    lowest = min(caps.values(), default=0)
    return [Trial(component, instance, cap) for component, cap in caps.items() if cap == lowest]


def _next_cap(reached: float, limit: float, cutoff: float) -> float:
    """A restart has to double what is known, and is not worth stopping close to the limit."""
    cap = cutoff
    while cap / GROWTH >= max(2 * reached, _SMALLEST_CAP):
        cap /= GROWTH
    return cap if 2 * cap <= limit else limit
