"""Every selector by name, and `auto`, which picks one of them."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from acpp.selection import forests, models
from acpp.selection.claspfolio import PRESETS
from acpp.selection.method import FittedSelector, Method
from acpp.selection.models import (
    Fit,
    Normalisation,
    SelectorModel,
    examples,
    features_of,
    pointless,
)
from acpp.selection.performance import Floats, Performance, per_table
from acpp.selection.static import static
from acpp.selection.validation import Outcome, Part, held_out, inner_splits

_HARD = 100
"""How many hard instances stand for the training set in `forest`."""


@per_table
def _model(
    known: Performance, fit: Callable[[Floats, Performance], Fit], kind: Normalisation
) -> SelectorModel:
    values = features_of(known).values
    scaling = models.scaling(values, kind, impute=True)
    return SelectorModel(scaling, fit(scaling(values), known))


def _by_ensemble(table: Performance, cores: int, kind: str, **rule: object) -> FittedSelector:
    model = _model(examples(table, True), forests.ensemble, "z-score")
    return models.selector(table, cores, model, kind, **rule)


def sunny(table: Performance, cores: int) -> FittedSelector:
    """Instances that nobody solves stay in: they give the backup its time."""
    known = table.rows(models.usable(table, True))
    model = _model(known, _square_root_neighbours, "clipped")
    scores, times = known.scores.tolist(), known.par(1).tolist()
    return models.selector(table, cores, model, "neighbours", scores=scores, times=times)


def _square_root_neighbours(points: Floats, table: Performance) -> Fit:
    return models.neighbours(points, round(math.sqrt(len(points))))


def forest(table: Performance, cores: int) -> FittedSelector:
    """A schedule for the instances that a forest finds similar."""
    known = examples(table, True)
    model = _model(known, forests.proximities, "log")
    hard = np.flatnonzero((known.scores < 1).any(axis=1))
    sample = np.random.default_rng(0).permutation(hard)[:_HARD]
    return models.selector(
        table,
        cores,
        model,
        "proximity",
        losses=known.losses.tolist(),
        hard=sample.tolist(),
        hard_weight=len(hard) / max(1, len(sample)) / len(known.instances),
        hedge=not table.merits,
    )


def _or_static(learn: Method) -> Method:
    return lambda table, cores: (static if pointless(table, cores, True) else learn)(table, cores)


CANDIDATES: Mapping[str, Method] = {
    "static": static,
    "forest": _or_static(forest),
    "sunny": _or_static(sunny),
    "pasu": _or_static(partial(_by_ensemble, kind="percentile", percentile=50)),
    # PASU's baseline: the same forests as one model, with no regard for their disagreement.
    "top-k": _or_static(partial(_by_ensemble, kind="mean", presolving=[])),
    **PRESETS,
}


def choose(
    table: Performance, cores: int, seconds: float = math.inf
) -> tuple[str, dict[str, Outcome]]:
    """The name of the method that `auto` takes, and the cross-validation that says so.

    Once the seconds are spent, no further method is tried.
    """
    if table.features is None or pointless(table, cores, True):
        return "static", {}
    end, outcomes = time.monotonic() + seconds, dict[str, Outcome]()
    for name, method in CANDIDATES.items():
        outcomes |= held_out(table, {name: method}, cores, _inner_parts(table))
        if time.monotonic() > end:
            break
    return min(outcomes, key=lambda name: outcomes[name].loss), outcomes


@per_table
def _inner_parts(table: Performance) -> list[Part]:
    """Kept, so that their models serve any number of cores."""
    return list(inner_splits(table))


def auto(table: Performance, cores: int) -> FittedSelector:
    return CANDIDATES[choose(table, cores)[0]](table, cores)


SELECTORS: Mapping[str, Method] = {"auto": auto, **CANDIDATES, "claspfolio": PRESETS["satzilla11"]}
