"""Reading CPLEX LP strictly."""

from __future__ import annotations

import re

from ...text import BadInput, quote
from .model import INF, Model, number, unsupported

_SECTION = re.compile(
    rb"""(?ix) \s* (?:
    (?: (?P<min> min(?:imi[sz]e|imum)?) | (?P<max> max(?:imi[sz]e|imum)?)
      | (?P<rows> subject\s+to | such\s+that | s\.t\. | st\.?) ) (?: \s*:\s*$ | (?!\S|\s*[:<>=]) )
    | (?: (?P<other> (?:lazy|general)\s+constraints | user\s+cuts | pwl(?:obj)? | sos)
      | (?P<bounds> bounds?) | (?P<binary> bin(?:ary|aries)?) | (?P<end> end)
      | (?P<integer> gen(?:erals?)? | integers?) | (?P<semi> semi(?:s|-continuous)?)
      ) (?! \S | \s*[-+*^:<>=] | \s+free\b) )"""
)
# Names may have indices in square brackets, as Gurobi writes them.
_TOKEN = re.compile(
    rb"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|<?->|[<>=]=|=[<>]"
    rb"|[^\s\-+*/^:<>=\[\].](?:[^\s\-+*^:<>=\[\]]+|\[[^\s\]]*\])*|\S"
)
_RELATIONS = {b"<": -1, b"<=": -1, b"=<": -1, b"=": 0, b"==": 0, b">": 1, b">=": 1, b"=>": 1}
_SIGNS = {b"+": 1.0, b"-": -1.0}
_NUMERIC, _NO_NAME = b"0123456789.", b"0123456789.-+*/^:<>=[]"
_END = b"/ the end of the section"


def read_lp(path: str) -> Model:
    reader, section, ended = _Reader(), "", False
    with open(path, "rb") as file:
        for count, line in enumerate(file, 1):
            line = line.partition(b"\\")[0]
            if not ended and (match := _SECTION.match(line)):
                if bool(section) == (match.lastgroup in ("min", "max")):
                    raise BadInput("expected one objective, before all other sections", count)
                reader.read(section)
                section = match["other"].decode() if match["other"] else str(match.lastgroup)
                line, ended = line[match.end() :], section == "end"
            tokens = _TOKEN.findall(line)
            if tokens and (ended or not section):
                wanted = "nothing after End" if ended else "Minimize or Maximize"
                raise BadInput(f"expected {wanted}, found {quote(line.strip())}", count)
            reader.tokens += tokens
            reader.lines += [count] * len(tokens)
    if not ended:
        raise BadInput("no End: is the file cut off?")
    return reader.model.finished()


