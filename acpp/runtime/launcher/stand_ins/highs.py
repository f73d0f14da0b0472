"""HiGHS's solving report and its solution file, for models with integer variables."""

from __future__ import annotations

import os

from ...kinds.mip import read
from ...text import Refusal
from .dialect import Dialect

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from ...kinds.mip.model import Model
    from ..lineup import Lineup
    from ..preparing import Input
    from ..printing import Outcome

_STATUS = {"optimum": "Optimal", "unsat": "Infeasible"}


class Highs(Dialect):
    _problem: Model | None = None

    def admit(self, instance: Input, lineup: Lineup) -> None:
        super().admit(instance, lineup)
        self._problem = read(instance.path)
        if self._problem.quadratic or not self._problem.integer:
            raise Refusal("a race has no dual values or basis, as HiGHS gives for such a model")

    def accept(self, outcome: Outcome) -> None:
        super().accept(outcome)
        if outcome.result == "unbounded":
            raise Refusal("HiGHS has several words for unbounded")

    def ending(self, outcome: Outcome) -> Iterable[bytes]:
        if self.signal:
            return []
        status = _STATUS.get(outcome.result, "Time limit reached")
        report = "".join(self._report(outcome, status)).encode()
        for meaning, text in (("result", self._solution(status)), ("log", [report])):
            if meaning in self.call:
                with open(self.call[meaning], "wb") as file:
                    file.writelines(text)
        return [] if "silent" in self.call else [report]

    def code(self, outcome: Outcome) -> int:
        return 0 if outcome.turn else self.described["unknown_code"]

    def _report(self, outcome: Outcome, status: str) -> Iterator[str]:
        """A race knows no dual bound before it has a proof."""
        worst, best = (
            ("-inf", "inf") if self._problem and self._problem.maximise else ("inf", "-inf")
        )
        primal, proven = self.cost.removesuffix(".0") or worst, outcome.result == "optimum"
        rows = [
            ("Model", os.path.basename(self.call.files[0]).partition(".")[0]),
            ("Status", status),
            ("Primal bound", primal),
            ("Dual bound", primal if proven else best),
            ("Gap", "0% (tolerance: 0.01%)" if proven else "inf"),
            ("Solution status", "feasible" if self.count else "-"),
            *[("", f"{primal} (objective)")] * bool(self.count),
            ("Timing", f"{outcome.seconds:.2f}"),
        ]
        yield "Solving report\n"
        yield from (f"  {name:18}{value}\n" for name, value in rows)

    def _solution(self, status: str) -> Iterator[bytes]:
        yield f"Model status\n{status}\n\n# Primal solution values\n".encode()
        if self.count and (problem := self._problem):
            values, activities = problem.values(self.last_model()), [0.0] * len(problem.rows)
            for value, entries in zip(values, problem.entries):
                for row in entries if value else ():
                    activities[row] += entries[row] * value
            rows = [name or b"HiGHS_R%d" % row for row, name in enumerate(problem.rows)]
            yield f"Feasible\nObjective {self.cost.removesuffix('.0')}\n".encode()
            yield b"# Columns %d\n" % len(values)
            yield from (b"%b %.15g\n" % pair for pair in zip(problem.columns, values))
            yield b"# Rows %d\n" % len(rows)
            yield from (b"%b %.15g\n" % pair for pair in zip(rows, activities))
        else:
            yield b"None\n"
        yield b"\n# Dual solution values\nNone\n\n# Basis\nHiGHS_basis_file v2\nNone\n"
