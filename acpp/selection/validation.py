"""What plans would have achieved, from the recorded runs; and cross-validation."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from math import inf

import numpy as np

from acpp.core.errors import InputError
from acpp.core.progress import Progress, Show, show_nothing
from acpp.core.quality import Behaviour, merged
from acpp.objectives.scores import Score, par
from acpp.selection.method import FittedSelector, Method, Plan, Static
from acpp.selection.performance import Floats, Ints, Performance

FOLDS = 10
_ROUNDING = 1e-9
"""Slots that are meant to fill the cutoff may miss it by this share."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A method's result on each instance of a table."""

    table: Performance
    times: Floats
    """Infinite where unsolved."""
    scores: Floats

    @property
    def losses(self) -> Floats:
        return self.table.loss(self.times, self.scores)

    @property
    def loss(self) -> float:
        return float(self.losses.mean())

    def summary(self) -> Score:
        times, cutoff = self.times.tolist(), self.table.cutoff
        timeouts = sum(time > cutoff for time in times)
        return Score(par(times, cutoff, 10), par(times, cutoff, 1), timeouts, len(times), True)


def simulate(table: Performance, row: int, plan: Plan, start: float = 0) -> tuple[float, float]:
    """The time and score of a plan that begins at `start`. Every slot starts afresh."""
    finish, found = inf, []
    for core in plan:
        clock = start
        for column, seconds in core:
            allowed = min(seconds, table.cutoff - clock) + _ROUNDING * table.cutoff
            if table.merits:
                curve = table.behaviours[row][column].until(allowed).curve
                found.append(Behaviour(tuple((clock + time, cost) for time, cost in curve)))
            if (time := table.times[row, column]) <= allowed:
                finish = min(finish, clock + float(time), table.cutoff)
                break
            clock += seconds
    if not table.merits:
        return finish, float(finish < inf)
    return finish, table.merits[row](merged([*found, Behaviour(proof=finish)]))


def judge(selector: FittedSelector, table: Performance) -> Outcome:
    """Unless the selector is static, all cores wait for the features."""
    paid = None if isinstance(selector, Static) else table.features
    results = []
    for row, plan in enumerate(selector.plans(table)):
        start = float(paid.costs[row]) if paid else 0.0
        if paid and paid.presolved[row] and start <= table.cutoff:
            results.append((start, 1.0))
        else:
            results.append(simulate(table, row, plan, start))
    times, scores = np.array(results).reshape(-1, 2).T
    return Outcome(table, times, scores)


def oracle(table: Performance) -> Outcome:
    """The best algorithm for each instance, known for free."""
    return Outcome(table, table.times.min(axis=1), table.scores.max(axis=1))


def gap_closed(outcome: Outcome, single_best: Outcome) -> float | None:
    """The share of the way from the single best to the oracle; None if they are level.

    Where quality counts it goes by score alone: a gap in the time that breaks ties is next to none.
    """
    start, reached, end = (
        -float(each.scores.mean()) if each.table.merits else each.loss
        for each in (single_best, outcome, oracle(outcome.table))
    )
    return (start - reached) / (start - end) if start - end > 1e-12 else None


def assigned_folds(table: Performance, count: int = FOLDS) -> Ints:
    """The table's own folds, or else `count` random ones that are the same every time."""
    if table.folds is not None:
        return table.folds
    return np.random.default_rng(0).permutation(len(table.instances)) % count + 1


@dataclass(frozen=True)
class Part:
    """One round of a cross-validation."""

    training: Performance
    test: Performance
    rows: Ints
    """Where the test instances are in the whole table."""


def splits(table: Performance, count: int = FOLDS, show: Show = show_nothing) -> Iterator[Part]:
    folds = assigned_folds(table, count)
    if len(numbers := np.unique(folds)) < 2:
        raise InputError("cross-validation needs at least two instances, in different folds")
    for done, fold in enumerate(numbers):
        show(Progress(f"fold {done + 1} of {len(numbers)}", share_done=done / len(numbers)))
        unseen = np.flatnonzero(folds == fold)
        yield Part(table.rows(folds != fold), table.rows(unseen), unseen)


def inner_splits(table: Performance) -> Iterator[Part]:
    """For the choices that a method makes on its training instances. Many need fewer folds."""
    count = len(table.instances)
    return splits(table.rows(np.arange(count)), 2 if count > 800 else 3)


def held_out(
    table: Performance, methods: Mapping[str, Method], cores: int, parts: Iterable[Part]
) -> dict[str, Outcome]:
    """Each instance is judged by what was learnt without its fold."""
    results = {name: np.empty((2, len(table.instances))) for name in methods}
    for part in parts:
        for name, method in methods.items():
            outcome = judge(method(part.training, cores), part.test)
            results[name][:, part.rows] = outcome.times, outcome.scores
    return {name: Outcome(table, *result) for name, result in results.items()}


def cross_validate(
    table: Performance, methods: Mapping[str, Method], cores: int, show: Show = show_nothing
) -> dict[str, Outcome]:
    return held_out(table, methods, cores, splits(table, show=show))
