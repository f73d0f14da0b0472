"""The test after a search, and the files that report it."""

import logging
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from math import inf

from acpp.core.component import Component, Portfolio
from acpp.core.errors import AcppError
from acpp.core.instance import Instance
from acpp.core.progress import Progress
from acpp.core.run_history import RunHistory
from acpp.core.solver import solver_of
from acpp.core.trials import open_trials
from acpp.core.units import format_duration, format_size
from acpp.evaluation.confirmation import confirm
from acpp.evaluation.delivery import Delivery, deliver
from acpp.evaluation.entrants import Entrant, defaults, delivered, free_portfolios, on_trial
from acpp.evaluation.rounds import estimate, measure_portfolios, settled_share
from acpp.evaluation.withdrawal import blame, remainder, set_aside
from acpp.objectives.subsets import cores
from acpp.report import describe
from acpp.report.grades import Grades
from acpp.report.page import write_report
from acpp.report.results import Results, Side
from acpp.report.results_file import save_results
from acpp.report.times import objective, times_of
from acpp.report.words import count
from acpp.session.session import Session
from acpp.session.state import read_state
from acpp.strategies.driver import STRATEGIES

logger = logging.getLogger(__name__)

_CONFIRMING_SHARE = 0.25
"""Of the budget, on top of it: for the longer runs that confirm answers on training instances."""
_MOST_FAILURES = 30
_MOST_CLUSTERS = 6
_CLUSTER_SIZE = 8  # instances, on average; smaller groups show noise


def assess(session: Session, delivery: Delivery) -> Results:
    """Test the delivered portfolio, and write results.json, report.html and instances.csv.

    A component that answers wrongly is taken out of the launcher. Ctrl-C writes what there is.
    """
    scenario = session.scenario
    free = free_portfolios(scenario.solvers, scenario.settings.k, scenario.starts)
    test = Assessment(session, delivery, free)
    try:
        test.announce()
        test.measure()
        test.cluster()
    except KeyboardInterrupt:
        publish(session, test.results())
        raise
    return publish(session, test.results())


def write_results(session: Session, delivery: Delivery) -> Results:
    """Like `assess`, but from the runs there are."""
    return publish(session, Assessment(session, delivery).results())


def publish(session: Session, results: Results) -> Results:
    save_results(session.scenario.out, results)
    write_report(session.scenario.out)
    return replace(results, wall_seconds=time.monotonic() - session.started)


