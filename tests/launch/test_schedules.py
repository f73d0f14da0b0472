"""Launchers that follow a schedule or a selector."""

import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from acpp.core.instance import Problem
from acpp.core.schedule import Selector, Slot
from acpp.core.solver import Solver
from acpp.launch.writer import write_launcher
from acpp.selection.performance import FeatureTable, Performance
from acpp.selection.selectors import SELECTORS
from benchmarks.races import survivors
from tests.launch.helpers import ANSWER, RIGHT, SAT, STUBBORN, launcher, mocks, solve, until
from tests.needs import from_environment

ENDLESS = "exec sleep 600"
LONGER = "p cnf 2 9\n" + "1 2 0\n" * 8 + "-1 0\n"


def winner(path, *arguments, **more):
    """Who answers, and the notes."""
    code, output, errors = solve(path, "--log", path.parent, *arguments, **more)
    assert (code, output) == (10, ANSWER), errors
    return json.loads((path.parent / "log.jsonl").read_text().splitlines()[-1])["winner"], errors


def test_a_slot_that_is_over_leaves_nothing_running(tmp_path):
    first = f"echo $$ > {tmp_path}/pid; {ENDLESS}"
    second = f'[ -s {tmp_path}/pid ] && kill -0 "$(cat {tmp_path}/pid)" && exit 1; {RIGHT}'
    assert winner(launcher(tmp_path, first, second, lanes=[[(1, 0.1), (2, 1e-3)]])) == (2, "")


def test_crashed_and_missing_solvers_do_not_hold_a_schedule_up(tmp_path):
    gone = Solver("gone", ("/no/such-solver",), build="gone")
    path = launcher(tmp_path, gone, "exit 3", RIGHT, lanes=[[(1, 3600), (2, 3600), (3, 1)]])
    number, errors = winner(path)
    assert number == 3 and "going on without it" in errors and "dropped component 2" in errors


def test_after_the_last_has_died_one_that_was_cut_short_gets_the_rest(tmp_path):
    late = f"[ -e {tmp_path}/died ] || {ENDLESS}; {RIGHT}"
    path = launcher(tmp_path, late, f"touch {tmp_path}/died; exit 3", lanes=[[(1, 0.01), (2, 9)]])
    assert winner(path)[0] == 1


def test_on_one_core_all_lanes_get_their_turn(tmp_path):
    path = launcher(tmp_path, RIGHT, ENDLESS, lanes=[[(1, 0.1)], [(2, 0.1)]])
    assert winner(path, "--cores=1") == (1, "")
    shown = solve(path, "--show", "--cores=1")[1].splitlines()
    assert [line.rpartition("# ")[2] for line in shown] == ["core 1, 0.05 s"] * 2


def selecting(folder, *scripts, seconds=600, presolving=()):
    """The first is the static portfolio. The second is for few clauses, the third for many."""
    solvers = mocks(*scripts)
    components = [solver.default for solver in solvers]
    clauses = np.array([[2.0]] * 8 + [[9.0]] * 8)
    times = np.where(clauses < 5, [1, np.inf], [np.inf, 1])
    features = FeatureTable(("clauses",), clauses, np.zeros(16), np.zeros(16, bool))
    table = Performance(tuple(map(str, range(16))), ("few", "many"), 600, times, features)
    early = (tuple(Slot(components[n - 1], length) for n, length in presolving),)
    selector = Selector(SELECTORS["sunny"](table, 1).data(), tuple(components[1:3]), seconds, early)
    static = tuple(components[:1])
    write_launcher(folder / "solve", static, solvers, Problem("sat"), selector=selector)
    return folder / "solve"


def extractor(folder, script):
    (path := folder / "python").write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


def test_the_features_decide(tmp_path):
    path = selecting(tmp_path, ENDLESS, RIGHT, RIGHT)
    assert winner(path, stdin=SAT) == (2, "")
    assert winner(path, stdin=LONGER) == (3, "")
    assert solve(path, "--show")[1].count("# if selected") == 2


def test_a_selector_on_python_39(tmp_path):
    path = selecting(tmp_path, ENDLESS, RIGHT, RIGHT)
    assert winner(path, ACPP_PYTHON=from_environment("ACPP_TEST_PYTHON39")) == (2, "")


def test_the_best_component_does_not_wait_for_the_features(tmp_path):
    path = selecting(tmp_path, RIGHT, ENDLESS, ENDLESS)
    assert winner(path, ACPP_EXTRACTOR=extractor(tmp_path, ENDLESS)) == (1, "")


@pytest.mark.parametrize(
    ("script", "cause"),
    [("", "cannot use"), ("echo no acpp >&2; exit 1", "no acpp"), (ENDLESS, "out of time")],
    ids=["missing", "failing", "slow"],
)
def test_without_features_the_static_portfolio_runs(tmp_path, script, cause):
    notes = tmp_path / "notes"
    static = f"until grep -q static {notes}; do sleep 0.02; done; {RIGHT}"
    unsat = "echo 's UNSATISFIABLE'"
    path = selecting(tmp_path, static, unsat, unsat, seconds=0.05 if script == ENDLESS else 600)
    python = extractor(tmp_path, script) if script else "/no/python"
    command = ["-c", f'exec "$0" 2>{notes}', path]
    assert solve("/bin/sh", *command, ACPP_EXTRACTOR=python)[:2] == (10, ANSWER)
    assert cause in notes.read_text()


def test_presolving_comes_first(tmp_path):
    path = selecting(tmp_path, RIGHT, RIGHT, RIGHT, RIGHT, presolving=[(4, 600)])
    assert winner(path) == (4, "")
    path = selecting(tmp_path, ENDLESS, RIGHT, RIGHT, ENDLESS, presolving=[(4, 0.05)])
    assert winner(path) == (2, "")


def test_a_killed_selector_leaves_no_extractor(tmp_path, mark, monkeypatch):
    monkeypatch.setenv("ACPP_EXTRACTOR", str(extractor(tmp_path, STUBBORN)))
    (tmp_path / "a.cnf").write_text(SAT)
    path = selecting(tmp_path, ENDLESS, ENDLESS, ENDLESS)
    with subprocess.Popen([path, tmp_path / "a.cnf"]) as process:
        until(Path(f"{mark}.started").exists)
        process.send_signal(signal.SIGKILL)
    until(lambda: not survivors(mark))
    assert not any(mark.iterdir())
