from dataclasses import replace
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acpp.core.errors import InputError
from acpp.core.run import Run
from acpp.core.units import parse_duration, parse_size
from acpp.objectives.scores import Score
from tests.virtual import choice, estimate, history_of, score, solver

SOLVER = solver("s", choice("x", "0", "1", "2"))
DEFAULT, ONE, TWO = (SOLVER.component((("x", value),)) for value in "012")


def filled(*runs, answers=None):
    history = history_of(["i", "j"], [SOLVER], answers)
    for component, instance, status, time, *rest in runs:
        history.add(component, Run(component.key, instance, status, time, time, *rest))
    return history


def test_a_censored_run_is_a_lower_bound_and_neither_a_time_nor_a_timeout():
    history = filled((ONE, "i", "censored", 2.0), (ONE, "j", "solved", 1.0))
    assert (history.time(ONE, "i"), history.bound(ONE, "i")) == (inf, 2.0)
    assert history.settles(ONE, "i", 2.0)
    assert not history.settles(ONE, "i", 2.1)
    assert score(history, [ONE]) == Score(50.5, 5.5, 1, 2, exact=False)
    history.add(ONE, Run(ONE.key, "i", "censored", 10.0, 10.0))
    assert score(history, [ONE]).exact


@pytest.mark.parametrize("status", ["crashed", "wrong", "memout"])
def test_a_quick_failure_is_no_success(status):
    assert filled((ONE, "i", status, 0.001)).best([ONE], "i") == inf


def test_repeating_a_run_cannot_improve_its_time():
    assert filled((ONE, "i", "solved", 2.0), (ONE, "i", "solved", 1.0)).time(ONE, "i") == 2.0


def test_runs_on_other_instances_are_never_seen():
    assert filled((ONE, "held out", "solved", 1.0)).runs == []


@given(
    st.permutations(
        [
            (ONE, "i", "solved", 0.1, "unsat"),
            (ONE, "j", "solved", 0.1, "sat", True),
            (DEFAULT, "i", "solved", 1.0, "unsat"),
            (TWO, "i", "solved", 5.0, "sat", True),
        ]
    )
)
def test_a_verified_model_bans_every_unsat_everywhere_in_any_order(runs):
    history = filled(*runs)
    assert list(history.ranking("i")) == [TWO]
    assert history.time(ONE, "j") == inf
    assert history.barred(replace(ONE, cores=2))


def test_a_known_answer_bans_and_confirms():
    runs = (ONE, "i", "solved", 1.0, "unsat"), (TWO, "j", "solved", 1.0, "unsat")
    history = filled(*runs, answers={"i": "sat", "j": "unsat"})
    assert (history.barred(ONE), history.barred(TWO)) == (True, False)
    assert history.evidence.confirmed("j")


def test_an_unchecked_contradiction_bars_both_sides_until_the_default_speaks():
    history = filled((ONE, "i", "solved", 1.0, "unsat"), (TWO, "i", "solved", 1.0, "sat"))
    assert history.evidence.disputed() == ["i"]
    assert (history.barred(ONE), history.barred(TWO)) == (True, True)
    history.add(DEFAULT, Run(DEFAULT.key, "i", "solved", 3.0, 10.0, "sat"))
    assert (history.barred(ONE), history.barred(TWO)) == (True, False)


@pytest.mark.parametrize(
    ("build", "in_use", "confirms"),
    [("s", True, False), ("s:twin", True, False), ("launcher", False, False), ("t", True, True)],
)
def test_only_another_program_among_the_solvers_is_a_second_opinion(build, in_use, confirms):
    other = solver(build, choice("x", "0", "1", "2"))
    history = history_of(["i"], [SOLVER, other] if in_use else [SOLVER])
    for component in (ONE, other.component((("x", "2"),))):
        history.add(component, Run(component.key, "i", "solved", 1.0, 1.0, "unsat"))
    assert history.evidence.confirmed("i") == confirms


def test_a_default_that_lied_confirms_nothing():
    runs = (ONE, "i", "solved", 1.0, "unsat"), (DEFAULT, "i", "solved", 1.0, "unsat")
    assert filled(*runs).unconfirmed([ONE]) == []
    assert filled(*runs, (DEFAULT, "j", "wrong", 1.0)).unconfirmed([ONE]) == ["i"]


def test_progress_charges_no_timeout_for_a_capped_or_missing_run():
    history = filled((ONE, "i", "censored", 2.0), (DEFAULT, "j", "solved", 4.0))
    assert estimate(history, [ONE]) == 3
    history.add(ONE, Run(ONE.key, "i", "censored", 10.0, 10.0))
    assert estimate(history, [ONE]) == 52


def test_the_keys_that_stores_hold_never_change():
    assert (ONE.setting, ONE.key) == ("853acfe0f0c39d2866074949", "41b1a5f91964653f0eba3c79")


def test_units():
    assert [parse_duration(text) for text in ("2.5", "30s", "5m", "2H")] == [2.5, 30, 300, 7200]
    assert [parse_size(text) for text in ("500", "1.5k", "4GiB")] == [500 * 2**20, 1536, 2**32]


@pytest.mark.parametrize("text", ["", "0", "-1", "nan", "inf", "1e999", "5 parsecs"])
@pytest.mark.parametrize("parse", [parse_duration, parse_size])
def test_bad_units(parse, text):
    with pytest.raises(InputError):
        parse(text)
