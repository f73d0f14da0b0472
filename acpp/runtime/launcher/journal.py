"""The production log: a line for every instance, and copies of the slow and unsolved ones."""

from __future__ import annotations

import fcntl
import json
import os
import shutil
import time
from contextlib import suppress

from ..copies import create_copy
from ..process.scratch import note
from .programs import sha256

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .options import CommandLine
    from .preparing import Input
    from .printing import Outcome

LOG_LIMIT = 16 * 2**20
"""Past this size the older half of the lines goes."""


def record(options: CommandLine, instance: Input, outcome: Outcome) -> None:
    """Never fails: a full disk must not cost an answer."""
    winner, seconds = outcome.winner, outcome.seconds
    try:
        os.makedirs(os.path.join(options.log, "instances"), exist_ok=True)
        content = sha256(instance.path) if os.path.isfile(instance.path) else None
        entry = {
            "format": 1,
            "time": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()),
            "instance": instance.name,
            "sha256": content,
            "result": outcome.result,
            "winner": winner.number if winner else None,
            "solver": winner.installation.name if winner else None,
            "seconds": round(seconds, 3),
            "kept": None,
        }
        with open(os.path.join(options.log, ".lock"), "ab") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            try:
                slow = not outcome.turn or seconds >= options.log_slow
                if content and instance.as_tuned and slow:
                    entry["kept"] = _keep(options, instance, content)
            finally:
                _append(options.log, json.dumps(entry).encode() + b"\n")
    except OSError as error:
        note(f"warning: cannot log to {options.log}: {error.strerror}")


def _keep(options: CommandLine, instance: Input, content: str) -> str | None:
    """Copy the clean instance, unless it alone is past the limit. Names follow content."""
    room = options.log_limit - os.path.getsize(instance.path)
    if room < 0:
        return None
    name = f"instances/{content[:24]}{instance.suffix}"
    path = os.path.join(options.log, name)
    if os.path.exists(path):
        os.utime(path)  # it is recent again
    else:
        _evict(os.path.dirname(path), room)
        partial = _partial(options.log)
        named: int | str = 0 if options.instance == "-" else options.instance
        # If it is gone by now, what we hold is the file itself or a private copy.
        originals = [os.stat(named if os.path.exists(named) else instance.path), *instance.included]
        try:
            with open(instance.path, "rb") as source, create_copy(partial, originals) as copy:
                shutil.copyfileobj(source, copy)
            os.replace(partial, path)
        finally:
            with suppress(FileNotFoundError):
                os.unlink(partial)
    return name


def _evict(folder: str, room: int) -> None:
    """Delete the oldest copies that do not fit. Files that people put there are left alone."""
    copies = [e for e in os.scandir(folder) if e.is_file() and len(_stem(e.name)) == 24]
    for entry in sorted(copies, key=lambda entry: -entry.stat().st_mtime_ns):
        room -= entry.stat().st_size
        if room < 0 and _is_copy(entry):
            os.unlink(entry)


def _stem(name: str) -> str:
    return name.partition(".")[0]


def _is_copy(entry: os.DirEntry[str]) -> bool:
    """Its content proves it. Another user's private copy is theirs to delete."""
    return os.access(entry, os.R_OK) and sha256(entry.path)[:24] == _stem(entry.name)


def _append(folder: str, line: bytes) -> None:
    path = os.path.join(folder, "log.jsonl")
    with open(path, "a+b") as log:
        log.write(line)
        if log.tell() > LOG_LIMIT:
            log.seek(-LOG_LIMIT // 2, os.SEEK_END)
            log.readline()
            partial = _partial(folder)
            with create_copy(partial, [os.fstat(log.fileno())]) as newer:
                shutil.copyfileobj(log, newer)
            os.replace(partial, path)


def _partial(folder: str) -> str:
    """One name serves all, under the lock, so that what a kill leaves goes next time."""
    path = os.path.join(folder, ".acpp-partial")
    with suppress(FileNotFoundError):
        os.unlink(path)
    return path
