"""The text of a new solver file and of its space, commented for editing."""

import json
import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from acpp.core.parameter import Parameter

Keys = Mapping[str, object]

_COMMENTS = {
    "command": "No shell is involved. {instance} is an unpacked copy.",
    "options-file": "The first lines of {options_file}. A line for each parameter follows.",
    "option": "How a parameter is passed.",
    "omit-defaults": "Only values that differ from the space's defaults are passed.",
    "version": "Stored runs belong to the version that this prints.",
    "directory": "Each run starts in an empty folder, which is removed afterwards.",
    "kinds": "The kinds of instances that it reads.",
    "output": "How its answers are read.",
    "options": "Parameters that are passed in a way of their own.",
}
_NO_OUTPUT = """
# acpp could not read this program's answers. Say what it prints, as regular expressions:
# [output]
# satisfiable = '^sat$'
# unsatisfiable = '^unsat$'
# unknown = '^unknown$'
# optimal = '^Status: optimal'
# cost = '^Objective: (\\S+)'
# sense = "minimize"
"""
_NO_SPACE = """\
# acpp could not read this program's list of options. Declare those that are worth tuning, with
# the program's own defaults:
#
# restarts categorical {luby, geometric, no} [luby]
# interval integer [10, 10000] [100] log
# decay    real [0.5, 0.999] [0.95]
# interval | restarts != no
"""


@dataclass(frozen=True)
class Entry:
    """A line of the space."""

    parameter: Parameter
    description: str = ""
    fault: str = ""
    """Why it is commented out."""
    note: str = ""
    """Why its domain is narrower than the program says."""


def solver_text(keys: Keys) -> str:
    lines = ["# Written by `acpp init`. The manual's reference on solvers explains every key."]
    for key, value in sorted(keys.items(), key=lambda item: isinstance(item[1], dict)):
        lines += ["", f"# {_COMMENTS[key]}"] if key in _COMMENTS else []
        if isinstance(value, dict):
            lines += [f"[{key}]", *(f"{_key(k)} = {_value(v)}" for k, v in value.items())]
        else:
            lines.append(f"{key} = {_value(value)}")
    return "\n".join([*lines, "" if "output" in keys else _NO_OUTPUT])


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(k)} = {_value(v)}' for k, v in value.items())} }}"
    return json.dumps(value, ensure_ascii=False)


def space_text(entries: Iterable[Entry], excluded: Mapping[str, str]) -> str:
    """`excluded` has the reason for each option that gets no line."""
    entries = sorted(entries, key=lambda entry: bool(entry.fault))
    if not entries and not excluded:
        return _NO_SPACE
    lines = [
        "# Written by `acpp init`, from the program's own list of options. Fewer parameters and",
        "# narrower ranges make a search quicker. A condition is a line `child | parent == value`.",
    ]
    for entry in entries:
        remarks = [entry.description, entry.note, entry.fault and f"Left out: {entry.fault}"]
        lines += ["", *(f"# {' '.join(text.split())}" for text in remarks if text)]
        lines.append("# " * bool(entry.fault) + _declaration(entry.parameter))
    for reason in dict.fromkeys(excluded.values()):
        names = " ".join(name for name in excluded if excluded[name] == reason)
        wrapped = textwrap.wrap(names, 96, break_on_hyphens=False, break_long_words=False)
        lines += ["", f"# Not tuned, as {reason}:", *(f"#   {line}" for line in wrapped)]
    return "\n".join([*lines, ""])


def _declaration(p: Parameter) -> str:
    if p.choices:
        return f"{p.name} categorical {{{', '.join(p.choices)}}} [{p.default}]"
    return f"{p.name} {p.kind} [{p.low:.12g}, {p.high:.12g}] [{p.default:.12g}]" + " log" * p.log
