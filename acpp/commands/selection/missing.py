"""The runs that a search left out or capped, and that a performance table cannot do without."""

import logging
from collections.abc import Iterator, Sequence
from math import inf
from random import Random

from acpp.core.component import Component, Portfolio
from acpp.core.run_history import RunHistory
from acpp.core.schedule import Schedule
from acpp.core.trials import open_trials, unsettled
from acpp.core.workload import Trial
from acpp.evaluation.confirmation import measure_showing
from acpp.evaluation.rounds import estimate, measure_portfolios
from acpp.report.words import count
from acpp.session.session import Session

log = logging.getLogger(__name__)

_OFF_RECORD = 4
"""A guess at how much longer than an instance's best time a missing run takes."""


def complete(
    session: Session, history: RunHistory, components: Portfolio, side: str, seconds: float = inf
) -> None:
    """Run each component on each instance until it finishes or reaches the cutoff.

    If the seconds run out, the finished instances are a fair sample.
    """
    cutoff = history.rules.cutoff
    order = Random(0).sample(history.instances, len(history.instances))
    trials = [trial for each in order for trial in open_trials(history, components, [each])]
    if not trials:
        return
    likely = (
        max(history.bound(t.component, t.instance), history.record(t.instance)) for t in trials
    )
    log.info(
        "making %s of %s on the %s instances: about %s, and %s at most; Ctrl-C keeps those made",
        count(len(trials), "missing run"),
        count(len(components), "candidate"),
        side,
        session.duration(sum(min(cutoff, _OFF_RECORD * time) for time in likely)),
        session.duration(len(trials) * cutoff),
    )
    measure_showing(session, history, trials, f"{side} runs", seconds)


def settle_test(
    session: Session, components: Portfolio, schedules: Sequence[tuple[str, Schedule]]
) -> None:
    """Only the runs that these schedules on their test instances, and the oracle, depend on."""
    history = session.test
    if work := estimate(session.train, history, [components]):
        instances = count(len(history.instances), "instance")
        log.info("testing on %s: about %s", instances, session.duration(work))
    asked: set[Trial] = set()  # a solver that sleeps is stopped short of its cap
    while True:
        wave: dict[tuple[Component, str], Trial] = {}
        for instance, schedule in schedules:
            # One at a time, as each may cap the next.
            lacking = unsettled(history, _slots(history, instance, schedule))
            if trial := next((t for t in lacking if t not in asked), None):
                key = trial.component, instance
                wave[key] = max(trial, wave.get(key, trial), key=lambda t: t.cap)
        if not wave:
            break
        asked.update(wave.values())
        measure_showing(session, history, list(wave.values()), "testing")
    measure_portfolios(session.pool, history, [components], tick=session.ticker("testing"))


def _slots(history: RunHistory, instance: str, schedule: Schedule) -> Iterator[Trial]:
    """Each slot, for as long as it runs before the instance is known to be solved."""
    finish, starts = history.rules.cutoff, []
    for lane in schedule:
        clock = 0.0
        for component, seconds in lane:
            starts.append((clock, component, seconds))
            if (time := history.time(component, instance)) <= seconds:
                finish = min(finish, clock + time)
            clock += seconds
    for start, component, seconds in sorted(starts, key=lambda slot: slot[0]):
        if start < finish:
            yield Trial(component, instance, min(seconds, finish - start))
