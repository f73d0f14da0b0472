"""Dask's scheduler and worker as we start them: under TLS, quiet, and with no web server."""

import time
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
