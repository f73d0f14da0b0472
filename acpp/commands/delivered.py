"""Going back to a search that has delivered a portfolio."""

from dataclasses import replace
from pathlib import Path

from acpp.core.errors import InputError
from acpp.core.progress import Show
from acpp.session.request import Request
from acpp.session.scenario import Scenario, make_scenario
from acpp.session.state import read_state
from acpp.solvers.portfolio import Saved, read_portfolio


def read_search(folder: Path) -> tuple[Request, Saved]:
    """Its request, under the limits of what it delivered, and that portfolio."""
    state = read_state(folder)
    if state is None or not (folder / "portfolio.json").is_file():
        cause = "holds no portfolio; name the --out folder of a search, or one of a job's nights/"
        raise InputError(cause, folder)
    saved = read_portfolio(folder / "portfolio.json")
    cutoff, memory = saved.rules.cutoff, saved.rules.memory
    return replace(state.request, out=folder, start_from=(), cutoff=cutoff, memory=memory), saved


def scenario_for(saved: Saved, request: Request, show: Show, features: bool = False) -> Scenario:
    """Refuses instances that the portfolio was not made for."""
    scenario = make_scenario(request, show, features=features)
    if scenario.problem.kind != saved.problem.kind:
        cause = f"is for {saved.problem.kind}, but the instances are {scenario.problem.kind}"
        raise InputError(cause, saved.path)
    if scenario.problem.optimising != saved.problem.optimising:
        made, found = ("with", "none") if saved.problem.optimising else ("without", "one")
        cause = f"is for instances {made} an objective function, but these have {found}"
        raise InputError(cause, saved.path)
    return scenario
