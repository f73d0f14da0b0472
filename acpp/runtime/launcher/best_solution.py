"""The best solution so far: checking it, sharing its bound, and knowing when it is optimal."""

from __future__ import annotations

import os
import time

from ..kinds.assignments import Unchecked, WrongModel
from ..outputs.answers import Answer
from ..outputs.solutions import Solutions
from ..process.jobs import INFINITY, PARTING_GRACE
from ..text import CHUNK
from .turns import Turn, fill

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..kinds import Cost
    from ..kinds.checker import SolutionChecker
    from ..outputs.solutions import Solution
    from .lineup import Racer
    from .preparing import Input
    from .printing import Printer
    from .turns import Starter

_WAITING = 0.4
"""The waiting threshold as a share of the restart threshold: sunny-cp's 2 s and 5 s."""
_MARGIN = 1e-6
"""By how much, relatively, a real cost must beat the incumbent's."""


class _Progress:
    """How far one turn has come."""

    def __init__(self, reader: Solutions, bound: Cost | None, strict: bool, copy: str) -> None:
        self.reader, self.offset = reader, 0
        self.bound, self.strict = bound, strict
        """The incumbent's cost that it started with, and whether it must do better than that."""
        self.copy = copy
        """Its own file, with the bound in it."""
        self.heard = time.monotonic()

    @property
    def cost(self) -> Cost | None:
        return min(filter(None, [self.bound, *self.reader.claims[-1:]]), default=None)


