"""The workers as the coordinator sees them: who is there, who is proven, who has which job."""

import logging
import math
import pickle
import sys
import time
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from acpp.core.component import Component
from acpp.core.errors import AcppError, HostFault
from acpp.core.progress import Progress, Show
from acpp.core.run import Run
from acpp.core.units import format_duration
from acpp.core.workload import Workload
from acpp.dispatch.cluster_file import ClusterFile
from acpp.dispatch.connection import Connection, SchedulerLost
from acpp.dispatch.environment import Manifest, Supply, source_digest
from acpp.dispatch.file_server import FileServer
from acpp.dispatch.job_context import Order, execute
from acpp.dispatch.messages import RunBatch, pack, unpack
from acpp.dispatch.starters import WorkerStarter
from acpp.dispatch.worker_state import Invocation, Machine, Terms, admit

log = logging.getLogger(__name__)

Receiver = Callable[[Sequence[tuple[Component, Run]]], None]
Roster = Sequence[tuple[str, str, str, int]]

TICK = 0.5
"""Seconds between two batches of runs for the store, each of which costs a commit."""
STRAGGLERS = 20.0
"""Seconds to wait for further workers after all so far were left out."""


@dataclass(eq=False)
class Worker:
    id: str
    address: str
    name: str
    slots: int
    machine: Machine | None = None
    supplies: int = 0
    """How many of the pool's supplies it has proven."""
    offered: int = 0
    objection: str = ""
    proof: "Submission | None" = None
    jobs: set["Submission"] = field(default_factory=set)


@dataclass(eq=False)
class Submission:
    key: str
    worker: Worker
    future: Any
    receiver: Receiver | None = None
    done: bool = False
    lost: bool = False
    """It ended without an outcome, because its worker went or was left out."""
    outcome: Any = None


