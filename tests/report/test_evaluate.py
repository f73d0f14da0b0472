import json
import shutil

import pytest

from acpp.commands.evaluate import evaluate
from acpp.core.cores import usable_cores
from acpp.core.errors import InputError
from acpp.core.run import Rules
from acpp.launch.writer import write_launcher
from acpp.session.folder import locked
from acpp.session.scenario import make_scenario
from acpp.session.state import write_state
from acpp.solvers.portfolio import write_portfolio
from tests.report.scripted import scripted_request, write_instances

two_cores = pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")


def searched(folder, settings, **flags):
    """An output folder as a search leaves it, with these configurations."""
    folder.mkdir(exist_ok=True)
    scenario = make_scenario(scripted_request(folder, [{}], **flags))
    solver, out = scenario.solvers[0], scenario.out
    portfolio = tuple(solver.component(solver.space.parse(values)) for values in settings)
    write_launcher(out / "solve", portfolio, scenario.solvers, scenario.problem)
    rules = Rules(120, 2**32)
    write_portfolio(
        out / "portfolio.json", portfolio, scenario.solvers, scenario.problem, rules, {}, {}
    )
    write_state(out, scenario.fresh)
    return out


def modes(text):
    return [{"mode": mode} for mode in text]


def timeouts(evaluation):
    assert all(each.score.exact for each in evaluation.contestants)
    return {each.name: each.score.timeouts for each in evaluation.contestants}


def test_without_the_cores_it_simulates_says_so_and_reuses_runs(tmp_path):
    out = searched(tmp_path, modes("ab"))
    other = searched(tmp_path / "other", modes("ac"))
    new = write_instances(tmp_path / "new", [{"a": "crash", "c": "crash", "plain": "crash"}] * 6)
    against = [str(other), str(other / "solve")]
    first = evaluate(out, [new], against=against, workers=1)
    assert timeouts(first) == {"portfolio": 0, "default": 6, str(other): 6}
    summary = json.loads(json.dumps(first.summary(), allow_nan=False))
    assert summary["simulated"] == ["portfolio", str(other)] and summary["slowdown"] is None
    assert summary["p_values"]["default"]["timeouts"] == 2 / 2**6
    notes = " ".join(first.notes)
    assert "launcher was not run" in notes and f"{other / 'solve'} is left out" in notes

    moved = shutil.move(out, tmp_path / "moved")
    second = evaluate(moved, [new], workers=1)
    assert (second.runs, second.contestants) == (0, first.contestants[:2])


@two_cores
def test_real_launchers_are_raced_and_repeats_are_fresh(tmp_path, monkeypatch):
    monkeypatch.setenv("ACPP_LOG", str(tmp_path / "production"))
    out = searched(tmp_path, modes("ab"))
    other = searched(tmp_path / "other", modes("c"))
    scripts = [
        {"a": "hang", "c": "crash"},
        {"a": "unsat", "b": "crash", "c": "crash", "plain": "unsat"},
    ]
    new = write_instances(tmp_path / "new", scripts)
    against = [str(other / "solve")]
    result = evaluate(out, [new], against=against, without=["default"], repeats=3, workers=2)
    assert timeouts(result) == {"portfolio": 0, "solo": 0, against[0]: 2}
    assert [(c.cores, c.simulated) for c in result.contestants] == [
        (2, False),
        (2, True),
        (1, False),
    ]
    real, solo = (each.score.par1 for each in result.contestants[:2])
    assert result.slowdown == pytest.approx(real / solo)
    assert result.runs >= 3 * 2 * 4 and result.rules.clock == "wall"
    assert not result.withdrawn
    assert not (tmp_path / "production").exists()


def test_a_wrong_answer_costs_all_credit_in_every_repeat(tmp_path):
    out = searched(tmp_path, modes("ab"))
    new = write_instances(tmp_path / "new", [{"b": "crash"}, {"a": "lie", "b": "crash"}, {}])
    result = evaluate(out, [new], repeats=2, without=["launcher"], workers=1)
    assert timeouts(result) == {"portfolio": 2, "default": 0}
    assert "No credit for 1 component of portfolio" in result.notes[0]
    assert not result.contestants[1].p_values


@two_cores
def test_clasp_meets_its_experts_with_and_without_sharing(tmp_path):
    out = searched(tmp_path, [{}], solver=("clasp",))
    new = write_instances(tmp_path / "new", [{}])
    result = evaluate(out, [new], against=[str(tmp_path / "mock.toml")], workers=2)
    names = [
        "portfolio",
        "solo",
        "default",
        "experts",
        "experts-sharing",
        str(tmp_path / "mock.toml"),
    ]
    assert timeouts(result) == dict.fromkeys(names, 0)
    assert [each.cores for each in result.contestants] == [1, 1, 1, 2, 2, 1]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"repeats": 0}, "--repeats"),
        ({"cutoff": 0}, "--cutoff"),
        ({"without": ["expert"]}, "did you mean 'experts'"),
        ({"without": ["solo", "launcher"]}, "both"),
        ({"against": ["clasq"]}, "did you mean 'clasp'"),
        ({"against": ["./train"]}, "no output folder"),
        ({"against": ["./mock.pcs"]}, "no executable"),
        ({"against": ["cut"]}, "damaged"),
    ],
)
def test_bad_flags_are_refused_before_any_run(tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    out = searched(tmp_path, modes("ab"))
    (tmp_path / "cut").write_bytes((out / "solve").read_bytes()[:600])
    (tmp_path / "cut").chmod(0o755)
    with pytest.raises(InputError, match=cause):
        evaluate(out, ["train"], **flags)
    assert not (out / "runs.sqlite").exists()


def test_a_folder_that_is_missing_or_busy_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no portfolio"):
        evaluate(tmp_path / "none", ["x"])
    assert not (tmp_path / "none").exists()
    out = searched(tmp_path, modes("a"))
    with locked(out), pytest.raises(InputError, match="in use"):
        evaluate(out, [str(tmp_path / "train")])
