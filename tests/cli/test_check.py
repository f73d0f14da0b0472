import os
import re
import shlex
import subprocess
from dataclasses import replace
from types import SimpleNamespace

import pytest

from acpp.commands.advice import advise, nothing_solved
from acpp.commands.check import _Trials
from acpp.core.instance import Instance
from acpp.core.run import Rules, Run
from acpp.core.settings import SearchSettings
from tests import mocks
from tests.cli.running import acpp, messages, strict_json
from tests.virtual import RULES, history_of
from tests.virtual import solver as virtual_solver


def inputs(folder, **options):
    solver, instances = mocks.planted(folder, **{"slow": 0.005, **options})
    patient = ["--clock", "wall", "--patience", "10m"]  # so that no run is cut short by load
    return ["check", "--solver", solver, "--instances", instances, *patient]


def test_good_inputs_pass_without_dask_or_an_output_folder(tmp_path):
    environment = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    done = acpp(*inputs(tmp_path, faults=False), cwd=tmp_path, env=environment)
    assert "ok  solver mock, 1 parameter" in done.stdout
    assert "acpp.session.scenario" in done.stderr
    assert "distributed" not in done.stderr and "smac" not in done.stderr
    assert not (tmp_path / "acpp-out").exists()
    suggested = done.stdout.splitlines()[-1].split(": ")[1].split()
    assert suggested[::2] == ["--cutoff", "--budget"]
    acpp(*inputs(tmp_path, faults=False), *suggested)


@pytest.mark.parametrize("fault", ["crash", "model"])
def test_a_failing_default_is_shown_with_a_command_that_repeats_it(fault, tmp_path):
    folder = tmp_path / "it's [b] é"
    done = acpp(*inputs(folder), "--fix", f"fault={fault}", cwd=tmp_path, code=1)
    assert done.stdout == ""
    assert "the default of mock failed on" in done.stderr
    shown = dict(line.strip().partition(":")[::2] for line in done.stderr.splitlines())
    assert shown["directory"].strip() in (str(tmp_path), str(folder))
    again = subprocess.run(shlex.split(shown["command"]), capture_output=True, text=True)
    assert again.returncode == {"crash": 3, "model": 10}[fault]
    assert all(line in done.stderr for line in again.stdout.splitlines())


def test_a_random_configuration_that_lies_is_caught(tmp_path):
    arguments = inputs(tmp_path)
    (tmp_path / "mock.pcs").write_text("fault {no, unsat} [no]\n")
    done = acpp(*arguments, code=1)
    assert "a random configuration of mock failed" in done.stderr
    assert "it says UNSAT, but an earlier run said SAT" in done.stderr
    assert "--fault=unsat" in done.stderr


def test_a_valid_model_puts_the_blame_on_the_known_answer(tmp_path):
    arguments = inputs(tmp_path, faults=False)
    names = [file.name for file in arguments[4].iterdir()]
    (answers := tmp_path / "answers.txt").write_text("".join(f"{n} UNSAT\n" for n in names))
    done = acpp(*arguments, "--answers", answers, code=2)
    assert done.stderr.splitlines()[-1].startswith(f"{answers}: ")
    assert "is given as UNSAT, but mock found a valid model" in done.stderr


def test_a_broken_space_is_named_by_line(tmp_path):
    arguments = inputs(tmp_path)
    (tmp_path / "mock.pcs").write_text("mode {a, b} [a]\nnoise [0, 1\n")
    (message,) = messages(acpp(*arguments, code=2).stderr)
    assert message.startswith(f"{tmp_path / 'mock.pcs'}:2: ")


def test_warnings_reach_stderr_and_json(tmp_path):
    arguments = inputs(tmp_path, faults=False, slow=60)
    instances = tmp_path / "instances"
    (instances / "copy.cnf").write_bytes((instances / "a0.cnf").read_bytes())
    mocks.write_instance(tmp_path / "test" / "b0.cnf", "b", 0)
    mocks.write_instance(tmp_path / "test" / "b9.cnf", "b", 9)
    flags = ["--test-instances", tmp_path / "test", "--cutoff", 0.05, "--budget", 1, "--json"]
    done = acpp(*arguments, *flags)
    summary = strict_json(done.stdout)
    warnings = "\n".join(summary["warnings"])
    assert "too hard" in warnings and "too small" in warnings
    assert (summary["duplicates"], summary["overlap"]) == (["copy.cnf"], ["instances/b0.cnf"])
    assert "copy.cnf" in done.stderr and "b0.cnf" in done.stderr
    assert all(done.stderr.count(warning) == 1 for warning in summary["warnings"])
    assert summary["solved"] == 0
    assert summary["suggested"]["cutoff"] > 0.05 and summary["suggested"]["budget"] > 1


def test_a_cluster_is_tried_when_given(tmp_path):
    from acpp.core.files import bundled

    cluster = bundled("cluster") / "local.toml"
    done = acpp(*inputs(tmp_path, faults=False), "--cluster", cluster)
    assert "the cluster made a run" in done.stdout


def advice(solved, stopped, cutoff, budget=86400, workers=2):
    scenario = SimpleNamespace(
        rules=Rules(cutoff, 2**30), train=range(100), budget=budget, settings=SearchSettings(k=4)
    )
    sample = [Run("", "", "solved", time, cutoff) for time in solved]
    sample += [Run("", "", "censored", time, time) for time in stopped]
    return advise(scenario, sample, workers)


@pytest.mark.parametrize(
    ("solved", "stopped", "cutoff", "words", "suggested"),
    [
        ([0.1, 0.4, 2], [5], 5, None, 5),
        ([0.1, 0.2, 0.3], [], 600, "too easy", 5),
        ([0.002, 0.004], [], 1, "add harder", 1),
        ([0.5], [2, 2, 2, 0.2], 2, "looks too hard", 10),
        ([], [2, 2, 0.2], 60, "may be too hard", 60),
    ],
)
def test_the_cutoff_is_judged(solved, stopped, cutoff, words, suggested):
    given = advice(solved, stopped, cutoff)
    assert [words in warning for warning in given.warnings] == ([True] if words else [])
    assert given.cutoff == suggested


def test_the_suggested_budget_is_enough_and_shrinks_with_workers():
    sample = [1, 2, 3], [10], 10
    tight = advice(*sample, budget=60)
    assert ["too small" in warning for warning in tight.warnings] == [True]
    assert advice(*sample, budget=tight.budget).warnings == ()
    assert advice(*sample, workers=32).budget < tight.budget


@pytest.mark.parametrize(("cost", "fault"), [(0.9999999, False), (0.99, True)])
def test_optima_are_compared_with_the_tolerance_of_the_search(cost, fault):
    scenario = SimpleNamespace(rules=replace(RULES, gap=1e-4))
    trials, instance = _Trials(scenario, None, None), Instance("i", "i", "i", "i")
    proof = Run("a", "i", "solved", 1, 1, "sat", curve=((1, (1.0,)),))
    assert not trials._fault(proof, instance)
    assert bool(trials._fault(proof._replace(curve=((1, (cost,)),)), instance)) == fault


@pytest.mark.parametrize(("cap", "flag"), [(1.25, "--budget"), (10.0, "--cutoff")])
def test_a_search_that_solved_nothing_is_told_which_limit_stopped_it(cap, flag):
    history, default = history_of("abc", []), virtual_solver("s").default
    for instance, time in zip("abc", (10.0, cap, cap), strict=True):
        history.add(default, Run(default.key, instance, "censored", time, time))
    assert re.findall(r"--\w+", nothing_solved(history)) == [flag]
