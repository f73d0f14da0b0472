"""The working part of a night: search, compare and report, all within one budget."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from acpp.core.component import Portfolio
from acpp.core.instance import Instance
from acpp.core.progress import Progress, Show
from acpp.core.table import Table
from acpp.features.extract import Features
from acpp.formats.portfolio import read_portfolio
from acpp.nightly.comparison import FEWEST, Comparison, OutOfTime, compare
from acpp.nightly.incumbent import Incumbent
from acpp.report.results import Results
from acpp.tuning.assessment import assess, write_results
from acpp.tuning.delivery import Delivery
from acpp.tuning.rounds import estimate
from acpp.tuning.searching import search
from acpp.tuning.session import Session

# Shares of the budget.
_LEAST = 0.1
"""For the search and for the test each, even if what came before was too slow."""
_FIRST_TEST = 0.2
_MOST_TEST = 0.4
_CLOSING = 0.2
"""For writing the report and stopping the workers, up to `_CLOSING_SECONDS`."""
_CLOSING_SECONDS = 30.0
_CAUTION = 1.5
"""Workers idle at the end of each turn of a comparison."""


@dataclass(frozen=True)
class Contest:
    challenger: Portfolio
    """As the search delivered it."""
    sound: Portfolio
    """What the night's launcher holds: the challenger, less components that were caught."""
    comparison: Comparison
    """On no instances if there was nothing to compare."""
    results: Results


def hold_contest(session: Session, incumbent: Incumbent) -> Contest:
    budget = session.plan.budget
    end = session.started + budget - min(_CLOSING * budget, _CLOSING_SECONDS)

    def left() -> float:
        return end + session.pool.waited - time.monotonic()

    for setting in session.test.evidence.barred:  # or it would be the challenger every night
        session.train.evidence.ban(setting)
    seconds = max(_LEAST * budget, left() - _test_seconds(session, incumbent.portfolio))
    session = replace(session, plan=replace(session.plan, budget=seconds))
    delivery = search(session)
    end += max(0.0, _LEAST * budget - left())
    timed = _Timed(**vars(replace(session, show=_until(left, session.show))), left=left)

    comparison = Comparison.of((), ())
    if _worth_comparing(session, incumbent.portfolio, delivery.portfolio):
        session.pool.add(solvers=[s for s in incumbent.solvers if s not in session.plan.solvers])
        tick = timed.ticker("comparing")
        comparison = compare(session, incumbent.portfolio, delivery.portfolio, tick)
    results = _report(timed, session, delivery)
    sound = read_portfolio(session.plan.request.out / "portfolio.json").components
    return Contest(delivery.portfolio, sound, comparison, results)


def is_barred(session: Session, portfolio: Portfolio) -> bool:
    """Has a component given a wrong or disputed answer, on either side?"""
    return any(table.barred(c) for table in (session.train, session.test) for c in portfolio)


def _worth_comparing(session: Session, deployed: Portfolio, challenger: Portfolio) -> bool:
    return (
        len(session.plan.test) >= FEWEST
        and bool(deployed)
        and set(deployed) != set(challenger)
        and not is_barred(session, deployed)
    )


def _test_seconds(session: Session, deployed: Portfolio) -> float:
    """What to leave for after the search. The challenger should cost what the deployed one does."""
    plan = session.plan
    if not plan.test:
        return 0.0
    if not deployed:
        return _FIRST_TEST * plan.budget
    work = 2 * estimate(session.train, Table(plan.test, plan.rules), [deployed])
    work += estimate(session.train, session.test, [(solver.default,) for solver in plan.solvers])
    seconds = _CAUTION * work / max(1, session.pool.workers)
    return min(max(seconds, _LEAST * plan.budget), _MOST_TEST * plan.budget)


def _until(left: Callable[[], float], show: Show) -> Show:
    def checked(progress: Progress) -> None:
        show(replace(progress, seconds_left=max(0.0, left())))
        if left() <= 0:
            raise OutOfTime

    return checked


@dataclass(frozen=True)
class _Timed(Session):
    """A session whose `show` raises `OutOfTime`, and whose features heed the time that is left."""

    left: Callable[[], float]

    def features(self, instances: Sequence[Instance]) -> Features:
        plan = replace(self.plan, budget=min(self.plan.budget, self.left()))
        return Session.features(replace(self, plan=plan), instances)


def _report(timed: Session, session: Session, delivery: Delivery) -> Results:
    try:
        return assess(timed, delivery)
    except OutOfTime:
        return write_results(session, delivery)
