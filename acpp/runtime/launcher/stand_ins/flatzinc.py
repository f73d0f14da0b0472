"""A FlatZinc solver's output, which `minizinc` turns into the model's own."""

from __future__ import annotations

from ...text import Refusal
from .dialect import Dialect

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ..lineup import Lineup
    from ..preparing import Input
    from ..printing import Outcome


class FlatZinc(Dialect):
    translates = catches_signals = True

    def admit(self, instance: Input, lineup: Lineup) -> None:
        if instance.suffix != ".fzn":
            raise Refusal("its input is no FlatZinc")
        super().admit(instance, lineup)

    def solution_text(self) -> bytes:
        return self._solution() if "all" in self.call else b""

    def ending(self, outcome: Outcome) -> Iterable[bytes]:
        if self.count and "all" not in self.call:
            yield self._solution()
        yield from self.notation.ending_text(outcome.result, [])

    def code(self, outcome: Outcome) -> int:
        return 0

    def _solution(self) -> bytes:
        return self.notation.solution_text(self.count, self.model, "")
