"""Components and their failures, as a reader of the report needs them."""

import shlex
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import inf

from acpp.core.component import Component, Portfolio
from acpp.core.instance import Instance
from acpp.core.optima import beats
from acpp.core.run import Run
from acpp.core.solver import Solver, solver_of
from acpp.core.table import Table
from acpp.report.results import Failure, Member
from acpp.report.words import cost

_WORST_FIRST = ("wrong", "disputed", "crashed", "memout")
_DETAIL = 2000  # characters


def member(solver: Solver, component: Component) -> Member:
    usual = solver.default.values
    differences = tuple(
        (name, str(value), str(usual.get(name, "")))
        for name, value in component.configuration
        if usual.get(name) != value
    )
    placeholder = Instance("", "", "", "INSTANCE", flat=((solver.library, "INSTANCE.fzn"),))
    command = _shell(solver, component, placeholder, None)
    return Member(solver.name, component.cores, command, differences)


def answers(table: Table, portfolio: Portfolio) -> tuple[str, ...]:
    """See `Side.answers`."""

    def answer(instance: str) -> str:
        solved = bool(table.behaviour(portfolio, instance).curve)
        if table.best(portfolio, instance) == inf:
            return "sat" if solved else ""
        if solved:
            return "optimum" if table.evidence.confirmed(instance) else "unconfirmed-optimum"
        winner = min(portfolio, key=lambda component: table.time(component, instance))
        verdict = table.row(winner)[instance].verdict
        doubtful = verdict == "unsat" and not table.evidence.confirmed(instance)
        return "unconfirmed" if doubtful else verdict

    return tuple(map(answer, table.instances))


def failures(
    tables: Iterable[Table],
    instances: Iterable[Instance],
    solvers: Sequence[Solver],
    roles: Mapping[Component, str],
    limit: int,
    others: bool = True,
) -> tuple[tuple[Failure, ...], int]:
    """The most important failures, one for each component and kind, and how many more exist.

    Components without a role are included only with `others`.
    """
    groups: dict[tuple[str, Component], dict[str, tuple[Run, str]]] = defaultdict(dict)
    known = {solver.name for solver in solvers}
    for table in tables:
        for status, run, detail in _failed(table):
            component = table.components[run.component]
            if component.solver in known and (others or component in roles):
                groups[status, component].setdefault(run.instance, (run, detail))
    order = sorted(
        groups, key=lambda g: (g[1] not in roles, _WORST_FIRST.index(g[0]), -len(groups[g]))
    )
    by_key = {instance.key: instance for instance in instances}

    def describe(status: str, component: Component) -> Failure:
        run, detail = min(groups[status, component].values(), key=lambda pair: pair[0].time)
        instance = by_key[run.instance]
        return Failure(
            status,
            component.solver,
            roles.get(component, ""),
            len(groups[status, component]),
            instance.name,
            detail[:_DETAIL],
            _shell(solver_of(solvers, component), component, instance, run.cap),
        )

    return tuple(describe(*group) for group in order[:limit]), max(0, len(order) - limit)


def _failed(table: Table) -> Iterable[tuple[str, Run, str]]:
    disputed = set(table.evidence.disputed())
    for run in table.history:
        if run.status in _WORST_FIRST:
            yield run.status, run, run.detail
        elif run.verdict and table.barred(table.components[run.component]):
            truth = table.evidence.answer(run.instance)
            if truth and truth != run.verdict:
                yield "wrong", run, f"It said {run.verdict}, but the instance is {truth}."
            elif run.curve and run.status == "solved":
                yield from _false_optimum(table, run, run.instance in disputed)
            elif run.instance in disputed:
                yield "disputed", run, f"It said {run.verdict}, and another run said the opposite."


def _false_optimum(table: Table, run: Run, disputed: bool) -> Iterable[tuple[str, Run, str]]:
    claim = run.curve[-1][1]
    found = min(r.curve[-1][1] for r in table.history if r.instance == run.instance and r.curve)
    if beats(found, claim):
        detail = f"It called the cost {cost(claim)} optimal, but another run reached {cost(found)}."
        yield "disputed" if disputed else "wrong", run, detail


def _shell(solver: Solver, component: Component, instance: Instance, cap: float | None) -> str:
    """One line that makes the same run by hand, without acpp's limits."""
    arguments = solver.command_for(
        component, instance, cap or 86400, model="/dev/stdout", attachment="/dev/stdin"
    )
    if solver.environment:
        arguments = ["env", *(f"{name}={value}" for name, value in solver.environment), *arguments]
    line = shlex.join(arguments)
    if solver.attachment:
        line = f"printf %s {shlex.quote(solver.attachment)} | {line}"
    return f"(cd {shlex.quote(str(solver.directory))} && {line})" if solver.directory else line
