"""Options files, scratch folders and `[output]` tables, in measured runs and in launchers."""

import os
import signal
import subprocess
from pathlib import Path

import pytest

from acpp.core.errors import InputError
from acpp.core.instance import Instance, Problem
from acpp.core.run import Rules
from acpp.launch.writer import write_launcher
from acpp.runner.running import Runner
from acpp.solvers.loading import load_solvers
from tests import needs
from tests.cli.running import acpp, strict_json
from tests.launch.helpers import SAT, UNSAT, solve, until

VERDICTS = """
[output]
satisfiable = '^sat$'
optimal = '^best$'
unsatisfiable = '^unsat$'
unbounded = '^no end$'
unknown = '^unknown$'
error = '^\\(error'
"""


def load(folder, script, keys, kind="other", arguments='"{instance}"'):
    (folder / "run").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "run").chmod(0o755)
    (folder / "s.pcs").write_text("a {x, y} [x]\nb [1, 9] [2]i\n")
    (folder / "s.toml").write_text(f'name = "s"\ncommand = ["./run", {arguments}]\n{keys}')
    return load_solvers([folder / "s.toml"], kind)[0]


def run(folder, solver, text=SAT, kind="other", component=None, cap=60):
    (folder / "i").write_text(text)
    with Runner(kind, Rules(cap, 2**31)) as runner:
        instance = Instance("i", text, text, str(folder / "i"))
        return runner.run(solver, component or solver.default, instance, cap), runner.last_output


def launcher(folder, solver, kind="other", component=None):
    write_launcher(folder / "solve", (component or solver.default,), [solver], Problem(kind))
    return folder / "solve"


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ("", "a = y\nb = 2\n"),
        ('option = "{name}: {value}"\nomit-defaults = true', "a: y\n"),
        ('options-file = ["seed {seed}", "{{seed}}"]', "seed 1\n{seed}\na = y\nb = 2\n"),
        ('options-file = ["[", "{options}", "]"]\noptions = { b = [] }', "[\na = y\n]\n"),
    ],
)
def test_parameters_reach_a_solver_in_a_file(tmp_path, keys, text):
    keys = f'space = "s.pcs"\noutput = "exit-code"\n{keys}'
    solver = load(tmp_path, 'cat "$1"', keys, arguments='"{options_file}", "{instance}"')
    component = solver.component(solver.space.parse({"a": "y"}))
    assert run(tmp_path, solver, component=component)[1] == text.strip()
    assert solve(launcher(tmp_path, solver, component=component))[1] == text


def test_each_run_has_an_empty_folder_that_goes_with_it(tmp_path):
    script = 'ls -A; mkdir deep; touch deep/log; test "$1" = "$TMPDIR" && pwd'
    keys = 'output = "exit-code"\ndirectory = "{scratch}"'
    solver = load(tmp_path, script, keys, arguments='"{scratch}", "{instance}"')
    folders = [run(tmp_path, solver)[1], solve(launcher(tmp_path, solver))[1].strip()]
    assert len(set(folders)) == 2
    assert all(Path(name).name.startswith("acpp-") and not Path(name).exists() for name in folders)


@pytest.mark.parametrize("victim", ["launcher", "guardian"])
def test_the_scratch_folder_goes_after_a_kill(tmp_path, victim):
    script = f"echo $PPID $PWD >log; cp log {tmp_path}/part; mv {tmp_path}/part {tmp_path}/said"
    solver = load(tmp_path, f"{script}; sleep 600", 'output = "exit-code"\ndirectory = "{scratch}"')
    with subprocess.Popen([launcher(tmp_path, solver), tmp_path / "run"]) as process:
        until((tmp_path / "said").exists)
        guardian, folder = (tmp_path / "said").read_text().split()
        assert Path(folder, "log").exists()
        os.kill(process.pid if victim == "launcher" else int(guardian), signal.SIGKILL)
    until(lambda: not Path(folder).exists())


