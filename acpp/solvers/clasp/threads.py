"""A portfolio inside the threads of one clasp, as a solver of its own."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from acpp.core.component import Configuration, digest
from acpp.core.errors import InputError
from acpp.core.files import bundled
from acpp.core.instance import KindName
from acpp.core.solver import Experience, Solver
from acpp.runtime.outputs import OUTPUTS
from acpp.solvers.configurations import parse_values
from acpp.solvers.loading import fixed
from acpp.solvers.solver_space import TuningFile

MOST_THREADS = 64
COMMON_OPTIONS = (
    *("--sat-prepro", "--learn-explicit", "--share", "--trans-ext", "--eq", "--eq-dfs"),
    *("--backprop", "--no-backprop", "--no-gamma", "--distribute", "--integrate"),
)
"""These hold for all threads, so only the first line of a configuration file may have them."""
_NOT_IN_FILES = (
    *("--mode", "--configuration", "--parallel-mode", "--verbose", "--quiet", "--outf"),
    *("--stats", "--time-limit", "--fast-exit"),
)


def is_clasp(output: str, version: str) -> bool:
    return OUTPUTS[output].from_clasp and ("clasp" in version or "clingo" in version)


def options_in(command: Iterable[str], common: bool) -> list[str]:
    """The options of a command that hold for all threads, or else those for one."""
    return [
        argument
        for argument in command
        if argument.startswith("--")
        and (name := argument.partition("=")[0]) not in _NOT_IN_FILES
        and (name in COMMON_OPTIONS) == common
    ]


def thread_lines(commands: Iterable[Sequence[str]]) -> str:
    """clasp's configuration file with one thread for each command, without common options."""
    return "".join(
        f"[solver.{index}]: {' '.join(options_in(command, common=False))}\n"
        for index, command in enumerate(commands)
    )


def thread_configurations(
    clasp: Solver, lines: str, common: Configuration = ()
) -> list[Configuration]:
    """Undoes `thread_lines`, as far as today's space allows. `common` holds for all threads."""
    space, found = clasp.space, []
    for line in lines.splitlines():
        words = (word for word in line.partition(":")[2].split() if "--seed=" not in word)
        try:
            values = parse_values(" ".join(words), clasp.unfixed or space, clasp.options)
        except InputError:
            values = {}
        held = space.salvage(values | dict(common))
        found.append(held if space.allows(held) else space.default())
    return found


def with_arguments(clasp: Solver, *arguments: str) -> tuple[str, ...]:
    """clasp's command with these in place of its options."""
    command = [argument for argument in clasp.command if argument != "{options}"]
    at = next(index for index, argument in enumerate(command) if "{instance}" in argument)
    return (*command[:at], *arguments, *command[at:])


def threaded_solver(clasp: Solver, lines: str, kind: KindName, cores: int) -> Solver:
    """One thread for each line, or for the first `cores` or more of them.

    Its parameters are those of sharing and preprocessing.
    """
    file = TuningFile.read(bundled("wrappers") / "threads" / "clasp.toml")
    whole = file.whole_space()
    options = file.spelt(whole, file.source)
    space, presets = file.tuning(whole, options, kind)
    solver = replace(
        clasp,
        # A night may hold two of these, the one in production and its challenger.
        name=f"{clasp.name}-sharing-{digest(lines)[:4]}",
        command=with_arguments(
            clasp, "--parallel-mode={threads}", "--configuration={attachment}", "{options}"
        ),
        space=space,
        options=options,
        presets=presets,
        experience=Experience(),
        reseed=(),
        threads=lines.count("\n"),
        cores=cores,
        production=(),
        production_format=None,
        attachment=lines,
        unfixed=None,
        threads_of=clasp.name,
        thread_changes=tuple(map(clasp.changes, thread_configurations(clasp, lines))),
    )
    pinned = {
        p.name: p.default
        for p in clasp.space.parameters
        if p.constant and p.name in space and space[p.name].holds(p.default)
    }
    return fixed(solver.identified(), pinned)
