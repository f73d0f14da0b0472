"""Atomic writes, and where the bundled data is."""

import os
import tempfile
from pathlib import Path

from acpp.core.errors import AcppError


def write_atomically(path: Path, content: str | bytes, mode: int = 0o644) -> None:
    """Readers see the old file or the new one, whole, even if the machine stops meanwhile."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        descriptor, temporary = tempfile.mkstemp(dir=path.parent, prefix=".", suffix=".partial")
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(data)
                file.flush()
                os.fchmod(descriptor, mode)
                os.fsync(descriptor)
            os.replace(temporary, path)
        finally:
            Path(temporary).unlink(missing_ok=True)
    except OSError as error:
        raise AcppError(f"{path}: cannot write: {error.strerror}") from error


def bundled(folder: str) -> Path:
    """A data folder: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "data" / folder
    return installed if installed.is_dir() else package.parent / folder


def cache_folder() -> Path:
    """Where prepared instances and features are kept. All of it can be made again."""
    if chosen := os.environ.get("ACPP_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "acpp"
