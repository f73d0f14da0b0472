"""The launcher's stdout: solutions as they come, then the verdict, in the problem's usual form."""

from __future__ import annotations

import os

from ..process.scratch import note, write_all
from ..text import CHUNK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from ..kinds import Renderer
    from ..outputs import OutputFormat
    from ..outputs.answers import Streams
    from .lineup import Lineup, Racer
    from .preparing import Input
    from .turns import Turn

_CODES = {"sat": 10, "unsat": 20, "optimum": 30, "unbounded": 40, "error": 1}


class Outcome:
    def __init__(self, result: str, winner: Racer | None = None, turn: Turn | None = None) -> None:
        self.result, self.winner = result, winner
        self.turn = turn
        """The one that settled the instance. Without it, the result is not final."""
        self.signal, self.seconds = 0, 0.0
        """What interrupted the race, if anything: SIGALRM for the timeout."""

    @property
    def interrupted(self) -> bool:
        """A signal that comes with the answer does not count."""
        return bool(self.signal and not self.turn)


class Printer:
    """A stand-in's dialect overrides `admit`, `accept`, `solution_text`, `ending` and `code`."""

    def __init__(self, notation: OutputFormat) -> None:
        self.notation = notation
        self.renderer: Renderer | None = None
        """There is one once the instance is ready."""
        self.verbatim: Streams | None = None
        """A winner's output that is passed on unread."""
        self.model: list[bytes] = []
        self.count, self.cost = 0, ""
        self.begun = False
        """Has anything gone to stdout?"""
        self._pending = b""
        self._written: list[int] = []

    def admit(self, instance: Input, lineup: Lineup) -> None:
        """Before the race. It may drop components, or raise `Refusal`."""

    def accept(self, outcome: Outcome) -> None:
        """After the race, before anything is written of its end. It may raise `Refusal`."""
        if outcome.result == "error":
            note("every component failed")

    def solution_text(self) -> bytes:
        return self.notation.solution_text(self.count, self.model, self.cost)

    def ending(self, outcome: Outcome) -> Iterable[bytes]:
        if self.renderer and self.verbatim:
            yield from self.renderer.verbatim(self.verbatim.stdout.chunks())
            yield from self.verbatim.model.chunks()
        else:
            yield from self.notation.ending_text(outcome.result, self.last_model())

    def code(self, outcome: Outcome) -> int:
        return _CODES.get(outcome.result, 0)

    def last_model(self) -> list[bytes]:
        return self.renderer.last(self.model) if self.renderer and self.model else []

    def solution(self, racer: Racer, model: list[bytes], cost: str) -> None:
        assert self.renderer
        self.count, self.cost = self.count + 1, cost
        self.model = self.renderer.solution(model, racer.library)
        self._pending, self._written = self._rest() + self.solution_text(), []

    def flush(self) -> None:
        """A signal may end this anywhere, and nothing is then lost or repeated."""
        while rest := self._rest():
            self.begun = True
            try:  # no handler can run between the write and the note of it
                self._written.extend(map(os.write, [1], [rest]))
            except BlockingIOError:
                return

    def close(self) -> None:
        if self.renderer:
            self.renderer.close()

    def finish(self, outcome: Outcome) -> None:
        chunk, self.begun = bytearray(self._rest()), True
        for part in self.ending(outcome):
            chunk += part
            if len(chunk) > CHUNK:
                write_all(1, bytes(chunk))
                chunk.clear()
        write_all(1, bytes(chunk))

    def save(self, outcome: Outcome, path: str) -> None:
        """Atomically. Without a solution the file is empty, so that no old one is taken for it."""
        draft = f"{path}.{os.urandom(6).hex()}"
        try:
            with open(draft, "xb") as file:
                file.writelines(self._solution_file(outcome))
            os.replace(draft, path)
        finally:
            if os.path.exists(draft):
                os.unlink(draft)

    def _solution_file(self, outcome: Outcome) -> Iterator[bytes]:
        if self.verbatim:
            yield from self.ending(outcome)
        elif self.model:
            yield from self.notation.solution_file(outcome.result, self.last_model(), self.cost)

    def _rest(self) -> bytes:
        return self._pending[sum(self._written) :]
