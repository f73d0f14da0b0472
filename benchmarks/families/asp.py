"""ASP families. Each file holds its facts and its encoding."""

from collections.abc import Iterable
from itertools import combinations, product
from random import Random

SUFFIX = ".lp"


def facts(name: str, rows: Iterable[Iterable[int]]) -> str:
    return "".join(f"{name}({','.join(map(str, row))}).\n" for row in rows)


def graph(nodes: int, edges: float, rng: Random) -> str:
    pairs = rng.sample(list(combinations(range(1, nodes + 1), 2)), round(edges))
    return f"node(1..{nodes}).\n{facts('edge', pairs)}arc(U,V;V,U) :- edge(U,V).\n"


def queens(size: int, rng: Random) -> str:
    blocked = (c for c in product(range(1, size + 1), repeat=2) if rng.random() < 1 - 7.5 / size)
    return f"""{facts("blocked", blocked)}n(1..{size}).
1 {{ q(X,Y) : n(Y), not blocked(X,Y) }} 1 :- n(X).
:- n(Y), not 1 {{ q(X,Y) }} 1.
:- D = 2..{2 * size}, 2 {{ q(X,Y) : X + Y = D }}.
:- D = -{size}..{size}, 2 {{ q(X,Y) : X - Y = D }}.
"""


