"""The working part of a night: search, compare and test, all within one budget."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from acpp.commands.searching import search
from acpp.configurators.table import load_smac
from acpp.core.component import Portfolio
from acpp.core.instance import Instance
from acpp.core.progress import Progress, Show
from acpp.core.run_history import RunHistory
from acpp.core.schedule import Product
from acpp.evaluation.assessment import Assessment
from acpp.evaluation.delivery import Delivery
from acpp.evaluation.entrants import on_trial
from acpp.evaluation.rounds import estimate
from acpp.evaluation.withdrawal import blame
from acpp.features.extract import Features
from acpp.nightly.comparison import FEWEST, Comparison, OutOfTime, compare
from acpp.nightly.incumbent import DeployedPortfolio
from acpp.nightly.job import WantedProduct
from acpp.nightly.product import refit, write_release
from acpp.nightly.smoke import trial_seconds
from acpp.report.results import Results
from acpp.session.session import Session
from acpp.solvers.portfolio import read_portfolio

PRODUCT = "product"

# Shares of the budget.
_LEAST = 0.1
"""For the search and for the test each, even if what came before was too slow."""
_REFITTING = 0.2
_FIRST_TEST = 0.2
_MOST_TEST = 0.4
_CAUTION = 1.5
"""Workers idle at the end of each turn of a comparison."""
_CLUSTERING_SECONDS = 10.0
"""With less time left, the report does without feature clusters."""


@dataclass(frozen=True)
class PromotionTest:
    challenger: Portfolio
    """As the search delivered it."""
    sound: Portfolio
    """What the night's launcher holds: the challenger, less components that were caught."""
    comparison: Comparison
    """On no instances if there was nothing to compare."""
    results: Results
    bound_sharing: float | None = None
    """The challenger's."""
    raced: tuple[Portfolio, Portfolio] = ((), ())
    """What stood for the deployed portfolio and the challenger in the comparison."""

    product: Product | None = None
    """If the challenger is one, its files are in the night's folder `PRODUCT`."""

    def repeats(self, incumbent: DeployedPortfolio) -> bool:
        new = Delivery(self.challenger, (), bound_sharing=self.bound_sharing, product=self.product)
        return _same(incumbent.delivery, new)


def hold_contest(
    session: Session, incumbent: DeployedPortfolio, wanted: WantedProduct | None = None
) -> PromotionTest:
    budget, out = session.scenario.budget, session.scenario.out
    end = session.started + budget - _closing_seconds(budget)

    def left() -> float:
        return end - time.monotonic()

    for setting in session.test.evidence.barred:  # or it would be the challenger every night
        session.train.evidence.ban(setting)
    session.pool.charge_waiting()
    load_smac(session.pool)  # or a search would do so outside its budget
    refitting = _REFITTING * budget if wanted else 0.0
    if wanted:  # in its trial call, a schedule may start the right component last
        end -= min(session.scenario.rules.cutoff, _LEAST * budget)
    later = (
        refitting + _test_seconds(session, incumbent) + trial_seconds(incumbent.portfolio, session)
    )
    seconds = max(_LEAST * budget, left() - later)
    session = replace(session, scenario=replace(session.scenario, budget=seconds))
    challenger = delivery = search(session)
    if wanted:
        challenger = refit(session, wanted, refitting)
        write_release(
            out / PRODUCT, session, challenger, read_portfolio(out / "portfolio.json").made
        )
        delivery = replace(delivery, notes=challenger.notes + delivery.notes)
    end -= trial_seconds(challenger.portfolio, session)
    end += max(0.0, _LEAST * budget - left())
    timed = _Timed(**vars(replace(session, show=_until(left, session.show))), left=left)

    comparison = Comparison.of((), ())
    raced: tuple[Portfolio, Portfolio] = ((), ())
    if _worth_comparing(session, incumbent, challenger):
        session.pool.add(
            solvers=[s for s in incumbent.solvers if s not in session.scenario.solvers]
        )
        raced = rivals(session, incumbent, challenger)
        comparison = compare(timed, *raced, timed.ticker("comparing"))
        for launcher, side in zip(raced, (incumbent.delivery, challenger), strict=True):
            if launcher != side.portfolio:
                blame(session, session.test, launcher, side.portfolio, side.solvers, side.product)
    results = _test(timed, delivery)
    tried = challenger.portfolio
    sound = tried if wanted else read_portfolio(out / "portfolio.json").components
    return PromotionTest(
        tried, sound, comparison, results, challenger.bound_sharing, raced, challenger.product
    )


