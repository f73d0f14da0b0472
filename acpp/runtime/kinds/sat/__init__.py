"""SAT in DIMACS CNF, tidied so that every solver reads it."""

from __future__ import annotations

from ...forms import Form
from ...inputs import chain
from ...text import BadInput, blocks, file_chunks, quote
from .. import Kind
from ..assignments import WrongModel
from .clauses import announced, check, confirmed_in_parts, read

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from .. import Adapted, Cost, Formula, Plain
    from ..traits import Trait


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

    def confirms(self, path: str, model: list[bytes] | None, cores: int) -> bool:
        return confirmed_in_parts(path, model, cores)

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
        regular = regular and not traits and rows == announced(file_chunks(path))[2]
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
