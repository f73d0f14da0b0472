"""The program that keeps our batch jobs: it submits them through dask-jobqueue, and cancels them.

It is a process of its own, tied to the coordinator by stdin, so that queued jobs are cancelled
even after a SIGKILL. The first line holds its orders; each later one names a job to replace.
"""

import asyncio
import json
import os
import shlex
import sys
import tempfile
from pathlib import Path
from typing import Any

from acpp.core.errors import AcppError
from acpp.core.wording import quoted
from acpp.dispatch.cluster_file import BATCH_SYSTEMS, ClusterFile
from acpp.files.validation import Refusal, texts

_OURS = (
    *("name", "nanny", "processes", "protocol", "python", "scheduler", "security"),
    *("worker_command", "worker_extra_args", "extra"),
)
_LISTS = ("job_extra_directives", "job_script_prologue", "job_directives_skip")


def job_options(cluster: ClusterFile, logs: Path) -> dict[str, Any]:
    """The file's `job` table as arguments for dask-jobqueue, tried out on a job."""
    assert cluster.job is not None
    table = cluster.source.values["job"]
    options = {"job_name": "acpp", "log_directory": cluster.job.log_directory or str(logs)}
    job_class = _job_class(cluster.type)
    given: dict[str, Any] = {}
    # Key by key, so that a refusal can name its line.
    for key in sorted(table, key=lambda key: key not in ("cores", "memory", "disk")):
        if (name := key.replace("-", "_")) in _OURS:
            raise cluster.source.error(("job", key), f"{quoted(key)} is set by acpp")
        try:
            if name in _LISTS and not isinstance(table[key], dict):  # as HTCondor's directives are
                given[name] = list(texts(table[key]))
            elif name != "log_directory":
                given[name] = table[key]
            json.dumps(given)
            least = {"cores": 1, "memory": "1GB"}
            least |= {"disk": "1GB"} if cluster.type == "htcondor" else {}
            asyncio.run(_try(job_class, options | least | given))
        except Exception as error:
            unknown = "unexpected keyword" in str(error)
            cause = f"{cluster.type} jobs have no such option" if unknown else str(error)
            cause = cause.replace("KEY", "it", isinstance(error, Refusal))
            raise cluster.source.error(("job", key), f"cannot use {quoted(key)}: {cause}") from None
    python = f"{shlex.quote(cluster.python)} -P"  # no imports from the job's folder
    return options | given | {"processes": given["cores"], "python": python}


async def _try(job_class: Any, options: dict[str, Any]) -> None:
    job_class("tls://127.0.0.1:1", name="trial", **options).job_script()


def _job_class(system: str) -> Any:
    try:
        import dask_jobqueue
    except ImportError:
        raise AcppError(
            f"{system} clusters need dask-jobqueue: pip install dask-jobqueue"
        ) from None
    return getattr(dask_jobqueue, BATCH_SYSTEMS[system]).job_cls


async def _keep(orders: dict[str, Any], orders_file: str) -> None:
    jobs: dict[str, Any] = {}

    async def submit(name: str) -> None:
        if name in jobs:
            await jobs[name].close()
        jobs[name] = _job_class(orders["system"])(
            orders["address"],
            name=name,
            worker_command="acpp.dispatch.host",
            worker_extra_args=["--orders", shlex.quote(orders_file)],
            **orders["options"],
        )
        await jobs[name].start()

    coordinator = orders["coordinator"]
    try:
        for name in orders["names"]:
            if os.getppid() == coordinator:
                await submit(name)
        while name := sys.stdin.readline().strip():
            try:
                await submit(name)
            except (RuntimeError, ValueError, OSError) as error:
                print(error, file=sys.stderr)  # the other jobs carry on
    finally:
        for job in jobs.values():
            await job.close()


def main() -> None:
    if not (line := sys.stdin.readline()):
        return
    orders = json.loads(line)
    try:
        with tempfile.NamedTemporaryFile("w", dir=orders["folder"], prefix="keys-acpp-") as file:
            file.write(line)
            file.flush()
            asyncio.run(_keep(orders, file.name))
    except (RuntimeError, ValueError, OSError) as error:
        sys.exit(f"cannot submit a job: {error}")


if __name__ == "__main__":
    main()
