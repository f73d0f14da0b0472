"""How a search scales with workers: parHydra on a sleeping mock solver with planted optima.

    python -m benchmarks.scaling                      every missing cell, then the table
    python -m benchmarks.scaling 16x75 --seed 0 1     16 workers for 75 seconds

Quality is the mock's true PAR10 of the delivered portfolio. Seeds run side by side, up to 16
workers in all.
"""

import argparse
import json
import os
import shutil
import subprocess
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from random import Random
from statistics import mean, median

from acpp.commands.searching import search
from acpp.configurators.table import load_smac
from acpp.core.files import write_atomically
from acpp.session.request import Request
from acpp.session.scenario import make_scenario
from acpp.session.session import open_session

RESULTS = Path(__file__).parent / "results" / "scaling"
PARAMETERS, VALUES, GROUPS, PER_GROUP, CUTOFF = 20, 4, 4, 6, 10.0
FLOOR = 1.25

# The instance lists its optimum and each parameter's weight; every miss adds its weight.
MOCK = r"""
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
int main(int count, char **words) {
    FILE *file = fopen(words[count - 1], "r");
    double seconds, weight;
    int values[100], index, value;
    for (int i = 1; i < count - 1; i++)
        if (sscanf(words[i], "p%d=v%d", &index, &value) == 2) values[index] = value;
    if (!file || fscanf(file, "planted %lf", &seconds) != 1) return 1;
    for (index = 0; fscanf(file, "%d %lf", &value, &weight) == 2; index++)
        if (values[index] != value) seconds += weight;
    struct timespec pause = {seconds, (seconds - (long)seconds) * 1e9};
    return nanosleep(&pause, NULL);
}
"""


def write_mock(folder):
    """Each group has its own optimum; a few parameters matter much and the rest a little."""
    (folder / "instances").mkdir(parents=True)
    (folder / "mock.c").write_text(MOCK)
    subprocess.run(["cc", "-O1", "-o", folder / "mock", folder / "mock.c"], check=True)
    values = ", ".join(f"v{value}" for value in range(VALUES))
    (folder / "mock.pcs").write_text(
        "".join(f"p{i} {{{values}}} [v0]\n" for i in range(PARAMETERS))
    )
    (folder / "mock.toml").write_text(
        'name = "mock"\ncommand = ["./mock", "{options}", "{instance}"]\n'
        'option = "{name}={value}"\nspace = "mock.pcs"\noutput = "exit-code"\n'
    )
    rng = Random(0)
    for group in range(GROUPS):
        optimum = [rng.randrange(VALUES) for _ in range(PARAMETERS)]
        weights = rng.sample([0.75 * 0.8**rank for rank in range(PARAMETERS)], PARAMETERS)
        for number in range(PER_GROUP):
            scale = rng.uniform(0.8, 1.2)
            lines = [f"{v} {w * scale:.5f}\n" for v, w in zip(optimum, weights, strict=True)]
            text = f"planted {FLOOR * scale:.5f}\n" + "".join(lines)
            (folder / "instances" / f"g{group}-{number}.txt").write_text(text)
    (folder / "instances.txt").write_text(
        "".join(f"instances/{path.name}\n" for path in sorted((folder / "instances").iterdir()))
    )


def true_par10(portfolio, instances):
    def seconds(values, lines):
        pairs = enumerate(line.split() for line in lines[1:])
        misses = (float(weight) for i, (best, weight) in pairs if values[f"p{i}"] != f"v{best}")
        return float(lines[0].split()[1]) + sum(misses)

    texts = [Path(instance.path).read_text().splitlines() for instance in instances]
    return mean(min((seconds(c.values, t) for c in portfolio), default=10 * CUTOFF) for t in texts)


def duplicates(arrivals):
    """Runs that one which ended before them, known or concurrent, had already answered."""
    earlier, count = defaultdict(list), 0
    for _, _, run in arrivals:
        same = earlier[run.component, run.instance]
        count += any(other.status != "censored" or other.time >= run.cap for other in same)
        same.append(run)
    return count


