"""Tunes each bundled solver on many families, and writes what it learnt into `experience/`.

    python -m benchmarks.experience [--only clasp.sat] [--scale 2]

A file holds the portfolio that a search found without any experience, and the effects that its
model learnt. No generated family here is in the headline benchmark's sets. It needs `ACPP_DATA`,
the solvers, and two quiet cores for about an hour. It resumes; delete a file to have it made anew.
"""

import argparse
import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import acpp
from acpp.commands.searching import search
from acpp.configurators.context import SearchContext
from acpp.configurators.subproblem import Subproblem
from acpp.configurators.table import CONFIGURATORS
from acpp.core.errors import InputError
from acpp.core.files import write_atomically
from acpp.session.folder import locked
from acpp.session.scenario import make_scenario
from acpp.session.session import open_session
from acpp.solvers.experience import experience_file
from benchmarks.families import draw
from benchmarks.headline.sets import public

WORK = Path(__file__).parent / "results" / "experience"
_EACH = 6
"""Instances of a generated family."""
_LEAST_EFFECT = 0.02


@dataclass(frozen=True)
class Lesson:
    solver: str
    kind: str
    minutes: float
    family_names: str = ""
    patterns: tuple[str, ...] = ()
    """Of public instances."""
    optimising: bool = False
    after_presets: bool = True
    """For a pool that has lost to them on other families, or that rests on a very short search."""

    @property
    def families(self) -> list[str]:
        return [f"{self.kind}/{name}" for name in self.family_names.split()]

    @property
    def file(self) -> Path:
        return experience_file(self.solver, self.kind, self.optimising)

    def instances(self) -> list[Path]:
        folder = WORK / "instances" / self.kind
        files = [file for pattern in self.patterns for file in sorted(public("").glob(pattern))]
        if self.optimising:
            del files[2::3]  # benchmarks.optimisation tests on these
        return [
            *draw(folder, self.families, _EACH * len(self.families), "experience"),
            *(_whole(f, folder) for f in files),
        ]


def _whole(file: Path, folder: Path) -> Path:
    """A MiniZinc data file with its model, so that one search can have several models."""
    if file.suffix != ".dzn":
        return file
    whole = folder / f"{file.parent.name}-{file.name.partition('.')[0]}.mzn"
    folder.mkdir(parents=True, exist_ok=True)
    whole.write_text(f"{next(file.parent.glob('*.mzn')).read_text()}\n{file.read_text()}")
    return whole


_SAT = (
    "five-colouring ramsey stone pebbling van-der-waerden binary-pigeons relativised isomorphism",
    ("sat/mixed/train/*",),
)
_MIP = "independent assignment lots transport jobs cut", ("mip/miplib/*",)
_SMT = "strip factors mixing linear queens congruence"
_MINIZINC = ("minizinc/[fop]*/*[05].dzn",)
LESSONS = (
    Lesson("clasp", "sat", 8, *_SAT, after_presets=False),
    Lesson("clasp", "asp", 5, "nontight golfers packing cover shop sliding"),
    Lesson("cadical", "sat", 4, *_SAT, after_presets=False),
    Lesson("kissat", "sat", 2.5, *_SAT),
    Lesson("cryptominisat", "sat", 3, *_SAT, after_presets=False),
    Lesson("minisat", "sat", 3, *_SAT, after_presets=False),
    Lesson("highs", "mip", 3, *_MIP, after_presets=False),
    Lesson("scip", "mip", 3, *_MIP, after_presets=False),
    Lesson("z3", "smt", 3, _SMT, after_presets=False),
    Lesson("cvc5", "smt", 3, _SMT, after_presets=False),
    Lesson("clasp", "asp", 1.5, "largest-clique largest-cut assignment", optimising=True),
    Lesson("clasp", "pb", 1, patterns=("opb/pb05-fpga/*",)),
    Lesson("clasp", "pb", 1.5, patterns=("opb/pb05-optimisation/*",), optimising=True),
    Lesson("clasp", "maxsat", 1.5, patterns=("maxsat/*/*",), optimising=True),
    Lesson("gecode", "minizinc", 1.5, patterns=_MINIZINC, optimising=True),
    Lesson("scip", "minizinc", 1.5, patterns=_MINIZINC, optimising=True),
)


def learn(lesson: Lesson, scale: float) -> None:
    out = WORK / lesson.file.stem
    objective = (
        {"objective": "anytime"} if lesson.optimising else {"objective": "runtime", "par": 2}
    )
    request = acpp.Request(
        solver=lesson.solver,
        instances=tuple(map(str, lesson.instances())),
        b=2,
        cutoff=2,
        budget=60 * scale * lesson.minutes,
        holdout=0,
        out=out,
        **objective,
    )
    scenario = make_scenario(request)
    (solver,) = scenario.solvers
    with locked(out), open_session(scenario) as session:
        members = search(session).portfolio
        pool = [solver.space.changes(c.configuration) for c in members if c != solver.default]
        history, features = session.train, session.features(scenario.train).complete()
        subproblem = Subproblem((solver,), 1, (), history.instances, (), features, {})
        context = SearchContext(
            session.pool, history, subproblem, None, int, lambda: None, lambda: scenario.budget
        )
        model = (
            CONFIGURATORS["capped"](context, scenario.budget, session.pool.workers).trained().model
        )
    by_instance = model.effects(range(len(history.instances))).astype(float)
    effects = {
        name: [round(row.mean(), 2), round(row.std(), 2)]
        for name, row in zip(model.columns.names, by_instance, strict=True)
        if max(abs(row.mean()), row.std()) >= _LEAST_EFFECT
    }
    lines = ",\n  ".join(map(json.dumps, pool))
    pairs = ",\n  ".join(
        f"{json.dumps(name)}: {json.dumps(pair)}" for name, pair in effects.items()
    )
    order = ' "after_presets": true,\n' * lesson.after_presets
    text = f'{{\n{order} "pool": [\n  {lines}\n ],\n "effects": {{\n  {pairs}\n }}\n}}\n'
    write_atomically(lesson.file, text)
    shutil.rmtree(out)  # or making the file anew would resume this search
    print(
        f"{lesson.file.name}: {len(pool)} configurations from {len(history.runs):,} runs",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[lesson.file.stem for lesson in LESSONS])
    parser.add_argument("--scale", type=float, default=1, help="of the budgets")
    flags = parser.parse_args()
    for lesson in LESSONS:
        if not lesson.file.exists() and lesson.file.stem in (flags.only or [lesson.file.stem]):
            try:
                learn(lesson, flags.scale)
            except InputError as error:  # such as a solver that is not installed
                print(f"{lesson.file.name} is left out: {error}", flush=True)


if __name__ == "__main__":
    main()
