"""`acpp evaluate`: a delivered portfolio against baselines, on any instances.

Everything is timed by wall clock, as real races must be, so that all rows can be compared.
"""

import logging
import time
from collections.abc import Callable, Sequence, Set
from dataclasses import replace
from functools import partial
from math import inf
from pathlib import Path

from acpp.commands.delivered import read_search, scenario_for
from acpp.core.component import Portfolio
from acpp.core.errors import InputError
from acpp.core.progress import Show, show_nothing
from acpp.core.run_history import RunHistory
from acpp.core.statistics import ALPHA, smallest_p
from acpp.core.wording import quoted, suggestion
from acpp.evaluation import entrants
from acpp.evaluation.confirmation import confirm_on
from acpp.evaluation.entrants import Entrant
from acpp.evaluation.forms import takes_bounds, threshold
from acpp.evaluation.rounds import measure_portfolios
from acpp.evaluation.withdrawal import blame, withdraw
from acpp.files.names import some
from acpp.objectives.table import objective_of
from acpp.report import describe
from acpp.report.evaluation import OPTIONAL, Contestant, Evaluation
from acpp.report.grades import Grades
from acpp.report.times import Times, credited, medians
from acpp.report.words import count, number, unconfirmed
from acpp.session.folder import locked, logged
from acpp.session.request import Request
from acpp.session.scenario import Scenario
from acpp.session.session import Session, open_session
from acpp.solvers.portfolio import Saved

log = logging.getLogger(__name__)

_MOST_REPEATS = 1000
_RESERVED = ("portfolio", "defaults", "no-bound-sharing", *OPTIONAL)


def evaluate(
    folder: Path,
    instances: Sequence[str],
    *,
    against: Sequence[str] = (),
    without: Sequence[str] = (),
    repeats: int = 1,
    cutoff: float | None = None,
    memory: int | None = None,
    answers: Path | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    show: Show = show_nothing,
    recall: Callable[[Session, Set[str], bool], str] | None = None,
) -> Evaluation:
    """Score the portfolio in an output folder. Its runs go to that search's store.

    A component that lies is taken out of the folder's launchers, and by `recall` out of copies.
    """
    started = time.monotonic()
    _check(instances, without, repeats)
    request, saved = _search_in(folder, instances)
    request = replace(request, answers=answers, workers=workers, cluster=cluster)
    request = replace(request, cutoff=request.cutoff if cutoff is None else cutoff)
    request = replace(request, memory=request.memory if memory is None else memory)
    with locked(folder), logged(folder):
        scenario = scenario_for(saved, request, show)
        k, problem = request.k, scenario.problem
        own = [entrants.solo_runs("solo", saved, scenario.solvers)]
        if "launcher" not in without:
            flags = entrants.flags_for(request)
            own.insert(0, entrants.launcher("portfolio", folder / "solve", k, problem, *flags))
        defaults = {} if "default" in without else entrants.defaults(scenario.solvers)
        baselines = [Entrant(name, each, scenario.solvers) for name, each in defaults.items()]
        if not {"launcher", "bound-sharing"} & set(without):
            baselines += _other_form(folder / "solve", scenario, saved)
        if not {"experts", "experts-sharing"} <= set(without):
            experts = entrants.clasp_experts(scenario.solvers, k, problem.kind)
            baselines += [entrant for entrant in experts if entrant.name not in without]
        rivals = {
            given: entrants.rival(
                f"against {given}" if given in _RESERVED else given, given, k, problem
            )
            for given in against
        }
        # Other solvers' defaults are witnesses for "unsatisfiable", like the search's own.
        witnesses = [s for rival in rivals.values() if not rival.launcher for s in rival.solvers]
        witnessed = replace(scenario, solvers=(*scenario.solvers, *witnesses))
        with open_session(witnessed, show, started) as session:
            widest, notes = session.pool.widest, list[str]()
            field = _own(own, "solo" in without, widest, notes)
            others = baselines + [
                _feasible(r, Path(g), instances, session) for g, r in rivals.items()
            ]
            field += [entrant for entrant in others if entrant.widest <= widest]
            notes += [
                f"{e.name} is left out: it {_needs(e, widest)}." for e in others if e not in field
            ]
            tables = None
            try:
                tables = _measure(session, field, own[-1], repeats)
            finally:  # an interrupted measurement may have left a dispute that can be settled
                liars = session.distrusted if tables else session.banned
                caught = own[0].launcher and own[0].portfolio[0].setting in liars
                home = replace(session, scenario=scenario)  # no rival's default may stand in
                done = [withdraw(home, saved, liars, caught)]
                done += [recall(home, liars, caught)] if recall else []
            evaluation = _evaluation(session, field, tables, notes)
            return replace(evaluation, withdrawn=" ".join(filter(None, done)))


