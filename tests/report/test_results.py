import csv
import io
import json
from dataclasses import replace
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acpp.cli.summaries import print_results
from acpp.core.errors import InputError
from acpp.report.page import write_report
from acpp.report.plots import draw_plots
from acpp.report.results_file import read_results, save_results
from acpp.report.tables import by_cluster, by_cores, contributions, instances_csv
from acpp.report.times import Times, medians
from acpp.report.verdict import judge
from tests.report.samples import RULES, exactly, random_side, results, side


def steady(ours, theirs, size=24):
    return side([[ours] * size], [theirs] * size)


def test_the_summary_is_the_contract():
    capped = Times(upper=(1.0, inf), lower=(1.0, 2.0))
    summary = results(
        side([[1, inf], [3, 2]], capped), side([[1, inf], [2, inf]], [4, 6])
    ).summary()
    keys = "par10", "par1", "timeouts", "instances", "exact", "unfinished"

    def row(*values):
        return dict(zip(keys, values, strict=True))

    assert summary == {
        "train": {
            "portfolio": row(1.5, 1.5, 0, 2, True, 0),
            "default": row(50.5, 5.5, 1, 2, False, 1),
        },
        "test": {"portfolio": row(50.5, 5.5, 1, 2, True, 0), "default": row(5, 5, 0, 2, True, 0)},
        "raced": [],
        "runs": 7,
        "solver_seconds": 1.5,
        "wall_seconds": 2.5,
    }


def test_another_objective_is_added_and_a_skipped_test_is_absent():
    summary = results(side([[2, inf]], [1, 1]), rules=replace(RULES, par=2.0)).summary()
    assert (summary["train"]["portfolio"]["par2"], "test" in summary) == (11, False)


@pytest.mark.parametrize(
    ("train", "test", "tone", "phrases"),
    [
        (steady(1, 4), steady(1, 4), "good", ["is 4.0 times faster", "is significant", "no clear"]),
        (steady(1, 8), steady(2, 3), "good", ["may overfit", "8.0 in training and 1.5 in"]),
        (steady(1, 4), steady(4, 2), "bad", ["is 2.0 times slower", "may overfit"]),
        (steady(1, 4), steady(1, 4, size=5), "unsure", ["looks 4.0", "too few", "cannot show"]),
        (steady(1, 1), steady(1, 1.01), "unsure", ["about as fast", "gained nothing"]),
        (steady(1, 4), side([[1] * 9], [1] * 8 + [inf]), "unsure", ["looks 2.0 times", "chance"]),
        (steady(inf, inf), steady(inf, inf), "unsure", ["Neither solved"]),
        (steady(1, 1), steady(0.004, 0.005), "unsure", ["about as fast", "timing noise"]),
        (steady(0, 0), steady(0, 0), "unsure", ["about as fast"]),
        (steady(1, 4), None, "unsure", ["not been tested", "expect less"]),
        (steady(1, 4), side([[1]], Times((inf,), (0.0,))), "unsure", ["unfinished"]),
    ],
)
def test_the_verdict_claims_what_the_times_show(train, test, tone, phrases):
    verdict = judge(results(train, test))
    assert verdict.tone == tone
    assert [phrase for phrase in phrases if phrase not in verdict.text] == []


@pytest.mark.parametrize(
    ("seeds", "untuned", "tone", "phrases"),
    [
        (
            4,
            2,
            "good",
            ["Tuning paid", "2.0 times faster", "the untuned portfolio", "2.00 to 2.00"],
        ),
        (1.5, 2, "good", ["Tuning paid", "1.5 times faster", "seeds of the default"]),
        (4, 1.01, "unsure", ["no clear gain", "about as fast"]),
        (0.5, 2, "bad", ["Tuning did harm", "2.0 times slower", "0.50 to 0.50"]),
    ],
)
def test_the_verdict_quotes_the_best_that_comes_for_free(tmp_path, seeds, untuned, tone, phrases):
    rivals = {"default": 8, "seeds": seeds, "untuned": untuned}
    test = replace(steady(1, 8), baselines={n: exactly([t] * 24) for n, t in rivals.items()})
    save_results(tmp_path, results(steady(1, 8), test))
    verdict = judge(read_results(tmp_path))
    assert (verdict.tone, [p for p in phrases if p not in verdict.headline]) == (tone, [])
    assert "8.0 times faster than mock's default" in verdict.details[0]
    assert "seeds of the default" in write_report(tmp_path).read_text()


def test_a_lead_that_rests_on_one_instance_is_no_clear_gain():
    rivals = {"default": exactly([8] * 24), "untuned": exactly([0.9] * 23 + [9])}
    verdict = judge(results(steady(1, 8), replace(steady(1, 8), baselines=rivals)))
    assert verdict.tone == "unsure" and "0.90 to 1." in verdict.headline


def test_a_speed_up_is_in_seconds_beside_cores_and_timeouts():
    test = side([[0.5] * 20, [1] * 20], [inf] * 10 + [5] * 10)
    verdict = judge(results(test, test))
    assert verdict.headline == (
        "On 20 test instances the portfolio is 15 times faster than mock's default: a mean of "
        "0.500 s on 2 cores against 7.50 s on 1, with 0 timeouts against 10."
    )
    assert "15 in training and 15 in the test" in verdict.text


def test_speed_that_costs_timeouts_is_not_called_good():
    test = side([[1] * 27 + [inf] * 3], [5] * 30)
    verdict = judge(results(test, test))
    assert (verdict.tone, "3 timeouts against 0" in verdict.headline) == ("unsure", True)


