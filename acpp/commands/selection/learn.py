"""`acpp schedule`, `acpp select` and the export to ASlib, as library calls."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from acpp.commands.selection.folder import Measuring, SearchFolder, is_folder, open_folder
from acpp.core.errors import InputError
from acpp.core.instance import Problem
from acpp.core.progress import Progress, Show, show_nothing
from acpp.core.wording import quoted, suggestion
from acpp.selection.aslib import is_scenario, read_scenario, replaceable, write_scenario
from acpp.selection.comparison import MethodComparison
from acpp.selection.method import FittedSelector, Method, Static, side_by_side
from acpp.selection.optimiser import Effort
from acpp.selection.performance import Performance
from acpp.selection.schedules import SCHEDULES, schedules
from acpp.selection.selectors import SELECTORS, choose
from acpp.selection.static import single_best, static
from acpp.selection.timesplit import NEEDS_SOLUTIONS, warmed_up
from acpp.selection.validation import Outcome, cross_validate, judge, oracle
from acpp.solvers.portfolio import read_portfolio

_SELECTORS: dict[str, Method] = {**SELECTORS, "sunny-tps": partial(warmed_up, SELECTORS["sunny"])}
METHODS = {"schedule": SCHEDULES, "selector": _SELECTORS}
_TIME_LIMIT = 10.0
_SPLITTING = ("timesplit", "ts-2", "sunny-tps")
_AS_STORED = Measuring()

_Learn = Callable[[Performance, int], MethodComparison]


def schedule(
    source: Path,
    k: int | None = None,
    method: str | None = None,
    time_limit: float = _TIME_LIMIT,
    measuring: Measuring = _AS_STORED,
    show: Show = show_nothing,
) -> MethodComparison:
    """The time limit is for the schedule that is kept. Those of the folds are made quickly."""
    _check(method, SCHEDULES)

    def learn(table: Performance, cores: int) -> MethodComparison:
        timed = not table.merits
        name = method or _usual_schedule(table)
        names = dict.fromkeys(["uniform", "ppfolio", name] if timed else [name])
        methods: dict[str, Method] = {"static": static} | {n: SCHEDULES[n] for n in names}
        validated = _framed(table, single_best(table), cross_validate(table, methods, cores, show))
        show(Progress("scheduling"))
        methods[name] = schedules(Effort.within(time_limit))[name]
        fitted = {n: each(table, cores) for n, each in methods.items()}
        return MethodComparison(table, cores, name, name, fitted, validated)

    return _compare(source, k, method, learn, "schedule", measuring, show)


def select(
    source: Path,
    k: int | None = None,
    method: str = "auto",
    measuring: Measuring = _AS_STORED,
    show: Show = show_nothing,
) -> MethodComparison:
    _check(method, _SELECTORS)

    def learn(table: Performance, cores: int) -> MethodComparison:
        methods = {"static": static, method: _SELECTORS[method]}
        validated = _framed(table, single_best(table), cross_validate(table, methods, cores, show))
        show(Progress("fitting"))
        chosen, contenders = choose(table, cores) if method == "auto" else (method, {})
        fitted = {"static": static(table, cores), method: _SELECTORS[chosen](table, cores)}
        return MethodComparison(table, cores, method, chosen, fitted, validated, contenders)

    return _compare(source, k, method, learn, "select", measuring, show)


def fit(
    kind: str, method: str | None, table: Performance, cores: int, seconds: float
) -> FittedSelector:
    """What `schedule` or `select` would keep, without their comparisons."""
    if kind == "selector":
        if table.features is None or method in (None, "auto"):
            method = choose(table, cores, seconds)[0]
        return _SELECTORS[str(method)](table, cores)
    effort = Effort.within(min(seconds, _TIME_LIMIT))
    return schedules(effort)[method or _usual_schedule(table)](table, cores)


def _usual_schedule(table: Performance) -> str:
    return "ts-2" if table.merits else "aspeed"


def check_method(method: str | None, problem: Problem) -> None:
    """Before any run is paid for."""
    if method in _SPLITTING and not problem.optimising:
        raise InputError(NEEDS_SOLUTIONS)


def export_scenario(
    source: Path, out: Path | None, measuring: Measuring = _AS_STORED, show: Show = show_nothing
) -> Path:
    """The training instances alone, so that the test stays held out."""
    out = out or source / "aslib"
    if out.exists() and not replaceable(out):
        raise InputError("is in the way: --out must be new, empty or an earlier export", out)
    with open_folder(source, None, measuring, show) as folder:
        write_scenario(folder.training(features=True), out, source.resolve().name)
    return out


def scenario_in(source: Path, measuring: Measuring) -> Performance | None:
    """None for an output folder."""
    if is_folder(source):
        return None
    if not is_scenario(source):
        raise InputError("is neither the --out folder of a search nor an ASlib scenario", source)
    if given := [name for name, value in vars(measuring).items() if value]:
        raise InputError(f"--{given[0]} is for an output folder, and this is a scenario", source)
    return read_scenario(source)


def _check(method: str | None, known: Mapping[str, Method]) -> None:
    if method is not None and method not in known:
        raise InputError(f"unknown --method {quoted(method)}{suggestion(method, known)}")


def _compare(
    source: Path,
    cores: int | None,
    method: str | None,
    learn: _Learn,
    command: str,
    measuring: Measuring,
    show: Show,
) -> MethodComparison:
    started = time.monotonic()
    if table := scenario_in(source, measuring):
        comparison = learn(table, cores or 1)
    else:
        check_method(method, read_portfolio(source / "portfolio.json").problem)
        with open_folder(source, cores, measuring, show) as folder:
            features = command == "select" and method != "static"
            comparison = _from_folder(folder, learn, features, f"solve-{command}")
    return replace(comparison, wall_seconds=time.monotonic() - started)


def _framed(table: Performance, best: Static, others: Mapping[str, Outcome]) -> dict[str, Outcome]:
    return {"single-best": judge(best, table), **others, "oracle": oracle(table)}


def _from_folder(
    folder: SearchFolder, learn: _Learn, features: bool, name: str
) -> MethodComparison:
    """The test instances are scored last, and decide nothing unless they catch a wrong answer."""
    cores, pool = folder.cores, folder.session.pool
    while True:
        table = folder.training(features)
        learnt = learn(table, cores)
        best, rivals = single_best(table), dict(learnt.fitted)
        if set(delivered := folder.portfolio[:cores]) <= set(folder.columns):
            lanes = side_by_side(map(folder.columns.index, delivered), table.cutoff)
            rivals = {"portfolio": Static(lanes), **rivals}
        test = folder.test([best, *rivals.values()], features)
        if not folder.outdated():
            break
    return replace(
        learnt,
        tested=_framed(test, best, {n: judge(s, test) for n, s in rivals.items()}) if test else {},
        withdrawn=folder.withdraw(folder.session.distrusted),
        launcher=folder.emit(name, rivals[learnt.method], static(table, cores)),
        runs=pool.runs,
        solver_seconds=pool.solver_seconds,
    )
