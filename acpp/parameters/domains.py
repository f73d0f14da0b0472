"""Which of a program's options are worth tuning, and within which bounds. Rules of thumb."""

import re
from math import isfinite

from acpp.core.parameter import Parameter
from acpp.parameters.option_lists import Option

_END = r"(?![a-z])"
_START = r"(?<![a-z])"
_BY_NAME = {
    "it is a seed": r"seed",
    "it is about threads": r"thread|parallel(?!ism|/)|^parallel/|concurren",
    "it is about output": (
        rf"verb|quiet|statistic|stats|print|display|dump|trace|proof|{_START}[dlfv]rat|veripb|drup"
        rf"|lidrup|certifi|profil|report|colou?r|witness|write|output|visual|console|^table/|flush"
        rf"|{_START}(log|logging|file|model|ranging|binary$|save|terse){_END}|filename|^iis|callback"
        r"|^pp\.|warning|unsat_core|smtlib2"
    ),
    "it is about input or debugging": (
        r"^read|^pars|strict|^check|[._/]check|debug|dbg|valid|^test|incremental|^reopt|^exact"
        r"|^benders|^solve$|ctrl_?c"
    ),
    "it is a limit": (
        r"^limits/|^timing/|time_?(out|limit)|realtime|^time|cpu-?lim|mem-?lim|memory|rlimit"
        r"|max_(conflicts|nodes|stall_nodes|start_nodes|leaves|improving_sols|steps|instances)"
        r"|iteration_limit|/iterlim|restart\.max|objective_|objlim|disablecutoff|^terminate"
    ),
    "it is a tolerance": rf"toleran|tol{_END}|_gap|^numerics/|epsilon|^infinite|x_value|^user_",
    "it may change what an answer means": (
        rf"ignore|relaxation|incomplete|weak|extensional|int2bv|arith\.nl$|arith\.solver|^solver$"
        rf"|candidate_models|allow_unbounded|/active{_END}"
    ),
}
_FACTOR = 16
"""A huge range is cut to this many times the default, and as many times less."""
_HUGE = 1e4
_UNLIMITED = 1e9
_FEW = 4
"""So few whole numbers are usually names of modes."""


def exclusion(option: Option) -> str:
    """Why it is not to be tuned, or nothing."""
    for reason, pattern in _BY_NAME.items():
        if re.search(pattern, option.name.lower()):
            return reason
    if re.search(r"(?i)verbosity|\bdr(at|up)\b", option.description):
        return "it is about output"
    if isinstance(option.default, str):
        return "" if len(option.choices) > 1 else "its values are not listed"
    if not isfinite(option.default) or abs(option.default) >= _UNLIMITED:
        return "it is a limit"
    return "" if tunable(option).low < tunable(option).high or _modes(option) else "it has no scale"


def tunable(option: Option) -> Parameter:
    if isinstance(option.default, str):
        return Parameter(option.name, "categorical", option.default, option.choices)
    if modes := _modes(option):
        return Parameter(option.name, "categorical", str(int(option.default)), modes)
    default, low, high = option.default, option.low, option.high
    wide = 0 < 4 * default < high
    if wide:
        low, high = max(low, default / _FACTOR), min(high, default * _FACTOR)
    elif high - low >= _HUGE and default > 0:
        low = default / _FACTOR
    elif high - low >= _HUGE:  # 0 and -1 often mean "off" or "unlimited", which tells no scale
        counts = option.integer and default >= -1
        low, high = (max(low, default), min(high, _FACTOR)) if counts else (default, default)
    low, high = min(max(low, option.low), default), max(high, default)
    log = wide and low > 0 and high >= 2 * _FACTOR * low
    if not option.integer:
        return Parameter(option.name, "real", float(default), (), low, high, log)
    low = max(1, int(low)) if log and default > 4 else int(low)
    return Parameter(option.name, "integer", int(default), (), low, int(high), log and low > 0)


def _modes(option: Option) -> tuple[str, ...]:
    few = option.integer and 0 < option.high - option.low < _FEW
    inside = few and option.low <= float(option.default) <= option.high
    return tuple(map(str, range(int(option.low), int(option.high) + 1))) if inside else ()