class BestSolution:
    def __init__(
        self, checker: SolutionChecker, instance: Input, starter: Starter, printer: Printer
    ):
        self._checker, self._instance = checker, instance
        self._starter, self._printer = starter, printer
        self._checks = not starter.options.no_check
        self._sharing = starter.options.share_bounds is not None
        self._threshold = starter.options.share_bounds or INFINITY
        self._progress: dict[Turn, _Progress] = {}
        self.cost: Cost | None = None
        self.finder: Racer | None = None
        self.proven = False

    def turn(self, racer: Racer, share: int) -> Turn:
        """A turn that starts from the incumbent's cost, if bounds are shared."""
        path, copy = self._instance.file_of(racer), ""
        bound = self.cost if self._takes_bound(racer) else None
        arguments, strict = [], False
        if bound and racer.solver["bound"]:
            # The bound is inclusive. Lowering a vector's last cost can lose solutions in clasp.
            strict = len(bound) == 1 and isinstance(bound[0], int)
            limit = (bound[0] - 1,) if strict else bound
            if self._instance.kind.inexact:  # solvers differ on whether a tie is cut off
                strict, limit = True, (bound[0] - _MARGIN * max(1.0, abs(bound[0])),)
            text = self._checker.bound(limit)
            arguments = [fill(argument, {"bound": text}) for argument in racer.solver["bound"]]
        elif bound:
            kind = self._instance.kind
            name = f"bounded-{os.urandom(6).hex()}{kind.translated_suffix}"
            file = self._instance.folder.file(name)
            path = copy = file.fill(kind.bounded(path, bound)).path
            file.close()
            strict = True  # or as near as floats allow
        turn = Turn(racer, self._starter, path, share, bound=arguments)
        turn.job.grace = PARTING_GRACE
        turn.job.terminal = not racer.output.flushes
        if racer.output.has_costs:
            reader = Solutions(self._checker, racer.output)
            self._progress[turn] = _Progress(reader, bound, strict, copy)
        return turn

    def bounds(self, turn: Turn) -> bool:
        """Was it told to beat a solution? Then its "unsatisfiable" says that this is optimal."""
        return turn in self._progress and bool(self._progress[turn].bound)

    def listen(self, turn: Turn) -> str:
        """Take the best of what it has printed since. Returns its fault, if that is wrong."""
        if not (progress := self._progress.get(turn)):
            return ""
        reader, stdout = progress.reader, turn.streams.stdout
        solutions: list[Solution] = []
        claims, size = len(reader.claims), stdout.size()
        while progress.offset < size:
            data = os.pread(stdout.descriptor, CHUNK, progress.offset)
            progress.offset += len(data) or size
            solutions = solutions[-2:] + reader.feed(data)
        if len(reader.claims) > claims:
            progress.heard = time.monotonic()
        return self._consider(turn, solutions) or reader.fault

    def judge(self, turn: Turn, answer: Answer) -> Answer:
        """What is left of the answer of a turn that has ended, given all solutions so far."""
        fault = self.listen(turn)
        if not (progress := self._progress.pop(turn, None)):
            if answer.lacks_proof:
                return Answer("unknown", "it did not prove its solution optimal")
            own = None
            if answer.verified:
                plain = self._starter.plain(turn.racer, self._instance)
                own = self._instance.checker_for(turn.racer).cost(answer.model, plain)
            return self._against(answer, None, own)
        if progress.copy:
            os.unlink(progress.copy)
        last = progress.reader.close(answer, turn.streams)
        if fault := fault or self._consider(turn, last):
            return Answer("wrong", fault)
        own = progress.reader.best.cost if progress.reader.best else None
        outdone = own and progress.bound and own >= progress.bound
        if outdone and self._instance.kind.inexact and answer.claim in ("optimum", "unsat"):
            # HiGHS keeps solutions beyond its cutoff, and may call the best of them optimal.
            return self._against(Answer("solved", verdict="unsat"), progress, None)
        return self._against(progress.reader.conclude(answer), progress, own)

    def restart_time(self, turn: Turn) -> float:
        """When a turn that is behind will have been silent for the restart threshold."""
        progress = self._progress.get(turn)
        if not (progress and self.cost and self._takes_bound(turn.racer)):
            return INFINITY
        behind = progress.cost is None or progress.cost > self.cost
        return progress.heard + self._threshold if behind else INFINITY

    def busy_until(self, turn: Turn) -> float:
        """A turn may overrun its slot while its solutions keep coming."""
        progress = self._progress.get(turn)
        if progress and progress.reader.claims and self._threshold < INFINITY:
            return progress.heard + _WAITING * self._threshold
        return 0.0

    def _takes_bound(self, racer: Racer) -> bool:
        kind = self._instance.kind
        in_file = kind.takes_bound and racer.output.family == kind.notation
        return bool(racer.solver["bound"] or in_file) and self._sharing

    def _consider(self, turn: Turn, solutions: list[Solution]) -> str:
        """Only the best whole solution is checked, so a flood of them costs little."""
        racer = turn.racer
        checker = self._instance.checker_for(racer)
        plain = self._starter.plain(racer, self._instance)
        for solution in reversed(solutions[-2:]):
            if self.cost and solution.cost >= self.cost:
                break
            cost = solution.cost
            try:
                cost = checker.true_cost(solution.model, cost, plain) if self._checks else cost
            except (WrongModel, Unchecked) as wrong:
                return str(wrong)
            except ValueError:  # cut off
                continue
            self.cost, self.finder = cost, racer
            if self._instance.kind.is_read:
                self._printer.solution(racer, solution.model, self._checker.printed(cost))
            else:  # the solution is somewhere in its output
                self._printer.verbatim = turn.streams
            break
        return ""

    def _against(self, answer: Answer, progress: _Progress | None, own: Cost | None) -> Answer:
        """A solution outweighs any claim that there is none so good."""
        if answer.state != "solved":
            return answer
        best = progress.reader.best if progress else None
        if best and (not self.cost or best.cost < self.cost):
            return Answer("crashed", "its last model is garbled or incomplete")
        if answer.verdict == "unbounded" or not self.cost or not (own or answer.verdict == "unsat"):
            return answer
        if own:
            floor, claim = own, f"it said that {self._checker.printed(own)} is optimal"
        elif progress and progress.bound and progress.strict:
            floor = progress.bound
            claim = f"it said that nothing beats {self._checker.printed(floor)}"
        else:
            floor, claim = (INFINITY,), "it said unsatisfiable"
        if self.cost < floor and not self._checker.is_near(self.cost[0], floor[0]):
            assert self.finder
            found = f"component {self.finder.number} found {self._checker.printed(self.cost)}"
            return Answer("wrong", f"{claim}, but {found}{', which was checked' * self._checks}")
        if best or not own:  # else it is a wrapper's own solution, which may be better still
            self.proven = answer.optimum = True
        return answer
