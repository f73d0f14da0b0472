"""A mixed-integer program, stored by columns, and the check of its solutions."""

from __future__ import annotations

from math import fsum

from ...text import BadInput, quote
from ..assignments import WrongModel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .. import Cost, Plain

INF = float("inf")
HUGE = 1e20
"""Solvers take this and more for infinity."""
FEASIBILITY = 1e-5
"""Ten times the solvers' own tolerance, which they apply to the presolved and scaled model."""
_UNPRINTED = 1e-9
"""Solvers print smaller values as 0, which shows in a row with large coefficients."""


def number(word: bytes, finite: bool = True) -> float:
    try:
        value = float(word.replace(b"D", b"e").replace(b"d", b"e"))  # Fortran's exponents
    except ValueError:
        value = float("nan")
    if value != value or b"_" in word or (finite and abs(value) >= HUGE):
        raise BadInput(f"expected a {'finite ' * finite}number, found {quote(word)}")
    return value if abs(value) < HUGE else value * INF


def unsupported(what: str) -> BadInput:
    advice = 'only a solver file with kinds = ["other"] can take them'
    return BadInput(f"acpp cannot check {what}; {advice}")


class Model:
    def __init__(self) -> None:
        self.maximise, self.constant = False, 0.0
        self.columns: dict[bytes, int] = {}
        self.objective: list[float] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.entries: list[dict[int, float]] = []
        """Each column's coefficients, by row."""
        self.integer: set[int] = set()
        self.semi: set[int] = set()
        """The columns that may also be 0."""
        self.quadratic: dict[tuple[int, int], float] = {}
        """The objective's coefficient for the product of two columns, the earlier one first."""
        self.sides: list[tuple[float, float]] = []
        self.rows: list[bytes] = []
        """Their names, which may be empty."""
        self.size = 0

    def column(self, name: bytes) -> int:
        """Its number. A new one is continuous and not negative."""
        if name not in self.columns:
            self.columns[name] = len(self.columns)
            self.objective.append(0.0)
            self.lower.append(0.0)
            self.upper.append(INF)
            self.entries.append({})
        return self.columns[name]

    def add_product(self, first: int, second: int, coefficient: float) -> None:
        pair = min(first, second), max(first, second)
        self.quadratic[pair] = self.quadratic.get(pair, 0.0) + coefficient

    def finished(self) -> Model:
        if not self.columns:
            raise BadInput("has no variables")
        for name, column in self.columns.items() if self.semi else ():
            if column in self.semi and self.lower[column] <= 0:
                if self.upper[column] < 0:
                    raise unsupported(f"semi-continuous variables below 0, such as {quote(name)}")
                self.semi.remove(column)
        self.size = sum(map(len, self.entries)) + len(self.entries) + len(self.quadratic)
        return self

    def values(self, model: list[bytes]) -> list[float]:
        """From `NAME VALUE` items, which leave out zeros, or from a `NAME=VALUE` for each."""
        given, whole = {}, False
        for item in filter(None, model):
            cut = max(item.rfind(b"="), item.rfind(b" "))
            column, value = self.columns.get(item[:cut].strip()), float(item[cut + 1 :])
            if column is None or not abs(value) < HUGE:
                raise ValueError("it is garbled")
            given[column] = value
            whole |= item[cut : cut + 1] == b"="
        if whole and len(given) < len(self.columns):
            raise ValueError("a variable has no value")
        return [given.get(column, 0.0) for column in range(len(self.columns))]

    def cost(self, model: list[bytes], plain: Plain | None = None) -> Cost:
        values = self.values(model)
        activities, scales = [0.0] * len(self.sides), [1.0] * len(self.sides)
        for column, value in enumerate(values):
            slack = FEASIBILITY * max(1.0, abs(value))
            within = self.lower[column] - slack <= value <= self.upper[column] + slack
            if not within and not (column in self.semi and abs(value) <= slack):
                raise WrongModel(f"its model breaks a bound of column {column + 1}: {value}")
            if not value:
                continue
            if column in self.integer and abs(value - round(value)) > FEASIBILITY:
                raise WrongModel(f"its model is not integral in column {column + 1}: {value}")
            for row, coefficient in self.entries[column].items():
                term = coefficient * value
                activities[row] += term
                if abs(term) > scales[row]:
                    scales[row] = abs(term)
        for row, (low, high) in enumerate(self.sides):
            excess = max(low - activities[row], activities[row] - high)
            if (beyond := excess - FEASIBILITY * scales[row]) > 0:
                weight = sum(abs(entries.get(row, 0.0)) for entries in self.entries)
                if beyond > _UNPRINTED * weight:
                    raise WrongModel(f"its model violates row {row + 1} by {excess:.6g}")
        terms = [self.constant, *map(float.__mul__, self.objective, values)]
        terms += [q * values[i] * values[j] for (i, j), q in self.quadratic.items()]
        return (float(f"{fsum(terms):.10g}"),)

    def has_ray(self) -> bool:
        """Can one variable improve a linear objective for ever, with no row in its way?"""
        for column, cost in enumerate(self.objective):
            up = (cost > 0) == self.maximise
            if cost and (self.upper[column] if up else -self.lower[column]) == INF:
                facing = (self.sides[r][(a > 0) == up] for r, a in self.entries[column].items())
                if all(abs(side) == INF for side in facing):
                    return not self.quadratic
        return False

    def is_convex(self, patience: int = 10**6) -> bool:
        """Does Gaussian elimination show it within so many steps?"""
        matrix: dict[int, dict[int, float]] = {}
        for (i, j), q in self.quadratic.items():
            entry = (-q if self.maximise else q) * (2 if i == j else 1)
            matrix.setdefault(i, {})[j] = matrix.setdefault(j, {})[i] = entry
        zero = 1e-12 * max(map(abs, self.quadratic.values()), default=0)
        while matrix:
            column, row = matrix.popitem()
            pivot = row.pop(column, 0.0)
            row = {j: q for j, q in row.items() if j in matrix and abs(q) > zero}
            patience -= len(row) ** 2
            if pivot < -zero or (row and pivot <= zero) or patience < 0:
                return False
            for i in row:
                for j in row:
                    matrix[i][j] = matrix[i].get(j, 0.0) - row[i] * row[j] / pivot
        return True
