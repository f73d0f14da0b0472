"""Dask's scheduler and worker as we start them: under TLS, quiet, and with no web server."""

from typing import Any

from distributed import Scheduler, Security, Worker

SETTINGS = {
    # Dask's self-observation takes CPU time from the solvers beside it.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.worker-ttl": "2 minutes",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


class WeblessScheduler(Scheduler):  # type: ignore[misc]
    def start_http_server(self, *arguments: Any, **options: Any) -> None:
        """Dask opens an HTTP port, with no authentication, even when the dashboard is off."""


class WeblessWorker(Worker):  # type: ignore[misc]
    start_http_server = WeblessScheduler.start_http_server


def worker_keys(security: Security) -> dict[str, str]:
    names = ("tls_ca_file", "tls_worker_cert", "tls_worker_key")
    return {name: getattr(security, name) for name in names}
