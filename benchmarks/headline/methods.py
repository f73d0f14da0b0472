"""What is compared, and under which conditions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from acpp.core.component import SEED, Portfolio
from acpp.core.solver import Experience, Solver, starts_of
from acpp.session.request import Request
from acpp.session.scenario import Scenario, make_scenario
from benchmarks.headline.sets import Set
from benchmarks.headline.variants import VARIANTS

K, CUTOFF, PAR, WORKERS, BUDGET = 8, 5.0, 2, 2, 300.0
_TWO_SETS = ("crafted", "random", "dev-sat", "dev-asp")


@dataclass(frozen=True)
class Method:
    name: str
    arguments: str = ""
    """For `acpp`. Without them, the search is irace's."""
    budgets: float = 1
    sets: Sequence[str] = ()
    """The only ones that it is for."""

    def suits(self, one: Set) -> bool:
        """irace is given one solver's space, and the shortest searches meet clasp's experts."""
        if not self.arguments or self.name.endswith("-k1") or self.budgets < 0.25:
            return one.solver_names == "clasp"
        return not self.sets or one.name in self.sets


_ACPP = f"parhydra --k {K} --b 2"
STRATEGIES = {
    "b1": f"parhydra --k {K} --b 1",
    "b4": f"parhydra --k {K} --b 4",
    "global": f"global --k {K}",
    "clustering": f"clustering --k {K} --normalize zscore",
}
"""They have a quarter of the budget, and are compared with `acpp-x0.25`."""
UNSIMPLIFIED = "-unsimplified"
"""After a method's name: what the same search had chosen before it simplified."""
BASELINES = ("default", "experts", "defaults")
METHODS = {
    method.name: method
    for method in (
        Method("acpp", _ACPP),
        Method("untuned", _ACPP, 0),
        Method("acpp-x0.1", _ACPP, 0.1),
        Method("irace"),
        Method("irace-elites"),
        Method("acpp-k1", "parhydra --k 1"),
        Method("irace-k1"),
        Method("acpp-x0.25", _ACPP, 0.25, (*_TWO_SETS, "puzzles")),
        *(Method(name, words, 0.25, _TWO_SETS) for name, words in STRATEGIES.items()),
        Method("acpp-x4", _ACPP, 4, _TWO_SETS),
        Method(f"acpp{UNSIMPLIFIED}", _ACPP, sets=("crafted-all", "mip", "petri")),
        Method(f"acpp-x4{UNSIMPLIFIED}", _ACPP, 4, _TWO_SETS),
    )
}
USUAL = (*BASELINES, *METHODS)
METHODS["stock"] = Method("stock", f"parhydra --k {K} --b {K} --configurator stock")
METHODS |= {name: Method(name, _ACPP) for name in VARIANTS}


@dataclass(frozen=True)
class Cell:
    """One portfolio to find."""

    set: Set
    method: Method
    seed: int
    seconds: float

    @property
    def name(self) -> str:
        return f"{self.method.name}.{self.seed}"


def cells(
    sets: Sequence[Set], methods: Sequence[str], seeds: Sequence[int], budget: float
) -> Iterator[Cell]:
    """Seed by seed and method by method, so that a part of the work makes a table."""
    for seed in seeds:
        for method in (METHODS[name] for name in methods if name in METHODS):
            if method.budgets or seed == seeds[0]:
                suited = filter(method.suits, sets)
                yield from (Cell(one, method, seed, method.budgets * budget) for one in suited)


def filled_defaults(solvers: Sequence[Solver]) -> Portfolio:
    """All solvers' defaults, filled up with their presets, and then with seeds."""
    known = starts_of(replace(solver, experience=Experience()) for solver in solvers)
    seeds = (replace(solver.default, seed=n) for n in count(SEED + 1) for solver in solvers)
    return (*known, *(next(seeds) for _ in range(K)))[:K]


def request_for(one: Set, side: str, out: Path) -> Request:
    """With one side's instances, all for training."""
    return Request(
        solver=tuple(one.solver_names.split()),
        instances=tuple(map(str, one.side(side))),
        encoding=one.encodings,
        objective="runtime",
        holdout=0,
        cutoff=CUTOFF,
        par=PAR,
        workers=WORKERS,
        out=out,
    )


def plan_for(one: Set, side: str, out: Path) -> Scenario:
    out.mkdir(parents=True, exist_ok=True)
    return make_scenario(request_for(one, side, out))
