"""Whole searches on real workers and processes, through the public API."""

import json
import logging
import subprocess
from dataclasses import replace

import pytest

import acpp
from acpp.core.errors import SolverError
from acpp.session.state import read_state
from tests.mocks import planted


def request_for(folder, mock=None, **flags):
    solver, instances = mock or planted(folder, per_group=2, slow=0.4, reports=True)
    # The space is tiny, so the search ends long before this budget, however slow the machine is.
    defaults = {"k": 4, "cutoff": 5.0, "budget": 250.0, "holdout": 0.0, "workers": 2}
    return acpp.Request(
        solver=(str(solver),),
        instances=(str(instances),),
        clock="wall",
        out=folder / "out",
        **defaults | flags,
    )


def configurations(request):
    components = json.loads((request.out / "portfolio.json").read_text())["components"]
    return [component["configuration"] for component in components]


@pytest.mark.parametrize(("strategy", "b"), [("parhydra", 3), ("clustering", 1)])
def test_finds_the_four_groups_and_neither_crashes_nor_lies(tmp_path, strategy, b):
    request = request_for(tmp_path, strategy=strategy, b=b)
    summary = acpp.tune(request)
    found = sorted(configurations(request), key=lambda configuration: configuration["mode"])
    assert found == [{"fault": "no", "mode": mode} for mode in "abcd"]
    assert summary["train"]["portfolio"]["exact"]
    assert summary["train"]["portfolio"]["par10"] < summary["train"]["default"]["par10"]
    race = [request.out / "solve", tmp_path / "instances" / "c1.cnf"]
    assert subprocess.run(race, capture_output=True).returncode == 10


def test_fixes_starts_and_extending(tmp_path, caplog):
    log = tmp_path / "calls"
    mock = planted(tmp_path, per_group=1, log=log, reports=True)
    with open(tmp_path / "mock.pcs", "a") as space:
        space.write("noise {0, 1, 2, 3, 4, 5, 6} [0]\n")
    start = tmp_path / "start.json"
    start.write_text('[{"mode": "a", "noise": "5"}]')
    fix = ("mode=a", "fault=no")
    request = request_for(tmp_path, mock, k=6, b=3, workers=1, fix=fix, start_from=(start,))
    acpp.tune(request)
    found = configurations(request)
    assert {configuration["mode"] for configuration in found} == {"a"}
    noises = [line.split()[2] for line in log.read_text().splitlines()]
    assert list(dict.fromkeys(noises))[:2] == ["0", "5"]

    with caplog.at_level(logging.INFO, "acpp"):
        assert acpp.tune(request)["runs"] == 0
    assert "a larger --budget extends it" in caplog.text
    assert configurations(request) == found

    spent = read_state(request.out).spent
    acpp.tune(replace(request, budget=2 * request.budget))
    assert read_state(request.out).origin == spent
    assert read_state(request.out).finished

    with pytest.raises(acpp.InputError, match=r"--k was 6 and is now 5; --cutoff was 5s and is"):
        acpp.tune(replace(request, k=5, cutoff=2.0))


def test_a_solver_that_always_crashes_stops_the_search_and_is_not_held_against_it(tmp_path):
    solver, instances = planted(tmp_path, per_group=1, slow=0.01, faults=False)
    script, licence = tmp_path / "mock.awk", tmp_path / "licence"
    check = f'BEGIN {{ if ((getline < "{licence}") <= 0) {{ print "no licence"; exit 1 }} }}\n'
    script.write_text(check + script.read_text())
    request = request_for(tmp_path, (solver, instances), k=1)
    with pytest.raises(SolverError, match=r"(?s)command: .*mock\.awk.*no licence"):
        acpp.tune(request)
    assert not (request.out / "solve").exists()
    licence.write_text("granted\n")
    assert acpp.tune(request)["train"]["default"]["timeouts"] == 0


def test_a_store_is_reused_by_another_search(tmp_path):
    request = request_for(tmp_path, store=tmp_path / "shared.sqlite", b=4)
    first = acpp.tune(request)
    second = acpp.tune(replace(request, strategy="global", b=1, out=tmp_path / "second"))
    assert second["runs"] < first["runs"]
    assert second["train"]["default"] == first["train"]["default"]


def test_a_portfolio_that_would_not_fit_in_memory_is_warned_of(tmp_path, monkeypatch):
    monkeypatch.setattr("acpp.evaluation.delivery.usable_memory", lambda: 1)
    request = request_for(
        tmp_path, planted(tmp_path, 1, faults=False, reports=True), k=2, workers=1
    )
    acpp.tune(request)
    assert "would not fit" in (request.out / "report.html").read_text()
