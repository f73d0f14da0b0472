"""The files in `bin`: what they call, and what they leave alone."""

import json
import os
import shutil
import signal
import subprocess

import pytest

from acpp.core.errors import InputError
from acpp.core.instance import Instance, Problem
from acpp.core.run import Rules
from acpp.launch.stand_ins import written_in
from acpp.runner.running import Runner
from acpp.solvers.loading import load_solvers
from tests import needs
from tests.launch.helpers import launcher, shell, until
from tests.stand_ins.helpers import call, install

PATH = os.environ["PATH"]
ANSWER = "s SATISFIABLE\nv -1 2 3 0\n"


def test_each_program_of_the_kind_gets_one(installed):
    assert {name: written_in(installed(name).bin) for name in ("sat", "asp", "minizinc")} == {
        "sat": ["cadical", "clasp", "cryptominisat5", "kissat", "minisat"],
        "asp": ["clasp", "clingo"],
        "minizinc": ["acpp.msc", "fzn-acpp-gecode"],
    }


def test_it_says_nothing_of_itself_unless_asked(installed, files):
    called = installed("sat").call("cadical sat.cnf")
    assert (called.code, called.stdout, called.stderr) == (10, ANSWER, "")
    told = installed("sat").call("cadical sat.cnf; cadical --sat sat.cnf", ACPP_VERBOSE="1").stderr
    assert told.splitlines() == [
        "solve: this call was raced",
        f"solve: handing over to {needs.program('cadical')}: the argument --sat cannot be raced",
    ]


def test_a_model_names_the_variables_that_no_clause_has(files):
    (files / "spare.cnf").write_text("p cnf 3 1\n1 0\n")
    folder = install(files, "sat", ["minisat"])
    assert call("cadical spare.cnf", f"{folder}:{PATH}").stdout.split()[2:] == [
        *("v", "1", "v", "-2", "-3", "0")
    ]


def test_it_follows_its_folder_and_works_as_a_link_or_copy(files):
    folder = install(files / "it's here", "sat", ["minisat"])
    for name in ("links", "copies"):
        (files / name).mkdir()
    shutil.copy(folder / "cadical", files / "copies")
    assert call("cadical sat.cnf", f"{files}/copies:{PATH}").raced
    folder.parent.rename(files / "moved")
    (files / "links" / "cadical").symlink_to(files / "moved" / "bin" / "cadical")
    assert call("cadical sat.cnf", f"{files}/links:{PATH}").raced


@pytest.mark.parametrize("fate", ["removed", "older", "foreign"])
def test_without_a_launcher_that_knows_it_the_real_program_answers(files, fate):
    needs.program("cadical")
    folder = install(files / "out", "sat", ["minisat"])
    (solve := folder.parent / "solve").unlink()
    if fate == "older":
        launcher(folder.parent, "exit 1")
    elif fate == "foreign":
        shutil.copy("/bin/false", solve)
    called = call("cadical -q sat.cnf", f"{folder}:{folder}:{PATH}")
    assert (called.code, called.stdout, called.stderr, called.raced) == (10, ANSWER, "", False)


def test_without_the_real_program_an_error_is_its_own(installed, files):
    stand_ins = installed("asp")
    called = call("clingo broken.lp", str(stand_ins.bin))
    assert called.code == 65
    assert "broken.lp:2:" in called.stderr and "the real clingo is not on PATH" in called.stderr


def test_it_ignores_what_the_launcher_carries_and_logs_only_what_suits_that(files):
    problem = Problem("asp", (files / "encoding.lp",), ("n=3",))
    path = f"{install(files, 'asp', ['clasp'], problem=problem)}:{PATH}"
    (files / "hard-items.lp").write_text((files / "hard.lp").read_text() + "item(2..3).\n")
    assert "\nitem(1) item(2) item(3)\n" in call("clingo items.lp", path).stdout
    for line in ("hard-items.lp", "encoding.lp hard-items.lp", "-c n=3 encoding.lp hard-items.lp"):
        assert call(f"clingo --time-limit=0.5 {line}", path, ACPP_LOG="log").code == 1
    kept = [json.loads(line)["kept"] for line in (files / "log/log.jsonl").read_text().splitlines()]
    assert kept[:2] == [None, None]
    assert (files / "log" / kept[2]).read_text() == (files / "hard-items.lp").read_text()


def test_the_users_own_programs_are_left_alone(files, caplog):
    (files / "bin").mkdir()
    (files / "bin" / "cadical").write_text("mine")
    install(files, "sat", ["minisat"])
    assert (files / "bin" / "cadical").read_text() == "mine"
    assert "cadical is there already" in caplog.text and (files / "bin" / "kissat").exists()


def test_a_search_takes_no_stand_in_for_a_solver(installed, monkeypatch):
    real = needs.program("cadical")
    monkeypatch.setenv("PATH", installed("sat").path)
    assert load_solvers(["cadical"], "sat")[0].command[0] == real


def test_a_measured_wrapper_gets_the_real_program(installed, files, monkeypatch):
    needs.program("cadical")
    monkeypatch.setenv("PATH", installed("sat").path)
    monkeypatch.setenv("ACPP_LOG", str(files / "log"))
    solver = shell('cadical "$1"')
    instance = Instance("sat", "key", "content", str(files / "sat.cnf"))
    with Runner("sat", Rules(60, 2**32)) as runner:
        run = runner.run(solver, solver.default, instance, 60)
    assert run.status == "solved" and not (files / "log").exists()


def test_it_dies_of_a_signal_where_the_real_program_does(files):
    solver = files / "waiting.toml"
    solver.write_text(
        'name = "waiting"\noutput = "dimacs"\n'
        'command = ["sh", "-c", "touch started; sleep 600", "{instance}"]\n'
    )
    folder = install(files, "sat", [solver])
    for program, code in (("cadical", -signal.SIGTERM), ("clasp", 1)):
        with subprocess.Popen([folder / program, "sat.cnf"], stdout=subprocess.PIPE) as process:
            until((files / "started").exists)
            process.terminate()
            assert b"UNKNOWN" in process.stdout.read()
        assert process.returncode == code
        (files / "started").unlink()


OWN = """name = "counter"
output = "exit-code"
kinds = ["other"]
command = ["sh", "-c", 'wc -l < "$0"; exit 20', "{instance}"]

[stand-in.count]
prints = "winner"
flags = { ignored = "--quick", seconds = "--limit {}" }
"""


def test_a_solver_file_declares_its_own(files):
    (files / "counter.toml").write_text(OWN)
    folder = install(files, "other", [files / "counter.toml"])
    called = call("count --quick --limit 100 sat.cnf", f"{folder}:{PATH}")
    assert (called.code, called.stdout, called.raced) == (20, "4\n", True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("stand-in.count", 'stand-in."../count"', r":6: a stand-in's name is"),
        ('"winner"', '"winer"', r":7: there is no dialect 'winer'"),
        ("ignored", "ignore", r":8: unknown key .*ignored"),
        ("--limit {}", "--limit", r":8: the spellings of .* must end in \{\}"),
        ("flags = {", 'real = "a;b"\nflags = {', r":8: .* must start with a name"),
    ],
)
def test_a_bad_declaration_is_refused(files, old, new, cause):
    (files / "counter.toml").write_text(OWN.replace(old, new))
    with pytest.raises(InputError, match=cause):
        load_solvers([files / "counter.toml"], "other")
