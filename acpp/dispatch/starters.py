"""Starting workers: here, over SSH, or through a batch system.

Each way is a child process in a session of its own, so that Ctrl-C reaches the coordinator alone.
It winds up when its stdin closes, which happens however the coordinator ends.
"""

import json
import logging
import os
import re
import secrets
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from acpp.core.cores import usable_cores
from acpp.core.errors import AcppError
from acpp.core.files import cache_folder
from acpp.dispatch.cluster_file import BATCH_SYSTEMS, ClusterFile

log = logging.getLogger(__name__)

JOB_SILENCE = 10.0
"""Seconds without any of a job's workers, after which the job counts as expired."""
QUEUE_POLL = 15.0
"""Seconds between two looks at SLURM's queue, while a job's workers have not come."""
SSH_RETRY, SSH_PATIENCE = 60, 60
"""Seconds between two tries to reach a host, and for which its workers try to reach us."""
_LEFT_BY_JOBS = re.compile(r"acpp-\d{8}-\d{6}-[0-9a-f]{8}|keys-acpp-\w{8}")
"""One command's folder of logs, and the keys of a command that the machine took down with it."""


def _python(module: str) -> list[str]:
    """This very acpp, and whatever else the caller can import, without running their script."""
    code = f"import sys; sys.path[:] = sys.argv[1:]; from {module} import main; main()"
    return [sys.executable, "-c", code, *map(os.path.abspath, sys.path)]


class Child:
    def __init__(self, name: str, command: Sequence[str]) -> None:
        self.name, self._command = name, command
        self.start()

    def start(self) -> None:
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        self.started, self.mourned = time.monotonic(), False
        try:
            self.process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=self._output,
                stderr=self._output,
                start_new_session=True,
            )
        except OSError as error:
            self._output.close()
            raise AcppError(f"cannot start {self._command[0]}: {error.strerror}") from None

    def tell(self, line: str) -> None:
        assert self.process.stdin is not None
        with suppress(BrokenPipeError):
            self.process.stdin.write(line.encode() + b"\n")
            self.process.stdin.flush()

    def last_words(self) -> str:
        descriptor = self._output.fileno()
        text = os.pread(descriptor, 2000, max(0, os.fstat(descriptor).st_size - 2000))
        lines = [line for line in text.decode(errors="replace").splitlines() if line.strip()]
        if any(line.startswith("  File ") for line in lines):
            return lines[-1]
        return "\n".join(lines[-10:]) or f"exit code {self.process.returncode}"

    def release(self) -> None:
        assert self.process.stdin is not None
        with suppress(OSError):
            self.process.stdin.close()

    def wait(self, deadline: float) -> None:
        try:
            self.process.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._output.close()


class WorkerStarter:
    """For a cluster that somebody else runs: nothing to start."""

    expected: int | None = 1
    """How many workers will come, if that is known."""
    hint = ""
    memory: int | None = None
    """Bytes that each worker was asked for, if any."""
    _closing = 120.0
    """Seconds that children get to wind up."""

    def __init__(self) -> None:
        self.children: list[Child] = []

    def begin(self, address: str, keys: Mapping[str, str]) -> None:
        pass

    def maintain(self, names: Collection[str]) -> None:
        """Replace what has ended, given the names of the workers that are there."""

    def close(self) -> None:
        for child in self.children:
            child.release()
        deadline = time.monotonic() + self._closing
        for child in self.children:
            child.wait(deadline)


