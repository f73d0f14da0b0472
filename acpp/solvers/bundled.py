"""The solvers that come with acpp, and which of them are installed."""

from dataclasses import dataclass
from pathlib import Path

from acpp.core.files import bundled
from acpp.core.instance import KindName
from acpp.solvers.solver_file import SolverFile, read_solver


@dataclass(frozen=True)
class Listing:
    name: str
    kinds: tuple[KindName, ...]
    path: str | None
    """Of the program that would run; None if it is not installed."""
    version: str
    parameters: int
    install: str


def bundled_files() -> dict[str, Path]:
    """By `NAME`, or `NAME.KIND` for a solver that is called in another way for one kind."""
    return {path.stem: path for path in sorted(bundled("wrappers").glob("*.toml"))}


def bundled_file(name: str, kind: KindName | None = None) -> Path | None:
    files = bundled_files()
    return files.get(f"{name.lower()}.{kind}") or files.get(name.lower())


def bundled_solvers() -> list[Listing]:
    listings = []
    for path in bundled_files().values():
        file = SolverFile.read(path)
        program = file.installed()
        version = read_solver(path, None, optimising=True).version if program else ""
        parameters = len(file.whole_space())
        listings.append(Listing(file.name, file.taken, program, version, parameters, file.install))
    return listings


def bundled_for(kind: KindName) -> list[SolverFile]:
    """The strongest first, as the first solver's default is the baseline of a search."""
    files = (SolverFile.read(path) for path in bundled_files().values())
    return sorted((file for file in files if kind in file.taken), key=lambda file: -file.strength)
