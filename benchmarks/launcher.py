"""What the launcher costs: to start, while it waits, to check a large model, and in a real race.

python -m benchmarks.launcher [start] [waiting] [checking] [racing] [--python OTHER_PYTHON]
"""

import argparse
import operator
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from acpp.core.instance import Problem
from acpp.core.solver import Solver
from acpp.core.statistics import interval
from acpp.launch.writer import write_launcher
from acpp.runtime.inputs import clean, open_instance
from acpp.runtime.kinds import all_forms
from acpp.runtime.process.processes import Family, Process
from acpp.solvers.loading import load_solvers
from benchmarks.headline.sets import public

_SOLO_LIMIT = 1.5
_PEAK = (
    "import os, sys; _, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], "
    "os.environ), 0); print(os.waitstatus_to_exitcode(status), usage.ru_maxrss, file=sys.stderr)"
)
"""Peak memory starts at the parent's, so the parent is a small process."""


def launcher(path: Path, solver: Solver, k: int) -> str:
    write_launcher(path, (solver.default,) * k, [solver], Problem("sat"))
    return str(path)


def seconds(command: list[str], code: int) -> float:
    started = time.perf_counter()
    finished = subprocess.run(command, capture_output=True)
    elapsed = time.perf_counter() - started
    assert finished.returncode == code, finished.stderr
    return elapsed


def start_up(folder: Path, python: str, repeats: int) -> None:
    instance = folder / "trivial.cnf"
    (clasp,) = load_solvers(["clasp"], "sat", [])
    commands = {"python3 -I -S -c pass": ([python, "-I", "-S", "-c", "pass"], 0)}
    for k in (1, 2, 8):
        commands[f"launcher, {k} x clasp"] = [launcher(folder / f"k{k}", clasp, k), instance], 10
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(repeats):  # interleaved, so that load hits all alike
        for name, (command, code) in commands.items():
            times[name].append(seconds(command, code))
    bare = statistics.median(next(iter(times.values())))
    for name, values in times.items():
        median = statistics.median(values)
        print(f"{name:34} {median * 1000:7.1f} ms  {median / bare:4.1f} x   (target: 3 x)")


def waiting(folder: Path, span: float) -> None:
    solve = launcher(folder / "sleepers", Solver("sleep", ("/bin/sleep", "3600")), 8)
    for flags in ([], ["--memory", "4G"]):
        command = [solve, *flags, "--cores=8", str(folder / "trivial.cnf")]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            time.sleep(1)
            pids = [descendant.pid for descendant in Family().descendants()]
            before = sum(Process(pid).cpu for pid in pids)
            time.sleep(span)
            used = sum(Process(pid).cpu for pid in pids) - before
            process.terminate()
        name = " ".join(["waiting for 8", *flags])
        print(f"{name:34} {100 * used / span:7.2f} % of a core   (target: 1 %)")


def checking(folder: Path, clauses: int) -> None:
    """A planted 3-SAT formula, and a solver that only prints its model."""
    rng, variables = random.Random(0), clauses // 4
    model = [v if rng.random() < 0.5 else -v for v in range(1, variables + 1)]
    instance, answer = folder / "large.cnf", folder / "answer"
    with instance.open("w") as file:
        file.write(f"p cnf {variables} {clauses}\n")
        for _ in range(clauses):
            a, b, c = rng.choices(model, k=3)
            file.write(f"{-a} {b} {-c} 0\n")
    lines = (" ".join(map(str, model[i : i + 10])) for i in range(0, variables, 10))
    answer.write_text("s SATISFIABLE\n" + "".join(f"v {line}\n" for line in lines) + "v 0\n")
    solve = launcher(folder / "printer", Solver("cat", ("/bin/cat", str(answer))), 1)
    command = [sys.executable, "-I", "-S", "-c", _PEAK, solve, str(instance)]
    started = time.perf_counter()
    finished = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    elapsed = time.perf_counter() - started
    code, peak = map(int, finished.stderr.split()[-2:])
    assert code == 10, finished.stderr
    name = f"checking {clauses:,} clauses"
    print(f"{name:34} {elapsed:7.2f} s  {peak / 1024:5.0f} MB   (target ten million: 5 s)")


def racing(folder: Path) -> None:
    """Two of clasp's starts on sat/mixed, against the faster one alone, all by wall clock."""
    (clasp,) = load_solvers(["clasp"], "sat")
    write_launcher(solve := folder / "race", portfolio := clasp.starts[:2], [clasp], Problem("sat"))
    solos, races = [], []
    for packed in sorted(public("sat/mixed/test").iterdir()):
        with open_instance(packed) as source:
            cleaned = clean(source, all_forms(), "cnf")[1]
            (instance := folder / "instance.cnf").write_bytes(b"".join(cleaned))
        solo = _SOLO_LIMIT
        for component in portfolio:
            command = [*clasp.template(component)[:-1], instance]
            solo = min(solo, _until_answer(command, solo))
        if solo < _SOLO_LIMIT:
            solos.append(solo)
            races.append(_until_answer([solve, instance], 10 * _SOLO_LIMIT))
    solo, added = statistics.mean(solos), statistics.mean(races) - statistics.mean(solos)
    low, high = (1000 * end for end in interval(races, solos, operator.sub))
    name = f"racing on {len(solos)} instances"
    print(
        f"{name:34} {added * 1000:7.1f} ms [{low:.0f}, {high:.0f}] over {solo * 1000:.0f} ms alone"
        f"   (target: {50 + 100 * solo:.0f} ms)"
    )


def _until_answer(command: list, limit: float) -> float:
    """Waiting on a pipe, as `wait` with a timeout only polls."""
    started = time.perf_counter()
    try:
        code = subprocess.run(command, capture_output=True, timeout=limit).returncode
    except subprocess.TimeoutExpired:
        return limit
    assert code in (10, 20, 30), command
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["start", "waiting", "checking", "racing"])
    parser.add_argument("--clauses", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=60)
    parser.add_argument("--wait", type=float, default=10)
    parser.add_argument("--python", default=sys.executable, help="runs the launchers")
    arguments = parser.parse_args()
    os.environ["ACPP_PYTHON"] = arguments.python
    with tempfile.TemporaryDirectory() as name:
        parts = {
            "start": lambda folder: start_up(folder, arguments.python, arguments.repeats),
            "waiting": lambda folder: waiting(folder, arguments.wait),
            "checking": lambda folder: [checking(folder, n * arguments.clauses) for n in (1, 10)],
            "racing": racing,
        }
        Path(name, "trivial.cnf").write_text("p cnf 1 1\n1 0\n")
        for part in arguments.parts:
            parts[part](Path(name))


if __name__ == "__main__":
    main()
