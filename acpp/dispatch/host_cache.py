"""The files that a host has received. All its workers share them, also those of later commands.

An entry is a folder that appears by one rename, and is named by its content and its size. Whoever
uses it holds a shared lock on its file `held`, whose time says when it was last needed. Entries
come and go only under the cache's own lock, so a host fetches each once.
"""

import fcntl
import hashlib
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from acpp.core.component import digest
from acpp.core.errors import AcppError, HostFault
from acpp.core.machine import LEAST_FREE
from acpp.dispatch.environment import File

_ENTRY = re.compile(r"acpp-[0-9a-f]{24}-(\d+)")
_OVERHEAD = 3 * 4096
"""About what an entry's folders, and the last block of a file, take."""

Fetch = Callable[[File], Iterable[bytes]]


class HostCache:
    def __init__(self, folder: Path, limit: int, fetch: Fetch) -> None:
        """It holds at most `limit` bytes, unless more than that is in use at once."""
        self._folder, self._limit, self._fetch = folder, limit, fetch

    @contextmanager
    def holding(self, files: Mapping[str, File]) -> Iterator[Path]:
        """A folder with these files under their relative names."""
        size = sum(file.size + _OVERHEAD for file in files.values())
        key = digest(sorted((name, f.content, f.executable) for name, f in files.items()))
        entry = self._folder / f"acpp-{key}-{size}"
        try:
            while not (held := _lock(entry / "held", fcntl.LOCK_SH)):
                self._add(entry, files, size)
        except OSError as error:
            cause = f"{error.strerror}; ACPP_CACHE on that host chooses another folder"
            raise HostFault(f"it cannot keep files in {self._folder}: {cause}") from None
        with held:
            os.utime(held.fileno())
            yield entry / "files"

    def _add(self, entry: Path, files: Mapping[str, File], size: int) -> None:
        self._folder.mkdir(0o700, parents=True, exist_ok=True)
        with open(self._folder / "acpp-lock", "ab") as lock, ExitStack() as cleanup:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if (entry / "held").exists():
                return
            draft = self._folder / "acpp-partial"
            for leftover in (draft, entry):  # of a worker that was killed
                shutil.rmtree(leftover, ignore_errors=True)
            self._make_room(size)
            cleanup.callback(shutil.rmtree, draft, ignore_errors=True)
            (draft / "files").mkdir(parents=True)
            for name, file in files.items():
                self._receive(file, draft / "files" / name)
            (draft / "held").touch()
            draft.rename(entry)

    def _receive(self, file: File, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        content = hashlib.sha256()
        with target.open("wb") as copy:
            for chunk in self._fetch(file):
                content.update(chunk)
                copy.write(chunk)
            copy.flush()
            os.fsync(copy.fileno())
        if content.hexdigest() != file.content:
            raise AcppError(f"{file.path} was changed or removed while workers needed it")
        target.chmod(0o500 if file.executable else 0o400)

    def _make_room(self, size: int) -> None:
        """Those that were not needed for longest go, also if it is the disk that lacks room."""
        found = filter(None, map(_ENTRY.fullmatch, os.listdir(self._folder)))
        sizes = {match[0]: int(match[1]) for match in found}
        free = shutil.disk_usage(self._folder).free - 2 * LEAST_FREE
        excess = size - min(self._limit - sum(sizes.values()), free)
        for name in sorted(sizes, key=self._last_use) if excess > 0 else ():
            held = self._folder / name / "held"
            with (
                suppress(BlockingIOError),
                _lock(held, fcntl.LOCK_EX | fcntl.LOCK_NB) or ExitStack(),
            ):
                held.unlink(missing_ok=True)
                shutil.rmtree(held.parent, ignore_errors=True)
                excess -= sizes[name]
            if excess <= 0:
                break

    def _last_use(self, name: str) -> float:
        with suppress(FileNotFoundError):
            return os.path.getmtime(self._folder / name / "held")
        return 0.0


def _lock(path: Path, how: int) -> BinaryIO | None:
    """None if the file is gone, also if it went while we waited."""
    with suppress(FileNotFoundError), ExitStack() as stack:
        file = stack.enter_context(path.open("r+b"))
        fcntl.flock(file, how)
        if os.path.samestat(os.fstat(file.fileno()), path.stat()):
            stack.pop_all()
            return file
    return None
