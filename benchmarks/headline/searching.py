"""Making one search, and keeping what it found."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from acpp.core.component import Portfolio, digest
from acpp.core.errors import AcppError
from acpp.core.run_history import RunHistory
from acpp.report.results_file import read_results
from acpp.session.session import open_session
from acpp.session.state import read_state
from acpp.solvers.portfolio import read_portfolio
from acpp.store.runs import open_store
from benchmarks.headline import irace
from benchmarks.headline.methods import (
    CUTOFF,
    METHODS,
    PAR,
    UNSIMPLIFIED,
    WORKERS,
    Cell,
    K,
    plan_for,
)
from benchmarks.headline.records import Records, conditions
from benchmarks.headline.variants import VARIANTS


def search(cell: Cell, records: Records, work: Path) -> None:
    """A search by acpp resumes. One by irace starts again."""
    out = work / "searching" / cell.set.name / f"{cell.name}.{digest(conditions(cell))[:8]}"
    found, spent = _by_acpp(cell, out) if cell.method.arguments else _by_irace(cell, out)
    # Out of the way, so that deleting a record leads to a new search.
    done = work / "searched" / cell.set.name / cell.name
    shutil.rmtree(done, ignore_errors=True)
    done.parent.mkdir(parents=True, exist_ok=True)
    for name, portfolio in found.items():
        records.write(replace(cell, method=METHODS.get(name, cell.method)), portfolio, spent)
    out.rename(done)


def run_acpp(cell: Cell, out: Path) -> None:
    one, name = cell.set, cell.method.name.removesuffix(UNSIMPLIFIED)
    program = ["benchmarks.headline.variants", name] if name in VARIANTS else ["acpp"]
    command = [sys.executable, "-m", *program, *cell.method.arguments.split()]
    command += ["--cutoff", CUTOFF, "--par", PAR, "--budget", cell.seconds, "--workers", WORKERS]
    command += ["--seed", cell.seed, "--holdout", 0, "--objective", "runtime", "--out", out]
    command += [f"--solver={solver}" for solver in one.solver_names.split()]
    command += [f"--instances={file}" for file in one.side("train")]
    command += [f"--encoding={file}" for file in one.encodings]
    # With a cache of its own, every search pays for its instance features.
    environment = {**os.environ, "ACPP_CACHE": str(out.with_name(f"{out.name}.cache"))}
    out.parent.mkdir(parents=True, exist_ok=True)
    with subprocess.Popen(map(str, command), stdout=subprocess.DEVNULL, env=environment) as child:
        try:
            child.wait()
        finally:
            child.terminate()
    if child.returncode:
        raise AcppError(f"the search in {out} ended with exit code {child.returncode}")
    shutil.rmtree(environment["ACPP_CACHE"], ignore_errors=True)


def _by_acpp(cell: Cell, out: Path) -> tuple[dict[str, Portfolio], dict]:
    one, name = cell.set, cell.method.name.removesuffix(UNSIMPLIFIED)
    run_acpp(cell, out)
    scenario, saved = plan_for(one, "train", out), read_portfolio(out / "portfolio.json")
    history, cpu_model = RunHistory(scenario.train, scenario.rules), saved.made["cpu_model"]
    with open_store(out / "runs.sqlite") as store:
        store.load(history, scenario.solvers, cpu_model, limit=sys.maxsize)
    spent = _spent(history, read_state(out).spent, cpu_model)
    spent["challengers"] = dict(read_results(out).made).get("Challengers", "")
    found, earlier = {name: saved.rebind(one.solvers)}, METHODS.get(name + UNSIMPLIFIED)
    if earlier and earlier.suits(one):
        logged = re.findall("unsimplified components: (.*)", (out / "acpp.log").read_text())
        found[earlier.name] = tuple(history.components[key] for key in logged[-1].split())
    return found, spent


def _by_irace(cell: Cell, out: Path) -> tuple[dict[str, Portfolio], dict]:
    shutil.rmtree(out, ignore_errors=True)
    scenario = plan_for(cell.set, "train", out)
    with open_session(scenario) as session:
        history, pool = session.train, session.pool
        elites, seconds = irace.race(
            scenario.solvers[0], history, pool, cell.seconds, cell.seed, out
        )
        found = {
            "irace": irace.complementary(history, elites, K),
            "irace-elites": elites[:K],
            "irace-k1": elites[:1],
        }
        return found, _spent(history, seconds, pool.cpu_model)


def _spent(history: RunHistory, seconds: float, cpu_model: str) -> dict:
    return {
        "wall_seconds": round(seconds, 1),
        "solver_seconds": round(sum(run.time for run in history.runs), 1),
        "runs": len(history.runs),
        "configurations": len(history.components),
        "cpu_model": cpu_model,
    }
