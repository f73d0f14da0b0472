"""A component: solver, configuration, seed and cores."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field

Value = str | int | float
Configuration = tuple[tuple[str, Value], ...]
"""The active parameters, sorted by name: numbers as numbers, categories as strings."""

SEED = 1
"""Every configuration gets the same seed, so that seeds are never tuned."""


def freeze(values: Mapping[str, Value]) -> Configuration:
    return tuple(sorted(values.items()))


def digest(*parts: object) -> str:
    """A short, stable name for JSON values. Stores hold these: the recipe must not change."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


@dataclass(frozen=True, slots=True)
class Component:
    solver: str = field(compare=False)
    """The solver's name, for people."""
    build: str = field(compare=False, repr=False)
    """The solver's identity: see `Solver.build`."""
    configuration: Configuration = field(compare=False)
    seed: int = field(default=SEED, compare=False)
    cores: int = field(default=1, compare=False)
    origin: str = field(default="", compare=False, repr=False)
    """Who proposed it, for people. Stores do not keep it."""
    key: str = field(init=False)
    setting: str = field(init=False, compare=False, repr=False)
    """Build and configuration alone: what a wrong answer bans, whatever the seed and cores."""

    def __post_init__(self) -> None:
        setting = digest(self.build, self.configuration)
        object.__setattr__(self, "setting", setting)
        object.__setattr__(self, "key", digest(setting, self.seed, self.cores))

    @property
    def values(self) -> dict[str, Value]:
        return dict(self.configuration)


Portfolio = tuple[Component, ...]
Worths = Mapping[str, Mapping[str, float]]
"""By component key and parameter: the factor by which that change is expected to cut the cost."""
