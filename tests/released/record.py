"""Records what a release stores, as an archive that every later one must open.

Run it with the release's own Python: `RELEASE/bin/python record.py COMMIT.tar.xz`.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tarfile
import time
from pathlib import Path
from random import Random

HOME = Path("/tmp/acpp-recorded")
"""Stored files name it, so tests replace it with the place where they unpack them."""
COMMON = ("--k", "2", "--cutoff", "2", "--budget", "8s", "--workers", "1", "--holdout", "0.3")
SEARCHES = {
    "sat": ("--solver", "clasp", "--solver", "cadical"),
    "pb": ("--solver", "clasp"),
    "maxsat": ("--solver", "clasp"),
    "asp": ("--solver", "clasp", "--encoding", "colouring.lp"),
    "minizinc": ("--solver", "gecode", "--encoding", "knapsack.mzn"),
    "other": ("--solver", "./count.toml"),
}
FILES = {
    "colouring.lp": "{c(N,1..3)} = 1 :- N = 1..20.\n:- e(A,B), c(A,C), c(B,C).\n#show c/2.\n",
    "knapsack.mzn": "array[1..8] of int: w; array[1..8] of var 0..1: x;\n"
    "constraint sum(i in 1..8)(w[i] * x[i]) <= 100;\n"
    "solve maximize sum(i in 1..8)(i * x[i]);\n",
    "count.toml": 'name = "count"\ncommand = ["/bin/sh", "count.sh", "{instance}", "{options}"]\n'
    'space = "count.pcs"\noutput = "exit-code"\n',
    "count.pcs": "way categorical {a, b, c} [a]\n",
    "count.sh": 'wc "$1"\n',
    "job.toml": 'solver = ["clasp"]\nk = 2\ninstances = ["sat"]\ncutoff = "2s"\nbudget = "20s"\n'
    'workers = 1\nout = "nights"\ndeploy = "production/solve"\nlog = "log"\n',
}


def instance(kind, rng):
    """A suffix and a text."""
    clauses = [[v * rng.choice((1, -1)) for v in rng.sample(range(1, 21), 3)] for _ in range(60)]
    lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
    sums = [" ".join(f"+1 {'~' * (v < 0)}x{abs(v)}" for v in clause) for clause in clauses]
    return {
        "sat": ("cnf", ["p cnf 20 60", *lines]),
        "pb": ("opb", ["* #variable= 20 #constraint= 60", *(f"{s} >= 1 ;" for s in sums)]),
        "maxsat": ("wcnf", [*(f"h {x}" for x in lines), *(f"{v} {v} 0" for v in range(1, 21))]),
        "asp": ("lp", [f"e({abs(a)},{abs(b)})." for a, b, _ in clauses[:35]]),
        "minizinc": ("dzn", [f"w = {[rng.randint(5, 40) for _ in range(8)]};"]),
        "other": ("data", [f"({rng.random()})"]),
    }[kind]


def command(*arguments):
    return [sys.executable, "-m", "acpp", *arguments]


def search(kind, state):
    where = ("--instances", kind, "--out", f"{kind}-{state}")
    return ("parhydra", *SEARCHES[kind], *COMMON, *where)


def interrupt(kind):
    state = HOME / f"{kind}-interrupted" / "state.json"
    with subprocess.Popen(command(*search(kind, "interrupted"))) as process:
        while not (state.exists() and json.loads(state.read_text())["filled"]):
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)


def identities():
    """The literal names under which runs are stored."""
    from acpp.instances.loading import load_instances
    from acpp.solvers.bundled import bundled_solvers
    from acpp.solvers.loading import load_solvers

    solvers, instances = {}, {}
    for listing in bundled_solvers():
        for kind in listing.kinds:
            for optimising in (False, True):
                (solver,) = load_solvers([listing.name], kind, optimising=optimising)
                solvers[f"{listing.name} {kind} {optimising}"] = {
                    "files": [content for _, content in solver.files],
                    "build": solver.build,
                    "space": solver.space.fingerprint,
                }
    for kind, flags in SEARCHES.items():
        if kind != "other":
            encodings = [Path(flags[-1])] if "--encoding" in flags else []
            instances[kind] = {i.name: i.key for i in load_instances([kind], encodings)[1]}
    return {"solvers": solvers, "instances": instances}


def main(archive):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    HOME.mkdir()
    os.chdir(HOME)
    os.environ["ACPP_CACHE"] = str(HOME / "cache")
    for name, text in FILES.items():
        Path(name).write_text(text)
    for kind in SEARCHES:
        Path(kind).mkdir()
        for number in range(12):
            suffix, lines = instance(kind, Random(number))
            Path(kind, f"{number}.{suffix}").write_text("\n".join(lines) + "\n")
        subprocess.run(command(*search(kind, "finished")), check=True)
        interrupt(kind)
    subprocess.run(command("select", "sat-finished", "--method", "forest"), check=True)
    subprocess.run(command("nightly", "job.toml"), check=True)
    subprocess.run(["production/solve", "--log", "log", "sat/0.cnf"])
    Path("identities.json").write_text(json.dumps(identities(), indent=1) + "\n")
    shutil.rmtree("cache")
    with tarfile.open(archive, "w:xz", preset=9) as packed:
        packed.add(".")
    shutil.rmtree(HOME)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
