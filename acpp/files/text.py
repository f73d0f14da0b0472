"""Users' text, JSON and TOML files, as they are really saved."""

import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from acpp.core.errors import InputError
from acpp.core.wording import quoted

TEXT_LIMIT = 64 * 2**20
TOML_LIMIT = 4 * 2**20
NESTING_LIMIT = 64
FORMAT = 1
"""The newest `format` of a TOML file."""

T = TypeVar("T")
Place = tuple[str | int, ...]
"""The keys and indices that lead to a value."""

_KEY = r"""[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_DOTTED = rf"(?:{_KEY})(?:[ \t]*+\.[ \t]*+(?:{_KEY}))*+"
_STATEMENT = re.compile(rf"[ \t]*+(?:(\[\[?)[ \t]*+({_DOTTED})[ \t]*+\]|({_DOTTED})[ \t]*+=)")
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+(?:{_KEY})[ \t]*+){{{NESTING_LIMIT}}}")


def read_text(path: Path, limit: int = TEXT_LIMIT) -> str:
    """The file's text with plain newlines. As in file names, a byte that is no UTF-8 is kept."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", path) from None
    except ValueError:
        raise InputError(f"{quoted(str(path))} is no file name") from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit / 2**20:g} MiB", path)
    try:
        text = data.decode(json.detect_encoding(data), "surrogateescape")
    except UnicodeError:
        raise InputError("is cut off or no text file; save it as UTF-8", path) from None
    if "\0" in text:
        raise InputError("is no text file (it holds NUL bytes)", path)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have marks inside, and DOS editors end a file with Ctrl-Z.
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n").rstrip("\x1a")


def read_json(path: Path, limit: int = TEXT_LIMIT) -> Any:
    return parse_json(read_text(path, limit), path)


def parse_json(text: str, path: Path) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            if key in table:
                raise InputError(f"the key {quoted(key)} appears twice in one object", path)
            table[key] = value
        return table

    try:
        return _shallow(json.loads(text, object_pairs_hook=unique), path)
    except json.JSONDecodeError as error:
        cause = f"is no valid JSON: {error.msg} (column {error.colno})"
        raise InputError(cause, path, error.lineno) from None
    except ValueError:
        raise InputError("holds a number with too many digits", path) from None
    except RecursionError:
        raise too_deep(path) from None


def check_format(number: object, known: int, path: Path, line: int | None = None) -> None:
    """Refuse another format. What is no number is left to the file's own reader."""
    if isinstance(number, int) and number != known:
        cause = f"has format {quoted(number)}, but this acpp reads format {known}"
        raise InputError(cause + "; upgrade acpp" * (number > known), path, line)


def too_deep(path: Path, line: int | None = None) -> InputError:
    return InputError(f"is nested deeper than the limit of {NESTING_LIMIT} levels", path, line)


def _shallow(data: T, path: Path) -> T:
    level: list[Any] = [data]
    for _ in range(NESTING_LIMIT + 1):
        level = [item for item in level if isinstance(item, dict | list)]
        if not level:
            return data
        level = [x for item in level for x in (item.values() if isinstance(item, dict) else item)]
    raise too_deep(path)


def read_toml(path: Path) -> "Source":
    text = read_text(path, TOML_LIMIT)
    if deep := _DEEP_KEY.search(text):  # tomllib needs quadratic memory for a dotted key
        raise too_deep(path, text.count("\n", 0, deep.start()) + 1)
    try:
        values = _shallow(tomllib.loads(text), path)
    except tomllib.TOMLDecodeError as error:
        where = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", str(error))
        line = int(where[1]) if where and where[1] else text.rstrip().count("\n") + 1
        cause = str(error)[: where.start() if where else None]
        raise InputError(f"is no valid TOML: {cause[:200]}", path, line) from None
    except ValueError:
        raise InputError("holds a number with too many digits", path) from None
    except RecursionError:
        raise too_deep(path) from None
    lines = _key_lines(text)
    check_format(values.get("format"), FORMAT, path, lines.get(("format",)))
    return Source(Path(path), values, lines)


def _key_lines(text: str) -> dict[Place, int]:
    """Where keys and tables start. Only messages use this, so a near miss does no harm."""
    lines: dict[Place, int] = {}
    table: Place = ()
    counts: dict[Place, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if not (match := _STATEMENT.match(line)):
            continue
        keys = tuple(key.strip("\"'") for key in re.findall(_KEY, match[2] or match[3]))
        if match[1] == "[[":
            counts[keys] = counts.get(keys, -1) + 1
            table = (*keys, counts[keys])
        elif match[1]:
            table = keys
        place = table if match[1] else table + keys
        for length in range(1, len(place) + 1):
            lines.setdefault(place[:length], number)
    return lines


@dataclass(frozen=True)
class Source:
    """What a file holds, unchecked, and the lines of its keys."""

    file: Path
    values: Any
    lines: Mapping[Place, int] = field(default_factory=dict)

    def resolve(self, text: str) -> Path:
        """An absolute path, from one that is relative to the file."""
        return self.file.absolute().parent / os.path.expanduser(text)

    def error(self, key: str | Place, cause: str) -> InputError:
        """At the key's line, or else at that of the nearest table around it."""
        place = (key,) if isinstance(key, str) else key
        while place and place not in self.lines:
            place = place[:-1]
        return InputError(cause, self.file, self.lines.get(place))

    @contextmanager
    def at(self, *place: str) -> Iterator[None]:
        """Give errors that name no file the line of this key."""
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            raise self.error(place, error.cause) from None
