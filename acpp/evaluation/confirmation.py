"""Asking the defaults about answers that have no certificate, for longer than the cutoff.

A tuned portfolio is at its best where the defaults time out, so without longer runs its true
gains could never be told from lies.
"""

import logging
from collections.abc import Callable, Iterable, Sequence
from math import inf

from acpp.core.component import Component
from acpp.core.progress import Progress
from acpp.core.run_history import RunHistory
from acpp.core.trials import arbitrations
from acpp.core.units import format_duration
from acpp.core.workload import Trial
from acpp.report.words import count
from acpp.session.session import Session

log = logging.getLogger(__name__)

CUTOFFS = (1, 3, 10)
"""The caps of a default's runs. Quick confirmations come first, in case time runs out."""


def confirm(
    session: Session, history: RunHistory, components: Iterable[Component], seconds: float = inf
) -> None:
    """Run the defaults wherever these components' answers are unconfirmed or disputed."""
    components = tuple(components)
    confirm_on(session, history, lambda: history.unconfirmed(components), seconds)


def confirm_on(
    session: Session, history: RunHistory, doubts: Callable[[], list[str]], seconds: float = inf
) -> None:
    """Likewise, for answers that are in other run histories, but went into this one's evidence."""
    session.share_bans()
    pool = session.pool
    end = session.clock() + seconds
    for cutoffs in CUTOFFS:
        for default in (d for d in history.defaults if d.cores <= pool.widest):
            tried = _tried(history, default)
            instances = dict.fromkeys(doubts() + history.evidence.disputed())
            asked = arbitrations(history, instances, cutoffs)
            trials = [t for t in asked if t.component == default and tried[t.instance] < t.cap]
            if not trials or default.setting in history.evidence.banned or session.clock() >= end:
                continue
            log.info(
                "running %s's default for up to %s on %s, to confirm answers",
                *(default.solver, format_duration(trials[0].cap), count(len(trials), "instance")),
            )
            measure_showing(session, history, trials, "confirming answers", end - session.clock())


def _tried(history: RunHistory, default: Component) -> dict[str, float]:
    """By instance, the cap up to which another run would tell nothing."""
    tried = dict.fromkeys(history.instances, 0.0)
    for run in history.runs:
        if run.component == default.key:
            reached = run.time if run.status == "censored" else inf
            tried[run.instance] = max(reached, tried[run.instance])
    return tried


def measure_showing(
    session: Session, history: RunHistory, trials: Sequence[Trial], stage: str, seconds: float = inf
) -> None:
    """Make these runs, and show the share of them that is done."""
    pool, before = session.pool, session.pool.runs

    def tick() -> None:
        session.show(Progress(stage, share_done=(pool.runs - before) / len(trials), runs=pool.runs))

    pool.measure(trials, history, seconds, tick)
