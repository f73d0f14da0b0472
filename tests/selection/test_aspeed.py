"""The worked example is that of Lindauer's dissertation, with its totals recomputed."""

from itertools import permutations, product
from math import inf

import numpy as np
import pytest

from acpp.selection.aslib import read_scenario
from acpp.selection.aspeed import aspeed, covering, ppfolio_like, presolvers, uniform
from acpp.selection.optimiser import QUICK, Effort
from acpp.selection.ordering import Ordering
from acpp.selection.performance import Performance
from acpp.selection.schedules import SCHEDULES
from acpp.selection.slicing import Extras, Slices, Slicing
from acpp.selection.validation import cross_validate, simulate
from tests import needs

TIMES = np.array(
    [[1, inf, 3], [5, inf, 2], [8, 1, inf], [inf, inf, 2], [inf, 6, inf], [inf, 8, inf]]
)
TICKS = np.minimum(TIMES, 11).astype(int)


def finishes(plan, times=TIMES, cutoff=10):
    table = Performance(("i",) * len(times), ("a",) * times.shape[1], cutoff, times)
    return [simulate(table, row, plan)[0] for row in range(len(times))]


def test_each_algorithm_alone_has_three_timeouts_and_all_together_none():
    assert [finishes([[(a, 10)]]).count(inf) for a in range(3)] == [3, 3, 3]
    assert finishes([[(a, 10)] for a in range(3)]) == [1, 2, 1, 2, 6, 8]


def test_the_uniform_schedule_solves_the_first_four():
    assert [time < inf for time in finishes(uniform(TIMES, 10))] == [True] * 4 + [False] * 2
    assert uniform(TIMES, 10, 2) == (((0, 5), (2, 5)), ((1, 10),))


def test_slices_on_one_core():
    assert Slicing(TICKS, 10).solve(QUICK).lengths.tolist() == [1, 6, 2]


def test_slices_on_two_cores():
    problem = Slicing(TICKS, 8, cores=2)
    lengths, cores = problem.solve(QUICK)
    assert lengths.tolist() == [1, 8, 2]
    assert problem.cost(lengths) == (0, 69)
    assert cores[0] == cores[2] != cores[1]


@pytest.mark.parametrize(
    ("lengths", "norms"),
    [((1, 6, 2), [3, 9, 41]), ((3, 3, 3), [3, 9, 27]), ((0, 0, 9), [1, 9, 81])],
    ids=["best", "uniform", "single"],
)
def test_norms(lengths, norms):
    assert [Slicing(TICKS, 10, power=p).cost(np.array(lengths))[1] for p in range(3)] == norms


def test_eight_schedules_solve_five_and_four_of_them_use_observed_times():
    problem = Slicing(TICKS, 10)
    fitting = (s for s in product(range(11), repeat=3) if sum(s) <= 10)
    best = [s for s in fitting if problem.cost(np.array(s))[0] <= 1]
    observed = [s for s in best if all(x in c for x, c in zip(s, problem._candidates, strict=True))]
    assert len(best) == 8
    assert observed == [(0, 6, 3), (0, 8, 2), (1, 6, 2), (1, 6, 3)]


def test_orders_on_one_core():
    ordering = Ordering(TICKS, 10, np.array([1, 6, 2]))
    totals = {order: ordering.total([list(order)]) for order in permutations(range(3))}
    assert list(totals.values()) == [38, 30, 42, 42, 30, 34]
    assert ordering.solve([[1, 2, 0]], "heu-min", QUICK) == [[0, 2, 1]]
    assert ordering.total(ordering.solve([[1, 2, 0]], "optimal", QUICK)) == 30
    assert finishes([[(0, 1), (2, 2), (1, 6)]]) == [1, 3, 4, 3, 9, inf]


def test_orders_on_two_cores_may_change_the_cores():
    ordering = Ordering(TICKS, 10, np.array([1, 8, 2]))
    assert ordering.total([[1], [0, 2]]) == ordering.total([[1], [2, 0]]) == 22
    assert (ordering.total([[0, 1], [2]]), ordering.total([[2, 1], [0]])) == (23, 26)
    for lanes in ([[0, 1], [2]], [[2, 1], [0]]):
        assert ordering.total(ordering.solve(lanes, "optimal", QUICK)) == 22


def test_slack_is_shared_after_ordering():
    (lane,) = aspeed(TIMES, 10, order="heu-min")
    assert [a for a, _ in lane] == [0, 2, 1]
    assert [seconds for _, seconds in lane] == pytest.approx([4 / 3, 7 / 3, 19 / 3])
    swapped = [lane[1], lane[0], lane[2]]
    totals = [np.minimum(finishes([order]), 10).sum() for order in (lane, swapped)]
    assert totals == pytest.approx([32, 31.67], abs=0.01)


def test_heu_opt_starts_with_the_fewest_timeouts():
    times = np.array([[1, inf], [inf, 7], [inf, 6]])
    assert [a for a, _ in aspeed(times, 10, order="heu-opt")[0]] == [1, 0]
    assert [a for a, _ in aspeed(times, 10, order="heu-min")[0]] == [0, 1]