def test_capped_and_missing_runs_are_no_timeouts_in_the_text_the_page_or_a_plot(tmp_path, capfd):
    capped = Times((1.0, inf, inf, inf), (1.0, 3.0, 0.0, inf))
    outcome = results(side([capped], Times((inf,) * 4, (2.0,) * 4)))
    print_results(outcome, tmp_path)
    header, ours, theirs = capfd.readouterr().out.strip().splitlines()[:3]
    assert header.split()[3:5] == ["Timeouts", "Unfinished"]
    assert ours.split()[3:8] == ["1", "2", "26.0", "to", "75.2"]
    assert theirs.split()[3:5] == ["0", "4"]
    assert by_cores(outcome, outcome.train)[0][1].guess == (1 + 3 + 2 + 100) / 4
    save_results(tmp_path, outcome)
    assert "26.0 to 75.2" in write_report(tmp_path).read_text()
    assert b"default: 0, and 4 unfinished" in draw_plots(outcome, "train")["cactus"]


def test_an_unconfirmed_answer_earns_nothing_even_if_the_file_has_its_time(tmp_path):
    save_results(tmp_path, results(steady(1, inf), steady(1, inf)))
    path = tmp_path / "results.json"
    path.write_text(path.read_text().replace('"sat"', '"unconfirmed"'))
    assert "about as fast" in judge(read_results(tmp_path)).headline


def test_a_capped_default_counts_at_its_lower_bound():
    assert "at least 2.0 times" in judge(results(side([[1]], Times((inf,), (2.0,))))).text


def test_no_speed_is_claimed_over_a_default_that_lies():
    verdict = judge(results(steady(1, inf), steady(1, inf), wrong_baselines=("default",)))
    assert "no fair comparison" in verdict.headline and "faster" not in verdict.text


def test_simulation_and_unconfirmed_answers_are_named():
    test = side([[1, 1], [2, 2]], [inf, 3], answers=("unconfirmed", "unsat"))
    caveats = " ".join(judge(results(side([[1], [2]], [3]), test)).caveats)
    assert "simulated" in caveats and "unconfirmed answer on 1 instance" in caveats
    assert "simulated" not in judge(results(steady(1, 4), steady(1, 4))).text


def test_wins_prefixes_contributions_and_clusters():
    train = side([[1, 5, inf, 2], [3, 1, inf, 2]], [4, 4, 4, 4], clusters=(1, 2, 2, 1))
    assert train.wins == (2, 1)
    assert by_cores(results(train), train) == [(1, (27,) * 3), (2, (26,) * 3)]
    assert contributions(train, RULES) == [(0.5,) * 3, (1,) * 3]
    rows = by_cluster(results(train))
    assert [(r.size, r.portfolio[1], r.winner) for r in rows] == [(2, 1.5, 1), (2, 50.5, 2)]


def test_a_stopped_loser_is_guessed_to_be_as_slow_as_the_default():
    train = side([Times((inf,), (1.0,)), [1]], [4])
    assert by_cores(results(train), train)[0] == (1, (1, 4, 100))
    assert contributions(train, RULES)[1] == (0, 3, 99)


cells = st.tuples(st.one_of(st.just(inf), st.integers(1, 10)), st.integers(0, 10))


@given(st.lists(st.lists(cells, min_size=2, max_size=2), min_size=1, max_size=3))
def test_the_true_contribution_lies_in_the_range_that_capped_runs_give(matrix):
    capped = [
        Times(tuple(t if t <= cap else inf for t, cap in row), tuple(map(min, row)))
        for row in matrix
    ]
    truth = contributions(side([[t for t, _ in row] for row in matrix], [1, 1]), RULES)
    for (least, guess, most), (true, _, _) in zip(
        contributions(side(capped, [1, 1]), RULES), truth, strict=True
    ):
        assert 0 <= least <= true <= most and least <= guess <= most


def test_the_median_needs_most_repeats_to_solve():
    repeats = [exactly([1, 1]), exactly([inf, inf]), exactly([3, inf])]
    assert medians(repeats) == exactly([3, inf])


def test_the_csv_keeps_names_as_text_and_bounds_apart_from_times():
    names = ["=1+1", "@x", " -2", 'a,"b"\nc', "plain"]
    default = Times((1.0, inf, inf, inf, 2.0), (1.0, inf, 3.0, 0.0, 1.0))
    rows = list(
        csv.DictReader(io.StringIO(instances_csv(results(side([[1] * 5], default, names)))))
    )
    assert [(r["instance"], r["default_status"], r["default_seconds"]) for r in rows] == [
        ("'=1+1", "solved", "1.0"),
        ("'@x", "unsolved", ""),
        ("' -2", "at-least", "3.0"),
        ('a,"b"\nc', "not-run", ""),
        ("plain", "at-most", "2.0"),
    ]


def test_results_survive_their_file_and_later_keys(tmp_path):
    written = results(random_side(9, 1), random_side(2, 2, ["\udcff.cnf", "é"]))
    save_results(tmp_path, written)
    path = tmp_path / "results.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"later": 1}))
    assert read_results(tmp_path) == written


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.update(format=2), "upgrade acpp"),
        (lambda d: d.pop("format"), "damaged"),
        (lambda d: d.pop("train"), "damaged"),
        (lambda d: d["train"]["names"].pop(), "damaged"),
        (lambda d: d["test"]["baselines"].clear(), "damaged"),
        (lambda d: d["p_values"]["default"].clear(), "damaged"),
        (lambda d: d["rules"].update(cutoff="3"), "damaged"),
        (lambda d: d["curve"].append([1]), "damaged"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, change, cause):
    save_results(tmp_path, results(steady(1, 2, 2), steady(1, 2, 2)))
    path = tmp_path / "results.json"
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        read_results(tmp_path)


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(InputError, match="no results"):
        read_results(tmp_path)
