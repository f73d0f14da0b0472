"""Components that might replace a member, if only their censored runs had gone on.

Other runs are capped at the portfolio's time. That finds components to add, but not one that is
better overall and a little slower here and there.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from heapq import nlargest
from math import inf

from acpp.core.component import Component, Portfolio
from acpp.search.field import Field

_KEPT = 12


@dataclass(frozen=True)
class Rival:
    component: Component
    stakes: Mapping[str, tuple[float, float]]
    """Where the member is needed: the portfolio's cost with it, and without it."""
    gain: float
    """What the rival is known to save, luck aside."""


def find_rivals(field: Field, contenders: Iterable[Component], members: Portfolio) -> list[Rival]:
    """Those with the largest lead over some member, for the runs that they still need."""
    goal, table = field.goal, field.table
    portfolio = goal.fixed + members
    costs: dict[str, float] = {}
    stakes: dict[Component, dict[str, tuple[float, float]]] = {member: {} for member in members}
    for instance in goal.instances:
        times = [min(table.time(c, instance), table.rules.penalty) for c in portfolio]
        costs[instance], runner_up = sorted([*times, *[table.rules.penalty] * 2])[:2]
        if costs[instance] < runner_up:
            stakes.get(portfolio[times.index(costs[instance])], {})[instance] = (
                costs[instance],
                runner_up,
            )
    rivals = []
    for component in contenders:
        wins = [costs[i] - table.time(component, i) for i in table.row(component) if i in costs]
        if component not in portfolio and (largest := max(wins, default=0.0)) > 0:
            gain = sum(win for win in wins if win > 0) - largest / 2
            rivals += [
                Rival(component, stakes[m], gain) for m in members if m.cores >= component.cores
            ]
    rivals = nlargest(_KEPT * _KEPT, rivals, key=lambda rival: rival.gain)
    return nlargest(_KEPT, rivals, key=lambda rival: _urgency(field, rival))


def _urgency(field: Field, rival: Rival) -> float:
    """By lead alone, untried copies would keep displacing one that has shown its weak spots."""
    left = sum(
        cost
        for instance, (cost, without) in rival.stakes.items()
        if not field.table.settles(rival.component, instance, without)
    )
    return lead(field, rival) / left if left else 0.0


def lead(field: Field, rival: Rival) -> float:
    """Its gain, less what it is known to lose where the member is needed."""
    losses = (
        max(0.0, min(field.table.bound(rival.component, instance), without) - cost)
        for instance, (cost, without) in rival.stakes.items()
    )
    return -inf if field.table.barred(rival.component) else rival.gain - sum(losses)
