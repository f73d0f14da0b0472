from collections import Counter
from math import inf

import numpy as np
import pytest

from acpp.commands.selection.folder import Measuring
from acpp.commands.selection.subset import list_subset
from acpp.core.errors import InputError
from acpp.selection.aslib import write_scenario
from acpp.selection.performance import FeatureTable, Performance
from acpp.selection.subset import Proxy, Recipe, draw_subset, proxy_by_choice
from tests.selection.tables import climbing


def history_of(times, values=None):
    count, times = len(times), np.array(times, dtype=float)
    features = None
    if values is not None:
        names = ("f",) * len(values[0])
        features = FeatureTable(names, np.array(values), np.zeros(count), np.zeros(count, bool))
    names = tuple(f"i{row:04}" for row in range(count))
    return Performance(names, ("a",) * times.shape[1], 100, times, features)


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        ((4162, 3997, 2667, 1907), 1.456),
        ((4162, 4683, 2601, 3487), 0.663),
        ((4162, 4192, 2380, 2188), 1.080),
        ((5120, 5056, 2155, 1752), 1.246),
        ((5120, 5184, 3235, 3184), 1.003),
        ((5120, 5072, 1819, 1523), 1.206),
        ((1239, 1072, 705, 557), 1.463),
        ((1239, 1128, 1173, 678), 1.900),
        ((1239, 1324, 710, 555), 1.197),
    ],
)
def test_q_star_of_the_published_searches(costs, expected):
    assert Proxy(*costs).q_star == pytest.approx(expected, abs=0.001)


def test_q_star_by_the_best_algorithm_of_each_set():
    proxy = proxy_by_choice(history_of([[10, 40], [10, 40], [40, 10]]), [2])
    assert proxy == Proxy(20, 30, 40, 10)
    assert (proxy.q, proxy.q_star) == pytest.approx((2 / 3, 8 / 3))


def test_what_is_featureless_too_hard_or_too_easy_is_set_aside():
    times = [[20, 30], [inf, inf], [1, 9], [1, inf], [1, 10]]
    table = history_of(times, [[np.nan, np.nan], *[[1.0, np.nan]] * 4])
    subset = draw_subset(table, Recipe(5))
    assert subset.groups == ("featureless", "too hard", "too easy", "1", "1")
    assert subset.rows == (3, 4)
    assert subset.hardness.tolist() == [25, 100, 5, 50.5, 5.5]
    other = draw_subset(table, Recipe(5, hardness="min", easy=0))
    assert (other.rows, other.hardness[3]) == ((2, 3, 4), 1)


def test_where_quality_counts_an_unproven_solution_is_not_too_hard():
    table = climbing(history_of([[inf], [inf]]), [[[(1, 0.75)]], [[]]])
    assert draw_subset(table, Recipe(2)).groups == ("1", "too hard")


def test_a_pool_that_is_too_easy_names_the_flag(tmp_path):
    write_scenario(history_of([[1], [2]]), tmp_path / "pool", "pool")
    with pytest.raises(InputError, match="2 too easy; lower --easy"):
        list_subset(tmp_path / "pool", Recipe(1), Measuring())


def test_a_large_cluster_cannot_crowd_out_the_others():
    random = np.random.default_rng(0)
    family = np.repeat([0, 1, 2], [60, 15, 15])
    values = np.repeat(np.eye(3)[family], 8, axis=1) + random.normal(0, 0.05, (90, 24))
    table = history_of(random.uniform(10, 90, (90, 2)), np.column_stack([values, np.ones(90)]))
    subset = draw_subset(table, Recipe(30, cluster_cap=0.2))
    assert len(set(zip(family, subset.groups, strict=True))) == len(set(subset.groups)) == 3
    assert Counter(family[list(subset.rows)]) == {0: 6, 1: 6, 2: 6}


def test_the_distributions_shape_the_hardness():
    table = history_of(np.linspace(0.05, 99, 2000)[:, None])

    def drawn(distribution, seed=0):
        subset = draw_subset(table, Recipe(300, distribution, easy=0, seed=seed))
        assert len(set(subset.rows)) == 300
        return subset.hardness[list(subset.rows)]

    normal, logarithmic, exponential = map(drawn, ("normal", "log-normal", "exponential"))
    assert np.median(normal) == pytest.approx(50, abs=5)
    assert np.mean(abs(normal - 50) < 25) > 0.55  # the pool has half there
    assert max(np.median(logarithmic), np.median(exponential)) < 43
    assert np.mean(exponential < 5) > 0.06 > np.mean(logarithmic < 5)
    assert drawn("normal").tolist() == normal.tolist() != drawn("normal", seed=1).tolist()
