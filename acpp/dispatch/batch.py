"""The program that keeps our batch jobs: it submits them through dask-jobqueue, and cancels them.

It is a process of its own, tied to the coordinator by stdin, so that queued jobs are cancelled
even after a SIGKILL. The first line holds its orders. Each later one names a job and
says that its workers `came` or `went`.
"""

import asyncio
import json
import os
import select
import shlex
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from acpp.core.errors import AcppError
from acpp.core.units import format_duration
from acpp.core.wording import quoted
from acpp.dispatch import slurm
from acpp.dispatch.cluster_file import BATCH_SYSTEMS, ClusterFile
from acpp.files.validation import Refusal, texts

_OURS = (
    *("name", "nanny", "processes", "protocol", "python", "scheduler", "security"),
    *("worker_command", "worker_extra_args", "extra"),
)
_LISTS = ("job_extra_directives", "job_script_prologue", "job_directives_skip")
_STARTING = 30.0
"""Seconds of a job that may pass before its workers make their first run."""
_MOST_FAILURES = 3
_LAST_LINES = 8
_INPUT = 0


def job_options(cluster: ClusterFile, logs: Path, cutoff: float = 0.0) -> dict[str, Any]:
    """The file's `job` table as arguments for dask-jobqueue, tried out on a job."""
    assert cluster.job is not None
    table = cluster.source.values["job"]
    options = {"job_name": "acpp", "log_directory": cluster.job.log_directory or str(logs)}
    job_class = _job_class(cluster.type)
    given: dict[str, Any] = {}
    least = {"cores": 1, "memory": "1GB"} | ({"disk": "1GB"} if cluster.type == "htcondor" else {})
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
            asyncio.run(_try(job_class, options | least | given))
        except Exception as error:
            unknown = "unexpected keyword" in str(error)
            cause = f"{cluster.type} jobs have no such option" if unknown else str(error)
            cause = cause.replace("KEY", "it", isinstance(error, Refusal))
            raise cluster.source.error(("job", key), f"cannot use {quoted(key)}: {cause}") from None
    script = asyncio.run(_try(job_class, options | least | given))
    if (walltime := slurm.walltime(script)) < cutoff + _STARTING:
        cause = (
            f"a job of {format_duration(walltime)} is too short to start and make one run of "
            f"{format_duration(cutoff)}; raise walltime, or lower the cutoff"
        )
        raise cluster.source.error(("job", "walltime"), cause)
    python = f"{shlex.quote(cluster.python)} -P"  # no imports from the job's folder
    return options | given | {"processes": given["cores"], "python": python}


async def _try(job_class: Any, options: dict[str, Any]) -> str:
    return str(job_class("tls://127.0.0.1:1", name="trial", **options).job_script())


def _job_class(system: str) -> Any:
    try:
        import dask_jobqueue
    except ImportError:
        raise AcppError(
            f"{system} clusters need dask-jobqueue: pip install dask-jobqueue"
        ) from None
    return getattr(dask_jobqueue, BATCH_SYSTEMS[system]).job_cls


class _Keeper:
    def __init__(self, orders: dict[str, Any], orders_file: str) -> None:
        self._orders, self._orders_file = orders, orders_file
        self._jobs: dict[str, Any] = {}
        self._awaited: set[str] = set()
        """Jobs none of whose workers has come. The coordinator cannot tell when these end."""
        self._failures = Counter[str]()

    async def keep(self) -> None:
        orders = self._orders
        try:
            for name in orders["names"]:
                if os.getppid() == orders["coordinator"]:
                    await self._submit(name)
            while True:
                if not select.select([_INPUT], [], [], orders["poll"])[0]:
                    await self._replace_failed()
                elif not (words := _next_line().split()):
                    return
                elif words[1] == "came":
                    self._awaited.discard(words[0])
                    del self._failures[words[0]]
                else:
                    await self._replace(words[0])
        finally:
            for job in self._jobs.values():
                await job.close()

    async def _submit(self, name: str) -> None:
        self._awaited.add(name)
        self._jobs[name] = _job_class(self._orders["system"])(
            self._orders["address"],
            name=name,
            worker_command="acpp.dispatch.host",
            worker_extra_args=["--orders", shlex.quote(self._orders_file)],
            **self._orders["options"],
        )
        await self._jobs[name].start()

    async def _replace(self, name: str) -> None:
        await self._jobs[name].close()
        try:
            await self._submit(name)
        except (RuntimeError, ValueError, OSError) as error:
            print(error, file=sys.stderr)  # the other jobs carry on

    async def _replace_failed(self) -> None:
        if not self._awaited or self._orders["system"] != "slurm":
            return
        if (queued := slurm.queued()) is None:
            return
        for name in sorted(self._awaited):
            if (number := self._jobs[name].job_id) not in queued:
                self._failures[name] += number is not None  # a refused submission is tried again
                if self._failures[name] >= _MOST_FAILURES:
                    raise AcppError(
                        f"{_MOST_FAILURES} jobs in a row ended before their workers came. "
                        f"The last, {number}, {self._output(number)}"
                    )
                await self._replace(name)

    def _output(self, number: str) -> str:
        files = sorted(Path(self._orders["options"]["log_directory"]).glob(f"*-{number}.*"))
        text = "".join(file.read_text(errors="replace") for file in reversed(files))
        lines = [f"\n> {line[:200]}" for line in text.splitlines() if line.strip()]
        return f"wrote:{''.join(lines[-_LAST_LINES:])}" if lines else "wrote nothing."


def _next_line() -> str:
    """Unbuffered, or `select` would miss a line that was read ahead."""
    with open(_INPUT, "rb", buffering=0, closefd=False) as orders:
        return orders.readline().decode()


def main() -> None:
    if not (line := _next_line()):
        return
    orders = json.loads(line)
    try:
        with tempfile.NamedTemporaryFile("w", dir=orders["folder"], prefix="keys-acpp-") as file:
            file.write(line)
            file.flush()
            asyncio.run(_Keeper(orders, file.name).keep())
    except AcppError as error:
        sys.exit(str(error))
    except (RuntimeError, ValueError, OSError) as error:
        sys.exit(f"cannot submit a job: {error}")


if __name__ == "__main__":
    main()
