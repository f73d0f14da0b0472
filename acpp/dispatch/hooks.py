"""All that acpp uses of Dask beyond its documented interface. Look here first after an upgrade."""

import asyncio
import inspect
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from distributed import Scheduler, Security, Worker

SETTINGS = {
    # Dask's self-observation takes CPU time from the solvers beside it.
    "distributed.admin.tick.interval": "10s",
    "distributed.admin.tick.cycle": "60s",
    "distributed.admin.tick.limit": "1h",
    "distributed.client.scheduler-info-interval": "1h",
    "distributed.admin.system-monitor.interval": "60s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.worker-ttl": "2 minutes",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}
_NEEDLESS = ("idle-timeout", "no-workers-timeout", "find-missing")
"""Timers for what is never set, and for results that tasks hand to each other."""
_HEARTBEAT = 10.0


class WeblessScheduler(Scheduler):  # type: ignore[misc]
    def start_http_server(self, *arguments: Any, **options: Any) -> None:
        """Dask opens an HTTP port, with no authentication, even when the dashboard is off."""

    def start_periodic_callbacks(self) -> None:
        _drop_timers(self)
        super().start_periodic_callbacks()


class WeblessWorker(Worker):  # type: ignore[misc]
    start_http_server = WeblessScheduler.start_http_server
    _beaten = -_HEARTBEAT

    def start_periodic_callbacks(self) -> None:
        _drop_timers(self)
        super().start_periodic_callbacks()

    async def heartbeat(self) -> None:
        """Dask asks for two a second. A lost worker is noticed by its connection anyway."""
        if time.monotonic() - self._beaten >= _HEARTBEAT:
            self._beaten = time.monotonic()
            await super().heartbeat()


def _drop_timers(server: Any) -> None:
    for name in _NEEDLESS:
        if timer := server.periodic_callbacks.pop(name, None):
            timer.stop()


def worker_keys(security: Security) -> dict[str, str]:
    names = ("tls_ca_file", "tls_worker_cert", "tls_worker_key")
    return {name: getattr(security, name) for name in names}


def add_handlers(scheduler: Any, *handlers: Callable[..., object]) -> None:
    scheduler.handlers.update({f"acpp_{handler.__name__}": handler for handler in handlers})


def call_handler(node: Any, handler: str, /, **arguments: object) -> Future[Any]:
    """From any thread, through a client or a worker, or on the scheduler itself."""

    async def call() -> Any:
        name = f"acpp_{handler}"
        ask = node.handlers[name] if isinstance(node, Scheduler) else getattr(node.scheduler, name)
        reply = ask(**arguments)
        return await reply if inspect.isawaitable(reply) else reply

    return asyncio.run_coroutine_threadsafe(call(), node.loop.asyncio_loop)


def roster(scheduler: Any) -> list[tuple[str, str, str, int]]:
    """Each worker's id, address, name and threads."""
    return [(w.server_id, at, str(w.name), w.nthreads) for at, w in scheduler.workers.items()]


def plugin_name(pool: str) -> str:
    return f"acpp-{pool}"


def remove_worker_plugin(scheduler: Any, name: str) -> None:
    """From all workers that have it. Dask's own way is for registered plugins."""

    async def remove() -> None:
        await scheduler.broadcast(msg={"op": "plugin-remove", "name": name}, on_error="ignore")

    scheduler.loop.add_callback(remove)


def is_cancelled(worker: Any, key: str) -> bool:
    """Dask cannot interrupt a task, but marks it when its future or its client has gone."""
    task = worker.state.tasks.get(key)
    leaving = worker.status.name in ("closing", "closed", "failed")
    return leaving or task is None or task.state == "cancelled"
