"""From what the user named to files of one kind of problem, each ready for a solver or grounder."""

import logging
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from acpp.core.errors import InputError
from acpp.core.instance import KindName
from acpp.core.wording import quoted
from acpp.files.names import some, suffix_of
from acpp.instances.lists import Entry, read_folder, read_list
from acpp.instances.sets import read_set, set_names
from acpp.problems.prepared import Prepared, prepare
from acpp.runtime.forms import BY_SUFFIX, FOREIGN, FOREIGN_SUFFIXES, RAW, UNKNOWN
from acpp.runtime.inputs import open_instance, read_chunks, sniff, unread
from acpp.runtime.kinds import KINDS, UNREAD, all_forms, kinds_by_form
from acpp.runtime.text import BadInput

log = logging.getLogger(__name__)
T = TypeVar("T")

_NOTES = {".txt", ".tsv", ".csv", ".json", ".toml", ".yaml", ".log", ".pcs", ".py", ".sh"}
_HEADER = re.compile(rb"^[ \t]*+(p[ \t]++w?cnf\s|asp 1 \d|\* #variable=|B\+\r?$)", re.MULTILINE)


@dataclass(frozen=True)
class Reading:
    """How instances are read."""

    foreign: bool = False
    """The solvers are the user's own, so they may take any file, or a name that is none."""
    wrapped: bool = False
    """A scenario's wrapper gets the user's own files where they are clean, and grounds them."""
    kind: KindName | None = None
    """What the instances must be, if that is settled."""
    unasked: tuple[KindName, ...] = ()
    """Kinds that are read only on request, and that some solver has not asked for."""
    optimising: bool | None = None
    """Whether they must have an objective, if that is settled."""
    tolerant: bool = False
    """An instance that cannot be used is named and left out, rather than refused."""
    keep: Callable[[Path], bool] | None = None
    roots: Sequence[Path] = ()
    """Where the names in a list may start from."""
    ignore: Sequence[Path] = ()
    """What is no instance even if it lies among them."""
    rejected: list[InputError] = field(default_factory=list, compare=False)

    @property
    def unread(self) -> bool:
        """Is it settled that acpp has no business reading them?"""
        return bool(self.kind and not KINDS[self.kind].is_read)

    def reject(self, error: InputError) -> None:
        if not self.tolerant:
            raise error
        self.rejected.append(error)
        if len(self.rejected) <= 20:
            log.warning("left out: %s", error)


Mapper = Callable[[Callable[[Entry], T], Sequence[Entry]], Iterable[T]]
Files = dict[Path, Prepared]


def is_set(source: str) -> bool:
    """A bundled set's name means that set; `./demo` is a folder."""
    return os.sep not in source and source in set_names()


def list_entries(source: str, reading: Reading) -> list[Entry]:
    """What a bundled set, a folder, a list or a single instance holds."""
    if is_set(source):
        return read_set(source).entries()
    path = Path(source).absolute()
    if os.path.isdir(path):
        entries = read_folder(path, reading.ignore)
    elif not os.path.exists(path):
        cause = f"no such folder, file or bundled set ({', '.join(set_names())})"
        raise InputError(cause, source)
    elif _is_instance(path):
        entries = [Entry(path.name, path)]
    else:
        entries = _without_missing(read_list(path, reading.roots), reading)
    if not entries and not reading.tolerant:
        raise InputError("holds no instances", source)
    keep = reading.keep
    return [
        e for e in entries if keep is None or e.file is None or not e.file.exists() or keep(e.file)
    ]


def _suffixes(unasked: tuple[KindName, ...] = ()) -> set[str]:
    return {".wbo", *(suffix for form in all_forms(unasked).values() for suffix in form.suffixes)}


def _is_instance(path: Path) -> bool:
    if suffix_of(path.name) in (*_suffixes(), *FOREIGN_SUFFIXES):
        return True
    if not path.is_file():
        return False  # a pipe can be read only once
    try:
        with open_instance(path) as file:
            form, head = sniff(read_chunks(file), all_forms(), "")
    except BadInput:
        return False
    told = form in all_forms() and not all_forms()[form].sniffed
    return told or form in FOREIGN or bool(_HEADER.search(head))


