"""The end of a search: from the chosen components to the launcher that is delivered."""

from dataclasses import replace
from itertools import filterfalse

from acpp.configurators.candidates import Candidates
from acpp.configurators.context import SearchContext
from acpp.core.component import Portfolio
from acpp.core.instance import Problem
from acpp.core.solver import Solver
from acpp.evaluation import final_race
from acpp.evaluation.delivery import Delivery, deliver
from acpp.evaluation.forms import Form, challengers, takes_bounds, with_clause_sharing
from acpp.objectives.subsets import cores, fill, in_greedy_order
from acpp.session.checkpoint import SavedCheckpoint
from acpp.session.session import Session
from acpp.solvers.clasp.merging import sharing_clasp
from acpp.solvers.portfolio import read_portfolio
from acpp.strategies.sharing import configure_sharing

_SHARING_SHARE = 0.25
"""Of the budget, for tuning under --share."""
_INDEPENDENT = "independent processes"


def budget_share(session: Session) -> float:
    """What the strategy has to leave for `finish`."""
    share = final_race.budget_share(session)
    return share + _SHARING_SHARE * bool(share and session.scenario.settings.share)


def finish(session: Session, checkpoint: SavedCheckpoint, context: SearchContext) -> Delivery:
    scenario, kept, solvers = session.scenario, checkpoint.state.kept, context.subproblem.solvers
    delivery = deliver_as(session, checkpoint, kept, solvers)  # in case the race is interrupted
    if not budget_share(session):
        if takes_bounds(scenario.problem, solvers) and len(kept) > 1:
            checkpoint.save(notes=(*checkpoint.state.notes, _bounds_untried(session)))
            return deliver_as(session, checkpoint, kept, solvers)
        return delivery
    checkpoint.end = scenario.budget
    chosen = Form(_INDEPENDENT, delivery.portfolio, solvers)
    others: list[Form] = []
    if any(component.cores > 1 for component in kept):
        chosen = replace(chosen, name="the threads that the search chose")
        others += _without_threads(context, chosen)
    others += challengers(session.train, scenario.problem, chosen)
    alone = _clasp_alone(context, scenario.problem, chosen, checkpoint.slots or cores(kept))
    shared = [with_clause_sharing(scenario.problem, form) for form in (chosen, *alone)]
    others += (replace(form, name="clasp alone, sharing clauses") for form in shared[1:] if form)
    if scenario.settings.share:
        others += _with_tuned_sharing(
            session, checkpoint, context, next(filter(None, shared), None)
        )
    if not others:
        return delivery
    checkpoint.begin("final race")
    winner, note = final_race.race(session, chosen, others, checkpoint.left(), checkpoint.tick)
    checkpoint.save(
        notes=(*checkpoint.state.notes, note),
        bound_sharing=winner.bound_sharing,
        form=tuple(sorted(component.solver for component in winner.portfolio)),
    )
    return deliver_as(session, checkpoint, winner.portfolio, winner.solvers)


def _bounds_untried(session: Session) -> str:
    k = session.scenario.settings.k
    lack = "a larger --budget" if session.races else f"{k} real cores on one worker"
    return (
        f"Bound sharing is off, as judging it takes {lack}. acpp evaluate tries it, and "
        "solve --share-bounds SECONDS turns it on."
    )


def _completed(
    context: SearchContext, kept: Portfolio, solvers: tuple[Solver, ...], slots: int
) -> Portfolio:
    """With what adds most to them among the single-threaded components of these solvers."""
    history, free = context.history, slots - cores(kept)
    subproblem = replace(context.subproblem, solvers=solvers, threads={}, slots=free, fixed=kept)
    added = Candidates(subproblem, history).best() if free else ()
    return in_greedy_order(history, kept + added, history.instances)


def _without_threads(context: SearchContext, chosen: Form) -> list[Form]:
    """Threads vary from run to run, so they may have been chosen for their luck."""
    kept = tuple(component for component in chosen.portfolio if component.cores == 1)
    sequential = tuple(solver for solver in chosen.solvers if solver.cores == 1)
    portfolio = _completed(context, kept, sequential, cores(chosen.portfolio))
    return [Form(_INDEPENDENT, portfolio, chosen.solvers)] * (len(portfolio) > len(kept))


def _clasp_alone(context: SearchContext, problem: Problem, chosen: Form, slots: int) -> list[Form]:
    """For merging: a component that wins no solo run may still help the others as a thread."""
    if not (clasp := sharing_clasp(chosen.solvers, problem)):
        return []
    kept = tuple(component for component in chosen.portfolio if component.solver == clasp.name)
    if len(kept) >= slots:
        return []
    portfolio = _completed(context, kept, (clasp,), slots)
    portfolio += fill(portfolio, filterfalse(context.history.barred, clasp.starts), slots)
    return [Form(_INDEPENDENT, portfolio, chosen.solvers)]


def _with_tuned_sharing(
    session: Session, checkpoint: SavedCheckpoint, context: SearchContext, form: Form | None
) -> list[Form]:
    if not form:
        return []
    checkpoint.begin("clause sharing")
    session.pool.add(solvers=form.solvers[-1:])
    seconds = checkpoint.left() * _SHARING_SHARE / budget_share(session)
    tuned = configure_sharing(context, form.solvers[-1], form.portfolio, seconds)
    return [Form("tuned clause sharing", tuned, form.solvers)] * (tuned != form.portfolio)


def deliver_again(
    session: Session, checkpoint: SavedCheckpoint, solvers: tuple[Solver, ...]
) -> Delivery:
    """The form that won the final race is known only to `portfolio.json`."""
    state, file = checkpoint.state, session.scenario.out / "portfolio.json"
    if (state.form or session.scenario.settings.share) and file.exists():
        saved = read_portfolio(file)
        # Unless something was withdrawn since. ec472d3 stored no form.
        if state.form in ((), tuple(sorted(c.solver for c in saved.components))):
            with_origins = {component: component for component in state.kept}
            portfolio = tuple(with_origins.get(c, c) for c in saved.rebind(solvers))
            added = (known := saved.solvers(solvers))[len(solvers) :]
            session.pool.add(solvers=added)
            session.store.load(session.train, added, session.pool.cpu_model, keep=portfolio)
            return deliver_as(session, checkpoint, portfolio, known)
    return deliver_as(session, checkpoint, state.kept, solvers)


def deliver_as(
    session: Session, checkpoint: SavedCheckpoint, portfolio: Portfolio, solvers: tuple[Solver, ...]
) -> Delivery:
    state = checkpoint.state
    about = state.notes, state.curve, state.clusters, state.bound_sharing, state.worths
    return deliver(session, Delivery(portfolio, solvers, *about))
