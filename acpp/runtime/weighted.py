"""WCNF in either syntax, read strictly and rewritten in the old one, the only one clasp reads."""

from __future__ import annotations

from .cnf import VARIABLE_LIMIT
from .text import CHUNK, BadInput, blocks, quote

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

_PLAIN = b"0123456789- "
_IN_MEMORY = 2**24


def rewrite(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """`p wcnf VARIABLES CLAUSES TOP`, then a clause a line. Those of weight 0 are left out.

    The header depends on all clauses, so they wait in a file until it is known.
    """
    from tempfile import SpooledTemporaryFile

    formula = _Formula()
    with SpooledTemporaryFile(_IN_MEMORY) as body:
        for block in blocks(chunks):
            body.write(b"".join(formula.read(block)))
        formula.finish()
        top = b"%d" % (formula.weight + 1)
        yield b"p wcnf %d %d %s\n" % (formula.variables, formula.kept, top)
        body.seek(0)
        while chunk := body.read(CHUNK):
            yield chunk.replace(b"h", top)


class _Formula:
    def __init__(self) -> None:
        self.variables = self.kept = self.weight = 0
        self._line = self._found = 0
        self._header = self._announced = 0
        """The header's line, if there is one, and its number of clauses."""
        self._top, self._limit = float("inf"), VARIABLE_LIMIT
        self._open: list[bytes] = []

    def read(self, block: bytes) -> Iterator[bytes]:
        """The clauses that end in these lines, with `h` as the weight of a hard one."""
        for line in block.split(b"\n")[:-1]:
            self._line += 1
            words = line.split()
            if not words or words[0].startswith(b"c"):
                continue
            if words[0] == b"p" and not (self._header or self._found or self._open):
                self._read_header(words)
                continue
            self._open += words
            start, seen = 0, len(self._open) - len(words)
            while True:
                try:
                    end = self._open.index(b"0", max(start + 1, seen)) + 1
                except ValueError:
                    break
                yield self._clause(self._open[start], b" ".join(self._open[start + 1 : end]))
                start = end
            del self._open[:start]

    def finish(self) -> None:
        if self._open:
            raise BadInput("the last clause does not end with 0: is the file cut off?", self._line)
        if self._header and self._found != self._announced:
            cause = f"the header announces {self._announced} clauses, but {self._found} follow"
            raise BadInput(cause, self._header)
        if not (self._header or self._found):
            raise BadInput("no header and no clause: this is no WCNF")

    def _read_header(self, words: list[bytes]) -> None:
        counts = [int(word) for word in words[2:] if word.isdigit() and len(word) < 100]
        if words[1:2] != [b"wcnf"] or len(counts) != len(words) - 2 or len(counts) not in (2, 3):
            cause = f"expected `p wcnf VARIABLES CLAUSES TOP`, found {quote(b' '.join(words))}"
            raise BadInput(cause, self._line)
        if counts[0] > VARIABLE_LIMIT:
            raise BadInput(f"more variables than the limit of {VARIABLE_LIMIT}", self._line)
        self.variables = self._limit = counts[0]
        self._header, self._announced = self._line, counts[1]
        self._top = counts[2] if len(counts) == 3 else self._top

    def _clause(self, weight: bytes, literals: bytes) -> bytes:
        if weight != b"h" and not (weight.isdigit() and len(weight) < 100):
            raise BadInput(f"expected a weight or `h`, found {quote(weight)}", self._line)
        try:
            numbers = list(map(int, literals.split()))
            if literals.translate(None, _PLAIN) or numbers.count(0) > 1:
                raise ValueError  # `int` is more lenient than solvers
        except ValueError:
            raise BadInput(f"expected literals, found {quote(literals)}", self._line) from None
        largest = max(max(numbers), -min(numbers))
        if largest > self._limit:
            whose = "the header's" if self._header else "the limit of"
            raise BadInput(f"variable {largest} is above {whose} {self._limit}", self._line)
        self._found += 1
        hard = weight == b"h" or int(weight) >= self._top
        self.variables = max(self.variables, largest)
        if not hard and not int(weight):
            return b""
        self.kept += 1
        self.weight += 0 if hard else int(weight)
        return b"%s %s\n" % (b"h" if hard else weight, literals)
