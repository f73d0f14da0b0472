"""Who takes part in an evaluation: solvers, simulated portfolios and real launchers."""

import ast
import os
from dataclasses import dataclass
from pathlib import Path

from acpp.core.choice import cores
from acpp.core.component import Portfolio
from acpp.core.errors import InputError
from acpp.core.instance import Kind
from acpp.core.solver import Output, Solver, literal
from acpp.formats.clasp_portfolio import experts, experts_sharing
from acpp.formats.portfolio import Saved
from acpp.formats.solvers import load_solvers
from acpp.formats.text import read_text
from acpp.runtime.programs import MARK


@dataclass(frozen=True)
class Entrant:
    name: str
    portfolio: Portfolio
    solvers: tuple[Solver, ...]
    launcher: bool = False

    @property
    def cores(self) -> int:
        return cores(self.portfolio)

    @property
    def widest(self) -> int:
        """The cores that a worker needs to measure it."""
        return max(component.cores for component in self.portfolio)

    @property
    def simulated(self) -> bool:
        return len(self.portfolio) > 1


def solo_runs(name: str, saved: Saved, solvers: tuple[Solver, ...]) -> Entrant:
    return Entrant(name, saved.rebind(solvers), saved.solvers(solvers))


def defaults(solvers: tuple[Solver, ...]) -> dict[str, Portfolio]:
    """The first solver's default and, of several solvers, their defaults side by side."""
    each = tuple(solver.default for solver in solvers)
    return {"default": each[:1]} | ({"defaults": each} if len(each) > 1 else {})


def clasp_experts(solvers: tuple[Solver, ...], k: int, kind: Kind) -> list[Entrant]:
    """Of the first solver that is clasp."""
    for solver in solvers:
        if alone := experts(solver, k, kind):
            entrants = [Entrant("experts", alone[1], (alone[0],))]
            if k > 1 and (sharing := experts_sharing(solver, k, kind)):
                entrants.append(Entrant("experts-sharing", (sharing[1],), (sharing[0],)))
            return entrants
    return []


def rival(name: str, given: str, k: int, kind: Kind) -> Entrant:
    """What one `--against` names: an output folder, a launcher, or a solver."""
    path = Path(given)
    if os.path.isfile(path / "solve"):
        return launcher(name, path / "solve", k, kind)
    if os.sep in given and os.path.isdir(path):
        raise InputError("has no launcher `solve`, so it is no output folder", path)
    # A bare name is a bundled solver's, as for --solver, unless it is a launcher's.
    if os.path.isfile(path) and path.suffix.lower() != ".toml" and (os.sep in given or _ours(path)):
        return launcher(name, path, k, kind)
    (solver,) = load_solvers([given], kind)
    return Entrant(name, (solver.default,), (solver,))


def launcher(name: str, path: Path, k: int, kind: Kind) -> Entrant:
    """One of acpp's gets the cores that it uses. Any other executable gets k."""
    if not os.access(path, os.X_OK):
        raise InputError("is no executable file", path)
    needed, output = _inspect(path, kind) if _ours(path) else (k, "dimacs")
    program = str(path.absolute())
    solver = Solver(
        "launcher",
        (literal(program), "{instance}"),
        output,
        threads=needed,
        cores=needed,
        environment=(("ACPP_LOG", ""),),  # these runs are no production traffic
        files=((program, ""),),
    ).identified()
    return Entrant(name, (solver.default,), (solver,), launcher=True)


def _ours(path: Path) -> bool:
    try:
        with open(path, "rb") as file:
            return MARK.encode() in file.read(64)
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", path) from None


def _inspect(path: Path, kind: Kind) -> tuple[int, Output]:
    """A launcher's cores, and how to read its answer: it passes unusual forms on as they are."""
    try:
        text = read_text(path).partition("\nPORTFOLIO = ")[2].partition("\n\n")[0]
        described = ast.literal_eval(text)
        made_for = described["kind"]
        needed = sum(int(component["cores"]) for component in described["components"])
        outputs: set[Output] = {solver["output"] for solver in described["solvers"].values()}
    except (SyntaxError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError("is a damaged launcher, or one from a newer acpp", path) from None
    if made_for != kind:
        raise InputError(f"is a launcher for {made_for}, but the instances are {kind}", path)
    if outputs <= {"dimacs", "clasp"}:
        return needed, "dimacs"
    return needed, outputs.pop() if len(outputs) == 1 else "exit-code"