class Assessment:
    """The steps of `assess`. Any may be left out or cut short before `results`."""

    def __init__(
        self, session: Session, delivery: Delivery, rivals: Mapping[str, Portfolio] | None = None
    ) -> None:
        """`rivals` are further baselines, for the test instances alone."""
        self._session, self._delivery = session, delivery
        self._baselines = {**defaults(session.scenario.solvers), **(rivals or {})}
        self._dropped: Portfolio = ()
        self._clusters: Mapping[str, int] = {}
        self._launchers: dict[str, Entrant] = {}
        """By contestant: the real launchers that take the place of solo runs in the test."""
        added = [solver for solver in delivery.solvers if solver not in session.scenario.solvers]
        session.store.load(session.test, added, session.pool.cpu_model)

    @property
    def _contestants(self) -> list[Portfolio]:
        raced = {name: each.portfolio for name, each in self._launchers.items()}
        return [self._delivery.portfolio, *(self._baselines | raced).values()]

    def announce(self) -> None:
        session = self._session
        if work := estimate(session.train, session.test, self._contestants):
            logger.info(
                "testing on %s, which may take up to about %s; Ctrl-C keeps the launcher",
                count(len(session.scenario.test), "instance"),
                session.duration(work),
            )

    def measure(self) -> None:
        session, measured = self._session, None
        # Without a test the verdict rests on the training side. Otherwise that must not hold it up.
        seconds = _CONFIRMING_SHARE * session.scenario.budget if session.scenario.test else inf
        while measured != self._delivery:
            measured = self._delivery
            if session.scenario.test:
                self._test(measured)
            confirm(session, session.train, self._delivery.portfolio, seconds)
            self._drop(session.distrusted)

    def _test(self, delivery: Delivery) -> None:
        session, history = self._session, self._session.test
        self._launchers = self._enter_launchers() if session.races else {}
        raced = [each.portfolio for each in self._launchers.values()]
        # Solo runs come first, as they make a report even if there is no time for the rest.
        for wave in ([p for p in self._contestants if p not in raced], raced):
            measure_portfolios(session.pool, history, wave, tick=self._tick)
        own = raced[0] if raced else ()
        confirm(session, history, self._delivery.portfolio + own)
        if delivery == self._delivery and any(map(history.barred, own)):
            blame(session, history, own, delivery.portfolio, delivery.solvers)
            if delivery.bound_sharing is not None:
                notes = ("Bound sharing is off, as the launcher gave a wrong answer with it.",)
                plain = replace(delivery, bound_sharing=None, notes=notes + delivery.notes)
                self._delivery = deliver(session, plain)

    def _enter_launchers(self) -> dict[str, Entrant]:
        """Also of the baselines that are portfolios, or those would be spared what races cost."""
        session, delivery, k = self._session, self._delivery, self._session.scenario.settings.k
        launchers = {"portfolio": delivered(session)}
        for name, members in self._baselines.items():
            if len(members) == 1 or cores(members) > session.pool.widest:
                continue
            if set(members) == set(delivery.portfolio) and delivery.bound_sharing is None:
                launchers[name] = launchers["portfolio"]
            else:
                launchers[name] = on_trial(session, members, session.scenario.solvers, None)
        known = {component.build for component in session.test.components.values()}
        new = [s for each in launchers.values() for s in each.solvers if s.build not in known]
        session.store.load(session.test, new, session.pool.cpu_model)
        return {
            name: replace(each, portfolio=each.reserving(max(k, each.cores)))
            for name, each in launchers.items()
        }

    def cluster(self) -> None:
        self._clusters = _clusters(self._session)

    def results(self) -> Results:
        self._session.share_bans()
        self._drop(self._session.distrusted)
        session, launchers = self._session, self._launchers
        own = launchers["portfolio"].portfolio if launchers else ()
        raced = launchers if not open_trials(session.test, own, session.test.instances) else {}
        return _results(
            session, self._delivery, self._baselines, raced, self._dropped, self._clusters
        )

    def _tick(self) -> None:
        session = self._session
        self._drop(session.banned)  # at once; a mere dispute may yet be settled
        share = settled_share(session.test, self._contestants)
        session.show(Progress("testing", share_done=share, runs=session.pool.runs))

    def _drop(self, settings: set[str]) -> None:
        session, old = self._session, self._delivery
        if not (caught := tuple(c for c in old.portfolio if c.setting in settings)):
            return
        self._dropped += caught
        for setting in settings:
            session.train.evidence.ban(setting)
        note = (
            f"Dropped from the launcher: {count(len(caught), 'component')} that gave a wrong or "
            "disputed answer."
        )
        if not (rest := tuple(c for c in old.portfolio if c not in caught)):
            rest, instead = _fallback(session)
            note += f" {instead}"
        logger.warning("%s", note)
        notes = (note, *old.notes)
        if old.bound_sharing is not None:
            notes += ("Bound sharing is now off, as it was judged with other components.",)
        new = replace(old, portfolio=rest, notes=notes, bound_sharing=None)
        self._delivery, self._launchers = deliver(session, new), {}


def _fallback(session: Session) -> tuple[Portfolio, str]:
    """What to deliver when no component is left."""
    out, barred = session.scenario.out, session.train.barred
    state = read_state(out)
    if state and state.chosen and (chosen := tuple(c for c in state.kept if not barred(c))):
        return chosen, "It now runs what the search had chosen before its final race."
    rest, sentence = remainder(session, (), session.distrusted)
    if rest:
        return rest, sentence
    names = ("solve", "portfolio.json", "results.json", "report.html", "instances.csv")
    kept = set_aside(out, names)
    for name in names:
        (out / name).unlink(missing_ok=True)
    raise AcppError(
        "every component and default gave a wrong or disputed answer, so there is no launcher; "
        f"the old files are in {kept}"
    )


