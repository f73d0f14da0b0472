"""Generated instance families, for the headline benchmark and for the solvers' experience.

Sizes are such that a default solver mostly takes 0.1 to 2 s.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

from acpp.core.files import write_atomically
from benchmarks.families import asp, mip, sat, smt


class Family(NamedTuple):
    suffix: str
    text: Callable[[int, Random], str]
    low: int
    high: int


FAMILIES = {
    f"{module.__name__.rpartition('.')[2]}/{name}": Family(module.SUFFIX, *line)
    for module in (sat, asp, mip, smt)
    for name, line in module.FAMILIES.items()
}


def draw(folder: Path, names: Sequence[str], count: int, seed: str) -> tuple[Path, ...]:
    """So many instances in all, the families in turn. Files that are there already are kept."""
    files = []
    for number in range(count):
        name = names[number % len(names)]
        family, rng = FAMILIES[name], Random(f"{seed} {name} {number}")
        size = rng.randint(family.low, family.high)
        files.append(folder / f"{name.partition('/')[2]}-{number:03d}-n{size}{family.suffix}")
        if not files[-1].exists():
            folder.mkdir(parents=True, exist_ok=True)
            write_atomically(files[-1], family.text(size, rng))
    return tuple(sorted(files))
