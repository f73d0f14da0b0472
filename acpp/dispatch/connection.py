"""The coordinator's connection to a scheduler: one of our own, or one at an address."""

import concurrent.futures
import logging
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
from distributed import Client, Scheduler, Security, SpecCluster

from acpp.core.errors import AcppError
from acpp.dispatch.cluster_file import ClusterFile
from acpp.dispatch.hooks import SETTINGS, WeblessScheduler, call_handler, worker_keys
from acpp.dispatch.keys import new_security
from acpp.dispatch.run_log import install
from acpp.dispatch.starters import WorkerStarter

SILENCE = 120.0
"""Seconds without an answer, after which the scheduler counts as lost."""


class SchedulerLost(AcppError):
    def __init__(self, address: str) -> None:
        super().__init__(
            f"lost the Dask scheduler at {address}. Finished runs are stored: "
            "the same command resumes"
        )


class Connection:
    def __init__(self, client: Any, scheduler: Any = None) -> None:
        """A `scheduler` in this process is called directly, which spares encoding and TLS."""
        self._node = scheduler or client
        self.client, self.address = client, client.scheduler.address
        self.pool = uuid.uuid4().hex
        self._demands: list[Any] = []
        try:
            client.run_on_scheduler(install, self.pool, client.id)
        except ImportError:
            raise AcppError(f"the scheduler at {self.address} needs acpp installed") from None

    def ask(self, handler: str, **arguments: object) -> Any:
        """Call a handler of the run log."""
        end = time.monotonic() + SILENCE
        if self.client.status == "running":
            reply = call_handler(self._node, handler, pool=self.pool, **arguments)
            # In slices, as the client learns of a loss sooner than a call that is reconnecting.
            while self.client.status == "running" and time.monotonic() < end:
                if concurrent.futures.wait([reply], 1.0).done:
                    if reply.cancelled() or reply.exception():
                        break
                    return reply.result()
            reply.cancel()
        raise SchedulerLost(self.address)

    def demand(self, workers: int) -> None:
        """Keep so many tasks waiting that no worker can run, as an adaptive cluster grows by them.

        Jobs themselves go only to workers that are there and proven.
        """
        del self._demands[max(0, workers) :]
        while len(self._demands) < workers:
            key = f"acpp_demand-{uuid.uuid4().hex}"
            self._demands.append(self.client.submit(int, key=key, resources={"acpp-demand": 1}))

    def submit(self, key: str, address: str, function: Any, *arguments: bytes) -> Any:
        try:
            return self.client.submit(function, *arguments, key=key, workers=[address], retries=0)
        except Exception as error:
            if self.client.status == "running":
                raise
            raise SchedulerLost(self.address) from error


@contextmanager
def connect(cluster: ClusterFile, starter: WorkerStarter) -> Iterator[Connection]:
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        if cluster.type == "address":
            address, security, own = cluster.address, _given_security(cluster), None
        else:
            security = new_security()
            scheduler = _start_scheduler(cluster, security)
            stack.callback(_close, scheduler)
            stack.callback(starter.close)  # first, so that the scheduler waits for nobody
            address, own = scheduler.scheduler_address, scheduler.scheduler
            starter.begin(address, worker_keys(security))
        try:
            with dask.config.set(SETTINGS):
                client = Client(address, security=security, set_as_default=False, timeout=30)
        except (OSError, TypeError, RuntimeError) as error:
            cause = error.__cause__ or error
            hint = "; a cluster file can give certificates" if "tls://" in address else ""
            raise AcppError(
                f"cannot reach a Dask scheduler at {address}: {cause}{'' if cluster.tls else hint}"
            ) from None
        stack.callback(_close, client)
        yield Connection(client, own)


def _given_security(cluster: ClusterFile) -> Any:
    if not cluster.tls:
        return cluster.security  # without any, Dask's own configuration may hold certificates
    ca, cert, key = cluster.tls.ca, cluster.tls.cert, cluster.tls.key
    security = Security(
        require_encryption=True, tls_ca_file=ca, tls_client_cert=cert, tls_client_key=key
    )
    try:
        security.get_connection_args("client")
    except OSError as error:
        raise cluster.source.error("tls", f"cannot use these certificates: {error}") from None
    return security


def _start_scheduler(cluster: ClusterFile, security: Any) -> Any:
    host = "127.0.0.1" if cluster.type == "local" else cluster.listen
    options = {"protocol": "tls", "host": host, "port": cluster.port, "security": security}
    settings = dict(SETTINGS)
    if cluster.dashboard:
        options |= {"dashboard": True, "dashboard_address": cluster.dashboard}
        del settings["distributed.scheduler.http.routes"]
    scheduler = {"cls": Scheduler if cluster.dashboard else WeblessScheduler, "options": options}
    try:
        with dask.config.set(settings):
            started = SpecCluster(
                scheduler=scheduler, security=security, scheduler_sync_interval="1h"
            )
    except (OSError, RuntimeError) as error:
        while error.__cause__ is not None:
            error = error.__cause__  # type: ignore[assignment]
        raise AcppError(f"cannot listen on {host or 'this machine'}: {error}") from None
    if cluster.dashboard:
        logging.getLogger(__name__).info("Dask's dashboard is at %s", started.dashboard_link)
    return started


def _close(closable: Any) -> None:
    with suppress(Exception):
        closable.close(timeout=10)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask reports every lost worker with a traceback. We say it in a line, or not at all."""
    loggers = [
        logging.getLogger(name)
        for name in list(logging.root.manager.loggerDict)
        if name.split(".")[0] in ("distributed", "tornado", "asyncio")
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", module=r"distributed(\.|$)")
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
