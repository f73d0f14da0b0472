"""irace with capping. It decides which runs to make, and acpp's workers make them.

So a run costs irace what it costs acpp, on the same files, and its answer gets the same checks.
"""

import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from math import inf
from pathlib import Path
from typing import IO

from acpp.core.component import Component, Portfolio
from acpp.core.errors import AcppError, InputError
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver
from acpp.core.workload import Trial
from acpp.dispatch.pool import Pool
from acpp.objectives.subsets import choose
from benchmarks.headline.irace_files import configuration_file, configuration_of, parameter_file

_PLANNED = 0.97
"""Of the budget. irace only estimates how long an iteration takes, and one cut short is lost."""
_LEAST = 0.01
"""The shortest time that irace accepts."""


def find_rscript() -> str:
    if found := shutil.which(os.environ.get("ACPP_RSCRIPT", "Rscript")):
        return found
    raise InputError("irace needs R: set ACPP_RSCRIPT to an Rscript that has irace 4.4")


def race(
    solver: Solver,
    history: RunHistory,
    pool: Pool,
    seconds: float,
    seed: int,
    folder: Path,
    clock: Callable[[], float] = time.monotonic,
) -> tuple[Portfolio, float]:
    """The elites of all iterations, the best first, and the seconds that it took."""

    def component(values: list[str]) -> Component:
        return solver.component(configuration_of(solver.space, values))

    def measure(trials: list[Trial]) -> bool:
        new = [t for t in dict.fromkeys(trials) if not history.settles(*t[:3])]
        new.sort(key=lambda trial: -trial.cap)  # so that the workers finish together
        return len(pool.measure(new, history, end - clock())) == len(new) and clock() < end

    iterations: list[Portfolio] = []
    planned = _PLANNED * seconds * pool.workers
    with _started(solver, history, planned, seed, folder) as (requests, answers):
        heading = requests.readline()
        end = clock() + seconds  # R's start is free, as that of acpp's workers is
        while heading:
            subject, count = heading.split()
            rows = [requests.readline().rstrip("\n").split("\t") for _ in range(int(count))]
            if subject == "elites":
                iterations.append(tuple(map(component, rows)))
                print((clock() - end + seconds) * pool.workers, file=answers, flush=True)
            else:
                trials = [
                    Trial(component(values), history.instances[int(number) - 1], float(cap))
                    for number, cap, *values in rows
                ]
                if not measure(trials):
                    break
                print("\n".join(answer(history, t) for t in trials), file=answers, flush=True)
            heading = requests.readline()

    # irace stops when another iteration does not fit. The rest tells its elites apart.
    finalists = iterations[-1] if iterations else solver.starts
    for elites in reversed(iterations):
        untried = ((c, i) for i in history.instances for c in elites if i not in history.row(c))
        pool.measure([Trial(*key, history.rules.cutoff) for key in untried], history, end - clock())
    ranked = chain(by_cost(history, finalists), *reversed(iterations), solver.starts)
    return tuple(c for c in dict.fromkeys(ranked) if not history.barred(c)), clock() - end + seconds


def answer(history: RunHistory, trial: Trial) -> str:
    """Cost and time. irace adds the penalty itself, and rejects what has an infinite cost."""
    spent = min(history.time(trial.component, trial.instance), trial.cap)
    return f"{'Inf' if history.barred(trial.component) else spent} {max(spent, _LEAST)}"


def by_cost(history: RunHistory, components: Portfolio) -> list[Component]:
    """On the instances that all have seen. As for irace, a capped run costs one cutoff."""
    common = [i for i in history.instances if all(i in history.row(c) for c in components)]

    def cost(component: Component, instance: str) -> float:
        failed = history.bound(component, instance) == inf
        return min(
            history.time(component, instance),
            history.rules.penalty if failed else history.rules.cutoff,
        )

    return sorted(components, key=lambda c: sum(cost(c, instance) for instance in common))


def complementary(history: RunHistory, elites: Portfolio, k: int) -> Portfolio:
    """The best elite, what adds most to it of all that irace ran, and then further elites."""
    added = choose(history, history.components.values(), k - 1, history.instances, elites[:1])
    return tuple(dict.fromkeys([*elites[:1], *added, *elites]))[:k]


@contextmanager
def _started(
    solver: Solver, history: RunHistory, budget: float, seed: int, folder: Path
) -> Iterator[tuple[IO[str], IO[str]]]:
    """The pipes from and to irace.R."""
    configurations = [start.configuration for start in solver.starts]
    (folder / "parameters.txt").write_text(parameter_file(solver.space))
    (folder / "starts.txt").write_text(configuration_file(solver.space, configurations))
    log, rules = folder / "irace.log", history.rules
    command = [find_rscript(), Path(__file__).with_suffix(".R"), len(history.instances)]
    command += [len(configurations), rules.cutoff, rules.par, round(budget), seed]
    reading, writing = os.pipe()
    with (
        log.open("w") as output,
        open(reading) as requests,
        subprocess.Popen(
            [*map(str, command), f"/dev/fd/{writing}"],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            cwd=folder,
            pass_fds=[writing],
            text=True,
        ) as process,
    ):
        os.close(writing)
        try:
            yield requests, process.stdin
        finally:
            process.kill()
    if process.returncode > 0 or "Execution halted" in log.read_text():
        raise AcppError(f"irace failed; the end of {log} is:\n{log.read_text()[-1500:]}")
