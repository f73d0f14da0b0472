from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from acpp.core.statistics import permutation_test, smallest_p


@given(
    st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), max_size=7),
    st.sampled_from(["two-sided", "less"]),
)
def test_small_samples_match_counting_every_swap(pairs, alternative):
    differences = [a - b for a, b in pairs]
    totals = [sum(signed) for signed in product(*((d, -d) for d in differences))]
    seen = sum(differences)
    extreme = [t <= seen if alternative == "less" else abs(t) >= abs(seen) for t in totals]
    p = permutation_test([a / 10 for a, _ in pairs], [b / 10 for _, b in pairs], alternative)
    assert p == pytest.approx(sum(extreme) / len(totals))
    assert p >= smallest_p(len(pairs), alternative)


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_large_samples_match_the_sign_test_and_repeat(alternative):
    ours, theirs = [0] * 26 + [1] * 14, [1] * 26 + [0] * 14
    p = permutation_test(ours, theirs, alternative)
    assert p == pytest.approx(stats.binomtest(14, 40, alternative=alternative).pvalue, abs=0.004)
    assert p == permutation_test(ours, theirs, alternative)


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_winning_everywhere_gives_the_smallest_p(alternative):
    assert permutation_test([1] * 6, [2] * 6, alternative) == smallest_p(6, alternative)


def test_a_sampled_p_is_never_zero():
    assert 0 < permutation_test([1] * 100, [2] * 100) < 1e-4
