"""What all dialects share: they race only what they can answer as their program would."""

from __future__ import annotations

from ...kinds.traits import doubt
from ...text import Refusal
from ..printing import Printer

TYPE_CHECKING = False
if TYPE_CHECKING:
    import signal
    from collections.abc import Callable

    from ...outputs import OutputFormat
    from ..lineup import Lineup, Racer
    from ..preparing import Input
    from ..printing import Outcome
    from .call import Call
else:
    import _signal as signal


class Dialect(Printer):
    translates = False
    """Does its program read the forms that are ground or flattened first?"""
    catches_signals = False
    """If not, its program dies of the signal that interrupts it."""

    def __init__(self, notation: OutputFormat, call: Call) -> None:
        super().__init__(notation)
        self.call, self.described = call, call.described
        self.signal = 0
        """The one to die of, once all is printed."""

    def admit(self, instance: Input, lineup: Lineup) -> None:
        self.instance, self._lineup = instance, lineup
        if instance.form and instance.form.source != self.translates:
            raise Refusal(f"the program reads {instance.form.name} in another way, if at all")
        if ("first" if instance.checker else "all") in self.call:
            raise Refusal("a race gives one solution, and that an optimal one")
        library, claim = (
            tuple(self.described["library"]),
            "optimum" if instance.checker else "unsat",
        )
        self.keep(lambda racer: racer.library == library)
        if all(doubt(claim, r.lacks, instance.traits_for(r)) for r in lineup.usable()):
            raise Refusal("no component's proof would count")

    def keep(self, suits: Callable[[Racer], bool]) -> None:
        for racer in self._lineup.usable():
            if not suits(racer):
                self._lineup.timetable.drop(racer.number)
        if not self._lineup.usable():
            raise Refusal("no component can answer as the program would")

    def accept(self, outcome: Outcome) -> None:
        if not (outcome.turn or outcome.signal or self.begun):
            raise Refusal("every component failed or gave up")
        if outcome.interrupted and not (self.catches_signals or self.timed_out(outcome)):
            self.signal = outcome.signal

    def solution_text(self) -> bytes:
        return b""

    def code(self, outcome: Outcome) -> int:
        settled = outcome.result not in ("unknown", "error")
        return super().code(outcome) if settled else self.described["unknown_code"]

    def unknown(self) -> bytes:
        return f"{self.described['unknown']}\n".encode().lstrip()

    @staticmethod
    def timed_out(outcome: Outcome) -> bool:
        return outcome.signal == signal.SIGALRM
