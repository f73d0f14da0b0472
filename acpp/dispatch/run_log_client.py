"""A job's connection to the run log: runs go out in small batches, and others' runs come in."""

import threading
import time
from collections import deque
from concurrent.futures import CancelledError
from typing import Any

from acpp.core.component import Component
from acpp.core.run import Run
from acpp.dispatch.hooks import call_handler
from acpp.dispatch.messages import RunBatch, pack

PERIOD = 0.25
"""Seconds between batches, at least, as each costs milliseconds. A slow scheduler stretches it,
and it is twice as long for a job without a history, whose runs no other worker waits for."""
QUARANTINE = 0.5
"""When an allocation ends, solvers get the signal along with their worker and may go first. So
a remote worker reports a crash only once it has outlived it by this long."""


class Disconnected(Exception):
    """The scheduler or the coordinator has gone."""


def ask(worker: Any, handler: str, /, **arguments: object) -> Any:
    """Call a handler of the run log from one of a worker's threads."""
    try:
        return call_handler(worker, handler, **arguments).result(300)
    except (OSError, RuntimeError, CancelledError) as error:
        raise Disconnected from error


def flight_name(component: Component, instance: str) -> str:
    return component.key[:12] + instance[:24].replace(" ", "")


class RunLogClient:
    """A thread sends while the job's own thread is inside a run or fits a model."""

    def __init__(
        self, worker: Any, sender: dict[str, object], job: str, cursor: int, remote: bool
    ) -> None:
        """`sender` holds the arguments of `exchange` that stay the same."""
        edition = sender["edition"]
        self.cursor, self.broken = cursor, False
        self.calling = False
        """Does the pool have jobs that wait for a worker?"""
        self.flights: set[str] = set()
        """Others' runs that are in flight, or were when the news was last taken."""
        self._worker, self._job = worker, job
        self._sender = sender | {"worker": worker.address, "job": job}
        self._quarantine = QUARANTINE if remote else 0.0
        self._outbox: deque[tuple[float, Component, Run]] = deque()
        self._news: list[bytes] = []
        self._flight: str | None = ""
        self._latest: set[str] = set()
        self._period = self._least = PERIOD if edition else 2 * PERIOD
        self._exchanged = -float("inf") if edition else time.monotonic()
        self._lock = threading.Lock()
        self._wake, self._closed = threading.Event(), threading.Event()
        threading.Thread(target=self._pump, daemon=True).start()

    def announce(self, component: Component, instance: str) -> None:
        self._flight = flight_name(component, instance)
        self._wake.set()

    def send(self, component: Component, run: Run) -> None:
        delay = self._quarantine if run.status in ("crashed", "wrong", "memout") else 0.0
        self._outbox.append((time.monotonic() + delay, component, run))
        self._flight = self._flight if delay else ""
        self.refresh()
        if self._outbox:
            self._wake.set()

    def refresh(self) -> None:
        if time.monotonic() - self._exchanged > 1.5 * self._period:
            self._exchange()

    def take_news(self) -> list[bytes]:
        if not self._news and len(self.flights) == len(self._latest):
            return []  # without waiting for an exchange that is under way
        with self._lock:
            news, self._news, self.flights = self._news, [], set(self._latest)
        return news

    def drain(self) -> None:
        """Sit out the quarantine of the runs that are left."""
        time.sleep(max([0.0, *(ripe - time.monotonic() for ripe, _, _ in self._outbox.copy())]))

    def close(self, outcome: bytes | None) -> None:
        self._closed.set()
        self._wake.set()
        self._exchange(outcome, last=True)
        self.broken |= bool(self._outbox)

    def _pump(self) -> None:
        while self._wake.wait() and not self._closed.is_set():
            self._wake.clear()
            self._exchange()
            if self._outbox:
                self._wake.set()
            self._closed.wait(self._period)

    def _exchange(self, outcome: bytes | None = None, last: bool = False) -> None:
        with self._lock:
            if self.broken or (self._closed.is_set() and not last):
                return
            started, runs = time.monotonic(), []
            while self._outbox and self._outbox[0][0] <= started:
                runs.append(self._outbox.popleft()[1:])
            post = pack(RunBatch(self._job, runs, outcome)) if runs or outcome else b""
            message = {"post": post, "flight": None if last else self._flight, **self._sender}
            try:
                reply = ask(self._worker, "exchange", cursor=self.cursor, **message)
            except Disconnected:
                reply = None
            if reply is None:
                self.broken = True
                return
            news, self.cursor, flights, self.calling = reply
            self._news += news
            self._latest = set(flights.split())
            self.flights = self.flights | self._latest
            self._exchanged = time.monotonic()
            self._period = min(max(self._least, 5 * (self._exchanged - started)), 2 * PERIOD)
