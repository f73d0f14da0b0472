"""The search: a strategy within a budget, from a fresh start or from where it stopped."""

import logging
from dataclasses import replace
from itertools import filterfalse
from math import inf
from random import Random

from acpp.commands.advice import nothing_solved
from acpp.commands.first_runs import try_solver
from acpp.configurators.candidates import Candidates
from acpp.configurators.context import SearchContext
from acpp.configurators.subproblem import Subproblem
from acpp.configurators.table import CONFIGURATORS, load_smac
from acpp.core.component import Portfolio
from acpp.core.errors import AcppError, InputError
from acpp.core.solver import Solver, starts_of
from acpp.core.units import format_duration
from acpp.evaluation import bound_sharing
from acpp.evaluation.delivery import Delivery, deliver
from acpp.objectives.subsets import cores, fill
from acpp.objectives.table import objective_of
from acpp.session.checkpoint import SavedCheckpoint
from acpp.session.resuming import resume
from acpp.session.session import Session
from acpp.solvers.portfolio import read_portfolio
from acpp.strategies.driver import STRATEGIES, drive
from acpp.strategies.sharing import share

log = logging.getLogger(__name__)

_SHARING_SHARE = 0.4


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best portfolio so far delivered."""

    def __init__(self, delivery: Delivery) -> None:
        super().__init__("interrupted")
        self.delivery = delivery


def search(session: Session) -> Delivery:
    """Writes `solve` and `portfolio.json`."""
    _check_cores(session)
    state = resume(session.scenario)
    choosing = not state.chosen or any(map(session.train.barred, state.kept))
    if session.scenario.budget and choosing:
        load_smac(session.pool)
    checkpoint = SavedCheckpoint(session, state)
    if checkpoint.state.finished:
        log.info("this search is finished; a larger --budget extends it")
    elif checkpoint.state.spent:
        left = format_duration(max(0.0, checkpoint.state.budget - checkpoint.state.spent))
        log.info("resuming with %s of the budget left", left)
    if not session.scenario.budget and not checkpoint.state.begun:
        return _untuned(session, checkpoint)
    subproblem = _whole_subproblem(session, checkpoint.state.kept)
    try:
        if choosing:
            _choose(session, checkpoint, subproblem)
        if not session.scenario.settings.share:
            delivery = _deliver(session, checkpoint, checkpoint.state.kept)
            if session.scenario.problem.optimising and not checkpoint.state.finished:
                delivery = _share_bounds(session, checkpoint, delivery.portfolio)
        elif checkpoint.state.finished and (session.scenario.out / "portfolio.json").exists():
            delivery = _deliver_again(session, checkpoint)
        else:
            delivery = _share(session, checkpoint)
    except KeyboardInterrupt:
        checkpoint.save(stage="interrupted")
        candidates = Candidates(subproblem, session.train)
        best = candidates.best()
        if portfolio := best + candidates.unjudged(best):
            raise Interrupted(_deliver(session, checkpoint, portfolio)) from None
        raise
    if not checkpoint.state.finished:
        checkpoint.save(stage="finished", finished=True)
        budget = format_duration(checkpoint.state.budget)
        log.info("the search took %s of its %s", format_duration(checkpoint.spent), budget)
    return delivery


def _untuned(session: Session, checkpoint: SavedCheckpoint) -> Delivery:
    """It has not begun a search, so that a later one in this folder may have any settings."""
    scenario = session.scenario
    starts = filterfalse(session.train.barred, (*scenario.starts, *starts_of(scenario.solvers)))
    portfolio = fill((), starts, scenario.settings.k)
    if not portfolio:
        raise AcppError("every starting configuration has given a wrong answer; give a --budget")
    notes = ("Nothing was tuned: these are the configurations that a search starts from.",)
    checkpoint.save(stage="finished", finished=True, kept=portfolio, notes=notes)
    return _deliver(session, checkpoint, portfolio)


def _choose(session: Session, checkpoint: SavedCheckpoint, subproblem: Subproblem) -> None:
    scenario, settings = session.scenario, session.scenario.settings
    checkpoint.begin("first runs")
    for solver in scenario.solvers:
        try_solver(session, solver, checkpoint.left(), checkpoint.tick)
    checkpoint.save(begun=True)
    subproblem = replace(subproblem, features=session.features(scenario.train).complete())
    rng = Random(f"{settings.seed} {len(session.train.runs)}")
    context = SearchContext(
        session.pool,
        session.train,
        subproblem,
        settings.n,
        lambda: rng.getrandbits(31),
        checkpoint.tick,
        lambda: checkpoint.spent,
    )
    configurator = CONFIGURATORS[settings.configurator](
        context, scenario.budget, session.pool.workers
    )
    if configurator.chooses_from_all:
        checkpoint.candidates = Candidates(subproblem, session.train)
    origin = checkpoint.state.origin
    sharing = _SHARING_SHARE if settings.share else bound_sharing.budget_share(session)
    span = origin, origin + (scenario.budget - origin) * (1 - sharing)
    starts = (*scenario.starts, *(solver.default for solver in scenario.solvers[1:]))
    chosen, spare = drive(configurator, checkpoint, settings, starts, span)
    if not chosen + spare:
        raise AcppError("every configuration that was tried crashed or gave a wrong answer")
    checkpoint.candidates = None
    checkpoint.note_best(chosen + spare)
    notes = _notes(session, chosen, spare, checkpoint.slots or 0)
    checkpoint.save(
        kept=chosen + spare,
        filled=settings.k,
        chosen=True,
        notes=notes,
        bound_sharing=None,
        worths=configurator.worths(chosen + spare),
    )


def _whole_subproblem(session: Session, earlier: Portfolio) -> Subproblem:
    scenario, settings = session.scenario, session.scenario.settings
    starts = [*scenario.starts, *earlier, *starts_of(scenario.solvers)]
    # One solver with parameters fills the slots with different configurations instead of threads.
    merging = STRATEGIES[settings.strategy].merges_slots and (
        len(scenario.solvers) > 1 or not len(scenario.solvers[0].space)
    )
    threads = {}
    for solver in scenario.solvers:
        if merging and (wanted := min(solver.threads, settings.k)) > 1:
            threads[solver.name] = min(wanted, session.pool.widest)
            if threads[solver.name] < wanted:
                log.warning(
                    "%s could use %d threads, but no worker has more than %d cores to measure them"
                    " on, so one process of it gets at most that many",
                    solver.name,
                    wanted,
                    session.pool.widest,
                )
    instances = session.train.instances
    return Subproblem(
        scenario.solvers, settings.k, (), instances, tuple(dict.fromkeys(starts)), {}, threads
    )


def _check_cores(session: Session) -> None:
    settings, widest = session.scenario.settings, session.pool.widest
    if settings.share and widest < settings.k:
        raise InputError(
            f"--share measures {settings.k} threads by wall clock, so it needs {settings.k} real"
            f" cores on one worker, and the most is {widest}; lower --k or leave out --share"
        )


def _notes(session: Session, chosen: Portfolio, spare: Portfolio, slots: int) -> tuple[str, ...]:
    k, history, notes = session.scenario.settings.k, session.train, []
    by_time = not objective_of(history.rules).uses_curves
    if not any(
        history.record(i) < inf or (not by_time and any(history.finders(i)))
        for i in history.instances
    ):
        notes.append(nothing_solved(history))
    if slots < k:
        notes.append(f"A step gained less than --stop-below, so {slots} of {k} slots are used.")
    if spare:
        notes.append(
            f"For {cores(spare)} of the slots nothing helped on the training instances;"
            " they hold starting configurations that there was no time to judge."
        )
    if (free := slots - cores(chosen + spare)) > 0:
        notes.append(f"{free} of the slots stay empty: no further component would add anything.")
    return tuple(notes)


def _share_bounds(session: Session, checkpoint: SavedCheckpoint, portfolio: Portfolio) -> Delivery:
    checkpoint.end = session.scenario.budget
    if bound_sharing.budget_share(session):
        checkpoint.begin("bound sharing")
    solvers = session.scenario.solvers
    judged = bound_sharing.judge(session, portfolio, solvers, checkpoint.left(), checkpoint.tick)
    notes = (*checkpoint.state.notes, *filter(None, [judged.note]))
    checkpoint.save(notes=notes, bound_sharing=judged.threshold)
    return _deliver(session, checkpoint, portfolio)


def _share(session: Session, checkpoint: SavedCheckpoint) -> Delivery:
    scenario = session.scenario
    independent = _deliver(session, checkpoint, checkpoint.state.kept).portfolio
    checkpoint.end = scenario.budget
    checkpoint.begin("clause sharing")
    shared = share(
        session.pool,
        session.train,
        scenario.solvers[0],
        independent,
        scenario.problem.kind,
        checkpoint.left(),
        scenario.settings.seed,
        checkpoint.tick,
    )
    note = f"Clause sharing was tried, and the launcher uses the form: {shared.choice}."
    if scores := ", ".join(f"{name} {score:.3g}" for name, score in shared.scores.items()):
        note += f" Training PAR10 by wall clock: {scores}."
    checkpoint.save(notes=(*checkpoint.state.notes, note))
    return _deliver(session, checkpoint, shared.portfolio, shared.solvers)


def _deliver_again(session: Session, checkpoint: SavedCheckpoint) -> Delivery:
    """What a finished search with clause sharing kept is known only to its `portfolio.json`."""
    scenario, pool = session.scenario, session.pool
    saved = read_portfolio(scenario.out / "portfolio.json")
    solvers, portfolio = saved.solvers(scenario.solvers), saved.rebind(scenario.solvers)
    added = solvers[len(scenario.solvers) :]
    pool.add(solvers=added)
    session.store.load(session.train, added, pool.cpu_model, keep=portfolio)
    return _deliver(session, checkpoint, portfolio, solvers)


def _deliver(
    session: Session,
    checkpoint: SavedCheckpoint,
    portfolio: Portfolio,
    solvers: tuple[Solver, ...] = (),
) -> Delivery:
    state, solvers = checkpoint.state, solvers or session.scenario.solvers
    about = state.notes, state.curve, state.clusters, state.bound_sharing, state.worths
    return deliver(session, Delivery(portfolio, solvers, *about))
