"""Reading MPS strictly, free or fixed."""

from __future__ import annotations

from ...text import BadInput, quote
from .model import INF, Model, number, unsupported

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_SENSES = {b"MIN": False, b"MINIMIZE": False, b"MAX": True, b"MAXIMIZE": True}
_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_GAPS = (3, 12, 13, 22, 23, 36, 37, 38, 47, 48, 61)
_VALUED = (b"LO", b"UP", b"FX", b"LI", b"UI", b"SC", b"SI")
_UNSUPPORTED = {
    b"SOS": "SOS constraints",
    b"SETS": "SOS constraints",
    b"INDICATORS": "indicator constraints",
    b"QCMATRIX": "quadratic constraints",
    b"CSECTION": "cones",
    b"LAZYCONS": "lazy constraints",
    b"USERCUTS": "user cuts",
    b"GENCONS": "general constraints",
    b"PWLOBJ": "piecewise-linear objectives",
}
_OBJECTIVE, _FREE = -1, -2


def read_mps(path: str) -> Model:
    """Fixed columns matter only if names have spaces, and then the free reading fails."""
    errors = []
    for split in (bytes.split, _fixed):
        try:
            return _Reader().read(path, split)
        except BadInput as error:
            errors.append(error)
    raise max(errors, key=lambda error: error.line or INF)


def _fixed(line: bytes) -> list[bytes]:
    if any(line[at : at + 1].strip() for at in _GAPS):
        return line.split()
    return [field for start, end in _FIELDS if (field := line[start:end].strip())]


