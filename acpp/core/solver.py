"""A solver: how to call a program and read its answer, with its parameter space."""

import hashlib
import os
import re
import shlex
import subprocess
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, zip_longest
from pathlib import Path

from acpp.core.component import SEED, Component, Configuration, Portfolio, digest
from acpp.core.errors import AcppError, SolverError
from acpp.core.instance import Instance, KindName, Library
from acpp.core.options import Options
from acpp.core.space import Space
from acpp.core.stand_in import StandIn
from acpp.runtime.kinds import KINDS, UNREAD
from acpp.runtime.launcher.programs import BOUND, SCRATCH
from acpp.runtime.outputs import OUTPUTS, OutputFormat

OutputName = str
"""A line of `acpp.runtime.outputs.OUTPUTS`."""

Change = tuple[str, str, str]
"""A parameter, its value, and its value in the default ("" if inactive there)."""

PLACEHOLDER = re.compile(r"\{(\{)?([a-z]+|options_file)\}(?(1)\})")
"""`{name}`, or `{{name}}`, which stands for the text `{name}`."""
_PER_RUN = re.compile(
    r"\{(instance|cutoff|model|specifics|attachment|options_file|scratch|bound|proof)\}"
)
_VERSION_SECONDS = 60
_OUTPUT_LINES = 20
_REMEMBERED = 256


def literal(text: str) -> str:
    """An argument of a solver's command that stands for exactly this text."""
    return re.sub(r"\{([a-z]+|options_file)\}", r"{\g<0>}", text)


def _escaped(text: str) -> str:
    return _PER_RUN.sub(r"{\g<0>}", text)


def _pathless(text: str, files: Iterable[tuple[str, str]]) -> str:
    for path, content in sorted(files, key=lambda file: -len(file[0])):
        text = text.replace(literal(path), content).replace(path, content)
    return text


@dataclass(frozen=True)
class Experience:
    """What tuning a solver on many families has taught."""

    pool: tuple[Configuration, ...] = ()
    """Each complements the default and those before it."""
    effects: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By `NAME=VALUE`: what it adds to the log of a cost, as mean and deviation over instances."""
    after_presets: bool = False
    """Are the presets the better bet on other families than the pool's own?"""


@dataclass(frozen=True)
class ProofWriting:
    """How a solver writes a DRAT proof."""

    arguments: tuple[str, ...]
    """They follow its command, and name the file `{proof}`."""
    text: tuple[str, ...] = ()
    """These make the proof text rather than binary."""
    needs: Configuration = ()
    """With other values of these parameters, it may not hold."""

    def suits(self, component: Component) -> bool:
        return all(component.values.get(name, value) == value for name, value in self.needs)


