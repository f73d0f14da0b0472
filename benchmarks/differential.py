"""Sampled configurations of every bundled solver on small random problems, against brute force.

    python -m benchmarks.differential [--runs 10000] [--seed 0] [--kind KIND]... [--solver NAME]...

Every run is made as a search makes it. One in twenty, and each that the search found wrong, is
repeated by a launcher that holds this one configuration. No run is confirmed by another, so a false
"unsatisfiable" or "optimal" counts as let through. Exits with 1 if anything was.
"""

import argparse
import re
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from functools import cache
from itertools import count
from pathlib import Path
from random import Random

from acpp.core.errors import InputError
from acpp.core.run import Rules
from acpp.instances.adapting import fit_for
from acpp.instances.loading import load_instances
from acpp.launch.writer import write_launcher
from acpp.runner.running import Runner
from acpp.solvers.loading import load_solvers
from benchmarks.small_problems import KINDS

SOLVERS = {
    "sat": ("clasp", "cadical", "minisat", "cryptominisat"),
    "pb": ("clasp",),
    "maxsat": ("clasp",),
    "asp": ("clasp",),
    "minizinc": ("gecode", "scip"),
    "mip": ("highs", "scip"),
}
SHARES = {"sat": 0.24, "pb": 0.15, "maxsat": 0.12, "asp": 0.4, "minizinc": 0.09, "mip": 0.1}
OUTCOMES = ("right", "no answer", "refused", "wrong, caught", "wrong, let through")
RULES = Rules(cutoff=5, memory=2**31)
_EACH = 4
"""Configurations of each solver on one problem."""
_LAUNCHER_SHARE = 0.05


def is_solution(small, shown, cost):
    def fits(known):  # a value that the flattener has fixed is not in a solver's output
        if isinstance(shown, tuple):
            return all(a in (None, b) for a, b in zip(shown, known, strict=True))
        return shown == known

    return any(fits(known) and cost in (None, true) for known, true in small.solutions)


def judge_run(small, run, output):
    if run.status == "wrong":
        return "wrong, caught"
    right = all(cost in {true for _, true in small.solutions} for _, cost in run.curve[-1:])
    if run.status != "solved":
        return "no answer" if right else "wrong, let through"
    if run.verdict != "sat":
        right = run.verdict == "unsat" and not small.solutions
    elif run.curve:
        right = right and run.curve[-1][1] == small.optimum
    else:
        right = run.verified and is_solution(small, small.read(output), None)
    return "right" if right else "wrong, let through"


def judge_launcher(small, done):
    if done.returncode in (0, 1):
        return "no answer"
    shown = small.read(done.stdout)
    costs = re.findall(r"(?m)^(?:o |Optimization: |%%%mzn-stat: objective=)(.*)", done.stdout)
    sign = -1 if re.search(r"max:|maximize", small.text) else 1
    cost = tuple(sign * int(part) for part in costs[-1].split()) if costs else None
    if done.returncode == 20:
        right = not small.solutions
    else:
        right = done.returncode in (10, 30) and is_solution(small, shown, cost)
        right = right and (done.returncode == 10 or cost == small.optimum)
    return "right" if right and "acpp_" not in done.stdout else "wrong, let through"


def compare(kind, runs, seed, folder, names=(), report=print):
    """Counts by solver, by where the run was made, and by outcome."""
    tally, made = Counter(), 0
    solvers_for = cache(lambda flag: load_solvers(names or SOLVERS[kind], kind, optimising=flag))
    with Runner(kind, RULES) as runner:
        for number in count():
            if made >= runs:
                return tally
            rng = Random(f"{seed} {kind} {number}")
            small = KINDS[kind](rng)
            file = folder / f"{kind}-{number}.{small.suffix}"
            file.write_text(small.text)
            problem, instances = load_instances([str(file)])
            solvers = solvers_for(problem.optimising)
            try:
                (instance,) = fit_for(solvers, problem, instances)
            except InputError:
                tally[solvers[0].name, "search", "refused"] += 1
                continue
            for solver in solvers * _EACH:
                component = solver.component(solver.space.sample(rng))
                run = runner.run(solver, component, instance, RULES.cutoff)
                outcomes = {"search": judge_run(small, run, runner.last_output)}
                if rng.random() < _LAUNCHER_SHARE or run.status == "wrong":
                    write_launcher(folder / "solve", (component,), solvers, problem)
                    command = [folder / "solve", "--timeout", str(RULES.cutoff), file]
                    done = subprocess.run(command, capture_output=True, text=True)
                    outcomes["launcher"] = judge_launcher(small, done)
                made += 1
                for where, outcome in outcomes.items():
                    tally[solver.name, where, outcome] += 1
                    if outcome.startswith("wrong") or run.status == "crashed":
                        command = shlex.join(solver.template(component)[1:])
                        report(f"{where}: {outcome}: {run.detail[:80]!r}\n{command}\n{small.text}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kind", action="append", choices=list(KINDS))
    parser.add_argument("--solver", action="append", default=[], help="a name or a solver file")
    options = parser.parse_args()
    kinds = options.kind or list(KINDS)
    rows, through = [f"| Kind | Solver | In | {' | '.join(OUTCOMES)} |"], 0
    for kind in kinds:
        runs = options.runs * SHARES[kind] / sum(map(SHARES.get, kinds))
        with tempfile.TemporaryDirectory() as folder:
            tally = compare(kind, runs, options.seed, Path(folder), tuple(options.solver))
        for solver, where in sorted({key[:2] for key in tally}):
            counts = [tally[solver, where, outcome] for outcome in OUTCOMES]
            rows.append(f"| {' | '.join(map(str, [kind, solver, where, *counts]))} |")
            through += counts[-1]
    print("\n".join(rows))
    return int(through > 0)


if __name__ == "__main__":
    sys.exit(main())
