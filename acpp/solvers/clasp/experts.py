"""The portfolios that clasp's authors made."""

from dataclasses import replace

from acpp.core.component import Component, Portfolio
from acpp.core.instance import KindName
from acpp.core.options import Options, Spelling
from acpp.core.solver import Experience, Solver
from acpp.core.space import Parameter, Space
from acpp.runtime.kinds import KINDS
from acpp.solvers.clasp.threads import (
    MOST_THREADS,
    is_clasp,
    with_arguments,
)

_ASP_PREPROCESSING = ("--eq=3", "--trans-ext=dynamic")
"""What `clasp -t` adds to its portfolio on ASP. On CNF and OPB, clasp preprocesses anyway."""


def experts(solver: Solver, k: int, kind: KindName) -> tuple[Solver, Portfolio] | None:
    """The first k lines of `clasp --print-portfolio`, each as a component of its own."""
    if not is_clasp(solver.output, solver.version):
        return None
    printed = solver.ask([*solver.version_command[:-1], "--print-portfolio"])
    lines = [line.partition(":")[2].split() for line in printed.splitlines() if line[:1] == "["]
    if not lines:
        return None
    numbers = tuple(map(str, range(len(lines))))
    common = _ASP_PREPROCESSING if KINDS[kind].stable_models else ()
    # An empty configuration file keeps the default preset from showing through.
    expert = replace(
        _plain(solver, "experts", "--configuration=/dev/null", *common, "{options}"),
        space=Space((Parameter("line", "categorical", "0", numbers),)),
        options=Options(None, tuple(Spelling("line", n, tuple(lines[int(n)])) for n in numbers)),
    ).identified()
    return expert, tuple(expert.component((("line", number),)) for number in numbers[:k])


def experts_sharing(solver: Solver, k: int) -> tuple[Solver, Component] | None:
    """`clasp -t k`, which picks its configurations for the kind of problem itself."""
    if not is_clasp(solver.output, solver.version) or k > MOST_THREADS:
        return None
    parallel = _plain(solver, "experts-sharing", "--parallel-mode={threads}")
    parallel = replace(parallel, threads=k, cores=k).identified()
    return parallel, parallel.default


def _plain(solver: Solver, suffix: str, *arguments: str) -> Solver:
    """The same clasp with no parameters."""
    return replace(
        solver,
        name=f"{solver.name}-{suffix}",
        command=with_arguments(solver, *arguments),
        space=Space(),
        options=Options(),
        presets=(),
        experience=Experience(),
        production=(),
        production_format=None,
        unfixed=None,
    )
