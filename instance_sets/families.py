"""Structured CNF families. Each is a function of a size and a source of chance.

It returns clauses and the answer that their construction guarantees. Only `random()` is drawn
from, as that is the one sequence which Python keeps the same in every version.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, count, permutations, product
from math import isqrt
from random import Random
from typing import TypeVar

T = TypeVar("T")
Clauses = list[list[int]]
Formula = tuple[Clauses, str]


def pigeons(holes: int, chance: Random) -> Formula:
    """More pigeons than holes, a few of which each pigeon shuns."""
    birds = range(holes + 1)
    shunned = _shuffled(product(birds, range(holes)), chance)[:3]
    sits = _numbered(pair for pair in product(birds, range(holes)) if pair not in shunned)
    clauses = [[v for (p, _), v in sits.items() if p == bird] for bird in birds]
    for hole in range(holes):
        clauses += _at_most_one([v for (_, h), v in sits.items() if h == hole])
    return clauses, "unsat"


def ordering(size: int, chance: Random) -> Formula:
    """A finite order in which every element has a smaller one among its neighbours."""
    less = _numbered(permutations(range(size), 2))
    clauses = [[-less[a, b], -less[b, a]] for a, b in combinations(range(size), 2)]
    clauses += [[-less[a, b], -less[b, c], less[a, c]] for a, b, c in permutations(range(size), 3)]
    for b in range(size):
        others = _shuffled((a for a in range(size) if a != b), chance)
        clauses.append([less[a, b] for a in sorted(others[: size - 3])])
    return clauses, "unsat"


def tseitin(length: int, chance: Random, width: int = 3) -> Formula:
    """Edges of a torus chosen so that exactly one vertex has an odd number of them."""
    edge = _numbered(product(range(length), range(width), "hv"))
    odd, clauses = _below(length * width, chance), []
    for index, (r, c) in enumerate(product(range(length), range(width))):
        before = [edge[(r - 1) % length, c, "v"], edge[r, (c - 1) % width, "h"]]
        clauses += _parity([edge[r, c, "h"], edge[r, c, "v"], *before], int(index == odd))
    return _shuffled(clauses, chance), "unsat"


def langford(size: int, chance: Random) -> Formula:
    """1 to `size`, twice each, with k others between the two k: possible for 4m and 4m + 3."""
    start = _numbered((k, p) for k in range(1, size + 1) for p in range(2 * size - k - 1))
    clauses = []
    for number in range(1, size + 1):
        clauses += _exactly_one([v for (k, _), v in start.items() if k == number])
    for place in range(2 * size):
        clauses += _exactly_one([v for (k, p), v in start.items() if place in (p, p + k + 1)])
    return _shuffled(clauses, chance), "sat" if size % 4 in (0, 3) else "unsat"


def colouring(size: int, chance: Random, colours: int = 3) -> Formula:
    """A graph of critical density around a hidden colouring."""
    hidden = _shuffled((vertex % colours for vertex in range(size)), chance)
    edges: set[tuple[int, int]] = set()
    while 100 * len(edges) < 235 * size:
        a, b = _below(size, chance), _below(size, chance)
        if a < b and hidden[a] != hidden[b]:
            edges.add((a, b))
    has = _numbered(product(range(size), range(colours)))
    clauses = [[has[vertex, c] for c in range(colours)] for vertex in range(size)]
    clauses += [[-has[a, c], -has[b, c]] for a, b in sorted(edges) for c in range(colours)]
    return clauses, "sat"


def factoring(bits: int, chance: Random) -> Formula:
    """The inputs of a multiplier that puts out a product of two primes."""
    number = _prime(bits, chance) * _prime(bits, chance)
    fresh = count(2 * bits + 1)
    clauses: Clauses = []
    columns: list[list[int]] = [[] for _ in range(2 * bits + 1)]
    for i, j in product(range(bits), repeat=2):
        x, y, both = i + 1, bits + j + 1, next(fresh)
        clauses += [[-both, x], [-both, y], [both, -x, -y]]
        columns[i + j].append(both)
    for place, column in enumerate(columns[:-1]):
        while len(column) > 1:
            total, carry = _add(column[:3], fresh, clauses)
            column[:] = [*column[3:], total]
            columns[place + 1].append(carry)
        clauses.append([column[0] if number >> place & 1 else -column[0]])
    return clauses, "sat"


def _add(bits: list[int], fresh: Iterator[int], clauses: Clauses) -> tuple[int, int]:
    total, carry = next(fresh), next(fresh)
    clauses += _parity([*bits, total], 0)
    clauses += [[-a, -b, carry] for a, b in combinations(bits, 2)]
    clauses += [[*others, -carry] for others in combinations(bits, len(bits) - 1)]
    return total, carry


def _prime(bits: int, chance: Random) -> int:
    while True:
        number = (1 << bits - 1) + _below(1 << bits - 1, chance)
        if all(number % divisor for divisor in range(2, isqrt(number) + 1)):
            return number


def _parity(variables: Sequence[int], odd: int) -> Clauses:
    return [
        [sign * variable for sign, variable in zip(signs, variables, strict=True)]
        for signs in product((1, -1), repeat=len(variables))
        if signs.count(-1) % 2 != odd
    ]


def _at_most_one(variables: list[int]) -> Clauses:
    return [[-a, -b] for a, b in combinations(variables, 2)]


def _exactly_one(variables: list[int]) -> Clauses:
    return [variables, *_at_most_one(variables)]


def _numbered(keys: Iterable[T]) -> dict[T, int]:
    return {key: number for number, key in enumerate(keys, 1)}


def _below(limit: int, chance: Random) -> int:
    return int(chance.random() * limit)


def _shuffled(items: Iterable[T], chance: Random) -> list[T]:
    return sorted(items, key=lambda _: chance.random())
