"""The test after a search, and the files that report it."""

import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from acpp.core.component import Component, Portfolio
from acpp.core.errors import AcppError
from acpp.core.instance import Instance
from acpp.core.progress import Progress
from acpp.core.solver import solver_of
from acpp.core.table import Table
from acpp.core.units import format_duration, format_size
from acpp.report import describe
from acpp.report.page import write_report
from acpp.report.results import Results, Side
from acpp.report.results_file import save_results
from acpp.report.times import objective, p_values, times_of
from acpp.report.words import count
from acpp.tuning.delivery import Delivery, deliver
from acpp.tuning.rounds import estimate, measure_portfolios, settled_share

if TYPE_CHECKING:
    from acpp.tuning.session import Session

logger = logging.getLogger(__name__)

_MOST_FAILURES = 30
_MOST_CLUSTERS = 6
_CLUSTER_SIZE = 8  # instances, on average; smaller groups show noise


def assess(session: "Session", delivery: Delivery) -> Results:
    """Test the delivered portfolio, and write results.json, report.html and instances.csv."""
    dropped: Portfolio = ()
    if session.plan.test:
        _announce(session, delivery.portfolio)
    while session.plan.test:
        contestants = [delivery.portfolio, *_baselines(session).values()]
        try:
            measure_portfolios(
                session.pool, session.test, contestants, tick=_ticker(session, contestants)
            )
        finally:  # also on Ctrl-C: a component that was caught must not be shipped
            delivery, caught = _without_wrong(session, delivery)
        if not caught:
            break
        dropped += caught
    return _write(session, delivery, dropped, _clusters(session))


def write_results(session: "Session", delivery: Delivery) -> Results:
    """Like `assess`, but from the runs there are."""
    delivery, caught = _without_wrong(session, delivery)
    return _write(session, delivery, caught, {})


def _baselines(session: "Session") -> dict[str, Portfolio]:
    defaults = tuple(s.default for s in session.plan.solvers)
    return {"default": defaults[:1]} | ({"defaults": defaults} if len(defaults) > 1 else {})


def _announce(session: "Session", portfolio: Portfolio) -> None:
    contestants = [portfolio, *_baselines(session).values()]
    if work := estimate(session.train, session.test, contestants):
        logger.info(
            "testing on %s, which should take about %s; Ctrl-C skips it and keeps the launcher",
            count(len(session.plan.test), "instance"),
            format_duration(max(1, round(work / max(1, session.pool.workers)))),
        )


def _ticker(session: "Session", contestants: list[Portfolio]) -> Callable[[], None]:
    def tick() -> None:
        share = settled_share(session.test, contestants)
        session.show(Progress("testing", share_done=share, runs=session.pool.runs))

    return tick


def _without_wrong(session: "Session", delivery: Delivery) -> tuple[Delivery, Portfolio]:
    """Deliver again without the components that the test caught, and return those as well."""
    caught = tuple(c for c in delivery.portfolio if session.test.barred(c))
    if not caught:
        return delivery, ()
    for setting in session.test.evidence.barred:
        session.train.evidence.ban(setting)
    rest = tuple(c for c in delivery.portfolio if c not in caught)
    defaults = tuple(s.default for s in session.plan.solvers if not session.train.barred(s.default))
    note = (
        f"Dropped from the launcher: {count(len(caught), 'component')} that gave a wrong or "
        "disputed answer on a test instance. The report has the commands."
    )
    if not rest:
        if not defaults:
            for name in ("solve", "portfolio.json", "results.json", "report.html", "instances.csv"):
                (session.plan.request.out / name).unlink(missing_ok=True)
            raise AcppError(
                "every component and every default gave a wrong or disputed answer, "
                "so there is no launcher"
            )
        rest, note = defaults[:1], f"{note} None was left, so the launcher runs the default."
    logger.warning("%s", note)
    again = deliver(session, rest)
    return replace(delivery, portfolio=again.portfolio, notes=(note, *delivery.notes)), caught


