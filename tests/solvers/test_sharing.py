from random import Random

import pytest

from acpp.core.errors import InputError
from acpp.core.instance import Instance, Problem
from acpp.core.run import Rules, Run
from acpp.core.run_history import RunHistory
from acpp.core.workload import Trial, Workload
from acpp.dispatch.pool import open_pool
from acpp.instances.adapting import fit_for
from acpp.runner.running import Runner
from acpp.solvers.clasp.experts import experts_sharing, sharing_solver
from acpp.solvers.loading import load_solvers
from acpp.strategies.sharing import (
    CONFIGURED,
    DEFAULT,
    INDEPENDENT,
    SharingSettings,
    check_sharing,
    share,
)
from tests import virtual

RULES = Rules(10, 2**31)


class PlantedPool(virtual.Pool):
    """Solo runs take a second, and threaded ones what `wall` says."""

    workers, waited = 2, 0.0

    def __init__(self, wall, lies=lambda values: False):
        super().__init__(lambda c, _: (wall(c.values), "wrong" if lies(c.values) else "sat"))
        self.wall, self.lies = wall, lies

    def add(self, solvers):
        pass

    def measure(self, trials, history, seconds, tick):
        runs = []
        for component, instance, cap, repetition in trials if seconds > 0 else ():
            wall = self.wall(component.values) if component.cores > 1 else 1.0
            status = "solved" if wall < cap else "censored"
            if component.cores > 1 and self.lies(component.values):
                status = "wrong"
            run = Run(component.key, instance, status, wall, cap, wall=wall, repetition=repetition)
            history.add(component, run)
            runs.append(run)
        return runs


def pair(solver):
    return tuple(solver.component(preset) for _, preset in solver.presets[:2])


def stage(clasp, pool, seconds=300):
    history = RunHistory([Instance(n, n, n, n) for n in "abcd"], RULES)
    for instance in history.instances:
        history.add(clasp.default, Run(clasp.default.key, instance, "solved", 1.0, 10))
    return share(pool, history, clasp, pair(clasp), "sat", seconds, 0, lambda: None), history


def short_clauses(values):
    return values.get("distribute-size") == 8


@pytest.mark.parametrize(
    ("pool", "choice"),
    [
        (PlantedPool(lambda values: 2.0), INDEPENDENT),
        (PlantedPool(lambda values: 0.5), DEFAULT),
        (PlantedPool(lambda values: 0.5 if short_clauses(values) else 2.0), CONFIGURED),
        (PlantedPool(lambda v: 0.5 if short_clauses(v) else 2.0, short_clauses), INDEPENDENT),
    ],
    ids=["slower", "faster", "faster-once-configured", "faster-but-wrong"],
)
def test_the_best_form_is_kept(clasp, pool, choice):
    shared, history = stage(clasp, pool)
    assert shared.choice == choice
    assert shared.scores[INDEPENDENT] == 1.0
    assert sum(component.cores for component in shared.portfolio) == 2
    if choice != INDEPENDENT:
        (kept,) = shared.portfolio
        assert all(history.time(kept, instance) == 0.5 for instance in history.instances)
        assert (
            sum(run.component == kept.key for run in history.runs) >= 4 * SharingSettings().repeats
        )


def test_without_time_the_independent_portfolio_stays(clasp, caplog):
    shared, _ = stage(clasp, PlantedPool(lambda values: 0.5), seconds=0)
    assert (shared.portfolio, shared.scores) == (pair(clasp), {})
    assert "too few" in caplog.text


def test_fixed_preprocessing_stays_fixed():
    (clasp,) = load_solvers(["clasp"], "sat", ["sat-prepro=no"])
    assert sharing_solver(clasp, pair(clasp), "sat").space["sat-prepro"].choices == ("no",)


@pytest.mark.parametrize("kind", ["sat", "asp", "pb"])
def test_real_threads_answer_right_under_sampled_sharing(cases, kind):
    (clasp,) = load_solvers(["clasp"], kind)
    threaded, rng = sharing_solver(clasp, pair(clasp), kind), Random(0)
    assert len(threaded.space) >= 10
    entrants = [(threaded, threaded.component(threaded.space.sample(rng))) for _ in range(3)]
    with Runner(kind, Rules(120, 2**31)) as runner:
        for solver, component in (*entrants, experts_sharing(clasp, 2)):
            for case in [case for case in cases if case.kind == kind][:2]:
                (instance,) = fit_for([solver], Problem(kind), [Instance(*[str(case.path)] * 4)])
                run = runner.run(solver, component, instance, 120)
                wanted = "sat" if case.satisfiable else "unsat"
                assert (run.status, run.verdict, component.cores) == ("solved", wanted, 2), run


def test_the_stage_runs_on_a_real_pool(clasp, cases):
    brief = SharingSettings(max_configuring_share=0.02)
    instances = tuple(Instance(p, p, p, p) for p in (str(case.path) for case in cases[:2]))
    rules = Rules(120, 2**31)
    history = RunHistory(instances, rules, [clasp.default])
    with open_pool(Workload((clasp,), instances, "sat", rules), None, 2) as pool:
        if pool.widest < 2:
            pytest.skip("two threads need two cores")
        pool.measure(
            [Trial(c, i, rules.cutoff) for c in pair(clasp) for i in history.instances], history
        )
        shared = share(pool, history, clasp, pair(clasp), "sat", 200, 0, lambda: None, brief)
    assert {INDEPENDENT, DEFAULT} <= shared.scores.keys()
    assert shared.scores[shared.choice] == min(shared.scores.values()) < rules.cutoff
    assert not history.evidence.barred


def test_sharing_is_for_clasp_alone_and_several_threads(clasp, toy):
    check_sharing([clasp], 2)
    for solvers, k in ([toy()], 2), ([clasp, toy()], 2), ([clasp], 1), ([clasp], 65):
        with pytest.raises(InputError, match="--share"):
            check_sharing(solvers, k)
