"""An instance, ready for solvers, and the problem that a set of them poses."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Kind = Literal["sat", "asp", "pb", "other"]
"""`other` is whatever acpp hands to a solver unread, such as names that are no files."""

Verdict = Literal["sat", "unsat", ""]


@dataclass(frozen=True, slots=True)
class Instance:
    name: str
    """As listed, or relative to its folder. For people and for feature tables."""
    key: str
    """Identifies what a solver sees: content, encoding, constants, seed and specifics."""
    content: str
    """Hex hash of the decompressed, clean content alone (of the name, if it is no file)."""
    path: str
    """What replaces `{instance}`: a clean, decompressed, ground file, or the bare name."""
    source: Path | None = None
    """The user's own file."""
    seed: int | None = None
    """From an instance list; replaces the component's seed."""
    specifics: str = "0"
    answer: Verdict = ""
    """What the user knows."""


@dataclass(frozen=True)
class Problem:
    kind: Kind
    encodings: tuple[Path, ...] = ()
    constants: tuple[str, ...] = ()
    """Each is `NAME=VALUE`."""
