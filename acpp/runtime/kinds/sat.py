"""SAT in DIMACS CNF: reading it strictly, and checking models. All work per literal is in C."""

from __future__ import annotations

from ..forms import Form
from ..inputs import chain
from ..text import CHUNK, BadInput, blocks, file_chunks, quote, words
from . import Kind
from .assignments import VARIABLE_LIMIT, WrongModel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from . import Adapted, Cost, Formula, Plain
    from .traits import Trait

_PLAIN = b"0123456789- \t\n"
_COMMAS = bytes.maketrans(b" \t\n", b",,,")
_FALSE, _END = b"\0", b"\2"


class Cnf(Form):
    name, suffixes, sniffed = "cnf", (".cnf", ".dimacs"), True

    def tidy(self, text: Iterator[bytes]) -> Iterator[bytes]:
        return _tidy(blocks(text))

    def validate(self, path: str) -> None:
        for _ in read(file_chunks(path))[1]:
            pass


class Sat(Kind):
    title, forms = "CNF", (Cnf(),)
    assigns = provable = True
    parser, swelling = "acpp.problems.sat:Clauses", 2
    extractor, extractor_package = "acpp.problems.gbd:cnf_extractor", "gbdc"

    def parse(self, path: str) -> Formula:
        return _File(path)

    def flaw(self, model: list[bytes], cut_off: bool) -> str:
        if not model or not (model[-1] == b"0" or model[-1].endswith(b" 0")):
            return super().flaw(model, cut_off=True)
        for line in [*model[:-1], model[-1][:-1]]:
            if line.translate(None, b"0123456789- ") or b" 0" in b" " + line or b"-0" in line:
                return f"its model is garbled: {quote(line)}"
        return ""

    def adapt(self, path: str) -> Adapted:
        """CryptoMiniSat wants one clause a line, with single spaces."""
        regular, lines, rows = True, 0, 0
        traits: tuple[Trait, ...] = ()
        for block in blocks(file_chunks(path)):
            clauses = _clause_lines(block)
            count = clauses.count(b"\n")
            regular = regular and b"\t" not in clauses and clauses.count(b" 0\n") == count
            if not traits and b"x" in clauses:
                xors = (n for n, x in enumerate(block.split(b"\n"), 1) if x.lstrip()[:1] == b"x")
                traits = (("xor", "any", lines + next(xors, 0)),)
            lines, rows = lines + (count if clauses is block else block.count(b"\n")), rows + count
        # As many lines as clauses, each with an end: so none has two, unless some are XORs.
        regular = regular and not traits and rows == _announced(file_chunks(path))[2]
        return None if regular else _unwrapped(path), traits


KIND = Sat()


class _File:
    """Read again for each model, in bounded memory. A right model validates it on the way."""

    size = 0

    def __init__(self, path: str) -> None:
        self._path = path

    def cost(self, model: list[bytes], plain: Plain) -> Cost:
        xors: list[list[int]] = []
        if fault := check(*read(file_chunks(self._path), xors), model, xors):
            raise WrongModel(fault)
        return ()


def _tidy(text: Iterator[bytes]) -> Iterator[bytes]:
    """Blocks of a CNF with a preamble that strict solvers take, and without SATLIB's trailer."""
    preamble = True
    for block in text:
        if preamble:
            lines = block.split(b"\n")[:-1]
            for number, line in enumerate(lines):
                line = line.lstrip()
                if line and not line.startswith(b"c"):
                    lines[number], preamble = b" ".join(line.split()) + b"\n", False
                    block = b"\n".join([*lines[number + 1 :], b""])
                    del lines[number + 1 :]
                    break
                # A blank line becomes a comment, so that messages name the right line.
                lines[number] = (line or b"c") + b"\n"
            yield b"".join(lines)
            if preamble:
                continue
        at = block.find(b"%")
        while at >= 0:
            start = block.rfind(b"\n", 0, at) + 1
            end = block.find(b"\n", at)
            if not block[start:at].strip():
                yield block[:start]
                _check_trailer(chain(block[end:], text))
                return
            at = block.find(b"%", end)
        yield block


def _check_trailer(text: Iterable[bytes]) -> None:
    """Clauses after a `%` line would be lost without a word."""
    for block in text:
        if any(line.strip()[:1] not in b"0c%" for line in block.split(b"\n")):
            raise BadInput("a line that starts with % ends the formula, but clauses follow it")


def read(
    chunks: Iterable[bytes], xors: list[list[int]] | None = None
) -> tuple[int, Iterator[list[int]]]:
    """The number of variables, and batches of literals in which 0 ends a clause.

    Reading the batches to their end validates the file, and fills `xors` from lines like `x1 2 0`.
    """
    number, variables, clauses, rest = _announced(chunks)
    return variables, _literals(rest, number, variables, clauses, [] if xors is None else xors)


def _announced(chunks: Iterable[bytes]) -> tuple[int, int, int, Iterator[bytes]]:
    """The header's line, its variables and clauses, and the blocks after it."""
    text = blocks(chunks)
    number = 0
    for block in text:
        start = 0
        while start < len(block):
            end = block.find(b"\n", start) + 1 or len(block)
            line, start, number = block[start:end].strip(), end, number + 1
            if line and not line.startswith(b"c"):
                return (number, *_header(line, number), chain(block[end:], text))
    raise BadInput("no header `p cnf VARIABLES CLAUSES`: this is no DIMACS CNF")


