"""A space and its starting configurations, in irace's files."""

import json
import re
from collections.abc import Iterable, Sequence

from acpp.core.component import Configuration
from acpp.core.errors import AcppError
from acpp.core.expression import COMPARISONS, Among, Call, Expression, Name
from acpp.core.parameter import Parameter
from acpp.core.space import Space

_KINDS = {"categorical": "c", "ordinal": "c", "integer": "i", "real": "r"}
"""No ordinals: irace 4.4 gives one no value when it was inactive in the parent configuration."""
_OPERATORS = {"and": "&", "or": "|", **{symbol: symbol for symbol in COMPARISONS}}
_INACTIVE = "NA"


def r_name(name: str) -> str:
    """With a prefix, as R reserves some words."""
    return "p_" + re.sub(r"\W", "_", name)


def parameter_file(space: Space) -> str:
    lines = [_declaration(parameter, space) for parameter in space.parameters]
    if space.forbidden:
        lines += ["[forbidden]", *(_in_r(clause, space) for clause in space.forbidden)]
    return "\n".join([*lines, "[global]", "digits = 8", ""])


def configuration_file(space: Space, configurations: Iterable[Configuration]) -> str:
    rows = [[r_name(p.name) for p in space.parameters]]
    for values in map(dict, configurations):
        rows.append(
            [
                json.dumps(values[p.name]) if p.name in values else _INACTIVE
                for p in space.parameters
            ]
        )
    return "".join(" ".join(row) + "\n" for row in rows)


def configuration_of(space: Space, values: Sequence[str]) -> Configuration:
    """From irace's values in the order of the space. Both must agree on which are active."""
    given = {p.name: v for p, v in zip(space.parameters, values, strict=True) if v != _INACTIVE}
    configuration = space.parse(given)
    if odd := given.keys() ^ dict(configuration).keys():
        raise AcppError(f"irace and acpp disagree on whether {', '.join(sorted(odd))} is active")
    return configuration


def _declaration(parameter: Parameter, space: Space) -> str:
    if parameter.bounds:
        raise AcppError(f"the dependent bounds of {parameter.name} cannot be translated")
    kind = _KINDS[parameter.kind] + ",log" * parameter.log
    domain = parameter.choices or (parameter.low, parameter.high)
    line = f'{r_name(parameter.name)} "" {kind} ({", ".join(map(json.dumps, domain))})'
    return line if parameter.condition is None else f"{line} | {_in_r(parameter.condition, space)}"


def _in_r(expression: Expression, space: Space) -> str:
    match expression:
        case Name(name):
            return r_name(name) if name in space else _INACTIVE
        case Among(name, values):
            # Not %in%, whose negation would hold for an inactive parameter.
            equalities = tuple(Call("==", (Name(name), value)) for value in values)
            return _in_r(Call("or", equalities), space)
        case Call("not", (inner,)):
            return f"(!{_in_r(inner, space)})"
        case Call(function, arguments) if function in _OPERATORS:
            return "(" + f" {_OPERATORS[function]} ".join(_in_r(a, space) for a in arguments) + ")"
        case Call(function, _):
            raise AcppError(f"a condition with {function} cannot be translated for irace")
    return json.dumps(expression)
