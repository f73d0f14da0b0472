"""Loading instances: listed, cleaned, ground, named and told apart."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from acpp.core.component import digest
from acpp.core.errors import InputError
from acpp.core.instance import Instance, KindName, Problem
from acpp.core.progress import Show, show_nothing
from acpp.files.names import some
from acpp.instances.answers import with_answers
from acpp.instances.lists import Entry
from acpp.instances.reading import Files, Reading, list_entries, one_aim, prepare_files
from acpp.problems.translating import Translated, checked_constants, mapper, translator_of
from acpp.runtime.kinds import KINDS

log = logging.getLogger(__name__)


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
    kind, files = prepare_files(entries, encodings, reading, mapper("reading", show))
    problem = Problem(kind, encodings, checked_constants(constants, kind))
    keys = _translate(files, problem, reading, show)
    if KINDS[kind].is_read and not reading.wrapped:  # a wrapper reports no costs
        problem = replace(problem, optimising=one_aim(files, reading))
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


def _translate(files: Files, problem: Problem, reading: Reading, show: Show) -> dict[Path, str]:
    """Puts ground or flat files in the place of programs and data. Returns what identifies each."""
    forms = [form.name for form in KINDS[problem.kind].forms if form.source]
    programs = [file for file, prepared in files.items() if prepared.form in forms]
    if problem.encodings or problem.constants:
        for file in [file for file, prepared in files.items() if prepared.form not in forms]:
            cause = "--encoding and --const need MiniZinc, or ASP that is not ground"
            reading.reject(InputError(cause, file))
            del files[file]
        if not programs and not reading.rejected:
            raise InputError("--encoding and --const need instances that are ASP or MiniZinc files")
    if not programs:
        return {}
    translator = translator_of(problem.kind)(problem)

    def translate(file: Path) -> Translated | InputError:
        try:
            return translator.translate(file)
        except InputError as error:
            return error

    keys = {}
    results = mapper(translator.doing, show)(translate, programs)
    for file, result in zip(programs, results, strict=True):
        if isinstance(result, InputError):
            reading.reject(result)
            del files[file]
        else:
            files[file] = files[file]._replace(path=result.path, optimises=result.optimises)
            keys[file] = result.key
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
    entry: Entry, kind: KindName, files: Files, keys: dict[Path, str], names: dict[Path, str]
) -> Instance:
    if entry.file is None:
        name = path = entry.name
        content = seen = digest(name)
    else:
        name, path = names.get(entry.file, entry.name), str(files[entry.file].path)
        content = files[entry.file].content
        seen = keys.get(entry.file, content)
    # For an unknown problem, 10 or 20 may as well be a size or an optimum.
    unclear = entry.listed and entry.specifics.isdigit() and not KINDS[kind].is_read
    answer = "" if unclear else entry.answer or KINDS[kind].known_answer(path)
    key = digest(seen, entry.seed, entry.specifics)
    return Instance(name, key, content, path, entry.file, entry.seed, entry.specifics, answer)
