"""Schedules and selectors on ASlib scenarios, beside the published figures.

    python -m benchmarks.aslib [SCENARIO...] [--data FOLDER] [--out FOLDER] [--methods NAME...]

FOLDER holds the scenarios and defaults to $ACPP_DATA/aslib. Each is cross-validated on its own
folds. Results are kept in --out after every fold, and a second call makes only what is missing.

The published figures are from M. Lindauer's dissertation (2014): appendix B, table 6.1, and
chapters 4 and 7.
"""

import argparse
import json
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from acpp.core.files import write_atomically
from acpp.selection.aslib import read_scenario
from acpp.selection.performance import Performance
from acpp.selection.schedules import SCHEDULES
from acpp.selection.selectors import SELECTORS
from acpp.selection.static import single_best
from acpp.selection.validation import Outcome, judge, splits

METHODS = {"single-best": single_best, **SCHEDULES, **SELECTORS}
UNPUBLISHED = ("static", "sunny", "forest", "auto")

# PAR10 on one core, over all instances.
PRESETS = (
    "single-best",
    "3s",
    "aspeed",
    "claspfolio1",
    "isac",
    "me-asp",
    "satzilla09",
    "satzilla11",
)
SEQUENTIAL = {
    "ASP-POTASSCO": (880.55, 501.79, 774.72, 536.65, 525.78, 649.95, 561.14, 497.15),
    "SAT11-HAND": (26188.09, 18307.00, 17497.90, 24276.22, 24270.92, 26297.90, 19553.06, 19996.89),
    "SAT11-RAND": (21249.66, 12151.33, 11631.68, 14310.28, 13973.82, 15701.03, 13791.19, 12982.65),
    "QBF-2011": (15330.17, 9237.10, 9853.57, 11406.75, 10838.02, 10756.89, 10083.66, 9063.60),
    "CSP-2010": (7201.56, 6901.28, 7079.08, 6775.77, 6708.35, 6609.21, 6612.85, 6580.71),
    "SAT12-INDU": (3266.05, 3082.68, 3548.74, 3104.45, 3042.80, 3157.45, 3086.89, 3017.90),
}
# PAR10 on 1, 2 and 4 cores, over the instances that some algorithm solves.
CORES = (1, 2, 4)
RIVALS = ("single-best", "top-k", "aspeed", "pasu")
PARALLEL = {
    "ASP-POTASSCO": ((534, 177, 72), (196, 80, 48), (367, 204, 84), (142, 79, 39)),
    "QBF-2011": ((9172, 3344, 674), (1759, 516, 231), (1507, 927, 310), (1263, 414, 164)),
    "SAT12-INDU": ((1360, 879, 547), (1083, 752, 572), (1793, 1042, 544), (1067, 773, 605)),
}
Figure = tuple[str, int, str, float | None]
"""Method, cores, measure, and the published value."""
OTHERS: dict[str, list[Figure]] = {
    "ASP-POTASSCO": [
        ("claspfolio", 1, "PAR10", 483.50),
        ("pasu", 1, "PAR10", 497.15),
        ("pasu", 4, "PAR10", 417.16),
        ("aspeed", 4, "PAR10", 458.89),
    ],
    "SAT11-RAND": [
        ("uniform", 1, "timeouts", 155),
        ("ppfolio", 1, "timeouts", 127),
        ("aspeed", 1, "timeouts", 131),
        ("aspeed", 4, "timeouts", 111),
    ],
    "QBF-2011": [
        ("uniform", 1, "PAR10", 10176),
        ("ppfolio", 1, "PAR10", 9657),
        ("aspeed", 1, "PAR10", 9272),
        ("uniform", 4, "PAR10", 8408),
        ("ppfolio", 4, "PAR10", 8404),
        ("aspeed", 4, "PAR10", 8403),
    ],
    "CSP-2010": [
        ("uniform", 1, "PAR10", 7077),
        ("ppfolio", 1, "PAR10", 7077),
        ("aspeed", 1, "PAR10", 6902),
        *((method, 4, "PAR10", 6344) for method in ("uniform", "ppfolio", "aspeed")),
    ],
}


def figures(scenario: str) -> Iterator[Figure]:
    for method, value in zip(PRESETS, SEQUENTIAL[scenario], strict=True):
        yield method, 1, "PAR10", value
    for method, values in zip(RIVALS, PARALLEL.get(scenario, ()), strict=False):
        for cores, value in zip(CORES, values, strict=True):
            yield method, cores, "solvable PAR10", value
    yield from OTHERS.get(scenario, ())
    for cores in CORES if scenario in PARALLEL else CORES[:1]:
        for method in UNPUBLISHED:
            yield method, cores, "PAR10", None


def measure(table: Performance, wanted: list[tuple[str, int]], file: Path) -> list[Outcome]:
    """The file maps "method cores fold" to the times of that fold's instances."""
    kept = json.loads(file.read_text()) if file.exists() else {}
    times = np.empty((len(wanted), len(table.instances)))
    for fold, part in enumerate(splits(table), 1):
        start = time.process_time()
        for row, (method, cores) in zip(times, wanted, strict=True):
            if (key := f"{method} {cores} {fold}") not in kept:
                kept[key] = judge(METHODS[method](part.training, cores), part.test).times.tolist()
            row[part.rows] = kept[key]
        write_atomically(file, json.dumps(kept))
        print(f"{file.stem}, fold {fold}: {time.process_time() - start:.0f} s", file=sys.stderr)
    return [Outcome(table, row, np.isfinite(row).astype(float)) for row in times]


def value_of(outcome: Outcome, kind: str) -> float:
    if kind == "solvable PAR10":
        return float(outcome.losses[np.isfinite(outcome.table.times).any(axis=1)].mean())
    return outcome.summary().timeouts if kind == "timeouts" else outcome.loss


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=list(SEQUENTIAL))
    parser.add_argument("--data", type=Path, default=Path(os.getenv("ACPP_DATA", "."), "aslib"))
    parser.add_argument("--out", type=Path, default=Path("aslib-out"))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    arguments = parser.parse_args()
    if unknown := set(arguments.scenarios) - set(SEQUENTIAL):
        parser.error(f"nothing is published here for {', '.join(sorted(unknown))}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    print("| Scenario | Method | Cores | Measure | Ours | Published | Difference |")
    print("|---|---|---|---|---|---|---|")
    close = []
    for scenario in arguments.scenarios:
        table = read_scenario(arguments.data / scenario)
        rows = [figure for figure in figures(scenario) if figure[0] in arguments.methods]
        outcomes = measure(table, [row[:2] for row in rows], arguments.out / f"{scenario}.json")
        for (method, cores, kind, published), outcome in zip(rows, outcomes, strict=True):
            ours, beside = value_of(outcome, kind), " | "
            if published:
                close.append(ours <= 1.1 * published)
                beside = f"{published:g} | {ours / published - 1:+.1%}{'' if close[-1] else ' (!)'}"
            print(
                f"| {scenario} | {method} | {cores} | {kind} | {ours:.1f} | {beside} |", flush=True
            )
    print(f"\n{sum(close)} of {len(close)} are within 10% of the published figure, or better.")


if __name__ == "__main__":
    main()
