"""Who takes part in an evaluation: solvers, simulated portfolios and real launchers."""

import ast
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from acpp.core.component import SEED, Component, Portfolio
from acpp.core.errors import InputError
from acpp.core.instance import Instance, KindName, Library, Problem
from acpp.core.progress import Show
from acpp.core.schedule import Product
from acpp.core.solver import OutputName, Solver, literal, starts_of
from acpp.files import cache
from acpp.files.text import read_text
from acpp.instances.adapting import fit_for
from acpp.launch.writer import describe_component, write_launcher
from acpp.objectives.subsets import cores, fill
from acpp.runtime.kinds import KINDS
from acpp.runtime.launcher.programs import MARK
from acpp.runtime.outputs import OUTPUTS
from acpp.session.request import Request
from acpp.session.session import Session
from acpp.solvers.clasp.experts import experts, experts_sharing
from acpp.solvers.loading import load_solvers
from acpp.solvers.portfolio import Saved

_SOURCE: Library = ("unflattened",)
"""In place of a library, for a launcher that is given the user's own MiniZinc file."""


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

    @property
    def flattens(self) -> bool:
        return any(solver.library == _SOURCE for solver in self.solvers)

    def reserving(self, cores: int) -> Portfolio:
        """A launcher with so many cores to itself, as in use, even if it needs fewer."""
        return tuple(replace(component, cores=cores) for component in self.portfolio)

    def as_in_production(self) -> "Entrant":
        """A launcher that flattens for itself, even if it could be given FlatZinc."""
        solvers = (replace(s, library=_SOURCE) if s.library else s for s in self.solvers)
        return replace(self, solvers=tuple(solvers))


def solo_runs(name: str, saved: Saved, solvers: tuple[Solver, ...]) -> Entrant:
    return Entrant(name, saved.rebind(solvers), saved.solvers(solvers))


def defaults(solvers: tuple[Solver, ...]) -> dict[str, Portfolio]:
    """The first solver's default and, of several solvers, their defaults side by side."""
    each = tuple(solver.default for solver in solvers)
    return {"default": each[:1]} | ({"defaults": each} if len(each) > 1 else {})


def free_portfolios(
    solvers: tuple[Solver, ...], k: int, starts: Portfolio = ()
) -> dict[str, Portfolio]:
    """What k cores give without tuning, if more than the default. `starts` are the user's."""
    first = solvers[0]
    count = k // first.cores if first.takes_seeds else 0
    found = {
        "seeds": tuple(replace(first.default, seed=SEED + n) for n in range(count)),
        "untuned": fill((), (*starts, *starts_of(solvers)), k),
    }
    return {name: each for name, each in found.items() if each not in ((), (first.default,))}


def clasp_experts(solvers: tuple[Solver, ...], k: int, kind: KindName) -> list[Entrant]:
    """Of the first solver that is clasp."""
    for solver in solvers:
        if alone := experts(solver, k, kind):
            entrants = [Entrant("experts", alone[1], (alone[0],))]
            if k > 1 and (sharing := experts_sharing(solver, k)):
                entrants.append(Entrant("experts-sharing", (sharing[1],), (sharing[0],)))
            return entrants
    return []


def rival(name: str, given: str, k: int, problem: Problem) -> Entrant:
    """What one `--against` names: an output folder, a launcher, or a solver."""
    path = Path(given)
    if os.path.isfile(path / "solve"):
        return launcher(name, path / "solve", k, problem)
    if os.sep in given and os.path.isdir(path):
        raise InputError("has no launcher `solve`, so it is no output folder", path)
    # A bare name is a bundled solver's, as for --solver, unless it is a launcher's.
    if os.path.isfile(path) and path.suffix.lower() != ".toml" and (os.sep in given or _ours(path)):
        return launcher(name, path, k, problem)
    (solver,) = load_solvers([given], problem.kind, optimising=problem.optimising)
    return Entrant(name, (solver.default,), (solver,))


def launcher(name: str, path: Path, k: int, problem: Problem, *flags: str) -> Entrant:
    """One of acpp's gets the cores that it uses. Any other executable gets k."""
    if not os.access(path, os.X_OK):
        raise InputError("is no executable file", path)
    kind = KINDS[problem.kind]
    usual = OUTPUTS[kind.notation].family
    program = str(path.absolute())
    solver = Solver("launcher", (literal(program), *flags, "{instance}"), usual, cores=k)
    solver = _inspected(solver, path, problem) if _ours(path) else solver
    solver = replace(
        solver,
        threads=solver.cores,
        library=solver.library or (_SOURCE if kind.default_library else ()),
        environment=(("ACPP_LOG", ""),),  # these runs are no production traffic
        files=((program, ""),),
    ).identified()
    return Entrant(name, (solver.default,), (solver,), launcher=True)


