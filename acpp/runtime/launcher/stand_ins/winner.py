"""Dialects that pass on what the winner printed."""

from __future__ import annotations

import re

from ...text import Refusal, file_chunks
from .dialect import Dialect

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ..lineup import Lineup, Racer
    from ..preparing import Input
    from ..printing import Outcome

_IN_OWN_WORDS = rb"\(\s*(?:get-model|get-value|echo|eval)\b"
_BY_TACTIC = rb"\(\s*get-(?!model|value)|:print-success\s+true"
"""A core, a proof or statistics may be missing, or mean something else, under another tactic."""
_SURPRISE = rb'\(error "(?![^"\n]*model is not available)'


class Winner(Dialect):
    """For instances that acpp does not read. Only the solver that declares the stand-in races."""

    def admit(self, instance: Input, lineup: Lineup) -> None:
        super().admit(instance, lineup)
        self.keep(self._suits)

    def ending(self, outcome: Outcome) -> Iterable[bytes]:
        return super().ending(outcome) if self.verbatim else [self.unknown()] * (not self.signal)

    def code(self, outcome: Outcome) -> int:
        return outcome.turn.code if outcome.turn else self.described["unknown_code"]

    def _suits(self, racer: Racer) -> bool:
        return racer.installation.name == self.described["solver"]


class Z3(Winner):
    """Other solvers race too, if the script asks for nothing but the verdict."""

    def admit(self, instance: Input, lineup: Lineup) -> None:
        script = b"".join(file_chunks(instance.path))
        if re.search(_BY_TACTIC, script):
            raise Refusal("the script asks for more than a model")
        self._verdict_only = not re.search(_IN_OWN_WORDS, script)
        super().admit(instance, lineup)

    def accept(self, outcome: Outcome) -> None:
        super().accept(outcome)
        self._responses = b"".join(super().ending(outcome))
        foreign = outcome.winner and not super()._suits(outcome.winner)
        if re.search(_SURPRISE, self._responses) or (foreign and len(self._responses.split()) > 1):
            raise Refusal("the winner's responses may not be z3's")

    def ending(self, outcome: Outcome) -> Iterable[bytes]:
        return [self._responses]

    def code(self, outcome: Outcome) -> int:
        """The winner's own also counts the error of acpp's question for a model."""
        return int(b'(error "' in self._responses) if outcome.turn else super().code(outcome)

    def _suits(self, racer: Racer) -> bool:
        return self._verdict_only or super()._suits(racer)
