"""SIGKILL workers and the coordinator of `acpp parhydra` at random, and look for damage.

python -m benchmarks.kills [--kills 50] [--seed 0]
"""

import argparse
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
import zipfile
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path
from random import Random

import psutil

from tests.mocks import planted

MARK = "ACPP_KILLS_BENCHMARK"


class Search:
    def __init__(self, folder, budget):
        solver, instances = planted(folder, faults=False, endless=True)
        self.folder, self.out = folder, folder / "out"
        self.command = [sys.executable, "-m", "acpp", "parhydra", "--solver", solver]
        self.command += ["--instances", instances, "--out", self.out, "--budget", str(budget)]
        self.command += ["--k", "4", "--workers", "2", "--clock", "wall", "--cutoff", "2"]
        self.command += ["--holdout", "0"]
        self.stored, self.faults = set(), Counter()

    def start(self):
        environment = {**os.environ, MARK: str(self.folder), "ACPP_CACHE": str(self.folder / "c")}
        with open(self.folder / "output", "a") as output:
            self.process = subprocess.Popen(
                self.command, env=environment, stdout=output, stderr=output
            )

    def family(self):
        """Every process that the command started, however it was orphaned."""
        everybody = psutil.process_iter(["environ"])
        return [p for p in everybody if (p.info["environ"] or {}).get(MARK) == str(self.folder)]

    def workers(self):
        with suppress(psutil.Error):
            hosts = psutil.Process(self.process.pid).children()
            return [w for h in hosts for w in h.children() if w.cmdline() == h.cmdline()]
        return []

    def check_files(self):
        try:
            if (store := self.out / "runs.sqlite").exists():
                self.check_store(store)
            for path in self.out.glob("*.json"):
                json.loads(path.read_text())
            if zipfile.is_zipfile(solve := self.out / "solve"):
                with zipfile.ZipFile(solve) as archive:
                    self.faults["corrupt files"] += archive.testzip() is not None
        except (sqlite3.DatabaseError, ValueError) as error:
            print(error, file=sys.stderr)
            self.faults["corrupt files"] += 1

    def check_store(self, path):
        with closing(sqlite3.connect(path, timeout=60)) as store:
            intact = store.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            self.faults["corrupt files"] += not intact
            begun = store.execute("SELECT 1 FROM sqlite_master WHERE name = 'runs'").fetchall()
            query = "SELECT status, component, instance, time FROM runs"
            runs = set(store.execute(query)) if begun else set()
        self.faults["stored runs lost"] += len(self.stored - runs)
        # This solver never fails by itself.
        failed = [run for run in runs - self.stored if run[0] not in ("solved", "censored")]
        self.faults["runs blamed on a configuration"] += len(failed)
        self.stored = runs

    def check_processes(self):
        end = time.monotonic() + 15
        while (left := self.family()) and time.monotonic() < end:
            time.sleep(0.1)
        self.faults["processes left"] += len(left)
        for process in left:
            with suppress(psutil.Error):
                process.kill()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    flags = parser.parse_args()
    rng, kills = Random(flags.seed), Counter()
    with tempfile.TemporaryDirectory() as folder:
        search = Search(Path(folder), budget=4 * flags.kills)
        search.start()
        while kills.total() < flags.kills and search.process.poll() is None:
            time.sleep(rng.uniform(0.1, 6))
            search.check_files()
            if rng.random() < 0.6 and (workers := search.workers()):
                with suppress(psutil.NoSuchProcess):
                    rng.choice(workers).kill()
                    kills["workers"] += 1
            elif search.process.poll() is None:
                search.process.kill()
                search.process.wait()
                kills["coordinators"] += 1
                search.check_processes()
                search.check_files()
                search.start()
        search.faults["failed commands"] += search.process.wait() != 0
        search.check_processes()
        search.check_files()
        solve = [search.out / "solve", Path(folder) / "instances" / "a0.cnf"]
        works = solve[0].exists() and subprocess.run(solve, capture_output=True).returncode == 10
        search.faults["broken launchers"] += not works
        search.faults["kills not made"] += flags.kills - kills.total()
        if search.faults.total():
            print((Path(folder) / "output").read_text()[-3000:], file=sys.stderr)
    rows = {f"SIGKILLs of {name}": count for name, count in kills.items()}
    for name, count in {**rows, "runs stored": len(search.stored), **search.faults}.items():
        print(f"{name:32}{count:7}")
    sys.exit(bool(search.faults.total()))


if __name__ == "__main__":
    main()