class Hosts(WorkerStarter):
    """One `host` program on each machine."""

    def __init__(self, cluster: ClusterFile) -> None:
        super().__init__()
        self._local, self._workers, self._came = cluster.type == "local", cluster.workers, False
        if self._local:
            cores = usable_cores()
            self.expected = self._workers = cluster.workers or cores
            if self._workers > cores:
                log.warning(
                    "%d workers share %d usable cores: runs will slow each other down",
                    *(self._workers, cores),
                )
            self.children.append(Child("local", _python("acpp.dispatch.host")))
            return
        self._closing = 3.0  # a host that is cut off never answers, and ends by itself
        self.expected = cluster.workers and cluster.workers * len(cluster.hosts)
        program, *options = cluster.ssh or ("ssh",)
        # ssh takes the first value of an option, so the user's come first.
        for option in ("BatchMode=yes", "ConnectTimeout=30", "ServerAliveInterval=10"):
            options += ["-o", option]
        remote = f"exec {shlex.quote(cluster.python)} -P -m acpp.dispatch.host"
        for host in cluster.hosts:
            self.children.append(Child(host, [program, *options, "-T", "--", host, remote]))

    def begin(self, address: str, keys: Mapping[str, str]) -> None:
        self._orders = {"address": address, "keys": keys, "workers": self._workers}
        for child in self.children:
            self._instruct(child)

    def _instruct(self, child: Child) -> None:
        patience = 300 if self._local else SSH_PATIENCE
        child.tell(json.dumps({**self._orders, "name": child.name, "patience": patience}))

    def maintain(self, names: Collection[str]) -> None:
        self._came |= bool(names)
        ended = [child for child in self.children if child.process.poll() is not None]
        killed = any(child.process.returncode < 0 for child in ended)
        if len(ended) == len(self.children) and not self._came and not killed:
            causes = "".join(f"\n{child.name}: {child.last_words()}" for child in ended[:5])
            raise AcppError(f"the workers cannot start:{causes}")
        for child in ended:
            if not child.mourned:
                child.mourned = True
                log.warning("no workers on %s for now: %s", child.name, child.last_words())
            if time.monotonic() - child.started > (1 if self._local else SSH_RETRY):
                child.release()
                child.wait(0)
                child.start()
                self._instruct(child)


class Jobs(WorkerStarter):
    def __init__(self, cluster: ClusterFile, cutoff: float) -> None:
        from dask.utils import parse_bytes

        from acpp.dispatch.batch import job_options

        super().__init__()
        self._folder = cache_folder() / "jobs"
        try:
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            _prune(self._folder)
        except OSError as error:
            raise AcppError(f"{self._folder}: cannot write: {error.strerror}") from None
        logs = self._folder / f"acpp-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(4)}"
        self._cluster, self._options = cluster, job_options(cluster, logs, cutoff)
        self._seen: dict[str, float] = {}
        self.expected = cluster.jobs * self._options["cores"]
        self.memory = parse_bytes(self._options["memory"]) // self._options["cores"]
        self.hint = (
            f"; the jobs' logs are in {self._options['log_directory']}. Jobs must see "
            f"{cache_folder()}: if they do not, set ACPP_CACHE to a shared folder"
        )
        self.children.append(Child(cluster.type, _python("acpp.dispatch.batch")))

    def begin(self, address: str, keys: Mapping[str, str]) -> None:
        orders = {
            "address": address,
            "keys": keys,
            "workers": self._options["cores"],
            "patience": 60,
            "poll": QUEUE_POLL,
            "system": self._cluster.type,
            "options": self._options,
            "names": [f"job-{number + 1}" for number in range(self._cluster.jobs)],
            "folder": str(self._folder),
            "coordinator": os.getpid(),
        }
        self.children[0].tell(json.dumps(orders))

    def maintain(self, names: Collection[str]) -> None:
        keeper, now = self.children[0], time.monotonic()
        if keeper.process.poll() is not None:
            raise AcppError(f"{keeper.name}: {keeper.last_words()}")
        for job in {name.partition("/")[0] for name in names}:
            if job not in self._seen:
                keeper.tell(f"{job} came")
            self._seen[job] = now
        for job in [job for job, seen in self._seen.items() if now - seen > JOB_SILENCE]:
            log.info("%s has ended; submitting another", job)
            del self._seen[job]
            keeper.tell(f"{job} went")


def _prune(folder: Path) -> None:
    for path in folder.iterdir():
        with suppress(OSError):
            if _LEFT_BY_JOBS.fullmatch(path.name):
                newest = max(file.lstat().st_mtime for file in (path, *path.glob("*")))
                if time.time() - newest > 30 * 86400:
                    (shutil.rmtree if path.is_dir() else os.unlink)(path)


def starter_for(cluster: ClusterFile, cutoff: float) -> WorkerStarter:
    if cluster.type in BATCH_SYSTEMS:
        return Jobs(cluster, cutoff)
    return WorkerStarter() if cluster.type == "address" else Hosts(cluster)
