"""The worker's side of a pool: what it keeps between jobs, and how it carries one out."""

import importlib
import socket
import threading
import time
import traceback
import uuid
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from distributed import get_worker

from acpp.core.component import Component
from acpp.core.cores import core_group, reserved, usable_cores
from acpp.core.errors import AcppError
from acpp.core.instance import Instance, KindName
from acpp.core.machine import usable_memory
from acpp.core.run import Rules, Run
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver, solver_of
from acpp.core.worker_context import TimeIsUp
from acpp.dispatch.environment import Supply, cpu_model, source_digest
from acpp.dispatch.hooks import is_cancelled, is_leaving
from acpp.dispatch.messages import RunBatch, apply, pack, unpack
from acpp.dispatch.run_log_client import Disconnected, RunLogClient, ask, flight_name
from acpp.runner.running import Runner, Stopped


class Machine(NamedTuple):
    """What a proven worker says of itself."""

    cpu_model: str
    group: str
    cores: int
    memory: int


class Order(NamedTuple):
    """The terms of one job."""

    pool: str
    job: str
    seconds: float
    edition: int
    """Of the run history to mirror, or 0."""
    tokens: int
    """The pool's slots on the worker's cores."""
    cores: int


class ThreadState:
    """What a worker's thread keeps from job to job: a guardian, and its copy of the history."""

    def __init__(self, runner: Runner) -> None:
        self.runner = runner
        self.forget()

    def forget(self, edition: int = 0) -> None:
        self.name = uuid.uuid4().hex  # a new author, so that the run log sends its old posts too
        self.edition, self.cursor = edition, 0
        self.history: RunHistory | None = None
        self.unread: list[bytes] = []


class WorkerState:
    def __init__(self, worker: Any, pool: str, kind: KindName, rules: Rules, remote: bool) -> None:
        self.worker, self.pool, self.remote = worker, pool, remote
        self.group = core_group()
        self.solvers: list[Solver] = []
        self.instances: dict[str, Instance] = {}
        self.threads: list[ThreadState] = []
        self._kind, self.rules = kind, rules
        self._runners = ExitStack()
        if remote:
            threading.Thread(target=self._outlive_pool, daemon=True).start()

    def take_thread(self) -> ThreadState:
        try:
            return self.threads.pop()
        except IndexError:
            return ThreadState(self._runners.enter_context(Runner(self._kind, self.rules)))

    def solver_of(self, component: Component) -> Solver:
        same_build = [solver for solver in self.solvers if solver.build == component.build]
        return solver_of(same_build + self.solvers, component)

    def _outlive_pool(self) -> None:
        """On somebody else's cluster, the worker stays and must keep nothing of ours."""
        while not is_leaving(self.worker):
            time.sleep(2)
            with suppress(Disconnected):
                if not ask(self.worker, "alive", pool=self.pool):
                    break
        del _states[self.worker.id, self.pool]
        self._runners.close()


_states: dict[tuple[str, str], WorkerState] = {}


class DaskWorkerContext:
    """The `WorkerContext` of one job."""

    def __init__(
        self, state: WorkerState, thread: ThreadState, order: Order, deadline: float
    ) -> None:
        self._state, self._thread, self._order, self._deadline = state, thread, order, deadline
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
        return 0.0 if self.cancelled() else max(0.0, self._deadline - time.monotonic())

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
        solver, prepared = self._state.solver_of(component), self._state.instances[instance]
        with self.reserve(component.cores) as granted:
            if not granted:
                raise TimeIsUp
            try:
                run = self._thread.runner.run(
                    solver, component, prepared, cap, repetition, stop=self.stopped
                )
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
    deadline = time.monotonic() + order.seconds  # before unpacking the work, which may import
    state = _states[get_worker().id, order.pool]
    thread = state.take_thread()
    context = DaskWorkerContext(state, thread, order, deadline)
    outcome: object = None
    try:
        outcome = unpack(work)(context, *unpack(arguments))
    except TimeIsUp:
        pass
    except Exception as error:
        if not isinstance(error, AcppError):
            error.add_note(f"On {socket.gethostname()}:\n{traceback.format_exc()}")
        outcome = error
    finally:
        context.close(outcome)
        state.threads.append(thread)


@dataclass(frozen=True)
class Invocation:
    """Unpickling it makes the call. So a worker without acpp fails inside a task, and says so."""

    function: Callable[..., object]
    arguments: tuple[object, ...]

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        return self.function, self.arguments


def admit(source: str, pool: str, job: str, terms: bytes, supplies: Sequence[bytes]) -> None:
    """Prove this worker and take in new supplies. Other versions call this: keep its signature."""
    if source and source != source_digest():
        raise ValueError("it has another version of acpp")
    worker = get_worker()
    kind, rules = unpack(terms)
    if (worker.id, pool) not in _states:
        _states[worker.id, pool] = WorkerState(worker, pool, kind, rules, remote=bool(source))
    state = _states[worker.id, pool]
    for packed in supplies:
        supply: Supply = unpack(packed)
        if objection := supply.objection():
            raise ValueError(objection)
        state.rules = supply.rules or state.rules
        state.solvers[:0] = supply.solvers
        state.instances.update((instance.key, instance) for instance in supply.instances)
        for module in supply.modules:
            importlib.import_module(module)
    machine = Machine(cpu_model(), state.group, usable_cores(), usable_memory())
    post = pack(RunBatch(job, (), pack(machine)))
    sender = {"pool": pool, "thread": job, "worker": worker.id}
    ask(worker, "exchange", post=post, flight=None, edition=0, cursor=0, **sender)
