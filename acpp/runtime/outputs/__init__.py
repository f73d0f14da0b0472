"""Reading what solvers print, and printing likewise.

An output format is one module with a subclass of `OutputFormat`, and a line in `OUTPUTS`.
"""

from __future__ import annotations

from ..tables import Table
from .answers import GAVE_UP, Answer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Mapping
    from typing import Protocol

    from ..kinds import Kind
    from ..kinds.traits import Trait
    from .answers import Execution, Streams

    class Listener(Protocol):
        """Is told of the parts of solutions, in the order in which they were printed."""

        def cost(self, text: bytes) -> None: ...
        def model(self, model: list[bytes]) -> None: ...
        def solution(self, cost: bytes, model: list[bytes]) -> None: ...
        def values(self, lines: bytes) -> None:
            """`v` lines, without the first `v`, of a model that may go on."""

        def end_values(self, if_whole: bool = False) -> None: ...


OUTPUTS: Table[OutputFormat] = Table(
    "output",
    {
        "dimacs": "acpp.runtime.outputs.dimacs:FORMAT",
        "clasp": "acpp.runtime.outputs.clasp:FORMAT",
        "smt": "acpp.runtime.outputs.smt:FORMAT",
        "aclib": "acpp.runtime.outputs.aclib:FORMAT",
        "minizinc": "acpp.runtime.outputs.minizinc:FORMAT",
        "mip": "acpp.runtime.outputs.mip:FORMAT",
        "highs": "acpp.runtime.outputs.mip:HIGHS",
        "scip": "acpp.runtime.outputs.mip:SCIP",
        "patterns": "acpp.runtime.outputs.patterns:FORMAT",
        "exit-code": "acpp.runtime.outputs.exit_code:FORMAT",
    },
)
_STOPPING_SIGNALS = (1, 2, 9, 15)  # HUP, INT, KILL and TERM come from outside


class OutputFormat:
    """A new format needs a `family` and `answer`; a kind's `notation` also `scan` and the texts."""

    family: str
    """The format that reads a launcher whose winner has this one. Usually its own name."""
    has_costs = True
    """Is it read for solutions and their costs? If not, a launcher passes it on as it is."""
    has_verdict = True
    """False if it can report success and say nothing else."""
    passed_on = False
    """Does a launcher print the winner's output even so, as it responds to the instance?"""
    wrapper = False
    """Is the program called as AClib's wrappers are, and does it report its own time?"""
    flushes = False
    """Does each solution come at once? If not, the solver gets a terminal, which is slower."""
    needs_names = True
    """Must instances be files with names and suffixes?"""
    from_clasp = False
    """Is the program clasp, or built on it, with its options and its faults?"""
    lacks: tuple[str, ...] = ()
    """The features that its solvers lack, unless their files say otherwise."""
    memout_codes: tuple[int, ...] = ()
    sense = b""
    """`min` or `max`, if it tells costs for a kind that acpp does not read."""

    def configured(self, table: Mapping[str, str], kind: Kind) -> OutputFormat:
        """Itself with a solver file's `[output]` table."""
        return self

    def read(self, execution: Execution, kind: Kind) -> Answer:
        """The answer of a job that has ended, in whatever way."""
        ending, code = execution.ending, execution.ending.code
        if ending.error:
            return Answer("crashed", f"it cannot start: {ending.error}")
        if ending.limit == "time":
            return Answer("timeout", "it ran out of time")
        if ending.limit == "memory" or code in self.memout_codes:
            return Answer("memout", "it ran out of memory")
        if ending.limit == "output":
            return Answer("crashed", "it wrote more output than there is room for")
        if -code in _STOPPING_SIGNALS or code - 128 in _STOPPING_SIGNALS:
            signal = -code if code < 0 else code - 128
            return Answer("interrupted", f"it was killed by signal {signal}")
        if code < 0:
            return Answer("crashed", f"it died of signal {-code}")
        answer = self.answer(execution, kind)
        if self.has_costs or answer.state != "solved":
            return answer
        answer = OUTPUTS[kind.notation].amend(answer, execution, kind, self.wrapper)
        if answer.state == "solved" and kind.is_read and not (answer.verdict or answer.vouched):
            return Answer("unknown", GAVE_UP)
        return answer

    def answer(self, execution: Execution, kind: Kind) -> Answer:
        """Of a solver that has ended by itself."""
        raise NotImplementedError

    def remedied(self, command: list[str], traits: Iterable[Trait]) -> list[str]:
        """The command for an instance with these traits, which its solver lacks."""
        return command

    def notation_for(self, kind: Kind) -> OutputFormat:
        """What a launcher prints in, if its best solver has this format."""
        return OUTPUTS[kind.notation]

    def solutions_in(self, kind: Kind) -> OutputFormat:
        """What scans the solutions of a solver that has this format."""
        return OUTPUTS[kind.notation]

    def amend(self, answer: Answer, execution: Execution, kind: Kind, wrapped: bool) -> Answer:
        """Add what was printed in this notation to the answer of a wrapper or an exit code."""
        return answer

    def scan(self, text: bytes, listener: Listener) -> bytes:
        """Report the solutions in whole lines. Returns the lines to be given again with more."""
        raise NotImplementedError

    def scan_end(self, streams: Streams, listener: Listener) -> None:
        """Report the solution that only the end of a run shows, such as one in the model file."""

    def solution_text(self, number: int, model: list[bytes], cost: str) -> bytes:
        """What a launcher prints as a solution comes."""
        raise NotImplementedError

    def ending_text(self, result: str, model: list[bytes]) -> Iterator[bytes]:
        """What a launcher prints at the end, given the last solution."""
        raise NotImplementedError

    def solution_file(self, result: str, model: list[bytes], cost: str) -> Iterator[bytes]:
        """What a launcher's `--solution` holds."""
        yield self.solution_text(1, model, cost)
        yield from self.ending_text(result, model)
