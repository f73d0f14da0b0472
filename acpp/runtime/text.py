"""Reading files of any size in bounded memory, and refusing broken ones."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

CHUNK = 2**18
LINE_LIMIT = 2**28


class BadInput(Exception):
    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause, line)
        self.cause, self.line = cause, line

    def __str__(self) -> str:
        return self.cause if self.line is None else f"line {self.line}: {self.cause}"

    def refusal(self, name: str) -> Refusal:
        place = f"{'stdin' if name == '-' else name}{f':{self.line}' if self.line else ''}"
        return Refusal(f"{place}: {self.cause}")


class Refusal(Exception):
    """The launcher cannot do what it was asked. It says so and exits with 1."""


def blocks(chunks: Iterable[bytes], limit: float = LINE_LIMIT) -> Iterator[bytes]:
    """The same bytes, cut at line ends. Only the last block may lack one."""
    pending: list[bytes] = []
    size = 0
    for chunk in chunks:
        end = chunk.rfind(b"\n") + 1
        if end:
            yield b"".join([*pending, chunk[:end]])
            pending, size = [], 0
        pending.append(chunk[end:])
        size += len(chunk) - end
        if size > limit:
            raise BadInput(f"a line is longer than the limit of {limit / 2**20:.0f} MiB")
    if size:
        yield b"".join(pending)


def file_chunks(path: str, start: int = 0, end: int = 2**62) -> Iterator[bytes]:
    with open(path, "rb") as file:
        if start:
            file.seek(start)
        while chunk := file.read(min(CHUNK, end - start)):
            start += len(chunk)
            yield chunk


def words(text: bytes) -> Iterator[list[bytes]]:
    """`text.split()` in batches, as a list of all words takes ten times the room of the text."""
    start = 0
    while start < len(text):
        end = text.find(b" ", start + CHUNK) + 1 or len(text)
        yield text[start:end].split()
        start = end


def quote(text: bytes) -> str:
    return repr(text[:40].decode(errors="replace"))
