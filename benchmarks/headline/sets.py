"""The instance sets: those that decide, and others to develop on. They share no family."""

import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from acpp.core.errors import InputError
from acpp.core.solver import Solver
from acpp.solvers.loading import load_solvers
from benchmarks.families import draw

WORK = Path(__file__).parents[1] / "results" / "headline"
Files = tuple[Path, ...]


def public(folder: str) -> Path:
    if "ACPP_DATA" not in os.environ:
        raise InputError("set ACPP_DATA to the folder of public instances")
    return Path(os.environ["ACPP_DATA"], folder).absolute()


@dataclass(frozen=True)
class Set:
    name: str
    kind: str
    solver_names: str
    family_names: str = ""
    tested: int = 150

    @property
    def families(self) -> list[str]:
        return [f"{self.kind}/{name}" for name in self.family_names.split()]

    @property
    def encodings(self) -> Files:
        return ()

    @cached_property
    def solvers(self) -> tuple[Solver, ...]:
        return load_solvers(self.solver_names.split(), self.kind)

    def side(self, side: str) -> Files:
        """The files of `train` or `test`."""
        folder = WORK / "instances" / "+".join(self.families).replace("/", "-") / side
        return draw(folder, self.families, self.tested if side == "test" else 60, side)


class Hamiltonian(Set):
    @property
    def encodings(self) -> Files:
        return (public("asp/hamiltonian/encoding.lp"),)

    def side(self, side: str) -> Files:
        return tuple(sorted(public(f"asp/hamiltonian/{side}").iterdir()))


class Petri(Set):
    def side(self, side: str) -> Files:
        """Split net by net, as the queries on one net are alike."""
        nets: dict[str, list[Path]] = {}
        for file in sorted(public("smt/petri").glob("*.smt2.xz")):
            nets.setdefault(re.sub(r"_R[CF]-\d+\..*", "", file.name), []).append(file)
        return tuple(file for net in list(nets.values())[side == "test" :: 2] for file in net)


_SAT = "cadical clasp cryptominisat minisat"
_CRAFTED = "clique-colouring clique dominating subset-cardinality matching counting"
_DEMO = "pigeons ordering tseitin langford colouring factoring"
TEST = (
    Set("random", "sat", "clasp", "random-3"),
    Set("crafted", "sat", "clasp", _CRAFTED),
    Set("crafted-all", "sat", _SAT, _CRAFTED),
    Hamiltonian("hamiltonian", "asp", "clasp"),
    Set("puzzles", "asp", "clasp", "queens schur connected graceful"),
    Set("mip", "mip", "highs scip", "cover auction"),
    Petri("petri", "smt", "z3 cvc5"),
)
DEVELOPMENT = (
    Set("dev-random", "sat", "clasp", "random-4", 60),
    Set("dev-sat", "sat", "clasp", _DEMO, 90),
    Set("dev-sat-all", "sat", _SAT, _DEMO, 90),
    Set("dev-asp", "asp", "clasp", "colouring intervals feedback", 90),
    Set("dev-mip", "mip", "highs scip", "knapsacks facilities", 40),
    Set("dev-smt", "smt", "z3 cvc5", "jobs", 60),
)
SETS = {one.name: one for one in TEST + DEVELOPMENT}
