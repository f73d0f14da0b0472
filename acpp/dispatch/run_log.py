"""The run log: where finished runs are posted, inside the Dask scheduler.

Dask places, cancels and outlives tasks, but gives a task no cheap way to stream to its peers.
So the scheduler gets a few more handlers. Posts are bytes that it never opens; one message from
a worker hands in its runs and brings back those of all others.
"""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from acpp.dispatch import hooks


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
    """For each thread that has a job: its worker, and the run that it is making."""
    urgent: asyncio.Event = field(default_factory=asyncio.Event)


class RunLogs:
    """The handlers. A scheduler may serve several pools at once."""

    def __init__(self, scheduler: Any) -> None:
        self._scheduler = scheduler
        self._logs: dict[str, RunLog] = {}

    def open(self, pool: str, client: str) -> None:
        self._logs[pool] = RunLog(client)

    def alive(self, pool: str) -> bool:
        clients = self._scheduler.clients
        self._logs = {name: b for name, b in self._logs.items() if b.client in clients}
        return pool in self._logs

    def publish(self, pool: str, edition: int, post: bytes) -> None:
        log = self._logs[pool]
        if edition != log.edition:
            log.edition, log.posts = edition, []
        log.posts.append(("", post))

    def exchange(
        self,
        pool: str,
        thread: str,
        worker: str,
        post: bytes,
        flight: str | None,
        edition: int,
        cursor: int,
    ) -> tuple[Sequence[bytes], int, str] | None:
        """Take a thread's post; return others' posts, the next cursor, and the runs in flight.

        A `flight` of None ends the thread's job, and an `edition` of 0 is a job without a history.
        """
        if (log := self._logs.get(pool)) is None:
            return None
        if post:
            log.inbox.append(post)
        if flight is None:
            log.flights.pop(thread, None)
            log.urgent.set()
        else:
            log.flights[thread] = worker, flight
        if not edition or edition != log.edition:
            return (), cursor, ""
        news = [entry for author, entry in log.posts[cursor:] if author != thread]
        if post:
            log.posts.append((thread, post))
        others = " ".join(run for other, (_, run) in log.flights.items() if other != thread)
        return news, len(log.posts), others

    async def collect(self, pool: str, confirmed: int, wait: float) -> tuple[Any, ...]:
        """The posts after the first `confirmed`, the workers, and how many threads have a job."""
        log = self._logs[pool]
        with suppress(TimeoutError):
            await asyncio.wait_for(log.urgent.wait(), wait)
        log.urgent.clear()
        del log.inbox[: confirmed - log.confirmed]
        log.confirmed = confirmed
        roster = hooks.roster(self._scheduler)
        present = {worker for worker, *_ in roster}
        log.flights = {thread: at for thread, at in log.flights.items() if at[0] in present}
        return list(log.inbox), roster, len(log.flights)


def install(pool: str, client: str, dask_scheduler: Any) -> None:
    if "acpp-run-logs" not in dask_scheduler.extensions:
        logs = dask_scheduler.extensions["acpp-run-logs"] = RunLogs(dask_scheduler)
        hooks.add_handlers(dask_scheduler, logs.alive, logs.publish, logs.exchange, logs.collect)
    dask_scheduler.extensions["acpp-run-logs"].open(pool, client)
