"""Choosing the components that complement each other best: greedy, then swaps.

Costs are those of the run history's objective. `threads` is as in `greedy`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType

from acpp.core.component import Component, Portfolio
from acpp.core.run_history import RunHistory
from acpp.objectives.greedy import NO_DISCOUNT, SubsetSelection, joins
from acpp.objectives.table import objective_of

_UNTHREADED: Mapping[str, int] = MappingProxyType({})


def cores(portfolio: Iterable[Component]) -> int:
    return sum(component.cores for component in portfolio)


def choose(
    history: RunHistory,
    candidates: Iterable[Component],
    slots: int,
    instances: Sequence[str],
    fixed: Portfolio = (),
    threads: Mapping[str, int] = _UNTHREADED,
    selection_of: Callable[..., SubsetSelection] | None = None,
) -> Portfolio:
    """The candidates that add most to `fixed` on at most `slots` cores. Each one helps."""
    selection_of = selection_of or objective_of(history.rules).selection
    selection = selection_of(history, list(candidates), instances, fixed, threads)
    # Gain per core misses a wide component that fills the last slots; plain gain overrates one.
    ways = (True, False) if (selection.cores > 1).any() else (True,)
    outcomes = [selection.swap(selection.extend([], slots, way), slots) for way in ways]
    best = min(outcomes, key=lambda chosen: selection.costs(chosen).sum())
    return tuple(selection.candidates[index] for index in best)


def fill(
    portfolio: Portfolio,
    candidates: Iterable[Component],
    slots: int,
    threads: Mapping[str, int] = _UNTHREADED,
) -> Portfolio:
    """The first candidates that fit into the slots that `portfolio` leaves free."""
    added: Portfolio = ()
    for candidate in candidates:
        taken = portfolio + added
        if cores(taken) + candidate.cores <= slots and joins(candidate, taken, threads):
            added += (candidate,)
    return added


def in_greedy_order(
    history: RunHistory, portfolio: Portfolio, instances: Sequence[str]
) -> Portfolio:
    """Each component is the one that adds most, for each of its cores, to those before it."""
    selection = objective_of(history.rules).selection(
        history, portfolio, instances, (), _UNTHREADED
    )
    order: list[int] = []
    for _ in selection.candidates:
        gains = selection.gains(order, NO_DISCOUNT) / selection.cores
        gains[order] = -1
        order.append(int(gains.argmax()))
    return tuple(selection.candidates[index] for index in order)