def _clusters(session: "Session") -> dict[str, int]:
    """By instance key. Training and test instances are grouped together, to compare them."""
    plan = session.plan
    instances = plan.train + plan.test
    wanted = min(_MOST_CLUSTERS, max(2, plan.request.k), len(instances) // _CLUSTER_SIZE)
    if wanted < 2 or not (rows := session.features(instances).complete()):
        return {}
    from acpp.features.clusters import cluster

    groups = cluster(rows, wanted, plan.request.normalize, plan.request.seed, restarts=10)
    return {key: number for number, keys in enumerate(groups, 1) for key in keys}


def _write(
    session: "Session", delivery: Delivery, dropped: Portfolio, clusters: Mapping[str, int]
) -> Results:
    plan, portfolio, baselines = session.plan, delivery.portfolio, _baselines(session)
    tables = (session.test, session.train)

    def side(table: Table, instances: tuple[Instance, ...]) -> Side:
        names = {instance.key: instance.name for instance in instances}
        return Side(
            tuple(names[key] for key in table.instances),
            describe.answers(table, portfolio),
            tuple(clusters[key] for key in table.instances) if clusters else (),
            tuple(times_of(table, (component,)) for component in portfolio),
            {name: times_of(table, members) for name, members in baselines.items()},
        )

    started = any(session.test.row(c) for c in (*portfolio, *baselines["default"]))
    test = side(session.test, plan.test) if started else None
    tests = {}
    if test and all(times.exact for times in test.contestants.values()):
        tests = {n: p_values(test.portfolio, t, plan.rules) for n, t in test.baselines.items()}
    roles: dict[Component, str] = {
        **{solver.default: "its default" for solver in plan.solvers},
        **dict.fromkeys(dropped, "a component that was dropped for it"),
        **{component: f"component {number}" for number, component in enumerate(portfolio, 1)},
    }
    solvers = (*delivery.solvers, *plan.solvers)
    failures, more = describe.failures(
        tables, plan.test + plan.train, solvers, roles, _MOST_FAILURES
    )
    results = Results(
        rules=plan.rules,
        solver=plan.solvers[0].name,
        components=tuple(describe.member(solver_of(solvers, c), c) for c in portfolio),
        train=side(session.train, plan.train),
        test=test,
        p_values=tests,
        wrong_baselines=tuple(
            name
            for name, members in baselines.items()
            if any(table.barred(member) for table in tables for member in members)
        ),
        curve=delivery.curve,
        failures=failures,
        more_failures=more,
        notes=delivery.notes,
        made=_made(session, delivery),
        runs=session.pool.runs,
        solver_seconds=session.pool.solver_seconds,
        wall_seconds=time.monotonic() - session.started,
    )
    save_results(plan.request.out, results)
    write_report(plan.request.out)
    return replace(results, wall_seconds=time.monotonic() - session.started)


def _made(session: "Session", delivery: Delivery) -> tuple[tuple[str, str], ...]:
    plan, request = session.plan, session.plan.request
    steps = f", b = {request.b}" if request.strategy == "parhydra" else ""
    clock = "CPU time" if plan.rules.clock == "cpu" else "wall-clock time"
    facts = {
        "Strategy": f"{request.strategy}, k = {request.k}{steps}",
        "Configurator": request.configurator,
        "Solvers": ", ".join(
            f"{s.name} ({s.version})" if s.version else s.name for s in plan.solvers
        ),
        "Objective": f"{objective(plan.rules)}, in {clock}",
        "Budget": format_duration(plan.budget),
        "Cutoff": format_duration(plan.rules.cutoff),
        "Memory of a component": format_size(plan.rules.memory),
        "Processor": session.pool.cpu_model,
        "Sizes of the strategy's clusters": ", ".join(map(str, delivery.clusters)),
    }
    return tuple((label, text) for label, text in facts.items() if text)
