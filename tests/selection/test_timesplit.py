"""The worked examples are those of Amadini's thesis, or derived from it."""

from math import inf

import numpy as np
import pytest

from acpp.core.errors import InputError
from acpp.core.quality import Behaviour, Reference
from acpp.runtime.selector.selecting import select
from acpp.selection.method import Static
from acpp.selection.performance import FeatureTable, Performance
from acpp.selection.selectors import SELECTORS
from acpp.selection.timesplit import split, timesplit, warm_up, warmed_up


def run(*points, proof=inf):
    return Behaviour(tuple((time, (value,)) for time, value in points), proof)


def history_of(pools, cutoff):
    count = len(pools)
    features = FeatureTable(
        ("f",), np.arange(count, dtype=float)[:, None], np.zeros(count), np.zeros(count, bool)
    )
    times = np.array([[behaviour.proof for behaviour in pool] for pool in pools])
    names = tuple(map(str, range(count))), tuple("abc"[: len(pools[0])])
    merits = [Reference.of(pool, cutoff).score for pool in pools]
    return Performance(*names, cutoff, times, features, pools, merits)


def test_without_a_shift_the_best_solver_runs_alone():
    pool = [
        run((100, 70), (200, 60), (500, 40)),
        run((400, 50)),
        run((550, 30), (650, 20), (700, 10), proof=900),
    ]
    assert split(pool, 1000) == (((2, 1000),), 0)


def test_an_early_solver_saves_the_best_one_its_slow_start():
    pool = [run((10, 40), (50, 25), (100, 15)), run((800, 45), (900, 10))]
    assert split(pool, 1000) == (((0, 10), (1, 990)), 790)


def test_an_equal_value_is_enough():
    cpx, minisatid = run((1, 101)), run((799, 101), (844, 100))
    assert split([cpx, minisatid], 1800).slots == ((0, 1), (1, 1799))


def test_splits_chain_and_ts_2_stops_after_one():
    pool = [run((700, 30), (800, 10)), run((300, 50), (400, 30)), run((20, 50))]
    assert split(pool, 1000).slots == ((2, 20), (1, 100), (0, 880))
    assert split(pool, 1000, most=1).slots == ((1, 400), (0, 600))


@pytest.mark.parametrize("seed", range(20))
def test_slots_are_positive_and_fill_the_cutoff(seed):
    random = np.random.default_rng(seed)
    pool = [
        run(*zip(np.sort(random.random(n)) * 100, np.sort(random.random(n))[::-1], strict=True))
        for n in random.integers(0, 6, 4)
    ]
    slots, saved = split(pool, 100)
    assert min(seconds for _, seconds in slots) > 0
    assert sum(seconds for _, seconds in slots) == pytest.approx(100)
    assert (saved > 0) == (len(slots) > 1)


SLOW = run((1500, 9), (1600, 1))
POOLS = [[run((1, 9)), run(), SLOW], [run(), run((150, 9)), SLOW]] * 3


def test_the_warm_up_covers_what_fits_in_a_tenth_of_the_cutoff():
    assert warm_up(history_of(POOLS, 1800)) == ((0, 1), (1, 150))
    late, trifling = [run((170, 9)), run(), SLOW], [run((30, 9)), run(), run((33, 9), (40, 1))]
    assert warm_up(history_of([*POOLS, late, trifling], 1800)) == ((0, 1), (1, 150))
    assert warm_up(history_of([trifling], 1800)) == ()


def test_the_schedule_leaves_out_what_another_core_runs_anyway():
    table = history_of(POOLS, 1800)
    assert timesplit(table, 1).plan == [[(0, 1), (1, 150), (2, 1649)]]
    assert timesplit(table, 3).plan == [[(2, 1800)], [(0, 1800)], [(1, 1800)]]


def test_sunny_plans_the_time_that_the_warm_up_leaves(monkeypatch):
    monkeypatch.setattr("acpp.selection.timesplit.warm_up", lambda table, most: ((0, 1), (1, 250)))
    table = history_of(POOLS, 1800)
    for (lane,) in warmed_up(SELECTORS["sunny"], table, 1).plans(table):
        assert lane[:2] == [(0, 1), (1, 250)]
        assert sum(seconds for _, seconds in lane[2:]) == pytest.approx(1549)


def test_a_launcher_plans_the_same_time_after_the_warm_up():
    table = history_of(POOLS, 1800)
    (lane,) = select(warmed_up(SELECTORS["sunny"], table, 1).data(), [0], spent=1 + 150)
    assert sum(seconds for _, seconds in lane) == pytest.approx(1649)


def test_a_warm_up_before_a_static_portfolio_needs_no_features():
    selector = warmed_up(SELECTORS["static"], history_of(POOLS, 1800), 1)
    assert selector == Static([[(0, 1), (1, 150), (2, 1649)]])


def test_some_rows_keep_their_solutions():
    assert warm_up(history_of(POOLS, 1800).rows(np.array([1, 3]))) == ((1, 150),)


def test_runtimes_alone_are_refused():
    with pytest.raises(InputError, match="optimisation problem"):
        timesplit(Performance(("i",), ("a",), 10, np.ones((1, 1))), 1)
