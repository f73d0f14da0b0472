"""The pool: configurator runs, measurements and other work, spread over a Dask cluster.

Dask is imported only once the workers' processes are started, so that both imports overlap.
"""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial, wraps
from math import ceil, inf
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from acpp.core.component import Component, Portfolio
from acpp.core.errors import AcppError
from acpp.core.instance import Instance
from acpp.core.progress import Show, show_nothing
from acpp.core.run import Rules, Run
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver
from acpp.core.worker_context import Task
from acpp.core.workload import Trial, Workload
from acpp.dispatch import work
from acpp.dispatch.cluster_file import ClusterFile, read_cluster
from acpp.dispatch.environment import Supply
from acpp.dispatch.messages import Original, pack
from acpp.dispatch.stage import Stage
from acpp.dispatch.starters import starter_for

if TYPE_CHECKING:
    from acpp.dispatch.registry import Submission, Worker, WorkerRegistry

    _Started = tuple[Submission, deque[int]] | None

R = TypeVar("R")
P = ParamSpec("P")
Tick = Callable[[], None]
Runs = Sequence[tuple[Component, Run]]

GRACE = 1.5
"""Seconds that jobs get to hand in their results once their time is up."""
OVERLAPPING = 4
"""With fewer workers, the cores that are free between two stages are of use to the coordinator."""
MOST_LOSSES = 10
"""One piece of work may lose this many workers before it is taken for the cause."""


def _nothing(*arguments: object) -> None:
    pass


def _stopping(method: Callable[Concatenate[Pool, P], R]) -> Callable[Concatenate[Pool, P], R]:
    """No job goes on after a call, but spare ones after a success. Finished runs are recorded."""

    @wraps(method)
    def wrapper(pool: Pool, /, *arguments: P.args, **options: P.kwargs) -> R:
        try:
            return method(pool, *arguments, **options)
        except BaseException:
            pool._spare.clear()
            raise
        finally:
            pool._registry.calling = False
            pool._registry.stop(pool._registry.jobs - pool._spare)

    return wrapper


