"""Pseudo-Boolean constraints in OPB: reading them strictly, and checking models."""

from __future__ import annotations

from .text import BadInput, blocks, quote

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    Term = tuple[int, list[int]]
    """A coefficient and the literals that it is multiplied by."""
    Constraint = tuple[list[Term], bytes, int]

_RELATIONS = (b">=", b"<=", b"=")


def read(chunks: Iterable[bytes]) -> Iterator[Constraint]:
    """The constraints, without any objective. Reading them to their end validates the file."""
    announced, found, number = None, 0, 0
    pending: list[bytes] = []
    for block in blocks(chunks):
        for line in block.splitlines():
            number += 1
            if line.lstrip().startswith(b"*"):
                count = line.partition(b"#constraint=")[2].split()[:1]
                if number == 1 and count and count[0].isdigit() and len(count[0]) < 19:
                    announced = int(count[0])
                continue
            *ended, rest = line.split(b";")
            for text in ended:
                statement, pending = b" ".join([*pending, text]).strip(), []
                if not statement.startswith((b"min:", b"max:")):
                    found += 1
                    yield _constraint(statement, number)
            if rest.strip():
                pending.append(rest)
    if pending:
        raise BadInput("the last constraint does not end with `;`: is the file cut off?", number)
    if announced is None and not found:
        raise BadInput("no header and no constraint: this is no OPB")
    if announced is not None and found < announced:
        raise BadInput(f"the header announces {announced} constraints, but {found} follow", 1)


def _constraint(text: bytes, line: int) -> Constraint:
    relation = next((relation for relation in _RELATIONS if relation in text), None)
    if relation is None:
        raise BadInput(f"expected >= or = in the constraint {quote(text)}", line)
    left, _, right = text.partition(relation)
    terms: list[Term] = []
    word = b""
    try:
        for word in left.split():
            if word.startswith((b"x", b"~x")):
                terms[-1][1].append(_literal(word))
            else:
                terms.append((int(word), []))
        word = right.strip()
        bound = int(word)
    except (ValueError, IndexError):
        cause = f"expected a term like `+1 x1` or a bound, found {quote(word)}"
        raise BadInput(cause, line) from None
    if not all(literals for _, literals in terms):
        raise BadInput("a coefficient has no variable", line)
    return terms, relation, bound


def _literal(word: bytes) -> int:
    negative = word.startswith((b"-", b"~"))
    digits = word[negative:].removeprefix(b"x")
    if not digits.isdigit() or not int(digits):
        raise ValueError(word)
    return -int(digits) if negative else int(digits)


def check(constraints: Iterable[Constraint], model: Iterable[bytes]) -> str:
    """Why the model is wrong, or nothing. `ValueError` if it is garbled or incomplete."""
    true = {_literal(word) for line in model for word in line.split() if word != b"0"}
    for literal in true:
        if -literal in true:
            return f"its model has both x{abs(literal)} and -x{abs(literal)}"
    for number, (terms, relation, bound) in enumerate(constraints, 1):
        total = 0
        for coefficient, literals in terms:
            if true.issuperset(literals):
                total += coefficient
            elif not any(-literal in true for literal in literals):
                raise ValueError("a variable has no value")
        if (total < bound and relation != b"<=") or (total > bound and relation != b">="):
            return f"its model violates constraint {number}"
    return ""
