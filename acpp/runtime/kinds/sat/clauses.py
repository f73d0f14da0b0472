"""Reading a CNF's clauses strictly, and checking a model. All work per literal is in C."""

from __future__ import annotations

import os
from operator import itemgetter

from ...inputs import chain
from ...process.jobs import INFINITY
from ...text import CHUNK, BadInput, blocks, file_chunks, quote, words
from ..assignments import VARIABLE_LIMIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

_PLAIN = b"0123456789- \t\n"
_COMMAS = bytes.maketrans(b" \t\n", b",,,")
_FALSE, _END = b"\0", b"\2"
_LEAST_PART = 2**16
"""Bytes whose reading is worth a fork."""


def read(
    chunks: Iterable[bytes], xors: list[list[int]] | None = None
) -> tuple[int, Iterator[list[int]]]:
    """The number of variables, and batches of literals in which 0 ends a clause.

    Reading the batches to their end validates the file, and fills `xors` from lines like `x1 2 0`.
    """
    number, variables, clauses, rest = announced(chunks)
    return variables, _literals(rest, number, variables, clauses, [] if xors is None else xors)


def announced(chunks: Iterable[bytes]) -> tuple[int, int, int, Iterator[bytes]]:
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
        block = _without_comments(block)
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


def _without_comments(block: bytes) -> bytes:
    if b"c" not in block:
        return block
    return b"\n".join(b"" if x.lstrip().startswith(b"c") else x for x in block.split(b"\n"))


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

        listed = b"[%b]" % text.strip().translate(_COMMAS)
        for _ in range(2):
            try:
                return [json.loads(listed)]
            except ValueError:  # wide gaps, leading zeros, or a fault
                listed = listed.replace(b",,", b",")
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
    values, clauses, before = bytearray(2 * variables + 1), 0, _END
    if fault := _assign(values, model):
        return fault
    for literals in batches:
        marks = before + _marks(values, literals)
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


def _assign(values: bytearray, model: Iterable[bytes]) -> str:
    """Marks the true literals; negative ones count from the end. Returns a contradiction."""
    variables = len(values) // 2
    for line in model:
        for batch in words(line):
            for literal in map(int, batch):
                if literal and -variables <= literal <= variables:
                    if values[-literal]:
                        return f"its model has both {literal} and {-literal}"
                    values[literal] = 1
    values[0] = _END[0]
    return ""


def _marks(values: bytearray, literals: Sequence[int]) -> bytes:
    """One for each true literal, and for each end of a clause."""
    # Thrice as fast as `map`. With two more, it gives a tuple however few literals there are.
    return bytes(itemgetter(0, 0, *literals)(values))[2:].translate(None, _FALSE)


def confirmed_in_parts(path: str, model: list[bytes] | None, cores: int) -> bool:
    """Each core reads a stretch of whole clauses. XOR lines are left to `read`, as faults are."""
    size = os.path.getsize(path)
    if (parts := min(cores, size // _LEAST_PART)) < 2:
        return False
    from ...process.forks import summed

    header, variables, clauses, _ = announced(file_chunks(path))
    with open(path, "rb") as file:
        cuts = [sum(len(file.readline()) for _ in range(header))]
        for part in range(1, parts):
            file.seek(max(cuts[-1], size * part // parts))
            while not (line := file.readline(CHUNK)).endswith(b" 0\n") and line:
                pass
            cuts.append(file.tell())
    values = bytearray(0 if model is None else 2 * variables + 1)
    if model is not None and _assign(values, model):
        return False
    spans = zip(cuts, [*cuts[1:], size])
    counts = [_counted(file_chunks(path, *span), variables, values) for span in spans]
    return summed(counts) == clauses


def _counted(chunks: Iterable[bytes], variables: int, values: bytearray) -> Iterator[int]:
    """Numbers of clauses. Raises `ValueError` if one is malformed or, given `values`, violated."""
    last, before = 0, _END
    for block in blocks(chunks, INFINITY):
        for literals in _numbers(_without_comments(block), variables):
            last = literals[-1]
            if not values:
                yield literals.count(0)
                continue
            marks = before + _marks(values, literals)
            if _END + _END in marks:
                raise ValueError
            before = marks[-1:]
            yield marks.count(_END, 1)
    if last:
        raise ValueError
