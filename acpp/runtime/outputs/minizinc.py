"""MiniZinc's output: solutions that end in dashes, and marks such as `==========`."""

from __future__ import annotations

import os
import re

from ..kinds.minizinc import goal
from . import OutputFormat
from .answers import GAVE_UP, Answer, lines

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..kinds import Kind
    from . import Listener
    from .answers import Execution, Streams

_DASHES = b"-" * 10
_SEPARATOR = re.compile(rb"(?m)^-{10}[ \t]*\n")
# As `flattening.marked` names it, as `minizinc --output-objective` does, or as a statistic.
_OBJECTIVE = re.compile(
    rb'(?:\bacpp_m(?:in|ax)imize|\b_objective|mzn-stat: objective)"?\s*[=:]\s*(-?\d[\d.eE+-]*)'
)
_MARKS = {
    "sat": b"",
    "unsat": b"=====UNSATISFIABLE=====\n",
    "unbounded": b"=====UNBOUNDED=====\n",
    "optimum": b"==========\n",
}


class MiniZinc(OutputFormat):
    family = "minizinc"

    def answer(self, execution: Execution, kind: Kind) -> Answer:
        return self._answer(execution.ending.code, execution, kind)

    def notation_for(self, kind: Kind) -> OutputFormat:
        return self

    def amend(self, answer: Answer, execution: Execution, kind: Kind, wrapped: bool) -> Answer:
        said = self._answer(0, execution, kind)
        if said.state != "solved":
            answer.vouched &= said.state != "unknown"
            return answer
        if answer.verdict not in ("", said.verdict):
            return Answer("crashed", f"it reported {answer.verdict} but printed {said.verdict}")
        said.runtime = answer.runtime
        return said

    def scan(self, text: bytes, listener: Listener) -> bytes:
        *solutions, rest = _SEPARATOR.split(text)
        for solution in solutions:
            listener.solution(b"".join(_OBJECTIVE.findall(solution)[-1:]), [solution])
        return rest

    def solution_text(self, number: int, model: list[bytes], cost: str) -> bytes:
        statistic = f"%%%mzn-stat: objective={cost}\n".encode() if cost else b""
        return b"".join([*model, statistic, _DASHES, b"\n"])

    def ending_text(self, result: str, model: list[bytes]) -> Iterator[bytes]:
        yield _MARKS.get(result, b"=====UNKNOWN=====\n")

    def _answer(self, code: int, execution: Execution, kind: Kind) -> Answer:
        streams = execution.streams
        marks = (line.strip() for line in lines(streams.stdout.chunks()))
        seen = {mark for mark in marks if mark.startswith(b"=====") or mark == _DASHES}
        solution, complete = _DASHES in seen, b"=" * 10 in seen
        if code not in (0, 10, 20, 30, 40):  # launchers tell their verdict by all but the first
            return Answer("crashed", f"it exited with {code}")
        if b"=====ERROR=====" in seen:
            return Answer("crashed", "it reported an error")
        if seen == {b"=====UNSATISFIABLE====="}:
            return Answer("solved", verdict="unsat")
        if seen - {_DASHES} == {b"=====UNBOUNDED====="}:
            return Answer("solved", verdict="unbounded")
        if not solution:
            return Answer("unknown", GAVE_UP) if seen else Answer("crashed", "it gave no answer")
        # The model says what one solution settles, even if the solver is given just its data.
        goals = _goals(execution.command + [execution.instance] * (kind.notation == self.family))
        if not complete and goals != {b"satisfy"}:
            return Answer("unknown", "one solution settles only a model that says `solve satisfy`")
        answer = Answer("solved", verdict="sat")
        answer.optimum, answer.model = bool(goals - {b"satisfy"}), [_last_solution(streams)]
        return answer


FORMAT = MiniZinc()


def _last_solution(streams: Streams) -> bytes:
    """The text before the last dashes that `minizinc` has seen."""
    last: list[bytes] = []
    growing: list[bytes] = []
    for line in lines(streams.stdout.chunks()):
        if line.strip() == _DASHES:
            last, growing = growing, []
        else:
            growing.append(line + b"\n")
    return b"".join(last)


def _goals(command: list[str]) -> set[bytes]:
    """The kinds of solve item in the models that a command names. The output does not tell."""
    # Comments and strings are matched too, so that the words in them are passed over.
    item = re.compile(
        rb'%[^\n]*|/\*.*?(?:\*/|\Z)|"(?:[^"\\\n]|\\.)*"|\b(satisfy|minimize|maximize)\b', re.DOTALL
    )
    goals: set[bytes] = set()
    for path in command[1:]:
        nameless = path.startswith("/proc/")
        if path.lower().endswith(".fzn") and os.path.isfile(path):
            goals.update(filter(None, [goal(path)]))
        elif (nameless or path.lower().endswith(".mzn")) and os.path.isfile(path):
            with open(path, "rb") as file:
                goals.update(match[1] for match in item.finditer(file.read()) if match[1])
    return goals
