"""Flattening each MiniZinc instance once for each solver library."""

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from acpp.core.component import digest
from acpp.core.errors import InputError
from acpp.core.instance import Instance, Library, Problem
from acpp.core.progress import Show
from acpp.core.solver import Solver
from acpp.core.units import format_duration, format_size
from acpp.files import cache
from acpp.problems.minizinc.model import Text, find_minizinc, read_model
from acpp.problems.translating import (
    TIME_LIMIT,
    Carried,
    Translated,
    Translator,
    mapper,
    memory_each,
)
from acpp.runner.running import Finished, run_command
from acpp.runtime.copies import create_copy
from acpp.runtime.kinds.minizinc.flattening import GECODE, flatten_commands, marked
from acpp.solvers.installations import describe_program


class Flattener(Translator):
    doing = "flattening"
    constant_name = (r"_?[A-Za-z]\w*", "plain")

    def __init__(self, problem: Problem, library: Library = GECODE) -> None:
        self._command, self._library = find_minizinc(), library
        self._model, self._constants = read_model(problem.encodings), problem.constants
        for text in self._model:
            if text.form != "mzn":
                raise InputError("is JSON, which only instances may be", text.source)
        status = os.stat(self._command[0])
        self._version = (self._command, status.st_size, status.st_mtime_ns)
        self._optimises = any(text.optimises for text in self._model)

    def translate(self, file: Path) -> Translated:
        own = read_model([file], self._model)
        texts = [*self._model, *own]
        key = digest(sorted(text.text.decode("latin-1") for text in texts), self._constants)
        note = cache.entry("index", key, self._library, self._version)
        path = cache.entry("instances", note.name, suffix=".fzn")
        size = cache.use(path)
        if size is None or size != cache.recall(note):
            cache.remember(note, self._flatten(texts, file, path))
        # The model tells, as the flattener drops the objective of what it finds inconsistent.
        return Translated(path, key, self._optimises or any(text.optimises for text in own))

    @staticmethod
    def for_solvers(
        solvers: Iterable[Solver], problem: Problem, instances: Sequence[Instance], show: Show
    ) -> tuple[Instance, ...]:
        libraries = dict.fromkeys(solver.library for solver in solvers if solver.library)
        flatteners = {library: Flattener(problem, library) for library in libraries}
        sources = list(dict.fromkeys(instance.source for instance in instances))

        def flatten(source: Path | None) -> dict[Library, str]:
            assert source
            return {
                library: str(each.translate(source).path) for library, each in flatteners.items()
            }

        flat = dict(zip(sources, mapper("flattening", show)(flatten, sources), strict=True))
        return tuple(
            replace(i, flat=tuple((dict(i.flat) | flat[i.source]).items())) for i in instances
        )

    @staticmethod
    def carried(problem: Problem) -> Carried:
        program = describe_program("ACPP_MINIZINC", find_minizinc(), "", {})
        return Carried(program, [text.text for text in read_model(problem.encodings)])

    def _flatten(self, texts: list[Text], file: Path, path: Path) -> int:
        with cache.draft("instances") as folder:
            folder.mkdir(0o700)
            copies = {folder / f"{n}.{text.form}": text for n, text in enumerate(texts)}
            for copy, text in copies.items():
                copy.write_bytes(text.text)
            fzn, ozn, result = (folder / name for name in ("flat.fzn", "flat.ozn", "marked"))
            program = [*self._command, "--json-stream"]
            for command in flatten_commands(
                program, self._library, copies, self._constants, fzn, ozn
            ):
                finished = run_command(command, TIME_LIMIT, memory_each())
                _check_limits(finished, file)
                if finished.code == 0 and fzn.exists():
                    break
            else:
                raise _failure(finished, copies, file)
            with create_copy(result, [text.source.stat() for text in texts]) as target:
                target.writelines(marked(fzn))
                size = target.tell()
            result.replace(path)
        return size


def _check_limits(finished: Finished, file: Path) -> None:
    if finished.timed_out:
        cause = f"flattening takes longer than the limit of {format_duration(TIME_LIMIT)}"
        raise InputError(cause, file)
    if finished.out_of_memory:
        raise InputError(f"flattening needs more than {format_size(memory_each())}", file)


def _failure(finished: Finished, copies: dict[Path, Text], file: Path) -> InputError:
    """The flattener's first error, about the user's own files."""
    for line in finished.output.splitlines():
        with suppress(ValueError, KeyError, TypeError):
            message = json.loads(line)
            if message["type"] != "error":
                continue
            cause = " ".join(message["message"].split())[:300]
            # For an error in the library, the innermost call in the user's files tells more.
            frames = [message, *message.get("stack", ())[::-1]]
            for place in (frame["location"] for frame in frames if "location" in frame):
                if text := copies.get(Path(place["filename"])):
                    cause += "" if text.source == file else f" (for the instance {file.name})"
                    return InputError(cause, text.source, place["firstLine"])
            return InputError(f"cannot be flattened: {cause}", file)
    said = " ".join(finished.output.split())[:300]
    return InputError(f"flattening failed with exit code {finished.code}: {said}", file)


def breaks_on_globals(library: Library, problem: Problem) -> bool:
    """Does the model include `globals.mzn`, with a MiniZinc and a library that then fail?"""
    if not any(b"globals.mzn" in text.text for text in read_model(problem.encodings)):
        return False
    with TemporaryDirectory() as folder:
        (model := Path(folder, "globals-only.mzn")).write_text('include "globals.mzn";\n')
        return bool(
            run_command([*find_minizinc(), "--compile", *library, str(model)], 60, None).code
        )
