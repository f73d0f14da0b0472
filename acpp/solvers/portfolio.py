"""portfolio.json: the components of a portfolio, and what it was made for."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field

from acpp.core.component import SEED, Component, Configuration, Portfolio, freeze
from acpp.core.errors import InputError
from acpp.core.files import write_atomically
from acpp.core.instance import Problem
from acpp.core.parameter import as_number
from acpp.core.run import Clock, Rules
from acpp.core.solver import Solver, solver_of
from acpp.core.stand_in import StandInScript, is_program_name
from acpp.core.wording import quoted
from acpp.files.text import Source, check_format, read_json
from acpp.files.validation import Text, Texts, among, such_that, validated
from acpp.objectives.table import OBJECTIVES
from acpp.runtime.kinds import KINDS
from acpp.solvers.clasp.threads import threaded_solver

log = logging.getLogger(__name__)

FORMAT = 1

_Value = Annotated[
    Any,
    such_that(
        lambda value: isinstance(value, str) or as_number(value) is not None,
        "KEY must be a string or a number",
    ),
]
_POSITIVE = such_that(lambda number: 0 < number < 1e300, "KEY must be above 0")


class _Object(BaseModel):
    """Unknown keys are passed over, as later versions may add some."""

    model_config = ConfigDict(strict=True, frozen=True, defer_build=True)


class SavedSolver(_Object):
    version: Text = ""
    build: Text = ""
    output: Text = ""
    threads_of: Text = ""
    """For a portfolio inside clasp's threads, the name of that clasp."""
    attachment: Text = ""


class _Entry(_Object):
    solver: Text
    configuration: dict[str, _Value]
    seed: int = SEED
    cores: Annotated[int, such_that(lambda n: n >= 1, "a component has at least one core")] = 1
    command: Texts = ()


class _Script(_Object):
    name: Annotated[str, such_that(is_program_name, "KEY must be a program's name")]
    real: Annotated[Texts, such_that(lambda real: real and is_program_name(real[0]), "KEY is none")]
    mznlib: Text | None = None
    std_flags: Texts = ()


class Lineup(_Object):
    """The part of the file that `--start-from` needs, and that people may write themselves."""

    path: Path
    entries: list[_Entry] = Field(alias="components")
    described: dict[str, SavedSolver] = Field(default_factory=dict, alias="solvers")

    @classmethod
    def of(cls, data: object, path: Path) -> Self:
        values = data if isinstance(data, dict) else {}
        check_format(values.get("format"), FORMAT, path)
        if not values.get("components"):
            raise InputError("is no portfolio: it has no components", path)
        return validated(cls, Source(path, values | {"path": Path(path)}))

    @cached_property
    def components(self) -> Portfolio:
        """With the builds that they were tuned on."""
        builds = {name: solver.build for name, solver in self.described.items()}
        return tuple(
            Component(e.solver, builds.get(e.solver, ""), freeze(e.configuration), e.seed, e.cores)
            for e in self.entries
        )