@pytest.mark.parametrize(
    ("script", "status", "verdict", "code"),
    [
        ("echo sat", "solved", "sat", 10),
        ("printf 'unsat\\r\\n'", "solved", "unsat", 20),
        ("echo sat; echo best", "solved", "sat", 30),
        ("echo no end", "solved", "unbounded", 40),
        ("echo unknown", "crashed", "", 0),
        ("true", "crashed", "", 1),
        ("echo sat; echo unsat", "crashed", "", 1),
        ("echo '(error x)'; echo sat", "crashed", "", 1),
        ("echo sat; exit 3", "crashed", "", 1),
    ],
)
def test_verdicts_are_read_by_patterns(tmp_path, script, status, verdict, code):
    solver = load(tmp_path, script, VERDICTS)
    made = run(tmp_path, solver)[0]
    assert (made.status, made.verdict) == (status, verdict)
    assert solve(launcher(tmp_path, solver))[0] == code


def test_a_model_that_patterns_find_is_checked(tmp_path):
    keys = VERDICTS + "model = '^values: (.*)'"
    right = load(tmp_path, "echo sat; echo values: -1; echo values: 2 0", keys, "sat")
    assert run(tmp_path, right, kind="sat")[0].verified
    assert solve(launcher(tmp_path, right, "sat"))[:2] == (10, "s SATISFIABLE\nv -1\nv 2 0\n")
    assert run(tmp_path, right, UNSAT, "sat")[0].status == "wrong"
    assert solve(launcher(tmp_path, right, "sat"), stdin=UNSAT)[0] == 1


def test_costs_of_an_unknown_kind_follow_the_declared_sense(tmp_path):
    keys = VERDICTS + "cost = '^value (\\S+)'\nsense = 'maximize'"
    solver = load(tmp_path, "echo value 3; echo value 7.5; echo plan; sleep 600", keys)
    made = run(tmp_path, solver, cap=0.3)[0]
    assert (made.status, made.curve[-1][1]) == ("censored", (-7.5,))
    stopped = solve(launcher(tmp_path, solver), "--timeout", "2")
    assert stopped[:2] == (10, "value 3\nvalue 7.5\nplan\n")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("satisfiable = '('", "s.toml:4: 'output.satisfiable' is no regular expression"),
        ("satisfiable = 'x*'", "s.toml:4: .* matches an empty line"),
        ("unknown = 'x'", "s.toml:3: 'output' needs one of"),
        ("optimal = 'x'\ncost = 'y'", "s.toml:5: .* needs a group"),
        ("optimal = 'x'\ncost = '(y)'", "s.toml:5: .* needs a sense"),
        ("optimum = 'x'", "s.toml:4: unknown key 'output.optimum'.*optimal"),
    ],
)
def test_a_bad_output_table_is_refused_with_its_line(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, "", f"[output]\n{table}")


def test_highs_is_tuned_for_quality_without_a_wrapper(tmp_path):
    highs = needs.from_environment("ACPP_TEST_HIGHS")
    (tmp_path / "h.pcs").write_text("presolve {choose, off} [choose]\n")
    (tmp_path / "h.toml").write_text(f"""
        name = "h"
        command = ["{highs}", "--options_file", "{{options_file}}", "{{instance}}"]
        options-file = ["threads = 1", "random_seed = {{seed}}"]
        directory = "{{scratch}}"
        space = "h.pcs"
        kinds = ["other"]
        [output]
        optimal = '^ *Status +Optimal'
        cost = '^ *Primal bound +(\\S+)'
        sense = "minimize"
    """)
    instances = needs.data("mip/miplib")
    flags = ["--solver", "h.toml", "--instances", instances / "lseu.mps", "--k", 1, "--holdout", 0]
    acpp("parhydra", *flags, "--cutoff", 20, "--budget", 5, "--workers", 1, cwd=tmp_path)
    saved = strict_json((tmp_path / "acpp-out/portfolio.json").read_text())
    assert (saved["kind"], saved["optimising"], saved["objective"]) == ("other", True, "quality")
    code, output, _ = solve(tmp_path / "acpp-out/solve", instances / "egout.mps", cwd=tmp_path)
    assert code == 30 and "568.1007" in output
    scores = acpp("evaluate", "acpp-out", "--instances", instances / "egout.mps", cwd=tmp_path)
    assert "launcher" in scores.stdout and not list(tmp_path.glob("*.log"))