def _without_missing(entries: list[Entry], reading: Reading) -> list[Entry]:
    """Names that are no files are for the user's own solver, and only if all are like that."""
    missing = [entry for entry in entries if entry.file is None]
    if missing and len(missing) == len(entries) and reading.foreign:
        log.info("no instance is a file (%s ...): solvers get their names", quoted(missing[0].name))
        return entries
    for entry in missing:
        more = f" ({len(missing)} are missing)" if len(missing) > 1 else ""
        reading.reject(InputError(f"no such file: {quoted(entry.name)}{more}", *entry.listed or ()))
    return [entry for entry in entries if entry.file]


def prepare_files(
    entries: Sequence[Entry],
    encodings: Sequence[Path],
    reading: Reading,
    mapper: Mapper[Prepared | InputError] = map,
) -> tuple[KindName, Files]:
    """The kind of problem and the usable files."""
    named = {entry.file: entry for entry in entries if entry.file}

    def attempt(assume: Callable[[Path], str], files: Iterable[Path]) -> None:
        def one(entry: Entry) -> Prepared | InputError:
            assert entry.file
            try:
                return prepare(entry.file, assume(entry.file), reading.wrapped, reading.unasked)
            except InputError as error:
                return error

        files = list(files)
        tried.update(zip(files, mapper(one, [named[file] for file in files]), strict=True))

    tried: dict[Path, Prepared | InputError] = {}
    if kind := _declared_kind(list(named), encodings, reading):
        attempt(lambda _: KINDS[kind].forms[0].name, _declared_files(kind, named, encodings))
        return _one_kind(tried, False, replace(reading, kind=kind))
    unmistakable = {form.name for form in all_forms().values() if not form.source}
    attempt(lambda file: _first_guess(file, reading), named)
    found = [file for file, entry in named.items() if entry.found]
    if strays := _strays(found, tried, unmistakable, reading):
        log.info("left out as no instances: %s", some([named[file].name for file in strays]))
        for file in strays:
            del tried[file]
    # Content alone does not tell a broken file from a foreign one, nor ASP from any other text.
    forms = {file: result.form for file, result in tried.items() if isinstance(result, Prepared)}
    usual = Counter(form for form in forms.values() if form in unmistakable).most_common(1)
    wanted = {
        file: _assumed(file, form, usual[0][0] if usual else "", bool(encodings), reading)
        for file, form in forms.items()
        if form not in unmistakable
    }
    again = (f for f in wanted if forms[f] != (UNKNOWN if wanted[f] == RAW else wanted[f]))
    attempt(wanted.__getitem__, again)
    return _one_kind(tried, len(entries) > sum(bool(e.file) for e in entries), reading)


def _declared_kind(
    files: list[Path], encodings: Sequence[Path], reading: Reading
) -> KindName | None:
    """Where there is no header, suffixes tell: that of a model, or else those of all instances."""
    for kind in KINDS:
        if not (model := KINDS[kind].model_suffix):
            continue
        if reading.kind or encodings:
            if reading.kind == kind or any(suffix_of(e.name) == model for e in encodings):
                return kind
        elif not reading.wrapped and {suffix_of(file.name) for file in files} - _NOTES == {model}:
            return kind
    return None


def _declared_files(
    kind: KindName, named: dict[Path, Entry], encodings: Sequence[Path]
) -> list[Path]:
    """A folder's instances all have one suffix: beside data, other models are none."""
    suffixes = {file: suffix_of(file.name) for file in named}
    usable = (*(KINDS[kind].data_suffixes if encodings else ()), KINDS[kind].model_suffix)
    usual = next((suffix for suffix in usable if suffix in suffixes.values()), None)
    strays = {file for file in named if usual and named[file].found and suffixes[file] != usual}
    if strays:
        log.info("left out as no instances: %s", some(sorted(named[file].name for file in strays)))
    return [file for file in named if file not in strays]


def _first_guess(file: Path, reading: Reading) -> str:
    suffix = suffix_of(file.name)
    # A wrapper reports no costs, and may read only the syntax that the user's files have.
    rewritten = (suffix in form.suffixes for form in all_forms().values() if form.rewritten)
    return RAW if reading.unread or (reading.wrapped and any(rewritten)) else UNKNOWN