def _header(line: bytes, number: int) -> tuple[int, int]:
    fields = line.split(None, 4)
    counts = [int(field) for field in fields[2:] if field.isdigit() and len(field) < 19]
    if fields[:2] != [b"p", b"cnf"] or len(fields) != 4 or len(counts) != 2:
        raise BadInput(f"expected `p cnf VARIABLES CLAUSES`, found {quote(line)}", number)
    if counts[0] > VARIABLE_LIMIT:
        raise BadInput(f"more variables than the limit of {VARIABLE_LIMIT}", number)
    return counts[0], counts[1]


def _literals(
    text: Iterable[bytes], header: int, variables: int, clauses: int, xors: list[list[int]]
) -> Iterator[list[int]]:
    lines, found, last = header, 0, 0
    for block in text:
        if b"c" in block:
            kept = (b"" if x.lstrip().startswith(b"c") else x for x in block.split(b"\n"))
            block = b"\n".join(kept)
        if b"x" in block:
            block = _without_xors(block, lines, variables, xors)
        try:
            for literals in _numbers(block, variables):
                found += literals.count(0)
                last = literals[-1]
                yield literals
        except ValueError:
            raise _fault(block, lines, variables) from None
        lines += block.count(b"\n")
    if last:
        raise BadInput("the last clause does not end with 0: is the file cut off?", lines)
    if clauses not in (found, found + len(xors)):  # headers differ in whether they count XORs
        raise BadInput(f"the header announces {clauses} clauses, but {found} follow", header)


def _without_xors(block: bytes, before: int, variables: int, xors: list[list[int]]) -> bytes:
    lines = block.split(b"\n")
    for number, line in enumerate(lines):
        if line.lstrip().startswith(b"x"):
            text, lines[number] = line.lstrip()[1:], b""
            try:
                literals = [each for batch in _numbers(text, variables) for each in batch]
            except ValueError:
                raise _fault(text, before + number, variables) from None
            if literals.count(0) != 1 or literals[-1]:
                raise BadInput("an XOR clause is one line that ends with 0", before + number + 1)
            xors.append(literals[:-1])
    return b"\n".join(lines)


def _numbers(text: bytes, variables: int) -> Iterator[list[int]]:
    if text.translate(None, _PLAIN) or b"-0" in text:  # `int` is more lenient than solvers
        raise ValueError
    for literals in _integers(text):
        if literals:
            if max(literals) > variables or min(literals) < -variables:
                raise ValueError
            yield literals


def _integers(text: bytes) -> Iterable[list[int]]:
    """JSON's parser beats `split` and `int`, but is not worth importing for a small file."""
    if CHUNK // 2 < len(text) < 2 * CHUNK:
        import json

        try:
            return [json.loads(b"[%b]" % text.strip().translate(_COMMAS).replace(b",,", b","))]
        except ValueError:  # wide gaps, leading zeros, or a fault
            pass
    return (list(map(int, batch)) for batch in words(text))


def _fault(block: bytes, lines: int, variables: int) -> BadInput:
    for number, line in enumerate(block.split(b"\n"), lines + 1):
        for word in filter(None, line.replace(b"\t", b" ").split(b" ")):
            digits = word.removeprefix(b"-")
            if not digits.isdigit() or word.startswith(b"-0") or len(digits) > 18:
                return BadInput(f"expected a literal, found {quote(word)}", number)
            if int(digits) > variables:
                cause = f"variable {int(digits)} is beyond the {variables} of the header"
                return BadInput(cause, number)
    raise AssertionError("the block has no fault")


def check(
    variables: int,
    batches: Iterable[Sequence[int]],
    model: Iterable[bytes],
    xors: Sequence[list[int]] = (),
) -> str:
    """Why the model (lines of literals) is wrong, or nothing if it satisfies every clause."""
    values = bytearray(2 * variables + 1)  # negative literals count from the end
    for line in model:
        for batch in words(line):
            for literal in map(int, batch):
                if literal and -variables <= literal <= variables:
                    if values[-literal]:
                        return f"its model has both {literal} and {-literal}"
                    values[literal] = 1
    values[0] = _END[0]
    clauses, before = 0, _END
    for literals in batches:
        marks = before + bytes(map(values.__getitem__, literals)).replace(_FALSE, b"")
        at = marks.find(_END + _END)  # a clause with no true literal
        if at >= 0:
            return f"its model violates clause {clauses + marks.count(_END, 1, at + 2)}"
        clauses += marks.count(_END, 1)
        before = marks[-1:]
    for number, literals in enumerate(xors, 1):
        whole = all(values[literal] or values[-literal] for literal in literals)
        if not whole or sum(map(values.__getitem__, literals)) % 2 == 0:
            return f"its model violates XOR clause {number}"
    return ""


def _clause_lines(block: bytes) -> bytes:
    if b"c" not in block:
        return block
    end = block.find(b"\n", block.rfind(b"c")) + 1 or len(block)
    lines = block[:end].splitlines(keepends=True)
    return b"".join(x for x in lines if x.lstrip()[:1] not in (b"c", b"p")) + block[end:]


def _unwrapped(path: str) -> Iterator[bytes]:
    for block in blocks(file_chunks(path)):
        if b"p" in block:
            yield b"".join(x for x in block.splitlines(keepends=True) if x.startswith(b"p"))
        # Two spaces, as one match must not use up the space before an empty clause.
        words = b" %b " % b"  ".join(_clause_lines(block).split())
        yield (
            words.replace(b" 0 ", b" 0\n").replace(b"  ", b" ").replace(b"\n ", b"\n").lstrip(b" ")
        )
