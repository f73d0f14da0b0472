"""Handing over a portfolio: the launcher and `portfolio.json`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from acpp import __version__
from acpp.core.component import Portfolio, Worths
from acpp.core.machine import usable_memory
from acpp.core.run import Rules
from acpp.core.schedule import Product
from acpp.core.solver import Solver
from acpp.core.units import format_size
from acpp.launch.stand_ins import scripts_for, stand_ins_for, write_stand_ins
from acpp.launch.writer import write_launcher
from acpp.objectives.subsets import cores, in_greedy_order
from acpp.session.session import Session
from acpp.solvers.portfolio import write_portfolio


@dataclass(frozen=True)
class Delivery:
    portfolio: Portfolio
    solvers: tuple[Solver, ...]
    notes: tuple[str, ...] = ()
    curve: tuple[tuple[float, float], ...] = ()
    """Seconds of the budget, and the best `headline` of the training instances by then."""
    clusters: tuple[int, ...] = ()
    bound_sharing: float | None = None
    """The launcher's restart threshold in seconds, if its components share bounds."""
    worths: Worths = field(default_factory=dict)
    product: Product | None = None
    """If there is one, the launcher follows it, and `portfolio` holds its candidates."""

    @property
    def cores(self) -> int:
        return self.product.cores if self.product else cores(self.portfolio)


def deliver(session: Session, wanted: Delivery) -> Delivery:
    """Returns it as it was written: in greedy order, and with a note if memory is short."""
    scenario, history, settings = session.scenario, session.train, session.scenario.settings
    portfolio = in_greedy_order(history, wanted.portfolio, history.instances)
    made = {
        "acpp": __version__,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "strategy": settings.strategy,
        "k": settings.k,
        "b": settings.b,
        "configurator": settings.configurator,
        "budget": scenario.budget,
        "seed": settings.seed,
        "instances": len(scenario.train),
        "cpu_model": session.pool.cpu_model,
    }
    peak = write_files(
        scenario.out, session, portfolio, wanted.solvers, scenario.rules, made, wanted.bound_sharing
    )
    notes = tuple(dict.fromkeys(wanted.notes + _crowding(peak)))
    return replace(wanted, portfolio=portfolio, notes=notes)


def write_files(
    folder: Path,
    session: Session,
    portfolio: Portfolio,
    solvers: Sequence[Solver],
    rules: Rules,
    made: Mapping[str, object],
    sharing: float | None,
    product: Product | None = None,
) -> int:
    """Write `solve`, `bin` and `portfolio.json`. Returns the components' summed peak memory."""
    problem, peaks = session.scenario.problem, dict.fromkeys((c.key for c in portfolio), 0)
    for run in session.train.runs:
        if run.component in peaks:
            peaks[run.component] = max(run.memory, peaks[run.component])
    launcher, file = folder / "solve", folder / "portfolio.json"
    stand_ins = stand_ins_for(portfolio, solvers, problem)
    scripts = scripts_for(stand_ins, problem)
    racers, lanes, selector = product.parts(portfolio) if product else (portfolio, (), None)
    write_launcher(
        launcher,
        racers,
        solvers,
        problem,
        schedule=lanes,
        selector=selector,
        sharing=sharing,
        stand_ins=stand_ins,
    )
    write_portfolio(file, portfolio, solvers, problem, rules, made, peaks, sharing, scripts)
    write_stand_ins(folder / "bin", launcher, scripts)
    return sum(peaks.values())


def _crowding(needed: int) -> tuple[str, ...]:
    memory = usable_memory()
    if needed <= memory:
        return ()
    return (
        f"Together the components peak at {format_size(needed)}, and would not fit in this"
        f" machine's {format_size(memory)} of memory. Lower --k or --memory, or run the launcher"
        " with --cores.",
    )
