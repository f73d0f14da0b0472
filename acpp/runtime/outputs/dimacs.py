"""The competitions' output: a status in an `s` line, costs in `o` lines, models in `v` lines."""

from __future__ import annotations

from ..process.jobs import INFINITY
from ..text import blocks
from . import OutputFormat
from .answers import GAVE_UP, Answer, lines

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from ..kinds import Kind
    from . import Listener
    from .answers import Execution, Streams, Verdict

_STATUS = {
    b"SATISFIABLE": "sat",
    b"OPTIMUM FOUND": "optimum",
    b"UNSATISFIABLE": "unsat",
    b"UNKNOWN": "unknown",
    b"INDETERMINATE": "unknown",
}
_CODES = {"sat": (0, 10, 30), "optimum": (0, 10, 30), "unsat": (0, 20)}
_WORDS = {"sat": b"SATISFIABLE", "unsat": b"UNSATISFIABLE", "optimum": b"OPTIMUM FOUND"}
_LINE = 4000  # the SAT competitions allow 4096 characters
# It takes a model in one match, as a model can have thousands of lines.
_PARTS = rb"\n(?:(v[ \t][^\n]*(?:\nv[ \t][^\n]*)*)|o[ \t]([^\n]*)|s )"


class Dimacs(OutputFormat):
    family, needs_names = "dimacs", False

    def answer(self, execution: Execution, kind: Kind) -> Answer:
        return Transcript(execution.streams).answer(execution.ending.code, kind)

    def amend(self, answer: Answer, execution: Execution, kind: Kind, wrapped: bool) -> Answer:
        said = Transcript(execution.streams)
        answer.vouched &= said.statuses not in ({"sat"}, {"unknown"})
        if said.statuses in ({"sat"}, {"unsat"}, {"optimum"}):
            printed: Verdict = "unsat" if "unsat" in said.statuses else "sat"
            if answer.verdict not in ("", printed):
                return Answer("crashed", f"it reported {answer.verdict} but printed {printed}")
            answer.verdict = printed
            answer.optimum |= "optimum" in said.statuses
        if answer.verdict != "sat" or not kind.is_read or kind.flaw(said.model, said.cut_off):
            return answer
        if kind.assigns:
            # Wrappers often echo just the end of a solver's output: that is no wrong model.
            whole = said.model[0].split(None, 1)[:1] in ([b"1"], [b"-1"], [b"x1"], [b"-x1"])
            answer.model = said.model if whole or not wrapped else []
        elif said.statuses:
            answer.model = said.model
        return answer

    def scan(self, text: bytes, listener: Listener) -> bytes:
        import re

        values = False
        for match in re.finditer(_PARTS, b"\n" + text):
            if match[1] is None:
                listener.end_values()
                if match[2] is not None:
                    listener.cost(match[2])
            else:
                listener.values(match[1].replace(b"\t", b" ")[1:] + b"\n")
                values = True
        if values:
            listener.end_values(if_whole=True)
        return b""

    def scan_end(self, streams: Streams, listener: Listener) -> None:
        if streams.model.size():
            self.scan(b"v %b\n" % b" ".join(Transcript(streams).model), listener)

    def solution_text(self, number: int, model: list[bytes], cost: str) -> bytes:
        """The competitions allow one model, so it waits for the end."""
        return f"o {cost}\n".encode() if cost else b""

    def ending_text(self, result: str, model: list[bytes]) -> Iterator[bytes]:
        yield b"s " + status_line(result)
        for line in model:
            start = 0
            while start < len(line):
                end = line.find(b" ", start + _LINE) + 1 or len(line)
                yield b"v " + b" ".join(line[start:end].split()) + b"\n"
                start = end


FORMAT = Dimacs()


def status_line(result: str) -> bytes:
    return _WORDS.get(result, b"UNKNOWN") + b"\n"


class Transcript:
    """The lines that matter in the output of a SAT, PB or ASP solver."""

    def __init__(self, streams: Streams) -> None:
        self.statuses: set[str] = set()
        self.model: list[bytes] = []
        self.cost = b""
        self.interrupted = self.cut_off = False
        self._atoms_next = self._model_over = False
        for block in blocks(streams.stdout.chunks(), INFINITY):
            if self._atoms_next or not _only_comments(block):
                self._read(block)
        if streams.model.size():
            self._read_model_file(streams.model.chunks())

    def answer(self, code: int, kind: Kind) -> Answer:
        if len(self.statuses) != 1:
            what = "contradictory answers" if self.statuses else "no answer"
            return Answer("crashed", f"it exited with {code} and {what}")
        (status,) = self.statuses
        if status == "unknown" and code <= 1:
            return Answer("unknown", GAVE_UP)
        if code not in _CODES.get(status, ()):
            return Answer("crashed", f"it said {status} but exited with {code}")
        if status == "unsat":
            return Answer("solved", verdict="unsat")
        if self.cost and status != "optimum":
            return Answer("unknown", "it did not prove its solution optimal")
        if flaw := kind.flaw(self.model, self.cut_off):
            return Answer("crashed", flaw)
        answer = Answer("solved", verdict="sat")
        answer.model, answer.cost, answer.optimum = self.model, self.cost, status == "optimum"
        return answer

    def _read(self, block: bytes) -> None:
        for line in block.splitlines():
            if self._atoms_next:
                self.model, self._atoms_next = [line], False
            elif line[:2] in (b"v ", b"v\t", b"v"):
                self._extend(line[2:])
            elif line.startswith(b"Answer: "):
                self._atoms_next = True
            elif line.startswith((b"o ", b"Optimization: ")):
                self.cost, self._model_over = line.partition(b" ")[2].strip(), True
            elif line.startswith((b"INTERRUPTED", b"TIME LIMIT", b"c INTERRUPTED ")):
                self.interrupted = True
            elif status := _STATUS.get(line.removeprefix(b"s ").strip()):
                self.statuses.add(status)
        self.cut_off = block[block.rfind(b"\n") + 1 :].startswith(b"v")

    def _extend(self, literals: bytes) -> None:
        literals = literals.replace(b"\t", b" ").strip()
        if literals or not self.model:
            if self._model_over:  # of several models, the last counts
                self.model = []
            self.model.append(literals)
            self._model_over = literals == b"0" or literals.endswith(b" 0")

    def _read_model_file(self, chunks: Iterable[bytes]) -> None:
        self.model = []
        for line in lines(chunks):
            word = line.removeprefix(b"s ").strip()
            if status := {b"SAT": "sat", b"UNSAT": "unsat", b"INDET": "unknown"}.get(word):
                self.statuses.add(status)
            elif word in _STATUS:
                self.statuses.add(_STATUS[word])
            elif not line.startswith(b"c"):
                self._extend(line.removeprefix(b"v"))


def _only_comments(block: bytes) -> bool:
    """Passing over such blocks whole keeps a talkative solver cheap."""
    comments = block.startswith(b"c") + block.count(b"\nc")
    whole = comments == block.count(b"\n") and block.endswith(b"\n")
    return whole and b"INTERRUPTED" not in block