def _check(instances: Sequence[str], without: Sequence[str], repeats: int) -> None:
    if not instances:
        raise InputError("name the instances with --instances")
    if not 1 <= repeats <= _MOST_REPEATS:
        raise InputError(f"--repeats must be from 1 to {_MOST_REPEATS}, not {quoted(repeats)}")
    for name in without:
        if name not in OPTIONAL:
            raise InputError(
                f"--without cannot leave out {quoted(name)}{suggestion(name, OPTIONAL)}"
            )
    if {"solo", "launcher"} <= set(without):
        raise InputError("--without cannot leave out both solo and launcher")


def _search_in(folder: Path, instances: Sequence[str]) -> tuple[Request, Saved]:
    """The folder's search, turned to other instances, and what it delivered."""
    request, saved = read_search(folder)
    request = replace(
        request,
        instances=tuple(instances),
        test_instances=(),
        holdout=0.0,
        answers=None,
        objective=saved.rules.objective,
        par=None if objective_of(saved.rules).uses_curves else saved.rules.par,
        clock="wall",
    )
    return request, saved


def _other_form(file: Path, scenario: Scenario, saved: Saved) -> list[Entrant]:
    """The launcher with bound sharing switched to what the search did not choose."""
    if len(saved.components) < 2 or not takes_bounds(scenario.problem, scenario.solvers):
        return []
    name, value = "bound-sharing", str(threshold(scenario.rules))
    if saved.bound_sharing is not None:
        name, value = "no-bound-sharing", "off"
    return [
        entrants.launcher(
            name, file, scenario.settings.k, scenario.problem, "--share-bounds", value
        )
    ]


def _own(own: list[Entrant], without_solo: bool, widest: int, notes: list[str]) -> list[Entrant]:
    """`portfolio`, and `solo` if that is something else. `own` ends with the solo runs."""
    first, solo = own[0], own[-1]
    if solo.widest > widest:
        raise InputError(f"a component of the portfolio {_needs(solo, widest)}")
    if first.launcher and first.widest <= widest:
        return [first] if without_solo else [first, solo]
    if first.launcher:
        notes.append(f"The launcher was not run: it {_needs(first, widest)}.")
    return [replace(solo, name="portfolio")]


def _needs(entrant: Entrant, widest: int) -> str:
    return f"needs {entrant.widest} cores on one worker, and the most is {widest}"


def _feasible(rival: Entrant, path: Path, instances: Sequence[str], session: Session) -> Entrant:
    """An output folder's portfolio is simulated if its launcher is too wide."""
    if rival.widest <= session.pool.widest or not (path / "portfolio.json").is_file():
        return rival
    request, saved = _search_in(path, instances)
    return entrants.solo_runs(rival.name, saved, scenario_for(saved, request, session.show).solvers)


def _measure(
    session: Session, field: list[Entrant], solo: Entrant, repeats: int
) -> list[RunHistory]:
    """A run history for each repeat."""
    pool, history = session.pool, session.train
    scenario, portfolios = session.scenario, [entrant.portfolio for entrant in field]
    known = scenario.solvers
    added = list(dict.fromkeys(s for e in (*field, solo) for s in e.solvers if s not in known))
    files = entrants.with_files(scenario.train, scenario.problem, field, session.show)
    pool.add(added, files if files != scenario.train else ())
    session.store.load(history, added, pool.cpu_model, [c for p in portfolios for c in p])
    log.info(
        "timing %s on %s",
        ", ".join(e.name for e in field),
        count(len(history.instances), "instance"),
    )
    # A real race is compared only with runs made beside it, under the same load.
    fresh = repeats > 1 or any(entrant.launcher or entrant.widest > 1 for entrant in field)
    stage = f"evaluating, repeat {{}} of {repeats}" if repeats > 1 else "evaluating"
    repetitions = [session.store.next_repetition() if fresh else 0 for _ in range(repeats)]
    while True:  # again after a ban, as a liar's times have capped the others in earlier repeats
        barred = set(history.evidence.barred)
        tables = [
            measure_portfolios(
                pool, history, portfolios, repetition, session.ticker(stage.format(n))
            )
            for n, repetition in enumerate(repetitions, 1)
        ]
        confirm_on(session, history, partial(_doubts, tables, portfolios))
        blame(session, history, field[0].portfolio, solo.portfolio, solo.solvers)
        if barred == history.evidence.barred:
            return tables


