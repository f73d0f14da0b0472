"""Writing the MPS that all solvers read alike.

It minimises, spells out every bound that has rival defaults, and keeps the order of rows and
columns. These are named by their numbers, in the fields of fixed MPS, which SCIP guesses at.
"""

from __future__ import annotations

from math import ceil, floor

from .model import FEASIBILITY, INF, Model

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

HEAD = "NAME          acpp\nROWS\n N  cost\n"
_MARKER = "    marker    'MARKER'                 '%s'\n"


def canonical(model: Model) -> Iterator[str]:
    sign = -1.0 if model.maximise else 1.0
    bounds = [_bounds(model, column) for column in range(len(model.columns))]
    sides = list(model.sides)
    if any(map(_is_empty, bounds + sides)):  # readers refuse or repair these, but solvers agree
        bounds = [(0.0, 1.0) if _is_empty(pair) else pair for pair in bounds]
        sides = [(0.0, 1.0) if _is_empty(pair) else pair for pair in sides] + [(1.0, 1.0)]
    rows = [f"r{row + 1:<7}" for row in range(len(sides))]
    yield HEAD
    for name, (low, high) in zip(rows, sides):
        sort = "E" if low == high else "G" if low > -INF else "L" if high < INF else "N"
        yield f" {sort}  {name.rstrip()}\n"
    yield "COLUMNS\n"
    integral = False
    for column, entries in enumerate(model.entries):
        if integral != (column in model.integer):
            integral = not integral
            yield _MARKER % ("INTORG" if integral else "INTEND")
        start = f"    x{column + 1:<7}  "
        yield f"{start}cost      {sign * model.objective[column] + 0.0}\n"
        yield "".join([f"{start}{rows[row]}  {value}\n" for row, value in entries.items() if value])
    yield _MARKER % "INTEND" * integral + "RHS\n"
    if model.constant:
        yield f"    rhs       cost      {-sign * model.constant}\n"
    for name, (low, high) in zip(rows, sides):
        if 0 < abs(side := low if low > -INF else high) < INF:
            yield f"    rhs       {name}  {side}\n"
    yield "RANGES\n"
    for name, (low, high) in zip(rows, sides):
        if -INF < low < high < INF:
            yield f"    range     {name}  {high - low}\n"
    yield "BOUNDS\n"
    for column, (low, high) in enumerate(bounds):
        name, integral = f"bound     x{column + 1:<7}", column in model.integer
        if (low, high) == (-INF, INF):
            yield f" FR {name.rstrip()}\n"
            continue
        if low or high <= 0:
            yield f" LO {name}  {low}\n" if low > -INF else f" MI {name.rstrip()}\n"
        if column in model.semi and low > 0:
            yield f" {'SI' if integral else 'SC'} {name}  {min(high, 1e30)}\n"
        elif high < INF or integral:
            yield f" UP {name}  {high}\n" if high < INF else f" PL {name.rstrip()}\n"
    yield "QUADOBJ\n" * bool(model.quadratic)
    for (i, j), q in sorted(model.quadratic.items()):
        yield f"    x{i + 1:<7}  x{j + 1:<7}  {sign * q * (2 if i == j else 1)}\n"
    yield "ENDATA\n"


def _bounds(model: Model, column: int) -> tuple[float, float]:
    low, high = model.lower[column], model.upper[column]
    if column in model.integer:
        slack = FEASIBILITY / 10
        low = float(ceil(low - slack)) if abs(low) < INF else low
        high = float(floor(high + slack)) if abs(high) < INF else high
    return (0.0, 0.0) if column in model.semi and low > high else (low, high)


def _is_empty(interval: tuple[float, float]) -> bool:
    return interval[0] > interval[1] or interval[0] == INF or interval[1] == -INF
