"""Clean, unpacked and checked copies of users' instances, made once and kept in the cache."""

import hashlib
import os
import re
import stat
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from acpp.core.errors import InputError
from acpp.files import cache
from acpp.files.names import suffix_of
from acpp.runtime import inputs
from acpp.runtime.copies import create_copy
from acpp.runtime.forms import UNKNOWN
from acpp.runtime.kinds import KINDS, all_forms, kinds_by_form
from acpp.runtime.text import BadInput

_SETTLED = 2 * 10**9
"""Nanoseconds after which a further change to a file is sure to get another time stamp."""
SMALL = 2**15
"""Up to this size, reading a file again costs no more than keeping a note on it."""
Kinds = tuple[str, ...]


class Prepared(NamedTuple):
    path: Path
    content: str
    form: str
    """As `inputs.clean` names it."""
    optimises: bool


def prepare(
    file: Path, assume: str = UNKNOWN, in_place: bool = False, unread: Kinds = ()
) -> Prepared:
    """`assume` is the form of content that is not recognised; `RAW` only unpacks it.

    Solvers get a copy, which cannot change under a running search. The file itself serves only
    if it equals the copy, and either `in_place` is set or acpp does not know its form: wrappers
    and unknown solvers may need its name, or the files beside it. The `unread` kinds' forms
    count as unknown.
    """
    identity = _identity(file)
    try:
        if identity[0] <= SMALL:
            known = not in_place and _known(file, assume, unread)
            return known or _copy(file, assume, in_place, unread)[0]
        return _noted(file, identity, assume, in_place, unread)
    except BadInput as error:
        raise InputError(error.cause, file, error.line) from None


def _clean(source: BinaryIO, file: Path, assume: str, unread: Kinds) -> tuple[str, Iterator[bytes]]:
    forms = all_forms(unread)
    form, chunks = inputs.clean(source, forms, assume, suffix_of(file.name))
    if form != UNKNOWN and form not in forms:
        raise BadInput(inputs.unread(form))
    return form, chunks


def _known(file: Path, assume: str, unread: Kinds) -> Prepared | None:
    """The copy that is there already. In the largest sets the time goes into making files."""
    with inputs.open_instance(file) as source:
        form, chunks = _clean(source, file, assume, unread)
        text = b"".join(chunks)
    content = hashlib.sha256(text).hexdigest()
    path = cache.entry("instances", content, form, suffix=f".{form}")
    if form == UNKNOWN or cache.use(path) != len(text):
        return None
    return Prepared(path, content, form, optimises(path, form))


def _noted(
    file: Path, before: tuple[int, ...], assume: str, in_place: bool, unread: Kinds
) -> Prepared:
    """A file that has not changed since its note was made is not read again."""
    note = cache.entry("index", str(file), before, assume, in_place, list(KINDS), unread)
    match cache.recall(note):
        case [str(path), str(content), str(form), bool(optimising), int(size)]:
            if path == str(file) or cache.use(Path(path)) == size:
                return Prepared(Path(path), content, form, optimising)
    settled = time.time_ns() - before[-1] > _SETTLED
    prepared, size = _copy(file, assume, in_place, unread)
    if settled and _identity(file) == before:
        cache.remember(note, [str(prepared.path), *prepared[1:], size])
    return prepared


def _identity(file: Path) -> tuple[int, ...]:
    """Unlike the time of modification, that of the last change cannot be set back."""
    try:
        status = os.stat(file)
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", file) from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError("is no regular file", file)
    return status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns


def _copy(file: Path, assume: str, in_place: bool, unread: Kinds) -> tuple[Prepared, int]:
    with cache.draft("instances") as draft:
        hashed = hashlib.sha256()
        with (
            inputs.open_instance(file) as source,
            create_copy(draft, [file.stat()], 0o444) as target,
        ):
            form, chunks = _clean(source, file, assume, unread)
            for chunk in chunks:
                hashed.update(chunk)
                target.write(chunk)
            size, content = target.tell(), hashed.hexdigest()
        own = suffix_of(file.name)
        suffix = own if form == UNKNOWN and re.fullmatch(r"\.\w{1,20}", own) else f".{form}"
        path = cache.entry("instances", content, form, suffix=suffix)
        known = cache.use(path) == size
        if not known and form != UNKNOWN:  # only checked copies get their name
            all_forms()[form].validate(str(draft))
        optimising = optimises(draft, form)
        if (in_place or form == UNKNOWN) and _holds(file, size, content):
            path = file
        elif not known:
            draft.replace(path)
    return Prepared(path, content, form, optimising), size


def _holds(file: Path, size: int, content: str) -> bool:
    if file.stat().st_size != size:
        return False
    with file.open("rb") as source:
        return hashlib.file_digest(source, "sha256").hexdigest() == content


def optimises(path: Path, form: str) -> bool:
    """Has the clean file an objective?"""
    if form == UNKNOWN or all_forms()[form].source:
        return False
    return bool(KINDS[kinds_by_form()[form]].sense(str(path)))