@dataclass(frozen=True)
class Solver:
    name: str
    command: tuple[str, ...]
    """With placeholders; the program has an absolute path."""
    output: OutputName = "dimacs"
    space: Space = field(default_factory=Space, compare=False, repr=False)
    options: Options = field(default_factory=Options, repr=False)
    presets: tuple[tuple[str, Configuration], ...] = field(default=(), repr=False)
    experience: Experience = field(default=Experience(), compare=False, repr=False)
    reseed: tuple[str, ...] = ()
    """What follows the options when the default gets another seed than the usual one."""
    threads: int = 1
    """The most that one process can use."""
    cores: int = 1
    """The fewest: above 1 for a program that is a parallel portfolio itself."""
    checked: bool = False
    """Whether acpp reads its solutions and checks them against the instance."""
    lacks: tuple[str, ...] = ()
    """Features of instances that it cannot read, or with which its proofs may be wrong."""
    library: Library = ()
    """What its instances are flattened with, if they are MiniZinc."""
    bound: tuple[str, ...] = ()
    """Arguments that admit only solutions that cost `{bound}` or less, with commas in a vector."""
    proof: ProofWriting | None = None
    stand_ins: tuple[StandIn, ...] = field(default=(), repr=False)
    environment: tuple[tuple[str, str], ...] = ()
    directory: Path | None = None
    in_scratch: bool = False
    """Does each run start in its scratch folder?"""
    options_file: tuple[str, ...] = ()
    """The lines of `{options_file}`, with placeholders."""
    patterns: tuple[tuple[str, str], ...] = ()
    """The solver file's `[output]` table."""
    kind: KindName = UNREAD
    """What the `patterns` are applied to."""
    production: tuple[str, ...] = ()
    """What launchers run instead of `command`, if anything."""
    production_options: Options | None = field(default=None, repr=False)
    production_format: OutputName | None = None
    attachment: str = field(default="", repr=False)
    """Text that whoever runs the solver puts in a file, whose path replaces `{attachment}`."""
    unfixed: Space | None = field(default=None, compare=False, repr=False)
    """The space as it was before parameters were fixed, if any were."""
    package: str = ""
    """The Python package that holds it, if it is run from a wheel."""
    threads_of: str = ""
    """If this is a portfolio inside the threads of another solver, that solver's name."""
    thread_changes: tuple[tuple[Change, ...], ...] = field(default=(), compare=False, repr=False)
    """Then, how each thread differs from that solver's default."""
    version_command: tuple[str, ...] = ()
    version: str = ""
    """The first line that `version_command` prints."""
    files: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """Path and SHA-256 of each file in the commands."""
    build: str = ""
    """Covers all that changes what a configuration means, but no paths and no bounds."""

    @cached_property
    def format(self) -> OutputFormat:
        return OUTPUTS[self.output].configured(dict(self.patterns), KINDS[self.kind])

    @cached_property
    def needs_scratch(self) -> bool:
        return self.in_scratch or SCRATCH in " ".join(self.command + self.options_file)

    @property
    def production_output(self) -> OutputName:
        return self.production_format or self.output

    @cached_property
    def default(self) -> Component:
        return self.component(self.space.default(), origin="the default")

    @cached_property
    def starts(self) -> Portfolio:
        """What is worth trying first, the most promising first."""
        pool = (self.component(each, origin="acpp's pool") for each in self.experience.pool)
        presets = (self.component(each, origin=f"the preset {n}") for n, each in self.presets)
        first, then = (presets, pool) if self.experience.after_presets else (pool, presets)
        return tuple(dict.fromkeys([self.default, *first, *then]))

    @property
    def takes_seeds(self) -> bool:
        return "{seed}" in " ".join(self.command + self.options_file + self.reseed)

    def component(
        self, configuration: Configuration, cores: int = 1, origin: str = ""
    ) -> Component:
        return Component(self.name, self.build, configuration, SEED, max(cores, self.cores), origin)

    def changes(self, configuration: Configuration, cores: int = 1) -> tuple[Change, ...]:
        """For people."""
        usual, changed = self.default.values, self.space.changes(configuration)
        own = ((name, str(value), str(usual.get(name, ""))) for name, value in changed.items())
        threads = enumerate(self.thread_changes[:cores], 1)
        return (*own, *((f"thread{n}:{a}", b, c) for n, each in threads for a, b, c in each))

    def reversions(self, component: Component) -> dict[str, Component]:
        """By parameter, the component with that change undone, wherever the space allows it."""
        space, changes = self.space, self.space.changes(component.configuration)
        undone = {n: space.complete({k: v for k, v in changes.items() if k != n}) for n in changes}
        return {
            name: replace(component, configuration=configuration)
            for name, configuration in undone.items()
            if space.allows(configuration)
        }

    def template(
        self, component: Component, production: bool = False, seed: int | None = None
    ) -> list[str]:
        """The command, but for the placeholders that differ from run to run.

        Text that merely looks like one of these has its braces doubled.
        """
        command, options = self.command, self.options
        if production and self.production:
            command, options = self.production, self.production_options or options
        return self._expand(command, options, component, seed, {}, _escaped)

    def options_template(self, component: Component) -> list[str]:
        """Likewise, the lines of `{options_file}`."""
        return self._expand(self.options_file, self.options, component, None, {}, _escaped)

    def file_of(self, instance: Instance) -> str:
        as_it_is = not (self.format.has_costs and instance.adapted)
        return instance.path_for(self.library) if as_it_is else instance.adapted

    def command_for(
        self, component: Component, instance: Instance, cap: float, model: str = "", **paths: str
    ) -> list[str]:
        """`paths` are those of `attachment`, `options_file` and `scratch`."""
        command = self._filled(self.command, component, instance, cap, model=model, **paths)
        return self.format.remedied(command, [t for t in instance.traits if t[0] in self.lacks])

    def options_text(
        self, component: Component, instance: Instance, cap: float, **paths: str
    ) -> str:
        lines = self._filled(self.options_file, component, instance, cap, **paths)
        return "".join(f"{line}\n" for line in lines)

    def describe_call(self, command: Iterable[str], output: str, options: str = "") -> str:
        """For an error message: all that is needed to repeat a run, and the end of its output."""
        settings = [f"{name}={shlex.quote(value)}" for name, value in self.environment]
        lines = output.splitlines()[-_OUTPUT_LINES:] or ["(none)"]
        return (
            f"  command: {' '.join([*settings, shlex.join(command)])}\n"
            + (f"  options file: {'; '.join(options.splitlines())}\n" if options else "")
            + f"  directory: {'an empty one' if self.in_scratch else self.directory or Path.cwd()}"
            + "\n  output: "
            + "\n    ".join(line[:500] for line in lines)
        )

    def reported_version(self) -> str:
        """All that `version_command` prints on this machine, but for the solver's own paths."""
        return _pathless(self.ask(self.version_command), self.files) if self.version_command else ""

    def identified(self) -> "Solver":
        """A copy with `files`, `version` and `build` read from this machine."""
        files = tuple((path, self._hash(path)) for path, _ in self.files)
        version = self.ask(self.version_command) if self.version_command else ""
        # What only launchers run has no bearing on stored runs.
        measured, shipped = " ".join(self.command + self.version_command), " ".join(self.production)
        contents = [
            content
            for path, content in files
            if literal(path) in measured or literal(path) not in shipped
        ]
        build = digest(
            [_pathless(argument, files) for argument in self.command[1:]],
            contents,
            _pathless(version, files),
            self.options.identity(self.space),
            self.output,
            self.environment,
            self.attachment,
            *self.library,
            *self.options_file,
            *self.patterns,
        )
        return replace(self, files=files, version=version.partition("\n")[0].strip(), build=build)

    def _filled(
        self,
        words: Iterable[str],
        component: Component,
        instance: Instance,
        cap: float,
        **paths: str,
    ) -> list[str]:
        values = {
            "instance": self.file_of(instance),
            "specifics": instance.specifics,
            "cutoff": f"{max(cap, 1e-6):.6f}".rstrip("0").rstrip("."),
            **paths,
        }
        unbounded = (word for word in words if word != BOUND)  # only launchers pass bounds
        return self._expand(unbounded, self.options, component, instance.seed, values, str)

    def _expand(
        self,
        words: Iterable[str],
        options: Options,
        component: Component,
        seed: int | None,
        values: Mapping[str, str],
        quote: Callable[[str], str],
    ) -> list[str]:
        """Fill placeholders in one pass, so that what is filled in stays text."""
        seed = component.seed if seed is None else seed
        known = {"seed": str(seed), "threads": str(component.cores), **values}

        def fill(match: re.Match[str]) -> str:
            if match[1]:
                return quote(match[0][1:-1])
            return quote(known[match[2]]) if match[2] in known else match[0]

        arguments: list[str] = []
        for argument in words:
            if argument == "{options}":
                arguments += map(quote, self._spell(options, component))
                if component.seed != SEED and component.setting == self.default.setting:
                    arguments += (PLACEHOLDER.sub(fill, word) for word in self.reseed)
            else:
                arguments.append(PLACEHOLDER.sub(fill, argument))
        return arguments

    def _spell(self, options: Options, component: Component) -> list[str]:
        """Remembered, as for a short run this would be a good part of its overhead."""
        key = (component.setting, options is self.options)
        if (arguments := self._spelt.get(key)) is None:
            if len(self._spelt) >= _REMEMBERED:
                self._spelt.clear()
            arguments = self._spelt[key] = options.arguments(self.space, component.values)
        return arguments

    @cached_property
    def _spelt(self) -> dict[tuple[str, bool], list[str]]:
        return {}

    def _hash(self, path: str) -> str:
        try:
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise SolverError(f"{self.name}: cannot read {path}: {error.strerror}") from error

    def ask(self, command: Iterable[str]) -> str:
        """What a quick command about the solver prints, such as its version."""
        arguments = list(command)
        try:
            finished = subprocess.run(
                arguments,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                cwd=self.directory,
                env={**os.environ, **dict(self.environment)},
                timeout=_VERSION_SECONDS,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise SolverError(
                f"{self.name}: cannot run `{' '.join(arguments)}`: {error}"
            ) from error
        return finished.stdout.decode(errors="replace").strip()


def starts_of(solvers: Iterable[Solver]) -> Portfolio:
    """The solvers take turns, so that any prefix is a varied portfolio."""
    return tuple(filter(None, chain.from_iterable(zip_longest(*(s.starts for s in solvers)))))


def solver_of(solvers: Iterable[Solver], component: Component) -> Solver:
    for solver in solvers:
        if solver.name == component.solver:
            return solver
    raise AcppError(f"a component needs the solver {component.solver}, which is not in use")
