"""The value of a term in a model, in exact arithmetic."""

from __future__ import annotations

from fractions import Fraction

from ..assignments import WrongModel
from .theories import FUNCTIONS, INDEXED, Array, Bits, Element, Unsupported, bits, literal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

    from .script import Term

    Definition = tuple[list[Term], Term, Term]
    """The parameters with their sorts, the sort of the result, and the body."""


class Evaluator:
    def __init__(
        self,
        definitions: Mapping[str, Definition],
        declared: Mapping[str, Term],
        sorts: Mapping[str, Term],
        elements: list[str],
    ) -> None:
        """`declared` has the sorts of results. `sorts` has each alias, and None for a new sort."""
        self._definitions, self._declared, self._sorts = definitions, declared, sorts
        self._known: dict[object, object] = {name: Element(name) for name in elements}
        """Literals, constants, and functions with their arguments."""

    def value(self, term: Term, scope: dict[str, Any]) -> Any:
        """Raises `Unsupported`, and errors of arithmetic where the standard leaves a value open."""
        own = False
        while not isinstance(term, str):  # a loop, as `let` is often nested thousands deep
            head = term[0]
            if head == "let":
                bound = {name: self.value(value, scope) for name, value in term[1]}
                scope, own, term = scope if own else dict(scope), True, term[2]
                scope.update(bound)
            elif head == "ite":
                term = term[2] if self.value(term[1], scope) else term[3]
            elif head == "!":
                term = term[1]
            elif head == "as":
                if term[1].startswith("@"):
                    return Element(term[1])
                term = term[1]
            elif head == "_" and term[1].startswith("bv"):
                return bits(int(term[1][2:]), int(term[2]))
            elif head in ("forall", "exists", "lambda", "match", "_"):
                raise Unsupported
            else:
                return self._apply(head, [self.value(each, scope) for each in term[1:]])
        if term in scope:
            return scope[term]
        if term not in self._known:
            self._known[term] = self._call(term, []) if term in self._definitions else literal(term)
        return self._known[term]

    def _apply(self, head: Term, values: list[Any]) -> Any:
        if not isinstance(head, str):
            if head[:2] == ["as", "const"]:
                return Array(values[0], {})
            if head[0] != "_" or head[1] not in INDEXED:
                raise Unsupported
            return INDEXED[head[1]](*map(int, head[2:]), *values)
        if head in self._definitions:
            if (key := (head, *values)) not in self._known:
                self._known[key] = self._call(head, values)
            return self._known[key]
        if head not in FUNCTIONS or head in self._declared:
            raise Unsupported
        return FUNCTIONS[head](*values)

    def _call(self, name: str, values: list[Any]) -> Any:
        parameters, _, body = self._definitions[name]
        if len(parameters) != len(values):  # a name may be declared with several ranks
            raise Unsupported
        value = self.value(body, {each[0]: value for each, value in zip(parameters, values)})
        if name in self._declared and not self._has_sort(value, self._declared[name]):
            raise WrongModel(f"its model gives {name} a value of another sort")
        return value

    def _has_sort(self, value: object, sort: Term) -> bool:
        while isinstance(sort, str) and self._sorts.get(sort):
            sort = self._sorts[sort]
        number = isinstance(value, (int, Fraction)) and not isinstance(value, bool)
        if isinstance(sort, str) and sort in self._sorts:
            return isinstance(value, Element)
        if sort in ("Int", "Real"):
            return number and (sort == "Real" or value.denominator == 1)  # type: ignore[attr-defined]
        if sort == "Bool":
            return isinstance(value, bool)
        if sort[:2] == ["_", "BitVec"]:
            return isinstance(value, Bits) and value.width == int(sort[2])
        if sort[:1] == ["Array"] and len(sort) == 3 and isinstance(value, Array):
            entries = [value.default, *value.stored.values()]
            return all(self._has_sort(entry, sort[2]) for entry in entries)
        raise Unsupported