class Saved(Lineup):
    kind: Annotated[str, among(KINDS, "kind")]
    encodings: Texts
    constants: Texts
    optimising: bool
    objective: Annotated[str, among(OBJECTIVES, "objective")]
    bound_sharing: float | None
    """The launcher's restart threshold in seconds, if its components share bounds."""
    par: Annotated[float, _POSITIVE]
    cutoff: Annotated[float, _POSITIVE]
    clock: Clock
    memory: Annotated[int, _POSITIVE]
    made: dict[str, Any]
    stand_ins: list[_Script] = Field(default_factory=list)

    @property
    def scripts(self) -> list[StandInScript]:
        return [StandInScript(**dict(script)) for script in self.stand_ins]

    @property
    def problem(self) -> Problem:
        encodings = tuple(self.path.absolute().parent / name for name in self.encodings)
        return Problem(self.kind, encodings, self.constants, self.optimising)

    @property
    def rules(self) -> Rules:
        gap = KINDS[self.kind].gap
        return Rules(self.cutoff, self.memory, self.clock, self.par, self.objective, gap)

    def solvers(self, loaded: Sequence[Solver]) -> tuple[Solver, ...]:
        """`loaded`, and the solvers that exist only for this portfolio."""
        by_name = {solver.name: solver for solver in loaded}
        for name, saved in self.described.items():
            if name not in by_name and saved.threads_of in by_name:
                clasp = by_name[saved.threads_of]
                cores = min((c.cores for c in self.components if c.solver == name), default=2)
                threaded = threaded_solver(clasp, saved.attachment, self.kind, cores)
                by_name[name] = replace(threaded, name=name)
        return tuple(by_name.values())

    def rebind(self, solvers: Sequence[Solver]) -> Portfolio:
        """The components on today's builds and in today's spaces."""
        by_name = {solver.name: solver for solver in self.solvers(solvers)}
        rebound = []
        for component in self.components:
            solver = by_name.get(component.solver)
            if solver is None:
                cause = f"needs the solver {quoted(component.solver)}, which is not in use"
                raise InputError(cause, self.path)
            configuration = conform(component.configuration, solver, self.path)
            rebound.append(replace(component, build=solver.build, configuration=configuration))
        return tuple(dict.fromkeys(rebound))


def conform(configuration: Configuration, solver: Solver, path: Path) -> Configuration:
    """The configuration, or with a warning the nearest one, if the space has changed since."""
    space = solver.space
    if space.allows(configuration):
        return configuration
    nearest = space.salvage(dict(configuration))
    if not space.allows(nearest):
        nearest = space.default()
    changed = sorted({name for name, _ in set(nearest) ^ set(configuration)})
    log.warning(
        "%s: a component is outside today's space of %s, so these change: %s",
        *(path, solver.name, ", ".join(changed)),
    )
    return nearest


def write_portfolio(
    path: Path,
    portfolio: Portfolio,
    solvers: Sequence[Solver],
    problem: Problem,
    rules: Rules,
    made: Mapping[str, object],
    peak_memory: Mapping[str, int],
    bound_sharing: float | None = None,
    scripts: Sequence[StandInScript] = (),
) -> None:
    """`peak_memory` is in bytes, by component key."""
    used = [solver_of(solvers, component) for component in portfolio]
    document = {
        "format": FORMAT,
        "components": [
            {
                "solver": component.solver,
                "configuration": component.values,
                "seed": component.seed,
                "cores": component.cores,
                "command": solver.template(component, production=True),
                "options_file": solver.options_template(component),
                "peak_memory": peak_memory.get(component.key, 0),
            }
            for component, solver in zip(portfolio, used, strict=True)
        ],
        "solvers": {solver.name: _describe(solver) for solver in used},
        "kind": problem.kind,
        "encodings": [str(encoding) for encoding in problem.encodings],
        "constants": problem.constants,
        "optimising": problem.optimising,
        "objective": rules.objective,
        "bound_sharing": bound_sharing,
        "par": rules.par,
        "cutoff": rules.cutoff,
        "clock": rules.clock,
        "memory": rules.memory,
        "peak_memory": sum(peak_memory.get(component.key, 0) for component in portfolio),
        "made": dict(made),
        "stand_ins": list(map(asdict, scripts)),
    }
    write_atomically(path, json.dumps(document, indent=2) + "\n")


def _describe(solver: Solver) -> dict[str, object]:
    optional = {
        "environment": dict(solver.environment),
        "directory": solver.directory and str(solver.directory),
        "threads_of": solver.threads_of,
        "attachment": solver.attachment,
    }
    always = {"version": solver.version, "build": solver.build, "output": solver.production_output}
    return {**always, **{key: value for key, value in optional.items() if value}}


def read_portfolio(path: Path) -> Saved:
    return Saved.of(read_json(path), path)
