"""The solver file: TOML that says how to call a program. See docs/reference/solvers.md."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from re import fullmatch
from typing import Annotated

from pydantic import BeforeValidator, Field

from acpp.core.errors import InputError
from acpp.core.instance import KindName, Library
from acpp.core.options import Options
from acpp.core.solver import OutputName, ProofWriting, Solver, literal
from acpp.core.space import Space
from acpp.core.stand_in import StandIn
from acpp.files.text import read_text
from acpp.files.validation import Keys, Refusal, Text, Texts, among, such_that
from acpp.runtime.kinds import KINDS, UNREAD, Kind
from acpp.runtime.kinds.minizinc.flattening import GECODE
from acpp.runtime.kinds.traits import FEATURES
from acpp.runtime.launcher.programs import SCRATCH, SOUND_CLASP, clasp_release
from acpp.runtime.outputs import OUTPUTS
from acpp.solvers.programs import PYTHON, Located, find_program, locate
from acpp.solvers.solver_command import (
    CALLS,
    OPTIONS,
    WRAPPER_OPTION,
    extended,
    needs_call,
    options_lines,
    whole_command,
)
from acpp.solvers.solver_output import OutputTable
from acpp.solvers.solver_space import SpellingKeys, TuningFile, Values
from acpp.solvers.solver_stand_ins import StandInTables, declared

_LINE = ("{name} = {value}",)
_PATTERNS = "patterns"

_Name = Annotated[
    str,
    such_that(
        lambda name: fullmatch(r"\w[\w.+-]{0,63}", name) and name != "none",
        "a name is up to 64 letters, digits and `_.+-`, and not `none`",
    ),
]
_Environment = Annotated[
    dict[str, Annotated[Text, BeforeValidator(lambda v: str(v) if type(v) is int else v)]],
    such_that(
        lambda table: all(fullmatch(r"[^=\0]+", name) for name in table),
        "KEY holds what is no name for an environment variable",
    ),
]


def _output_name(output: object) -> object:
    if output == _PATTERNS:
        raise Refusal("write the patterns in a table, [output]")
    return _PATTERNS if isinstance(output, dict) else output


def _table(output: object) -> object:
    return output if isinstance(output, dict) else None


class _Program(SpellingKeys):
    """The top table, or `[production]`."""

    command: Annotated[list[Text], such_that(len, "the command is empty")]
    output: Annotated[OutputName, among(OUTPUTS, "output")]


class _ProofKeys(Keys):
    arguments: Annotated[
        Texts, such_that(lambda words: "{proof}" in " ".join(words), "KEY must hold {proof}")
    ]
    text: Texts = ()
    fix: Values = None


class SolverFile(_Program, TuningFile):
    name: _Name
    output: Annotated[OutputName, among(OUTPUTS, "output"), BeforeValidator(_output_name)]
    table: Annotated[OutputTable | None, Field(alias="output"), BeforeValidator(_table)] = None
    """`output` again, if it is a table."""
    options_file: Texts = ()
    omit_defaults: bool = False
    reseed: Texts = ()
    call: Annotated[str, among(CALLS, "call")] | None = None
    threads: int = 1
    kinds: Annotated[Texts, among(KINDS, "kind")] = ()
    lacks: Annotated[Texts, among(FEATURES, "feature")] | None = None
    version: list[Text] = []
    environment: _Environment = {}
    directory: Text | None = None
    install: Text = ""
    adapter: Text = ""
    files: Texts = ()
    fallback: Texts = ()
    package: Text = ""
    strength: int = 0
    flatten: Texts = ()
    through: Texts = ()
    production: _Program | None = None
    proof: _ProofKeys | None = None
    stand_in: StandInTables = {}

    @classmethod
    def names(cls) -> tuple[str, ...]:
        return tuple(name for name in super().names() if name != "table")

    @property
    def taken(self) -> tuple[KindName, ...]:
        if self.kinds:
            return tuple(kind for kind in KINDS if kind in self.kinds)
        family = OUTPUTS[self.output].family
        return tuple(k for k in KINDS if not KINDS[k].on_request or KINDS[k].notation == family)

    def library(self, kind: Kind) -> Library:
        return kind.default_library and (self.flatten or kind.default_library)

    def stand_ins(self, kind: KindName) -> tuple[StandIn, ...]:
        return tuple(declared(self.stand_in, self.name, kind, self.library(KINDS[kind])))

    def proof_writing(self, whole: Space, options: Options) -> ProofWriting | None:
        if not (keys := self.proof):
            return None
        needs = self.values(keys.fix, whole, options, "proof", "fix")
        return ProofWriting(keys.arguments, keys.text, tuple(sorted(needs.items())))

    def program(self) -> Sequence[str]:
        """The words that start it: its fallback, if only that is there."""
        name = self.command[:1]
        if find_program(name[0], self.source.resolve("."), self.environment):
            return name
        return self.fallback if self.fallback and _has(self.package) else name

    def installed(self) -> str | None:
        return find_program(self.program()[0], self.source.resolve("."), self.environment)

    def located(self, command: Sequence[str], *place: str) -> Located:
        with self.source.at(*place):
            return locate(command, self.source.resolve("."), self.environment, self.install)


def _has(package: str) -> bool:
    return not package or (package.isidentifier() and find_spec(package) is not None)


def read_solver(path: Path, kind: KindName | None, optimising: bool = False) -> Solver:
    """The solver with its space for one kind of problem; with None, for all kinds."""
    known = KINDS[kind] if kind else Kind()  # which asks for nothing special
    file = SolverFile.read(path)
    source, fallback = file.source, file.fallback
    patterns = file.table.patterns() if file.table else ()
    output = OUTPUTS[file.output].configured(dict(patterns), known)
    optimising = optimising or known.always_optimises or bool(output.sense)
    if kind is not None and kind not in file.taken:
        taken = " or ".join(file.taken)
        cause = f"{file.name} takes {taken} instances, but these are of the kind {kind}"
        raise source.error("kinds", cause)
    whole = file.whole_space()
    with source.at("options-file"):
        lines = options_lines(file.command, file.options_file)
    general = _LINE if OPTIONS in lines else WRAPPER_OPTION if output.wrapper else None
    options = file.spelt(whole, source, general=general)
    space, presets = file.tuning(whole, options, kind, optimising)
    proof = file.proof_writing(whole, options)
    options = replace(options, implied=whole.default() if file.omit_defaults else ())
    if file.call and not needs_call(file.command, file.output):
        raise source.error("call", 'call is for output = "aclib" and a command without {instance}')
    with source.at("command"):
        command = whole_command(file.command, file.output, whole, file.call, lines)
    if optimising:
        command = extended(command, tuple(map(literal, file.optimisation.arguments)))
    else:  # so that nothing about optimisation has a bearing on stored runs
        deciding = whole.without(file.only_for_optimising())
        spellings = tuple(s for s in options.spellings if s.parameter in deciding)
        options = replace(options, spellings=spellings)
    bound = file.optimisation.bound
    if bound and (file.through or file.adapter or "{bound}" not in " ".join(bound)):
        cause = "bound must hold {bound}, and does not go with `through` or `adapter`"
        raise source.error(("optimisation", "bound"), cause)
    if file.threads < 1 or (file.threads > 1 and "{threads}" not in " ".join(command + lines)):
        cause = "threads is 1 or more, and above 1 the command needs {threads}"
        raise source.error("threads", cause)
    directory = None if file.directory in (None, SCRATCH) else source.resolve(str(file.directory))
    if directory and not directory.is_dir():
        raise source.error("directory", f"there is no folder {directory}")
    library = file.library(known)
    usual_lacks = ("xor", "wide-numbers") if library == GECODE else output.lacks
    solver = Solver(
        file.name,
        command,
        file.output,
        space,
        options,
        presets,
        reseed=file.reseed,
        threads=file.threads,
        checked=(not kind or known.is_read) and output.has_costs,
        lacks=usual_lacks if file.lacks is None else file.lacks,
        library=library,
        bound=bound if optimising else (),
        proof=proof if known.provable else None,
        stand_ins=file.stand_ins(kind) if kind else (),
        environment=tuple(sorted(file.environment.items())),
        directory=directory,
        in_scratch=file.directory == SCRATCH,
        options_file=lines,
        patterns=patterns,
        kind=kind or UNREAD,
        package=file.package,
    )
    located = _located(solver, file, file.program())
    if known.stable_models and (release := _clasp_release(located)):
        if release < SOUND_CLASP and fallback:
            release = _clasp_release(located := _located(solver, file, fallback))
        faults = ("recursive-aggregates", *["disjunction"] * (release < SOUND_CLASP))
        located = replace(located, lacks=located.lacks + faults)
    return _with_production(located, file, whole).identified()


def _clasp_release(solver: Solver) -> tuple[int, ...]:
    asked = solver.format.from_clasp and solver.version_command
    return clasp_release(solver.ask(solver.version_command)) if asked else ()


def _located(solver: Solver, file: SolverFile, chosen: Sequence[str]) -> Solver:
    """With `chosen` in the place of the program, also to answer for the version."""

    def found(key: str, command: Sequence[str]) -> Located:
        replaced = (*chosen, *command[1:]) if command[0] == solver.command[0] else command
        return file.located(replaced, key)

    main = found("command", solver.command)
    version = found("version", file.version) if file.version else Located((), (), ())
    command, others = main.command, [str(file.source.resolve(name)) for name in file.files]
    for other in others:
        if not Path(other).is_file():
            raise file.source.error("files", f"there is no file {other}")
    if file.adapter:  # as text, so that a launcher stays one file
        script = literal(read_text(file.source.resolve(file.adapter)))
        command = file.located((PYTHON, "-I", "-S", "-c", script), "adapter").command + command
    if words := file.through:
        through = file.located(tuple(map(literal, words)), "through")
        command = through.command + command
        # Like Python, a shell is no part of a build.
        others += [path for path in through.files if path != through.plain[0] or "/" in words[0]]
    solver = replace(solver, command=command, version_command=version.plain)
    return _with_files(solver, [*main.files, *version.files, *others])


def _with_production(solver: Solver, file: SolverFile, space: Space) -> Solver:
    if (program := file.production) is None:
        return solver
    with file.source.at("production", "command"):
        if program.output == _PATTERNS:
            raise InputError("patterns are for the main command only")
        command = whole_command(program.command, program.output, space, None, ())
        located = file.located(command, "production", "command")
    unwrapped = solver.format.wrapper and not OUTPUTS[program.output].wrapper
    own = unwrapped or program.model_fields_set & {"option", "options"}
    solver = replace(
        solver,
        production=located.command,
        production_options=program.spelt(space, file.source, "production") if own else None,
        production_format=program.output,
    )
    return _with_files(solver, located.files)


def _with_files(solver: Solver, paths: Sequence[str]) -> Solver:
    return replace(solver, files=tuple((dict(solver.files) | dict.fromkeys(paths, "")).items()))
