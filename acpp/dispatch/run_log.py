"""The run log: where finished runs are posted, inside the Dask scheduler.

Dask places, cancels and outlives tasks, but gives a task no cheap way to stream to its peers.
So a plugin gives the scheduler a few more handlers. Posts are bytes that it never opens; one
message from a worker hands in its runs and brings back those of all others. It also passes on
pieces of files, and keeps none.
"""

import asyncio
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from distributed import SchedulerPlugin

from acpp.dispatch import hooks

_NAME = "acpp-run-logs"
_LONGEST_POLL = 30.0


@dataclass
class RunLog:
    client: str
    inbox: list[bytes] = field(default_factory=list)
    """Posts that the coordinator has not yet confirmed."""
    confirmed: int = 0
    edition: int = 0
    """Counts the run histories that were mirrored. `posts` is the history of the latest."""
    posts: list[tuple[str, bytes]] = field(default_factory=list)
    flights: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For each job: its worker, and the run that it is making."""
    calling: bool = False
    """Does the coordinator have jobs that wait for a worker?"""
    urgent: asyncio.Event = field(default_factory=asyncio.Event)
    requests: deque[tuple[str, int, asyncio.Future[bytes | None]]] = field(default_factory=deque)
    """For pieces of files. The coordinator has been told of the first, if `serving`."""
    serving: bool = False
    requested: asyncio.Event = field(default_factory=asyncio.Event)


class RunLogs(SchedulerPlugin):  # type: ignore[misc]
    """The handlers. A scheduler may serve several pools at once."""

    def __init__(self, scheduler: Any) -> None:
        self._scheduler = scheduler
        self.logs: dict[str, RunLog] = {}

    def add_worker(self, scheduler: Any, worker: str) -> None:
        for log in self.logs.values():
            log.urgent.set()

    def remove_worker(self, scheduler: Any, worker: str, **_: object) -> None:
        for log in self.logs.values():
            log.flights = {job: at for job, at in log.flights.items() if at[0] != worker}
            log.urgent.set()

    def remove_client(self, scheduler: Any, client: str) -> None:
        """On somebody else's cluster, scheduler and workers stay and must keep nothing of ours."""
        for pool in [pool for pool, log in self.logs.items() if log.client == client]:
            log = self.logs.pop(pool)
            log.requested.set()
            for _, _, reply in log.requests:
                _answer(reply, None)
            hooks.remove_worker_plugin(scheduler, hooks.plugin_name(pool))

    def publish(self, pool: str, edition: int, post: bytes) -> None:
        log = self.logs[pool]
        if edition != log.edition:
            log.edition, log.posts = edition, []
        log.posts.append(("", post))

    def exchange(
        self,
        pool: str,
        job: str,
        thread: str,
        worker: str,
        post: bytes,
        flight: str | None,
        edition: int,
        cursor: int,
    ) -> tuple[Sequence[bytes], int, str, bool] | None:
        """Take a thread's post; return others' posts, the next cursor, flights, and `calling`.

        A `flight` of None ends the job, and an `edition` of 0 is a job without a history.
        """
        if (log := self.logs.get(pool)) is None:
            return None
        if post:
            log.inbox.append(post)
        if flight is None:
            log.flights.pop(job, None)
            log.urgent.set()
        else:
            log.flights[job] = worker, flight
        if not edition or edition != log.edition:
            return (), cursor, "", log.calling
        news = [entry for author, entry in log.posts[cursor:] if author != thread]
        if post:
            log.posts.append((thread, post))
        others = " ".join(run for other, (_, run) in log.flights.items() if other != job)
        return news, len(log.posts), others, log.calling

    async def collect(
        self, pool: str, confirmed: int, wait: float, calling: bool, watched: Sequence[str]
    ) -> tuple[Any, ...]:
        """The posts after the first `confirmed`, the workers, and whether a watched job is on."""
        log = self.logs[pool]
        log.calling = calling
        with suppress(TimeoutError):
            await asyncio.wait_for(log.urgent.wait(), wait)
        log.urgent.clear()
        del log.inbox[: confirmed - log.confirmed]
        log.confirmed = confirmed
        active = any(job in log.flights for job in watched)
        return list(log.inbox), hooks.roster(self._scheduler), active

    async def fetch(self, pool: str, content: str, offset: int) -> bytes | None:
        """A piece of a file, once the coordinator has served it; None if that has gone."""
        if (log := self.logs.get(pool)) is None:
            return None
        reply: asyncio.Future[bytes | None] = asyncio.Future()
        log.requests.append((content, offset, reply))
        log.requested.set()
        return await reply

    async def serve(self, pool: str, chunk: bytes) -> list[tuple[str, int]] | None:
        """Take the answer to the last request, and wait a while for the next. None is the end."""
        if (log := self.logs.get(pool)) and log.serving:
            _answer(log.requests.popleft()[2], chunk)
        if log and not log.requests:
            log.requested.clear()
            with suppress(TimeoutError):
                await asyncio.wait_for(log.requested.wait(), _LONGEST_POLL)
        if log is None or pool not in self.logs:
            return None
        log.serving = bool(log.requests)
        return [log.requests[0][:2]] if log.serving else []


def _answer(reply: asyncio.Future[bytes | None], chunk: bytes | None) -> None:
    if not reply.done():  # its worker may have gone
        reply.set_result(chunk)


def install(pool: str, client: str, dask_scheduler: Any) -> None:
    if _NAME not in dask_scheduler.plugins:
        dask_scheduler.add_plugin(plugin := RunLogs(dask_scheduler), name=_NAME)
        handlers = plugin.publish, plugin.exchange, plugin.collect, plugin.fetch, plugin.serve
        hooks.add_handlers(dask_scheduler, *handlers)
    dask_scheduler.plugins[_NAME].logs[pool] = RunLog(client)
