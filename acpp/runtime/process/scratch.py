"""Temporary files that vanish with their process, however it ends."""

from __future__ import annotations

import os
import sys

from ..text import CHUNK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator


class Scratch:
    """A file that other processes open by `path`, for as long as this one keeps it open.

    It has no name unless given one, and is in memory unless given a descriptor.
    """

    def __init__(self, descriptor: int | None = None, path: str = "") -> None:
        self.descriptor = _in_memory() if descriptor is None else descriptor
        self.path = path or f"/proc/{os.getpid()}/fd/{self.descriptor}"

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


def _in_memory() -> int:
    try:
        return os.memfd_create("acpp")
    except (OSError, AttributeError):  # Pythons built for an old glibc, such as conda's, lack it
        folder = "/dev/shm" if os.access("/dev/shm", os.W_OK) else _temporary()
        path = os.path.join(folder, f"acpp-{os.urandom(12).hex()}")
        descriptor = os.open(path, os.O_CREAT | os.O_EXCL | os.O_RDWR, 0o600)
        os.unlink(path)
        return descriptor


def on_disk() -> Scratch:
    """A nameless file in `$TMPDIR`, or in memory if that file system has no such files."""
    try:
        return Scratch(os.open(_temporary(), os.O_TMPFILE | os.O_RDWR, 0o600))
    except (OSError, AttributeError):
        return Scratch()


class ScratchFolder:
    """Files for programs to read. It exists only once it has a file with a name.

    Some programs need names: MiniZinc goes by the extension, and gringo 5.4 takes a nameless file
    for an empty one. A guardian removes the folder, so that it goes after SIGKILL too.
    """

    def __init__(self) -> None:
        self.named = True
        self._path = free_name()

    def file(self, name: str) -> Scratch:
        if not self.named:
            return on_disk()
        os.makedirs(self._path, 0o700, exist_ok=True)
        path = os.path.join(self._path, name)
        return Scratch(os.open(path, os.O_CREAT | os.O_EXCL | os.O_RDWR, 0o600), path)

    def remove(self) -> None:
        remove_folder(self._path)


def free_name() -> str:
    """For a temporary folder."""
    return os.path.join(os.path.abspath(_temporary()), f"acpp-{os.urandom(12).hex()}")


def remove_folder(path: str) -> None:
    if not (path and os.path.isdir(path)) or os.path.islink(path):
        return
    try:
        for name in os.listdir(path):
            os.unlink(os.path.join(path, name))
        os.rmdir(path)
    except OSError:  # it has folders of its own
        import shutil

        shutil.rmtree(path, ignore_errors=True)


def _temporary() -> str:
    chosen = os.environ.get("TMPDIR", "")
    return chosen if os.path.isdir(chosen) else "/tmp"


def write_all(descriptor: int, data: bytes) -> None:
    """Write everything, also to a pipe that was set not to block."""
    rest = memoryview(data)
    while rest:
        try:
            rest = rest[os.write(descriptor, rest) :]
        except BlockingIOError:
            import select

            select.select([], [descriptor], [])


class Notes:
    muted = False


def note(text: str) -> None:
    if Notes.muted:
        return
    try:
        write_all(2, os.fsencode(f"{os.path.basename(sys.argv[0])}: {text}\n"))
    except OSError:  # nobody is listening, which is no reason to lose an answer
        return
