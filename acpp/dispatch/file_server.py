"""The coordinator's files, for workers that do not see them. They are asked for by their hash."""

import os
import threading
from collections.abc import Iterable
from contextlib import suppress

from acpp.dispatch.connection import Connection, SchedulerLost
from acpp.dispatch.environment import File
from acpp.runtime.launcher.programs import sha256, stamp

CHUNK = 4 * 2**20


class FileServer:
    """It answers from a thread, as the coordinator's own may be fitting a model."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._paths: dict[str, str] = {}
        self._known: dict[tuple[str, object], File] = {}
        threading.Thread(target=self._serve, daemon=True).start()

    def offer(self, paths: Iterable[str]) -> dict[str, File]:
        """By path. An instance may be a mere name, and is then left out."""
        return {path: self._offer(path) for path in paths if os.path.isfile(path)}

    def _offer(self, path: str) -> File:
        if (key := (path, stamp(path))) not in self._known:
            executable = os.access(path, os.X_OK)
            self._known[key] = File(path, sha256(path), os.path.getsize(path), executable)
        self._paths[self._known[key].content] = path
        return self._known[key]

    def _serve(self) -> None:
        chunk = b""
        with suppress(SchedulerLost):
            while (requests := self._connection.ask("serve", chunk=chunk)) is not None:
                chunk = self._read(*requests[0]) if requests else b""

    def _read(self, content: str, offset: int) -> bytes:
        """Nothing, if the file was never offered or is gone."""
        with suppress(KeyError, OSError), open(self._paths[content], "rb") as file:
            file.seek(offset)
            return file.read(CHUNK)
        return b""