def on_trial(
    session: Session,
    portfolio: Portfolio,
    solvers: Iterable[Solver],
    sharing: float | None,
    product: Product | None = None,
) -> Entrant:
    """The launcher of a portfolio that is not delivered, ready to be measured."""
    problem = session.scenario.problem
    racers, lanes, selector = product.parts(portfolio) if product else (portfolio, (), None)
    with cache.draft("instances") as file:
        write_launcher(
            file, racers, solvers, problem, schedule=lanes, selector=selector, sharing=sharing
        )
        return _entered(session, "trial", file)


def delivered(session: Session) -> Entrant:
    """The output folder's launcher as it is now, ready to be measured."""
    with cache.draft("instances") as file:
        shutil.copy(session.scenario.out / "solve", file)
        return _entered(session, "launcher", file)


def _entered(session: Session, name: str, file: Path) -> Entrant:
    scenario = session.scenario
    # Workers that join later must still find it, unchanged.
    path = cache.entry("instances", sha256(file.read_bytes()).hexdigest(), suffix=".launcher")
    file.replace(path)
    flags = flags_for(scenario.fresh.request)
    (solver,) = launcher("", path, scenario.settings.k, scenario.problem, *flags).solvers
    solver = replace(solver, name=name)
    entrant = Entrant(name, (solver.default,), (solver,), launcher=True)
    instances = (
        with_sources(scenario.train + scenario.test, scenario.problem) if entrant.flattens else ()
    )
    session.pool.add(entrant.solvers, instances)
    return entrant


def flags_for(request: Request) -> tuple[str, ...]:
    """With these, a launcher does what the defaults are measured doing."""
    return ("--proof", "{scratch}/proof") if request.proofs else ()


def with_files(
    instances: Sequence[Instance], problem: Problem, field: Iterable[Entrant], show: Show
) -> tuple[Instance, ...]:
    """The instances, with the MiniZinc file that each entrant needs."""
    solvers = [solver for entrant in field if not entrant.flattens for solver in entrant.solvers]
    return with_sources(fit_for(solvers, problem, instances, show), problem)


def with_sources(instances: Sequence[Instance], problem: Problem) -> tuple[Instance, ...]:
    """MiniZinc instances, fit also for launchers that flatten the user's file themselves."""
    if not KINDS[problem.kind].default_library:
        return tuple(instances)
    return tuple(
        replace(i, flat=(*i.flat, (_SOURCE, os.path.abspath(i.source or i.path))))
        for i in instances
    )


def runs_any(path: Path, components: Iterable[Component], solvers: Sequence[Solver]) -> bool:
    """Is there a launcher of acpp's at this path, which may start one of these?"""
    if not path.is_file() or not _ours(path):
        return False
    with _reading(path) as described:
        started = list(map(_call_of, described["components"]))
    return any(
        _call_of(describe_component(solver, component)) in started
        for component in components
        for solver in solvers
        if solver.build == component.build
    )


def _call_of(component: Any) -> tuple[object, ...]:
    return component["solver"], component["arguments"], component.get("lines", [])


@contextmanager
def _reading(path: Path) -> Iterator[Any]:
    """What a launcher says of its portfolio."""
    try:
        yield ast.literal_eval(read_text(path).partition("\nPORTFOLIO = ")[2].partition("\n\n")[0])
    except (SyntaxError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError("is a damaged launcher, or one from a newer acpp", path) from None


def _ours(path: Path) -> bool:
    try:
        with open(path, "rb") as file:
            return MARK.encode() in file.read(64)
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", path) from None


def _inspected(solver: Solver, path: Path, problem: Problem) -> Solver:
    """With a launcher's cores, how to read its answer, and the library if one file will do."""
    with _reading(path) as described:
        made_for, needed = described["kind"], int(described["cores"])
        outputs = {_family(each, problem.kind) for each in described["solvers"].values()}
        libraries = {tuple(each["library"]) for each in described["solvers"].values()}
    if made_for != problem.kind:
        cause = f"is a launcher for {made_for}, but the instances are {problem.kind}"
        raise InputError(cause, path)
    output, patterns = outputs.pop() if len(outputs) == 1 else ("exit-code", ())
    library = libraries.pop() if len(libraries) == 1 else ()
    return replace(
        solver, output=output, patterns=patterns, kind=problem.kind, cores=needed, library=library
    )


def _family(described: Any, kind: KindName) -> tuple[OutputName, tuple[tuple[str, str], ...]]:
    """A launcher passes some output on as it is, but has exit codes of its own."""
    table = described.get("patterns", {})
    family = OUTPUTS[described["output"]].configured(table, KINDS[kind]).family
    kept = (item for item in table.items() if family == described["output"])
    return family, tuple(item for item in kept if item[0] != "exit-codes")
