"""The output folder: its lock and its log."""

import fcntl
import logging
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import RotatingFileHandler
from pathlib import Path

from acpp.core.errors import InputError
from acpp.core.files import remove_partial_writes
from acpp.core.progress import logging_to

_LOCK = ".lock"
_LOG_BYTES = 5 * 2**20


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and keep other processes out. The kernel frees a dead owner's lock."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder / _LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot be the output folder: {cause}", folder) from error
    try:
        try:  # `is_locked` holds the lock for an instant
            taken = any(_take(descriptor, fcntl.LOCK_EX, pause) for pause in (0, 0.05, 0.2))
        except OSError as error:
            cause = (
                f"is on a file system that cannot lock files ({error.strerror}). Choose an output "
                "folder on a local disk, which workers need not see, or mount this one with locks"
            )
            raise InputError(cause, folder) from error
        if not taken:
            owner = os.read(descriptor, 20).decode(errors="replace").strip() or "unknown"
            raise InputError(f"is in use by another acpp (process {owner})", folder)
        if re.fullmatch(rb"(\d{1,9}\n)?", os.pread(descriptor, 20, 0)):  # or it is not our file
            os.ftruncate(descriptor, 0)
            os.write(descriptor, f"{os.getpid()}\n".encode())
        remove_partial_writes(folder)
        yield
    finally:
        os.close(descriptor)


def is_locked(folder: Path) -> bool:
    try:
        with open(folder / _LOCK, "rb") as file:
            return not _take(file.fileno(), fcntl.LOCK_SH)
    except OSError:
        return False


def _take(descriptor: int, kind: int, pause: float = 0) -> bool:
    time.sleep(pause)
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def logged(folder: Path) -> Iterator[None]:
    """Copy all that acpp logs, and the error that ends it, to `acpp.log`."""
    handler = RotatingFileHandler(
        folder / "acpp.log",
        maxBytes=_LOG_BYTES,
        backupCount=1,
        encoding="utf-8",
        errors="backslashreplace",
    )
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    with logging_to(handler, logging.DEBUG) as logger:
        try:
            yield
        except BaseException as error:
            logger.debug("stopped: %s", str(error) or type(error).__name__)
            raise
