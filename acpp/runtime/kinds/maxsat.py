"""MaxSAT in WCNF, with a header or as written since 2022: reading it strictly, costing models."""

from __future__ import annotations

from itertools import chain, compress

from ..forms import Form
from ..inputs import decoded, open_instance
from ..process.jobs import INFINITY
from ..text import CHUNK, BadInput, blocks, file_chunks, quote
from . import Kind, Renderer
from .assignments import VARIABLE_LIMIT, WrongModel, true_literals
from .traits import WIDE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from . import Adapted, Cost, InstanceFiles, Plain

    Clause = tuple["int | None", list[int]]
    """A weight, or None if the clause is hard, and the literals."""

_IN_MEMORY = 2**24


class Wcnf(Form):
    name, suffixes, sniffed = "wcnf", (".wcnf",), True
    rewritten = True
    resembles = "smodels"  # soft clauses alone are lines of numbers too

    def tidy(self, text: Iterator[bytes]) -> Iterator[bytes]:
        """`p wcnf VARIABLES CLAUSES TOP`, then a clause a line. Those of weight 0 are left out.

        clasp reads only this syntax. The header depends on all clauses, so they wait in a file.
        """
        import re
        from tempfile import SpooledTemporaryFile

        head = next(text)
        # A model is to name all variables that the header announces, used or not.
        header = re.search(rb"(?m)^[ \t]*p[ \t]+wcnf[ \t]+(\d{1,18})", head)
        variables, count, top = int(header[1]) if header else 0, 0, 1
        with SpooledTemporaryFile(_IN_MEMORY) as body:
            for weight, literals in read(chain([head], text)):
                variables = max(variables, max(map(abs, literals), default=0))
                if weight != 0:
                    count, top = count + 1, top + (weight or 0)
                    body.write(" ".join([str(weight or "h"), *map(str, literals), "0\n"]).encode())
            yield b"p wcnf %d %d %d\n" % (variables, count, top)
            body.seek(0)
            while chunk := body.read(CHUNK):
                yield chunk.replace(b"h", b"%d" % top)


class MaxSat(Kind):
    title, forms = "WCNF", (Wcnf(),)
    assigns = may_optimise = always_optimises = True
    overstates = True  # clasp pays for soft clauses that it did not need to relax
    lowest_cost = (0,)  # clasp calls a formula without soft clauses just satisfiable
    extractor, extractor_package = "acpp.problems.gbd:wcnf_extractor", "gbdc"

    def parse(self, path: str) -> Clauses:
        return Clauses(read(file_chunks(path)))

    def sense(self, path: str) -> bytes:
        return b"min"

    def adapt(self, path: str) -> Adapted:
        """TOP is one more than the sum of the soft weights."""
        with open(path, "rb") as file:
            top = int(file.readline().split()[4])
            if top <= WIDE:
                return None, ()
            wide = any(WIDE <= int(line.partition(b" ")[0]) < top for line in file)
        return None, (("wide-numbers", "any" if wide else "proof", 0),)

    def renderer(self, instance: InstanceFiles) -> Renderer:
        return _Renderer(instance)


KIND = MaxSat()


class _Renderer(Renderer):
    def __init__(self, instance: InstanceFiles) -> None:
        super().__init__(instance)
        self._headless = instance.path != instance.original and _is_headless(instance.original)

    def last(self, model: list[bytes]) -> list[bytes]:
        """Literals for a WCNF with a header, and a string of bits for the syntax of 2022."""
        try:
            true = true_literals(model, set())
        except (ValueError, WrongModel):  # under --no-check
            return model
        with open(self.instance.path, "rb") as file:
            variables = range(1, int(file.readline().split()[2]) + 1)
        if self._headless:
            return [bytes(b"01"[variable in true] for variable in variables)]
        return [b" ".join(b"%d" % (v if v in true else -v) for v in variables)]


def _is_headless(path: str) -> bool:
    with open_instance(path) as source:
        for block in blocks(decoded(source)):
            for line in block.splitlines():
                if (first := line.lstrip()[:1]) not in (b"", b"c"):
                    return first != b"p"
    return False


def read(chunks: Iterable[bytes]) -> Iterator[Clause]:
    """The clauses. Reading them to their end validates the file."""
    variables, announced, top = VARIABLE_LIMIT, -1, INFINITY
    header = found = number = 0
    weight: int | None = None
    literals: list[int] | None = None
    for block in blocks(chunks):
        for line in block.splitlines():
            number += 1
            words = line.split()
            if not words or words[0].startswith(b"c"):
                continue
            if words[0] == b"p" and not (header or found) and literals is None:
                variables, announced, top = _header(words, number)
                header = number
                continue
            while words:  # a clause may span lines, and a line may hold several
                if literals is None:
                    weight, literals = _weight(words.pop(0), top, number), []
                end = words.index(b"0") if b"0" in words else len(words)
                literals += _literals(words[:end], variables, number)
                if end < len(words):
                    yield weight, literals
                    found, literals = found + 1, None
                del words[: end + 1]
    if literals is not None:
        raise BadInput("the last clause does not end with 0: is the file cut off?", number)
    if header and found != announced:
        raise BadInput(f"the header announces {announced} clauses, but {found} follow", header)
    if not header and not found:
        raise BadInput("no header and no clause: this is no WCNF")


def _header(words: list[bytes], line: int) -> tuple[int, int, float]:
    counts = [int(word) for word in words[2:] if word.isdigit() and len(word) < 21]
    if words[1:2] != [b"wcnf"] or len(words) not in (4, 5) or len(counts) != len(words) - 2:
        found = quote(b" ".join(words))
        raise BadInput(f"expected `p wcnf VARIABLES CLAUSES TOP`, found {found}", line)
    if counts[0] > VARIABLE_LIMIT:
        raise BadInput(f"more variables than the limit of {VARIABLE_LIMIT}", line)
    return counts[0], counts[1], counts[2] if counts[2:] else INFINITY


def _weight(word: bytes, top: float, line: int) -> int | None:
    if word == b"h":
        return None
    if not word.isdigit() or len(word) > 20:
        raise BadInput(f"expected a weight or `h`, found {quote(word)}", line)
    return int(word) if int(word) < top else None


def _literals(words: list[bytes], variables: int, line: int) -> list[int]:
    for word in words:
        digits = word.removeprefix(b"-")
        if not digits.isdigit() or len(digits) > 18 or not int(digits):
            raise BadInput(f"expected a literal, found {quote(word)}", line)
        if int(digits) > variables:
            raise BadInput(f"variable {int(digits)} is beyond the limit of {variables}", line)
    return list(map(int, words))


class Clauses:
    """Parsed once, for many models."""

    def __init__(self, clauses: Iterable[Clause]) -> None:
        self._clauses: list[list[int]] = []
        self._weights: list[int | None] = []
        self._used: set[int] = set()
        for weight, literals in clauses:
            self._clauses.append(literals)
            self._weights.append(weight)
            self._used.update(map(abs, literals))
        self.variables = max(self._used, default=0)
        self.size = sum(map(len, self._clauses)) + len(self._clauses)

    def cost(self, model: Iterable[bytes], plain: Plain | None = None) -> Cost:
        """The weight of the soft clauses that the model violates."""
        violated = list(map(true_literals(model, self._used).isdisjoint, self._clauses))
        weights = list(compress(self._weights, violated))
        if None in weights:
            numbers = compress(range(1, len(violated) + 1), violated)
            raise WrongModel(f"its model violates hard clause {list(numbers)[weights.index(None)]}")
        return (sum(filter(None, weights)),)
