"""What workers are given, and what makes one unfit."""

import hashlib
import os
import platform
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from acpp.core.errors import HostFault
from acpp.core.instance import Instance
from acpp.core.machine import LEAST_FREE
from acpp.core.run import Rules
from acpp.core.solver import Solver
from acpp.runtime.process.scratch import free_name


@cache
def source_digest() -> str:
    """Version numbers would miss an edited checkout."""
    package = Path(__file__).resolve().parent.parent
    total = hashlib.sha256()
    for file in sorted(package.rglob("*.py")):
        if (name := file.relative_to(package)).parts[0] != "data":
            total.update(bytes(name) + b"\0" + file.read_bytes())
    return total.hexdigest()


def cpu_model() -> str:
    fields: dict[str, str] = {}
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().split("\n\n")[0].splitlines():
            name, _, value = line.partition(":")
            fields[name.strip()] = " ".join(value.split())
    if name := fields.get("model name") or fields.get("cpu", ""):
        return name
    numbers = (fields.get(key, "") for key in ("CPU implementer", "CPU part"))  # Arm has no name
    return " ".join((platform.machine(), *numbers)).strip()


def check_disks(solver: Solver) -> None:
    """Those that its runs may write to."""
    for folder in (os.path.dirname(free_name()), solver.directory):
        if folder and os.access(folder, os.W_OK) and shutil.disk_usage(folder).free < LEAST_FREE:
            raise HostFault(f"its disk is full, at {folder}")


class File(NamedTuple):
    """As it is on the coordinator."""

    path: str
    content: str
    """Its SHA-256."""
    size: int
    executable: bool


class Manifest(NamedTuple):
    """What a worker on another host needs to know of a supply."""

    files: Mapping[str, File]
    versions: tuple[str, ...]
    """What each solver reports."""
    python: str


@dataclass(frozen=True)
class Supply:
    """Solvers and instances for the workers."""

    solvers: tuple[Solver, ...] = ()
    instances: tuple[Instance, ...] = ()
    modules: tuple[str, ...] = ()
    """To import before the next job. Two threads that import one package can deadlock."""
    rules: Rules | None = None
    manifest: Manifest | None = None

    @property
    def paths(self) -> list[str]:
        own = (path for solver in self.solvers for path, _ in solver.files)
        return [*own, *(path for instance in self.instances for path in instance.paths)]
