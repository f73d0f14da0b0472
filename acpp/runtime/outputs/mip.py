"""What MIP solvers print: HiGHS, SCIP, and launchers with `o`, `s` and `v NAME=VALUE` lines.

HiGHS and SCIP are given a canonical copy, in which the columns are x1, x2 and so on.
"""

from __future__ import annotations

import re

from . import OutputFormat
from .answers import GAVE_UP, Answer, lines
from .dimacs import status_line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from ..kinds import Kind
    from ..kinds.traits import Trait
    from . import Listener
    from .answers import Execution, Streams, Verdict

_VERDICTS: dict[str, Verdict] = {"optimum": "sat", "unsat": "unsat", "unbounded": "unbounded"}


class Mip(OutputFormat):
    family = "mip"
    _status = rb"(?m)^s (.*?)\s*$"
    _results: tuple[tuple[bytes, str], ...] = (
        (b"OPTIMUM FOUND", "optimum"),
        (b"UNSATISFIABLE", "unsat"),
        (b"UNBOUNDED", "unbounded"),
    )
    _codes: tuple[int, ...] = (0, 10, 20, 30, 40)

    def answer(self, execution: Execution, kind: Kind) -> Answer:
        text, code = b"".join(execution.streams.stdout.chunks()), execution.ending.code
        if error := re.search(rb"(?im)^(?:\[\S+\] )?error\b.*", self._errors(execution)):
            return Answer("crashed", f"it reported {error[0][:200].decode(errors='replace')}")
        if not (statuses := re.findall(self._status, text)) or code not in self._codes:
            return Answer("crashed", f"it exited with {code}{' and no answer' * (not statuses)}")
        if statuses[-1].endswith(b"infeasible or unbounded"):
            # That is true, but settles nothing, and no more time would.
            return Answer("timeout", "it cannot tell infeasible from unbounded")
        if not (result := dict(self._results).get(statuses[-1])):
            return Answer("unknown", GAVE_UP)
        answer = Answer("solved", verdict=_VERDICTS[result])
        answer.optimum = result == "optimum"
        return answer

    def _errors(self, execution: Execution) -> bytes:
        return b""

    def solutions_in(self, kind: Kind) -> OutputFormat:
        return self

    def scan(self, text: bytes, listener: Listener) -> bytes:
        for cost in re.findall(rb"(?m)^o (.*)", text):
            listener.cost(cost)
        return b""

    def scan_end(self, streams: Streams, listener: Listener) -> None:
        printed = list(lines([*streams.stdout.chunks(), b"?"]))[:-1]  # the last may be cut off
        if model := [line[2:].strip() for line in printed if line.startswith(b"v ")]:
            listener.model(model)

    def solution_text(self, number: int, model: list[bytes], cost: str) -> bytes:
        return f"o {cost.removesuffix('.0')}\n".encode()

    def ending_text(self, result: str, model: list[bytes]) -> Iterator[bytes]:
        yield b"s UNBOUNDED\n" if result == "unbounded" else b"s " + status_line(result)
        yield from (b"v %b\n" % item for item in model)

    def solution_file(self, result: str, model: list[bytes], cost: str) -> Iterator[bytes]:
        """MIPLIB's form, which HiGHS and SCIP read."""
        yield f"=obj= {cost.removesuffix('.0')}\n".encode()
        yield from (b"%b %b\n" % item.rpartition(b"=")[::2] for item in model)


class Highs(Mip):
    """Its improving solutions come in sparse form through a second handle on stdout.

    That needs a terminal: in a file, the two would write over each other.
    """

    lacks = ("nonconvex", "ray")
    _status = rb"(?m)^(?:  Status +|Model +status +: )(.*?)\s*$"
    _results = (
        (b"Optimal", "optimum"),
        (b"Infeasible", "unsat"),
        (b"Bound on objective reached", "unsat"),
        (b"Unbounded", "unbounded"),
    )
    _codes = (0, 1)

    def _errors(self, execution: Execution) -> bytes:
        return execution.streams.tail(2000).encode() if execution.ending.code else b""

    def remedied(self, command: list[str], traits: Iterable[Trait]) -> list[str]:
        """Presolving would stop at a ray, with "infeasible or unbounded"."""
        if "--solution_file" not in command or not any(trait[0] == "ray" for trait in traits):
            return command
        at = command.index("--solution_file")
        return [*command[:at], "--presolve", "off", *command[at:]]

    def scan(self, text: bytes, listener: Listener) -> bytes:
        blocks = rb"(?m)^Objective (\S+)\n(?:\w+ \S+\n){0,2}(?:# Columns -?(\d+).*\n((?:x.*\n)*))?"
        for block in re.finditer(blocks, text):
            if block[2] and block[3].count(b"\n") == int(block[2]):
                _report(listener, block[1], block[3])
            elif block.end() == len(text):
                return block[0]
        return b""

    def scan_end(self, streams: Streams, listener: Listener) -> None:
        """An LP or QP has its one solution only here."""
        text = b"".join(streams.model.chunks())
        self.scan(text.partition(b"# Primal solution values\nFeasible\n")[2], listener)


class Scip(Mip):
    """Its log shows each cost as it comes. The best solution follows at the end, or on SIGTERM."""

    flushes, lacks = True, ("ray",)
    _status = rb"(?m)^SCIP Status +: .*\[(.*)\]"
    _results = (
        (b"optimal solution found", "optimum"),
        (b"infeasible", "unsat"),
        (b"unbounded", "unbounded"),
    )
    _codes = (0,)

    def _errors(self, execution: Execution) -> bytes:
        """It only warns of an unknown parameter. Errors of its LP solver may be harmless."""
        said = execution.streams.stderr.tail(2**16).encode()
        found = re.findall(rb"unknown parameter <.*|Invalid value <.*", said)
        return b"".join(b"error: %b\n" % line for line in found)

    def remedied(self, command: list[str], traits: Iterable[Trait]) -> list[str]:
        """Presolving would stop at a ray, with "infeasible or unbounded"."""
        if "optimize" not in command or not any(trait[0] == "ray" for trait in traits):
            return command
        at = command.index("optimize")
        return [*command[:at], "set presolving maxrounds 0", "-c", *command[at:]]

    def scan(self, text: bytes, listener: Listener) -> bytes:
        parts = (
            # The table's primal bound is the last number, before the gap and the progress.
            rb"(?m)(?:\| ?|seconds, objective value )(-?\d\.\d{6}e[-+][01]\d)"
            rb"(?: \|[^|e\n]*\|[^|\n]*)?$"
            rb"|^objective value: +(\S+)\n((?:\S.*\n)*)(\n)?"
        )
        for part in re.finditer(parts, text):
            if part[1]:
                listener.cost(part[1])
            elif part[4]:
                _report(listener, part[2], part[3])
            elif part.end() == len(text):
                return part[0]
        return b""

    def scan_end(self, streams: Streams, listener: Listener) -> None:
        pass


def _report(listener: Listener, cost: bytes, text: bytes) -> None:
    """A point at infinity is no solution. All zeros are one, so a model is never empty."""
    model = [b"%b %b" % pair for pair in re.findall(rb"(?m)^(x\d+) +(\S+)", text)]
    if not re.search(rb"inf|e\+(?:[2-9]\d|\d{3})", b" ".join([cost, *model])):
        listener.solution(cost, model or [b""])


FORMAT, HIGHS, SCIP = Mip(), Highs(), Scip()
