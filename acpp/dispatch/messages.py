"""What travels over the run log, and the mirroring of a run history by it."""

import pickle
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import cloudpickle  # type: ignore[import-untyped]

from acpp.core.component import Component
from acpp.core.instance import Verdict
from acpp.core.run import Run
from acpp.core.run_history import RunHistory


def pack(value: object) -> bytes:
    # cloudpickle is for functions, and calls back into Python for every run.
    pickler = pickle if isinstance(value, RunHistory | RunBatch | Update) else cloudpickle
    return zlib.compress(pickler.dumps(value), 1)


def unpack(data: bytes) -> Any:
    # Whoever can reach a Dask cluster can run code on it anyway; TLS keeps others out.
    return pickle.loads(zlib.decompress(data))  # noqa: S301


@dataclass(frozen=True)
class RunBatch:
    """From a worker: finished runs and, in the last post of a job, its outcome."""

    job: str
    runs: Sequence[tuple[Component, Run]]
    outcome: bytes | None = None
    """The packed value or exception."""


@dataclass(frozen=True)
class Update:
    """From the coordinator: what its run history has learnt by other ways than the run log."""

    runs: Sequence[tuple[Component, Run]]
    banned: frozenset[str] = frozenset()
    proven: Mapping[str, Verdict] = field(default_factory=dict)


def apply(history: RunHistory, news: RunBatch | Update) -> None:
    for component, run in news.runs:
        history.add(component, run)
    if isinstance(news, Update):
        for instance, verdict in news.proven.items():
            if history.evidence.proven.get(instance) != verdict:
                history.evidence.learn(instance, verdict)
        for setting in news.banned - history.evidence.banned:
            history.evidence.ban(setting)


class Original:
    """The coordinator's run history, and how much of it the workers' mirrors have been told."""

    def __init__(self, history: RunHistory, edition: int) -> None:
        self.history, self.edition = history, edition
        self._read = len(history.runs)
        self._untold: list[Run] = []
        self._banned = set(history.evidence.banned)
        self._proven = dict(history.evidence.proven)

    def add(self, runs: Iterable[tuple[Component, Run]]) -> None:
        """Add runs that the mirrors get from the run log."""
        self._catch_up()
        for component, run in runs:
            self.history.add(component, run)
        self._read = len(self.history.runs)

    def update(self) -> Update | None:
        self._catch_up()
        evidence = self.history.evidence
        update = Update(
            [(self.history.components[run.component], run) for run in self._untold],
            frozenset(evidence.banned - self._banned),
            dict(evidence.proven.items() - self._proven.items()),
        )
        self._untold = []
        self._banned |= update.banned
        self._proven.update(update.proven)
        return update if update.runs or update.banned or update.proven else None

    def _catch_up(self) -> None:
        self._untold += self.history.runs[self._read :]
        self._read = len(self.history.runs)
