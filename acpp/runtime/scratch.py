"""Files without a name, which vanish with their process however it ends."""

from __future__ import annotations

import os

from .text import CHUNK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator


class Scratch:
    """Other processes open it by `path`, for as long as this one keeps it open."""

    def __init__(self, on_disk: bool = False) -> None:
        """On disk means in `$TMPDIR`, if its file system has nameless files; else in memory."""
        try:
            folder = (os.environ.get("TMPDIR") or "/tmp") if on_disk else ""
            self.descriptor = os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o600)
        except OSError:
            self.descriptor = os.memfd_create("acpp")
        self.path = f"/proc/{os.getpid()}/fd/{self.descriptor}"

    def fill(self, chunks: Iterable[bytes]) -> Scratch:
        with open(self.descriptor, "wb", closefd=False) as file:
            file.seek(0)
            file.truncate()
            file.writelines(chunks)
        return self

    def clear(self) -> None:
        os.ftruncate(self.descriptor, 0)

    def size(self) -> int:
        return os.fstat(self.descriptor).st_size

    def room(self) -> float:
        """Free bytes on its disk; for a file in memory, half of the machine's memory."""
        disk = os.fstatvfs(self.descriptor)
        if disk.f_blocks:
            return disk.f_bavail * disk.f_frsize
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2

    def chunks(self) -> Iterator[bytes]:
        for offset in range(0, self.size(), CHUNK):
            yield os.pread(self.descriptor, CHUNK, offset)

    def tail(self, size: int) -> str:
        end = self.size()
        start = max(0, end - size)
        return os.pread(self.descriptor, end - start, start).decode(errors="replace")

    def close(self) -> None:
        os.close(self.descriptor)


def write_all(descriptor: int, data: bytes) -> None:
    """Write everything, also to a pipe that was set not to block."""
    rest = memoryview(data)
    while rest:
        try:
            rest = rest[os.write(descriptor, rest) :]
        except BlockingIOError:
            import select

            select.select([], [descriptor], [])
