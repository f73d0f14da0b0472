"""Static features of a MIP: its size, the types of its variables and rows, and its coefficients.

The groups follow Hutter, Xu, Hoos and Leyton-Brown (2014), without those that need a solver.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from math import fsum, inf, log10, sqrt

from acpp.runtime.kinds.mip import read

Values = dict[str, float]
_ROW_TYPES = ("partitioning", "packing", "covering", "knapsack", "equality", "mixed", "other")


def extractor() -> Callable[[str], Values]:
    return features


def features(path: str) -> Values:
    model = read(path)
    columns, height = len(model.columns), len(model.sides)
    binary = {j for j in model.integer if model.lower[j] >= 0 and model.upper[j] <= 1}
    rows: list[dict[int, float]] = [{} for _ in model.sides]
    for column, entries in enumerate(model.entries):
        for row, coefficient in entries.items():
            if coefficient:
                rows[row][column] = coefficient

    def row_type(row: dict[int, float], sides: tuple[float, float]) -> str:
        if not row.keys() <= model.integer:
            return "other" if model.integer.isdisjoint(row) else "mixed"
        if row.keys() <= binary and set(row.values()) == {1} and 1 in sides:
            return "partitioning" if sides == (1, 1) else "packing" if sides[1] == 1 else "covering"
        return "equality" if sides[0] == sides[1] else "knapsack"

    types, nonzeros = Counter(map(row_type, rows, model.sides)), sum(map(len, rows))
    counts = {
        "binary": len(binary),
        "integer": len(model.integer) - len(binary),
        "continuous": columns - len(model.integer),
        "semi": len(model.semi),
        "unbounded": sum(b - a == inf for a, b in zip(model.lower, model.upper, strict=True)),
        "objective": sum(map(bool, model.objective)),
    }
    degrees = list(map(len, model.entries))
    return {
        "columns": columns,
        "rows": height,
        "nonzeros": nonzeros,
        "quadratic_terms": len(model.quadratic),
        "rows_per_column": height / columns,
        "density": nonzeros / columns / max(1, height),
        **{f"{name}_share": count / columns for name, count in counts.items()},
        **{f"{name}_row_share": types[name] / max(1, height) for name in _ROW_TYPES},
        **_spread("column_degree", degrees),
        **_spread("row_degree", list(map(len, rows))),
        **_spread("log_coefficient", [log10(abs(a)) for row in rows for a in row.values()]),
        **_spread("log_side", [log10(abs(b)) for s in model.sides for b in s if 0 < abs(b) < inf]),
        **_spread("log_objective", [log10(abs(c)) for c in model.objective if c]),
        **_spread(
            "objective_per_entry",
            [abs(c) / max(1, n) for c, n in zip(model.objective, degrees, strict=True)],
        ),
    }


def _spread(name: str, values: Sequence[float]) -> Values:
    values = sorted(values) or [0]
    mean = fsum(values) / len(values)
    return {
        f"{name}_min": values[0],
        f"{name}_median": values[len(values) // 2],
        f"{name}_max": values[-1],
        f"{name}_mean": mean,
        f"{name}_deviation": sqrt(fsum((value - mean) ** 2 for value in values) / len(values)),
    }