class _Reader:
    """Takes the tokens of one section at a time."""

    def __init__(self) -> None:
        self.model = Model()
        self.tokens: list[bytes] = []
        self.lines: list[int] = []
        self._at = 0
        self._binary: set[int] = set()

    def read(self, section: str) -> None:
        model, count = self.model, len(self.tokens)
        self.tokens += [_END] * 3
        model.maximise |= section == "max"
        try:
            while self._at < count:
                if section in ("min", "max"):
                    self._objective()
                elif section == "rows":
                    self._row()
                elif section == "bounds":
                    self._bound()
                elif section in ("binary", "integer", "semi"):
                    column = self._column()
                    (model.semi if section == "semi" else model.integer).add(column)
                    self._binary.update([column] * (section == "binary"))
                else:
                    raise unsupported(f"the constraints of the section {section}")
        except BadInput as error:
            raise BadInput(error.cause, self.lines[min(self._at, count - 1)]) from None
        for column in self._binary:
            model.lower[column] = max(model.lower[column], 0.0)
            model.upper[column] = min(model.upper[column], 1.0)
        self.tokens, self.lines, self._at = [], [], 0

    def _objective(self) -> None:
        if [token.lower() for token in self.tokens[:3]] == [b"multi", b"-", b"objectives"]:
            raise unsupported("several objectives")
        self._label()
        terms, self.model.constant = self._sum(quadratic=True)
        for column, coefficient in terms.items():
            self.model.objective[column] = coefficient
        if self.tokens[self._at] != _END:
            raise self._expected("+ or -")

    def _row(self) -> None:
        self.model.rows.append(self._label())
        sides = self._left_side([-INF, INF])
        terms, constant = self._sum(quadratic=False)
        if sides == [-INF, INF] or self.tokens[self._at] in _RELATIONS:
            _limit(sides, self._relation(), self._value())
        following, after = self.tokens[self._at : self._at + 2]
        if following in (b"->", b"<->"):
            raise unsupported("indicator constraints")
        if following != _END and after != b":" and self.lines[self._at] == self.lines[self._at - 1]:
            raise self._expected("just a number on the right-hand side")
        for column, coefficient in terms.items():
            self.model.entries[column][len(self.model.sides)] = coefficient
        self.model.sides.append((sides[0] - constant, sides[1] - constant))

    def _bound(self) -> None:
        start = self._at
        self._left_side([-INF, INF])
        column, end = self._column(), self._at
        self._at = start
        sides = self._left_side([self.model.lower[column], self.model.upper[column]])
        self._at = end
        if self.tokens[end].lower() == b"free":
            sides, self._at = [-INF, INF], end + 1
        elif end == start + 1 or self.tokens[end] in _RELATIONS:
            _limit(sides, self._relation(), self._value())
        self.model.lower[column], self.model.upper[column] = sides

    def _left_side(self, sides: list[float]) -> list[float]:
        at = self._at + (self.tokens[self._at] in _SIGNS)
        word = self.tokens[at].lower()
        numeric = word[0] in _NUMERIC or word in (b"inf", b"infinity")
        if numeric and self.tokens[at + 1] in _RELATIONS:
            value = self._value()
            _limit(sides, -self._relation(), value)
        return sides

    def _sum(self, quadratic: bool) -> tuple[dict[int, float], float]:
        tokens, start, constant = self.tokens, self._at, 0.0
        terms: dict[int, float] = {}
        while tokens[self._at] in _SIGNS or (self._at == start and tokens[start] != _END):
            factor = self._sign()
            if tokens[self._at] == b"[":
                if not quadratic:
                    raise unsupported("quadratic constraints")
                self._products(factor)
                continue
            if tokens[self._at] in _RELATIONS and self._at == start:
                break  # an empty row
            if tokens[self._at][0] in _NUMERIC:
                factor *= self._value(finite=True)
                if tokens[self._at][0] in _NO_NAME:
                    constant += factor
                    continue
            column = self._column()
            terms[column] = terms.get(column, 0.0) + factor
        return terms, constant

    def _products(self, sign: float) -> None:
        self._at += 1
        start = self._at
        while self._at == start or self.tokens[self._at] in _SIGNS:
            factor = sign * self._sign() / 2
            if self.tokens[self._at][0] in _NUMERIC:
                factor *= self._value(finite=True)
            first, square = self._column(), self.tokens[self._at] == b"^"
            self._skip(*((b"^", b"2") if square else (b"*",)))
            self.model.add_product(first, first if square else self._column(), factor)
        self._skip(b"]", b"/", b"2")

    def _skip(self, *tokens: bytes) -> None:
        for token in tokens:
            if self.tokens[self._at] != token:
                raise self._expected(quote(token))
            self._at += 1

    def _label(self) -> bytes:
        name, colon = self.tokens[self._at : self._at + 2]
        self._at += 2 * (colon == b":")
        return name if colon == b":" else b""

    def _sign(self) -> float:
        sign = 1.0
        while self.tokens[self._at] in _SIGNS:
            sign *= _SIGNS[self.tokens[self._at]]
            self._at += 1
        return sign

    def _value(self, finite: bool = False) -> float:
        sign = self._sign()
        if self.tokens[self._at] == _END:
            raise self._expected("a number")
        value = sign * number(self.tokens[self._at], finite)
        self._at += 1
        return value

    def _relation(self) -> int:
        if self.tokens[self._at] not in _RELATIONS:
            raise self._expected("<=, >= or =")
        self._at += 1
        return _RELATIONS[self.tokens[self._at - 1]]

    def _column(self) -> int:
        if self.tokens[self._at][0] in _NO_NAME:
            raise self._expected("a variable")
        self._at += 1
        return self.model.column(self.tokens[self._at - 1])

    def _expected(self, what: str) -> BadInput:
        token = self.tokens[self._at]
        found = _END[2:].decode() if token == _END else quote(token)
        return BadInput(f"expected {what}, found {found}")


def _limit(sides: list[float], relation: int, value: float) -> None:
    if relation >= 0:
        sides[0] = value
    if relation <= 0:
        sides[1] = value
