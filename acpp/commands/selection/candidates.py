"""The few components of a search that schedules and selectors choose from: `candidates.json`."""

from acpp.core.component import Portfolio, digest
from acpp.objectives.greedy import joins
from acpp.objectives.subsets import choose
from acpp.session.session import Session
from acpp.solvers.portfolio import read_portfolio, write_portfolio

_NAME = "candidates.json"


def candidates_of(session: Session, portfolio: Portfolio, wanted: int, keep: bool) -> Portfolio:
    """The portfolio's components, and then those that add most to them. Each needs one core.

    The choice is kept for as long as the portfolio is the same. The runs that it causes would
    otherwise change it, and every command would pay for new candidates.
    """
    scenario, history = session.scenario, session.train
    path, origin = scenario.out / _NAME, digest([component.key for component in portfolio])
    chosen = portfolio
    if path.is_file() and (saved := read_portfolio(path)).made.get("for") == origin:
        chosen = saved.rebind(scenario.solvers)
    known = dict.fromkeys([*history.components.values(), *(s.default for s in scenario.solvers)])
    usable = [c for c in (*chosen, *known) if c.cores == 1 and not history.barred(c)]
    chosen = tuple(component for component in chosen if component in usable)
    if len(chosen) < wanted:
        chosen += choose(history, usable, wanted - len(chosen), history.instances, chosen)
    # Where no more help, those that would do best on their own.
    sound = [c for c in usable if not history.has_crashed(c)]
    while len(chosen) < wanted and (others := [c for c in sound if joins(c, chosen, {})]):
        chosen += choose(history, others, wanted - len(chosen), history.instances) or (others[0],)
    if chosen and keep:
        write_portfolio(
            path, chosen, scenario.solvers, scenario.problem, scenario.rules, {"for": origin}, {}
        )
    return chosen[:wanted]