def measure(workers, seed, budget, folder):
    shutil.rmtree(folder, ignore_errors=True)
    write_mock(folder)
    (folder / "out").mkdir()
    request = Request(
        solver=(str(folder / "mock.toml"),),
        instances=(str(folder / "instances.txt"),),
        k=GROUPS,
        b=2,
        holdout=0,
        cutoff=CUTOFF,
        budget=budget,
        clock="wall",
        seed=seed,
        workers=workers,
        out=folder / "out",
    )
    scenario, arrivals = make_scenario(request), []

    def process_id(worker, identity):
        time.sleep(1)
        return os.getpid()

    with open_session(scenario) as session:
        pool, store = session.pool, session.pool.record
        load_smac(pool)  # start-up is excluded
        while len(set(pool.configure([process_id], session.train, None, 900, 0)[0])) < workers:
            pass
        started, cpu = time.monotonic(), time.process_time()

        def record(runs):
            store(runs)
            arrivals.extend((time.monotonic() - started, *pair) for pair in runs)

        pool.record = record
        delivery = search(replace(session, started=started))
        wall, cpu = time.monotonic() - started, time.process_time() - cpu
    return {
        "runs": len(arrivals),
        "wall": wall,
        "in_runs": sum(run.wall for _, _, run in arrivals) / (workers * wall),
        "run_seconds": mean(run.wall for _, _, run in arrivals),
        "duplicates": duplicates(arrivals) / len(arrivals),
        "cpu_per_run": cpu / len(arrivals),
        "ends": [(round(moment, 2), round(run.wall, 2)) for moment, _, run in arrivals],
        "par10": true_par10(delivery.portfolio, scenario.train),
    }


def busy_in_steps(row, workers, budget):
    """Until the final choice, which begins at 70% of the budget."""
    last = 0.7 * budget
    spans = (min(end, last) - min(end - wall, last) for end, wall in row["ends"])
    return sum(spans) / (workers * last)


def spread(values, form):
    values = sorted(values)
    return f"{median(values):{form}} ({values[0]:{form}} to {values[-1]:{form}})"


def print_table():
    cells = defaultdict(list)
    for path in RESULTS.glob("*.json"):
        size = tuple(map(int, path.stem.partition("-")[0].split("x")))
        cells[size].append(json.loads(path.read_text()))
    print("| Workers | Budget | Seeds | Mean run | Busy | In steps | Repeats | PAR10 | CPU a run |")
    print("|---" * 9 + "|")
    for (workers, budget), rows in sorted(cells.items()):
        columns = (
            f"{workers} | {budget} s | {len(rows)}",
            f"{median(row['run_seconds'] for row in rows):.1f} s",
            spread((row["in_runs"] for row in rows), ".1%"),
            spread((busy_in_steps(row, workers, budget) for row in rows), ".1%"),
            f"{median(row['duplicates'] for row in rows):.1%}",
            spread((row["par10"] for row in rows), ".2f"),
            f"{1000 * median(row['cpu_per_run'] for row in rows):.1f} ms",
        )
        print(f"| {' | '.join(columns)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cells", nargs="*", default=["2x600", "16x75", "64x300"])
    parser.add_argument("--seed", type=int, nargs="+", default=[0, 1, 2])
    flags = parser.parse_args()
    RESULTS.mkdir(parents=True, exist_ok=True)
    for cell in flags.cells:
        workers, budget = map(int, cell.split("x"))
        missing = [seed for seed in flags.seed if not (RESULTS / f"{cell}-{seed}.json").exists()]
        places = [RESULTS / f"{cell}-{seed}" for seed in missing]
        with ProcessPoolExecutor(max(1, 16 // workers), max_tasks_per_child=1) as side_by_side:
            rows = side_by_side.map(measure, repeat(workers), missing, repeat(budget), places)
            for place, row in zip(places, rows, strict=True):
                write_atomically(place.with_suffix(".json"), json.dumps(row))
    print_table()


if __name__ == "__main__":
    main()
