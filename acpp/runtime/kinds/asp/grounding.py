"""Calling a grounder, and knowing whether it succeeded."""

from __future__ import annotations

import os

from ...process.scratch import on_disk
from ...text import Refusal
from .text import BadProgram, Reader, inline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ...inputs import FilePath
    from ...process.jobs import Ending
    from .. import InstanceFiles, Tools
    from .text import Directive, Inlined, Script, Source

NO_PYTHON = "python support not available"
"""What a grounder says that cannot run Python scripts."""


def ground_command(
    grounder: list[str], files: Iterable[FilePath], constants: Iterable[str]
) -> list[str]:
    """The command that writes aspif to stdout. Each constant is `NAME=VALUE`."""
    definitions = [word for constant in constants for word in ("-c", constant)]
    return [*grounder, "--output=intermediate", *definitions, *map(os.path.abspath, files)]


def grounded(code: int, errors: str, program: FilePath) -> bool:
    """Did it write a whole program? `python -m clingo` exits with 0 even after an error."""
    with open(program, "rb") as file:
        file.seek(max(0, os.fstat(file.fileno()).st_size - 3))
        return code == 0 and "*** ERROR" not in errors and file.read() == b"\n0\n"


def refuse_steps(scripts: Sequence[Script], code: int, program: FilePath) -> None:
    """However a script has come by a main function, the output then has steps, or no end."""
    with open(program, "rb") as file:
        header = file.readline(100)
    if scripts and (b"incremental" in header or not (code or grounded(0, "", program))):
        raise next((s for s in scripts if b"main" in s.code), scripts[0]).multi_shot()


def ground(instance: InstanceFiles, tools: Tools) -> None:
    """In a launcher, with the encodings that it carries."""
    try:
        _ground(instance, tools)
    except BadProgram as error:
        line = f":{error.line}" if error.line else ""
        raise Refusal(f"{error.file}{line}: {error.cause}") from None


def _ground(instance: InstanceFiles, tools: Tools) -> None:
    clingo = _Clingo(instance, tools)
    reader = Reader(clingo.parse)
    programs = _programs(instance, tools, reader, clingo)
    files, output = [*tools.encodings("lp"), *programs], instance.folder.file("ground.aspif")

    def run(grounder: list[str]) -> tuple[Ending, str]:
        output.clear()
        return tools.run("grounding", ground_command(grounder, files, tools.constants), output)

    grounder = tools.program("grounder")
    if grounder[1:3] == ["-m", "clingo"]:
        grounder = [grounder[0], clingo.script(), "--mode=gringo"]
    ending, errors = run(grounder)
    if ending.code and NO_PYTHON in errors:
        ending, errors = run([*clingo.call(), "--mode=gringo"])
    refuse_steps(reader.scripts, 1 if ending.error else ending.code, output.path)
    for path, program in programs.items() if errors else ():
        errors = program.translate(errors, path)
    if ending.error or not grounded(ending.code, errors, output.path):
        raise tools.failure("grounding", ending, errors)
    instance.translations[()], instance.warnings = output.path, errors and f"{errors}\n\n"


def _programs(
    instance: InstanceFiles, tools: Tools, reader: Reader, clingo: _Clingo
) -> dict[str, Inlined]:
    """The user's files with their includes, by the paths at which the grounder gets them."""
    paths: dict[Source, str] = {}
    for given in (instance, *instance.further):
        with open(given.path, "rb") as file:
            paths.setdefault(reader.read(given.name, file.read()), given.path)
    sources = list(reader.sources.values())
    carried = list(filter(clingo.carries, sources)) if sources[1:] else []
    own = inline([source for source in paths if source not in carried], carried)
    if sources[1:]:  # the log keeps one file, as a copy has no neighbours
        pieces = [piece for program in own for piece in program.pieces]
        instance.path = instance.folder.file("instance-whole.lp").fill(pieces).path
        instance.included = [os.stat(paths.get(other, other.name)) for other in sources[1:]]
    if not tools.adds_encodings:
        instance.as_tuned &= len(carried) == len(tools.clingo["carried"])
    programs = {}
    for number, program in enumerate(own if tools.adds_encodings else inline(list(paths))):
        path = paths[program.source]
        if program.source.includes:
            path = instance.folder.file(f"program-{number}.lp").fill(program.pieces).path
        programs[path] = program
    return programs


class _Clingo:
    """The clingo package, which few instances need."""

    def __init__(self, instance: InstanceFiles, tools: Tools) -> None:
        self._instance, self._tools, self._described = instance, tools, tools.clingo
        self._script, self._parsed = "", 0

    def carries(self, source: Source) -> bool:
        """A file counts once, even if the encodings include it too."""
        parts = [source, *(part for *_, part in source.includes)]
        return all(part.sha256 in self._described["carried"] for part in parts)

    def script(self) -> str:
        if not self._script:
            file = self._instance.folder.file("embedded_clingo.py")
            self._script = file.fill([self._described["script"]]).path
        return self._script

    def call(self) -> list[str]:
        return [*self._tools.program("clingo's Python", self._described["python"]), self.script()]

    def parse(self, text: bytes) -> list[Directive]:
        import json

        self._parsed += 1
        copy = self._instance.folder.file(f"part-{self._parsed}.lp").fill([text])
        command, output = [*self.call(), "--directives", copy.path], on_disk()
        ending, errors = self._tools.run("parsing", command, output)
        printed = b"".join(output.chunks())
        copy.close()
        output.close()
        if ending.code or ending.error:
            said = errors.rpartition("\n")[2] or f"exit {ending.code}"
            raise Refusal(
                f"{self._instance.name}: reading its #include, #program, #script or #theory needs "
                f"the clingo package, but {command[0]} fails: {said}; "
                f"set {self._described['python']['variable']} to a Python that has it"
            )
        directives: list[Directive] = json.loads(printed)
        return directives