def schur(size: int, rng: Random) -> str:
    shunned = ((n, rng.randint(1, 5)) for n in rng.sample(range(1, size + 1), size // 20))
    return f"""{facts("shuns", shunned)}n(1..{size}).
1 {{ in(X,P) : P = 1..5, not shuns(X,P) }} 1 :- n(X).
:- in(X,P), in(Y,P), in(X + Y,P), X <= Y.
"""


def connected(size: int, rng: Random) -> str:
    """A small connected dominating set."""
    return f"""{graph(size, 3 * size, rng)}{{ in(V) : node(V) }} {round(size / 4.6)}.
:- node(V), not in(V), not in(U) : arc(U,V).
root(V) :- in(V), not in(U) : node(U), U < V.
reached(V) :- root(V).
reached(V) :- reached(U), arc(U,V), in(V).
:- in(V), not reached(V).
"""


def graceful(size: int, rng: Random) -> str:
    edges = 2 * size - 2
    return f"""{graph(size, edges, rng)}1 {{ label(V,0..{edges}) }} 1 :- node(V).
:- L = 0..{edges}, 2 {{ label(V,L) }}.
gap(U,V,|A - B|) :- edge(U,V), label(U,A), label(V,B).
:- D = 1..{edges}, not 1 {{ gap(U,V,D) }} 1.
"""


def colouring(size: int, rng: Random) -> str:
    return f"""{graph(size, 4.3 * size, rng)}1 {{ has(V,1..4) }} 1 :- node(V).
:- edge(U,V), has(U,C), has(V,C).
"""


def intervals(size: int, rng: Random) -> str:
    """An all-interval series with one given member."""
    return f"""n(1..{size}). at({rng.randint(1, size)},{rng.randint(2, size // 2)}).
1 {{ at(P,V) : n(V) }} 1 :- n(P).
:- n(V), not 1 {{ at(P,V) }} 1.
gap(P,|A - B|) :- at(P,A), at(P + 1,B).
:- n(D), 2 {{ gap(P,D) }}.
"""


def feedback(size: int, rng: Random) -> str:
    """Few nodes without which a directed graph has no cycle."""
    arcs = {tuple(rng.sample(range(1, size + 1), 2)) for _ in range(4 * size)}
    return f"""{facts("arc", sorted(arcs))}node(1..{size}).
{{ cut(V) : node(V) }} {round(0.26 * size)}.
ordered(V) :- cut(V).
ordered(V) :- node(V), ordered(U) : arc(U,V).
:- node(V), not ordered(V).
"""


def nontight(size: int, rng: Random) -> str:
    def rule() -> str:
        head, *body = rng.sample(range(size), 5)
        return f"a{head} :- {', '.join('not ' * (rng.random() < 0.6) + f'a{b}' for b in body)}.\n"

    return "".join(rule() for _ in range(15 * size))


def golfers(size: int, rng: Random) -> str:
    """Groups of three, in which no two meet twice, and a few never."""
    players = 3 * size
    rivals = rng.sample(list(combinations(range(1, players + 1), 2)), 3)
    return f"""{facts("rivals", rivals)}p(1..{players}). w(1..{size + 1}). g(1..{size}).
1 {{ in(P,W,G) : g(G) }} 1 :- p(P), w(W).
:- w(W), g(G), not 3 {{ in(P,W,G) }} 3.
meet(P,Q,W) :- in(P,W,G), in(Q,W,G), P < Q.
:- p(P), p(Q), 2 {{ meet(P,Q,W) }}.
:- rivals(P,Q), meet(P,Q,W).
"""


def packing(size: int, rng: Random) -> str:
    weights, bins = [rng.randint(20, 70) for _ in range(size)], size // 4
    return f"""{facts("item", enumerate(weights))}1 {{ in(I,1..{bins}) }} 1 :- item(I,_).
:- B = 1..{bins}, #sum {{ W,I : in(I,B), item(I,W) }} > {-(-sum(weights) // bins)}.
"""


def cover(size: int, rng: Random) -> str:
    return f"""{graph(size, 5 * size, rng)}{{ in(V) : node(V) }} {round(0.68 * size)}.
:- edge(U,V), not in(U), not in(V).
"""


def shop(size: int, rng: Random) -> str:
    """An open shop with little time to spare."""
    times = {task: rng.randint(1, 9) for task in product(range(size), repeat=2)}
    loads = [
        sum(t for task, t in times.items() if task[s] == n) for s in (0, 1) for n in range(size)
    ]
    return f"""{facts("task", ((*task, t) for task, t in times.items()))}
1 {{ start(J,M,0..{max(loads)} - D) }} 1 :- task(J,M,D).
busy(J,M,T..T + D - 1) :- start(J,M,T), task(J,M,D).
:- busy(J,M,T), busy(J,N,T), M < N.
:- busy(J,M,T), busy(K,M,T), J < K.
"""


def sliding(size: int, rng: Random) -> str:
    """A plan of so many moves for the 15-puzzle."""
    cells = list(product(range(4), repeat=2))
    board, walk = dict(zip(cells, range(16), strict=True)), [(0, 0)]
    for _ in range(size):
        x, y = here = walk[-1]
        near = [c for c in cells if abs(c[0] - x) + abs(c[1] - y) == 1 and c not in walk[-2:]]
        walk.append(there := rng.choice(near))
        board[here], board[there] = board[there], 0
    return f"""{facts("at", ((*cell, tile, 0) for cell, tile in board.items()))}
c(0..3,0..3). t(1..{size}). near(X,Y,U,V) :- c(X,Y), c(U,V), |X - U| + |Y - V| = 1.
1 {{ at(X,Y,0,T) : c(X,Y) }} 1 :- t(T).
:- at(X,Y,0,T), at(U,V,0,T - 1), not near(X,Y,U,V).
at(U,V,N,T) :- at(X,Y,0,T), at(U,V,0,T - 1), near(X,Y,U,V), at(X,Y,N,T - 1), N > 0.
at(X,Y,N,T) :- at(X,Y,N,T - 1), N > 0, not at(X,Y,0,T), t(T).
:- c(X,Y), not at(X,Y,4 * X + Y,{size}).
"""


def largest_clique(size: int, rng: Random) -> str:
    return f"""{graph(size, size * size / 3.5, rng)}{{ in(V) }} :- node(V).
:- in(U), in(V), U < V, not edge(U,V).
#maximize {{ 1,V : in(V) }}.
"""


def largest_cut(size: int, rng: Random) -> str:
    return f"""{graph(size, 4 * size, rng)}{{ in(V) }} :- node(V).
#maximize {{ 1 + (U * V) \\ 9,U,V : arc(U,V), in(U), not in(V) }}.
"""


def assignment(size: int, rng: Random) -> str:
    options = (
        (j, a, rng.randint(5, 25), rng.randint(10, 50)) for j in range(size) for a in range(5)
    )
    return f"""{facts("can", options)}1 {{ does(J,0..4) }} 1 :- can(J,_,_,_).
:- A = 0..4, #sum {{ W,J : does(J,A), can(J,A,W,_) }} > {round(2.4 * size)}.
#minimize {{ C,J : does(J,A), can(J,A,_,C) }}.
"""


FAMILIES = {
    "queens": (queens, 40, 48),
    "schur": (schur, 103, 110),
    "connected": (connected, 60, 72),
    "graceful": (graceful, 17, 24),
    "colouring": (colouring, 100, 115),
    "intervals": (intervals, 12, 14),
    "feedback": (feedback, 50, 70),
    "nontight": (nontight, 30, 35),
    "golfers": (golfers, 6, 10),
    "packing": (packing, 24, 32),
    "cover": (cover, 58, 70),
    "shop": (shop, 9, 11),
    "sliding": (sliding, 20, 28),
    "largest-clique": (largest_clique, 100, 200),
    "largest-cut": (largest_cut, 24, 70),
    "assignment": (assignment, 14, 40),
}
