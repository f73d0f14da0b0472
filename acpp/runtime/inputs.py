"""Instances as people save them, turned into what every solver reads."""

from __future__ import annotations

import os

from . import cnf
from .text import CHUNK, BadInput, blocks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import BinaryIO, Union

    FilePath = Union[str, os.PathLike[str]]

__all__ = [
    "BadInput",
    "clean",
    "clean_copy",
    "open_instance",
    "validate_cnf",
    "validate_opb",
    "validate_wcnf",
]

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


def clean_copy(source: BinaryIO, target: BinaryIO, fallback: str = "other") -> str:
    """Write what `clean` gives, and return the form."""
    form, chunks = clean(source, fallback)
    for chunk in chunks:
        target.write(chunk)
    return form


def clean(source: BinaryIO, fallback: str = "other") -> tuple[str, Iterator[bytes]]:
    """The form (cnf, wcnf, opb, aspif, smodels, lp, mzn, json or other) and the clean content.

    Clean text is UTF-8 without a byte-order mark, and every line ends in LF. Content that is not
    recognised has the form `fallback`; `other` is left byte for byte. MiniZinc (mzn, or
    json for its data) is never recognised, only asked for. WCNF is checked and gets the old syntax.
    """
    chunks = read_chunks(source)
    if fallback == "mzn":
        content = _text(_chain(next(chunks, b""), chunks))
        head = next(content)
        return "json" if head.lstrip().startswith(b"{") else "mzn", _chain(head, content)
    head = b""
    while True:
        more = b"".join(chunk for _, chunk in zip(range(1 + len(head) // CHUNK), chunks))
        head += more
        form = _detect(b"".join(_text([head])))
        if form or not more or len(head) > _PREAMBLE_LIMIT:
            break
    if form == "smodels" and fallback == "wcnf":  # soft clauses alone are lines of numbers too
        form = fallback
    if form in ("", "other"):
        form = "lp" if _is_program(b"".join(_text([head[:CHUNK]]))) else fallback
    content = _chain(head, chunks)
    if form == "other":
        return form, content
    content = _text(content)
    if form == "cnf":
        content = cnf.tidy(blocks(content))
    elif form == "wcnf":
        from .weighted import rewrite

        content = rewrite(content)
    elif form != "lp":
        content = _without_leading_space(content)
    return form, content


def validate_cnf(path: FilePath) -> None:
    """Raise `BadInput` unless the file, once clean, is a whole and well-formed CNF."""
    with open_instance(path) as source:
        for _ in cnf.read(clean(source, "cnf")[1])[1]:
            pass


def validate_opb(path: FilePath) -> None:
    from . import opb

    with open_instance(path) as source:
        for _ in opb.read(clean(source, "opb")[1]):
            pass


def validate_wcnf(path: FilePath) -> None:
    with open_instance(path) as source:
        next(clean(source, "wcnf")[1])


def _chain(head: bytes, rest: Iterable[bytes]) -> Iterator[bytes]:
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
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        import codecs

        decoder = codecs.getincrementaldecoder("utf-16")(errors="replace")
        for chunk in _chain(head, chunks):
            yield decoder.decode(chunk).encode()
    else:
        yield from _chain(head.removeprefix(b"\xef\xbb\xbf"), chunks)


def _without_leading_space(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """clasp tells formats apart by the very first character."""
    for chunk in chunks:
        if chunk.strip():
            yield from _chain(chunk.lstrip(), chunks)


def _detect(text: bytes) -> str:
    """The form, as far as the first lines tell; nothing if they are all comments."""
    lines = (line.split(None, 8) for line in text.split(b"\n"))
    telling = (line for line in lines if line and not line[0].startswith(b"c"))
    first = next(telling, None)
    if first is None:
        return ""
    if first[:2] == [b"p", b"cnf"]:
        quantified = next(telling, [b""])[0] in (b"a", b"e")
        return "other" if quantified else "cnf"
    if first[:2] == [b"p", b"wcnf"] or _is_hard(first):
        return "wcnf"
    if first[0].isdigit() and b"\nh" in text and any(map(_is_hard, telling)):
        return "wcnf"
    if first[:2] == [b"asp", b"1"]:
        return "aspif"
    if first[0].startswith(b"*"):
        body = next((line for line in telling if not line[0].startswith(b"*")), [b""])
        return "other" if body[0].startswith(b"soft:") else "opb"
    if all(word.isdigit() for word in first[:8]):
        numbers = text.split(None, 1)[0].isdigit() and b"-" not in text.partition(b"\n0\n")[0]
        rule = len(first) > 3 or first[0] in (b"0", b"90", b"91", b"92")
        ends = b"\nB+" in text or len(text) > CHUNK // 4
        return "smodels" if numbers and rule and ends else "other"
    return "other"


def _is_hard(words: list[bytes]) -> bool:
    return words[0] == b"h" and b"".join(words[1:8]).replace(b"-", b"").isdigit()


def _is_program(text: bytes) -> bool:
    """Does it look like ASP? Its statements start in lower case or a sign, and end in a dot."""
    if b"\0" in text:
        return False
    parts = text.split(b"%*")
    text = b"".join([parts[0], *(part.partition(b"*%")[2] for part in parts[1:])])
    lines = [line.partition(b"%")[0].strip() for line in text.split(b"\n")]
    lines = [line for line in lines if line]
    if not lines or not (lines[0][:1].islower() or lines[0][:1] in b"#:{_-&0123456789"):
        return False
    if lines[0].startswith((b"c ", b"p ", b"# ")) and not any(b":-" in line for line in lines):
        return False  # the comments or header of another format
    return any(line.endswith(b".") or b"). " in line for line in lines)
