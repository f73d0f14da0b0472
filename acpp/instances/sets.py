"""The bundled instance sets: manifests, whose instances are generated into the cache."""

import hashlib
import random
import runpy
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from acpp.core.component import digest
from acpp.core.files import bundled
from acpp.core.units import parse_duration
from acpp.files import cache
from acpp.files.text import read_toml
from acpp.instances.answers import read_answers
from acpp.instances.lists import Entry

DEMO = "demo"
_ANSWERS = "answers.txt"


@dataclass(frozen=True)
class InstanceSet:
    name: str
    cutoff: float
    budget: float
    generator: Path
    seed: int
    families: tuple[tuple[str, tuple[int, ...]], ...]
    """A function of the generator, and the sizes that it is called with."""
    suffix: str = ".cnf"
    """Of its files. The functions give clauses for this one, and the text for any other."""

    def entries(self) -> list[Entry]:
        recipe = hashlib.sha256(self.generator.read_bytes()).hexdigest()
        folder = cache.entry("sets", recipe, self.seed, self.families)
        names = [_ANSWERS, *(name for name, _, _ in self._members())]
        if not all((folder / name).exists() for name in names):
            self._generate(folder, names)
        cache.use(folder)
        return [
            Entry(name, folder / name, answer=answer)
            for name, answer, _ in read_answers(folder / _ANSWERS)
        ]

    def _members(self) -> Iterator[tuple[str, str, int]]:
        for family, sizes in self.families:
            for number, size in enumerate(sizes, 1):
                yield f"{family}-{number:02d}-n{size}{self.suffix}", family, size

    def _generate(self, folder: Path, names: list[str]) -> None:
        functions = runpy.run_path(str(self.generator))
        with cache.draft("sets") as draft:
            draft.mkdir()
            answers = []
            for name, family, size in self._members():
                chance = random.Random(int(digest(self.seed, name), 16))
                made, answer = functions[family](size, chance)
                (draft / name).write_text(made if isinstance(made, str) else dimacs(made))
                answers.append(f"{name} {answer}\n")
            (draft / _ANSWERS).write_text("".join(answers))
            folder.mkdir(exist_ok=True)
            for name in names:
                if not (folder / name).exists():
                    (draft / name).replace(folder / name)


def dimacs(clauses: list[list[int]]) -> str:
    variables = max(abs(literal) for clause in clauses for literal in clause)
    lines = (f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    return f"p cnf {variables} {len(clauses)}\n{''.join(lines)}"


def set_names() -> list[str]:
    return sorted(path.stem for path in bundled("instance_sets").glob("*.toml"))


def read_set(name: str) -> InstanceSet:
    manifest = read_toml(bundled("instance_sets") / f"{name}.toml")  # ours, so it needs no checks
    values = manifest.values
    return InstanceSet(
        name,
        parse_duration(values["cutoff"]),
        parse_duration(values["budget"]),
        manifest.resolve(values["generator"]),
        values["seed"],
        tuple((family, tuple(sizes)) for family, sizes in values["families"].items()),
        values.get("suffix", InstanceSet.suffix),
    )
