"""A script's commands. Finding those that matter takes no parsing, so solvers start at once."""

from __future__ import annotations

import re

from ...text import BadInput, file_chunks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from .. import Verdict

    Term = Any
    """A `str`, or a list of terms. Text is Latin-1, so that any bytes survive."""

PRODUCE_MODELS = b"(set-option :produce-models true)"
GET_MODEL = b'(echo "acpp model")(get-model)(echo "acpp end")'
"""Follows the question. The marks keep it apart from the responses to the user's own commands."""
MODEL = re.compile(rb'(?ms)^"?acpp model"?\r?\n(?:(.*?)^"?acpp end"?\r?\n|.*)')
_INCREMENTAL = "makes the script incremental, but acpp solves one question: a single (check-sat)"
_EXTENSION = "is no part of SMT-LIB 2, and acpp cannot check what it asks"
_REFUSED = {
    **dict.fromkeys(b"push pop reset reset-assertions check-sat-assuming".split(), _INCREMENTAL),
    **dict.fromkeys(b"minimize maximize assert-soft check-sat-using include".split(), _EXTENSION),
}
_SPACE = rb"(?:\s|;[^\n]*\n)"
_MARKED = re.compile(
    rb';[^\n]*|"[^"]*"?|\|[^|]*\|?|\(%b*(check-sat|exit|set-info|set-option|%b)(?![^\s();|"])'
    % (_SPACE, b"|".join(_REFUSED))
)
_SETTING = re.compile(rb"%b+(:[\w-]+)%b*([\w-]*)%b*(\))?" % (_SPACE, _SPACE, _SPACE))
_CLOSE = re.compile(rb"%b*\)" % _SPACE)
_TOKEN = re.compile(r';[^\n]*|([()]|"[^"]*"(?:"[^"]*")*|\|[^|]*\||[^\s();"|]+)', re.ASCII)
_SIMPLE = re.compile(r"\|[A-Za-z~!$%^&*_+=<>?/-][\w~!@$%^&*+=<>.?/-]*\|", re.ASCII)
_RESERVED = "_ ! as let exists forall match par lambda"
_VERDICTS: dict[bytes, Verdict] = {b"sat": "sat", b"unsat": "unsat"}


class Script:
    def __init__(self, path: str) -> None:
        """Raises `BadInput` unless it is whole and asks one question."""
        self._text = text = b"".join(file_chunks(path))
        self.status: Verdict = ""
        self._dropped: list[tuple[int, int]] = []
        self._question = (0, 0)
        for match in self._commands():
            name, start = match[1], match.start()
            if name in _REFUSED or (name == b"check-sat" and self._question[1]):
                cause = _REFUSED.get(name, f"comes a second time, which {_INCREMENTAL}")
                raise self._error(f"({name.decode()}) {cause}", start)
            if name == b"exit":
                break
            if name != b"check-sat":
                self._read_setting(start, _SETTING.match(text, match.end()))
            elif end := _CLOSE.match(text, match.end()):
                self._question = start, end.end()
            else:
                raise self._error("(check-sat) takes no arguments", start)
        if not self._question[1]:
            raise BadInput("it has no (check-sat): is the file cut off, or no SMT-LIB script?")
        self.asks_for_model = text.startswith(GET_MODEL, self._question[1])
        """Has it been adapted?"""

    def adapted(self) -> Iterator[bytes]:
        """It also asks for the model, and does not tell the answer. Lines keep their numbers."""
        text, done, end = self._text, 0, self._question[1]
        yield PRODUCE_MODELS
        for start, stop in self._dropped:
            yield text[done:start] + b"\n" * text.count(b"\n", start, stop)
            done = stop
        yield from (text[done:end], GET_MODEL, text[end:])

    def commands(self) -> list[Term]:
        """Those before the question."""
        return parse(self._text[: self._question[0]])

    def _commands(self) -> Iterator[re.Match[bytes]]:
        """Brackets are counted between comments, strings and quoted symbols."""
        text, depth, done = self._text, 0, 0
        for match in _MARKED.finditer(text):
            start, word = match.start(), match[0]
            depth += text.count(b"(", done, start) - text.count(b")", done, start)
            if depth < 0:
                raise self._error("there is a `)` too many, here or earlier", start)
            if word[:1] in b'"|' and (len(word) == 1 or word[-1] != word[0]):
                raise self._error(f"this {word[:1].decode()} is never closed", start)
            if match[1] and not depth:
                yield match
            depth, done = depth + bool(match[1]), match.end()
        if depth := depth + text.count(b"(", done) - text.count(b")", done):
            cause = "a `(` is never closed: is the file cut off?" if depth > 0 else "a `)` too many"
            raise self._error(cause, len(text) - 1)

    def _read_setting(self, start: int, setting: re.Match[bytes] | None) -> None:
        if setting and setting[1] == b":regular-output-channel":
            raise self._error("(set-option :regular-output-channel) would hide the answer", start)
        if not setting or not setting[3] or self._question[1]:
            return
        if setting[1] == b":status":
            self.status = _VERDICTS.get(setting[2], "")
        # z3 reports an error in place of an answer that contradicts the status.
        if setting[1] == b":status" or setting.group(1, 2) == (b":produce-models", b"false"):
            self._dropped.append((start, setting.end()))

    def _error(self, cause: str, at: int) -> BadInput:
        return BadInput(cause, self._text.count(b"\n", 0, at) + 1)


def parse(text: bytes) -> list[Term]:
    """Raises `ValueError` if brackets do not match. `|x|` is `x`."""
    terms: list[Term] = []
    above = []
    for token in _TOKEN.findall(text.decode("latin-1")):
        if token == "(":
            above.append(terms)
            terms = []
            above[-1].append(terms)
        elif token == ")":
            if not above:
                raise ValueError(token)
            terms = above.pop()
        elif token:
            plain = token[0] == "|" and _SIMPLE.fullmatch(token)
            terms.append(token[1:-1] if plain and token[1:-1] not in _RESERVED.split() else token)
    if above:
        raise ValueError("(")
    return terms


def tokens(term: Term) -> Iterator[str]:
    """Without recursion, as terms may be nested many thousands deep."""
    waiting = [term]
    while waiting:
        if isinstance(term := waiting.pop(), list):
            waiting += [")", *reversed(term), "("]
        else:
            yield term
