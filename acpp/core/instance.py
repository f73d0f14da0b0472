"""An instance, ready for solvers, and the problem that a set of them poses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

KindName = str
"""A line of `acpp.runtime.kinds.KINDS`."""

Verdict = Literal["sat", "unsat", "unbounded", ""]

Library = tuple[str, ...]
"""The arguments that make `minizinc` flatten for a solver; none for other kinds of problem."""


@dataclass(frozen=True, slots=True)
class Instance:
    name: str
    """As listed, or relative to its folder. For people and for feature tables."""
    key: str
    """Identifies what a solver sees: content, encoding, constants, seed and specifics."""
    content: str
    """Hex hash of the decompressed, clean content alone (of the name, if it is no file)."""
    path: str
    """What replaces `{instance}`: a clean, decompressed, ground or flat file, or the bare name."""
    source: Path | None = None
    """The user's own file."""
    seed: int | None = None
    """From an instance list; replaces the component's seed."""
    specifics: str = "0"
    answer: Verdict = ""
    """What the user knows."""
    flat: tuple[tuple[Library, str], ...] = ()
    """Of a MiniZinc instance, the FlatZinc file for each library. Features come from `path`."""
    adapted: str = ""
    """The file for solvers whose solutions acpp reads, if `path` will not do for them."""
    traits: tuple[tuple[str, str, int], ...] = ()
    """What it asks that some solvers lack: see `acpp.runtime.kinds.traits`."""

    def path_for(self, library: Library) -> str:
        return dict(self.flat)[library] if library else self.path

    def moved(self, places: Mapping[str, str]) -> "Instance":
        """With some of its `paths` replaced."""
        path, adapted = (places.get(each, each) for each in (self.path, self.adapted))
        flat = tuple((library, places.get(each, each)) for library, each in self.flat)
        return replace(self, path=path, adapted=adapted, flat=flat)

    @property
    def paths(self) -> tuple[str, ...]:
        """All that solvers may be given."""
        others = (path for _, path in self.flat)
        return tuple(dict.fromkeys([self.path, self.adapted or self.path, *others]))


@dataclass(frozen=True)
class Problem:
    kind: KindName
    encodings: tuple[Path, ...] = ()
    constants: tuple[str, ...] = ()
    """Each is `NAME=VALUE`."""
    optimising: bool = False
    """Every instance has an objective; if not, none has."""
