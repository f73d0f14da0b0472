"""Grounding each ASP instance once."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from acpp.core.component import digest
from acpp.core.errors import InputError
from acpp.core.instance import Kind, Problem
from acpp.core.units import format_duration
from acpp.core.wording import quoted
from acpp.formats import cache
from acpp.formats.names import suffix_of
from acpp.formats.prepared import optimises, prepare
from acpp.launch.grounder import find_grounder
from acpp.launch.running import run_command
from acpp.runtime.grounding import ground_command, grounded
from acpp.tuning.preparing import TIME_LIMIT, Translated, memory_each

INCLUDE_LIMIT = 64

_NAME = r"_*[a-z][\w']*"
_INCLUDE = re.compile(
    rb'%\*.*?(?:\*%|\Z)|%[^\n]*+|"(?:[^"\\\n]|\\.)*+"?|#include[ \t]*+"([^"\n]*+)"[ \t]*+\.',
    re.DOTALL,
)
_MESSAGE = re.compile(r"^(.+?):(\d+):[\d:-]+: error: (.*(?:\n(?!\*\*\*).+){0,3})", re.MULTILINE)


class Program(NamedTuple):
    """An ASP file for the grounder, which stands for all that it includes."""

    path: Path
    content: str
    sources: dict[str, Path]
    """The user's file behind each copy, for messages."""


def read_program(file: Path, above: tuple[Path, ...] = ()) -> Program:
    """A copy has no neighbours, so what it includes is copied too, and named in full."""
    prepared = prepare(file, "lp")
    if prepared.form != "lp" or suffix_of(file.name) in (".mzn", ".dzn", ".fzn"):
        raise InputError("is no ASP program; a MiniZinc model's name must end in .mzn", file)
    text = prepared.path.read_bytes()
    if b"#include" not in text:
        return Program(prepared.path, prepared.content, {str(prepared.path): file})
    if len(above) > INCLUDE_LIMIT:
        raise InputError(f"is included deeper than the limit of {INCLUDE_LIMIT} levels", file)
    above, parts = (*above, file.resolve()), []

    def rename(match: re.Match[bytes]) -> bytes:
        if match[1] is None:
            return match[0]
        name = os.fsdecode(match[1])
        found = next((p for p in (file.parent / name, Path(name)) if os.path.isfile(p)), None)
        if found is None:
            line = text.count(b"\n", 0, match.start()) + 1
            raise InputError(f"cannot find {quoted(name)} to include", file, line)
        if found.resolve() in above:
            return b""
        parts.append(read_program(found.absolute(), above))
        return b'#include "%s".' % re.sub(rb'(["\\])', rb"\\\1", os.fsencode(parts[-1].path))

    renamed = _INCLUDE.sub(rename, text)
    content = digest(prepared.content, [part.content for part in parts])
    path = cache.entry("instances", content, [str(part.path) for part in parts], suffix=".lp")
    if cache.use(path) != len(renamed):
        with cache.draft("instances") as draft:
            draft.write_bytes(renamed)
            draft.replace(path)
    sources = {copy: source for part in parts for copy, source in part.sources.items()}
    return Program(path, content, {**sources, str(path): file})


def checked_constants(constants: Sequence[str], kind: Kind) -> tuple[str, ...]:
    """In order of name, so that their order never makes an instance another one."""
    values: dict[str, str] = {}
    pattern, sort = (r"_?[A-Za-z]\w*", "plain") if kind == "minizinc" else (_NAME, "lower-case")
    for constant in constants:
        name, _, value = (part.strip() for part in constant.partition("="))
        if not re.fullmatch(pattern, name, re.ASCII) or not value or "\0" in value:
            cause = f"--const {quoted(constant)}: write NAME=VALUE, with a {sort} name"
            raise InputError(cause)
        if values.setdefault(name, value) != value:
            raise InputError(f"--const gives {name} two values")
    return tuple(f"{name}={value}" for name, value in sorted(values.items()))


class Grounder:
    def __init__(self, problem: Problem) -> None:
        self._encodings = [read_program(file) for file in problem.encodings]
        self._constants, self._memory = problem.constants, memory_each()
        self._command = find_grounder()
        status = os.stat(self._command[0])
        self._version = (self._command, status.st_size, status.st_mtime_ns)
        self._identity = digest(sorted(e.content for e in self._encodings), self._constants)

    def translate(self, file: Path) -> Translated:
        instance = read_program(file)
        key = digest(instance.content, self._identity)
        note = cache.entry("index", key, self._version)
        path = cache.entry("instances", note.name, suffix=".aspif")
        match cache.recall(note):
            case [int(size), bool(optimising)] if cache.use(path) == size:
                return Translated(path, key, optimising)
        programs = [*self._encodings, instance]
        command = ground_command(self._command, [p.path for p in programs], self._constants)
        with cache.draft("instances") as draft:
            finished = run_command(command, TIME_LIMIT, self._memory, stdout=draft)
            if finished.timed_out:
                cause = f"grounding takes longer than the limit of {format_duration(TIME_LIMIT)}"
                raise InputError(cause, file)
            if not grounded(finished.code, finished.output, draft):
                raise _failure(finished.output, finished.code, programs, file)
            size, optimising = draft.stat().st_size, optimises(draft, "aspif")
            draft.replace(path)
        cache.remember(note, [size, optimising])
        return Translated(path, key, optimising)


def _failure(output: str, code: int, programs: list[Program], file: Path) -> InputError:
    """The grounder's first error, about the user's own files."""
    for program in programs:
        for copy, source in program.sources.items():
            output = output.replace(copy, str(source))
    if message := _MESSAGE.search(output):
        cause = " ".join(message[3].split())[:300]
        if message[1].startswith("<"):
            return InputError(f"--const {message[1].strip('<>')}: {cause}")
        return InputError(cause, message[1], int(message[2]))
    said = " ".join(output.split())[-300:] or "it may have run out of memory"
    return InputError(f"grounding failed with exit code {code}: {said}", file)
