"""A whole search with clasp on five hosts that share no disk with it, and fail in mid-search.

python -m benchmarks.hosts [ssh] [address]        as root; the hosts are namespaces
"""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tests.dispatch.hosts import SILENCE, hosts

BUDGET = 60


def search(transport, folder):
    (private := folder / "private").mkdir()
    out, log = private / "out", private / "out/acpp.log"
    flags = f"--solver clasp --k 2 --budget {BUDGET} --cutoff 1 --holdout 0.15 --json"
    flags += " --clock wall"  # libfaketime also sets back CPU clocks, as no real host does
    environment = os.environ | SILENCE | {"ACPP_CACHE": str(private / "cache")}
    with hosts(folder, private, transport) as network:
        command = [sys.executable, "-m", "acpp", "parhydra", *flags.split(), "--out", out]
        command += ["--cluster", network.file, "--instances", instances_in(private)]
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as coordinator:
            while coordinator.poll() is None and not (log.exists() and "survey" in log.read_text()):
                time.sleep(0.1)
            time.sleep(2)
            network.strike()
            summary = json.load(coordinator.stdout)
        ended = time.monotonic()
        while network.leftovers() and time.monotonic() < ended + 150:
            time.sleep(0.5)
        left, seconds = network.leftovers(), time.monotonic() - ended
        received = len(list(network.disk("late").glob("cache/received/*/files/*")))
    with closing(sqlite3.connect(out / "runs.sqlite")) as store:
        statuses = dict(store.execute("SELECT status, count(*) FROM runs GROUP BY status"))
    print(
        f"{transport}: exit code {coordinator.returncode}; {summary['runs']} runs, stored as "
        f"{statuses}; the late host received {received} files; {len(left)} processes left "
        f"after {seconds:.0f} s"
    )


def instances_in(folder):
    source = Path(os.environ["ACPP_DATA"], "sat/mixed")
    return shutil.copytree(source, folder / "instances")


if __name__ == "__main__":
    for chosen in sys.argv[1:] or ("ssh", "address"):
        with tempfile.TemporaryDirectory() as scratch:
            search(chosen, Path(scratch))
