"""A run, and the rules that it is measured and scored under."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from acpp.core.instance import Verdict

Status = Literal["solved", "censored", "memout", "crashed", "wrong"]
Clock = Literal["cpu", "wall"]

Cost = tuple[int | float, ...]
"""Highest priority first, and always minimised: what is maximised is negated."""
Curve = tuple[tuple[float, Cost], ...]
"""When each better solution was found, on the run's clock. Times rise, and costs fall strictly."""


@dataclass(frozen=True)
class Rules:
    cutoff: float
    memory: int
    """Bytes for one component."""
    clock: Clock = "cpu"
    """Components with several cores are always measured by wall clock."""
    par: float = 10.0
    objective: str = "runtime"
    """A name in `objectives.table`."""
    gap: float = 0.0
    """`Kind.gap`: how much better than a proven optimum, relatively, a solution may be."""

    @property
    def penalty(self) -> float:
        return self.par * self.cutoff


class Run(NamedTuple):
    """One component on one instance under a cap. A tuple, as millions may be in memory."""

    component: str
    """`Component.key`"""
    instance: str
    """`Instance.key`"""
    status: Status
    """On an optimisation problem, `solved` is a proof: of an optimum (sat), or of unsat."""
    time: float
    """On the clock that counts, or as a wrapper reports it. Censored: a lower bound."""
    cap: float
    verdict: Verdict = ""
    verified: bool = False
    """The model was checked against the instance."""
    cpu: float = 0.0
    wall: float = 0.0
    memory: int = 0
    """Peak, in bytes."""
    memory_limit: int = 0
    repetition: int = 0
    """0 for the runs that searches use; other numbers are fresh measurements."""
    detail: str = ""
    """Why it crashed or is wrong, with the end of its output."""
    curve: Curve = ()
    """Of an optimisation run that is not wrong, however it ended; no point is later than `time`."""
