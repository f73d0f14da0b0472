"""Random problems of every kind, small enough for brute force. No code of acpp is used here."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, product

RELATIONS = {">=": operator.ge, "<=": operator.le, "=": operator.eq, "!=": operator.ne}


@dataclass(frozen=True)
class Small:
    suffix: str
    text: str
    solutions: set
    """Pairs of what a solver shows of a solution, and its minimised cost."""
    read: Callable[[str], object]
    """What the last solution in an output shows."""

    @property
    def optimum(self):
        return min(cost for _, cost in self.solutions)


def _subsets(items):
    return (frozenset(s) for size in range(len(items) + 1) for s in combinations(items, size))


def _literals(rng, variables, most):
    chosen = rng.sample(range(1, variables + 1), rng.randint(1, most))
    return [variable * rng.choice((1, -1)) for variable in chosen]


def _true(literals, true):
    return [(literal > 0) == (abs(literal) in true) for literal in literals]


def _values(output):
    blocks = re.findall(r"(?m)(?:^v .*\n?)+", output.replace("SAT\n", "v "))
    return frozenset(map(int, re.findall(r" x?([1-9]\d*)", blocks[-1]))) if blocks else None


def sat(rng):
    count = 10
    clauses = [_literals(rng, count, 5) for _ in range(rng.randint(8, 30))]
    xors = [_literals(rng, count, 4) for _ in range(3 * (rng.random() < 0.15))]
    gaps = (" ",) if rng.random() < 0.7 else (" ", " ", "\n", "\t", "\n  ")
    lines = ["".join(f"{x}{rng.choice(gaps)}" for x in clause) + "0" for clause in clauses]
    lines += [f"x{' '.join(map(str, xor))} 0" for xor in xors]
    lines.append(" ".join(map(str, [*range(1, count + 1), 0])))  # every variable occurs
    solutions = {
        (true, ())
        for true in _subsets(range(1, count + 1))
        if true and all(any(_true(clause, true)) for clause in clauses)
        if all(sum(_true(xor, true)) % 2 for xor in xors)
    }
    return Small("cnf", "\n".join([f"p cnf {count} {len(lines)}", *lines, ""]), solutions, _values)


def _weights(rng):
    """Mostly small ones; else around the edge of 32 bits, alone or in sums."""
    scale = rng.choice([1] * 8 + [2**26, 2**28])
    return lambda: rng.randint(1, 7) * scale + rng.randint(0, 1)


def pb(rng):
    count, weight, factors = 8, _weights(rng), rng.choice((1, 1, 2))

    def terms(size):
        return [
            (rng.choice((1, -1)) * weight(), _literals(rng, count, factors)) for _ in range(size)
        ]

    def value(terms, true):
        return sum(factor for factor, literals in terms if all(_true(literals, true)))

    def text(terms):
        names = (" ".join(f"{'~' * (x < 0)}x{abs(x)}" for x in literals) for _, literals in terms)
        return " ".join(
            f"{factor:+d} {name}" for (factor, _), name in zip(terms, names, strict=True)
        )

    rows = [([(1, [v]) for v in range(1, count + 1)], ">=", 1)]
    for _ in range(rng.randint(2, 6)):
        row, witness = terms(rng.randint(1, 5)), set(rng.sample(range(1, count + 1), 4))
        rows.append((row, rng.choice((">=", "<=", "=")), value(row, witness)))
    sense, objective = rng.choice((0, 1, -1)), terms(5)
    lines = rng.choice([[], [f"* #variable= {count} #constraint= {len(rows)}"]])
    lines += [f"{'min' if sense > 0 else 'max'}: {text(objective)} ;"] * abs(sense)
    lines += [f"{text(row)} {relation} {bound} ;" for row, relation, bound in rows]
    solutions = {
        (true, (sense * value(objective, true),) * abs(sense))
        for true in _subsets(range(1, count + 1))
        if all(RELATIONS[relation](value(row, true), bound) for row, relation, bound in rows)
    }
    return Small("opb", "\n".join([*lines, ""]), solutions, _values)


def maxsat(rng):
    count, weight = 8, _weights(rng)
    hard = [_literals(rng, count, 4) for _ in range(rng.randint(0, 12))]
    soft = [(weight(), _literals(rng, count, 3)) for _ in range(rng.randint(4, 16))]
    top = sum(cost for cost, _ in soft) + 1
    clauses = [(top, clause) for clause in hard] + soft
    lines = [" ".join(map(str, [cost, *clause, 0])) for cost, clause in clauses]
    solutions = {
        (true, (sum(cost for cost, clause in soft if not any(_true(clause, true))),))
        for true in _subsets(range(1, count + 1))
        if all(any(_true(clause, true)) for clause in hard)
    }
    text = "\n".join([f"p wcnf {count} {len(lines)} {top}", *lines, ""])
    return Small("wcnf", text, solutions, _values)


def _body(rng, count):
    """Its text, and whether it holds in `here`, in the reduct by `there` (Ferraris, 2005)."""

    def name(literal):
        return f"{'not ' * (literal < 0)}a{abs(literal)}"

    def holds(literal, here, there):
        return literal in here if literal > 0 else -literal not in there

    if rng.random() < 0.6:
        literals = _literals(rng, count, 3)[rng.random() < 0.2 :]
        text = ", ".join(map(name, literals)) or "#true"
        return text, lambda here, there: all(holds(x, here, there) for x in literals)
    size = rng.choice((2, 3, 4, 5, 9, 14))
    terms = [(rng.choice((1, 1, 2, 3, -1, -2)), *_literals(rng, count, 1)) for _ in range(size)]
    relation, bound = rng.choice((">=", ">=", ">=", "<=", "=", "!=")), rng.randint(-2, 4)
    elements = "; ".join(f"{weight},{n}: {name(x)}" for n, (weight, x) in enumerate(terms))

    def reached(here, there):
        return RELATIONS[relation](sum(w for w, x in terms if holds(x, here, there)), bound)

    text = f"#sum {{ {elements} }} {relation} {bound}"
    return text, lambda here, there: reached(there, there) and reached(here, there)


def asp(rng):
    """With recursive aggregates, disjunction, priorities, and atoms that are not shown."""
    count, rules, lines = rng.randint(4, 7), [], []
    widest = rng.choice((1, 3, 5))
    for number in range(rng.randint(4, 10)):
        choice = number == 0 or rng.random() < 0.2
        head = rng.sample(range(1, count + 1), rng.randint(1, 3 if choice else min(count, widest)))
        head = head[: rng.choice((0, 1, 1, 1, 5, 5, 5, 5))] if not choice else head
        text, body = _body(rng, count) if number else ("#true", lambda *_: True)
        atoms = "; ".join(f"a{atom}" for atom in head)
        lines.append(f"{f'{{ {atoms} }}' if choice else atoms} :- {text}.")
        rules.append((choice, frozenset(head), body))

    def is_model(here, there):
        return all(
            (head & there <= here if choice else head & here) or not body(here, there)
            for choice, head, body in rules
        )

    levels = sorted(rng.sample(range(-1, 3), rng.choice((0, 0, 1, 3))), reverse=True)
    costs = {
        level: [(rng.randint(-3, 5), rng.randint(1, count)) for _ in "abc"] for level in levels
    }
    for level, terms in costs.items():
        lines += [f":~ a{atom}. [{w}@{level},{n}]" for n, (w, atom) in enumerate(terms)]
        lines.append(f":~ #true. [1@{level},always]")  # so that grounding keeps the level
    shown = rng.sample(range(1, count + 1), rng.choice((count, 2)))
    lines += ["#show.", *(f"#show a{atom}/0." for atom in shown)]
    solutions = {
        (
            frozenset(f"a{atom}" for atom in there.intersection(shown)),
            tuple(1 + sum(w for w, atom in terms if atom in there) for terms in costs.values()),
        )
        for there in _subsets(range(1, count + 1))
        if is_model(there, there)
        if not any(is_model(here, there) for here in _subsets(sorted(there)) if here != there)
    }

    def read(output):
        answers = re.findall(r"Answer: .*\n(.*)", output)
        return frozenset(re.findall(r"\ba\d", answers[-1])) if answers else None

    return Small("lp", "\n".join([*lines, ""]), solutions, read)


_CONSTRAINTS = {
    "A + B <= C + N": lambda a, b, c, n: a + b <= c + n,
    "A * B = C + N": lambda a, b, c, n: a * b == c + n,
    "abs(A - B) > N": lambda a, b, c, n: abs(a - b) > n,
    "max(A, B) != C": lambda a, b, c, n: max(a, b) != c,
    "A div 2 = B mod 3": lambda a, b, c, n: int(a / 2) == b - 3 * int(b / 3),
    "A < B \\/ B + N < C": lambda a, b, c, n: a < b or b + n < c,
    "(A = N) -> (B > C)": lambda a, b, c, n: a != n or b > c,
    "(A < N) xor (B = C)": lambda a, b, c, n: (a < n) != (b == c),
    "[3, 0, 2][A] = B": lambda a, b, c, n: 1 <= a <= 3 and [3, 0, 2][a - 1] == b,
    "A in {-2, 0, N} \\/ C > 2": lambda a, b, c, n: a in (-2, 0, n) or c > 2,
    "alldifferent([A, B, C])": lambda a, b, c, n: len({a, b, c}) == 3,
    "nvalue(C, [A, B])": lambda a, b, c, n: len({a, b}) == c,
}


def minizinc(rng):
    """Only two of its four variables are shown."""
    lines = ['include "alldifferent.mzn"; include "nvalue.mzn";']
    lines += [f"var -2..3: {name};" for name in "wxyz"] + ['output ["w = \\(w);\\nx = \\(x);\\n"];']
    rows = []
    for _ in range(rng.randint(2, 5)):
        text, places, n = rng.choice(list(_CONSTRAINTS)), rng.sample(range(4), 3), rng.randint(0, 3)
        words = {**dict(zip("ABC", ("wxyz"[place] for place in places), strict=True)), "N": str(n)}
        lines.append(f"constraint {text.translate(str.maketrans(words))};")
        rows.append((_CONSTRAINTS[text], places, n))
    sense, factor = rng.choice((0, 1, -1)), rng.randint(-3, 3)
    goal = f"{'minimize' if sense > 0 else 'maximize'} w + {factor} * y + 2 * bool2int(x < z)"
    lines.append(f"solve {goal if sense else 'satisfy'};")
    solutions = {
        (v[:2], (sense * (v[0] + factor * v[2] + 2 * (v[1] < v[3])),) * abs(sense))
        for v in product(range(-2, 4), repeat=4)
        if all(test(*(v[place] for place in places), n) for test, places, n in rows)
    }

    def read(output):
        found = [re.findall(rf"(?m)^{name} = (-?\d+);", output) for name in "wx"]
        # The flattener keeps a variable that it has fixed to itself.
        return tuple(int(values[-1]) if values else None for values in found)

    return Small("mzn", "\n".join([*lines, ""]), solutions, read)


def mip(rng):
    """Bounded integers, some of which may also be 0; in MPS or in CPLEX LP."""
    count, sign, constant = 5, rng.choice((1, -1)), rng.choice((0, 0, 7, -300))
    lows = [rng.choice((0, 0, -2, 1, 2)) for _ in range(count)]
    bounds = [(low, low + rng.choice((0, 1, 1, 3, 4))) for low in lows]
    semi = [j for j, low in enumerate(lows) if low > 0 and rng.random() < 0.5]
    costs = [rng.randint(-9, 9) for _ in range(count)]
    rows = []
    for _ in range(rng.randint(1, 4)):
        factors = [rng.randint(-5, 5) for _ in range(count)]
        low = sum(a * rng.randint(*b) for a, b in zip(factors, bounds, strict=True))
        rows.append((factors, low - rng.randint(0, 2), low + rng.choice((0, 3, 20))))
    domains = [{*range(a, b + 1), *[0] * (j in semi)} for j, (a, b) in enumerate(bounds)]
    solutions = {
        (x, (sign * (constant + sum(map(operator.mul, costs, x))),))
        for x in product(*domains)
        if all(low <= sum(map(operator.mul, factors, x)) <= high for factors, low, high in rows)
    }

    def terms(factors):
        return " ".join(f"{a:+} y{j}" for j, a in enumerate(factors))

    def read(output):
        return tuple(round(float(value)) for value in re.findall(r"(?m)^v y\d=(.*)", output))

    if rng.random() < 0.5:
        lines = ["minimize" if sign > 0 else "maximize", f"{terms(costs)} {constant:+}", "st"]
        lines += [f"{low} <= {terms(factors)} <= {high}" for factors, low, high in rows]
        lines += ["bounds", *(f"{a} <= y{j} <= {b}" for j, (a, b) in enumerate(bounds))]
        lines += ["general", *(f"y{j}" for j in range(count)), "semi", *(f"y{j}" for j in semi)]
        return Small("lp", "\n".join([*lines, "end\n"]), solutions, read)
    lines = ["NAME", "OBJSENSE", " minimize" if sign > 0 else " maximize", "ROWS", " N c"]
    lines += [*(f" {'GLE'[i % 3]} r{i}" for i in range(len(rows))), "COLUMNS"]
    for j in range(count):
        lines += [f" y{j} c {costs[j]}", *(f" y{j} r{i} {r[0][j]}" for i, r in enumerate(rows))]
    lines += ["RHS", f" c {-constant}"]
    lines += [f" r{i} {high if i % 3 else low}" for i, (_, low, high) in enumerate(rows)]
    lines += ["RANGES", *(f" r{i} {low - high}" for i, (_, low, high) in enumerate(rows)), "BOUNDS"]
    for j, (low, high) in enumerate(bounds):
        lines += [f" LI b y{j} {low}", f" {'SI' if j in semi else 'UP'} b y{j} {high}"]
    return Small("mps", "\n".join([*lines, "ENDATA\n"]), solutions, read)


KINDS = {"sat": sat, "pb": pb, "maxsat": maxsat, "asp": asp, "minizinc": minizinc, "mip": mip}
