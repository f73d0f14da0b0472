"""Workers on a virtual clock, so that searches are quick and the same every time."""

from dataclasses import replace
from itertools import count

from acpp.configurators.context import SearchContext
from acpp.configurators.subproblem import Subproblem
from acpp.core.instance import Instance
from acpp.core.quality import Behaviour
from acpp.core.run import Rules, Run
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver, starts_of
from acpp.core.space import Parameter, Space
from acpp.core.worker_context import RunIdentity, TimeIsUp
from acpp.objectives.table import objective_of
from acpp.report.times import times_of

RULES = Rules(cutoff=10.0, memory=2**30)


def choice(name, *values):
    return Parameter(name, "categorical", values[0], values)


def real(name):
    return Parameter(name, "real", 0.5, low=0.0, high=1.0)


def solver(name, *parameters, threads=1):
    return Solver(name, (name,), space=Space(parameters), build=name, threads=threads)


def history_of(names, solvers, answers=None, objective="runtime"):
    instances = [Instance(n, n, n, n, answer=(answers or {}).get(n, "")) for n in names]
    rules = replace(RULES, objective=objective)
    return RunHistory(instances, rules, [solver.default for solver in solvers])


def score(history, portfolio):
    return times_of(history, portfolio).score(history.rules)


def estimate(history, portfolio):
    return objective_of(history.rules).estimate(history, portfolio)


class VirtualWorker:
    """`behave(component, instance)` gives a time, or a time and "unsat", "crashed" or "wrong".

    On an optimisation problem it gives a `Behaviour`, whose solutions count as checked.
    """

    def __init__(self, history, behave, seconds):
        self.history, self._behave, self._left = history, behave, seconds

    def left(self):
        return max(0.0, self._left)

    def busy(self, component, instance):
        return False

    def run(self, component, instance, cap):
        outcome = self._behave(component, instance)
        curve = ()
        if isinstance(outcome, Behaviour):
            curve, outcome = outcome.until(cap).curve, outcome.proof
        time, how = outcome if isinstance(outcome, tuple) else (outcome, "sat")
        self._left -= min(time, cap) + 0.001
        if self._left <= 0:
            raise TimeIsUp
        run = Run(component.key, instance, "solved", time, cap, how, verified=how == "sat")
        if time > cap:
            run = Run(component.key, instance, "censored", cap, cap)
        elif how in ("crashed", "wrong"):
            run = Run(component.key, instance, how, time, cap)
        if curve:
            run = run._replace(verdict="sat", verified=True, curve=curve)
        self.history.add(component, run)
        return run


class Pool:
    """One worker."""

    def __init__(self, behave):
        self._behave, self.now = behave, 0.0

    def configure(self, tasks, history, n, seconds, seed, tick, spare):
        n = n or 1
        share = seconds / len(tasks) / n
        return [
            [self._run(t, history, share, RunIdentity(seed, i, n)) for i in range(n)] for t in tasks
        ]

    def _run(self, task, history, seconds, identity):
        worker = VirtualWorker(history, self._behave, seconds)
        result = task(worker, identity)
        self.now += seconds - worker.left()
        return result


class VirtualCheckpoint:
    def __init__(self, pool, seconds):
        self._pool, self.end = pool, seconds
        self.kept, self.filled, self.stages = (), 0, []
        self.slots, self.clusters = None, ()

    def left(self):
        return max(0.0, self.end - self._pool.now)

    def begin(self, stage):
        self.stages.append((stage, self._pool.now))

    def keep(self, portfolio, filled):
        self.kept, self.filled = portfolio, filled

    def finish_steps(self, slots, clusters=()):
        self.slots, self.clusters = slots, clusters


def context_of(solvers, names, behave, k, seed=0, n=None, features=None, threads=None, **history):
    history = history_of(names, solvers, **history)
    starts = starts_of(solvers)
    subproblem = Subproblem(
        tuple(solvers), k, (), history.instances, starts, features or {}, threads or {}
    )
    pool = Pool(behave)
    return SearchContext(
        pool, history, subproblem, n, count(1000 * seed).__next__, lambda: None, lambda: pool.now
    )
