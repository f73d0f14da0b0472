"""Instances as people save them, turned into what every solver reads."""

from __future__ import annotations

import os

from .forms import FOREIGN, ON_REQUEST, RAW, UNKNOWN, recognise
from .text import CHUNK, BadInput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Mapping
    from typing import BinaryIO, Union

    from .forms import Form

    FilePath = Union[str, os.PathLike[str]]

SIZE_LIMIT = 16 * 2**30
EXPANSION_LIMIT = 500
"""How many times its own size a compressed file may unpack to, once past `_SMALL`."""
_SMALL = 64 * 2**20
_PREAMBLE_LIMIT = 16 * 2**20


def compression(path: FilePath) -> str:
    """The name of the module that unpacks the file, or nothing."""
    with open(path, "rb") as file:
        magic = file.read(6)
    if magic.startswith(b"\x1f\x8b"):
        return "gzip"
    if magic.startswith(b"BZh") and magic[3:4].isdigit():
        return "bz2"
    return "lzma" if magic.startswith((b"\xfd7zXZ\0", b"\x5d\0\0")) else ""


def open_instance(path: FilePath) -> BinaryIO:
    """The file's content, unpacked if it is gzip, bzip2 or xz, whatever its name."""
    try:
        module = compression(path)
        opener = __import__(module).open if module else open
        file: BinaryIO = opener(path, "rb")
    except OSError as error:
        raise BadInput(f"cannot read: {error.strerror}") from error
    except ImportError as error:
        raise BadInput(f"this Python cannot unpack it: {error}") from error
    return file


def read_chunks(source: BinaryIO) -> Iterator[bytes]:
    """The content, within the limits of size."""
    try:
        stored = os.fstat(source.fileno()).st_size
    except OSError:
        stored = 0
    size = 0
    while max(size, stored) <= SIZE_LIMIT:
        if stored and size > max(_SMALL, EXPANSION_LIMIT * stored):
            raise BadInput(f"unpacks to more than the limit of {EXPANSION_LIMIT} times its size")
        try:
            chunk = source.read(CHUNK)
        except Exception as error:  # each decompressor has errors of its own
            raise BadInput(f"damaged or cut off: {error}") from error
        if not chunk:
            return
        size += len(chunk)
        yield chunk
    raise BadInput(f"larger than the limit of {SIZE_LIMIT // 2**30} GiB")


def clean(
    source: BinaryIO, forms: Mapping[str, Form], fallback: str = UNKNOWN, suffix: str = ""
) -> tuple[str, Iterator[bytes]]:
    """The name of the form, and the content, which is clean if that is among `forms`.

    Clean text is UTF-8 without a byte-order mark, every line ends in LF, and its form has tidied
    it. Content that is not recognised has the form `fallback`; `UNKNOWN` is left byte for byte,
    as is any content under `RAW`. `suffix` is that of the unpacked file's name, in lower case.
    """
    if fallback == RAW:
        return UNKNOWN, read_chunks(source)
    assumed = forms.get(fallback)
    if assumed and assumed.declared:
        content = decoded(source)
        head = next(content)
        fitting = (f.name for f in forms.values() if f.declared and f.recognises(head, suffix))
        name = next(fitting, fallback)
        return name, forms[name].tidy(chain(head, content))
    chunks = read_chunks(source)
    name, head = sniff(chunks, forms, suffix)
    foreign = name in FOREIGN and name not in forms
    if foreign and fallback != UNKNOWN:
        if name in ON_REQUEST:
            return name, chain(head, chunks)
        raise BadInput(unread(name))
    if foreign or name == UNKNOWN or (assumed and name == assumed.resembles):
        name = fallback
    content = chain(head, chunks)
    return name, forms[name].tidy(_text(content)) if name in forms else content


def decoded(source: BinaryIO) -> Iterator[bytes]:
    chunks = read_chunks(source)
    return _text(chain(next(chunks, b""), chunks))


def sniff(chunks: Iterator[bytes], forms: Mapping[str, Form], suffix: str) -> tuple[str, bytes]:
    """The form, and the content that was read to tell it."""
    head = b""
    while True:
        more = b"".join(chunk for _, chunk in zip(range(1 + len(head) // CHUNK), chunks))
        head += more
        try:
            text = b"".join(_text([head]))
        except BadInput:
            return UNKNOWN, head
        for own in forms.values():
            if not (own.sniffed or own.declared) and own.recognises(text, suffix):
                return own.name, head
        if form := recognise(text, suffix, not more or len(head) > _PREAMBLE_LIMIT):
            return form, head


def unread(form: str) -> str:
    if form in ON_REQUEST:
        return f"is {FOREIGN[form]}, which acpp reads only if every solver has its kind in `kinds`"
    advice = 'only a solver file with kinds = ["other"] can take it'
    return f"is {FOREIGN[form]}, which acpp does not read; {advice}"


def chain(head: bytes, rest: Iterable[bytes]) -> Iterator[bytes]:
    yield head
    yield from rest


def _text(chunks: Iterable[bytes]) -> Iterator[bytes]:
    last = b"\n"
    after_return = False
    for chunk in _utf8(iter(chunks)):
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        chunk = chunk.replace(b"\x1a", b"")  # DOS's end-of-file mark
        last = chunk[-1:] or last
        yield chunk
    if last != b"\n":
        yield b"\n"


def _utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    head = next(chunks)
    chunks = chain(head, chunks)
    if head[:4].isascii() and b"\0" not in head[:4]:
        yield from chunks  # the same result, and importing json would double a launcher's start
        return
    import codecs
    import json

    decoder = codecs.getincrementaldecoder(json.detect_encoding(head))("surrogateescape")
    try:
        for chunk in chunks:
            yield decoder.decode(chunk).encode(errors="surrogateescape")
    except UnicodeError as error:
        raise BadInput("is no text file; save it as UTF-8") from error


def without_leading_space(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """clasp tells formats apart by the very first character."""
    for chunk in chunks:
        if chunk.strip():
            yield from chain(chunk.lstrip(), chunks)