def is_barred(session: Session, portfolio: Portfolio) -> bool:
    """Has a component given a wrong or disputed answer, on either side?"""
    return any(history.barred(c) for history in (session.train, session.test) for c in portfolio)


def _same(old: Delivery, new: Delivery) -> bool:
    """A product knows its candidates by their order."""
    members = (
        (old.portfolio == new.portfolio)
        if new.product
        else set(old.portfolio) == set(new.portfolio)
    )
    return members and (old.bound_sharing, old.product) == (new.bound_sharing, new.product)


def rivals(session: Session, old: DeployedPortfolio, new: Delivery) -> tuple[Portfolio, Portfolio]:
    """Real launchers, given the cores, where solo runs would miss bounds, turns or contention."""
    sides = old.delivery, new
    widths = {side.cores for side in sides}
    plain = all(side.bound_sharing is None and not side.product for side in sides)
    if (plain and len(widths) == 1) or max(widths) > session.pool.widest:
        return old.portfolio, new.portfolio
    first, second = (
        on_trial(session, s.portfolio, s.solvers, s.bound_sharing, s.product).reserving(max(widths))
        for s in sides
    )
    return first, second


def _worth_comparing(session: Session, incumbent: DeployedPortfolio, delivery: Delivery) -> bool:
    return (
        len(session.scenario.test) >= FEWEST
        and bool(incumbent.portfolio)
        and not _same(incumbent.delivery, delivery)
        # Solo runs of its candidates say nothing about a product, and workers may have left.
        and (
            not delivery.product
            or max(delivery.cores, incumbent.delivery.cores) <= session.pool.widest
        )
        and not is_barred(session, incumbent.portfolio)
    )


def _closing_seconds(budget: float) -> float:
    """For stopping the workers and drawing the report: some seconds, however short the night."""
    return min(0.3 * budget, 6 + 0.02 * budget, 120)


def _test_seconds(session: Session, incumbent: DeployedPortfolio) -> float:
    """What to leave for after the search. The challenger should cost what the deployed one does."""
    scenario, deployed, known = session.scenario, incumbent.portfolio, session.train
    if not scenario.test:
        return 0.0
    if not deployed:
        return _FIRST_TEST * scenario.budget
    if threaded := [solver for solver in incumbent.solvers if solver not in scenario.solvers]:
        known = RunHistory(
            scenario.train, scenario.rules
        )  # the search's run history has no runs with clause sharing
        session.store.load(known, threaded, session.pool.cpu_model, keep=deployed)
    turns = 3 if session.races else 2  # the deployed one, the challenger, and its real launcher
    work = turns * estimate(known, RunHistory(scenario.test, scenario.rules), [deployed])
    work += estimate(
        session.train, session.test, [(solver.default,) for solver in scenario.solvers]
    )
    seconds = _CAUTION * work / max(1, session.pool.workers)
    return min(max(seconds, _LEAST * scenario.budget), _MOST_TEST * scenario.budget)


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
        scenario = replace(self.scenario, budget=min(self.scenario.budget, self.left()))
        return Session.features(replace(self, scenario=scenario), instances)


def _test(timed: _Timed, delivery: Delivery) -> Results:
    test = Assessment(timed, delivery)
    with suppress(OutOfTime):
        test.measure()
        if timed.left() > _CLUSTERING_SECONDS:
            test.cluster()
    return test.results()
