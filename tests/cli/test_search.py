"""One finished search on the mock solver, and every command that uses its folder."""

import csv
import os
import shutil
from types import SimpleNamespace

import pytest

from tests import mocks
from tests.cli.running import acpp, solve, strict_json, true_literals

pytestmark = pytest.mark.xdist_group("finished-search")

SCORE = {"par10", "par1", "timeouts", "instances", "exact", "unfinished"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("search") / "it's [b] é"
    solver, instances = mocks.planted(folder, per_group=2, slow=0.4)
    for group in mocks.GROUPS:
        mocks.write_instance(folder / "test" / f"{group}.cnf", group, 7)
    out = folder / "[red] out"
    command = ["parhydra", "--solver", solver, "--instances", instances, "--out", out]
    command += ["--test-instances", folder / "test", "--clock", "wall", "--workers", 2]
    command += ["--k", 4, "--b", 2, "--cutoff", 20, "--budget", "4m"]  # the space runs out first
    done = acpp(*command, "--json")
    return SimpleNamespace(folder=folder, out=out, command=command, done=done)


def test_json_is_alone_on_stdout(finished):
    summary = strict_json(finished.done.stdout)
    assert summary.keys() == {"train", "test", "raced", "runs", "solver_seconds", "wall_seconds"}
    for side, size in (("train", 8), ("test", 4)):
        assert summary[side].keys() == {"portfolio", "default"}
        for score in summary[side].values():
            assert score.keys() == SCORE and score["instances"] == size
    assert summary["test"]["portfolio"]["timeouts"] == 0
    assert min(summary["runs"], summary["solver_seconds"], summary["wall_seconds"]) > 0


def test_progress_is_plain_lines_on_stderr(finished):
    assert "step 1 of 2" in finished.done.stderr
    assert "\x1b" not in finished.done.stderr and "Warning" not in finished.done.stderr


def test_the_folder_holds_what_is_promised(finished):
    names = {path.name for path in finished.out.iterdir()}
    assert names >= {"solve", "portfolio.json", "runs.sqlite", "report.html", "acpp.log"}
    assert not [name for name in names if name.endswith(".partial")]
    portfolio = strict_json((finished.out / "portfolio.json").read_text())
    assert portfolio["format"] == 1 and len(portfolio["components"]) == 4
    for component in portfolio["components"]:
        assert component.keys() >= {"solver", "configuration", "seed", "cores", "command"}
        assert component["configuration"]["fault"] == "no"
        assert component["command"][-1] == "{instance}"


def test_the_launcher_answers(finished):
    answer = solve(finished.out, finished.folder / "test" / "a.cnf")
    assert answer.returncode == 10
    assert "s SATISFIABLE" in answer.stdout and "27" in true_literals(answer.stdout)


def test_the_same_command_prints_the_summary_without_new_runs(finished):
    before = (finished.out / "portfolio.json").read_text()
    lines = acpp(*finished.command).stdout.splitlines()
    rows = [line.split()[:3] for line in lines]
    for row in (["train", "portfolio", "8"], ["test", "portfolio", "4"], ["test", "default", "4"]):
        assert row in rows
    wins = [line.split() for line in lines if line.split()[1:2] == ["mock"]]
    assert [sum(int(row[column]) for row in wins) for column in (2, 3)] == [8, 4]
    assert any(line.startswith("Made 0 runs") for line in lines)
    assert lines[-1].startswith("Run next: ") and "[red] out/solve" in lines[-1]
    after = (finished.out / "portfolio.json").read_text()
    assert strict_json(after)["components"] == strict_json(before)["components"]


@pytest.mark.parametrize("change", [["--k", "3"], ["--cutoff", "7"]], ids=["k", "cutoff"])
def test_other_settings_are_refused_by_name(finished, change):
    before = (finished.out / "solve").read_bytes()
    done = acpp(*finished.command, *change, code=2)
    assert done.stdout == "" and change[0] in done.stderr.splitlines()[-1]
    assert (finished.out / "solve").read_bytes() == before


def test_status(finished):
    assert "finished" in acpp("status", finished.out).stdout.lower()
    assert strict_json(acpp("status", finished.out, "--json").stdout)


def test_report_is_made_again_from_the_results(finished, tmp_path):
    shutil.copy(finished.out / "results.json", tmp_path)
    assert acpp("report", tmp_path).stdout == f"{tmp_path / 'report.html'}\n"
    assert "mock" in (tmp_path / "report.html").read_text()


def test_evaluate(finished):
    command = ["evaluate", finished.out, "--instances", finished.folder / "test", "--workers", 1]
    scores = strict_json(acpp(*command, "--json").stdout)["test"]
    assert scores.keys() >= {"portfolio", "default"}
    assert scores["portfolio"].keys() == SCORE and scores["portfolio"]["instances"] == 4
    table = acpp(*command, "--without", "default").stdout
    assert ["portfolio", "4", "simulated"] in [line.split()[:3] for line in table.splitlines()]
    assert not any(line.startswith("default") for line in table.splitlines())


def test_only_clasp_is_exported(finished):
    done = acpp("export", finished.out, "--format", "clasp", code=2)
    assert done.stdout == "" and "mock" in done.stderr


def test_features_go_to_stdout(finished):
    text = acpp("features", "--instances", finished.folder / "test", "--workers", 1).stdout
    header, *rows = csv.reader(text.splitlines())
    assert [row[0] for row in rows] == [f"{group}.cnf" for group in mocks.GROUPS]
    assert len(header) > 10 and {len(row) for row in rows} == {len(header)}


def test_solvers_says_how_to_get_the_missing(tmp_path):
    environment = {**os.environ, "PATH": str(tmp_path)}
    listed = strict_json(acpp("solvers", "--json", env=environment).stdout)["solvers"]
    paths = {each["name"]: each["path"] for each in listed}
    assert paths.keys() >= {"clasp", "cadical", "minisat", "cryptominisat"}
    assert paths["clasp"] and paths["cadical"] is None
    (line,) = (row for row in acpp("solvers", env=environment).stdout.splitlines() if "cadi" in row)
    assert "no: " in line and "install" in line
