"""The times of portfolios on one set: measuring them, their file, and their table."""

import json
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from math import inf
from pathlib import Path
from statistics import median
from typing import Self

from acpp.core.files import write_atomically
from acpp.objectives.scores import par
from acpp.report.times import times_of
from acpp.session.session import open_session
from acpp.solvers.clasp.experts import experts
from benchmarks.headline.methods import CUTOFF, K, plan_for
from benchmarks.headline.records import read_components
from benchmarks.headline.scoring import measure


@dataclass(frozen=True)
class Scores:
    instances: Sequence[str]
    times: Mapping[str, Sequence[float]]
    """By `METHOD` or `METHOD.SEED`; infinite if unsolved."""
    cpu_model: str = ""
    notes: Sequence[str] = ()

    def save(self, path: Path) -> None:
        times = {n: [round(t, 4) if t < inf else None for t in ts] for n, ts in self.times.items()}
        path.parent.mkdir(parents=True, exist_ok=True)
        text = json.dumps({**asdict(self), "times": times})
        write_atomically(path, text.replace("], ", "],\n") + "\n")

    @classmethod
    def load(cls, path: Path) -> Self:
        saved = json.loads(path.read_text())
        times = {n: [inf if t is None else t for t in ts] for n, ts in saved["times"].items()}
        return cls(**{**saved, "times": times})

    @property
    def solvable(self) -> list[int]:
        columns = enumerate(zip(*self.times.values(), strict=True))
        return [index for index, column in columns if min(column) < inf]

    def seeds(self, method: str) -> dict[str, Sequence[float]]:
        return {_parts(n)[1]: times for n, times in self.times.items() if _parts(n)[0] == method}

    def solvable_par10(self, method: str) -> list[float]:
        """For each seed; none if nothing was solved."""
        solvable = self.solvable
        rows = self.seeds(method).values() if solvable else ()
        return [par([times[index] for index in solvable], CUTOFF, 10) for times in rows]

    def table(self) -> str:
        """In Markdown: the median of each figure, then each seed's."""
        lines = [
            f"{len(self.instances)} instances, {len(self.solvable)} of them solvable;"
            f" {self.cpu_model}\n",
            "| Method | Seeds | PAR10 on the solvable | PAR10 | PAR1 | Timeouts |",
            "|---|---|---|---|---|---|",
        ]
        for method in dict.fromkeys(_parts(name)[0] for name in self.times):
            seeds = self.seeds(method)
            figures = [
                _figure(self.solvable_par10(method), ".3f"),
                *(_figure([par(t, CUTOFF, n) for t in seeds.values()], ".3f") for n in (10, 1)),
                _figure([list(times).count(inf) for times in seeds.values()], "g"),
            ]
            lines.append(f"| {' | '.join([method, ', '.join(seeds), *figures])} |")
        return "\n".join([*lines, *(f"\n{note}" for note in self.notes)])


def _parts(name: str) -> tuple[str, str]:
    method, _, seed = name.rpartition(".")
    return (method, seed) if method and seed.isdigit() else (name, "")


def _figure(values: Sequence[float], form: str) -> str:
    each = f" ({', '.join(format(value, form) for value in values)})" if len(values) > 1 else ""
    return format(median(values), form) + each if values else ""


def score_files(
    instances: Sequence[Path],
    encodings: Sequence[Path],
    files: Mapping[str, Path],
    wanted: Collection[str],
    work: Path,
) -> Scores:
    """Measures the wanted among the files, `default` and `experts`.

    The others are in the result too, if the store in `work` tells their exact times.
    """
    scenario = plan_for(instances, encodings, work)
    clasp = scenario.solvers[0]
    expert, lines = experts(clasp, K, scenario.problem.kind)
    portfolios = {"default": (clasp.default,), "experts": lines}
    portfolios |= {name: read_components(file, clasp) for name, file in files.items()}
    chosen = [portfolio for name, portfolio in portfolios.items() if name in wanted]
    with open_session(replace(scenario, solvers=(clasp, expert))) as session:
        history, pool, shown = session.train, session.pool, 0
        for done in measure(history, chosen, lambda trials: pool.measure(trials, history)):
            if done != shown:
                shown, total = done, len(history.instances)
                progress = f"scored {done} of {total} in {pool.solver_seconds:.0f} solver seconds"
                print(progress, file=sys.stderr)
        exact = {name: p for name, p in portfolios.items() if times_of(history, p).exact}
        return Scores(
            [Path(instance.name).name for instance in scenario.train],
            {
                name: [history.best(p, key) for key in history.instances]
                for name, p in exact.items()
            },
            pool.cpu_model,
            [
                f"A component of {name} gave a wrong or disputed answer, and gets no credit."
                for name, portfolio in exact.items()
                if any(map(history.barred, portfolio))
            ],
        )
