"""A search's output folder as performance tables, and what is learnt from them as launchers."""

import json
import logging
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path

import numpy as np

from acpp.commands.delivered import read_search, scenario_for
from acpp.commands.selection import missing
from acpp.commands.selection.candidates import candidates_of
from acpp.core import schedule
from acpp.core.component import Component, Portfolio
from acpp.core.errors import AcppError, LauncherWithdrawn
from acpp.core.instance import Instance
from acpp.core.progress import Progress, Show
from acpp.core.run_history import RunHistory
from acpp.core.trials import open_trials
from acpp.evaluation.confirmation import confirm
from acpp.evaluation.withdrawal import withdraw
from acpp.features.extract import instance_features
from acpp.files.names import some
from acpp.launch.writer import write_launcher
from acpp.objectives.losses import merit_among
from acpp.objectives.table import objective_of
from acpp.report.times import credited
from acpp.report.words import unconfirmed
from acpp.runtime.kinds import KINDS
from acpp.selection.method import FittedSelector, Plan, Static
from acpp.selection.performance import FeatureTable, Flags, Performance
from acpp.selection.timesplit import WarmedUp
from acpp.session.folder import locked, logged
from acpp.session.session import Session, open_session
from acpp.solvers.portfolio import Saved

log = logging.getLogger(__name__)

_SPARE = 4
"""Candidates beyond one for each core."""
_RUNS_SHARE = 0.7
"""Of the seconds for a table. The rest is for confirming answers, and for features."""
_FEATURE_SHARE = 0.5
"""Of the cutoff. A selector then gives up on an instance's features."""


@dataclass(frozen=True)
class Measuring:
    """The flags that say how a folder's table is filled."""

    candidates: int | None = None
    workers: int | None = None
    cluster: str | None = None
    instances: tuple[str, ...] = ()
    """In place of the search's training instances."""


def is_folder(path: Path) -> bool:
    return (path / "state.json").is_file() and (path / "portfolio.json").is_file()


@contextmanager
def open_folder(
    path: Path, cores: int | None, measuring: Measuring, show: Show
) -> Iterator["SearchFolder"]:
    """`cores` is the search's k unless it is given."""
    started = time.monotonic()
    request, saved = read_search(path)
    request = replace(
        request,
        instances=measuring.instances or request.instances,
        workers=measuring.workers,
        cluster=measuring.cluster,
    )
    cores = cores or request.k
    with locked(path), logged(path):
        # A launcher cannot look up a user's features, so they serve only where there are no others.
        scenario = scenario_for(saved, request, show, not KINDS[saved.problem.kind].is_read)
        with open_session(scenario, show, started) as session:
            folder = SearchFolder(session, saved, cores, measuring)
            try:
                yield folder
            except BaseException:
                folder.withdraw(session.banned)
                raise
            if folder.withdraw(session.distrusted):
                raise LauncherWithdrawn


