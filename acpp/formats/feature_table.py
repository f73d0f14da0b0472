"""A user's table of instance features: a header, then a name and numbers a line."""

import math
import re
from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path

from acpp.core.errors import InputError
from acpp.core.instance import Instance
from acpp.core.wording import quoted
from acpp.formats.names import Row, match_rows
from acpp.formats.rows import Cells, read_rows

SIZE_LIMIT = 512 * 2**20
COLUMN_LIMIT = 10_000

_MISSING = {"", "?", "-", "na", "n/a", "#n/a", "null", "none"}
_MISSING_NUMBERS = (-512.0, -1024.0, math.inf, -math.inf)  # the first two are SATzilla's
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def read_feature_table(path: Path) -> tuple[tuple[str, ...], list[Row[Sequence[float]]]]:
    """The features' names, and the rows. A missing value is NaN."""
    rows = read_rows(path, SIZE_LIMIT)
    first, names = _header(rows, path)
    numbers, table = _Numbers(path), []
    for line, cells in rows:
        name, *values = cells[first:] or [""]
        if len(values) < len(names) or any(values[len(names) :]):
            cause = f"has {len(values)} values, but the header names {len(names)} features"
            raise InputError(cause, path, line)
        if not name:
            raise InputError("has no instance name", path, line)
        parsed: Sequence[float] = array("d", numbers.parse(values[: len(names)], names, line))
        table.append(Row(name, parsed, line))
    numbers.refuse_doubt()
    if not table:
        raise InputError("has a header but no rows", path)
    return names, table


def table_features(
    path: Path, instances: Sequence[Instance]
) -> tuple[tuple[str, ...], dict[str, Sequence[float]]]:
    """The features' names, and the values of those instances that have a row, by key."""
    names, table = read_feature_table(path)
    if not (values := match_rows(table, instances, path)) and instances:
        cause = f"names none of the instances: it has {table[0].name}, but not {instances[0].name}"
        raise InputError(cause, path)
    return names, values


def _header(rows: Iterator[Cells], path: Path) -> tuple[int, tuple[str, ...]]:
    """The column of the instances' names, and the features' names."""
    for line, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        first = max(0, next((i for i, cell in enumerate(cells) if cell), 0) - 1)
        if len(cells) < 2:
            continue  # a title
        if len(cells) > COLUMN_LIMIT:
            raise InputError(f"has more than the limit of {COLUMN_LIMIT} columns", path, line)
        if cells[first] == "" and cells[first + 1].lower().startswith(("instance", "name")):
            first += 1  # an empty margin, or the row numbers of pandas and R
        names = tuple(cells[first + 1 :])
        numbered = names == tuple(map(str, range(len(names)))) and "." not in cells[first]
        if not numbered and all(re.fullmatch(r"[-+.,\deE]*", name) for name in names):
            raise InputError("needs a header that names the features", path, line)
        return first, names
    raise InputError("holds no table of an instance's name and its features a line", path)


class _Numbers:
    """Reads cells, and refuses a table that leaves open what a comma or a point means."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.point: tuple[int, str] | None = None
        self.comma: tuple[int, str] | None = None
        self.decimal_comma = False

    def parse(self, cells: list[str], names: tuple[str, ...], line: int) -> list[float]:
        if self.point is None:
            self.point = next(((line, cell) for cell in cells if "." in cell), None)
        try:
            values = list(map(float, cells))
        except ValueError:
            values = [self._one(cell, name, line) for cell, name in zip(cells, names, strict=True)]
        return [math.nan if value in _MISSING_NUMBERS else value for value in values]

    def _one(self, cell: str, name: str, line: int) -> float:
        if cell.lower() in _MISSING:
            return math.nan
        if "," in cell:
            self.comma = self.comma or (line, cell)
            self.decimal_comma |= not _GROUPED.fullmatch(cell)
        try:
            return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            cause = f"{quoted(cell)} in the column {quoted(name)} is no plain number"
            raise InputError(cause, self.path, line) from None

    def refuse_doubt(self) -> None:
        if self.comma and (self.point or not self.decimal_comma):
            line, cell = self.comma
            beside = f", as line {self.point[0]} has {quoted(self.point[1])}" if self.point else ""
            cause = f"it is unclear what the comma in {quoted(cell)} means{beside}"
            fix = "use decimal points and no thousands separators"
            raise InputError(f"{cause}; {fix}", self.path, line)
