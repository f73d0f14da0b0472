import os
import subprocess
import time

from acpp.core.instance import Problem
from acpp.core.schedule import Slot
from acpp.core.solver import Solver
from acpp.launch.writer import write_launcher

SAT = "p cnf 2 2\n1 2 0\n-1 0\n"
UNSAT = "p cnf 1 2\n1 0\n-1 0\n"
RIGHT = "echo 's SATISFIABLE'; echo 'v -1 2 0'; exit 10"
WRONG = "echo 's SATISFIABLE'; echo 'v 1 2 0'; exit 10"
ANSWER = "s SATISFIABLE\nv -1 2 0\n"
STUBBORN = "trap '' TERM INT HUP; (setsid sleep 600 &); touch \"$TMPDIR.started\"; sleep 600"
"""Ignores signals, and has an orphan in a session of its own."""


def shell(script, output="dimacs", name="mock", **more):
    """A solver that runs a shell script with the instance as $1."""
    return Solver(name, ("/bin/sh", "-c", script, "sh", "{instance}"), output, build=name, **more)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def mocks(*solvers):
    """A text stands for a shell script."""
    return [
        shell(solver, name=f"mock{n}") if isinstance(solver, str) else solver
        for n, solver in enumerate(solvers, 1)
    ]


def launcher(folder, *solvers, problem=None, lanes=(), **more):
    """One component of each solver. `lanes` has each core's (number from 1, seconds) slots."""
    solvers = mocks(*solvers)
    portfolio = tuple(solver.default for solver in solvers)
    schedule = tuple(tuple(Slot(portfolio[n - 1], s) for n, s in lane) for lane in lanes)
    problem = problem or Problem("sat")
    write_launcher(folder / "solve", portfolio, solvers, problem, schedule=schedule, **more)
    return folder / "solve"


def solve(path, *arguments, stdin=SAT, cwd=None, **environment):
    finished = subprocess.run(
        [path, *arguments],
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True,
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in environment.items()},
    )
    assert b"Traceback" not in finished.stderr, finished.stderr.decode()
    return finished.returncode, finished.stdout.decode(), finished.stderr.decode()
