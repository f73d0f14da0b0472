"""The methods of `acpp schedule`, by name."""

from collections.abc import Callable
from functools import partial

from acpp.selection.aspeed import aspeed, ppfolio_like, uniform
from acpp.selection.method import Method, Plan, Static
from acpp.selection.optimiser import QUICK, Effort
from acpp.selection.performance import Floats
from acpp.selection.timesplit import timesplit


def schedules(effort: Effort = QUICK) -> dict[str, Method]:
    return {
        "aspeed": _by_times(partial(aspeed, effort=effort)),
        "heu-min": _by_times(partial(aspeed, order="heu-min", effort=effort)),
        "heu-opt": _by_times(partial(aspeed, order="heu-opt", effort=effort)),
        "uniform": _by_times(uniform),
        "ppfolio": _by_times(ppfolio_like),
        "timesplit": timesplit,
        "ts-2": partial(timesplit, most=1),
    }


def _by_times(plan: Callable[[Floats, float, int], Plan]) -> Method:
    return lambda table, cores: Static(plan(table.times, table.cutoff, cores))


SCHEDULES = schedules()
