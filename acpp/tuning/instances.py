"""Loading instances: listed, cleaned, ground, named and told apart."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import TypeVar

from acpp.core.component import digest
from acpp.core.errors import InputError
from acpp.core.instance import Instance, Kind, Problem
from acpp.core.progress import Progress, Show, show_nothing
from acpp.dispatch.cores import usable_cores
from acpp.formats.answers import VERDICTS, with_answers
from acpp.formats.instance_lists import Entry
from acpp.formats.instances import (
    Files,
    Reading,
    list_entries,
    optimisation_error,
    prepare_files,
)
from acpp.formats.names import some
from acpp.tuning.grounding import Grounder, checked_constants, read_program
from acpp.tuning.machine import usable_memory

log = logging.getLogger(__name__)
T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Loaded:
    problem: Problem
    groups: tuple[tuple[Instance, ...], ...]
    duplicates: tuple[str, ...]
    """The names that were left out, as an earlier instance of their group is the same."""


def load_instances(
    sources: Sequence[str],
    encodings: Sequence[Path] = (),
    constants: Sequence[str] = (),
    *,
    answers: Path | None = None,
    reading: Reading | None = None,
    show: Show = show_nothing,
) -> tuple[Problem, tuple[Instance, ...]]:
    """The distinct instances of folders, lists, files and bundled sets."""
    loaded = load_groups([sources], encodings, constants, answers, reading or Reading(), show)
    return loaded.problem, loaded.groups[0]


def load_groups(
    groups: Sequence[Sequence[str]],
    encodings: Sequence[Path],
    constants: Sequence[str],
    answers: Path | None,
    reading: Reading,
    show: Show,
) -> Loaded:
    """Several sets that pose one problem. The first must not be empty."""
    encodings = tuple(dict.fromkeys(path.absolute() for path in encodings))
    reading = replace(reading, ignore=[*reading.ignore, *encodings, *filter(None, [answers])])
    listed = [[e for source in group for e in list_entries(source, reading)] for group in groups]
    entries = [entry for group in listed for entry in group]
    kind, files = prepare_files(entries, bool(encodings), reading, _mapper("reading", show))
    problem = Problem(kind, encodings, checked_constants(constants))
    keys = _ground(files, problem, reading, show)
    names = _distinct_names([entry for entry in entries if entry.file in files])
    sets = [
        [_instance(e, kind, files, keys, names) for e in group if e.file in files or not e.file]
        for group in listed
    ]
    if not sets[0]:
        why = f"; the first fault is {reading.rejected[0]}" if reading.rejected else ""
        raise InputError(f"no usable instance in {some(groups[0])}{why}")
    answered = iter(with_answers([instance for group in sets for instance in group], answers))
    distinct, duplicates = [], []
    for group in sets:
        first: dict[str, Instance] = {}
        for instance in (next(answered) for _ in group):
            if first.setdefault(instance.key, instance) is not instance:
                duplicates.append(instance.name)
        distinct.append(tuple(first.values()))
    if duplicates:
        log.warning("%d duplicate instances count once: %s", len(duplicates), some(duplicates))
    return Loaded(problem, tuple(distinct), tuple(duplicates))


def _mapper(doing: str, show: Show) -> Callable[[Callable[[T], R], Sequence[T]], Iterator[R]]:
    """Threads do, as the time goes into unpacking, hashing and grounders. Theirs are daemons,
    so that Ctrl-C waits for none."""

    def mapper(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
        # Very many files are small ones, on which threads only contend for the interpreter.
        with ThreadPool(1 if len(items) > 5000 and doing == "reading" else _threads()) as pool:
            step = len(items) // 500 + 1
            for done, result in enumerate(pool.imap(function, items, step)):
                if done % step == 0:
                    show(Progress(f"{doing} instances", share_done=done / len(items)))
                yield result

    return mapper


def _threads() -> int:
    return min(usable_cores(), 4)


def _ground(files: Files, problem: Problem, reading: Reading, show: Show) -> dict[Path, str]:
    """Puts ground programs in the place of the others. Returns what identifies each."""
    programs = [file for file, prepared in files.items() if prepared.form == "lp"]
    if problem.encodings or problem.constants:
        for file in [file for file, prepared in files.items() if prepared.form != "lp"]:
            reading.reject(InputError("--encoding and --const need ASP that is not ground", file))
            del files[file]
        if not programs and not reading.rejected:
            raise InputError("--encoding and --const need instances that are ASP files")
    if not programs:
        return {}
    grounder, keys = Grounder(problem, usable_memory() // _threads()), {}

    def ground(file: Path) -> InputError | None:
        try:
            program = read_program(file)
            path, optimises = grounder.ground(program, file)
        except InputError as error:
            return error
        if optimises and not reading.foreign:
            return optimisation_error(file, "aspif")
        files[file] = files[file]._replace(path=path)
        keys[file] = digest(program.content, grounder.identity)
        return None

    for file, error in zip(programs, _mapper("grounding", show)(ground, programs), strict=True):
        if error:
            reading.reject(error)
            del files[file]
    return keys


def _distinct_names(entries: Sequence[Entry]) -> dict[Path, str]:
    """Longer names for files that share one, such as train/a.cnf and test/a.cnf."""
    namesakes: dict[str, set[Path]] = {}
    for entry in entries:
        if entry.file:
            namesakes.setdefault(entry.name, set()).add(entry.file)
    return {
        file: os.path.relpath(file, common).encode(errors="backslashreplace").decode()
        for files in namesakes.values()
        if len(files) > 1 and (common := os.path.commonpath(list(files)))
        for file in files
    }


def _instance(
    entry: Entry, kind: Kind, files: Files, keys: dict[Path, str], names: dict[Path, str]
) -> Instance:
    if entry.file is None:
        name = path = entry.name
        content = seen = digest(name)
    else:
        name, path = names.get(entry.file, entry.name), str(files[entry.file].path)
        content = files[entry.file].content
        seen = keys.get(entry.file, content)
    # For an unknown problem, 10 or 20 may as well be a size or an optimum.
    told = "" if kind == "other" and entry.specifics.isdigit() else entry.specifics.lower()
    answer = entry.answer or VERDICTS.get(told, "")
    key = digest(seen, entry.seed, entry.specifics)
    return Instance(name, key, content, path, entry.file, entry.seed, entry.specifics, answer)
