"""Taking what gave a wrong answer out of a folder's launchers."""

import logging
import shutil
from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from pathlib import Path

from acpp.core.component import Component, Portfolio
from acpp.core.errors import InputError
from acpp.core.files import new_dated_folder, write_atomically
from acpp.core.run_history import RunHistory
from acpp.core.schedule import Product
from acpp.core.solver import Solver
from acpp.core.trials import open_trials
from acpp.evaluation import entrants
from acpp.evaluation.confirmation import confirm
from acpp.evaluation.delivery import write_files
from acpp.report import describe
from acpp.report.page import write_report
from acpp.report.results_file import read_results, save_results
from acpp.report.words import count
from acpp.session.session import Session
from acpp.solvers.portfolio import Saved

log = logging.getLogger(__name__)

_DERIVED = ("solve-schedule", "solve-select")
_RETRIED = 5
"""Instances on which a launcher's components are run in full, to see which of them lied."""


def blame(
    session: Session,
    history: RunHistory,
    launcher: Portfolio,
    portfolio: Portfolio,
    solvers: Sequence[Solver],
    product: Product | None = None,
) -> None:
    """Where a launcher or a component was caught, try all that could take its place.

    If only the launcher lies, one is written without bound sharing, and tried too. Should that
    lie as well, its components are banned.
    """
    if not (keys := {c.key for c in launcher + portfolio if history.barred(c)}):
        return
    lies = [run for run in describe.lies(history) if run.component in keys]
    instances = list(dict.fromkeys(run.instance for run in lies))[:_RETRIED]

    def retry(components: Portfolio) -> None:
        trials = open_trials(history, components, instances)
        session.pool.measure(trials, history, tick=session.ticker("tracing a wrong answer"))
        confirm(session, history, components)

    defaults = tuple(d for d in history.defaults if d.cores <= session.pool.widest)
    retry(tuple(dict.fromkeys(portfolio + defaults)))
    if any(map(history.barred, portfolio)):
        return
    retry(rewritten := entrants.on_trial(session, portfolio, solvers, None, product).portfolio)
    if any(map(history.barred, rewritten)):
        for component in [c for c in portfolio if c not in defaults] or portfolio:
            history.evidence.ban(component.setting)


def remainder(session: Session, portfolio: Portfolio, liars: Set[str]) -> tuple[Portfolio, str]:
    """What a launcher can still run, if anything, and a sentence that says so."""
    if rest := tuple(c for c in portfolio if c.setting not in liars):
        return rest, f"It now runs {count(len(rest), 'component')}."
    for solver in session.scenario.solvers:
        if solver.default.setting not in session.distrusted | liars:
            return (solver.default,), f"It now runs {solver.name}'s default."
    return (), "No component or default is left that can be trusted, so there is no launcher."


def accusation(launcher: Path, portfolio: Portfolio, liars: Set[str], sharing: bool) -> str:
    places = [str(place) for place, c in enumerate(portfolio, 1) if c.setting in liars]
    what = f"component{'s' * (len(places) > 1)} {', '.join(places)} of " if places else ""
    off = " Bound sharing is now off." * sharing
    return f"Withdrawn: {what}{launcher} gave a wrong or disputed answer.{off}"


def withdraw(session: Session, saved: Saved, liars: Set[str], caught: bool = False) -> str:
    """Rewrite the launchers that run one of these settings, or `solve` if it was `caught` itself.

    Returns what was done, if anything. It makes no runs, so it can follow an interruption.
    """
    scenario, out = session.scenario, session.scenario.out
    portfolio, solvers = saved.rebind(scenario.solvers), saved.solvers(scenario.solvers)
    dropped = [component for component in portfolio if component.setting in liars]
    tried = (*session.train.components.values(), *session.test.components.values())
    guilty = [*dropped, *(component for component in tried if component.setting in liars)]
    derived = [name for name in _DERIVED if entrants.runs_any(out / name, guilty, solvers)]
    names = ["solve", "portfolio.json"] * bool(dropped or caught) + derived
    if "solve" not in names:
        _renew(session, saved, portfolio, solvers)
    if not names:
        return ""
    kept = set_aside(out, names)
    rest, sentence = remainder(session, portfolio, liars)
    # Or the search's command would deliver them again. A mistake in a file of answers must not
    # cost the store its defaults, though.
    defaults = {solver.default.setting for solver in scenario.solvers}
    session.store.ban({component.setting for component in dropped} - defaults)
    sentences: list[str] = []
    if dropped or caught:
        sharing = bool(rest) and saved.bound_sharing is not None
        sentences += accusation(out / "solve", portfolio, liars, sharing), sentence
    if rest and sentences:
        write_files(out, session, rest, solvers, saved.rules, saved.made, None)
    for name in derived if rest else ():
        write_atomically(out / name, (out / "solve").read_bytes(), mode=0o777)
        sentences.append(f"Withdrawn: {out / name} ran a liar. It is now a copy of `solve`.")
    for name in () if rest else names:
        (out / name).unlink(missing_ok=True)
    text = " ".join((*sentences, f"The old files are in {kept}."))
    log.warning("%s", text)
    if dropped or caught:
        _void_report(out, text)
    return text


def _renew(session: Session, saved: Saved, today: Portfolio, solvers: Sequence[Solver]) -> None:
    """Rewrite a launcher with options that were since fixed or forbidden for their wrong answers.

    Solo runs are made without those, so they would never catch it.
    """
    spaces, out = {solver.name: solver.space for solver in solvers}, session.scenario.out

    def ruled_out(component: Component) -> bool:
        space = spaces[component.solver]
        odd = [n for n, v in component.configuration if n not in space or not space[n].holds(v)]
        if not odd:
            return not space.allows(space.complete(component.values))
        return any(name in space and len(space[name].choices) == 1 for name in odd)

    if any(map(ruled_out, saved.components)):
        kept = set_aside(out, ("solve", "portfolio.json"))
        write_files(out, session, today, solvers, saved.rules, saved.made, saved.bound_sharing)
        log.warning(
            "%s had options that are now ruled out, and is written again without them. "
            "Replace your copies of it. The old files are in %s.",
            *(out / "solve", kept),
        )


def set_aside(folder: Path, names: Iterable[str]) -> Path:
    """Copy those of these files that exist to a new folder in `withdrawn`, and return that."""
    kept = new_dated_folder(folder / "withdrawn")
    for name in names:
        if (folder / name).exists():
            shutil.copy2(folder / name, kept / name)
    return kept


def _void_report(folder: Path, text: str) -> None:
    try:
        results = read_results(folder)
    except InputError:  # then no page can be written that praises the liar either
        return
    save_results(folder, replace(results, withdrawn=text))
    write_report(folder)