class _Reader:
    def __init__(self) -> None:
        self._model = Model()
        self._rows: dict[bytes, int] = {}
        self._types: list[bytes] = []
        self._vectors: dict[bytes, dict[int, float]] = {b"RHS": {}, b"RANGES": {}}
        self._sets: dict[bytes, bytes] = {}
        self._section = self._objective = self._name = b""
        self._integral = False
        self._binary: set[int] = set()
        """Columns between markers are binary until they get a bound."""
        self._floored: set[int] = set()
        self._numbers: dict[bytes, float] = {}

    def read(self, path: str, split: Callable[[bytes], list[bytes]]) -> Model:
        readers: dict[bytes, Callable[[list[bytes]], None]] = {
            b"NAME": self._stray,
            b"OBJSENSE": self._sense,
            b"OBJNAME": self._objective_name,
            b"ROWS": self._row,
            b"COLUMNS": self._column,
            b"BOUNDS": self._bound,
            b"ENDATA": self._stray,
            **dict.fromkeys(self._vectors, self._vector),
            **dict.fromkeys((b"QUADOBJ", b"QMATRIX", b"QSECTION"), self._product),
            **dict.fromkeys(_UNSUPPORTED, self._stray),
        }
        take: Callable[[list[bytes]], None] = self._stray
        with open(path, "rb") as file:
            for count, line in enumerate(file, 1):
                try:
                    if line[0] in b" \t\n":
                        if words := split(line):
                            take(words)
                    elif line[0] != ord("*") and (words := line.split()):
                        if self._opens(words) and words[0].upper() in readers:
                            take = readers[words[0].upper()]
                            self._open(words, take)
                        else:
                            take(words)
                except BadInput as error:
                    raise BadInput(error.cause, count) from None
        if self._section != b"ENDATA":
            raise BadInput("no ENDATA: is the file cut off?")
        return self._finished()

    def _opens(self, words: list[bytes]) -> bool:
        return self._section != b"ENDATA" and (len(words) < 3 or not self._section)

    def _open(self, words: list[bytes], take: Callable[[list[bytes]], None]) -> None:
        self._section = words[0].upper()
        if self._section == b"QSECTION" and words[1:] not in ([], [self._objective]):
            raise unsupported("quadratic constraints")
        if words[1:] and self._section in (b"OBJSENSE", b"OBJNAME"):
            take(words[1:])

    def _stray(self, words: list[bytes]) -> None:
        if self._section in _UNSUPPORTED:
            raise unsupported(_UNSUPPORTED[self._section])
        wanted = "nothing after ENDATA" if self._section == b"ENDATA" else "an MPS section"
        raise _expected(wanted, words)

    def _sense(self, words: list[bytes]) -> None:
        if len(words) > 1 or words[0].upper() not in _SENSES:
            raise _expected("MIN or MAX", words)
        self._model.maximise = _SENSES[words[0].upper()]

    def _objective_name(self, words: list[bytes]) -> None:
        if self._rows or len(words) > 1:
            raise _expected("one name, before ROWS", words)
        self._objective = words[0]

    def _row(self, words: list[bytes]) -> None:
        if words[0] == b"N" and len(words) == 6:
            raise unsupported("several objectives")
        if len(words) != 2 or words[0].upper() not in (b"N", b"L", b"G", b"E"):
            raise _expected("N, L, G or E and a row's name", words)
        sort, name = words[0].upper(), words[1]
        if name in self._rows:
            raise BadInput(f"a second row is named {quote(name)}")
        if sort == b"N":
            self._objective = self._objective or name
            self._rows[name] = _OBJECTIVE if name == self._objective else _FREE
        else:
            self._rows[name] = len(self._types)
            self._types.append(sort)
            self._model.rows.append(name)

    def _column(self, words: list[bytes]) -> None:
        if b"'MARKER'" in words:
            if words[-1] not in (b"'INTORG'", b"'INTEND'"):
                raise unsupported(f"SOS constraints or other markers, such as {quote(words[-1])}")
            self._integral = words[-1] == b"'INTORG'"
            return
        if len(words) not in (3, 5):
            raise _expected("a column, and one or two rows with numbers", words)
        model = self._model
        if words[0] != self._name:
            self._name = words[0]
            if self._name in model.columns:
                raise BadInput(f"the lines of column {quote(self._name)} are not together")
            column = model.column(self._name)
            if self._integral:
                model.integer.add(column)
                self._binary.add(column)
        self._enter(model.entries[-1], words, 1, finite=True)

    def _enter(self, entries: dict[int, float], words: list[bytes], at: int, finite: bool) -> None:
        while at < len(words):
            row, value = self._rows.get(words[at]), self._numbers.get(words[at + 1])
            if row is None:
                raise BadInput(f"there is no row {quote(words[at])}")
            if row in entries:
                raise BadInput(f"a second number for row {quote(words[at])}")
            if value is None:
                value = number(words[at + 1], finite or row == _OBJECTIVE)
                if finite and len(self._numbers) < 2**16:
                    self._numbers[words[at + 1]] = value
            if row != _FREE:
                entries[row] = value
            at += 2

    def _vector(self, words: list[bytes]) -> None:
        if not 2 <= len(words) <= 5:
            raise _expected("one or two rows with numbers", words)
        self._one_set(words[: len(words) % 2])
        self._enter(self._vectors[self._section], words, len(words) % 2, finite=False)

    def _one_set(self, name: list[bytes]) -> None:
        """Some solvers read only the first, and others all."""
        if name and self._sets.setdefault(self._section, name[0]) != name[0]:
            raise BadInput(f"a second {self._section.decode()} set, {quote(name[0])}; keep one")

    def _bound(self, words: list[bytes]) -> None:
        sort, rest, model = words[0].upper(), words[1:], self._model
        if sort not in (*_VALUED, b"FR", b"MI", b"PL", b"BV") or not 1 <= len(rest) <= 3:
            raise _expected("a type of bound, a column and a number", words)
        bare = sort not in _VALUED[:5] and len(rest) < 3 and rest[-1] in model.columns
        value = INF if bare else number(rest.pop(), finite=sort == b"FX")
        column = self._known(b"".join(rest[-1:]))
        self._one_set(rest[:-1])
        self._binary.discard(column)
        if sort in (b"LO", b"LI", b"FX", b"FR", b"MI", b"BV"):
            model.lower[column] = {b"FR": -INF, b"MI": -INF, b"BV": 0.0}.get(sort, value)
            self._floored.add(column)
        elif sort in (b"UP", b"UI") and value < 0 and column not in self._floored:
            model.lower[column] = -INF
        if sort not in (b"LO", b"LI", b"MI"):
            model.upper[column] = {b"FR": INF, b"PL": INF, b"BV": 1.0}.get(sort, value)
        if sort in (b"LI", b"UI", b"BV", b"SI"):
            model.integer.add(column)
        if sort in (b"SC", b"SI"):
            model.semi.add(column)
        if sort == b"SC":  # even between markers, as HiGHS reads it
            model.integer.discard(column)

    def _product(self, words: list[bytes]) -> None:
        """The objective has half of x'Qx. Only QMATRIX lists both triangles of Q."""
        if len(words) != 3:
            raise _expected("two columns and a number", words)
        first, second = sorted(map(self._known, words[:2]))
        both = self._section == b"QMATRIX"
        if not both and (first, second) in self._model.quadratic:
            raise BadInput("a second number for these columns; only QMATRIX has both triangles")
        self._model.add_product(first, second, number(words[2]) / (1 + (both or first == second)))

    def _known(self, name: bytes) -> int:
        if name not in self._model.columns:
            raise BadInput(f"there is no column {quote(name)}")
        return self._model.columns[name]

    def _finished(self) -> Model:
        model, sides, ranges = self._model, self._vectors[b"RHS"], self._vectors[b"RANGES"]
        if self._objective and self._rows.get(self._objective) != _OBJECTIVE:
            raise BadInput(f"OBJNAME is {quote(self._objective)}, which is no N row")
        model.objective = [entries.pop(_OBJECTIVE, 0.0) for entries in model.entries]
        model.constant = 0.0 - sides.get(_OBJECTIVE, 0.0)
        for column in self._binary:
            model.upper[column] = 1.0
        for row, sort in enumerate(self._types):
            side, span = sides.get(row, 0.0), ranges.get(row, 0.0 if sort == b"E" else INF)
            if sort == b"L" or (sort == b"E" and span < 0):
                model.sides.append((side - abs(span) if abs(span) < INF else -INF, side))
            else:
                model.sides.append((side, side + abs(span) if abs(span) < INF else INF))
        return model.finished()


def _expected(what: str, words: list[bytes]) -> BadInput:
    return BadInput(f"expected {what}, found {quote(b' '.join(words))}")