class Pool:
    def __init__(self, registry: WorkerRegistry, wait_limit: float) -> None:
        self.record: Callable[[Runs], None] = _nothing
        """Called on the calling thread with each batch of finished runs, before any run history."""
        self.runs, self.solver_seconds = 0, 0.0
        self._registry, self._wait_limit = registry, wait_limit
        self._original: Original | None = None
        self._run_seconds = inf
        self._spare: set[Submission] = set()
        """Jobs in their overtime, which nothing waits for."""
        registry.record = self._record

    @property
    def workers(self) -> int:
        return self._registry.slots

    @property
    def widest(self) -> int:
        """The most cores that one run can reserve."""
        return self._registry.widest

    @property
    def memory(self) -> int:
        """The bytes that each worker can give a run at once."""
        return self._registry.memory

    @property
    def cpu_model(self) -> str:
        return self._registry.cpu_model

    @property
    def waited(self) -> float:
        """Seconds spent without a worker. They are not charged to any `seconds`."""
        return self._registry.waited

    def can_reserve(self, cores: int) -> bool:
        """For one run. A host's workers may still be on their way, so it waits a little."""
        self._registry.settle(cores)
        return cores <= self.widest

    def charge_waiting(self) -> None:
        """From now on, time without a worker counts like any other."""
        self._registry.charging = True

    def add(self, solvers: Iterable[Solver] = (), instances: Iterable[Instance] = ()) -> None:
        """Workers prove these too before their next job."""
        self._rest()
        self._registry.supply(Supply(tuple(solvers), tuple(instances)))

    def set_rules(self, rules: Rules) -> None:
        """Only before the first job."""
        self._registry.supply(Supply(rules=rules))

    def preload(self, modules: Iterable[str]) -> None:
        """Workers import these before their next job, and waiting for that takes no budget."""
        self._registry.supply(Supply(modules=tuple(modules)))

    @_stopping
    def configure(
        self,
        tasks: Sequence[Task],
        history: RunHistory,
        n: int | None,
        seconds: float,
        seed: int,
        tick: Tick = _nothing,
        spare: Sequence[Task] = (),
    ) -> list[list[Portfolio]]:
        """Make n configurator runs of each task, or one a worker; return what each task's gave.

        `spare` tasks keep the workers busy that these leave free, and go on after the call, until
        the next one has other work for them. All tasks must then only add to the history.
        """
        registry, stage = self._registry, None
        spare = spare if self.workers >= OVERLAPPING else ()
        for left in self._rounds(seconds, tick) if tasks and seconds > 0 else ():
            stage = stage or Stage(registry, self._mirror(history), tasks, spare, n, seconds, seed)
            # Looked at, as one of them may have met an error.
            self._spare.difference_update(self._finished(self._spare))
            stage.unawaited.difference_update(self._finished(stage.unawaited))
            for job in self._finished(stage.running):
                stage.take_back(job, left)
            if stage.is_over(left):
                break
            if stage.wants_workers and left < seconds - stage.overtime:
                self._rest()  # the last stage's runs are too long to wait for
            if left > 0:
                stage.hand_out(left)
            registry.calling = stage.wants_workers
        self._spare = self._spare | stage.unawaited if stage and spare else set()
        return stage.results if stage else [[] for _ in tasks]

    def measure(
        self,
        trials: Sequence[Trial],
        history: RunHistory,
        seconds: float = inf,
        tick: Tick = _nothing,
    ) -> list[Run]:
        """Make these runs, even known ones. Those that time did not allow are missing."""
        made: dict[int, Run] = {}

        def receive(batch: deque[int], runs: Runs) -> None:
            for component, run in runs:
                made[batch.popleft()] = run
                history.add(component, run)
                usual = run.wall if self._run_seconds == inf else self._run_seconds
                self._run_seconds = max(0.8 * usual + 0.2 * run.wall, 0.001)

        def start(queue: deque[int], worker: Worker, left: float) -> _Started:
            if not (batch := self._take_batch(trials, queue, worker)):
                return None
            arguments, receiver = ([trials[i] for i in batch],), partial(receive, batch)
            return self._registry.start(worker, work.measure, arguments, left, 0, receiver), batch

        self._work_off([f"a run of {t.component.solver}" for t in trials], start, seconds, tick)
        return [made[index] for index in sorted(made)]

    def map(
        self,
        function: Callable[[Sequence[str], float], R],
        batches: Sequence[Sequence[str]],
        seconds: float = inf,
    ) -> list[R | None]:
        """Call a function on one core with each batch of instance files, and the seconds left.

        It gets the paths that they have on its host. A call that time did not allow gives None.
        """
        packed = pack(function)

        def start(queue: deque[int], worker: Worker, left: float) -> _Started:
            arguments = packed, batches[index := queue.popleft()]
            return self._registry.start(worker, work.call, arguments, left), deque([index])

        outcomes = self._work_off([f"work on {b[0]}" for b in batches], start, seconds, _nothing)
        return [outcomes.get(index, (None,))[0] for index in range(len(batches))]

    @_stopping
    def _work_off(
        self,
        names: Sequence[str],
        start: Callable[[deque[int], Worker, float], _Started],
        seconds: float,
        tick: Tick,
    ) -> dict[int, Any]:
        """Hand out the numbers of these pieces of work, and again those that a job leaves undone.

        Dask's own queue is only for tasks that any worker may take, proven or not.
        """
        self._rest()
        queue, losses, outcomes = deque(range(len(names))), Counter[int](), {}
        running: dict[Submission, deque[int]] = {}
        for left in self._rounds(seconds, tick) if names and seconds > 0 else ():
            for job in self._finished(running):
                undone = running.pop(job)
                if job.outcome is not None:
                    outcomes[undone.popleft()] = job.outcome
                elif job.lost and undone and not job.worker.objection:
                    _count_loss(losses, undone[0], names[undone[0]])
                queue.extendleft(reversed(undone))
            if not running and (left <= 0 or not queue):
                break
            for worker in self._registry.free() if left > 0 else ():
                if queue and (started := start(queue, worker, left)):
                    running[started[0]] = started[1]
        return outcomes

    def _rest(self) -> None:
        spare, self._spare = self._spare, set()
        self._registry.stop(spare)

    def _rounds(self, seconds: float, tick: Tick) -> Iterator[float]:
        """Yield the seconds left whenever there may be something to do, and a worker to do it."""
        end, ticked = time.monotonic() + seconds, -inf
        self._registry.poll(0)
        while (now := time.monotonic()) < end + GRACE:
            if now < end:
                end += self._registry.wait_for_workers(self._wait_limit, tick, left=end - now)
            if not self._registry.slots:
                return
            yield end - time.monotonic()
            self._registry.poll()
            if time.monotonic() - ticked > 0.15:
                ticked = time.monotonic()
                tick()

    def _finished(self, running: Iterable[Submission]) -> list[Submission]:
        finished = [job for job in running if job.done]
        for job in finished:
            if isinstance(job.outcome, BaseException):
                raise job.outcome
        return finished

    def _record(self, runs: Runs) -> None:
        self.record(runs)
        self.runs += len(runs)
        self.solver_seconds += sum(run.time for _, run in runs)

    def _mirror(self, history: RunHistory) -> Original:
        """Put on the run log what the workers' mirrors lack: a whole run history only once."""
        original = self._original
        if original is None or original.history is not history:
            self._rest()
            original = Original(history, original.edition + 1 if original else 1)
            news: object = history
        else:
            news = original.update()
        self._original = Original(RunHistory((), history.rules), original.edition)  # if interrupted
        if news is not None:
            self._registry.connection.ask("publish", edition=original.edition, post=pack(news))
        self._original = original
        return original

    def _take_batch(self, trials: Sequence[Trial], queue: deque[int], worker: Worker) -> deque[int]:
        share = ceil(len(queue) / (2 * self.workers - 1))  # shrinking, so that all end together
        size = min(work.BATCH_SECONDS / self._run_seconds, share)
        batch: deque[int] = deque()
        width = self._registry.widths[worker][1]
        while queue and len(batch) < max(1, int(size)):
            component = trials[queue[0]].component
            if component.cores > self.widest:
                raise AcppError(
                    f"{component.solver} with {component.cores} threads needs that many workers "
                    f"with a core each on one host, but the most is {self.widest}"
                )
            if component.cores > width:
                break
            batch.append(queue.popleft())
        return batch


def _count_loss(losses: Counter[int], index: int, what: str) -> None:
    losses[index] += 1
    if losses[index] >= MOST_LOSSES:
        raise AcppError(
            f"{MOST_LOSSES} workers in a row were lost during {what}. "
            "Do the hosts have enough memory, and the jobs enough time?"
        )


@contextmanager
def open_pool(
    setup: Workload,
    cluster: str | ClusterFile | None = None,
    workers: int | None = None,
    show: Show = show_nothing,
) -> Iterator[Pool]:
    """Returns once a proven worker is there, or all of a local cluster's."""
    file = cluster if isinstance(cluster, ClusterFile) else read_cluster(cluster, workers)
    with closing(starter_for(file, setup.rules.cutoff)) as starter:
        from acpp.dispatch.connection import connect
        from acpp.dispatch.registry import WorkerRegistry

        with connect(file, starter) as connection:
            registry = WorkerRegistry(connection, starter, file, setup, show)
            registry.poll(0)
            wanted = starter.expected or 1 if file.type == "local" else 1
            registry.wait_for_workers(file.wait, wanted=wanted)
            registry.settle()
            try:
                yield Pool(registry, file.wait)
            finally:
                registry.stop(registry.jobs)
