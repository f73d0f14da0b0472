"""Features of an SMT-LIB script: its size, its sorts, and how often it uses what."""

import re
import statistics
from collections import Counter
from collections.abc import Callable
from itertools import accumulate
from math import log1p

from acpp.runtime.kinds.smt.script import Script, tokens

_SORTS = ("Bool", "Int", "Real", "BitVec", "Array", "String", "FloatingPoint")
_OPERATORS = {
    "and": "and",
    "or": r"or|=>|xor",
    "not": "not",
    "ite": "ite",
    "let": "let",
    "equal": "=|distinct",
    "order": "[<>]=?",
    "sum": r"\+|-",
    "product": r"\*",
    "division": "/|div|mod",
    "bitwise": "bv(not|n?and|n?or|xn?or|shl|[al]shr)|concat|extract",
    "bv_sum": "bv(add|sub|neg)",
    "bv_product": "bv(mul|[su](div|rem|mod))",
    "array": "select|store",
    "string": r"(str|re)\..+",
    "float": r"fp\..+",
    "quantifier": "forall|exists",
}


def extractor() -> Callable[[str], dict[str, float]]:
    return _features


def _features(path: str) -> dict[str, float]:
    commands = [c for c in Script(path).commands() if isinstance(c, list) and len(c) > 1]
    declared = [c for c in commands if c[0] in ("declare-const", "declare-fun")]
    assertions = [list(tokens(c[1:])) for c in commands if c[0] in ("assert", "define-fun")]
    used = Counter(word for words in assertions for word in words)
    steps = {"(": 1, ")": -1}
    values: dict[str, float] = {
        "variables": len(declared),
        "functions": sum(len(c) > 3 and bool(c[2]) for c in declared),
        "assertions": len(assertions),
        "assertions_per_variable": len(assertions) / max(1, len(declared)),
        "terms": used["("],
    }
    sorts = Counter(word for c in declared for word in set(tokens(c[-1])))
    values |= {f"share_{sort.lower()}": sorts[sort] / max(1, len(declared)) for sort in _SORTS}
    for name, pattern in _OPERATORS.items():
        count = sum(used[word] for word in filter(re.compile(pattern).fullmatch, used))
        values[f"share_{name}"] = count / max(1, used["("])
    samples: dict[str, list[float]] = {
        "length": [len(words) for words in assertions],
        "depth": [max(accumulate(steps.get(word, 0) for word in words)) for words in assertions],
        "occurrences": [used[str(c[1])] for c in declared],
        "log_numeral": [log1p(float(word[:300])) for word in used if word.isdecimal()],
    }
    for name, sample in samples.items():
        numbers = [float(number) for number in sample] or [0.0]
        values |= {f"{name}_mean": statistics.fmean(numbers), f"{name}_max": max(numbers)}
        values[f"{name}_deviation"] = statistics.pstdev(numbers)
    return values
