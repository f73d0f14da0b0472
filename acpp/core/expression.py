"""Conditions, forbidden clauses and dependent bounds, as trees.

An inactive parameter has no value (None), and neither has whatever is computed from it, as with
R's NA. A condition or a forbidden clause holds only if it comes out as True.
"""

import math
import operator
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from acpp.core.component import Value


@dataclass(frozen=True, slots=True)
class Name:
    """A parameter's value."""

    name: str


@dataclass(frozen=True, slots=True)
class Among:
    """Has the parameter one of these values?"""

    name: str
    values: tuple[Value, ...]


@dataclass(frozen=True, slots=True)
class Call:
    function: str
    """`and`, `or`, `missing`, or a key of `FUNCTIONS`."""
    arguments: tuple["Expression", ...]


Expression = Name | Among | Call | Value

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
ARITHMETIC: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": lambda a, b: float(a) * b,  # floats, so that no chain of products grows without end
    "/": operator.truediv,
    "%%": operator.mod,
    "%/%": operator.floordiv,
    "^": math.pow,
    "min": lambda *numbers: min(numbers),
    "max": lambda *numbers: max(numbers),
    "abs": abs,
    "round": round,
    "floor": math.floor,
    "ceiling": math.ceil,
    "trunc": math.trunc,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "log2": math.log2,
    "log10": math.log10,
    "number": float,
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **COMPARISONS,
    **ARITHMETIC,
    "not": operator.not_,
    "rank": lambda value, *order: order.index(value),
}


def call(function: str, *arguments: Expression) -> Expression:
    if function in ("and", "or") and len(arguments) == 1:
        return arguments[0]
    return Call(function, arguments)


def evaluate(expression: Expression, values: Mapping[str, Value]) -> Any:
    if isinstance(expression, Among):
        value = values.get(expression.name)
        return None if value is None else value in expression.values
    if isinstance(expression, Name):
        return values.get(expression.name)
    if not isinstance(expression, Call):
        return expression
    function = expression.function
    results = [evaluate(argument, values) for argument in expression.arguments]
    if function in ("and", "or"):
        decisive = function == "or"
        return decisive if decisive in results else None if None in results else not decisive
    if function == "missing":
        return results[0] is None
    try:
        return None if None in results else FUNCTIONS[function](*results)
    except (ArithmeticError, ValueError):  # such as log(0)
        return None


def names(expression: Expression | None) -> Iterator[str]:
    """The parameters that it reads, with repeats."""
    if isinstance(expression, Name | Among):
        yield expression.name
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from names(argument)


def may_be(truth: bool, expression: Expression, present: Container[str]) -> bool:
    """Might it come out as `truth` while all parameters but `present` are inactive?"""
    match expression:
        case Call("not", (inner,)):
            return may_be(not truth, inner, present)
        case Call("missing", _) if truth:
            return True
        case Call("and" | "or" as function, arguments):
            quantifier = all if (function == "and") == truth else any
            return quantifier(may_be(truth, argument, present) for argument in arguments)
    return all(name in present for name in names(expression))
