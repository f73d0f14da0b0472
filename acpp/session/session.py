"""A scenario with its workers, its store, and the run histories of its two sides."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from math import nan
from pathlib import Path

from acpp.core.instance import Instance
from acpp.core.progress import Progress, Show, show_nothing
from acpp.core.run_history import RunHistory
from acpp.core.units import format_duration
from acpp.dispatch.pool import Pool, open_pool
from acpp.features.extract import Features, instance_features
from acpp.runtime.kinds import KINDS
from acpp.session.scenario import Scenario
from acpp.session.state import read_state
from acpp.store.runs import Store, open_store
from acpp.strategies.driver import STRATEGIES

_FEATURE_SHARE = 0.15
"""Of the budget, at most."""
_CLUSTERING_SECONDS = 20.0
"""What they may take however small the budget, if the strategy is nothing without them."""


@dataclass(frozen=True)
class Session:
    scenario: Scenario
    pool: Pool
    store: Store
    train: RunHistory
    test: RunHistory
    show: Show
    started: float
    """By `time.monotonic`."""
    described: dict[str, dict[str, float]] = field(default_factory=dict, kw_only=True)
    """Features so far, by instance key. None are sought twice, not even those that failed."""

    def features(self, instances: Sequence[Instance]) -> Features:
        known = self.described
        if new := [instance for instance in instances if instance.key not in known]:
            found = self._extract(new)
            for key in (instance.key for instance in new):
                failed = key in found.failed or key not in found.rows
                known[key] = {} if failed else dict(zip(found.names, found.rows[key], strict=True))
        keys = [instance.key for instance in instances]
        names = next((tuple(known[key]) for key in keys if known[key]), ())
        rows = {key: tuple(known[key].get(name, nan) for name in names) for key in keys}
        return Features(names, rows, tuple(key for key in keys if not known[key]))

    def _extract(self, instances: Sequence[Instance]) -> Features:
        scenario = self.scenario
        self.show(Progress("features"))
        least = (
            _CLUSTERING_SECONDS if STRATEGIES[scenario.settings.strategy].needs_features else 0.0
        )
        seconds = max(least, _FEATURE_SHARE * scenario.budget)
        kind = scenario.problem.kind
        return instance_features(instances, kind, scenario.feature_file, seconds, self.pool.map)

    def clock(self) -> float:
        """Seconds, less those spent waiting for workers."""
        return time.monotonic() - self.pool.waited

    @property
    def races(self) -> bool:
        """Can a worker run the whole portfolio for real?"""
        return 2 <= self.scenario.settings.k <= self.pool.widest

    @property
    def banned(self) -> set[str]:
        """The settings that gave a wrong answer, on either side."""
        return self.train.evidence.banned | self.test.evidence.banned

    @property
    def distrusted(self) -> set[str]:
        """Those, and both sides of an open dispute."""
        return self.train.evidence.barred | self.test.evidence.barred

    def share_bans(self) -> None:
        """Who lied on one side is no arbiter on the other, and earns nothing there."""
        for setting in self.banned:
            self.train.evidence.ban(setting)
            self.test.evidence.ban(setting)

    def duration(self, core_seconds: float) -> str:
        """How long the workers need for so much work, in words."""
        return format_duration(max(1, round(core_seconds / max(1, self.pool.workers))))

    def ticker(self, stage: str) -> Callable[[], None]:
        return lambda: self.show(Progress(stage, runs=self.pool.runs))


@contextmanager
def open_session(
    scenario: Scenario,
    show: Show = show_nothing,
    started: float | None = None,
    owner: Path | None = None,
) -> Iterator[Session]:
    """`owner` is the folder of a job that may later prune the runs of this session."""
    started = time.monotonic() if started is None else started
    state = read_state(scenario.out)
    keep = scenario.starts + (state.kept if state else ())
    with (
        open_store(scenario.store, owner) as store,
        open_pool(scenario.setup, scenario.cluster, scenario.workers, show) as pool,
    ):
        if scenario.cluster and not scenario.memory_is_given:
            scenario = replace(scenario, rules=replace(scenario.rules, memory=pool.memory))
            pool.set_rules(scenario.rules)
        clock, gap = scenario.rules.clock, scenario.rules.gap
        pool.record = lambda runs: store.add(pool.cpu_model, runs, clock, gap)
        defaults = [solver.default for solver in scenario.solvers]
        checkable = KINDS[scenario.problem.kind].is_read
        train, test = (
            RunHistory(side, scenario.rules, defaults, checkable)
            for side in (scenario.train, scenario.test)
        )
        for history in (train, test):
            store.load(history, scenario.solvers, pool.cpu_model, keep=keep)
        session = Session(scenario, pool, store, train, test, show, started)
        session.share_bans()
        yield session
