"""How a worker carries out one job."""

import socket
import time
import traceback
from contextlib import AbstractContextManager
from typing import NamedTuple

from distributed import get_worker

from acpp.core.component import Component
from acpp.core.cores import reserved
from acpp.core.errors import AcppError
from acpp.core.run import Run
from acpp.core.run_history import RunHistory
from acpp.core.worker_context import TimeIsUp
from acpp.core.workload import Trial
from acpp.dispatch.hooks import is_cancelled, plugin_name
from acpp.dispatch.messages import apply, pack, unpack
from acpp.dispatch.run_log_client import Disconnected, RunLogClient, flight_name
from acpp.dispatch.worker_state import ThreadState, WorkerState
from acpp.runner.running import Stopped


class Order(NamedTuple):
    """The terms of one job."""

    pool: str
    job: str
    seconds: float
    overtime: float
    """Further seconds, in which it makes way between two runs once the pool calls for workers."""
    edition: int
    """Of the run history to mirror, or 0."""
    tokens: int
    """The pool's slots on the worker's cores."""
    cores: int


class DaskWorkerContext:
    """The `WorkerContext` of one job."""

    def __init__(self, state: WorkerState, thread: ThreadState, order: Order, began: float) -> None:
        self._state, self._thread, self._order = state, thread, order
        self._due, self._deadline = began + order.seconds, began + order.seconds + order.overtime
        self.placement = state.placement
        if order.edition and order.edition != thread.edition:
            thread.forget(order.edition)
        sender = {"pool": order.pool, "thread": thread.name, "edition": order.edition}
        self.log = RunLogClient(state.worker, sender, order.job, thread.cursor, state.remote)

    @property
    def history(self) -> RunHistory:
        if self._thread.history is None:
            raise TimeIsUp  # the pool went on to another run history before this job began
        return self._thread.history

    def cancelled(self) -> bool:
        return self.log.broken or is_cancelled(self._state.worker, self._order.job)

    def stopped(self) -> bool:
        return time.monotonic() >= self._deadline or self.cancelled()

    def left(self) -> float:
        self.log.refresh()
        self._read_news()
        if self.cancelled() or (self.log.calling and time.monotonic() >= self._due):
            return 0.0
        return max(0.0, self._deadline - time.monotonic())

    def busy(self, component: Component, instance: str) -> bool:
        self.log.refresh()
        too_wide = component.cores > self._order.cores
        return too_wide or flight_name(component, instance) in self.log.flights

    def run(self, component: Component, instance: str, cap: float) -> Run:
        if component.cores > self._order.cores and not self.stopped():
            # Left to wider hosts: a time taken on fewer cores would be false.
            time.sleep(0.05)
            return Run(component.key, instance, "censored", 0.0, 0.0)
        run = self.measure(component, instance, cap)
        self.history.add(component, run)
        self._read_news()
        return run

    def measure(self, component: Component, instance: str, cap: float, repetition: int = 0) -> Run:
        if self.stopped():
            raise TimeIsUp
        if self._order.edition:
            self.log.announce(component, instance)
        try:
            with self.reserve(component.cores) as granted:
                if not granted:
                    raise TimeIsUp
                trial = Trial(component, instance, cap, repetition)
                run = self._state.run(self._thread.runner, trial, self.stopped)
        except Stopped:
            raise TimeIsUp from None
        self.log.send(component, run)
        return run

    def reserve(self, cores: int) -> AbstractContextManager[bool]:
        order = self._order
        # With more workers than cores, a wide run must idle more workers than it has threads.
        wanted = 1 if cores == 1 else -(-cores * order.tokens // order.cores)
        return reserved(f"{order.pool}-{self._state.group}", wanted, order.tokens, self.stopped)

    def close(self, outcome: object) -> None:
        if not self.cancelled():
            self.log.drain()
        self.log.close(None if self.cancelled() else _pack_outcome(outcome))
        if self.log.broken:
            self._thread.forget()  # its mirror may hold runs that nobody else has
        elif self._order.edition:
            self._thread.cursor = self.log.cursor
            self._thread.unread += self.log.take_news()

    def _read_news(self) -> None:
        thread = self._thread
        posts, thread.unread = thread.unread + self.log.take_news(), []
        for news in map(unpack, posts):
            if isinstance(news, RunHistory):
                thread.history = news
            else:
                apply(self.history, news)


def _pack_outcome(outcome: object) -> bytes:
    try:
        return pack(outcome)
    except Exception as error:
        return pack(RuntimeError(f"cannot send {outcome!r:.500} from a worker: {error}"))


def execute(terms: bytes, work: bytes, arguments: bytes) -> None:
    """The Dask task of every job. Its outcome follows its runs over the run log."""
    order: Order = unpack(terms)
    began = time.monotonic()  # before unpacking the work, which may import
    state: WorkerState = get_worker().plugins[plugin_name(order.pool)]
    with state.thread() as thread:
        context = DaskWorkerContext(state, thread, order, began)
        outcome: object = None
        try:
            outcome = unpack(work)(context, *unpack(arguments))
        except TimeIsUp:
            pass
        except Disconnected:
            context.log.broken = True
            raise
        except Exception as error:
            if not isinstance(error, AcppError):
                error.add_note(f"On {socket.gethostname()}:\n{traceback.format_exc()}")
            outcome = error
        finally:
            context.close(outcome)
