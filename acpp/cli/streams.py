"""Results go to stdout and all else to stderr. Users' text stays text on both."""

import io
import json
import os
import re
import sys
from contextlib import suppress

from acpp.core.units import with_nulls

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """File names and solvers' output may hold escape sequences, which a terminal would obey."""
    return _CONTROLS.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


class Stderr(io.TextIOBase):
    """A search must not die because nobody reads its progress any more."""

    encoding = getattr(sys.stderr, "encoding", "utf-8")

    def write(self, text: str) -> int:
        data = text.encode(self.encoding, "backslashreplace")
        with suppress(OSError):
            while data and sys.stderr:  # if it was closed at the start, 2 is some other file
                data = data[os.write(2, data) :]
        return len(text)

    def isatty(self) -> bool:
        return os.isatty(2)


def say(message: str) -> None:
    Stderr().write(printable(message) + "\n")


def emit(text: str) -> None:
    """Write a result as it is, such as the content of a file."""
    if sys.stdout:
        sys.stdout.buffer.write(text.encode(sys.stdout.encoding, "backslashreplace"))
        sys.stdout.buffer.flush()


def emit_text(text: str) -> None:
    emit(printable(text).rstrip("\n") + "\n")


def emit_json(value: object) -> None:
    emit(json.dumps(with_nulls(value), indent=2, allow_nan=False) + "\n")
