"""What `--cluster` and `--workers` ask for: an address, or a cluster file."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, ConfigDict, model_validator

from acpp.core.errors import InputError
from acpp.core.units import parse_size
from acpp.core.wording import quoted, suggestion
from acpp.files.validation import (
    Duration,
    Keys,
    Refusal,
    Text,
    Texts,
    TomlFile,
    only,
    parsed,
    such_that,
)

BATCH_SYSTEMS = {
    "htcondor": "HTCondorCluster",
    "lsf": "LSFCluster",
    "moab": "MoabCluster",
    "oar": "OARCluster",
    "pbs": "PBSCluster",
    "sge": "SGECluster",
    "slurm": "SLURMCluster",
}
MOST_WORKERS = 4096

_REMOTE = ("wait", "mix-cpu-models", "cache-size")
_STARTED = (*_REMOTE, "python", "listen", "port", "dashboard")
_KEYS = {
    "local": ("workers", "dashboard"),
    "address": (*_REMOTE, "address", "tls"),
    "ssh": (*_STARTED, "hosts", "workers", "ssh"),
    **dict.fromkeys(BATCH_SYSTEMS, (*_STARTED, "jobs", "job")),
}
_HOST = r"(?:[\w.-]+|\[[0-9a-fA-F:.]+\])"
_ADDRESS = re.compile(rf"(?:(?:tcp|tls)://)?{_HOST}:(\d{{1,5}})")


def _is_address(text: str) -> bool:
    match = _ADDRESS.fullmatch(text)
    return match is not None and 0 < int(match[1]) < 2**16


def _up_to(most: int) -> AfterValidator:
    return such_that(lambda count: 1 <= count <= most, f"KEY must be between 1 and {most}")


def _hosts(hosts: tuple[str, ...]) -> tuple[str, ...]:
    if not 1 <= len(hosts) <= MOST_WORKERS:
        raise Refusal(f"hosts must name between 1 and {MOST_WORKERS} machines")
    for index, host in enumerate(hosts):
        if not re.fullmatch(r"[^\s,-][^\s,]*", host):
            raise Refusal(f'{quoted(host)} is no host; write hosts = ["a", "me@b"]')
        if host in hosts[:index]:
            raise Refusal(f"{quoted(host)} is named twice; set workers instead")
    return hosts


_Count = Annotated[int, _up_to(MOST_WORKERS)]
_Path = Annotated[Text, AfterValidator(lambda text, info: str(info.context.resolve(text)))]
_Listen = Annotated[
    str, such_that(re.compile(_HOST).fullmatch, "KEY must be a name or IP address of this machine")
]
_Address = Annotated[str, such_that(_is_address, "KEY must be tcp://HOST:PORT or tls://HOST:PORT")]
_Dashboard = Annotated[
    str,
    such_that(
        lambda text: "://" not in text and _is_address(text),
        'KEY must be HOST:PORT, such as "127.0.0.1:8787"',
    ),
]


class _Certificates(Keys):
    ca: _Path
    cert: _Path
    key: _Path

    @model_validator(mode="after")
    def _exist(self) -> Self:
        for name, path in self:
            if not Path(path).is_file():
                raise Refusal(f"there is no file {path}", name)
        return self


class _Job(Keys):
    """dask-jobqueue judges the other keys."""

    model_config = ConfigDict(extra="allow")
    cores: _Count
    memory: Text
    log_directory: _Path | None = None


class ClusterFile(TomlFile):
    """Which keys a type of cluster takes is in `_KEYS`."""

    type: str
    workers: _Count | None = None
    """On each host; None for one on each usable core. At an address, how many to ask for."""
    wait: Duration = 600.0
    mix_cpu_models: bool = False
    cache_size: Annotated[int, parsed(parse_size)] = 10 * 2**30
    """Bytes on each host, for the files that it does not see."""
    address: _Address = ""
    tls: _Certificates | None = None
    hosts: Annotated[Texts, AfterValidator(_hosts)] = ()
    ssh: Texts = ()
    python: Annotated[Text, AfterValidator(lambda text: text or sys.executable)] = sys.executable
    listen: _Listen | None = None
    port: Annotated[int, _up_to(2**16 - 1)] = 0
    dashboard: _Dashboard | None = None
    jobs: _Count = 1
    job: _Job | None = None
    security: Any = None
    """That of a caller's client. No file has this key."""

    @model_validator(mode="before")
    @classmethod
    def _only_known(cls, table: Any) -> Any:
        if not isinstance(table.get("type"), str):
            return table
        if (kind := table["type"].lower()) not in _KEYS:
            hint = suggestion(kind, _KEYS) or f"; choose from {', '.join(_KEYS)}"
            raise Refusal(f"unknown type of cluster {quoted(kind)}{hint}", "type")
        only(table, ("format", "type", *_KEYS[kind]))
        if kind == "address" and "address" not in table:
            raise Refusal("the key KEY is missing", "address")
        if "tls" in table and isinstance(address := table["address"], str):
            if address.startswith("tcp://"):
                raise Refusal("an address with certificates starts with tls://", "address")
            table = table | {"address": "tls://" + address.removeprefix("tls://")}
        # Empty stand-ins make their own checks refuse missing hosts or a missing job.
        unless_given = {"wait": 3600, "job": {}} if kind in BATCH_SYSTEMS else {}
        return ({"hosts": []} if kind == "ssh" else unless_given) | table | {"type": kind}


def read_cluster(cluster: str | None, workers: int | None) -> ClusterFile:
    if cluster is None:
        if workers is not None and not 1 <= workers <= MOST_WORKERS:
            raise InputError(f"--workers must be between 1 and {MOST_WORKERS}")
        return ClusterFile(type="local", workers=workers)
    if workers is not None:
        raise InputError("give --workers or --cluster, not both")
    if _is_address(cluster):
        return ClusterFile(type="address", address=cluster)
    if "://" in cluster:
        raise InputError(f"{quoted(cluster)} is no scheduler address; write tcp://HOST:PORT")
    return ClusterFile.read(Path(cluster))


def cluster_of(client: Any, workers: int) -> ClusterFile:
    """That of a `distributed.Client`. acpp connects anew, so that all it leaves goes with that."""
    if getattr(client, "status", None) != "running" or client.asynchronous:
        raise InputError("client must be an open distributed.Client, and not an asynchronous one")
    known = {"address": client.scheduler.address, "security": client.security, "workers": workers}
    return ClusterFile.model_construct(type="address", **known)
