"""ASP text for one grounding: with its includes in place, and nothing that grounding would lose.

Components get the ground `base` part and nothing else, so a program that needs more is refused.
"""

from __future__ import annotations

import os

from ...forms import Form
from ...inputs import clean, open_instance
from ...text import BadInput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence

    Directive = tuple[str, int, int, str]
    """Its kind, where it starts and ends in the text, and its name."""
    Parser = Callable[[bytes], Sequence[Directive]]

DEPTH_LIMIT = 100
_ADVICE = (
    "acpp grounds the base part once and races solvers on that; "
    'a solver file with kinds = ["other"] gets the text itself'
)


class _Lp(Form):
    name, suffixes = "lp", (".lp", ".asp")
    sniffed = source = True


LP = _Lp()


class BadProgram(Exception):
    def __init__(self, cause: str, file: str, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line


class Source:
    """One of the user's files, as clean text."""

    def __init__(self, name: str, text: bytes) -> None:
        self.name, self.text = name, text
        self.includes: list[tuple[int, int, Source]] = []
        self.scripts: list[Script] = []

    @property
    def sha256(self) -> str:
        import hashlib

        return hashlib.sha256(self.text).hexdigest()

    def line(self, offset: int) -> int:
        return self.text.count(b"\n", 0, offset) + 1

    def error(self, cause: str, offset: int) -> BadProgram:
        return BadProgram(cause, self.name, self.line(offset))

    def unsupported(self, construct: str, offset: int) -> BadProgram:
        return self.error(f"{construct} is not supported: {_ADVICE}", offset)


class Script:
    def __init__(self, source: Source, start: int, end: int, language: str) -> None:
        self.source, self.language = source, language
        self.start = source.text.index(b")", start) + 1
        self.code = source.text[self.start : source.text.rindex(b"#end", start, end)]

    def multi_shot(self, offset: int = 0) -> BadProgram:
        if (at := self.code.find(b"register_propagator")) >= 0:
            return self.source.unsupported("a propagator", self.start + at)
        construct = "multi-shot solving (a script with a main function)"
        return self.source.unsupported(construct, self.start + offset)

    def check(self) -> None:
        """Under a grounder, a main function may wait for ever for an answer set."""
        import re

        start = rb"^[ \t]*function" if self.language == "lua" else rb"(?:^|\A[ \t]*)def"
        if main := re.search(start + rb"[ \t]+main[ \t]*\(", self.code, re.MULTILINE):
            raise self.multi_shot(main.start())


class Reader:
    """Reads each file once."""

    def __init__(self, parse: Parser, known: dict[str, Source] | None = None) -> None:
        self._parse = parse
        self.sources = dict(known or {})
        """By real path."""

    @property
    def scripts(self) -> list[Script]:
        return [script for source in self.sources.values() for script in source.scripts]

    def read(self, name: str, text: bytes | None = None, depth: int = 0) -> Source:
        if known := self.sources.get(real := os.path.realpath(name)):
            return known
        source = self.sources[real] = Source(name, _clean_text(name) if text is None else text)
        for kind, start, end, value in self._directives(source):
            if kind == "include":
                if depth >= DEPTH_LIMIT:
                    raise source.error(f"#include is nested past the limit of {DEPTH_LIMIT}", start)
                included = self.read(_find(value, source, start), None, depth + 1)
                source.includes.append((start, end, included))
            elif kind == "script":
                source.scripts.append(Script(source, start, end, value))
                source.scripts[-1].check()
            elif kind == "program":
                raise source.unsupported(f"`{value}`, a part that is never ground,", start)
            elif kind == "theory":
                raise source.unsupported(f"`#theory {value}`, which needs a propagator,", start)
            else:
                raise source.error(value, start)
        return source

    def _directives(self, source: Source) -> Sequence[Directive]:
        """Most instances are facts, and parsing them twice would only cost time."""
        text = source.text
        parts = text.count(b"#program") > text.count(b"#program base.")
        if parts or any(word in text for word in (b"#include", b"#script", b"#theory")):
            return self._parse(text)
        return ()


def _clean_text(name: str) -> bytes:
    try:
        with open_instance(name) as file:
            form, chunks = clean(file, {"lp": LP}, "lp", ".lp")
            if form != "lp":
                raise BadInput("is no ASP text")
            return b"".join(chunks)
    except BadInput as error:
        raise BadProgram(error.cause, name, error.line) from None


def _find(written: str, source: Source, offset: int) -> str:
    """As clingo does: in the current folder, beside the including file, then on CLINGOPATH."""
    if written == "<incmode>":
        raise source.unsupported("multi-shot solving (`#include <incmode>`)", offset)
    if not written.startswith('"'):
        raise source.unsupported(f"`#include {written}`", offset)
    parts = written[1:-1].split("\\\\")
    name = "\\".join(part.replace('\\"', '"').replace("\\n", "\n") for part in parts)
    for folder in ("", os.path.dirname(source.name), *os.environ.get("CLINGOPATH", "").split(":")):
        if os.path.isfile(path := os.path.join(folder, name)):
            return path
    raise source.error(f"cannot find the included file {name}", offset)


class Inlined:
    """A file's text with those of its includes, but for the `seen` ones: each file counts once."""

    def __init__(self, source: Source, seen: set[Source]) -> None:
        self.source = source
        self.pieces: list[bytes] = []
        self._origins: list[tuple[int, str, int]] = []
        """The line where a piece starts, and its file and line for the user."""
        self._lines = 1
        self._add(source, seen)

    def _add(self, source: Source, seen: set[Source]) -> None:
        at, line = 0, 1
        for start, end, included in source.includes:
            self._append(source.text[at:start] + b"\n", source, line)
            at, line = end, line + source.text.count(b"\n", at, end)
            if included not in seen:
                seen.add(included)
                self._add(included, seen)
                self._append(b"#program base.\n", source, line)  # ends an unfinished statement
        self._append(source.text[at:], source, line)

    def _append(self, piece: bytes, source: Source, line: int) -> None:
        self.pieces.append(piece)
        self._origins.append((self._lines, source.name, line))
        self._lines += piece.count(b"\n")

    def translate(self, messages: str, path: str) -> str:
        """The grounder's messages about this text at `path`, with the user's files and lines."""
        import re

        def origin(place: re.Match[str]) -> str:
            number = max(1, int(place[1]))
            first, name, line = [origin for origin in self._origins if origin[0] <= number][-1]
            return f"{name}:{line + number - first}:"

        return re.sub(re.escape(path) + r":(\d+):", origin, messages)


def inline(sources: Sequence[Source], elsewhere: Iterable[Source] = ()) -> list[Inlined]:
    """The texts for the grounder, which gets some files from `elsewhere`."""
    seen = {*sources, *elsewhere}
    return [Inlined(source, seen) for source in dict.fromkeys(sources)]
