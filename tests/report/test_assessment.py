import json
import subprocess
from dataclasses import replace

import pytest

from acpp.core.cores import usable_cores
from acpp.core.errors import AcppError
from acpp.evaluation.assessment import assess, write_results
from acpp.evaluation.rounds import measure_portfolios
from acpp.report.results_file import read_results
from acpp.report.verdict import judge
from acpp.session.scenario import make_scenario
from acpp.session.session import open_session
from tests.report.scripted import deliver_modes, scripted_request


def shipped(out):
    components = json.loads((out / "portfolio.json").read_text())["components"]
    modes = [component["configuration"]["mode"] for component in components]
    shown = subprocess.run([out / "solve", "--show"], capture_output=True, text=True, check=True)
    lines = shown.stdout.replace("the default", "mode=plain").splitlines()
    assert [line.rpartition("mode=")[2] for line in lines] == modes
    return modes


def test_the_test_is_exact_and_is_not_paid_for_twice(tmp_path):
    test = [{"a": "hang", "plain": "crash"}, {"b": "hang"}] * 8
    test += [{"a": "unsat", "b": "crash", "plain": "crash"}]
    test += [{"a": "unsat", "b": "crash", "plain": "unsat"}]
    scenario = make_scenario(scripted_request(tmp_path, [{}], test, par=2))
    with open_session(scenario) as session:
        delivery = deliver_modes(session, "ab")
        assert write_results(session, delivery).test is None
        results = assess(session, delivery)
        assert not session.train.runs
    summary = results.summary()
    assert summary["test"]["portfolio"].items() >= {"timeouts": 1, "exact": True}.items()
    assert summary["test"]["default"].items() >= {"timeouts": 9, "exact": True}.items()
    assert "par2" in summary["test"]["default"] and not summary["train"]["portfolio"]["exact"]
    assert results.test.wins == (9, 8)
    assert results.test.unconfirmed == ("test16.cnf",)
    assert len(results.test.clusters) == 18
    assert replace(read_results(scenario.out), wall_seconds=results.wall_seconds) == results

    (crash,) = (failure for failure in results.failures if failure.role == "its default")
    again = subprocess.run(["sh", "-c", crash.command], capture_output=True, text=True)
    assert (crash.count, again.returncode, again.stderr) == (9, 3, "mode plain broke\n")

    with open_session(scenario) as session:
        resumed = assess(session, delivery)
    assert (resumed.runs, resumed.test) == (0, results.test)


@pytest.mark.parametrize(
    ("script", "left"),
    [
        ({"a": "lie", "b": "crash"}, ["b"]),
        ({"a": "unsat", "b": "crash"}, ["b"]),
        ({"a": "lie", "b": "unsat"}, ["plain"]),
    ],
)
def test_a_component_that_lies_only_in_the_test_leaves_the_launcher(tmp_path, script, left):
    scenario = make_scenario(scripted_request(tmp_path, [{}], [{}, script]))
    with open_session(scenario) as session:
        results = assess(session, deliver_modes(session, "ab"))
    assert shipped(scenario.out) == left
    assert len(results.components) == 1 and results.test.portfolio.exact
    assert "Dropped from the launcher" in results.notes[0]
    assert any(f.status == "wrong" and "dropped" in f.role for f in results.failures)


def test_if_everything_lies_no_launcher_is_left(tmp_path):
    scenario = make_scenario(scripted_request(tmp_path, [{}], [{"a": "lie", "plain": "lie"}]))
    with open_session(scenario) as session, pytest.raises(AcppError, match="no launcher"):
        assess(session, deliver_modes(session, "a"))
    assert not (scenario.out / "solve").exists()


def test_an_interrupted_test_leaves_a_report_that_says_so(tmp_path):
    scenario = make_scenario(scripted_request(tmp_path, [{}], [{"a": "hang"}]))

    def show(progress):
        if progress.stage == "testing":
            raise KeyboardInterrupt

    with open_session(scenario, show) as session:
        measure_portfolios(session.pool, session.test, [(scenario.solvers[0].default,)])
        with pytest.raises(KeyboardInterrupt):
            assess(session, deliver_modes(session, "a"))
    results = read_results(scenario.out)
    assert "unfinished" in judge(results).headline and not results.test.portfolio.exact
    assert shipped(scenario.out) == ["a"]


@pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")
def test_with_the_cores_the_test_times_real_launchers_once(tmp_path):
    test = [{"a": "hang", "plain": "crash"}, {"b": "hang"}] * 3
    scenario = make_scenario(scripted_request(tmp_path, [{}], test, workers=2))
    with open_session(scenario) as session:
        delivery = deliver_modes(session, "ab")
        results = assess(session, delivery)
        assert assess(session, delivery).runs == results.runs
    launched = [r.wall for r in session.test.runs if session.test.components[r.component].cores > 1]
    assert sorted(results.test.portfolio.upper) == sorted(launched)
    summary = results.summary()
    assert summary["raced"] == ["portfolio"] and summary["test"]["solo"]["timeouts"] == 0
    assert "timed real launchers" in judge(results).text
    assert read_results(scenario.out).test == results.test
    with open_session(scenario) as session:
        assert assess(session, delivery).runs == 0
