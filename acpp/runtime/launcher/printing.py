"""The launcher's stdout: solutions as they come, then the verdict, in the problem's usual form."""

from __future__ import annotations

import os

from ..process.scratch import write_all
from ..text import CHUNK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..kinds import Renderer
    from ..outputs import OutputFormat
    from ..outputs.answers import Streams
    from .lineup import Racer


class Printer:
    def __init__(self, notation: OutputFormat) -> None:
        self._notation = notation
        self.renderer: Renderer | None = None
        """There is one once the instance is ready."""
        self.verbatim: Streams | None = None
        """A winner's output that is passed on unread."""
        self._model: list[bytes] = []
        self._count, self._cost = 0, ""
        self._pending = b""
        self._written: list[int] = []

    def solution(self, racer: Racer, model: list[bytes], cost: str) -> None:
        assert self.renderer
        self._count, self._cost = self._count + 1, cost
        self._model = self.renderer.solution(model, racer.library)
        text = self._notation.solution_text(self._count, self._model, cost)
        self._pending, self._written = self._rest() + text, []

    def flush(self) -> None:
        """A signal may end this anywhere, and nothing is then lost or repeated."""
        while rest := self._rest():
            try:  # no handler can run between the write and the note of it
                self._written.extend(map(os.write, [1], [rest]))
            except BlockingIOError:
                return

    def close(self) -> None:
        if self.renderer:
            self.renderer.close()

    def finish(self, result: str) -> None:
        chunk = bytearray(self._rest())
        for part in self._ending(result):
            chunk += part
            if len(chunk) > CHUNK:
                write_all(1, bytes(chunk))
                chunk.clear()
        write_all(1, bytes(chunk))

    def save(self, result: str, path: str) -> None:
        """Atomically. Without a solution the file is empty, so that no old one is taken for it."""
        draft = f"{path}.{os.urandom(6).hex()}"
        try:
            with open(draft, "xb") as file:
                if self.verbatim:
                    file.writelines(self._ending(result))
                elif self.renderer and self._model:
                    model = self.renderer.last(self._model)
                    file.writelines(self._notation.solution_file(result, model, self._cost))
            os.replace(draft, path)
        finally:
            if os.path.exists(draft):
                os.unlink(draft)

    def _rest(self) -> bytes:
        return self._pending[sum(self._written) :]

    def _ending(self, result: str) -> Iterator[bytes]:
        if self.renderer and self.verbatim:
            yield from self.renderer.verbatim(self.verbatim.stdout.chunks())
            yield from self.verbatim.model.chunks()
        else:
            model = self.renderer.last(self._model) if self.renderer and self._model else []
            yield from self._notation.ending_text(result, model)
