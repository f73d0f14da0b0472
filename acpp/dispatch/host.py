"""The program that runs one machine's workers: locally, behind SSH, or as a batch job.

It imports Dask once, forks the workers, and replaces those that die. Its orders are a line of
JSON, which holds the TLS keys and so never appears in a command line. Read from stdin, they tie
it to the coordinator: when stdin closes, it ends. A batch job names a file instead, and ends
with the scheduler.
"""

import argparse
import asyncio
import ctypes
import gc
import json
import os
import select
import signal
import sys
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from acpp.core.cores import usable_cores

_UNREACHABLE = 3
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


def main() -> None:
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--orders", type=Path)
    parser.add_argument("--name")
    parser.add_argument("--interface")
    flags, _ = parser.parse_known_args()  # dask-jobqueue adds flags for Dask's own command
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"

    import_module("acpp.dispatch.job_context")  # and with it Dask
    gc.freeze()  # or each worker's collections would walk through, and copy, all that is imported
    if line := flags.orders.read_text() if flags.orders else sys.stdin.readline():
        orders = {"name": flags.name, "interface": flags.interface, **json.loads(line)}
        _supervise(orders, [] if flags.orders else [sys.stdin.fileno()])


def _supervise(orders: dict[str, Any], lifeline: list[int]) -> NoReturn:
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)  # to wait for dead workers' guardians
    workers = {_fork(orders) for _ in range(orders["workers"] or usable_cores())}
    while workers and not select.select(lifeline, [], [], 0.25)[0]:
        for child, code in _reap():
            if child in workers:
                workers.remove(child)
                if code != _UNREACHABLE:
                    workers.add(_fork(orders))
    for worker in workers:
        os.kill(worker, signal.SIGKILL)  # its guardian ends its solver
    signal.alarm(10)
    with suppress(ChildProcessError):
        while True:
            os.wait()
    os._exit(0 if workers else 1)


def _reap() -> list[tuple[int, int]]:
    ended = []
    with suppress(ChildProcessError):
        while (child := os.waitpid(-1, os.WNOHANG))[0]:
            ended.append((child[0], os.waitstatus_to_exitcode(child[1])))
    return ended


def _fork(orders: dict[str, Any]) -> int:
    parent = os.getpid()
    if child := os.fork():
        return child
    code = _UNREACHABLE
    try:
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        if os.getppid() == parent:
            asyncio.run(_work(orders))
    except BaseException:
        traceback.print_exc()
        sys.stderr.flush()
    finally:
        os._exit(code)


async def _work(orders: dict[str, Any]) -> NoReturn:
    import dask
    from distributed import Security
    from distributed.comm import get_address_host
    from distributed.utils import get_ip

    from acpp.dispatch.hooks import SETTINGS, WeblessWorker

    dask.config.set(SETTINGS)
    # Left to itself, a TLS worker listens on every interface, even beside a loopback scheduler.
    host = None if orders["interface"] else get_ip(get_address_host(orders["address"]))
    worker = await WeblessWorker(
        orders["address"],
        name=f"{orders['name']}/{os.getpid()}",
        host=host,
        interface=orders["interface"],
        nthreads=1,
        memory_limit=0,
        death_timeout=orders["patience"],
        security=Security(require_encryption=True, **orders["keys"]),
        silence_logs="warning",
    )
    await worker.finished()
    time.sleep(1)  # the scheduler may be on its way out too
    os._exit(0)


if __name__ == "__main__":
    main()
