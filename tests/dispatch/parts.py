"""A sleeping solver, tasks for workers, and ways to watch processes."""

import os
import signal
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

import psutil

from acpp.core.instance import Instance
from acpp.core.run import Rules
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver
from acpp.core.worker_context import TimeIsUp
from acpp.core.workload import Trial, Workload

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 120

# The instance file holds the seconds to sleep, on its first call and (optionally) on later ones.
_SCRIPT = """\
read first later < "$2"
if [ -n "$later" ] && [ -e "$2.called" ]; then first=$later; fi
: > "$2.called"
echo "+ $1" >> "$0.log"
sleep "$first"
echo "- $1" >> "$0.log"
"""


def sleeper(folder, **seconds):
    """A setup with one instance for each keyword, whose key is the keyword."""
    script = folder / "sleeper.sh"
    script.write_text(_SCRIPT)
    command = ("/bin/sh", str(script), "{threads}", "{instance}")
    solver = Solver("sleeper", command, "exit-code", threads=4, files=((str(script), ""),))
    instances = []
    for name, text in seconds.items():
        (folder / name).write_text(f"{text}\n")
        instances.append(Instance(name, name, name, str(folder / name)))
    return Workload((solver.identified(),), tuple(instances), "other", Rules(900, 2**30, "wall"))


def history_of(setup):
    return RunHistory(setup.instances, setup.rules)


def trials(setup, *instances, cores=1):
    component = setup.solvers[0].component((), cores)
    return [Trial(component, instance, setup.rules.cutoff) for instance in instances]


def until(condition):
    end = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.05)
    return value


def idle(context, turn):
    while context.left():
        time.sleep(0.02)
    return turn


def run_all(component, instances, context, turn):
    with suppress(TimeIsUp):
        for instance in instances:
            context.run(component, instance, 900)
    return (component,)


def call(pool, function, items):
    """`Pool.map` passes on as it is what is no instance's file."""
    return pool.map(lambda batch, _: function(*batch), [[item] for item in items])


def process_id(_):
    return os.getpid()


def solvers_on(instance):
    """The solver processes that are at work on an instance."""
    found = []
    for process in psutil.process_iter(["cmdline"]):
        if (process.info["cmdline"] or [""])[-1] == instance.path:
            found.append(process)
    return found


def kill_worker_of(solver):
    """SIGKILL the worker above a solver's guardian."""
    names = ("acpp.dispatch.host", "distributed.cli")
    parents = (p for p in solver.parents() if any(n in " ".join(p.cmdline()) for n in names))
    next(parents).kill()


def gone(processes):
    def alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    return not any(map(alive, processes))


def listening(processes):
    found = set()
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found |= {c.laddr for c in process.net_connections("tcp") if c.status == "LISTEN"}
    return found


# No main guard, on purpose.
_COORDINATOR = """\
import sys
from pathlib import Path
from acpp.dispatch.pool import open_pool
from tests.dispatch import parts

folder, cluster = Path(sys.argv[1]), sys.argv[2] or None
setup = parts.sleeper(folder, short=0, long=800)
try:
    with open_pool(setup, cluster, None if cluster else 1) as pool:
        pool.record = lambda runs: print(*(run.instance for _, run in runs), flush=True)
        pool.measure(parts.trials(setup, "short", "long", "long", "long"), parts.history_of(setup))
except KeyboardInterrupt:
    sys.exit(130)
"""


class Coordinator:
    """A user's script in a process group of its own, which hangs in a long run."""

    def __init__(self, folder, cluster=""):
        (folder / "script.py").write_text(_COORDINATOR)
        self.long = Instance("long", "long", "long", str(folder / "long"))
        self.process = subprocess.Popen(
            [sys.executable, folder / "script.py", folder, cluster],
            env={**os.environ, "PYTHONPATH": str(ROOT)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def family(self):
        """Wait for the long run; return its solver, worker and all that the script started."""
        solver = until(lambda: self.process.poll() is not None or solvers_on(self.long))
        assert self.process.poll() is None, self.process.stderr.read()
        parents = [p for p in solver[0].parents() if "acpp.dispatch" in " ".join(p.cmdline())]
        return [*solver, *parents, *psutil.Process(self.process.pid).children(recursive=True)]

    def end(self, number):
        (os.killpg if number == signal.SIGINT else os.kill)(self.process.pid, number)
        return self.process.communicate(timeout=PATIENCE)


def cluster_file(folder, text):
    path = folder / f"cluster-{uuid.uuid4().hex[:6]}.toml"
    path.write_text(text)
    return str(path)
