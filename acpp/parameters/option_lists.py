"""The lists of options that solvers print. Lines that are no option are passed over."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

from acpp.core.parameter import as_number

_NAME = r"[A-Za-z][\w./-]*"
_WORD = re.compile(r"[\w.+-]+")
_UNLIMITED = {"imax": inf, "inf": inf, "imin": -inf, "-inf": -inf}
_MARGIN = 1e-3
"""How far inside an open interval a range ends."""


@dataclass(frozen=True)
class Option:
    name: str
    default: str | float
    choices: tuple[str, ...] = ()
    """Empty for a number, and for text whose values are not listed."""
    low: float = -inf
    high: float = inf
    integer: bool = False
    description: str = ""
    advanced: bool = False


def _number(text: str) -> float:
    """Also `1e3`, `2^18` and words for no limit. Raises `ValueError`."""
    text = text.strip()
    if power := re.fullmatch(r"2\^(\d\d?)", text):
        return 1 << int(power[1])
    number = _UNLIMITED.get(text.lower(), as_number(text))
    if number is None:
        return float(text)  # beyond what a parameter may be, such as 1.8e308
    return number


def _numeric(
    name: str, default: str, low: str, high: str, integer: bool, description: str = ""
) -> Iterator[Option]:
    try:
        yield Option(name, _number(default), (), _number(low), _number(high), integer, description)
    except ValueError:
        return


def read_long_options(text: str) -> Iterator[Option]:
    """Kissat's and CaDiCaL's: `--name=1..2e9  what it is [100]`, or `--name=bool`."""
    line = rf"(?m)^\s*--({_NAME})=(?:<?bool>?|(\S+?)\.\.\.?(\S*))\s+(.*?)\s*\[([^\[\]]+)\]\s*$"
    for name, low, high, description, default in re.findall(line, text):
        if low:
            yield from _numeric(name, default, low, high or "inf", True, description)
        elif default in ("true", "false"):
            yield Option(name, default, ("true", "false"), description=description)


def read_ranges(text: str) -> Iterator[Option]:
    """Kissat's `--range`: `name min default max`."""
    for name, low, default, high in re.findall(rf"(?m)^({_NAME}) (-?\d+) (-?\d+) (-?\d+)$", text):
        yield from _numeric(name, default, low, high, True)


def read_minisat(text: str) -> Iterator[Option]:
    """`-a, -no-a (default: on)` and `-b = <int32> [0 .. imax] (default: 2)`, over a description."""
    described = r"\s*\(default: (\S+)\)(?:\s*\n {6,}(\S.*))?"
    for name, default, said in re.findall(rf"(?m)^\s*-({_NAME}), -no-\1{described}", text):
        yield Option(name, default, ("on", "off"), description=said)
    line = rf"(?m)^\s*-({_NAME})\s*= <(\w+)>\s*([\[(])\s*(\S+) \.\.\s*(\S+?)([\])]){described}"
    for name, sort, left, low, high, right, default, said in re.findall(line, text):
        for o in _numeric(name, default, low, high, sort != "double", said):
            ends = o.low + _MARGIN * (left == "("), o.high - _MARGIN * (right == ")")
            yield Option(name, o.default, (), *ends, o.integer, said)


def read_settings(text: str) -> Iterator[Option]:
    """HiGHS's and SCIP's: `name = value` under `# [type: real, range: [0,1], default: 0.5]`."""
    entry = (
        r"(?mi)^# (.*)\n# \[type: (\w+), advanced: (\w+),(?: range: [\[{](.*)[\]}],)?"
        rf' default: "?(.*?)"?\]\n(?:# )?({_NAME}) ='
    )
    for said, sort, advanced, span, default, name in re.findall(entry, text):
        parts, common = (
            [part.strip() for part in span.split(",")],
            (said, advanced.lower() == "true"),
        )
        if sort in ("bool", "char", "string"):
            words = {"bool": parts, "char": list(span), "string": re.findall(r'"(\S+?)"', said)}
            choices = tuple(dict.fromkeys(filter(_WORD.fullmatch, words[sort])))
            yield Option(name, default, choices * (default in choices), -inf, inf, False, *common)
        elif len(parts) == 2:
            for o in _numeric(name, default, parts[0], parts[1], "int" in sort.lower()):
                yield Option(name, o.default, (), o.low, o.high, o.integer, *common)


def read_z3(text: str) -> Iterator[Option]:
    """`z3 -p` or `-pd`: `name (type) (default: 1)` under `[module] smt`. It gives no ranges."""
    module = ""
    line = rf"(?m)^\[module\] (\w+)|^ +({_NAME}) \(([\w ]+)\) (.*?) ?\(default: (.*)\)$"
    for heading, name, sort, said, default in re.findall(line, text):
        if heading:
            module = f"{heading}."
        elif sort in ("unsigned int", "double"):
            yield from _numeric(module + name, default, "0", "inf", sort != "double", said)
        else:
            choices = ("true", "false") * (sort == "bool" and default in ("true", "false"))
            yield Option(module + name, default, choices, description=said)