class WorkerRegistry:
    def __init__(
        self,
        connection: Connection,
        starter: WorkerStarter,
        cluster: ClusterFile,
        setup: Workload,
        show: Show,
    ) -> None:
        self.connection, self._starter, self._cluster = connection, starter, cluster
        self._setup, self._show = setup, show
        self.record: Receiver = lambda runs: None
        self.widest = 1
        """As it last was while there were workers."""
        self.cpu_model, self.waited = "", 0.0
        self.charging = False
        """Does the time without a worker count as spent?"""
        self.calling = False
        """Set while jobs wait for a worker, so that those in their overtime make way."""
        self.widths: dict[Worker, tuple[int, int]] = {}
        """For each worker: our slots on its cores, and how many cores one run can get there."""
        self._workers: dict[str, Worker] = {}
        self._jobs: dict[str, Submission] = {}
        self._supplies: list[bytes] = []
        self._confirmed = 0
        self._numbers = count()
        self._last_refusal = 0.0
        self._remote = cluster.type != "local"
        self._files = FileServer(connection) if self._remote else None
        self.supply(Supply(setup.solvers, setup.instances))

    def supply(self, supply: Supply) -> None:
        if self._files:
            versions = tuple(solver.reported_version() for solver in supply.solvers)
            manifest = Manifest(self._files.offer(supply.paths), versions, sys.executable)
            supply = replace(supply, manifest=manifest)
        self._supplies.append(pack(supply))
        self._ask_for_proofs()

    @property
    def workers(self) -> list[Worker]:
        return [m for m in self._workers.values() if m.machine and not m.objection]

    @property
    def jobs(self) -> set[Submission]:
        return {job for job in self._jobs.values() if job.worker.proof is not job}

    @property
    def slots(self) -> int:
        return sum(worker.slots for worker in self.workers)

    @property
    def memory(self) -> int:
        """A host's goes to as many workers as it has, or may yet get."""
        expected = self._cluster.workers if self._cluster.type == "ssh" else None
        shares = [
            worker.machine.memory // max(tokens, expected or worker.machine.cores)
            for worker, (tokens, _) in self.widths.items()
            if worker.machine
        ]
        return self._starter.memory or min(shares)

    def free(self) -> list[Worker]:
        """One entry for each slot that can take a job."""
        ready = (worker for worker in self.workers if worker.supplies == len(self._supplies))
        return [worker for worker in ready for _ in range(worker.slots - len(worker.jobs))]

    def start(
        self,
        worker: Worker,
        work: Callable[..., object],
        arguments: tuple[object, ...],
        seconds: float = math.inf,
        edition: int = 0,
        receiver: Receiver | None = None,
        overtime: float = 0.0,
    ) -> Submission:
        key = self._new_key(work.__name__)
        order = Order(self.connection.pool, key, seconds, overtime, edition, *self.widths[worker])
        parts = map(pack, (order, work, arguments))
        future = self.connection.submit(key, worker.address, execute, *parts)
        job = self._jobs[key] = Submission(key, worker, future, receiver)
        worker.jobs.add(job)
        return job

    def poll(self, wait: float = TICK) -> None:
        """Take in what has happened. Returns early when a job ends."""
        # A task posts before it ends: if it had ended before this call, its posts are in it.
        ended = [job for job in self._jobs.values() if job.future.done()]
        roster, _ = self._collect(wait)
        for job in ended:
            if not job.done:
                self._end_without_outcome(job)
        self._update_workers(roster)
        self._starter.maintain([worker.name for worker in self._workers.values()])
        if self._cluster.type == "address":
            present = sum(worker.slots for worker in self._workers.values())
            self.connection.demand((self._cluster.workers or 1) - present)
        self._ask_for_proofs()
        self._measure_widths()

    def wait_for_workers(
        self,
        limit: float,
        tick: Callable[[], None] | None = None,
        wanted: int = 1,
        left: float = math.inf,
    ) -> float:
        """Return once enough slots are proven, with the seconds of it that are not charged."""
        started, waited = time.monotonic(), 0.0
        while self._proven() < wanted and not (self.charging and waited >= left):
            self._refuse_if_all_are_left_out()
            if waited > limit:
                if self._proven():
                    break
                raise AcppError(
                    f"no worker came within {format_duration(limit)}{self._starter.hint}. "
                    "The same command resumes"
                )
            if tick:
                tick()
            stage = "waiting for workers" if self._remote or self.cpu_model else "starting workers"
            self._show(Progress(stage, limit - waited if self._remote else None))
            self.poll(TICK if waited > 10 else 0.1)
            before, waited = waited, time.monotonic() - started
            self.waited += 0.0 if self.charging else waited - before
        return 0.0 if self.charging else waited

    def settle(self, cores: int = 1) -> None:
        """Wait a little for proofs under way, and for the workers of a host with so many cores."""
        end = time.monotonic() + (STRAGGLERS if cores > 1 else 10)
        while time.monotonic() < end and (
            any(m.proof for m in self._workers.values()) or (self._remote and self.widest < cores)
        ):
            self.poll()

    def stop(self, unwanted: Collection[Submission]) -> None:
        """Cancel these jobs, and keep the runs that are on their way."""
        jobs = [job for job in unwanted if not job.done]
        for job in jobs:
            job.future.release()
        end = time.monotonic() + 3
        try:
            while jobs and time.monotonic() < end:
                if not self._collect(0.05, [job.key for job in jobs])[1]:
                    break
        except SchedulerLost:
            pass  # what made us stop says more
        finally:
            for job in jobs:
                self._end(job, lost=True)

    def _measure_widths(self) -> None:
        machines = [(worker, worker.machine) for worker in self.workers if worker.machine]
        tokens: Counter[str] = Counter()
        for worker, machine in machines:
            tokens[machine.group] += worker.slots
        self.widths = {m: (tokens[at.group], min(tokens[at.group], at.cores)) for m, at in machines}
        self.widest = max((cores for _, cores in self.widths.values()), default=self.widest)

    def _proven(self) -> int:
        return sum(m.slots for m in self.workers if m.supplies == len(self._supplies))

    def _new_key(self, kind: str) -> str:
        return f"acpp_{kind}-{self.connection.pool}{next(self._numbers):08x}"

    def _collect(self, wait: float, watched: Sequence[str] = ()) -> tuple[Roster, bool]:
        """The workers, and whether one of the watched jobs is still at work."""
        packed, roster, active = self.connection.ask(
            "collect", confirmed=self._confirmed, wait=wait, calling=self.calling, watched=watched
        )
        posts: list[RunBatch] = [unpack(post) for post in packed]
        if runs := [pair for post in posts for pair in post.runs]:
            self.record(runs)
        for post in posts:
            self._confirmed += 1  # only now: an interrupted `record` gets its runs again
            if job := self._jobs.get(post.job):
                if job.receiver:
                    job.receiver(post.runs)
                if post.outcome is not None:
                    self._conclude(job, unpack(post.outcome))
        return roster, active

    def _conclude(self, job: Submission, outcome: object) -> None:
        if faulty := isinstance(outcome, HostFault):
            self._leave_out(job.worker, str(outcome))
        else:
            job.outcome = outcome
        self._end(job, lost=faulty)

    def _end(self, job: Submission, lost: bool = False) -> None:
        if self._jobs.pop(job.key, None):
            job.done, job.lost = True, lost
            job.worker.jobs.discard(job)
            job.future.release()

    def _end_without_outcome(self, job: Submission) -> None:
        error = job.future.exception() if job.future.status == "error" else None
        if error is None or type(error).__name__ in ("KilledWorker", "Disconnected"):
            self._end(job, lost=True)
        else:
            self._conclude(job, error)

    def _update_workers(self, roster: Roster) -> None:
        present = {entry[0]: self._workers.get(entry[0]) or Worker(*entry) for entry in roster}
        for gone in self._workers.keys() - present.keys():
            log.info("worker %s has left", self._workers[gone].name)
        self._workers = present
        for job in list(self._jobs.values()):
            if present.get(job.worker.id) is not job.worker:
                self._end(job, lost=True)

    def _ask_for_proofs(self) -> None:
        for worker in self._workers.values():
            if worker.proof and worker.proof.done:
                self._judge(worker, worker.proof)
            if not (worker.proof or worker.objection or worker.offered == len(self._supplies)):
                key, source = self._new_key("admit"), source_digest() if self._remote else ""
                terms = pack(Terms(self._setup.kind, self._setup.rules, self._cluster.cache_size))
                supplies = self._supplies[worker.supplies :]
                call = Invocation(admit, (source, self.connection.pool, key, terms, supplies))
                loads = pickle.loads
                future = self.connection.submit(key, worker.address, loads, pickle.dumps(call))
                worker.proof = self._jobs[key] = Submission(key, worker, future)
                worker.offered = len(self._supplies)

    def _judge(self, worker: Worker, proof: Submission) -> None:
        worker.proof, machine = None, proof.outcome
        if proof.lost:
            worker.offered = worker.supplies
        elif not isinstance(machine, Machine):
            ours = isinstance(machine, ValueError | AcppError)
            self._leave_out(worker, str(machine) if ours else f"it cannot run our acpp: {machine}")
        elif self._cluster.mix_cpu_models or self.cpu_model in ("", machine.cpu_model):
            self.cpu_model = "mixed" if self._cluster.mix_cpu_models else machine.cpu_model
            worker.machine, worker.supplies = machine, worker.offered
        else:
            self._leave_out(
                worker,
                f"its CPU is {machine.cpu_model}, but the others' is {self.cpu_model} "
                "(mix-cpu-models = true in a cluster file allows that)",
            )

    def _leave_out(self, worker: Worker, objection: str) -> None:
        if not worker.objection:
            worker.objection, self._last_refusal = objection, time.monotonic()
            log.warning("worker %s is left out: %s", _label(worker), objection)

    def _refuse_if_all_are_left_out(self) -> None:
        workers = list(self._workers.values())
        if workers and all(worker.objection for worker in workers):
            complete = len(workers) >= (self._starter.expected or math.inf)
            if complete or time.monotonic() - self._last_refusal > STRAGGLERS:
                first = workers[0]
                raise AcppError(f"no worker can be used. {_label(first)}: {first.objection}")


def _label(worker: Worker) -> str:
    return worker.name if worker.name == worker.address else f"{worker.name} ({worker.address})"
