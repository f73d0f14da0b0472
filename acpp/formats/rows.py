"""Tables as scripts and spreadsheets save them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from acpp.core.errors import InputError
from acpp.formats.text import TEXT_LIMIT, read_text

Cells = tuple[int, list[str]]
"""A line's number and its cells."""


def table_lines(path: Path, limit: int = TEXT_LIMIT) -> list[tuple[int, str]]:
    """The numbered lines, without blank ones, comments and Excel's `sep=;`."""
    lines = (line.strip(" \xa0") for line in read_text(path, limit).split("\n"))
    idle = re.compile(r"""[\s,;|"]*$|\s*#(?![^\s,;]+[,;\t])|"?sep=.""")
    return [(number, line) for number, line in enumerate(lines, 1) if not idle.match(line)]


def read_rows(path: Path, limit: int = TEXT_LIMIT) -> Iterator[Cells]:
    """The rows, whichever of the usual delimiters they have."""
    lines = table_lines(path, limit)
    sample = [line for _, line in islice(lines, 50)]
    delimiter = max("\t;,| ", key=lambda candidate: _fit(sample, candidate))
    for number, line in lines:
        try:
            yield number, split_cells(line, delimiter)
        except csv.Error as error:
            raise InputError(f"cannot split this line: {error}", path, number) from None


def split_cells(line: str, delimiter: str) -> list[str]:
    """A space stands for any white space. Raises `csv.Error`."""
    if '"' not in line:
        return line.split() if delimiter == " " else [c.strip() for c in line.split(delimiter)]
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _fit(lines: list[str], delimiter: str) -> int:
    """How many lines it splits into the same number of cells."""
    try:
        widths = Counter(len(split_cells(line, delimiter)) for line in lines)
    except csv.Error:
        return 0
    del widths[1]
    return max(widths.values(), default=0)


def inert(text: str) -> str:
    """Spreadsheets run a cell that looks like a formula, unless an apostrophe comes first."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@", "'")) else text
