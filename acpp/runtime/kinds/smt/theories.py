"""The functions of the theories Core, Ints, Reals, FixedSizeBitVectors and ArraysEx."""

from __future__ import annotations

import operator
from fractions import Fraction
from functools import reduce
from math import floor
from typing import Any, Callable, NamedTuple

Function = Callable[..., Any]


class Unsupported(Exception):
    """A solver must settle this term."""


class Bits(NamedTuple):
    value: int
    width: int

    @property
    def signed(self) -> int:
        return self.value - (self.value >> (self.width - 1) << self.width)


class Element(NamedTuple):
    """Of a declared sort."""

    name: str


class Array:
    def __init__(self, default: object, stored: dict[object, object]) -> None:
        self.default = default
        self.stored = {index: value for index, value in stored.items() if value != default}

    def __eq__(self, other: Any) -> bool:
        if self.default != other.default:  # they may still be equal, if there are few indices
            raise Unsupported
        return bool(self.stored == other.stored)

    def __hash__(self) -> int:
        return 0


def bits(value: int, width: int) -> Bits:
    return Bits(value & ((1 << width) - 1), width)


def _left(function: Function) -> Function:
    return lambda *values: reduce(function, values)


def _chain(relation: Function) -> Function:
    return lambda *values: all(map(relation, values, values[1:]))


def _unsigned(function: Function) -> Function:
    return _left(lambda a, b: bits(function(a.value, b.value), a.width))


def _quotient(a: Bits, b: Bits) -> int:
    """Signed and rounded towards zero. Division by zero is defined for bit-vectors."""
    size = abs(a.signed) // abs(b.signed) if b.value else -1
    return size if (a.signed < 0) == (b.signed < 0) else -size


def _rotated(a: Bits, left: int) -> Bits:
    left %= a.width
    return bits(a.value << left | a.value >> (a.width - left), a.width)


def _concatenated(*parts: Bits) -> Bits:
    return reduce(lambda a, b: Bits(a.value << b.width | b.value, a.width + b.width), parts)


FUNCTIONS: dict[str, Function] = {
    "not": operator.not_,
    "and": lambda *values: all(values),
    "or": lambda *values: any(values),
    "xor": _left(operator.ne),
    "=>": lambda *values: values[-1] or not all(values[:-1]),
    "=": _chain(operator.eq),
    "distinct": lambda *values: len(set(values)) == len(values),
    "+": lambda *values: sum(values),
    "-": lambda first, *others: first - sum(others) if others else -first,
    "*": _left(operator.mul),
    "/": _left(lambda a, b: Fraction(a) / b),
    "div": _left(lambda a, b: (a - a % abs(b)) // b),
    "mod": lambda a, b: a % abs(b),
    "abs": abs,
    "<": _chain(operator.lt),
    "<=": _chain(operator.le),
    ">": _chain(operator.gt),
    ">=": _chain(operator.ge),
    "to_real": Fraction,
    "to_int": floor,
    "is_int": lambda a: a == floor(a),
    "select": lambda array, index: array.stored.get(index, array.default),
    "store": lambda array, index, value: Array(array.default, {**array.stored, index: value}),
    "concat": _concatenated,
    "bvnot": lambda a: bits(~a.value, a.width),
    "bvneg": lambda a: bits(-a.value, a.width),
    "bvand": _unsigned(operator.and_),
    "bvor": _unsigned(operator.or_),
    "bvxor": _unsigned(operator.xor),
    "bvnand": lambda a, b: bits(~(a.value & b.value), a.width),
    "bvnor": lambda a, b: bits(~(a.value | b.value), a.width),
    "bvxnor": lambda a, b: bits(~(a.value ^ b.value), a.width),
    "bvcomp": lambda a, b: Bits(int(a == b), 1),
    "bvadd": _unsigned(operator.add),
    "bvsub": _unsigned(operator.sub),
    "bvmul": _unsigned(operator.mul),
    "bvudiv": _unsigned(lambda a, b: a // b if b else -1),
    "bvurem": _unsigned(lambda a, b: a % b if b else a),
    "bvsdiv": lambda a, b: bits(_quotient(a, b), a.width),
    "bvsrem": lambda a, b: bits(a.signed - b.signed * _quotient(a, b), a.width),
    "bvsmod": lambda a, b: bits(a.signed % b.signed, a.width) if b.value else a,
    "bvshl": lambda a, b: bits(a.value << min(b.value, a.width), a.width),
    "bvlshr": lambda a, b: bits(a.value >> min(b.value, a.width), a.width),
    "bvashr": lambda a, b: bits(a.signed >> min(b.value, a.width), a.width),
    "bvult": lambda a, b: a.value < b.value,
    "bvule": lambda a, b: a.value <= b.value,
    "bvugt": lambda a, b: a.value > b.value,
    "bvuge": lambda a, b: a.value >= b.value,
    "bvslt": lambda a, b: a.signed < b.signed,
    "bvsle": lambda a, b: a.signed <= b.signed,
    "bvsgt": lambda a, b: a.signed > b.signed,
    "bvsge": lambda a, b: a.signed >= b.signed,
}
INDEXED: dict[str, Function] = {
    "extract": lambda high, low, a: bits(a.value >> low, high - low + 1),
    "zero_extend": lambda more, a: Bits(a.value, a.width + more),
    "sign_extend": lambda more, a: bits(a.signed, a.width + more),
    "repeat": lambda times, a: _concatenated(*[a] * times),
    "rotate_left": lambda places, a: _rotated(a, places),
    "rotate_right": lambda places, a: _rotated(a, -places),
    "divisible": lambda divisor, a: a % divisor == 0,
}
"""Each takes its indices first."""


def literal(word: str) -> object:
    if word in ("true", "false"):
        return word == "true"
    if word.startswith(("#b", "#x")):
        size = 1 if word[1] == "b" else 4
        return Bits(int(word[2:], 2**size), size * (len(word) - 2))
    if word.removeprefix("-").replace(".", "", 1).isdigit():  # solvers take -1 for (- 1)
        return Fraction(word) if "." in word else int(word)
    raise Unsupported
