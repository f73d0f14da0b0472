"""What a run costs the coordinator on a large cluster, and so where that would saturate it.

    python -m benchmarks.coordinator

One real worker plays all of them in turn, over the real run log, TLS and store. Each makes what a
search's worker does for a run: it announces it, hands it in, and gets all others' runs since its
last. No solver runs, so the limits that follow are simulated.
"""

import tempfile
import time
from functools import partial
from pathlib import Path
from random import Random
from statistics import median

from distributed import get_worker

from acpp.core.instance import Instance
from acpp.core.run import Rules, Run
from acpp.core.run_history import RunHistory
from acpp.core.workload import Workload
from acpp.dispatch.messages import RunBatch, pack
from acpp.dispatch.pool import open_pool
from acpp.dispatch.run_log_client import ask, flight_name
from acpp.solvers.loading import load_solvers
from acpp.store.runs import open_store

RUNS, REPEATS = 1000, 3
RULES = Rules(10, 2**30)


def play(solver, workers, cursors, context, identity):
    """So many runs with clasp's configurations, each of which gets two."""
    worker, order, rng = get_worker(), context._order, Random(identity.seed)
    for number in range(RUNS):
        if number % 2 == 0:
            component = solver.component(solver.space.sample(rng))
        name, instance = f"played-{number % workers}", f"i{rng.randrange(100)}"
        run = Run(component.key, instance, "solved", rng.random(), 10, "sat", True)
        for post in (b"", pack(RunBatch(order.job, [(component, run)]))):
            sender = {"pool": order.pool, "job": name, "thread": name, "worker": worker.address}
            message = {"post": post, "flight": flight_name(component, instance), **sender}
            cursor = cursors.get(name, 0)
            cursors[name] = ask(
                worker, "exchange", edition=order.edition, cursor=cursor, **message
            )[1]
    return cursors


def costs(solver, workers, folder):
    """Seconds of CPU for a run, after a first round that fills the flights."""
    instances = tuple(Instance(*[f"i{number}"] * 4) for number in range(100))
    history, cursors, found = RunHistory(instances, RULES), {}, []
    with (
        open_store(folder / f"{workers}.sqlite") as store,
        open_pool(Workload((solver,), instances, "sat", RULES), None, 1) as pool,
    ):
        pool.record = lambda runs: store.add(pool.cpu_model, runs, RULES.clock, RULES.gap)
        for seed in range(REPEATS + 1):
            task, began = partial(play, solver, workers, cursors), time.process_time()
            [[cursors]] = pool.configure([task], history, 1, 3600, seed)
            found.append((time.process_time() - began) / RUNS)
    return sorted(found[1:])


def main():
    (solver,) = load_solvers(["clasp"], "sat")
    print("| Workers | CPU a run | Load with runs of 2 s | Saturated by runs under |")
    print("|---" * 4 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for workers in (64, 250, 500, 1000):
            low, *_, high = found = costs(solver, workers, Path(folder))
            busy = workers * median(found)
            each = f"{1000 * median(found):.1f} ms ({1000 * low:.1f} to {1000 * high:.1f})"
            print(f"| {workers} | {each} | {busy / 2:.0%} | {busy:.2g} s |", flush=True)


if __name__ == "__main__":
    main()
