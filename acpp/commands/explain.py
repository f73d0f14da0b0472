"""`acpp explain`: the measured ablation path from a solver's default to each component."""

import logging
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import chain, pairwise
from math import inf
from pathlib import Path
from random import Random

from acpp.commands.delivered import read_search, scenario_for
from acpp.core.component import Component, Portfolio, Value
from acpp.core.progress import Progress, Show, show_nothing
from acpp.core.run import Rules
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver, solver_of
from acpp.core.trials import open_trials, race, unsettled
from acpp.core.workload import Trial
from acpp.evaluation.withdrawal import withdraw
from acpp.objectives.table import objective_of
from acpp.report.grades import Grades
from acpp.report.times import objective, times_of
from acpp.session.folder import locked, logged
from acpp.session.session import Session, open_session

log = logging.getLogger(__name__)

BUDGET = 300.0
_CLOSE = 2.0
"""A component serves the instances on which it costs at most so many times the portfolio."""
_FEWEST = 4
"""It is judged on its best so many, even if it serves fewer."""
_SLACK, _START = 3.0, 0.01
"""A candidate for the next step is capped at so many times the last one, and a process's start."""


@dataclass(frozen=True)
class Step:
    changes: dict[str, Value]
    """What it sets beyond the step before. The first is the default, and sets nothing."""
    value: float
    """The objective's mean."""
    gain: float | None
    """The share of the whole path's gain up to here, if that has any."""


@dataclass(frozen=True)
class AblationPath:
    solver: str
    instances: int
    steps: tuple[Step, ...]
    """Empty if the budget did not even allow for its two ends."""


@dataclass(frozen=True)
class Explanation:
    rules: Rules
    side: str
    paths: tuple[AblationPath, ...]
    """In the order of the components."""
    runs: int
    solver_seconds: float
    wall_seconds: float
    withdrawn: str

    def summary(self) -> dict[str, object]:
        """What `--json` prints."""
        keys = {key: value for key, value in asdict(self).items() if key != "rules"}
        return {"measure": objective(self.rules).lower(), **keys}


def explain(
    folder: Path,
    budget: float = BUDGET,
    workers: int | None = None,
    cluster: str | None = None,
    show: Show = show_nothing,
) -> Explanation:
    """On the test instances, if there are any: a component was chosen for its luck on the others.

    Its runs go to the search's store, so that a second call goes on from the first.
    """
    started = time.monotonic()
    request, saved = read_search(folder)
    with locked(folder), logged(folder):
        scenario = scenario_for(saved, replace(request, workers=workers, cluster=cluster), show)
        solvers, portfolio = saved.solvers(scenario.solvers), saved.rebind(scenario.solvers)
        with open_session(replace(scenario, solvers=solvers), show, started) as session:
            history = session.test if scenario.test else session.train
            ablations = [_Ablation(history, solver_of(solvers, c), c, portfolio) for c in portfolio]
            try:
                _measure(session, history, ablations, budget)
            finally:
                withdrawn = withdraw(replace(session, scenario=scenario), saved, session.banned)
            return Explanation(
                scenario.rules,
                "test" if scenario.test else "training",
                tuple(each.path(scenario.problem.optimising) for each in ablations),
                session.pool.runs,
                session.pool.solver_seconds,
                time.monotonic() - started,
                withdrawn,
            )


def _measure(
    session: Session, history: RunHistory, ablations: list["_Ablation"], budget: float
) -> None:
    """They share the time, so that one with slow runs does not hold up the rest."""
    end, spent = session.clock() + budget, {each.waves(): 0.0 for each in ablations}

    def tick() -> None:
        left = max(0.0, end - session.clock())
        session.show(Progress("ablation", left, 1 - left / budget, session.pool.runs))

    while spent:
        most = min(spent.values()) + history.rules.cutoff
        due = {each: next(each, None) for each in spent if spent[each] <= most}
        waves = {each: unsettled(history, wave) for each, wave in due.items() if wave is not None}
        trials = list(dict.fromkeys(chain.from_iterable(waves.values())))
        if len(session.pool.measure(trials, history, end - session.clock(), tick)) < len(trials):
            log.info("the budget is spent; the same command goes on from here")
            return
        for each in due.keys() - waves.keys():
            del spent[each]
        for each, wave in waves.items():
            spent[each] += sum(min(cap, history.time(c, i)) for c, i, cap, _ in wave)


