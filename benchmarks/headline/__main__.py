"""The headline benchmark. It resumes. docs/benchmarks.md has the method.

python -m benchmarks.headline                  search, score, and print the tables
python -m benchmarks.headline --dry-run        list the searches that are left
python -m benchmarks.headline table            only print what is known
python -m benchmarks.headline --develop        other families, for half an hour
python -m benchmarks.headline --develop --methods acpp no-smac --seeds 0 1
"""

import argparse
import shutil
import sys
from dataclasses import replace
from pathlib import Path

from acpp.core.errors import AcppError
from acpp.core.units import parse_duration
from benchmarks.headline import irace
from benchmarks.headline.methods import BASELINES, BUDGET, METHODS, USUAL, Cell, cells
from benchmarks.headline.records import Records
from benchmarks.headline.scores import Scores, score
from benchmarks.headline.searching import search
from benchmarks.headline.sets import DEVELOPMENT, SETS, TEST, WORK, Set
from benchmarks.headline.targets import comparisons

_SEEDS = range(10)
"""Those whose records are looked for."""


class Benchmark:
    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options
        self._sets = [SETS[name] for name in options.sets or ()] or (
            DEVELOPMENT if options.develop else TEST
        )
        self._budget = options.budget or (BUDGET / 3 if options.develop else BUDGET)
        self._methods = options.methods or (
            ("experts", "defaults", "acpp") if options.develop else USUAL
        )
        self._cells = list(cells(self._sets, self._methods, options.seeds, self._budget))

    def _home(self, one: Set) -> Path:
        """Only the benchmark proper belongs in the repository."""
        proper = one in TEST and self._budget == BUDGET
        return Path(__file__).parent if proper else WORK / f"{self._budget:g}s"

    def _records(self, one: Set) -> Records:
        return Records(self._home(one) / "portfolios")

    def _scores_file(self, one: Set) -> Path:
        return self._home(one) / "scores" / f"{one.name}.json"

    def _lack(self, cell: Cell) -> str:
        """Why it has to be searched for, if it has."""
        records = self._records(cell.set)
        if not records.path(cell).exists():
            return "missing"
        changes = [] if self._options.keep_stale else records.changes(cell)
        return f"stale: other {', '.join(changes)}" if changes else ""

    def search(self) -> None:
        due = list(filter(self._lack, self._cells))
        if not self._options.dry_run and not all(cell.method.arguments for cell in due):
            irace.find_rscript()
        for cell in filter(self._lack, due):  # one search by irace has three uses
            _say(f"search {cell.set.name} {cell.name} for {cell.seconds:g} s ({self._lack(cell)})")
            if not self._options.dry_run:
                search(cell, records := self._records(cell.set), WORK)
                _say(f"the solver had {records.busy(cell):.0%} of the workers' time")

    def score(self) -> None:
        for one in self._sets:
            records, file, store = (
                self._records(one),
                self._scores_file(one),
                WORK / "scoring" / one.name,
            )
            found = [c for c in cells([one], METHODS, _SEEDS, self._budget) if not self._lack(c)]
            wanted = [cell.name for cell in self._cells if cell.set is one]
            wanted += [name for name in BASELINES if name in self._methods]
            if self._options.fresh:
                shutil.rmtree(store, ignore_errors=True)
                file.unlink(missing_ok=True)
            portfolios = {cell.name: records.read(cell) for cell in found}
            scores = score(one, portfolios, wanted, Scores.load(file), store)
            doubts = [
                doubt
                for cell in found
                if cell.name in scores.times
                for doubt in records.doubts(cell, scores.cpu_model)
            ]
            replace(scores, notes=doubts).save(file)

    def table(self) -> None:
        scores = {one.name: Scores.load(self._scores_file(one)) for one in self._sets}
        for name, found in scores.items():
            print(f"### {name}\n\n{found.table()}\n")
        print(f"### Ratios\n\n{comparisons(scores)}")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.headline",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("stage", nargs="?", default="all", choices=("all", "search", "score", "table"))
    add("--develop", action="store_true", help="other sets, a third of the budget, fewer methods")
    add("--sets", nargs="+", choices=SETS)
    add("--methods", nargs="+", choices=[*BASELINES, *METHODS])
    add("--seeds", nargs="+", default=[0], type=int, choices=_SEEDS)
    add("--budget", type=parse_duration, help="results of another are not kept in the repository")
    add("--keep-stale", action="store_true", help="use portfolios of other conditions")
    add("--fresh", action="store_true", help="first forget earlier scoring runs")
    add("--dry-run", action="store_true")
    options = parser.parse_args(arguments)
    try:
        benchmark = Benchmark(options)
        if options.stage in ("all", "search"):
            benchmark.search()
        if options.stage in ("all", "score") and not options.dry_run:
            benchmark.score()
        if options.stage != "search" and not options.dry_run:
            benchmark.table()
    except AcppError as error:
        _say(str(error))
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
