from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acpp.core.component import Component
from acpp.core.run import Run
from acpp.objectives.subsets import choose, cores, fill, in_greedy_order
from tests.virtual import history_of


def contest(rows):
    """`rows` maps a name, or a name and cores, to times. A negative time is a censored run."""
    names = [str(number) for number in range(len(next(iter(rows.values()))))]
    history, components = history_of(names, []), []
    for label, times in rows.items():
        name, width = label if isinstance(label, tuple) else (label, 1)
        components.append(component := Component("s", "s", (("name", name),), cores=width))
        for instance, time in zip(names, times, strict=True):
            status = "solved" if time > 0 else "censored"
            history.add(component, Run(component.key, instance, status, abs(time), abs(time)))
    return history, components, names


def named(portfolio):
    return [component.values["name"] for component in portfolio]


def test_a_swap_undoes_the_greedy_first_pick():
    history, all_, names = contest({"even": [4] * 4, "x": [1, 1, 9, 9], "y": [9, 9, 1, 1]})
    assert named(choose(history, all_, 1, names)) == ["even"]
    assert sorted(named(choose(history, all_, 2, names))) == ["x", "y"]


def test_a_censored_run_earns_nothing():
    history, all_, names = contest({"slow": [9, 9], "capped": [-0.01, -0.01]})
    assert named(choose(history, all_, 2, names)) == ["slow"]


def test_a_steady_gain_beats_one_slightly_larger_stroke_of_luck():
    history, all_, names = contest({"base": [5] * 4, "lucky": [0.5, 9, 9, 9], "steady": [4] * 4})
    assert named(choose(history, all_[1:], 1, names, fixed=(all_[0],))) == ["steady"]


@pytest.mark.parametrize(("wide", "expected"), [(0.1, ["wide"]), (3, ["x", "y"])])
def test_a_wide_component_has_to_beat_the_narrow_ones_that_it_displaces(wide, expected):
    rows = {("wide", 2): [wide] * 4, "x": [1, 1, 5, 5], "y": [5, 5, 1, 1]}
    history, all_, names = contest(rows)
    assert sorted(named(choose(history, all_, 2, names))) == expected


def test_two_processes_that_would_merge_are_not_both_chosen():
    history, all_, names = contest({"x": [1, 1, 5, 6], "y": [5, 5, 1, 1]})
    chosen = choose(history, all_, 2, names, threads={"s": 2})
    assert named(chosen) == ["y"]
    assert fill(chosen, all_, 2, threads={"s": 2}) == ()


times = st.floats(0.01, 10) | st.just(-10.0)


@given(st.lists(st.lists(times, min_size=5, max_size=5), min_size=1, max_size=8), st.integers(1, 6))
def test_any_choice_fits_is_distinct_and_is_ordered_by_gain(rows, slots):
    history, all_, names = contest({str(number): row for number, row in enumerate(rows)})
    chosen = choose(history, all_, slots, names)
    whole = chosen + fill(chosen, all_, slots)
    assert cores(whole) == len(set(whole)) == min(slots, len(all_))
    assert all(any(history.time(c, name) < inf for name in names) for c in chosen)

    def cost(portfolio):
        return sum(min(history.best(portfolio, name), 100) for name in names)

    ordered = in_greedy_order(history, whole, names)
    assert set(ordered) == set(whole)
    for size in range(len(ordered)):
        best = min(cost((*ordered[:size], other)) for other in ordered[size:])
        assert cost(ordered[: size + 1]) == pytest.approx(best)
