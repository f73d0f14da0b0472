"""Two-core portfolios for optimisation, run for real on held-out instances.

    python -m benchmarks.optimisation [--budget 170] [--cutoff 2] [--only SET] [--out DIR]

Of each set, every third instance by name is held out, and the search never sees it. The default,
the tuned launcher without and with bound sharing, and `clasp -t2` then run on those, by wall clock.
It needs `ACPP_DATA` and two quiet cores, for under 15 minutes. The same command resumes.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

from acpp.core.files import write_atomically
from acpp.report.words import QUALITIES


class Set(NamedTuple):
    solver: str
    instances: str
    encoding: str = ""


SETS = {
    "dominating-set": Set(
        "clasp", "asp/dominating-set/instances/*.lp", "asp/dominating-set/encoding.lp"
    ),
    "pb05-optimisation": Set("clasp", "opb/pb05-optimisation/*.opb.xz"),
    # Chosen before any run, as the best-known of the four MiniZinc benchmarks.
    "jobshop": Set("gecode", "minizinc/jobshop/*.dzn", "minizinc/jobshop/jobshop.mzn"),
}
_FORMS = "no-bound-sharing", "bound-sharing"
"""The row of the form that the search chose is called `portfolio` instead."""


def acpp(*arguments: object) -> Any:
    command = [sys.executable, "-m", "acpp", *map(str, arguments), "--workers=2", "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def measure(chosen: Set, data: Path, folder: Path, flags: argparse.Namespace) -> Any:
    """What `acpp evaluate --json` prints, made once."""
    result, train, test = (folder / name for name in ("evaluation.json", "train.txt", "test.txt"))
    if not result.exists():
        files = sorted(data.glob(chosen.instances))[: flags.instances]
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(test, "".join(f"{file}\n" for file in files[2::3]))
        write_atomically(train, "".join(f"{file}\n" for file in files if file not in files[2::3]))
        acpp(
            *("parhydra", "--k=2", "--solver", chosen.solver, "--objective", flags.objective),
            *(("--encoding", data / chosen.encoding) if chosen.encoding else ()),
            *("--instances", train, "--holdout=0", "--out", folder / "out"),
            *("--cutoff", flags.cutoff, "--budget", flags.budget, "--seed", flags.seed),
        )
        left_out = "--without=solo", "--without=experts"
        evaluation = acpp("evaluate", folder / "out", "--instances", test, *left_out)
        write_atomically(result, json.dumps(evaluation, indent=1) + "\n")
    return json.loads(result.read_text())


def show(name: str, evaluation: Any) -> None:
    rows, tests = evaluation["test"], evaluation["p_values"]
    if evaluation["simulated"]:
        sys.exit("the launcher was not run for real: this needs two cores")
    plain, sharing = (row if row in rows else "portfolio" for row in _FORMS)
    labels = {
        "default": "default",
        plain: "tuned",
        sharing: "tuned, sharing bounds",
        "experts-sharing": "clasp -t2",
    }
    labels["portfolio"] += " (delivered)"
    print(f"\n{name}: {rows['default']['instances']} held-out instances\n")
    print(f"| | {' | '.join(QUALITIES.values())} | p: score | p: area |")
    print("|---" * (len(QUALITIES) + 3) + "|")
    for row in (row for row in labels if row in rows):
        figures = [f"{rows[row][key]:.3f}" for key in QUALITIES]
        figures += [f"{tests[row][key]:.3f}" if row in tests else "" for key in ("score", "area")]
        print(f"| {labels[row]} | {' | '.join(figures)} |")
    tuned, default = rows["portfolio"], rows["default"]
    beats = tuned["score"] > default["score"] and tuned["area"] < default["area"]
    print(
        f"\nThe delivered launcher beats the default on score and area: {'yes' if beats else 'no'}"
    )
    print(*evaluation["notes"], sep="\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("benchmarks/results/optimisation"))
    parser.add_argument("--only", choices=SETS, action="append")
    parser.add_argument("--objective", choices=("quality", "anytime"), default="anytime")
    parser.add_argument("--budget", type=float, default=170, help="seconds of each search")
    parser.add_argument("--cutoff", type=float, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--instances", type=int, help="only the first of each set, for a trial")
    flags = parser.parse_args()
    if not (data := os.environ.get("ACPP_DATA")):
        parser.error("set ACPP_DATA")
    for name in flags.only or SETS:
        show(name, measure(SETS[name], Path(data).absolute(), flags.out / name, flags))


if __name__ == "__main__":
    main()
