"""MIP families. Each is a function of a size and a source of chance.

It returns CPLEX LP and the answer that its construction guarantees. Only `random()` is drawn from,
as that is the one sequence which Python keeps the same in every version.
"""

from collections.abc import Iterable, Sequence
from random import Random


def cover(rows: int, chance: Random) -> tuple[str, str]:
    """Weighted set cover with a random matrix, in the manner of Balas and Ho (1980).

    Costs start at 20: with cheaper columns, the relaxation often settles an instance.
    """
    columns = 2 * rows
    costs = [20 + int(81 * chance.random()) for _ in range(columns)]
    constraints = []
    for _ in range(rows):
        members = {int(columns * chance.random()) for _ in range(columns // 12)}
        constraints.append(f"{_sum(sorted(members))} >= 1")
    return _program("Minimize", costs, constraints), "sat"


def auction(bids: int, chance: Random) -> tuple[str, str]:
    """Winner determination, in the manner of CATS's "arbitrary" (Leyton-Brown et al., 2000).

    A bidder wants goods that go well together, and wins with at most one of a few similar bundles.
    """
    goods = bids // 5
    common = [1 + 99 * chance.random() for _ in range(goods)]
    affinity = [[chance.random() for _ in range(goods)] for _ in range(goods)]
    prices: list[int] = []
    rivals: list[list[int]] = [[] for _ in range(goods)]
    while len(prices) < bids:
        interest = [chance.random() for _ in range(goods)]
        size, first = 2, len(prices)
        while chance.random() < 0.65 and size < goods // 2:
            size += 1
        anchors = [_drawn(interest, chance)]
        for _ in range(min(1 + int(5 * chance.random()), bids - first)):
            bundle = [anchors[int(len(anchors) * chance.random())]]
            while len(bundle) < size:
                fit = affinity[bundle[-1]]
                weights = [interest[g] * fit[g] * (g not in bundle) for g in range(goods)]
                bundle.append(_drawn(weights, chance))
            anchors = bundle
            for good in bundle:
                rivals[good].append(len(prices))
            worth = sum(int(common[good] + 100 * interest[good] - 50) for good in bundle)
            prices.append(max(1, worth + size * size // 2))
        rivals.append(list(range(first, len(prices))))
    constraints = [f"{_sum(each)} <= 1" for each in rivals if len(each) > 1]
    return _program("Maximize", prices, constraints), "sat"


def _drawn(weights: Sequence[float], chance: Random) -> int:
    """By rejection, for weights up to 1."""
    while True:
        index = int(len(weights) * chance.random())
        if chance.random() < weights[index]:
            return index


def _sum(columns: Iterable[int]) -> str:
    return " + ".join(f"x{column}" for column in columns)


def _program(sense: str, objective: Sequence[int], constraints: Iterable[str]) -> str:
    terms = "".join(f" + {weight} x{column}\n" for column, weight in enumerate(objective))
    rows = "".join(f" {constraint}\n" for constraint in constraints)
    names = "".join(f" x{column}\n" for column in range(len(objective)))
    return f"{sense}\n value:{terms}Subject To\n{rows}Binary\n{names}End\n"
