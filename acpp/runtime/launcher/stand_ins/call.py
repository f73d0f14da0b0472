"""Another program's command line, read by the spellings that a solver file declares."""

from __future__ import annotations

import os

from ...text import Refusal
from ..options import DESCRIPTOR_PATHS, CommandLine, proof_file, writable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..programs import StandIn

VALUE = "{}"
WITH_VALUE = (
    "constant",
    "seconds",
    "milliseconds",
    "instance",
    "proof",
    "result",
    "log",
    "options",
)
SWITCHES = (
    *("ignored", "stdin", "first", "all", "json", "terse", "silent", "no-warnings"),
    *("no-models", "last-model", "text-proof"),
)
"""With `WITH_VALUE`, what a flag can mean. docs/reference/stand-ins.md explains each."""
_REPEATABLE = ("constant", "instance", "ignored")
_OPTIONS_LIMIT = 2**16


class Call:
    """Raises `Refusal` for whatever it does not know to be safe to race."""

    def __init__(self, described: StandIn, arguments: list[str]) -> None:
        self.described = described
        self._given: dict[str, list[str]] = {}
        places, rest = list(described["files"]), arguments[::-1]
        while rest:
            word = rest.pop()
            if self._take(word, rest):
                continue
            if not places or word.isdigit() or (word.startswith("-") and word != "-"):
                raise Refusal(f"the argument {word} cannot be raced")
            self._note("instance" if places[0] == "instances" else places.pop(0), word)
        if "options" in self:
            self._read_options(self["options"])
        self.files = self._given.get("instance", [])
        """As the user named them."""

    def __contains__(self, meaning: str) -> bool:
        return meaning in self._given

    def __getitem__(self, meaning: str) -> str:
        return self._given.get(meaning, [""])[0]

    def options(self, sharing: float | None) -> CommandLine:
        options = CommandLine([], sharing)
        options.instance, *options.further = files = self.files or ["-"]
        options.constants, options.adds_encodings = self._given.get("constant", []), False
        options.cores, options.text_proof = len(os.sched_getaffinity(0)), "text-proof" in self
        # A client may wait for an answer before it writes on, and a pipe cannot be read again.
        plain = all(name == "-" or _is_plain(name) for name in files) and files.count("-") < 2
        piped = "-" in files and not self.described["stdin"]
        if not plain or (piped and not ("stdin" in self and os.path.isfile("/dev/stdin"))):
            raise Refusal("its input is no regular file")
        try:
            for meaning in self._given.keys() & ("result", "log", "proof"):
                if writable(self[meaning]) in map(os.path.realpath, files):
                    raise ValueError("it would overwrite its input")
                if self[meaning].startswith(("/dev/", "/proc/")):
                    raise ValueError("its output is no regular file")
            options.proof = self["proof"] and proof_file(self["proof"])
            limit = float(self["seconds"] or 0) + float(self["milliseconds"] or 0) / 1000
        except ValueError as error:
            raise Refusal(str(error)) from None
        if "seconds" in self or "milliseconds" in self:
            if not limit > 0:
                raise Refusal("programs differ on what a time limit of 0 means")
            options.timeout = limit
        return options

    def _take(self, word: str, rest: list[str]) -> bool:
        """A spelling with a space is two arguments, or one as some clients pass it."""
        for spelling, meaning in self.described["flags"]:
            paired = bool(rest) and spelling.startswith(f"{word} ")
            text, start = f"{word} {rest[-1]}" if paired else word, spelling.removesuffix(VALUE)
            if text == spelling if start == spelling else text.startswith(start) and text != start:
                self._note(meaning, text[len(start) :])
                del rest[len(rest) - paired :]
                return True
        return False

    def _note(self, meaning: str, value: str) -> None:
        if meaning in self and meaning not in _REPEATABLE:
            raise Refusal(f"two arguments say `{meaning}`")
        self._given.setdefault(meaning, []).append(value)

    def _read_options(self, path: str) -> None:
        """Each line `NAME = VALUE` counts as an argument `NAME=VALUE`."""
        if not _is_plain(path) or os.path.getsize(path) > _OPTIONS_LIMIT:
            raise Refusal(f"{path} is no small file of options")
        with open(path, "rb") as file:
            for line in map(os.fsdecode, map(bytes.strip, file)):
                word = "=".join(map(str.strip, line.split("=", 1)))
                if word and not word.startswith("#") and not self._take(word, []):
                    raise Refusal(f"the option {word} cannot be raced")


def _is_plain(path: str) -> bool:
    return os.path.isfile(path) and not path.startswith(DESCRIPTOR_PATHS)
