"""The improving solutions in a solver's output, read while it grows.

A solution is a whole model with its cost. Solvers print the two in either order, and some print
every cost as they find it but only the last model, when they end or are told to.
"""

from __future__ import annotations

from ..kinds.assignments import WrongModel
from ..process.jobs import INFINITY
from .answers import Answer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..kinds import Cost
    from ..kinds.checker import SolutionChecker
    from . import OutputFormat
    from .answers import Streams


class Solution:
    def __init__(self, cost: Cost, model: list[bytes]) -> None:
        self.cost = cost
        """Highest priority first, and minimised."""
        self.model = model
        """Literals without their `v`; the line of atoms; or MiniZinc's text up to its dashes."""


class Solutions:
    """Reads one process's output. Nothing is checked here: that is `SolutionChecker.true_cost`."""

    def __init__(self, checker: SolutionChecker, output: OutputFormat) -> None:
        self.checker, self._kind = checker, checker.kind
        self._notation = output.solutions_in(checker.kind)
        self.best: Solution | None = None
        self.claims: list[Cost] = []
        """The improving costs that were printed, with or without a model."""
        self.fault = ""
        """Why a model that came without a cost is wrong."""
        self._pending: list[bytes] = []
        self._rest = b""
        self._new: list[Solution] = []
        self._model: list[bytes] = []
        """The `v` lines of a model that may go on."""
        self._uncosted: list[bytes] | None = None
        self._cost: Cost | None = None
        """The last that was printed."""
        self._cost_follows = False

    def feed(self, data: bytes) -> list[Solution]:
        """The solutions that this much more output completes, each better than all before it."""
        end = data.rfind(b"\n") + 1
        if end:
            text = b"".join([*self._pending, data[:end]]).replace(b"\r", b"")
            self._pending = []
            self._rest = self._notation.scan(self._rest + text, self)
        self._pending.append(data[end:])
        if self._cost is None and self._kind.assigns:
            self._cost_uncosted()
        return self._take()

    def finish(self, stopped: bool) -> list[Solution]:
        """What only the end of the output completes. If `stopped`, its last lines may be lost."""
        if not stopped and not b"".join(self._pending).startswith(b"v"):
            self.end_values()
        self._cost_uncosted()
        return self._take()

    def close(self, answer: Answer, streams: Streams) -> list[Solution]:
        """Once all stdout is fed: the solution in the model file, and those that `finish` gives."""
        last = self.feed(b"\n") if streams.model.size() else []
        self._notation.scan_end(streams, self)
        return last + self.finish(stopped=answer.state not in ("solved", "unknown"))

    def conclude(self, answer: Answer) -> Answer:
        """The answer of the finished output, but solved only if that is a proof."""
        if self.fault:
            return Answer("wrong", self.fault, "sat")
        if answer.state != "solved" or answer.verdict == "unbounded":
            return answer
        if answer.verdict == "unsat":
            return Answer("wrong", "it gave a solution, and said unsat") if self.best else answer
        if self.best is None:
            if answer.optimum and not self.checker.checks:
                return answer
            return Answer("crashed", "its model is missing, garbled or incomplete")
        if not answer.optimum and self.best.cost != self._kind.lowest_cost:
            return Answer("unknown", "it did not prove its solution optimal")
        try:  # on the way a solver may overstate, but not an optimum
            cost = self.checker.cost(self.best.model) if self._kind.overstates else self.best.cost
        except WrongModel as wrong:
            return Answer("wrong", str(wrong), "sat")
        except ValueError:
            return Answer("crashed", "its model is garbled or incomplete")
        if cost != self.claims[-1] and not self.checker.is_near(cost[0], self.claims[-1][0]):
            said, shown = map(self.checker.printed, (self.claims[-1], cost))
            return Answer("wrong", f"it said {said} is optimal, but its model costs {shown}", "sat")
        answer.optimum, answer.verdict, answer.model = True, "sat", self.best.model
        return answer

    def _take(self) -> list[Solution]:
        new, self._new = self._new, []
        return new

    def values(self, lines: bytes) -> None:
        """Models end in 0, or are one string of bits, or end where the next cost or status is."""
        *ended, rest = lines.replace(b"\nv", b"\n").split(b" 0\n")
        for part in ended:
            self._model.append(part.replace(b"\n", b" ").strip() + b" 0")
            self.end_values()
        strings = not self._model and b" " not in rest.lstrip().partition(b"\n")[0].strip()
        for part in rest.splitlines() if strings else [rest.replace(b"\n", b" ")]:
            if part.strip():
                self._model.append(part.strip())
                if strings and not part.strip(b" 01") and self._is_whole():
                    self.end_values()

    def _is_whole(self) -> bool:
        words = b" ".join(self._model).split()
        bits = b"".join(words)
        return len(words if bits.strip(b"01") else bits) >= self.checker.variables

    def end_values(self, if_whole: bool = False) -> None:
        if self._model and (not if_whole or self._is_whole()):
            model, self._model = self._model, []
            if model != [b"0"] or self.checker.variables < 2:  # else a late terminator
                self.model(model)

    def solution(self, cost: bytes, model: list[bytes]) -> None:
        if parsed := self._parse(cost):
            self._offer(parsed, model)

    def model(self, model: list[bytes]) -> None:
        self._cost_follows |= self._cost is None
        if self._cost is None or self._cost_follows:
            self._cost_uncosted()
            self._uncosted = model
        else:
            self._offer(self._cost, model)

    def cost(self, text: bytes) -> None:
        if cost := self._parse(text):
            self._cost = cost
            self._claim(cost)
            if self._uncosted is not None:
                self._offer(cost, self._uncosted)
                self._uncosted = None

    def _cost_uncosted(self) -> None:
        """MaxSAT solvers need not print costs at all."""
        model, self._uncosted = self._uncosted, None
        if model is not None and self._kind.assigns:
            try:
                self._offer(self.checker.cost(model), model)
            except WrongModel as wrong:
                self.fault = str(wrong)
            except ValueError:
                return

    def _parse(self, text: bytes) -> Cost:
        try:
            cost = [int(w) if w.lstrip(b"+-").isdigit() else float(w) for w in text.split()]
        except ValueError:
            return ()
        if not all(-INFINITY < part < INFINITY for part in cost):
            return ()
        if self._kind.inexact:  # the last digits are noise, which must not rank solutions
            cost = [float(f"{part:.10g}") for part in cost]
        return tuple(-part if self.checker.maximising else part for part in cost)

    def _claim(self, cost: Cost) -> None:
        if not self.claims or cost < self.claims[-1]:
            self.claims.append(cost)

    def _offer(self, cost: Cost, model: list[bytes]) -> None:
        self._claim(cost)
        if self.best is None or cost < self.best.cost:
            self.best = Solution(cost, model)
            self._new.append(self.best)
