"""A schedule or selector as a job's product: fitting it to a night's search, and its file."""

import json
from dataclasses import asdict
from pathlib import Path

from acpp.commands.selection.folder import Measuring, SearchFolder
from acpp.commands.selection.learn import check_method, fit
from acpp.core.errors import InputError
from acpp.core.files import write_atomically
from acpp.core.schedule import Product
from acpp.evaluation.delivery import Delivery, write_files
from acpp.files import validation
from acpp.nightly.folder import FORMAT, PRODUCT_FILE
from acpp.nightly.job import WantedProduct
from acpp.report.words import count
from acpp.runtime.kinds import KINDS
from acpp.selection.static import static
from acpp.session.session import Session
from acpp.solvers.portfolio import read_portfolio

_MEASURING_SHARE, _FITTING_SHARE = 0.8, 0.1


def check(session: Session, wanted: WantedProduct) -> None:
    """Before the budget is spent."""
    check_method(wanted.method, session.scenario.problem)
    if wanted.kind == "selector" and (file := session.scenario.feature_file):
        raise InputError("a selector's launcher could not compute these features", file)
    if wanted.kind == "selector" and not KINDS[session.scenario.problem.kind].extractor:
        raise InputError("a selector needs features, and acpp has none for these instances")
    if not session.pool.can_reserve(wanted.cores):
        raise InputError(
            f"the promotion test runs the {wanted.kind} for real, on {wanted.cores} cores of one "
            f"worker, but the most is {session.pool.widest}; lower `product-k`"
        )


def refit(session: Session, wanted: WantedProduct, seconds: float) -> Delivery:
    """From the night's search, on the training instances that the seconds allow."""
    saved = read_portfolio(session.scenario.out / "portfolio.json")
    folder = SearchFolder(session, saved, wanted.cores, Measuring())
    table = folder.training(wanted.kind == "selector", _MEASURING_SHARE * seconds)
    fitted = fit(wanted.kind, wanted.method, table, wanted.cores, _FITTING_SHARE * seconds)
    product = folder.product(wanted.kind, fitted, static(table, wanted.cores))
    note = (
        f"The {wanted.kind} for {count(wanted.cores, 'core')} was fitted to "
        f"{count(len(folder.columns), 'candidate')}, whose runs are complete on "
        f"{folder.complete().sum()} of {count(len(session.scenario.train), 'training instance')}. "
        "The report's tables are those of the portfolio that it comes from."
    )
    return Delivery(
        folder.columns,
        session.scenario.solvers,
        (note,),
        bound_sharing=folder.bound_sharing,
        product=product,
    )


def write_release(folder: Path, session: Session, what: Delivery, made: dict[str, object]) -> None:
    """The files that `Deployment.promote` takes, in a new folder."""
    folder.mkdir()
    rules, sharing = session.scenario.rules, what.bound_sharing
    write_files(folder, session, what.portfolio, what.solvers, rules, made, sharing, what.product)
    if what.product:
        write_atomically(
            folder / PRODUCT_FILE, json.dumps({"format": FORMAT, **asdict(what.product)})
        )


def read_product(folder: Path) -> Product | None:
    if not (path := folder / PRODUCT_FILE).exists():
        return None
    with validation.record(
        path, FORMAT, "is damaged; restore it, or remove its folder", 2**31
    ) as values:
        return validation.decoded(Product, values)