def _doubts(tables: list[RunHistory], portfolios: list[Portfolio]) -> list[str]:
    return [instance for t in tables for p in portfolios for instance in t.unconfirmed(p)]


def _evaluation(
    session: Session, field: list[Entrant], tables: list[RunHistory], notes: list[str]
) -> Evaluation:
    rules, optimising = session.scenario.rules, session.scenario.problem.optimising
    times = {e.name: medians([credited(t, e.portfolio, optimising) for t in tables]) for e in field}
    grades = Grades(times, rules)
    wrong = [e for e in field if any(map(session.train.barred, e.portfolio))]
    contestants = []
    for entrant in field:
        own, tests = times[entrant.name], {}
        if entrant.name != "portfolio" and entrant not in wrong and field[0] not in wrong:
            tests = grades.p_values("portfolio", entrant.name)
        doubts, score = len(set(_doubts(tables, [entrant.portfolio]))), own.score(rules)
        contestants.append(
            Contestant(entrant.name, entrant.cores, entrant.simulated, own, score, tests, doubts)
        )
    slowdown, timing = (
        _slowdown(times["portfolio"], times["solo"]) if "solo" in times else (None, [])
    )
    notes = [*_faults(session, field), *timing, *notes, *_limits(session, field, tables)]
    return Evaluation(
        rules,
        len(tables),
        tuple(contestants),
        slowdown,
        tuple(notes),
        session.pool.runs,
        session.pool.solver_seconds,
        time.monotonic() - session.started,
    )


def _slowdown(real: Times, solo: Times) -> tuple[float | None, list[str]]:
    both = [pair for pair in zip(real.upper, solo.upper, strict=True) if max(pair) < inf]
    raced, least = sum(time for time, _ in both), sum(time for _, time in both)
    if not least:
        return None, []
    gap = (raced - least) / len(both)
    return raced / least, [
        f"On the {count(len(both), 'instance')} that both {'proved' if real.curves else 'solved'}, "
        "the real launcher takes "
        f"{raced / least:.2f} times as long as the minimum of solo runs: "
        f"{number(abs(gap))} s {'less' if gap < 0 else 'more'} each, on average."
    ]


def _faults(session: Session, field: list[Entrant]) -> list[str]:
    notes = []
    history, instances = session.train, session.scenario.train
    for entrant in field:
        if liars := sum(map(history.barred, entrant.portfolio)):
            who = f"{count(liars, 'component')} of " if entrant.simulated else ""
            notes.append(
                f"No credit for {who}{entrant.name}, on any instance: a wrong or disputed answer."
            )
        roles = dict.fromkeys(entrant.portfolio, entrant.name)
        found, _ = describe.failures([history], instances, entrant.solvers, roles, 3, others=False)
        notes += [
            f"{entrant.name}: {failure.status} on {count(failure.count, 'instance')}, "
            f"such as {failure.instance}: {failure.command}"
            for failure in found
        ]
    return notes


def _limits(session: Session, field: list[Entrant], tables: list[RunHistory]) -> list[str]:
    notes = []
    if simulated := [entrant.name for entrant in field if entrant.simulated]:
        best = "best" if session.scenario.problem.optimising else "minimum"
        notes.append(f"Simulated, as the {best} of solo runs: {', '.join(simulated)}.")
    if flattening := [entrant.name for entrant in field if entrant.flattens]:
        notes.append(f"Flattening is in the times of these alone: {', '.join(flattening)}.")
    if any(solver.format.wrapper for entrant in field for solver in entrant.solvers):
        notes.append("A wrapper's times are those that it reports, also inside a launcher.")
    instances = session.scenario.train
    if smallest_p(len(instances)) > ALPHA:
        notes.append("There are too few instances for any difference to be significant.")
    for entrant in field:
        if doubts := set(_doubts(tables, [entrant.portfolio])):
            names = some([instance.name for instance in instances if instance.key in doubts])
            notes.append(f"{unconfirmed(entrant.name, len(doubts))} Unconfirmed: {names}.")
    return notes
