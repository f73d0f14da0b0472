"""An SMT solver's responses: `sat`, `unsat` or `unknown`, and the model that acpp asks for."""

from __future__ import annotations

import re

from ..kinds.smt.script import MODEL
from . import OutputFormat
from .answers import GAVE_UP, Answer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..kinds import Kind
    from .answers import Execution

_VERDICT = re.compile(rb"(?m)^(sat|unsat|unknown|timeout)\s*?$")
_ERROR = re.compile(rb"(?m)^\s*\(error\b[^\n]*")


class SmtLib(OutputFormat):
    family, flushes, passed_on = "smt", True, True

    def answer(self, execution: Execution, kind: Kind) -> Answer:
        text, code = b"".join(execution.streams.stdout.chunks()), execution.ending.code
        answer, marked = _verdict(text), MODEL.search(text)
        if answer.state != "solved":
            return answer
        # 1 is for an error after the answer, such as that `unsat` has no model.
        if code not in (0, 1, 10 if answer.verdict == "sat" else 20):
            return Answer("crashed", f"it said {answer.verdict} but exited with {code}")
        if answer.verdict == "sat" and kind.is_read:
            answer.model = [marked[1]] if marked and marked[1] else []
            if not answer.model or _ERROR.search(answer.model[0]):
                return Answer("crashed", "it said sat but gave no model")
        return answer

    def amend(self, answer: Answer, execution: Execution, kind: Kind, wrapped: bool) -> Answer:
        text = b"".join(execution.streams.stdout.chunks())
        if not (_VERDICT.search(text) or _ERROR.search(text)):
            return answer
        said = _verdict(text)
        if said.state == "solved" and answer.verdict not in ("", said.verdict):
            return Answer("crashed", f"it reported {answer.verdict} but printed {said.verdict}")
        said.runtime = answer.runtime
        return said

    def solution_text(self, number: int, model: list[bytes], cost: str) -> bytes:
        return b""

    def ending_text(self, result: str, model: list[bytes]) -> Iterator[bytes]:
        yield f"{result if result in ('sat', 'unsat') else 'unknown'}\n".encode()
        yield from (line + b"\n" for line in model)


FORMAT = SmtLib()


def _verdict(text: bytes) -> Answer:
    """z3 passes over a command that has an error, and so answers another question."""
    marked = MODEL.search(text)
    verdicts = list(_VERDICT.finditer(text, 0, marked.start() if marked else len(text)))
    last = verdicts[-1 if marked else 0] if verdicts else None
    if error := _ERROR.search(text, 0, last.start() if last else len(text)):
        return Answer("crashed", f"it reported {error[0].strip().decode(errors='replace')[:200]}")
    if not last:
        return Answer("crashed", "it gave no answer")
    if last[1] in (b"sat", b"unsat"):
        return Answer("solved", verdict="sat" if last[1] == b"sat" else "unsat")
    return Answer("unknown", GAVE_UP)
