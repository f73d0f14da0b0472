"""clasp's and clingo's output: the competitions', and for logic programs `Answer:` lines."""

from __future__ import annotations

from .answers import Answer
from .dimacs import Dimacs, Transcript, status_line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from ..kinds import Kind
    from ..kinds.traits import Trait
    from . import Listener
    from .answers import Execution, Streams

_PARTS = rb"\n(?:Answer: [^\n]*\n([^\n]*)(?=\n)|Optimization: ([^\n]*))"


class Clasp(Dimacs):
    flushes = from_clasp = True
    lacks = ("xor", "wide-numbers")
    memout_codes = (33, 43)

    def answer(self, execution: Execution, kind: Kind) -> Answer:
        # `python -m clingo` always exits with 0, so the text must tell what an exit code would.
        said, code = Transcript(execution.streams), execution.ending.code
        errors = execution.streams.stderr.tail(2**16)
        if said.interrupted or "INTERRUPTED" in errors or code in (11, 21, 31):
            return Answer("interrupted", "it was interrupted")
        if "*** ERROR" in errors:
            return Answer("crashed", "it reported an error")
        return said.answer(code, kind)

    def remedied(self, command: list[str], traits: Iterable[Trait]) -> list[str]:
        """Merging equivalent atoms, clasp 3.3 and 3.4 get some recursive aggregates wrong."""
        if any(scope == "options" for _, scope, _ in traits):
            return [*(word for word in command if not word.startswith("--eq=")), "--eq=0"]
        return command

    def scan(self, text: bytes, listener: Listener) -> bytes:
        import re

        text = b"\n" + text
        for match in re.finditer(_PARTS, text):
            if match[1] is None:
                listener.cost(match[2])
            else:
                listener.model([match[1]])
        last = text.rfind(b"\n", 0, -1)
        return text[last + 1 :] if text.startswith(b"\nAnswer: ", last) else b""

    def scan_end(self, streams: Streams, listener: Listener) -> None:
        """Answer sets are never in a file."""

    def solution_text(self, number: int, model: list[bytes], cost: str) -> bytes:
        text = b"Answer: %d\n%b\n" % (number, b" ".join(model))
        return text + (f"Optimization: {cost}\n".encode() if cost else b"")

    def ending_text(self, result: str, model: list[bytes]) -> Iterator[bytes]:
        yield status_line(result)


FORMAT = Clasp()
