"""What a worker keeps for a pool between jobs, and how it is admitted to one."""

import asyncio
import importlib
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from distributed import WorkerPlugin, get_worker

from acpp.core.cores import core_group, usable_cores
from acpp.core.errors import AcppError, HostFault, SolverError
from acpp.core.instance import Instance, KindName
from acpp.core.machine import usable_memory
from acpp.core.run import Rules, Run
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver, solver_of
from acpp.core.workload import Trial
from acpp.dispatch.environment import File, Supply, check_disks, cpu_model, source_digest
from acpp.dispatch.hooks import plugin_name
from acpp.dispatch.messages import RunBatch, pack, unpack
from acpp.dispatch.placement import Placement
from acpp.dispatch.run_log_client import Disconnected, ask
from acpp.runner.running import Runner

_PROBES, _PROBE_SECONDS = 3, 2.0


class Machine(NamedTuple):
    """What a proven worker says of itself."""

    cpu_model: str
    group: str
    cores: int
    memory: int


class Terms(NamedTuple):
    """What holds for all of a pool's jobs."""

    kind: KindName
    rules: Rules
    cache_size: int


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


class WorkerState(WorkerPlugin):  # type: ignore[misc]
    """Dask tears it down when the pool's client or the worker goes."""

    def __init__(self, worker: Any, pool: str, terms: Terms, remote: bool) -> None:
        self.worker, self.pool, self.remote = worker, pool, remote
        self.group, self.placement = core_group(), Placement(terms.cache_size, self._fetch)
        self._kind, self._rules = terms.kind, terms.rules
        self._solvers: list[Solver] = []
        self._instances: dict[str, Instance] = {}
        self._working: set[str] = set()
        """The builds that are known to work here."""
        self._idle: list[ThreadState] = []
        self._over = False

    def take_in(self, supply: Supply) -> None:
        solvers: Sequence[Solver] = supply.solvers
        if supply.manifest:
            solvers = self.placement.take_in(solvers, supply.manifest)
        self._rules = supply.rules or self._rules
        self._solvers[:0] = solvers
        self._instances.update((instance.key, instance) for instance in supply.instances)
        for module in supply.modules:
            importlib.import_module(module)

    @contextmanager
    def thread(self) -> Iterator[ThreadState]:
        try:
            thread = self._idle.pop()
        except IndexError:
            thread = ThreadState(Runner(self._kind, self._rules))
        try:
            yield thread
        finally:
            self._idle.append(thread)
            if self._over:
                self.close()

    async def teardown(self, worker: Any) -> None:
        await asyncio.to_thread(self.close)

    def close(self) -> None:
        """A job that is still stopping closes its own thread's."""
        self._over = True
        with suppress(IndexError):
            while True:
                self._idle.pop().runner.close()
        self.placement.close()

    def run(self, runner: Runner, trial: Trial, stop: Callable[[], bool]) -> Run:
        """Raises `HostFault` in place of a failure that this host may be the cause of."""
        same_build = [solver for solver in self._solvers if solver.build == trial.component.build]
        solver = solver_of(same_build + self._solvers, trial.component)
        try:
            run = self._run(runner, solver, trial, stop)
        except AcppError:
            self._check_host(runner, solver, stop)
            raise
        if run.status in ("crashed", "wrong"):
            self._check_host(runner, solver, stop)
        elif run.status == "solved":
            self._working.add(solver.build)
        return run

    def _run(self, runner: Runner, solver: Solver, trial: Trial, stop: Callable[[], bool]) -> Run:
        with self.placement.instance(self._instances[trial.instance], solver) as instance:
            return runner.run(solver, trial.component, instance, trial.cap, trial.repetition, stop)

    def _check_host(self, runner: Runner, solver: Solver, stop: Callable[[], bool]) -> None:
        """A solver that was moved may miss a library, or a file that nothing names."""
        check_disks(solver)
        if solver.build in self._working or not self.placement.has_moved(solver):
            return
        cause = ""
        for key in islice(self._instances, _PROBES):
            try:
                run = self._run(runner, solver, Trial(solver.default, key, _PROBE_SECONDS), stop)
            except SolverError as error:
                cause = str(error)
                continue
            if run.status != "crashed":
                self._working.add(solver.build)
                return
            cause = run.detail
        raise HostFault(
            f"the solver {solver.name} fails there: {' '.join(cause.split())[:500]}. Install it "
            "there, or list all that it needs under `files` in its solver file"
        )

    def _fetch(self, file: File) -> Iterator[bytes]:
        offset = 0
        while offset < file.size:
            chunk = ask(self.worker, "fetch", pool=self.pool, content=file.content, offset=offset)
            if chunk is None:
                raise Disconnected
            if not chunk:
                return
            offset += len(chunk)
            yield chunk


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
    worker, name = get_worker(), plugin_name(pool)
    # Here alone: a plugin that is registered would keep workers without acpp from starting.
    if name not in worker.plugins:
        worker.plugins[name] = WorkerState(worker, pool, unpack(terms), remote=bool(source))
    state = worker.plugins[name]
    for supply in supplies:
        state.take_in(unpack(supply))
    machine = Machine(cpu_model(), state.group, usable_cores(), usable_memory())
    post = pack(RunBatch(job, (), pack(machine)))
    sender = {"pool": pool, "job": job, "thread": job, "worker": worker.address}
    if not ask(worker, "exchange", post=post, flight=None, edition=0, cursor=0, **sender):
        worker.plugins.pop(name, state).close()  # the pool went before Dask could know of it
