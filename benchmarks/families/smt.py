"""SMT families, over several logics."""

from collections.abc import Iterable
from itertools import combinations, pairwise, product
from random import Random

SUFFIX = ".smt2"


def script(
    logic: str, sort: str, names: Iterable[str], claims: Iterable[str], head: str = ""
) -> str:
    lines = [f"(set-logic {logic}){head}", *(f"(declare-const {name} {sort})" for name in names)]
    return "\n".join([*lines, *(f"(assert {claim})" for claim in claims), "(check-sat)", ""])


def number(value: int) -> str:
    return f"(- {-value})" if value < 0 else str(value)


def jobs(size: int, rng: Random) -> str:
    """A job shop with a deadline near its optimum."""
    times = {f"s{j}_{m}": rng.randint(1, 99) for j in range(size) for m in range(size)}

    def before(a: str, b: str) -> str:
        return f"(>= (- {b} {a}) {times[a]})"

    claims = [f"(<= (- end zero) {82 * size})"]
    for j in range(size):
        route = [f"s{j}_{m}" for m in rng.sample(range(size), size)]
        claims += [f"(>= {route[0]} zero)", *(before(*p) for p in pairwise([*route, "end"]))]
    for (j, k), m in product(combinations(range(size), 2), range(size)):
        a, b = f"s{j}_{m}", f"s{k}_{m}"
        claims.append(f"(or {before(a, b)} {before(b, a)})")
    return script("QF_IDL", "Int", [*times, "zero", "end"], claims)


def strip(size: int, rng: Random) -> str:
    """Rectangles in a square that they nearly fill."""
    sides = {f"{axis}{n}": rng.randint(10, 50) for n in range(size) for axis in "xy"}
    room = round((sum(sides[f"x{n}"] * sides[f"y{n}"] for n in range(size)) / 0.82) ** 0.5)
    claims = [f"(<= 0 {name} {room - side})" for name, side in sides.items()]
    for pair in combinations(range(size), 2):
        apart = product("xy", (pair, pair[::-1]))
        ways = (f"(<= (+ {c}{a} {sides[f'{c}{a}']}) {c}{b})" for c, (a, b) in apart)
        claims.append(f"(or {' '.join(ways)})")
    return script("QF_LRA", "Real", sides, claims)


def factors(size: int, rng: Random) -> str:
    wanted = rng.getrandbits(2 * size - 2) | 1 << 2 * size - 2 | 1
    wide = [f"((_ zero_extend {size}) {name})" for name in "xy"]
    claims = [f"(= (bvmul {' '.join(wide)}) (_ bv{wanted} {2 * size}))", "(bvule x y)"]
    return script("QF_BV", f"(_ BitVec {size})", "xy", claims)


def mixing(size: int, rng: Random) -> str:
    """The input of a few rounds of a hash function."""
    claims = [
        f"(= x{n + 1} (bvadd (bvxor x{n} (bvlshr x{n} (_ bv{rng.randint(2, 9)} {size})))"
        f" ((_ rotate_left {rng.randint(1, 9)}) x0) (_ bv{rng.getrandbits(size)} {size})))"
        for n in range(6)
    ]
    claims.append(f"(= x6 (_ bv{rng.getrandbits(size)} {size}))")
    return script("QF_BV", f"(_ BitVec {size})", (f"x{n}" for n in range(7)), claims)


def linear(size: int, rng: Random) -> str:
    """Random clauses of inequalities over small integers."""
    names = [f"x{n}" for n in range(size)]

    def atom() -> str:
        terms = (
            f"(* {number(rng.choice((-1, 1)) * rng.randint(1, 9))} {x})"
            for x in rng.sample(names, 3)
        )
        return f"(<= (+ {' '.join(terms)}) {number(rng.randint(-20, 5))})"

    claims = [f"(or {atom()} {atom()})" for _ in range(5 * size)]
    return script("QF_LIA", "Int", names, [*(f"(<= (- 9) {x} 9)" for x in names), *claims])


def queens(size: int, rng: Random) -> str:
    rows = range(size)
    claims = [f"(and (<= 0 q{r}) (< q{r} {size}) (distinct q{r} {rng.choice(rows)}))" for r in rows]
    for form in ("q{0}", "(+ q{0} {0})", "(- q{0} {0})"):
        claims.append(f"(distinct {' '.join(map(form.format, rows))})")
    return script("QF_LIA", "Int", (f"q{r}" for r in rows), claims)


def congruence(size: int, rng: Random) -> str:
    """Random clauses of equations between applications of one function."""
    names = [f"c{n}" for n in range(size)]

    def literal() -> str:
        a, b, c = rng.sample(names, 3)
        return rng.choice((f"(= {a} {b})", f"(= (f {a}) {b})", f"(distinct (f {a}) (f {c}))"))

    claims = [
        f"(or {literal()} {literal()} (distinct {' '.join(rng.sample(names, 2))}))"
        for _ in range(30 * size)
    ]
    claims += [
        f"(or {' '.join(f'(= {term} c{n})' for n in range(3))})"
        for x in names
        for term in (x, f"(f {x})")
    ]
    return script("QF_UF", "U", names, claims, "(declare-sort U 0)(declare-fun f (U) U)")


FAMILIES = {
    "jobs": (jobs, 11, 14),
    "strip": (strip, 15, 20),
    "factors": (factors, 14, 16),
    "mixing": (mixing, 14, 20),
    "linear": (linear, 7, 10),
    "queens": (queens, 15, 21),
    "congruence": (congruence, 22, 30),
}
