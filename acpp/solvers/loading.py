"""The solvers that a user names: bundled ones, solver files and AClib wrappers."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from acpp.core.component import Configuration, Value
from acpp.core.errors import InputError
from acpp.core.instance import KindName
from acpp.core.options import Options
from acpp.core.solver import Solver, literal
from acpp.core.space import Space
from acpp.core.wording import quoted, suggestion
from acpp.parameters.spaces import read_space
from acpp.runtime.launcher.programs import SCRATCH
from acpp.solvers.bundled import bundled_file, bundled_files
from acpp.solvers.configurations import split_words
from acpp.solvers.experience import with_experience
from acpp.solvers.programs import locate
from acpp.solvers.solver_command import CALLS, WRAPPER_OPTION
from acpp.solvers.solver_file import read_solver

_ASSIGNMENT = re.compile(r"[A-Za-z_]\w*=")
_QUOTED = re.compile(r"""'[^']*'|\\.|"[^"$`]*["]""")
_SHELL_SYNTAX = re.compile(r"[;&|<>$`*?()]")


def load_solvers(
    names_or_files: Sequence[str | Path],
    kind: KindName,
    fixes: Sequence[str] = (),
    optimising: bool = False,
) -> tuple[Solver, ...]:
    files = dict.fromkeys(_solver_file(str(name), kind) for name in names_or_files)
    solvers: dict[str, Solver] = {}
    for file in files:
        solver = read_solver(file, kind, optimising)
        if file in bundled_files().values():
            solver = with_experience(solver, optimising)
        if solvers.setdefault(solver.name, solver) != solver:
            raise InputError(f"another solver is also named {solver.name}; rename one", file)
    return _told_apart(_with_fixes(list(solvers.values()), fixes))


def is_bundled(name_or_file: str) -> bool:
    return bundled_file(name_or_file) is not None


def _told_apart(solvers: Sequence[Solver]) -> tuple[Solver, ...]:
    """A component's solver is found by its build, so one command with two spaces needs two."""
    spaces: dict[str, str] = {}
    return tuple(
        solver
        if spaces.setdefault(solver.build, solver.space.fingerprint) == solver.space.fingerprint
        else replace(solver, build=f"{solver.build}:{solver.name}")
        for solver in solvers
    )


def wrapper_solver(
    algo: str,
    space: Path | None,
    directory: Path,
    call: str = "classic",
    fixes: Sequence[str] = (),
    deterministic: bool = False,
) -> Solver:
    """The solver of an AClib scenario: `algo` is a shell command, run in `directory`."""
    directory = Path(directory).absolute()
    if not os.path.isdir(directory):
        raise InputError(f"there is no folder {directory} to run the wrapper in")
    words = split_words(algo)
    settings = [word.partition("=") for word in takewhile(_ASSIGNMENT.match, words)]
    environment = {name: value for name, _, value in settings}
    if len(settings) == len(words):
        raise InputError("algo names no program")
    if _SHELL_SYNTAX.search(_QUOTED.sub("", algo)):
        # Only the user's own command is shell text: the call reaches it as arguments.
        environment = {}
        named = locate(["sh", *map(literal, words)], directory, environment)
        command: tuple[str, ...] = (named.command[0], "-c", literal(algo.strip() + ' "$@"'), "sh")
    else:
        program, *arguments = words[len(settings) :]
        named = locate([program, *map(literal, arguments)], directory, environment)
        command = named.command
    # These are the seeds that each call's own configurator gives to a deterministic solver.
    seed = {"classic": "-1", "aclib2": "0"}[call] if deterministic else "{seed}"
    solver = Solver(
        "wrapper",
        (*command, *(part.replace("{seed}", seed) for part in CALLS[call])),
        "aclib",
        Space() if space is None else read_space(space),
        Options(WRAPPER_OPTION),
        environment=tuple(sorted(environment.items())),
        directory=directory,
        files=tuple(dict.fromkeys(named.files, "").items()),
    )
    return _with_fixes([solver.identified()], fixes)[0]


def fixed(solver: Solver, values: Mapping[str, Value]) -> Solver:
    """The solver with these parameters pinned, in its starts too."""
    if not values:
        return solver
    space = solver.space.fix(values)
    presets: dict[Configuration, str] = {}
    for name, preset in solver.presets:
        if space.allows(configuration := space.complete(dict(preset))):
            presets.setdefault(configuration, name)
    named = tuple((name, configuration) for configuration, name in presets.items())
    pool = tuple(filter(space.allows, (space.complete(dict(c)) for c in solver.experience.pool)))
    experience = replace(solver.experience, pool=pool)
    return replace(solver, space=space, presets=named, experience=experience, unfixed=solver.space)


def proving(solver: Solver) -> Solver:
    """The solver as it is measured under `--proofs`. A launcher adds the file when it is asked."""
    if not solver.proof:
        raise InputError(
            f"--proofs: {solver.name} writes no DRAT proof of these instances. For CNF, cadical and"
            " kissat do, and a solver file says so with [proof]"
        )
    writing = (word.replace("{proof}", f"{SCRATCH}/proof") for word in solver.proof.arguments)
    plain = solver.production or solver.command
    measured = replace(solver, command=(*solver.command, *writing), production=plain)
    return fixed(measured.identified(), dict(solver.proof.needs))


def _solver_file(name: str, kind: KindName) -> Path:
    if file := bundled_file(name, kind):
        return file
    if "/" in name or name.lower().endswith(".toml") or os.path.isfile(name):
        return Path(name).expanduser()
    hint = suggestion(name, {stem.partition(".")[0] for stem in bundled_files()})
    raise InputError(f"{quoted(name)} is neither a solver file nor a bundled solver{hint}")


def _with_fixes(solvers: Sequence[Solver], fixes: Sequence[str]) -> tuple[Solver, ...]:
    pinned: dict[str, dict[str, Value]] = {solver.name: {} for solver in solvers}
    for fix in fixes:
        try:
            for solver, name, value in _meant_by(fix, solvers):
                if pinned[solver.name].setdefault(name, value) != value:
                    raise InputError(f"{name} is already fixed to another value")
        except InputError as error:
            raise InputError(f"--fix {quoted(fix)}: {error.cause}") from None
    return tuple(fixed(solver, pinned[solver.name]) for solver in solvers)


def _meant_by(fix: str, solvers: Sequence[Solver]) -> list[tuple[Solver, str, Value]]:
    """`NAME=VALUE` is for every solver that has the parameter. Names may hold colons too."""
    name, equals, value = (part.strip() for part in fix.partition("="))
    if not equals:
        raise InputError("write NAME=VALUE or SOLVER:NAME=VALUE")
    prefix, _, rest = name.partition(":")
    named = [solver for solver in solvers if solver.name == prefix]
    if rest and named and not any(name in solver.space for solver in solvers):
        solvers, name = named, rest
    owners = [solver for solver in solvers if name in solver.space]
    if not owners:
        known = {parameter.name for solver in solvers for parameter in solver.space.parameters}
        raise InputError(f"there is no parameter {quoted(name)}{suggestion(name, known)}")
    return [(solver, name, solver.space[name].parse(value)) for solver in owners]
