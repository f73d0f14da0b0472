"""`acpp subset`: a drawn subset as an instance list."""

import logging
from collections import Counter
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from acpp.commands.selection.folder import Measuring, SearchFolder, open_folder
from acpp.commands.selection.learn import scenario_in
from acpp.core.errors import InputError
from acpp.core.instance import Instance
from acpp.core.progress import Progress, Show, show_nothing
from acpp.evaluation.rounds import measure_portfolios
from acpp.objectives.losses import merit_among
from acpp.objectives.table import objective_of
from acpp.report.words import count
from acpp.selection.performance import Floats, Performance
from acpp.selection.subset import Proxy, Recipe, Subset, draw_subset, proxy_by_choice
from acpp.solvers.portfolio import Saved, read_portfolio

log = logging.getLogger(__name__)

_REPRESENTATIVES = 3


@dataclass(frozen=True)
class SubsetListing:
    entries: tuple[str, ...]
    """For each instance of the pool, its line in a list."""
    subset: Subset
    proxy: Proxy
    tuned: bool = False
    """`proxy` compares two searches, and not two choices among the table's algorithms."""

    def text(self) -> str:
        subset, proxy = self.subset, self.proxy
        aside, clusters = _aside(subset), {g for g in subset.groups if g.isdigit()}
        basis = "two searches" if self.tuned else "the best known algorithm for each"
        notes = [
            f"{len(subset.rows):,} of {count(len(self.entries), 'instance')}, from "
            f"{count(len(clusters), 'cluster')}" + (f"; set aside: {aside}" if aside else ""),
            f"Q = {proxy.q:.2f} and Q* = {proxy.q_star:.2f}, by {basis}",
        ]
        lines = [*(f"# {note}" for note in notes), *(self.entries[row] for row in subset.rows)]
        return "".join(f"{line}\n" for line in lines)

    def summary(self) -> dict[str, Any]:
        subset, proxy = self.subset, self.proxy
        pool = zip(self.entries, subset.groups, subset.hardness.tolist(), strict=True)
        return {
            "instances": [self.entries[row] for row in subset.rows],
            "q": proxy.q,
            "q_star": proxy.q_star,
            "costs": asdict(proxy),
            "pool": [{"instance": e, "group": g, "hardness": h} for e, g, h in pool],
        }


def list_subset(
    source: Path,
    recipe: Recipe,
    measuring: Measuring,
    tuned: Path | None = None,
    show: Show = show_nothing,
) -> SubsetListing:
    """`tuned` is the output folder of a search on the subset."""
    if not 0 <= recipe.easy <= 1:
        raise InputError(f"--easy must be a share from 0 to 1, not {recipe.easy:g}")
    if recipe.cluster_cap is not None and not 0 < recipe.cluster_cap <= 1:
        raise InputError(f"--cluster-cap must be above 0 and at most 1, not {recipe.cluster_cap:g}")
    if table := scenario_in(source, measuring):
        if tuned:
            raise InputError("--tuned is for an output folder, and this is a scenario", source)
        return _listing(table, table.instances, recipe, show)
    other = tuned and read_portfolio(tuned / "portfolio.json")
    measuring = replace(measuring, candidates=measuring.candidates or _REPRESENTATIVES)
    with open_folder(source, None, measuring, show) as folder:
        entries = tuple(map(_entry, folder.session.scenario.train))
        listing = _listing(folder.training(features=True), entries, recipe, show)
        if other:
            proxy = Proxy.of(*_losses(folder, other), listing.subset.rows)
            listing = replace(listing, proxy=proxy, tuned=True)
        return listing


def _listing(
    table: Performance, entries: tuple[str, ...], recipe: Recipe, show: Show
) -> SubsetListing:
    show(Progress("clustering"))
    if table.features is None:
        log.warning("the instances have no features, so only their hardness counts")
    subset = draw_subset(table, recipe)
    if not subset.rows:
        advice = "; lower --easy" if "too easy" in subset.groups else ""
        raise InputError(f"no instance is left to draw from: {_aside(subset)}{advice}")
    if len(subset.rows) < recipe.size:
        left = sum(group.isdigit() for group in subset.groups)
        why = f"a cluster gives at most {subset.quota} (--cluster-cap)"
        why = why if left > len(subset.rows) else f"the others are set aside: {_aside(subset)}"
        why = why if len(entries) > len(subset.rows) else "that is the whole pool"
        log.warning("only %s of the %d asked for: %s", len(subset.rows), recipe.size, why)
    return SubsetListing(entries, subset, proxy_by_choice(table, subset.rows))


def _aside(subset: Subset) -> str:
    counts = Counter(group for group in subset.groups if not group.isdigit())
    return ", ".join(f"{amount:,} {reason}" for reason, amount in sorted(counts.items()))


def _entry(instance: Instance) -> str:
    name = str(instance.source.absolute()) if instance.source else instance.name
    if instance.seed is None and instance.specifics == "0" and instance.source:
        return name
    cells = [instance.seed, name, instance.specifics if instance.specifics != "0" else None]
    return ",".join('"{}"'.format(str(c).replace('"', '""')) for c in cells if c is not None)


def _losses(folder: SearchFolder, other: Saved) -> tuple[Floats, Floats]:
    """Of the folder's own portfolio and of another, on each training instance."""
    session, table = folder.session, folder.session.train
    solvers = session.scenario.solvers
    added = [
        s for saved in (folder.saved, other) for s in saved.solvers(solvers) if s not in solvers
    ]
    session.pool.add(added)
    session.store.load(table, added, session.pool.cpu_model)
    both = [folder.portfolio, other.rebind(solvers)]
    measure_portfolios(session.pool, table, both, tick=session.ticker("comparing"))

    def losses(instance: str) -> list[float]:
        if not objective_of(table.rules).uses_curves:
            return [min(table.best(portfolio, instance), table.rules.penalty) for portfolio in both]
        pool = [table.behaviour(portfolio, instance) for portfolio in both]
        return [1 - merit_among(pool, table.rules)(behaviour) for behaviour in pool]

    own, others = np.array([losses(instance) for instance in table.instances]).T
    return own, others
