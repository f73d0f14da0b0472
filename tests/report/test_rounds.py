from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acpp.core.component import Component
from acpp.core.instance import Instance
from acpp.core.run import Rules, Run
from acpp.core.run_history import RunHistory
from acpp.evaluation.rounds import estimate, measure_portfolios, settled_share
from acpp.report.times import times_of
from tests.virtual import score

CUTOFF = 100.0


class KnownTimes:
    """A pool whose runs take the times in a matrix: a row for each component."""

    def __init__(self, matrix, workers=1):
        self.workers = workers
        self.portfolio = tuple(Component("s", "b", (("x", x),)) for x in range(len(matrix)))
        self.times = dict(zip(self.portfolio, matrix, strict=True))
        names = map(str, range(len(matrix[0])))
        self.history = RunHistory([Instance(n, n, n, n) for n in names], Rules(CUTOFF, 2**30))
        self.waves = []

    def run(self, component, instance, cap, repetition):
        time = self.times[component][int(instance)]
        status = "solved" if time <= cap else "censored"
        return Run(component.key, instance, status, min(time, cap), cap, repetition=repetition)

    def measure(self, trials, history, tick):
        self.waves.append(trials)
        runs = [self.run(*trial) for trial in trials]
        for trial, run in zip(trials, runs, strict=True):
            history.add(trial.component, run)
        return runs

    def spend(self, portfolios=None, repetition=0):
        before = len(self.history.runs)
        self.view = measure_portfolios(
            self, self.history, portfolios or [self.portfolio], repetition
        )
        return sum(run.time for run in self.history.runs[before:])


times = st.one_of(st.just(inf), st.floats(0.001, CUTOFF))
matrices = st.lists(st.lists(times, min_size=3, max_size=3), min_size=1, max_size=5)


@given(matrices, st.integers(1, 9), st.integers(0, 1))
def test_scores_are_exact_and_never_paid_for_twice(matrix, workers, repetition):
    pool = KnownTimes(matrix, workers)
    portfolios = [pool.portfolio, pool.portfolio[1:] or pool.portfolio]
    pool.spend(portfolios, repetition)
    for portfolio in portfolios:
        truth = tuple(map(min, zip(*(pool.times[c] for c in portfolio), strict=True)))
        assert times_of(pool.view, portfolio).upper == truth
        assert times_of(pool.view, portfolio).exact and score(pool.view, portfolio).exact
    assert settled_share(pool.view, portfolios) == 1
    assert estimate(pool.view, pool.view, portfolios) == 0
    assert pool.spend(portfolios, repetition) == 0


def test_losers_never_burn_the_cutoff():
    assert KnownTimes([[inf], [inf], [inf], [0.3]]).spend() < 2


def test_an_instance_that_nobody_solves_costs_few_restarts():
    assert 4 * CUTOFF <= KnownTimes([[inf]] * 4).spend() <= 1.2 * 4 * CUTOFF


def test_a_lone_solver_runs_once_and_caps_the_portfolio_that_it_is_in():
    pool = KnownTimes([[inf], [0.2]])
    assert pool.spend([pool.portfolio, pool.portfolio[1:]]) == pytest.approx(0.4)


def test_a_repeat_starts_with_the_last_winner_and_is_fresh():
    pool = KnownTimes([[inf], [inf], [0.2]])
    pool.spend()
    pool.times[pool.portfolio[2]] = [0.25]
    assert pool.spend(repetition=1) == pytest.approx(0.75)
    assert pool.view.best(pool.portfolio, "0") == 0.25
    assert pool.history.best(pool.portfolio, "0") == 0.2


def test_idle_workers_get_trials():
    pool = KnownTimes([[inf]] * 4, workers=4)
    pool.spend()
    assert {len(wave) for wave in pool.waves} == {4}


def test_runs_that_stop_short_of_their_cap_end_the_rounds_and_are_not_exact():
    pool = KnownTimes([[inf], [inf]])
    pool.run = lambda component, instance, cap, _: Run(component.key, instance, "censored", 0, cap)
    pool.spend()
    assert not times_of(pool.history, pool.portfolio).exact


def test_the_others_go_on_when_the_fastest_turns_out_to_lie():
    pool = KnownTimes([[0.01, 50], [20, 60]])
    honest = pool.run
    liar = pool.portfolio[0]

    def run(component, instance, cap, repetition):
        made = honest(component, instance, cap, repetition)
        lies = component == liar and instance == "1" and made.status == "solved"
        return made._replace(status="wrong") if lies else made

    pool.run = run
    pool.spend()
    assert times_of(pool.history, pool.portfolio).upper == (20, 60)
