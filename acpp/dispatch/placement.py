"""Where the coordinator's files are on a worker: at the same path, on PATH, or in its cache."""

import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from acpp.core.errors import HostFault, SolverError
from acpp.core.files import cache_folder
from acpp.core.instance import Instance
from acpp.core.solver import Solver, literal
from acpp.dispatch.environment import File, Manifest
from acpp.dispatch.host_cache import Fetch, HostCache
from acpp.runtime.launcher.programs import MOVED, on_path, relocated, sha256


class Placement:
    """Until it takes in a manifest, as a local worker never does, all stays where it is."""

    def __init__(self, cache_size: int, fetch: Fetch) -> None:
        self._cache = HostCache(cache_folder() / "received", cache_size, fetch)
        self._files: dict[str, File] = {}
        self._present: dict[tuple[str, str], bool] = {}
        self._moved: dict[str, str] = {}
        """Solvers' files and folders, and the Python, that have another path here."""
        self._held = ExitStack()

    def close(self) -> None:
        self._held.close()

    def take_in(self, solvers: Sequence[Solver], manifest: Manifest) -> list[Solver]:
        """The solvers as they are called here. Only their files are fetched at once."""
        self._files |= manifest.files
        if manifest.python != sys.executable:
            self._moved[manifest.python] = sys.executable
        lacking: dict[File, None] = {}
        folders: set[str] = set()
        for solver in solvers:
            files, folder = self._to_fetch(solver)
            lacking |= dict.fromkeys(files)
            folders.update(filter(None, [folder]))
        if lacking or folders:
            self._receive(list(lacking), folders)
        placed = list(map(self._relocated, solvers))
        for solver, version in zip(placed, manifest.versions, strict=True):
            try:
                if (found := solver.reported_version()) != version:
                    said = " ".join(found.split())[:200]
                    raise HostFault(f"it has another build of the solver {solver.name}: {said}")
            except SolverError as error:
                raise HostFault(f"it cannot run the solver {error}") from None
        return placed

    def has_moved(self, solver: Solver) -> bool:
        places = {*self._moved.values()} - {sys.executable}
        return not places.isdisjoint([*dict(solver.files), str(solver.directory)])

    @contextmanager
    def paths(self, paths: Iterable[str]) -> Iterator[list[str]]:
        """Those of instances, which stay for as long."""
        with ExitStack() as held:

            def place(path: str) -> str:
                if (file := self._files.get(path)) is None or self._has(path, file):
                    return path
                name = os.path.basename(path)  # solvers go by its ending
                return str(held.enter_context(self._cache.holding({name: file})) / name)

            yield list(map(place, paths))

    @contextmanager
    def instance(self, instance: Instance, solver: Solver) -> Iterator[Instance]:
        """With those of its files that a run of this solver needs."""
        needed = instance.path, solver.file_of(instance)
        with self.paths(needed) as paths:
            yield instance.moved(dict(zip(needed, paths, strict=True)))

    def _to_fetch(self, solver: Solver) -> tuple[list[File], str]:
        """Those of its files that have to be copied, and its directory if that has to move."""
        files = [self._offered(path, content) for path, content in solver.files]
        words = solver.command + solver.production
        named = {f for f in files if relocated(words, {literal(f.path): ""}) != words}
        installed = {f: place for f in named if f.executable and (place := self._installed(f))}
        absent = [f for f in files if f.path not in self._moved and not self._has(f.path, f)]
        for file in absent:
            if file in installed:
                self._moved[file.path] = installed[file]
            elif file not in named and (other := self._namesake(file)):
                # A wrapper finds this file by itself, and might take the wrong one.
                raise HostFault(f"it has another build of the solver {solver.name}: see {other}")
        absent = [file for file in absent if file not in installed]
        folder = str(solver.directory or "")
        lost = bool(folder) and folder not in self._moved and not os.path.isdir(folder)
        if not absent and not lost:
            return [], ""

        def stays(file: File) -> bool:
            """A program of its own stays where its libraries are."""
            home = Path(file.path).parent
            apart = not any(Path(each.path).is_relative_to(home) for each in absent)
            return file in installed or (file in named and file.executable and apart)

        moving = [file for file in files if not stays(file)]
        inside = folder and any(Path(file.path).is_relative_to(folder) for file in moving)
        return moving, folder if lost or inside else ""

    def _offered(self, path: str, content: str) -> File:
        if (file := self._files.get(path)) is None or file.content != content:
            raise HostFault(f"{path} was changed or removed since the command began")
        return file

    def _installed(self, file: File) -> str:
        folders = (*os.get_exec_path(), sysconfig.get_path("scripts"))
        found = (on_path(os.path.basename(file.path), folder) for folder in folders)
        return next((place for place in found if place and self._has(place, file)), "")

    def _namesake(self, file: File) -> str:
        places = file.path, on_path(os.path.basename(file.path)) if file.executable else ""
        return next((p for p in places if os.path.isfile(p) and not self._has(p, file)), "")

    def _receive(self, files: Sequence[File], folders: set[str]) -> None:
        """They keep their places relative to each other, as wrappers count on that."""
        root = os.path.commonpath(
            [*folders, *(os.path.dirname(os.path.abspath(f.path)) for f in files)]
        )
        named = {os.path.relpath(file.path, root): file for file in files}
        copy = self._held.enter_context(self._cache.holding(named))
        for path in (*folders, *(file.path for file in files)):
            self._moved[path] = str(copy / os.path.relpath(path, root))
        for folder in folders:
            os.makedirs(self._moved[folder], exist_ok=True)

    def _relocated(self, solver: Solver) -> Solver:
        if not (moved := self._moved):
            return solver
        templates = {literal(old): literal(new) for old, new in moved.items()}
        # For a solver that is a launcher, and has paths of its own.
        told = {"ACPP_PYTHON": sys.executable, MOVED: "\n".join(map("\n".join, moved.items()))}
        return replace(
            solver,
            command=relocated(solver.command, templates),
            version_command=relocated(solver.version_command, moved),
            files=relocated(solver.files, moved),
            directory=solver.directory and Path(relocated(str(solver.directory), moved)),
            environment=(*told.items(), *relocated(solver.environment, moved)),
        )

    def _has(self, path: str, file: File) -> bool:
        if (key := (path, file.content)) not in self._present:
            same = False
            with suppress(OSError):
                usable = not file.executable or os.access(path, os.X_OK)
                same = (
                    usable and os.path.getsize(path) == file.size and sha256(path) == file.content
                )
            self._present[key] = same
        return self._present[key]