def _strays(
    found: list[Path],
    tried: dict[Path, Prepared | InputError],
    unmistakable: set[str],
    reading: Reading,
) -> list[Path]:
    """The files of a folder that, by content and suffix, are not like its instances."""
    suffixes = {file: suffix_of(file.name) for file in found}
    usual = _suffixes(reading.unasked) | {
        suffixes[file]
        for file in found
        if isinstance(result := tried[file], Prepared) and result.form in unmistakable
    }
    odd = [file for file in found if suffixes[file] not in usual]
    notes = [file for file in odd if suffixes[file] in _NOTES]
    if len(odd) - len(notes) < len(found) - len(odd):
        return odd
    common = Counter(suffixes[file] for file in odd).most_common(1)
    return [file for file in notes if len(odd) < len(found) or suffixes[file] != common[0][0]]


def _assumed(file: Path, form: str, usual: str, programs: bool, reading: Reading) -> str:
    """How to read a file that has no telling header."""
    suffix, forms = BY_SUFFIX.get(suffix_of(file.name)), all_forms().values()
    program = next(each.name for each in forms if each.source and not each.declared)
    if programs and not reading.unread:
        return program
    if any(each.declared and suffix_of(file.name) in each.suffixes for each in forms):
        return RAW
    if reading.unread or (reading.foreign and not usual):
        grounds = form == suffix == program and not reading.wrapped and not reading.unread
        return program if grounds else RAW
    only_form = usual and len(KINDS[kinds_by_form()[usual]].forms) == 1
    return suffix or (usual if only_form else form)


def _one_kind(
    tried: dict[Path, Prepared | InputError], names: bool, reading: Reading
) -> tuple[KindName, Files]:
    files: Files = {}
    for file, result in tried.items():
        if isinstance(result, InputError):
            reading.reject(result)
        elif result.form == UNKNOWN and not reading.foreign:
            reading.reject(InputError(_why_unread(file), file))
        else:
            files[file] = result
    by_form = kinds_by_form()
    kinds = {file: by_form.get(prepared.form, UNREAD) for file, prepared in files.items()}
    counts = Counter(kinds.values())
    kind = reading.kind or (UNREAD if names or not counts else counts.most_common(1)[0][0])
    for file in [file for file in files if kinds[file] != kind]:
        others = "the portfolio's instances" if reading.kind else "other instances"
        cause = f"is {KINDS[kinds[file]].title}, but {others} are {KINDS[kind].title}"
        reading.reject(InputError(cause, file))
        del files[file]
    return kind, files


def _why_unread(file: Path) -> str:
    suffix, kinds = suffix_of(file.name), [kind for kind in KINDS.values() if kind.is_read]
    for kind in (kind for kind in kinds if kind.model_suffix):
        if suffix in (kind.model_suffix, data := kind.data_suffixes[0]):
            advice = "name the model with --encoding"
            return f"for {kind.title} instances with data files ({data}), {advice}"
    with suppress(BadInput), open_instance(file) as source:
        if (form := sniff(read_chunks(source), {}, suffix)[0]) in FOREIGN:
            return unread(form)
    *titles, last = (kind.title for kind in kinds)
    return f"is no {', '.join(titles)} or {last} file; other instances need a solver file"


def one_aim(files: Files, reading: Reading) -> bool:
    """Do the instances optimise? Scores and spaces differ, so a set is of one sort or the other."""
    optimising = reading.optimising
    if optimising is None:
        optimising = 2 * sum(prepared.optimises for prepared in files.values()) >= len(files) > 0
    odd = [file for file, prepared in files.items() if prepared.optimises != optimising]
    others = "the portfolio's instances"
    if reading.optimising is None:
        others = f"{len(files) - len(odd)} of the {len(files)} instances"
    has, have = ("no objective", "one") if optimising else ("an objective", "none")
    cause = f"has {has}, but {others} have {have}: keep decision and optimisation instances apart"
    for file in odd:
        reading.reject(InputError(cause, file))
        del files[file]
    return optimising
