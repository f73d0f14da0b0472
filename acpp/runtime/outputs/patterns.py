"""Output that a solver file describes by regular expressions, which look at single lines."""

from __future__ import annotations

import re

from ..process.jobs import INFINITY
from ..text import blocks, quote
from . import OUTPUTS, OutputFormat
from .answers import GAVE_UP, Answer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping

    from ..kinds import Kind
    from ..process.scratch import Scratch
    from . import Listener
    from .answers import Execution, Streams, Verdict

VERDICTS: dict[str, Verdict] = {
    "satisfiable": "sat",
    "optimal": "sat",
    "unsatisfiable": "unsat",
    "unbounded": "unbounded",
}
EXPRESSIONS = (*VERDICTS, "unknown", "error", "cost", "model")
_CODES = "0 10 20 30 40"


def compiled(expression: str) -> re.Pattern[bytes]:
    return re.compile(expression.encode(), re.MULTILINE)


class Patterns(OutputFormat):
    family, has_costs = "patterns", False
    _codes: list[str]
    _patterns: dict[str, re.Pattern[bytes]]

    def configured(self, table: Mapping[str, str], kind: Kind) -> OutputFormat:
        """A known kind's solutions count only with a `model`, which is then checked."""
        own = Patterns()
        own._codes = table.get("exit-codes", _CODES).split()
        own._patterns = {key: compiled(table[key]) for key in EXPRESSIONS if key in table}
        if not kind.is_read:
            own._patterns.pop("model", None)
            own.sense = table.get("sense", "")[:3].encode()
        elif "model" in table:
            own.family = OUTPUTS[kind.notation].family
        own.has_costs = bool(own.sense) or "model" in own._patterns
        return own

    def answer(self, execution: Execution, kind: Kind) -> Answer:
        streams, code = execution.streams, execution.ending.code
        for error in self._matches("error", *streams.files):
            return Answer("crashed", f"it reported an error: {quote(error[0])}")
        files = streams.stdout, streams.model
        said = [key for key in (*VERDICTS, "unknown") if any(self._matches(key, *files))]
        if "unknown" in said:
            return Answer("unknown", GAVE_UP)
        verdicts = {VERDICTS[key] for key in said}
        if len(verdicts) != 1:
            what = f"both {' and '.join(said)} match" if said else "no verdict matches"
            return Answer("crashed", f"it exited with {code}, and {what} its output")
        if str(code) not in self._codes:
            return Answer("crashed", f"it said {said[-1]} but exited with {code}")
        answer = Answer("solved", verdict=verdicts.pop())
        answer.optimum = "optimal" in said
        if answer.verdict == "sat" and "model" in self._patterns:
            answer.model = self._model(streams)
            if flaw := kind.flaw(answer.model, False):
                return Answer("crashed", flaw)
        return answer

    def solutions_in(self, kind: Kind) -> OutputFormat:
        return self

    def scan(self, text: bytes, listener: Listener) -> bytes:
        for match in self._patterns["cost"].finditer(text) if "cost" in self._patterns else ():
            if self.sense:
                listener.solution(_groups(match), [])
            else:
                listener.cost(_groups(match))
        return b""

    def scan_end(self, streams: Streams, listener: Listener) -> None:
        self.scan(b"".join(_text(streams.model)), listener)
        if model := self._model(streams):
            listener.model(model)

    def _model(self, streams: Streams) -> list[bytes]:
        file = streams.model if streams.model.size() else streams.stdout
        return list(map(_groups, self._matches("model", file)))

    def _matches(self, key: str, *files: Scratch) -> Iterator[re.Match[bytes]]:
        for file in files if key in self._patterns else ():
            for block in _text(file):
                yield from self._patterns[key].finditer(block)


FORMAT = Patterns()


def _text(file: Scratch) -> Iterator[bytes]:
    return (block.replace(b"\r", b"") for block in blocks(file.chunks(), INFINITY))


def _groups(match: re.Match[bytes]) -> bytes:
    return b" ".join(filter(None, match.groups())).strip()
