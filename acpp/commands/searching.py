"""The search: a strategy within a budget, from a fresh start or from where it stopped."""

import logging
from dataclasses import replace
from itertools import filterfalse
from math import inf
from random import Random

from acpp.commands.advice import nothing_solved
from acpp.commands.finishing import budget_share, deliver_again, deliver_as, finish
from acpp.commands.first_runs import try_solver
from acpp.configurators.candidates import Candidates
from acpp.configurators.context import SearchContext
from acpp.configurators.subproblem import Subproblem
from acpp.configurators.table import CONFIGURATORS, load_smac
from acpp.core.component import Portfolio
from acpp.core.errors import AcppError, InputError
from acpp.core.solver import Solver, starts_of
from acpp.core.units import format_duration
from acpp.evaluation.delivery import Delivery
from acpp.objectives.subsets import cores, fill
from acpp.objectives.table import objective_of
from acpp.session.checkpoint import SavedCheckpoint
from acpp.session.resuming import resume
from acpp.session.session import Session
from acpp.strategies.driver import STRATEGIES, drive

log = logging.getLogger(__name__)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best portfolio so far delivered."""

    def __init__(self, delivery: Delivery) -> None:
        super().__init__("interrupted")
        self.delivery = delivery


def search(session: Session) -> Delivery:
    """Writes `solve` and `portfolio.json`."""
    _check_cores(session)
    state = resume(session.scenario)
    solvers = _solvers(session, state.kept)
    choosing = not (state.chosen and state.kept) or any(map(session.train.barred, state.kept))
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
    subproblem = _whole_subproblem(session, solvers, checkpoint.state.kept)
    context = _context(session, checkpoint, subproblem)
    try:
        if choosing:
            _choose(session, checkpoint, context)
        if checkpoint.state.finished and not choosing:
            delivery = deliver_again(session, checkpoint, solvers)
        else:
            delivery = finish(session, checkpoint, context)
    except KeyboardInterrupt:
        checkpoint.save(stage="interrupted")
        candidates = Candidates(subproblem, session.train)
        best = candidates.best()
        if portfolio := best + candidates.unjudged(best):
            raise Interrupted(deliver_as(session, checkpoint, portfolio, solvers)) from None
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
    return deliver_as(session, checkpoint, portfolio, scenario.solvers)


def _solvers(session: Session, kept: Portfolio) -> tuple[Solver, ...]:
    """With clasp's threads, if a step can choose them and a real race will check that choice."""
    scenario, settings = session.scenario, session.scenario.settings
    strategy, names = STRATEGIES[settings.strategy], {solver.name for solver in scenario.solvers}
    wide = strategy.merges_slots and (settings.b > 1 or not strategy.stepwise)
    wanted = wide and (settings.share or budget_share(session))
    if not (wanted or any(c.solver not in names for c in kept)) or not scenario.threaded:
        return scenario.solvers
    session.pool.add(solvers=scenario.threaded)
    session.store.load(session.train, scenario.threaded, session.pool.cpu_model, keep=kept)
    return scenario.solvers + scenario.threaded


def _context(
    session: Session, checkpoint: SavedCheckpoint, subproblem: Subproblem
) -> SearchContext:
    settings = session.scenario.settings
    rng = Random(f"{settings.seed} {len(session.train.runs)}")
    return SearchContext(
        session.pool,
        session.train,
        subproblem,
        settings.n,
        lambda: rng.getrandbits(31),
        checkpoint.tick,
        lambda: checkpoint.spent,
    )


def _choose(session: Session, checkpoint: SavedCheckpoint, context: SearchContext) -> None:
    scenario, settings = session.scenario, session.scenario.settings
    checkpoint.begin("first runs")
    for solver in scenario.solvers:
        try_solver(session, solver, checkpoint.left(), checkpoint.tick)
    checkpoint.save(begun=True)
    subproblem = replace(context.subproblem, features=session.features(scenario.train).complete())
    context = replace(context, subproblem=subproblem)
    configurator = CONFIGURATORS[settings.configurator](
        context, scenario.budget, session.pool.workers
    )
    if configurator.chooses_from_all:
        checkpoint.candidates = Candidates(subproblem, session.train)
    origin = checkpoint.state.origin
    span = origin, origin + (scenario.budget - origin) * (1 - budget_share(session))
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
        form=(),
        worths=configurator.worths(chosen + spare),
    )


def _whole_subproblem(
    session: Session, solvers: tuple[Solver, ...], earlier: Portfolio
) -> Subproblem:
    scenario, settings = session.scenario, session.scenario.settings
    starts = [*scenario.starts, *earlier, *starts_of(solvers)]
    # One solver with parameters fills the slots with different configurations instead of threads.
    merging = STRATEGIES[settings.strategy].merges_slots and (
        len(solvers) > 1 or not len(solvers[0].space)
    )
    threads = {}
    for solver in solvers:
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
    return Subproblem(solvers, settings.k, (), instances, tuple(dict.fromkeys(starts)), {}, threads)


def _check_cores(session: Session) -> None:
    if session.scenario.settings.share and session.pool.widest < 2:
        raise InputError(
            "--share measures threads by wall clock, so it needs 2 real cores on one worker"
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