class SearchFolder:
    def __init__(self, session: Session, saved: Saved, cores: int, measuring: Measuring) -> None:
        self.session, self.cores, self.saved = session, cores, saved
        self.portfolio = saved.rebind(session.scenario.solvers)
        wanted = measuring.candidates or cores + _SPARE
        chosen = candidates_of(session, self.portfolio, wanted, keep=not measuring.instances)
        self._names = {c: f"{c.solver}-{number}" for number, c in enumerate(chosen, 1)}
        self._feature_limit = _FEATURE_SHARE * session.scenario.rules.cutoff
        self._feature_names: tuple[str, ...] = ()
        """Those of the training instances. A model knows features by their places."""
        self._barred: set[Component] = set()
        self._swept = False
        self.columns: Portfolio = ()
        """The candidates in the latest training table."""

    @property
    def bound_sharing(self) -> float | None:
        return None if self._barred & set(self.portfolio) else self.saved.bound_sharing

    def training(self, features: bool, seconds: float = inf) -> Performance:
        """If the seconds are too few for all runs, it leaves out the instances that lack some.

        Should those be most, it keeps them, and their missing runs count as unsolved.
        """
        session, instances = self.session, self.session.scenario.train
        end, history = session.clock() + seconds, session.train
        missing.complete(session, history, self._trusted(), "training", _RUNS_SHARE * seconds)
        self._confirm(history, instances, (end - session.clock()) / 2)
        self.columns = self._trusted()
        table = self._performance(history, instances, features, end - session.clock())
        if seconds < inf and (done := self.complete()).mean() >= 0.5:
            return table.rows(done)
        return table

    def complete(self) -> Flags:
        """For each training instance, whether all the columns' runs are made."""
        history, instances = self.session.train, self.session.scenario.train
        return np.array([not open_trials(history, self.columns, [i.key]) for i in instances])

    def test(self, selectors: Iterable[FittedSelector], features: bool) -> Performance | None:
        """A table that is sound for these selectors and the oracle. Other runs may be missing."""
        session = self.session
        table, instances = session.test, session.scenario.test
        if not instances:
            return None
        if not objective_of(table.rules).uses_curves:
            unmeasured = self._performance(table, instances, features)
            planned = [
                (instance.key, schedule.schedule_of(plan, self.columns))
                for selector in selectors
                for instance, plan in zip(instances, selector.plans(unmeasured), strict=True)
            ]
            missing.settle_test(session, self.columns, planned)
        else:  # a score depends on every candidate's final solution
            missing.complete(session, table, self.columns, "test")
        self._confirm(table, instances)
        return self._performance(table, instances, features)

    def outdated(self) -> bool:
        """Has a candidate of the training table given a wrong answer since?"""
        return self.columns != self._trusted()

    def withdraw(self, liars: Set[str]) -> str:
        """Once, when all runs are made: take these settings out of the folder's launchers."""
        swept, self._swept = self._swept, True
        return "" if swept else withdraw(self.session, self.saved, liars)

    def product(self, kind: str, selector: FittedSelector, fallback: Static) -> schedule.Product:
        def frozen(plan: Plan) -> schedule.Lanes:
            return tuple(tuple((int(n), float(seconds)) for n, seconds in lane) for lane in plan)

        if isinstance(selector, Static):
            return schedule.Product(kind, frozen(selector.plan))
        early = frozen(selector.early) if isinstance(selector, WarmedUp) else ()
        model = json.dumps(selector.data())
        return schedule.Product(kind, frozen(fallback.plan), model, self._feature_limit, early)

    def emit(self, name: str, selector: FittedSelector, fallback: Static) -> Path | None:
        scenario, product = self.session.scenario, self.product(name, selector, fallback)
        if product.model and scenario.feature_file:
            log.warning(
                "no launcher: it could not compute the features in %s", scenario.feature_file
            )
            return None
        racers, lanes, chooser = product.parts(self.columns)
        write_launcher(
            path := scenario.out / name,
            racers,
            scenario.solvers,
            scenario.problem,
            schedule=lanes,
            selector=chooser,
            sharing=self.bound_sharing,
        )
        return path

    def _trusted(self) -> Portfolio:
        tables = self.session.train, self.session.test
        for component, name in self._names.items():
            if component not in self._barred and any(table.barred(component) for table in tables):
                log.warning("%s is left out: it gave a wrong or disputed answer", name)
                self._barred.add(component)
        if not (trusted := tuple(c for c in self._names if c not in self._barred)):
            raise AcppError("the search has no component that needs one core and can be trusted")
        return trusted

    def _confirm(
        self, table: RunHistory, instances: Sequence[Instance], seconds: float = inf
    ) -> None:
        confirm(self.session, table, self._trusted(), seconds)
        if doubts := set(table.unconfirmed(self._trusted())):
            names = some([instance.name for instance in instances if instance.key in doubts])
            log.warning("%s Unconfirmed: %s.", unconfirmed("A candidate", len(doubts)), names)

    def _performance(
        self, table: RunHistory, instances: Sequence[Instance], features: bool, seconds: float = inf
    ) -> Performance:
        optimising = self.session.scenario.problem.optimising
        columns = [credited(table, [component], optimising) for component in self.columns]
        timed = Performance(
            _distinct(instances),
            tuple(self._names[component] for component in self.columns),
            table.rules.cutoff,
            np.array(list(zip(*(times.upper for times in columns), strict=True))),
            self._features(instances, seconds) if features else None,
        )
        if not optimising:
            return timed
        pools = list(zip(*(times.behaviours for times in columns), strict=True))
        merits = [
            merit_among(p, table.rules) for p in pools if objective_of(table.rules).uses_curves
        ]
        return replace(timed, behaviours=pools, merits=merits)

    def _features(self, instances: Sequence[Instance], most: float) -> FeatureTable | None:
        scenario = self.session.scenario
        self.session.show(Progress("features"))
        limit = self._feature_limit
        seconds, mapper = min(most, max(60.0, limit * len(instances))), self.session.pool.map
        found = instance_features(
            instances, scenario.problem.kind, scenario.feature_file, seconds, mapper
        )
        names = self._feature_names = self._feature_names or found.names
        if not names:
            return None
        rows = (dict(zip(found.names, found.rows.get(i.key, ()), strict=True)) for i in instances)
        values = np.array([[row.get(name, np.nan) for name in names] for row in rows])
        unknown = 0.0 if scenario.feature_file else inf
        costs = np.array([found.seconds.get(instance.key, unknown) for instance in instances])
        values[costs > limit] = np.nan
        values[np.isinf(values)] = np.nan
        return FeatureTable(names, values, costs.clip(0, limit), np.zeros(len(costs), bool))


def _distinct(instances: Sequence[Instance]) -> tuple[str, ...]:
    """A list may name one file several times, with other seeds."""
    uses = Counter(instance.name for instance in instances)
    return tuple(i.name if uses[i.name] == 1 else f"{i.name}#{i.key[:8]}" for i in instances)
