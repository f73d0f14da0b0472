"""Trying a program's options on small instances, to find those that cannot be tuned."""

import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from multiprocessing.pool import ThreadPool
from typing import NamedTuple

from acpp.commands.init.files import Entry
from acpp.core.component import Value
from acpp.core.cores import usable_cores
from acpp.core.instance import Instance
from acpp.core.machine import usable_memory
from acpp.core.optima import beats
from acpp.core.parameter import Parameter
from acpp.core.progress import Progress, Show
from acpp.core.run import Rules, Run
from acpp.core.solver import Solver
from acpp.runner.running import Runner
from acpp.runtime.kinds import KINDS
from acpp.runtime.outputs.answers import GAVE_UP

Setting = tuple[str, Value]
Reference = tuple[Instance, Run]
"""An instance, and the default's run on it."""

_SLACK, _START = 3.0, 0.2
"""A trial's cap is so many times the default's time, and these seconds."""
_OVERHEAD = 0.01
_RETREATS = 4
"""How often the end of a range that fails moves halfway to the default."""
_CHANGES = "it changes an answer"


class Outcome(NamedTuple):
    fault: str = ""
    slow: bool = False


def rules(cutoff: float) -> Rules:
    return Rules(cutoff, usable_memory() // usable_cores())


def try_options(
    solver: Solver,
    entries: Sequence[Entry],
    references: Sequence[Reference],
    seconds: float,
    show: Show,
) -> tuple[list[Entry], int]:
    """The entries with their faults, and how many could not be tried in time.

    Each value other than the default is tried, or both ends of a range. If there is no time to try
    them one by one, they are tried in groups, and a group that fails or is slow is halved.
    """
    deadline, workers = time.monotonic() + seconds, usable_cores()
    parameters = {entry.parameter.name: entry.parameter for entry in entries}
    each = sum(run.time + _OVERHEAD for _, run in references)
    waiting = deque(_groups(list(parameters.values()), seconds * workers / (2 * _SLACK * each)))
    faults: dict[str, dict[Value, str]] = {name: {} for name in parameters}
    total = sum(map(len, waiting))

    def work(_: int) -> None:
        with Runner(solver.kind, rules(seconds)) as runner:
            while time.monotonic() < deadline and (group := _next(waiting)):
                outcome = _try(runner, solver, dict(group), references)
                if len(group) > 1 and any(outcome):
                    halves = group[: len(group) // 2], group[len(group) // 2 :]
                    (waiting.extendleft if outcome.fault else waiting.extend)(halves)
                elif outcome.fault:
                    name, value = group[0]
                    faults[name][value] = outcome.fault
                    if (nearer := _retreat(parameters[name], faults[name], value)) is not None:
                        waiting.appendleft([(name, nearer)])

    with ThreadPool(workers) as pool:  # its threads are daemons, so Ctrl-C waits for none
        result = pool.map_async(work, range(workers), 1)
        while not result.ready():
            left = sum(map(len, waiting.copy()))
            show(Progress("trying options", share_done=max(0, 1 - left / max(1, total))))
            result.wait(0.2)
        result.get()
    judged = [_judged(entry, faults[entry.parameter.name]) for entry in entries]
    return judged, len({name for group in waiting for name, _ in group})


def _next(waiting: deque[list[Setting]]) -> list[Setting]:
    try:
        return waiting.popleft()
    except IndexError:
        return []


def _groups(parameters: Sequence[Parameter], count: float) -> Iterator[list[Setting]]:
    """About `count` groups, none of which has two values of one parameter."""
    others = [
        [(p.name, value) for value in p.choices or (p.low, p.high) if value != p.default]
        for p in parameters
    ]
    size = int(sum(map(len, others)) / max(1.0, count)) + 1
    for turn in range(max(map(len, others), default=0)):
        settings = [values[turn] for values in others if turn < len(values)]
        # Neighbours in a list belong together, and one may switch the others off.
        groups = -(-len(settings) // size)
        yield from (settings[start::groups] for start in range(groups))


def _try(
    runner: Runner, solver: Solver, values: Mapping[str, Value], references: Sequence[Reference]
) -> Outcome:
    component, slow = solver.component(solver.space.complete(values)), False
    gap = KINDS[solver.kind].gap
    for instance, default in references:
        run = runner.run(solver, component, instance, _SLACK * default.time + _START)
        cause, _, output = run.detail.partition("\n")
        if run.status == "wrong" or (default.status == "solved" and _differs(run, default, gap)):
            return Outcome(f"{_CHANGES}, on {instance.name}")
        if cause == GAVE_UP:
            return Outcome(f"the program gives up on {instance.name}")
        if run.status == "crashed":
            lines = output.splitlines()
            said = next((line for line in lines if "error" in line.lower()), cause)
            return Outcome(f"it is refused: {said.strip()[:120]}")
        slow |= run.status != "solved" and default.status == "solved"
    return Outcome(slow=slow)


def _differs(run: Run, default: Run, gap: float) -> bool:
    if run.verdict and run.verdict != default.verdict and run.status == "solved":
        return True
    if not (run.curve and default.curve):
        return False
    cost, optimum = run.curve[-1][1], default.curve[-1][1]
    return beats(cost, optimum, gap) or (run.status == "solved" and beats(optimum, cost, gap))


def _retreat(parameter: Parameter, faults: Mapping[Value, str], end: Value) -> Value | None:
    """The next value to try after one that failed, unless the default is all that is left."""
    if parameter.choices or faults[end].startswith(_CHANGES):
        return None
    default = float(parameter.default)
    failed = sum((float(value) > default) == (float(end) > default) for value in faults)
    nearer = parameter.from_unit((parameter.unit(end) + parameter.unit(default)) / 2)
    return nearer if failed <= _RETREATS and nearer not in (end, default) else None


def _judged(entry: Entry, faults: Mapping[Value, str]) -> Entry:
    """One that changes an answer goes whole. Another keeps the values that work."""
    if not faults:
        return entry
    p, first = entry.parameter, next(iter(faults))
    worst = next((value for value in faults if faults[value].startswith(_CHANGES)), first)
    reason = f"with {worst}, {faults[worst]}"
    if p.choices:
        narrowed = replace(p, choices=tuple(value for value in p.choices if value not in faults))
    else:
        low, high = (_last_working(p, faults, end) for end in (p.low, p.high))
        narrowed = replace(p, low=low, high=high)
    if narrowed.constant or faults[worst].startswith(_CHANGES):
        return replace(entry, fault=reason)
    return replace(entry, parameter=narrowed, note=f"Narrowed: {reason}")


def _last_working(parameter: Parameter, faults: Mapping[Value, str], end: Value) -> float:
    seen: dict[Value, str] = {}
    while end in faults:
        seen[end] = faults[end]
        nearer = _retreat(parameter, seen, end)
        end = parameter.default if nearer is None else nearer
    return float(end)
