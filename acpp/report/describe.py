"""Components and their failures, as a reader of the report needs them."""

import shlex
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import inf

from acpp.core.component import Component, Portfolio, Worths
from acpp.core.evidence import OPPOSITE, claims_of
from acpp.core.instance import Instance
from acpp.core.optima import beats
from acpp.core.run import Run
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver, solver_of
from acpp.report.results import Failure, Member
from acpp.report.words import cost

_WORST_FIRST = ("wrong", "disputed", "crashed", "memout")
_DETAIL = 2000  # characters


def member(solver: Solver, component: Component, worths: Worths) -> Member:
    """Its changes come with the weightiest first."""
    worth = dict(worths.get(component.key, {}))
    changes = solver.changes(component.configuration, component.cores)
    differences = tuple(sorted(changes, key=lambda change: -worth.get(change[0], 1)))
    placeholder = Instance("", "", "", "INSTANCE", flat=((solver.library, "INSTANCE.fzn"),))
    command = _shell(solver, component, placeholder, None)
    return Member(solver.name, component.cores, command, differences, component.origin, worth)


def answers(history: RunHistory, portfolio: Portfolio) -> tuple[str, ...]:
    """See `Side.answers`."""

    def answer(instance: str) -> str:
        if history.best(portfolio, instance) == inf:
            curve = history.evidence.credible(
                instance, history.behaviour(portfolio, instance).curve
            )
            return "sat" if curve else ""
        winner = min(portfolio, key=lambda component: history.time(component, instance))
        claim = next(iter(claims_of(history.row(winner)[instance])), "")
        word = "optimum" if claim == "optimal" else claim
        if history.evidence.confirmed(instance):
            return word
        return "unconfirmed" if word in ("unsat", "") else f"unconfirmed-{word}"

    return tuple(map(answer, history.instances))


def failures(
    tables: Iterable[RunHistory],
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
    for history in tables:
        for status, run, detail in _failed(history):
            component = history.components[run.component]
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


def lies(history: RunHistory) -> list[Run]:
    """The runs with a wrong or disputed answer."""
    return [run for status, run, _ in _failed(history) if status in ("wrong", "disputed")]


def _failed(history: RunHistory) -> Iterable[tuple[str, Run, str]]:
    disputed = set(history.evidence.disputed())
    for run in history.runs:
        if run.status in _WORST_FIRST:
            yield run.status, run, run.detail
        elif (claims := claims_of(run)) and history.barred(history.components[run.component]):
            settled = history.evidence.settled(run.instance)
            if truth := next((OPPOSITE[c] for c in claims if OPPOSITE[c] in settled), ""):
                truth = "bounded" if truth == "optimal" else truth
                yield "wrong", run, f"It said {claims[0]}, but the instance is {truth}."
            elif "optimal" in claims and (detail := _false_optimum(history, run)):
                yield "disputed" if run.instance in disputed else "wrong", run, detail
            elif run.instance in disputed:
                yield "disputed", run, f"It said {claims[0]}, and another run contradicts that."


def _false_optimum(history: RunHistory, run: Run) -> str:
    claim = run.curve[-1][1]
    found = min(r.curve[-1][1] for r in history.runs if r.instance == run.instance and r.curve)
    if not beats(found, claim, history.rules.gap):
        return ""
    return f"It called the cost {cost(claim)} optimal, but another run reached {cost(found)}."


def _shell(solver: Solver, component: Component, instance: Instance, cap: float | None) -> str:
    """One line that makes the same run by hand, without acpp's limits."""
    paths = {"model": "/dev/stdout", "scratch": "."}
    text = solver.attachment or solver.options_text(component, instance, cap or 86400, **paths)
    paths |= {"attachment": "/dev/stdin", "options_file": "/dev/stdin"}
    arguments = solver.command_for(component, instance, cap or 86400, **paths)
    if solver.environment:
        arguments = ["env", *(f"{name}={value}" for name, value in solver.environment), *arguments]
    line = shlex.join(arguments)
    if text:
        line = f"printf %s {shlex.quote(text)} | {line}"
    return f"(cd {shlex.quote(str(solver.directory))} && {line})" if solver.directory else line
