"""MIP families in CPLEX LP, among them those of the bundled sets."""

from collections.abc import Iterable, Mapping
from itertools import combinations, product
from random import Random

from instance_sets import programs

SUFFIX = ".lp"
Terms = Mapping[str, int]


def program(costs: Terms, rows: Iterable[tuple[Terms, str, int]]) -> str:
    """It is minimised. Variables whose names begin with x are binary, and the others at least 0."""

    def spelt(terms: Terms) -> str:
        return "".join(f" {weight:+d} {name}\n" for name, weight in terms.items())

    rows = list(rows)
    names = dict.fromkeys(name for terms in (costs, *(row[0] for row in rows)) for name in terms)
    text = "".join(f"{spelt(terms)} {sign} {side}\n" for terms, sign, side in rows)
    binary = "".join(f" {name}\n" for name in names if name[0] == "x")
    return f"Minimize\n cost:{spelt(costs)}Subject To\n{text}Binary\n{binary}End\n"


def knapsacks(size: int, rng: Random) -> str:
    rows = [{f"x{i}": rng.randint(1, 1000) for i in range(size)} for _ in range(5)]
    costs = {x: -sum(row[x] for row in rows) // 5 - rng.randint(0, 500) for x in rows[0]}
    return program(costs, ((row, "<=", sum(row.values()) // 2) for row in rows))


def facilities(size: int, rng: Random) -> str:
    """Capacitated facility location."""
    sites, clients = ([complex(rng.random(), rng.random()) for _ in range(size)] for _ in "ab")
    demands = [rng.randint(5, 35) for _ in clients]
    room = [rng.randint(10, 160) for _ in sites]
    costs = {f"x{s}": round(rng.uniform(100, 110) * r**0.5) for s, r in enumerate(room)}
    pairs = list(product(range(size), repeat=2))
    costs |= {f"y{s}_{c}": round(30 * demands[c] * abs(sites[s] - clients[c])) for s, c in pairs}
    rows = [({f"y{s}_{c}": 1 for s in range(size)}, ">=", 1) for c in range(size)]
    for s in range(size):
        rows.append(
            ({f"y{s}_{c}": d for c, d in enumerate(demands)} | {f"x{s}": -room[s]}, "<=", 0)
        )
    return program(costs, rows + [({f"y{s}_{c}": 1, f"x{s}": -1}, "<=", 0) for s, c in pairs])


def independent(size: int, rng: Random) -> str:
    edges = rng.sample(list(combinations(range(size), 2)), 5 * size)
    rows = (({f"x{u}": 1, f"x{v}": 1}, "<=", 1) for u, v in edges)
    return program({f"x{v}": -1 for v in range(size)}, rows)


def assignment(size: int, rng: Random) -> str:
    """Generalised assignment, in which cheap choices are heavy."""
    weights = {(j, a): rng.randint(1, 100) for j in range(size) for a in range(4)}
    costs = {f"x{j}_{a}": 111 - w + rng.randint(-10, 10) for (j, a), w in weights.items()}
    rows = [({f"x{j}_{a}": 1 for a in range(4)}, "=", 1) for j in range(size)]
    for a in range(4):
        load = {f"x{j}_{a}": weights[j, a] for j in range(size)}
        rows.append((load, "<=", sum(load.values()) // 5))
    return program(costs, rows)


def lots(size: int, rng: Random) -> str:
    """Lot sizing for six products on one machine."""
    demands = {(p, t): rng.randint(0, 125) for p in range(6) for t in range(size)}
    costs, rows = {}, []
    for (p, t), demand in demands.items():
        costs |= {f"x{p}_{t}": 200 * (1 + p), f"s{p}_{t}": 1 + p % 3}
        before = {f"s{p}_{t - 1}": 1} if t else {}
        rows.append(({f"m{p}_{t}": 1, f"s{p}_{t}": -1} | before, "=", demand))
        rows.append(({f"m{p}_{t}": 1, f"x{p}_{t}": -600}, "<=", 0))
    for t in range(size):
        used = {f"{v}{p}_{t}": w for p in range(6) for v, w in (("m", 1), ("x", 20))}
        rows.append((used, "<=", 600 if t else 1000))
    return program(costs, rows)


def transport(size: int, rng: Random) -> str:
    """With a fixed charge for each route."""
    supplies, demands = ([rng.randint(low, low + 15) for _ in range(size)] for low in (9, 5))
    pairs = list(product(range(size), repeat=2))
    supplies[0] += max(0, sum(demands) - sum(supplies))
    rows = [({f"y{s}_{d}": 1 for d in range(size)}, "<=", n) for s, n in enumerate(supplies)]
    rows += [({f"y{s}_{d}": 1 for s in range(size)}, ">=", n) for d, n in enumerate(demands)]
    rows += [
        ({f"y{s}_{d}": 1, f"x{s}_{d}": -min(supplies[s], demands[d])}, "<=", 0) for s, d in pairs
    ]
    return program({f"x{s}_{d}": rng.randint(200, 800) for s, d in pairs}, rows)


def jobs(size: int, rng: Random) -> str:
    """A job shop with four machines, by disjunctions."""
    times = {(j, m): rng.randint(1, 20) for j in range(size) for m in range(4)}
    big, rows = sum(times.values()), []
    for j in range(size):
        route = rng.sample(range(4), 4)
        for m, following in zip(route, [*(f"s{j}_{n}" for n in route[1:]), "span"], strict=True):
            rows.append(({following: 1, f"s{j}_{m}": -1}, ">=", times[j, m]))
    for (j, k), m in product(combinations(range(size), 2), range(4)):
        a, b, x = f"s{j}_{m}", f"s{k}_{m}", f"x{j}_{k}_{m}"
        rows.append(({a: 1, b: -1, x: big}, ">=", times[k, m]))
        rows.append(({b: 1, a: -1, x: -big}, ">=", times[j, m] - big))
    return program({"span": 1}, rows)


def cut(size: int, rng: Random) -> str:
    edges = rng.sample(list(combinations(range(size), 2)), 4 * size)
    rows = [
        ({f"y{u}_{v}": 1, f"x{u}": sign, f"x{v}": sign}, "<=", 1 + sign)
        for (u, v), sign in product(edges, (1, -1))
    ]
    return program({f"y{u}_{v}": -rng.randint(1, 9) for u, v in edges}, rows)


FAMILIES = {
    "cover": (lambda size, rng: programs.cover(size, rng)[0], 50, 68),
    "auction": (lambda size, rng: programs.auction(size, rng)[0], 130, 190),
    "knapsacks": (knapsacks, 20, 36),
    "facilities": (facilities, 22, 30),
    "independent": (independent, 55, 72),
    "assignment": (assignment, 13, 17),
    "lots": (lots, 8, 13),
    "transport": (transport, 6, 14),
    "jobs": (jobs, 5, 7),
    "cut": (cut, 20, 28),
}
