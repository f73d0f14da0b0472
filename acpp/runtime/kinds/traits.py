"""What an instance asks that some solvers lack, and what follows if one does."""

from __future__ import annotations

from ..text import BadInput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Iterable

    Trait = tuple[str, str, int]
    """A feature, what depends on it, and the line where it first occurs, or 0.

    What depends on it is `any` answer, every `proof`, just the answer `unsat`, or the `options`.
    """

WIDE = 2**31 - 1
"""clasp cannot hold this, nor a sum of it. Only with costs does it still find solutions."""
FEATURES = {
    "xor": "XOR clauses",
    "wide-numbers": "numbers of 2^31-1 and up",
    "disjunction": "disjunctions",
    "recursive-aggregates": "recursive aggregates",
    "nonconvex": "a quadratic objective that has integer variables or may not be convex",
    "ray": "a variable that improves the objective without limit",
}


def refusal(name: str, lacks: Collection[str], traits: Iterable[Trait]) -> BadInput | None:
    """Why this solver is not to be given the instance."""
    for feature, scope, line in traits:
        if feature in lacks and scope == "any":
            return BadInput(f"{name} cannot take {FEATURES[feature]}", line or None)
    return None


def doubt(claim: str, lacks: Collection[str], traits: Iterable[Trait]) -> str:
    """Why this solver's `Answer.claim` is not to be believed. Its checked solutions still count."""
    for feature, scope, _ in traits:
        if claim and feature in lacks and scope in ("proof", claim):
            return f"its proofs cannot be trusted where there may be {FEATURES[feature]}"
    return ""
