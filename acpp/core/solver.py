"""A solver: how to call a program and read its answer, with its parameter space."""

import hashlib
import os
import re
import shlex
import subprocess
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from acpp.core.component import Component, Configuration, digest
from acpp.core.errors import AcppError, SolverError
from acpp.core.instance import Instance, Library
from acpp.core.options import Options
from acpp.core.space import Space
from acpp.runtime.outputs import OUTPUTS, OutputFormat

OutputName = str
"""A line of `acpp.runtime.outputs.OUTPUTS`."""

PLACEHOLDER = re.compile(r"\{(\{)?([a-z]+)\}(?(1)\})")
"""`{name}`, or `{{name}}`, which stands for the text `{name}`."""
_PER_RUN = re.compile(r"\{(instance|cutoff|model|specifics|attachment)\}")
_VERSION_SECONDS = 60
_OUTPUT_LINES = 20
_REMEMBERED = 256


def literal(text: str) -> str:
    """An argument of a solver's command that stands for exactly this text."""
    return re.sub(r"\{[a-z]+\}", r"{\g<0>}", text)


@dataclass(frozen=True)
class Solver:
    name: str
    command: tuple[str, ...]
    """With placeholders; the program has an absolute path."""
    output: OutputName = "dimacs"
    space: Space = field(default_factory=Space, compare=False, repr=False)
    options: Options = field(default_factory=Options, repr=False)
    presets: tuple[tuple[str, Configuration], ...] = field(default=(), repr=False)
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
    environment: tuple[tuple[str, str], ...] = ()
    directory: Path | None = None
    production: tuple[str, ...] = ()
    """What launchers run instead of `command`, if anything."""
    production_options: Options | None = field(default=None, repr=False)
    production_format: OutputName | None = None
    attachment: str = field(default="", repr=False)
    """Text that whoever runs the solver puts in a file, whose path replaces `{attachment}`."""
    unfixed: Space | None = field(default=None, compare=False, repr=False)
    """The space as it was before parameters were fixed, if any were."""
    threads_of: str = ""
    """If this is a portfolio inside the threads of another solver, that solver's name."""
    version_command: tuple[str, ...] = ()
    version: str = ""
    """The first line that `version_command` prints."""
    files: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """Path and SHA-256 of each file in the commands."""
    build: str = ""
    """Covers all that changes what a configuration means, but no paths and no bounds."""

    @property
    def format(self) -> OutputFormat:
        return OUTPUTS[self.output]

    @property
    def production_output(self) -> OutputName:
        return self.production_format or self.output

    @cached_property
    def default(self) -> Component:
        return self.component(self.space.default())

    def component(self, configuration: Configuration, cores: int = 1) -> Component:
        return Component(self.name, self.build, configuration, cores=max(cores, self.cores))

    def template(
        self, component: Component, production: bool = False, seed: int | None = None
    ) -> list[str]:
        """The command, but for `{instance}`, `{cutoff}`, `{model}`, `{specifics}`, `{attachment}`.

        Text that merely looks like one of these five has its braces doubled.
        """
        return self._expand(
            component, production, seed, {}, lambda text: _PER_RUN.sub(r"{\g<0>}", text)
        )

    def file_of(self, instance: Instance) -> str:
        as_it_is = not (self.format.has_costs and instance.adapted)
        return instance.path_for(self.library) if as_it_is else instance.adapted

    def command_for(
        self,
        component: Component,
        instance: Instance,
        cap: float,
        model: str = "",
        attachment: str = "",
    ) -> list[str]:
        values = {
            "instance": self.file_of(instance),
            "specifics": instance.specifics,
            "cutoff": f"{max(cap, 1e-6):.6f}".rstrip("0").rstrip("."),
            "model": model,
            "attachment": attachment,
        }
        command = self._expand(component, False, instance.seed, values, str)
        return self.format.remedied(command, [t for t in instance.traits if t[0] in self.lacks])

    def describe_call(self, command: Iterable[str], output: str) -> str:
        """For an error message: all that is needed to repeat a run, and the end of its output."""
        settings = [f"{name}={shlex.quote(value)}" for name, value in self.environment]
        lines = output.splitlines()[-_OUTPUT_LINES:] or ["(none)"]
        return (
            f"  command: {' '.join([*settings, shlex.join(command)])}\n"
            f"  directory: {self.directory or Path.cwd()}\n"
            "  output: " + "\n    ".join(line[:500] for line in lines)
        )

    def identify(self) -> str:
        """The `build` of what is installed on this machine now."""
        return self.identified().build

    def identified(self) -> "Solver":
        """A copy with `files`, `version` and `build` read from this machine."""
        files = tuple((path, self._hash(path)) for path, _ in self.files)
        version = self.ask(self.version_command) if self.version_command else ""

        def pathless(text: str) -> str:
            for path, content in sorted(files, key=lambda file: -len(file[0])):
                text = text.replace(literal(path), content).replace(path, content)
            return text

        # What only launchers run has no bearing on stored runs.
        measured, shipped = " ".join(self.command + self.version_command), " ".join(self.production)
        contents = [
            content
            for path, content in files
            if literal(path) in measured or literal(path) not in shipped
        ]
        build = digest(
            [pathless(argument) for argument in self.command[1:]],
            contents,
            pathless(version),
            self.options.identity(self.space),
            self.output,
            self.environment,
            self.attachment,
            *self.library,
        )
        return replace(self, files=files, version=version.partition("\n")[0].strip(), build=build)

    def _expand(
        self,
        component: Component,
        production: bool,
        seed: int | None,
        values: Mapping[str, str],
        quote: Callable[[str], str],
    ) -> list[str]:
        """Fill placeholders in one pass, so that what is filled in stays text."""
        command, options = self.command, self.options
        if production and self.production:
            command, options = self.production, self.production_options or options
        seed = component.seed if seed is None else seed
        known = {"seed": str(seed), "threads": str(component.cores), **values}

        def fill(match: re.Match[str]) -> str:
            if match[1]:
                return quote(match[0][1:-1])
            return quote(known[match[2]]) if match[2] in known else match[0]

        arguments: list[str] = []
        for argument in command:
            if argument == "{options}":
                arguments += map(quote, self._spell(options, component))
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


def solver_of(solvers: Iterable[Solver], component: Component) -> Solver:
    for solver in solvers:
        if solver.name == component.solver:
            return solver
    raise AcppError(f"a component needs the solver {component.solver}, which is not in use")
