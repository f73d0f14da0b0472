"""What a solver's output and exit code say, and whether to believe it."""

from __future__ import annotations

from ..kinds.assignments import Unchecked
from ..kinds.traits import doubt
from ..process.jobs import INFINITY
from ..process.scratch import Scratch
from ..text import blocks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Collection, Iterable, Iterator
    from typing import Literal

    from ..kinds import Verdict as Verdict
    from ..kinds.traits import Trait
    from ..process.jobs import Ending

    State = Literal[
        "solved", "timeout", "unknown", "interrupted", "memout", "crashed", "wrong", "abort"
    ]

GAVE_UP = "it gave up"


class Answer:
    def __init__(self, state: State, cause: str = "", verdict: Verdict = "") -> None:
        self.state: State = state
        self.cause = cause
        """Why it is not solved."""
        self.verdict: Verdict = verdict
        self.optimum = self.verified = False
        self.vouched = False
        """Does a wrapper say `SUCCESS`, with nothing to show that it has just some solution?"""
        self.model: list[bytes] = []
        """Lines of literals without their `v`; the one line of atoms; or MiniZinc's text."""
        self.cost = b""
        self.runtime: float | None = None
        """As a wrapper reports it."""

    @property
    def claim(self) -> str:
        """What it says that no solution can show: `optimum`, `unsat`, `unbounded` or nothing."""
        if self.state != "solved":
            return ""
        return "optimum" if self.optimum else self.verdict * (self.verdict != "sat")

    @property
    def lacks_proof(self) -> bool:
        """Is it solved only if the instance has no objective?"""
        return self.state == "solved" and not (self.claim or self.vouched)

    def has_solution(self) -> bool:
        """What a solver says about a problem that a check has put to it."""
        if self.state != "solved" or self.verdict not in ("sat", "unsat"):
            raise Unchecked(f"the solver that was to check its solution failed: {self.cause}")
        return self.verdict == "sat"


class Streams:
    """The files that one solver process writes."""

    def __init__(self, make: Callable[[], Scratch] = Scratch) -> None:
        self.stdout, self.stderr, self.model = make(), make(), Scratch()
        self.files = (self.stdout, self.stderr, self.model)

    def tail(self, size: int) -> str:
        ends = (file.tail(size).strip() for file in self.files)
        return "\n".join(filter(None, ends))


class Execution:
    """A solver process that has ended."""

    def __init__(self, command: list[str], instance: str, streams: Streams, ending: Ending) -> None:
        self.command, self.instance, self.streams, self.ending = command, instance, streams, ending


def lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    for block in blocks(chunks, INFINITY):
        yield from block.splitlines()


def judge(
    answer: Answer,
    check: Callable[[list[bytes]], str] | None,
    lacks: Collection[str],
    traits: Iterable[Trait],
    excerpt: bool = False,
    bounded: bool = False,
) -> Answer:
    """What can be believed of an answer, in a measured run and in a launcher's race alike.

    `check` says what is wrong with a model. An `excerpt` need not show a whole one. A solver that
    was `bounded` by a solution claims that this is optimal, whatever it claims.
    """
    if check and answer.state == "solved" and answer.model:
        try:
            if fault := check(answer.model):
                return Answer("wrong", fault, "sat")
            answer.verified = True
        except Unchecked as why:
            if not excerpt:
                return Answer("crashed", str(why))
        except ValueError:
            return Answer("crashed", "its model is garbled or incomplete")
    if cause := doubt("optimum" if answer.claim and bounded else answer.claim, lacks, traits):
        answer.state, answer.cause = "unknown", cause
    return answer
