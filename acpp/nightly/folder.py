"""A job's folder: where things are, and the small JSON records in it."""

import fcntl
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from acpp.core.errors import AcppError, InputError
from acpp.core.files import write_atomically
from acpp.files import validation

FORMAT = 1
RUNNING = "running"
"""The record of a night's progress. It is left behind only by a night that was killed."""
PRODUCT_FILE = "product.json"
"""A release's schedule or selector, over the components of its `portfolio.json`."""
_DAMAGED = "is damaged; restore it or remove it"
NIGHT = re.compile(r"\d{4}-\d\d-\d\d-\d{6}(-\d+)?(-repaired\d+)?")
"""The name of a night or its release: when it began, as in `new_dated_folder`."""


@dataclass(frozen=True)
class JobFolder:
    path: Path

    @property
    def nights(self) -> Path:
        return self.path / "nights"

    @property
    def releases(self) -> Path:
        return self.path / "releases"

    @property
    def history(self) -> Path:
        return self.path / "history.jsonl"

    def owns(self, path: Path) -> bool:
        """Might a night overwrite or delete it? The folder may hold the user's files too."""
        record = path.parent == self.path and path.suffix in (".json", ".jsonl", ".sqlite")
        return record or path.is_relative_to(self.nights) or path.is_relative_to(self.releases)

    def read(self, record: str) -> dict[str, Any] | None:
        path = self._record(record)
        try:
            with validation.record(path, FORMAT, _DAMAGED) as values:
                return dict(values)
        except InputError:
            if path.exists():
                raise
            return None

    def write(self, record: str, values: Mapping[str, object]) -> None:
        write_atomically(self._record(record), json.dumps({"format": FORMAT, **values}, indent=1))

    def remove(self, record: str) -> None:
        self._record(record).unlink(missing_ok=True)

    def damaged(self, record: str) -> InputError:
        return InputError(_DAMAGED, self._record(record))

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Held for a moment, not for the night: a rollback cannot wait till morning."""
        with plainly(), open(self.path / ".changing", "a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _record(self, record: str) -> Path:
        return self.path / f"{record}.json"


@contextmanager
def plainly() -> Iterator[None]:
    """A full disk or a missing permission is no reason for a traceback."""
    try:
        yield
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        raise AcppError(f"{where}{error.strerror or error}") from error