class _Ablation:
    """Greedy ablation (Fawcett and Hoos, 2016), from the component back to the default.

    That way most runs are those of good configurations, and so short.
    """

    def __init__(
        self, history: RunHistory, solver: Solver, member: Component, portfolio: Portfolio
    ) -> None:
        self._history, self._solver, self._member = history, solver, member
        self._portfolio, self._cost = portfolio, objective_of(history.rules).cost
        self._default = replace(member, configuration=solver.space.default())
        self._points: Portfolio = ()
        self._instances: list[str] = []

    def waves(self) -> Iterator[list[Trial]]:
        """Runs to make before it is asked again. Each round has twice the instances."""
        history, member = self._history, self._member
        sample = Random(0).sample(history.instances, len(history.instances))
        count, finished = _FEWEST, False
        while not finished:
            pool = sample[: count * len(self._portfolio)]
            for turn in range(len(self._portfolio)):  # so that the first to answer caps the rest
                yield [list(race(history, self._portfolio, [i]))[turn] for i in pool]
            caps = {i: _CLOSE * history.best(self._portfolio, i) for i in pool}
            yield [Trial(member, i, min(history.rules.cutoff, cap)) for i, cap in caps.items()]
            served = self._served(pool)
            yield from self._round(served[:count])
            count, finished = 2 * count, len(pool) == len(sample) and count >= len(served)

    def _served(self, pool: list[str]) -> list[str]:
        history = self._history

        def behind(instance: str) -> float:
            own, best = (
                self._cost(history, p, [instance]) for p in ((self._member,), self._portfolio)
            )
            answered = history.best(self._portfolio, instance) < inf or any(
                history.finders(instance)
            )
            return max(_CLOSE, (own + _START) / (best + _START)) if answered else inf

        ranked = sorted(pool, key=behind)
        return [i for n, i in enumerate(ranked) if n < _FEWEST or behind(i) == _CLOSE]

    def _round(self, instances: list[str]) -> Iterator[list[Trial]]:
        history, points, first = self._history, [self._member], not self._points
        yield open_trials(history, (self._member, self._default), instances)
        while steps := list(self._solver.reversions(points[-1]).values()):
            if first:  # a part of a path is better than none
                self._points, self._instances = (*points, self._default), instances
            caps = {i: _SLACK * history.time(points[-1], i) + _START for i in instances}
            yield [Trial(c, i, min(caps[i], history.rules.cutoff)) for c in steps for i in caps]
            points.append(min(steps, key=lambda step: self._cost(history, (step,), instances)))
            yield open_trials(history, (points[-1],), instances)
        self._points, self._instances = tuple(dict.fromkeys([*points, self._default])), instances

    def path(self, optimising: bool) -> AblationPath:
        history, points, space = self._history, self._points[::-1], self._solver.space
        indices = list(map(history.instances.index, self._instances))
        times = {c.key: times_of(history, (c,), optimising).on(indices) for c in points}
        values = list(map(Grades(times, history.rules).mean, times))
        sign = 1 if objective_of(history.rules).maximised else -1
        changes = [{}, *(space.changes(c.configuration) for c in points)]
        steps = (
            Step(
                {name: new for name, new in after.items() if name not in before},
                value,
                (value - values[0]) / whole
                if sign * (whole := values[-1] - values[0]) > 0
                else None,
            )
            for (before, after), value in zip(pairwise(changes), values, strict=True)
        )
        return AblationPath(self._solver.name, len(indices), tuple(steps))