def test_no_core_idles_and_no_algorithm_runs_twice():
    dominant = np.array([[9, 1, inf], [2, 1, inf], [inf, 1, 5]])
    assert aspeed(dominant, 10) == (((1, 10),),)
    assert aspeed(dominant, 10, cores=8) == (((1, 10),), ((0, 10),), ((2, 10),))
    assert aspeed(np.full((2, 3), inf), 10) == (((0, 10),),)


@pytest.mark.parametrize("scale", [1e-3, 0.3, 500, 1e7])
def test_any_cutoff_gives_the_same_schedule(scale):
    (lane,) = aspeed(TIMES * scale, 10 * scale, order="heu-min")
    assert [seconds / scale for _, seconds in lane] == pytest.approx([4 / 3, 7 / 3, 19 / 3])


def test_ppfolio_shares_one_core_among_those_that_cover_most():
    assert ppfolio_like(TIMES, 10) == (((2, 5), (1, 5)),)
    assert inf not in finishes(ppfolio_like(TIMES, 10, 2))


def test_presolvers_take_what_the_selector_misses_within_their_limits():
    times = np.array([[1, inf, inf], [inf, 3, inf], [inf, 3, inf], [inf, inf, 40], [inf] * 3])
    selector = np.array([inf, inf, inf, inf, 50])
    assert presolvers(times, selector, 100, 3, 10) == ((0, 1), (1, 3))
    assert presolvers(times, selector, 100, 1, 10) == ((1, 3),)
    assert presolvers(times, selector, 100, 3, 2) == ((0, 1),)
    assert presolvers(times, selector, 100, 0, 10) == ()
    assert presolvers(times, np.full(5, 0.1), 100, 3, 10) == ()


def test_covering_minimises_the_sum_and_not_the_squares():
    assert covering(np.array([[5, 3, inf], [5, inf, 3]]), 10) == ((0, 5),)


def fits(problem, lengths, cores):
    others = np.delete(lengths, problem.extras.main) if problem.extras else None
    return np.bincount(cores, lengths).max() <= problem.budget and (
        others is None
        or (np.count_nonzero(others) <= problem.extras.most and sum(others) <= problem.extras[2])
    )


@pytest.mark.parametrize("seed", range(24))
def test_small_tables_get_optimal_slices_even_from_an_empty_start(seed):
    random = np.random.default_rng(seed)
    cores, extras = [(1, None), (2, None), (1, Extras(3, 2, 9))][seed % 3]
    problem = Slicing(random.integers(1, 45, (7, 4)), 20, cores, extras=extras)
    homes = [np.array((0, *rest)) for rest in product(range(cores), repeat=3)]
    columns = [{0, *column[column <= 20]} for column in problem.ticks.T]
    options = sorted(map(np.array, product(*columns)), key=problem.cost)
    best = next(s for s in options if any(fits(problem, s, home) for home in homes))
    alone = problem._by_clingo(Slices(*np.zeros((2, 4), int)), 1, inf)
    for found in (alone, problem.solve(QUICK)):
        assert fits(problem, *found)
        assert problem.cost(found.lengths) == problem.cost(best)


@pytest.mark.parametrize("seed", range(10))
def test_small_tables_get_an_optimal_order_even_from_any_start(seed):
    random = np.random.default_rng(seed)
    ordering = Ordering(random.integers(1, 20, (9, 5)), 50, random.integers(2, 10, 5))
    lanes = [[0, 1, 2], [3, 4]] if seed % 2 else [[0, 1, 2, 3, 4]]
    best = min(ordering.total(list(map(list, o))) for o in product(*map(permutations, lanes)))
    assert ordering.total(ordering._enumerated(lanes, 1, inf)) == best
    assert ordering.total(ordering.solve(lanes, "optimal", QUICK)) <= best


@pytest.mark.parametrize("cores", [1, 3])
def test_a_large_table_gets_the_same_sound_schedule_every_time(cores):
    times = np.random.default_rng(cores).lognormal(7, 2, (200, 12))
    effort = Effort(0.3, seconds=1e6)
    schedule = aspeed(times, 600, cores, effort=effort)
    assert schedule == aspeed(times, 600, cores, effort=effort)
    assert [sum(seconds for _, seconds in lane) for lane in schedule] == pytest.approx(
        [600] * cores
    )
    algorithms = [a for lane in schedule for a, _ in lane]
    assert len(algorithms) == len(set(algorithms))
    unsolved = [finishes(s, times, 600).count(inf) for s in (schedule, uniform(times, 600, cores))]
    assert unsolved[0] < unsolved[1]


def test_a_time_limit_of_weeks_is_one_like_any_other():
    assert aspeed(TIMES, 10, effort=Effort.within(30 * 86400)) == aspeed(TIMES, 10)


def test_without_time_it_is_the_greedy_start():
    assert finishes(aspeed(TIMES, 10, effort=Effort(1e6, seconds=0))).count(inf) <= 2


def test_the_published_timeouts_on_sat11_rand():
    table = read_scenario(needs.data("aslib/SAT11-RAND"))
    methods = {name: SCHEDULES[name] for name in ("uniform", "ppfolio", "aspeed")}
    timeouts = {n: o.summary().timeouts for n, o in cross_validate(table, methods, 1).items()}
    assert timeouts == {"uniform": 155, "ppfolio": 127, "aspeed": pytest.approx(131, abs=4)}