def _clusters(session: Session) -> dict[str, int]:
    """By instance key. Training and test instances are grouped together, to compare them."""
    scenario = session.scenario
    instances = scenario.train + scenario.test
    wanted = min(_MOST_CLUSTERS, max(2, scenario.settings.k), len(instances) // _CLUSTER_SIZE)
    if wanted < 2 or not scenario.budget or not (rows := session.features(instances).complete()):
        return {}
    from acpp.features.clusters import cluster

    groups = cluster(rows, wanted, scenario.settings.normalize, scenario.settings.seed, restarts=10)
    return {key: number for number, keys in enumerate(groups, 1) for key in keys}


def _results(
    session: Session,
    delivery: Delivery,
    baselines: Mapping[str, Portfolio],
    launchers: Mapping[str, Entrant],
    dropped: Portfolio,
    clusters: Mapping[str, int],
) -> Results:
    scenario, portfolio = session.scenario, delivery.portfolio
    tables, optimising = (session.test, session.train), scenario.problem.optimising

    raced = {name: each.portfolio for name, each in launchers.items()}
    own = raced.pop("portfolio", ())
    widths, baselines = {n: cores(each) for n, each in baselines.items()}, {**baselines, **raced}

    def side(
        history: RunHistory,
        instances: tuple[Instance, ...],
        rivals: Mapping[str, Portfolio],
        launcher: Portfolio = (),
    ) -> Side:
        names = {instance.key: instance.name for instance in instances}
        return Side(
            tuple(names[key] for key in history.instances),
            describe.answers(history, portfolio + launcher),
            tuple(clusters[key] for key in history.instances) if clusters else (),
            tuple(times_of(history, (component,), optimising) for component in portfolio),
            {name: times_of(history, members, optimising) for name, members in rivals.items()},
            times_of(history, launcher, optimising) if launcher else None,
        )

    started = any(session.test.row(c) for c in (*portfolio, scenario.solvers[0].default))
    test = side(session.test, scenario.test, baselines, own) if started else None
    tests = {}
    if test and (grades := Grades(test.contestants, scenario.rules)).exact:
        tests = {name: grades.p_values("portfolio", name) for name in test.baselines}
    roles: dict[Component, str] = {
        **{solver.default: "its default" for solver in scenario.solvers},
        **dict.fromkeys(dropped, "a component that was dropped for it"),
        **{component: f"component {number}" for number, component in enumerate(portfolio, 1)},
        **dict.fromkeys(own, "the real launcher"),
    }
    solvers = (
        *delivery.solvers,
        *scenario.solvers,
        *(launchers["portfolio"].solvers if own else ()),
    )
    failures, more = describe.failures(
        tables, scenario.test + scenario.train, solvers, roles, _MOST_FAILURES
    )
    return Results(
        rules=scenario.rules,
        solver=scenario.solvers[0].name,
        components=tuple(
            describe.member(solver_of(solvers, c), c, delivery.worths) for c in portfolio
        ),
        train=side(session.train, scenario.train, defaults(scenario.solvers)),
        test=test,
        p_values=tests,
        wrong_baselines=tuple(
            name
            for name, members in baselines.items()
            if any(history.barred(member) for history in tables for member in members)
        ),
        curve=delivery.curve,
        failures=failures,
        more_failures=more,
        notes=delivery.notes,
        made=_made(session, delivery),
        runs=session.pool.runs,
        solver_seconds=session.pool.solver_seconds,
        wall_seconds=time.monotonic() - session.started,
        bound_sharing=delivery.bound_sharing,
        baseline_cores=widths,
        raced=tuple(launchers),
    )


def _challengers(history: RunHistory) -> str:
    """Of this command's runs, as stores keep no origins."""
    origins = Counter(component.origin for component in history.components.values())
    del origins[""]
    smac, total = origins["SMAC"], origins.total()
    return f"{total:,}, of which {smac / total:.0%} came from SMAC" if smac else ""


def _made(session: Session, delivery: Delivery) -> tuple[tuple[str, str], ...]:
    scenario, settings = session.scenario, session.scenario.settings
    steps = f", b = {settings.b}" if STRATEGIES[settings.strategy].stepwise else ""
    clock = "CPU time" if scenario.rules.clock == "cpu" else "wall-clock time"
    facts = {
        "Strategy": f"{settings.strategy}, k = {settings.k}{steps}",
        "Configurator": settings.configurator,
        "Challengers": _challengers(session.train),
        "Solvers": ", ".join(
            f"{s.name} ({s.version})" if s.version else s.name for s in scenario.solvers
        ),
        "Objective": f"{scenario.rules.objective} ({objective(scenario.rules)}), in {clock}",
        "Budget": format_duration(scenario.budget),
        "Cutoff": format_duration(scenario.rules.cutoff),
        "Memory of a component": format_size(scenario.rules.memory),
        "Processor": session.pool.cpu_model,
        "Sizes of the strategy's clusters": ", ".join(map(str, delivery.clusters)),
    }
    return tuple((label, text) for label, text in facts.items() if text)
