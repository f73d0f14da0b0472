"""Runs that time a portfolio or test its answers, for searches and evaluations alike.

All are lazy: a trial's cap allows for the runs that were made since the one before it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf

from acpp.core.component import Portfolio
from acpp.core.run_history import RunHistory
from acpp.core.workload import Trial


def race(
    history: RunHistory, portfolio: Portfolio, instances: Iterable[str], cap: float = inf
) -> Iterator[Trial]:
    """The members in turn, each for the time that it has to beat."""
    for instance in instances:
        for member in portfolio:
            limit = min(cap, history.rules.cutoff, history.best(portfolio, instance))
            yield Trial(member, instance, limit)


def arbitrations(history: RunHistory, doubts: Iterable[str], cutoffs: float = 1) -> Iterator[Trial]:
    """The defaults' runs on instances whose answers are in doubt."""
    for instance in doubts:
        for default in history.defaults:
            yield Trial(default, instance, cutoffs * history.rules.cutoff)


def audits(
    history: RunHistory,
    suspects: Portfolio,
    most: int | None = None,
    order: Callable[[Sequence[str]], Iterable[str]] = iter,
) -> Iterator[Trial]:
    """Runs where others lied soonest, as a fault is inherited with the setting that causes it."""
    times = history.evidence.refuting_instances()
    for instance in order(sorted(times, key=times.__getitem__)[:most]):
        for suspect in suspects:
            yield Trial(suspect, instance, 2 * times[instance])


def unsettled(history: RunHistory, trials: Iterable[Trial]) -> list[Trial]:
    """Those whose outcome the run history does not tell."""
    return [t for t in trials if not history.settles(t.component, t.instance, t.cap)]


def open_trials(
    history: RunHistory, components: Portfolio, instances: Sequence[str]
) -> list[Trial]:
    """The runs that take each component to an answer or to the cutoff."""
    cutoff = history.rules.cutoff
    return unsettled(history, (Trial(c, i, cutoff) for c in components for i in instances))
