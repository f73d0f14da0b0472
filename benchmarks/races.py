"""Races of components that crash, lie, flood and ignore signals, ended in every way.

python -m benchmarks.races [--races 1000]

A race fails if it prints anything but a right answer or UNKNOWN, misses an honest component's
answer, or leaves a process or a temporary file.
"""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from acpp.core.instance import Problem
from acpp.core.solver import Solver
from acpp.launch.writer import write_launcher

_VARIABLES = 30
_PATIENCE = 60
_SAY = "echo 's SATISFIABLE'; echo"
HONEST = {
    "plain": f'{_SAY} "v $RIGHT 0"; exit 10',
    "talkative": f'yes "c chatter" | head -n 300000; {_SAY} "v $RIGHT 0"; exit 10',
    "littering": f'(setsid sleep 600 &); {_SAY} "v $RIGHT 0"; exit 10',
}
FAULTY = {
    "crashing": "kill -SEGV $$",
    "crashing after UNSAT": "echo 's UNSATISFIABLE'; kill -ABRT $$",
    "interrupted": "echo 's UNSATISFIABLE'; exit 21",
    "lying": f'{_SAY} "v $WRONG 0"; exit 10',
    "lying both ways": f'{_SAY} "v $RIGHT $WRONG 0"; exit 10',
    "cut off": f'{_SAY} "v $RIGHT"; exit 10',
    "silent": "exit 10",
    "babbling": "head -c 200000 /dev/urandom; exit 10",
}
ENDLESS = {
    "flooding": "yes 'v 1 2 3' | head -n 2000000; yes 'c noise' | head -n 500000 >&2; sleep 600",
    "deaf": "trap '' TERM INT HUP; sleep 600",
    "escaping": "(setsid sh -c \"trap '' TERM; sleep 600\" &); sleep 600",
    "spinning": "trap '' TERM; while :; do :; done",
}
_ENDINGS = ("win",) * 5 + ("timeout", "SIGINT", "SIGTERM", "SIGKILL", "closed pipe")


def survivors(mark: Path) -> list[int]:
    """The processes that inherited `mark` as their `TMPDIR`."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.fsencode(f"TMPDIR={mark}\0") in (folder / "environ").read_bytes():
                found.append(int(folder.name))
    return found


def race(folder: Path, seed: int) -> tuple[str, int, list[str]]:
    """How it was ended, its exit code, and its faults."""
    rng = random.Random(seed)
    model = [rng.choice((v, -v)) for v in range(1, _VARIABLES + 1)]
    clauses = [[model[0]]] + [[a, -b, -c] for a, b, c in (rng.sample(model, 3) for _ in range(90))]
    instance, scratch = folder / "race.cnf", folder / "tmp"
    rows = "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    instance.write_text(f"p cnf {_VARIABLES} {len(clauses)}\n{rows}")
    scratch.mkdir(exist_ok=True)
    ending = rng.choice(_ENDINGS)
    _write_racers(folder / "solve", rng, honest=ending == "win" or rng.random() < 0.3)
    environment = os.environ | {
        "TMPDIR": str(scratch),
        "RIGHT": " ".join(map(str, model)),
        "WRONG": " ".join(map(str, [-model[0], *model[1:]])),
    }
    code, output = _run(folder / "solve", instance, ending, rng, environment)

    faults = []
    literals = {int(word) for line in output.splitlines()[1:] for word in line.split()[1:]}
    if output.startswith("s SATISFIABLE\n") and output.endswith(" 0\n"):
        consistent = not any(-literal in literals for literal in literals - {0})
        if not (consistent and all(literals.intersection(clause) for clause in clauses)):
            faults.append("wrong model")
    elif output not in ("", "s UNKNOWN\n") or code in (10, 20, 30):
        faults += [] if ending == "closed pipe" else ["wrong answer"]
    if ending == "win" and code != 10:
        faults.append("missed answer")
    # A launcher that exits has cleaned up; after a fatal signal its guardian needs a moment.
    deadline = time.monotonic() + (_PATIENCE if code < 0 else 0)
    while (left := survivors(scratch)) and time.monotonic() < deadline:
        time.sleep(0.005)
    for pid in left:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    faults += ["process left"] * bool(left) + ["file left"] * any(scratch.iterdir())
    return ending, code, faults


def _write_racers(path: Path, rng: random.Random, honest: bool) -> None:
    scripts = rng.choices([*FAULTY.values(), *ENDLESS.values()], k=rng.randint(1, 5))
    scripts.append(rng.choice(list((HONEST if honest else ENDLESS).values())))
    rng.shuffle(scripts)
    solvers = [
        Solver(f"mock{n}", ("/bin/sh", "-c", f"sleep {rng.uniform(0, 0.03):.3f}; {script}"))
        for n, script in enumerate(scripts)
    ]
    write_launcher(path, tuple(solver.default for solver in solvers), solvers, Problem("sat"))


def _run(
    solve: Path, instance: Path, ending: str, rng: random.Random, environment: dict[str, str]
) -> tuple[int, str]:
    delay = rng.uniform(0.001, 0.12)
    command = [str(solve), f"--timeout={delay if ending == 'timeout' else _PATIENCE}"]
    command += [str(instance)] if rng.random() < 0.5 else []
    with (
        instance.open() as stdin,
        subprocess.Popen(
            command,
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            text=True,
        ) as process,
    ):
        time.sleep(0 if ending in ("win", "timeout") else delay)
        if ending.startswith("SIG"):
            process.send_signal(signal.Signals[ending])
        if ending == "closed pipe":
            process.stdout.close()
            return process.wait(), ""
        output = process.stdout.read()
        return process.wait(), output


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--races", type=int, default=1000)
    endings, answered, faults = Counter(), Counter(), Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(parser.parse_args().races):
            ending, code, found = race(Path(folder), seed)
            endings[ending] += 1
            answered[ending] += code == 10
            faults[ending] += bool(found)
            if found:
                print(f"race {seed} ({ending}, exit {code}): {', '.join(found)}", flush=True)
    print(f"{'ended by':12} {'races':>6} {'answered':>9} {'faulty':>7}")
    for ending in sorted(endings):
        print(f"{ending:12} {endings[ending]:6} {answered[ending]:9} {faults[ending]:7}")
    sys.exit(faults.total() > 0)


if __name__ == "__main__":
    main()
