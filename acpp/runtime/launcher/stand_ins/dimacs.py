"""SAT solvers' output: that of the competitions, and MiniSat's."""

from __future__ import annotations

from ...kinds.sat.clauses import announced
from ...text import file_chunks
from .dialect import Dialect

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ..printing import Outcome

_WORDS = {"sat": (b"SATISFIABLE", b"SAT"), "unsat": (b"UNSATISFIABLE", b"UNSAT")}


def completed(model: list[bytes], formula: str) -> list[bytes]:
    """MiniSat stops at the last variable that a clause has, but clients look up all."""
    lines = [*model[:-1], model[-1].removesuffix(b"0").rstrip()]
    variables = announced(file_chunks(formula))[1]
    if sum(len(line.split()) for line in lines) < variables:
        known = {abs(int(word)) for line in lines for word in line.split()}
        lines.append(b" ".join(b"-%d" % v for v in range(1, variables + 1) if v not in known))
    return [*lines[:-1], (lines[-1] + b" 0").lstrip()]


class Dimacs(Dialect):
    def ending(self, outcome: Outcome) -> Iterable[bytes]:
        if not outcome.turn:
            return [self.unknown()]
        shown = self.model and "no-models" not in self.call
        model = completed(self.model, self.instance.path) if shown else []
        return self.notation.ending_text(outcome.result, model)


class MiniSat(Dialect):
    catches_signals = True

    def ending(self, outcome: Outcome) -> Iterable[bytes]:
        status, short = _WORDS.get(outcome.result, (b"INDETERMINATE", b"INDET"))
        if "result" in self.call:
            with open(self.call["result"], "wb") as file:
                file.write(short + b"\n")
                if self.model:
                    file.write(b" ".join(completed(self.model, self.instance.path)) + b"\n")
        return [status + b"\n"]
