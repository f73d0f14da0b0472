"""The deployed portfolio, in today's terms."""

import filecmp
import shutil
from dataclasses import dataclass
from pathlib import Path

from acpp.core.component import Portfolio
from acpp.core.errors import InputError
from acpp.core.schedule import Product
from acpp.core.solver import Solver
from acpp.evaluation.delivery import Delivery
from acpp.nightly.deployment import Deployment, Release
from acpp.nightly.job import WantedProduct
from acpp.nightly.product import read_product, write_release
from acpp.session.scenario import Scenario
from acpp.session.session import Session
from acpp.solvers.portfolio import Saved, read_portfolio
from acpp.solvers.starts import read_starts


@dataclass(frozen=True)
class DeployedPortfolio:
    release: Release | None = None
    """What was live when the night began."""
    starts: Portfolio = ()
    portfolio: Portfolio = ()
    """On today's builds. Empty if there is nothing that could be measured and kept."""
    solvers: tuple[Solver, ...] = ()
    saved: Saved | None = None
    unfit: str = ""
    """Why a portfolio of ours is deployed, and yet `portfolio` is empty."""
    product: Product | None = None

    @property
    def bound_sharing(self) -> float | None:
        return self.saved.bound_sharing if self.saved else None

    @property
    def delivery(self) -> Delivery:
        return Delivery(
            self.portfolio, self.solvers, bound_sharing=self.bound_sharing, product=self.product
        )


def find_incumbent(deployment: Deployment, scenario: Scenario) -> DeployedPortfolio:
    live = deployment.live()
    ours = [
        r for r in deployment.ledger().releases if r.components and deployment.files(r).exists()
    ]
    if not ours:
        return DeployedPortfolio(live)
    file = deployment.files(ours[-1]) / "portfolio.json"
    saved = read_portfolio(file)
    try:
        starts = read_starts(file, scenario.solvers)
    except InputError:  # none of its solvers is left
        starts = ()
    if live != ours[-1]:
        return DeployedPortfolio(live, starts)
    solvers = saved.solvers(scenario.solvers)
    if unfit := _misfit(saved, solvers, scenario):
        return DeployedPortfolio(live, starts, unfit=unfit)
    portfolio, product = saved.rebind(scenario.solvers), read_product(file.parent)
    return DeployedPortfolio(live, starts, portfolio, solvers, saved, product=product)


def as_wanted(
    incumbent: DeployedPortfolio, wanted: WantedProduct | None, k: int
) -> DeployedPortfolio:
    """Unfit, if the job now asks for another product, or for fewer cores."""
    has, asked = (each.kind if each else "portfolio" for each in (incumbent.product, wanted))
    most = wanted.cores if wanted else k
    if not incumbent.portfolio or (has == asked and incumbent.delivery.cores <= most):
        return incumbent
    unfit = (
        f"needs more than k = {most} cores"
        if has == asked
        else f"is not the {asked} that the job now asks for"
    )
    return DeployedPortfolio(incumbent.release, incumbent.starts, unfit=unfit)


def _misfit(saved: Saved, solvers: tuple[Solver, ...], scenario: Scenario) -> str:
    """A job that was edited to rule the portfolio out must not go on serving it."""
    spaces = {solver.name: solver.space for solver in solvers}
    made_for, problem = saved.problem, scenario.problem
    if (made_for.kind, made_for.optimising) != (problem.kind, problem.optimising):
        return "was made for another kind of problem"
    for component in saved.components:
        if (space := spaces.get(component.solver)) is None:
            return f"uses {component.solver}, which the job no longer names"
        for name, value in component.configuration:
            if name not in space or not space[name].holds(value):
                return f"sets {name} to {value}, which {component.solver}'s space no longer has"
        if not space.allows(space.complete(component.values)):
            return f"has a configuration that {component.solver}'s space now forbids"
    return ""


def rebuild(incumbent: DeployedPortfolio, session: Session, deployed: Path, folder: Path) -> bool:
    """Write the portfolio's files as they would be today, unless `deployed` is just that."""
    assert incumbent.saved
    write_release(folder, session, incumbent.delivery, incumbent.saved.made)
    if same := filecmp.cmp(folder / "solve", deployed, shallow=False):
        shutil.rmtree(folder)
    return not same
