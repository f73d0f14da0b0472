"""What a worker must show before it is used: the same acpp, solvers and instances."""

import hashlib
import os
import platform
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from acpp.core.errors import AcppError
from acpp.core.files import cache_folder
from acpp.core.instance import Instance
from acpp.core.run import Rules
from acpp.core.solver import Solver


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


@dataclass(frozen=True)
class Supply:
    """Solvers and instances for the workers, and what they must find on their side."""

    solvers: tuple[Solver, ...] = ()
    instances: tuple[Instance, ...] = ()
    modules: tuple[str, ...] = ()
    """To import before the next job. Two threads that import one package can deadlock."""
    rules: Rules | None = None
    builds: tuple[tuple[Solver, str], ...] = ()
    files: tuple[tuple[str, str], ...] = ()
    cache: str = ""

    def with_proof(self) -> "Supply":
        paths = dict.fromkeys(p for i in self.instances for p in i.paths if os.path.isfile(p))
        builds = tuple((solver, solver.identify()) for solver in self.solvers)
        files = tuple((path, _file_hash(path)) for path in paths)
        return replace(self, builds=builds, files=files, cache=str(cache_folder()))

    def objection(self) -> str | None:
        """Why this machine cannot use the supply, if it cannot."""
        for solver, build in self.builds:
            try:
                if solver.identify() != build:
                    return f"it has another build of the solver {solver.name}"
            except (AcppError, OSError) as error:
                return f"it lacks the solver {solver.name}: {error}"
        for path, content in self.files:
            try:
                if _file_hash(path) != content:
                    return f"its copy of the instance {path} differs{self._remedy(path)}"
            except OSError as error:
                return f"it cannot read the instance {path} ({error.strerror}){self._remedy(path)}"
        return None

    def _remedy(self, path: str) -> str:
        if not Path(path).is_relative_to(self.cache):
            return "; workers must see the instances under the same paths"
        return (
            f"; prepared instances are kept in {self.cache}, which workers must see: "
            "set ACPP_CACHE to a folder on a shared file system"
        )


def _file_hash(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
