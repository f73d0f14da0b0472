"""`acpp explain`, and what else tells people about a portfolio's components."""

import pytest

from acpp.evaluation.delivery import Delivery, deliver
from acpp.session.request import Request
from acpp.session.scenario import make_scenario
from acpp.session.session import open_session
from acpp.session.state import write_state
from tests.cli.running import acpp, solve, strict_json
from tests.mocks import planted


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Two components that are ten times faster on their group, one with an idle change."""
    folder = tmp_path_factory.mktemp("explained")
    file, instances = planted(folder, 4, fast=0.1, slow=1, endless=True, reports=True)
    flags = {"solver": str(file), "instances": str(instances), "k": 2, "holdout": 0, "workers": 1}
    scenario = make_scenario(Request(**flags, cutoff=10, out=folder / "out"))
    scenario.out.mkdir()
    write_state(scenario.out, scenario.fresh)
    (solver,) = scenario.solvers
    values = ({"mode": "a", "noise": 0.9}, {"mode": "b"})
    portfolio = tuple(solver.component(solver.space.complete(each)) for each in values)
    with open_session(scenario) as session:
        deliver(session, Delivery(portfolio, scenario.solvers))
    return scenario.out


@pytest.mark.xdist_group("explain")
def test_the_path_begins_with_the_change_that_matters(out):
    found = strict_json(acpp("explain", out, "--json").stdout)
    first, second = ([tuple(step.values()) for step in path["steps"]] for path in found["paths"])
    # A component also serves the instances on which no other is better.
    assert first == [
        ({}, 1, 0),
        ({"mode": "a"}, pytest.approx(0.7), 1),
        ({"noise": 0.9}, pytest.approx(0.7), 1),
    ]
    assert [step[0] for step in second] == [{}, {"mode": "b"}]
    assert (found["measure"], found["side"], found["paths"][0]["instances"]) == (
        "par10",
        "training",
        12,
    )
    again = acpp("explain", out).stdout
    assert "1. mock, on 12 training instances that it serves" in again and "Made 0 runs" in again


@pytest.mark.xdist_group("explain")
def test_a_launcher_shows_only_the_differences(out):
    lines = solve(out, "--show").stdout.splitlines()
    assert [line.partition("): ")[2] for line in lines] == ["mode=a noise=0.9", "mode=b"]


def test_a_folder_without_a_search_is_refused(tmp_path):
    assert "holds no portfolio" in acpp("explain", tmp_path, code=2).stderr
