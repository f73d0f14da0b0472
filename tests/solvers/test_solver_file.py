from dataclasses import replace

import pytest

from acpp.core.errors import InputError, SolverError
from acpp.core.instance import Instance
from acpp.solvers.loading import load_solvers

COMPOSED = """
[options]
restarts = "--restarts={value},{first},{factor}"
check = { no = [], yes = "--check" }
"""


def options(solver, **values):
    return solver.template(solver.component(solver.space.parse(values)))[2:-1]


def test_options_are_name_equals_value_unless_the_file_says_otherwise(toy):
    assert options(toy(), restarts="no") == ["--mode=safe", "--restarts=no", "--check=no"]
    assert options(toy('option = ["-{name}", "{value}"]'))[:2] == ["-mode", "safe"]


def test_composed_options_leave_out_inactive_fields(toy):
    solver = toy(COMPOSED)
    assert options(solver) == ["--mode=safe", "--restarts=luby,100"]
    assert options(solver, restarts="no", check="yes")[1:] == ["--restarts=no", "--check"]
    assert options(solver, restarts="geometric", factor=1e-8)[1] == "--restarts=geometric,100,1e-08"


def test_irace_switches_are_used(toy_file):
    file = toy_file(old="toy.pcs", new="parameters.txt")
    (file.parent / "parameters.txt").write_text(
        'ants "--ants " i (1, 9)\nrho "--rho=" r (0, 1)\nalgo "" c ("--as", "--mmas")\n'
    )
    (solver,) = load_solvers([file], "sat")
    assert options(solver, ants=3, rho=0.5, algo="--as") == ["--ants", "3", "--rho=0.5", "--as"]


def test_text_that_looks_like_a_placeholder_stays_text(toy):
    solver = toy(folder="{seed} {instance}", old='"{options}"', new='"{{x}}", "{options}"')
    instance = Instance("i", "k", "c", "/data/{cutoff}{seed}.cnf", seed=7)
    command = solver.command_for(solver.default, instance, 2.5)
    assert command[0].endswith("/{seed} {instance}/toy")
    assert command[1:3] == ["--seed=7", "{x}"]
    assert command[-1] == instance.path
    assert solver.template(solver.default)[0].endswith("/{seed} {{instance}}/toy")


def test_a_kind_has_its_own_parameters_and_default(toy):
    more = '[kind.asp]\nparameters = ["restarts"]\npreset = "p"\n[presets]\np = { mode = "fast" }'
    assert toy(more).default.values == {"mode": "safe", "check": "no"}
    asp = toy(more, kind="asp").default.values
    assert (asp["mode"], asp["first"]) == ("fast", 100)


def test_the_fallback_replaces_a_missing_program(toy):
    more = 'fallback = ["./toy", "--spare"]\nversion = ["./gone", "--version"]'
    solver = toy(more, old='"./toy", "--seed', new='"./gone", "--seed')
    assert solver.template(solver.default)[1:3] == ["--spare", "--seed=1"]
    assert solver.version.endswith("toy 1.0")


def test_the_build_ignores_paths_fixes_and_production(toy):
    version = 'version = ["./toy"]\n'
    build = toy(version).build
    assert toy(version, folder="elsewhere").build == build
    assert toy(version, fixes=["mode=fast"]).build == build
    production = '[production]\ncommand = ["sh", "{options}", "{instance}"]\noutput = "clasp"'
    assert toy(version + production).build == build


def test_the_build_covers_what_changes_a_run(toy, tmp_path):
    solver = toy()
    others = [toy(COMPOSED), toy("[environment]\nA = 1"), toy(old="--seed", new="--random")]
    assert len({each.build for each in (solver, *others)}) == 4
    assert solver.identified().build == solver.build
    (tmp_path / "toy" / "toy").write_text("#!/bin/sh\n")
    assert solver.identified().build != solver.build
    (tmp_path / "toy" / "toy").unlink()
    with pytest.raises(SolverError, match="cannot read"):
        solver.identified()


def test_a_parallel_program_always_gets_its_cores(toy):
    assert replace(toy(), cores=4).default.cores == 4


def test_fixes_reach_default_and_presets(toy):
    solver = toy('[presets]\na = "first=5"\nb = "check=yes"', fixes=["toy:mode=fast", "first=7"])
    assert solver.default.values["mode"] == "fast"
    assert [(name, dict(preset)["first"]) for name, preset in solver.presets] == [("a", 7)]


@pytest.mark.parametrize(
    ("fixes", "cause"),
    [
        (["mode"], "NAME=VALUE"),
        (["mod=fast"], "did you mean 'mode'"),
        (["first=0"], "outside the range"),
        (["first=1", "first=2"], "already fixed"),
        (["mode=fast", "check=yes"], "no configuration"),
    ],
)
def test_bad_fixes_are_refused(toy, fixes, cause):
    with pytest.raises(InputError, match=cause):
        toy(fixes=fixes)


@pytest.mark.parametrize(
    ("more", "old", "new", "line", "cause"),
    [
        ("thread = 2", "", "", 5, "did you mean 'threads'"),
        ("threads = 2", "", "", 5, "needs {threads}"),
        ("format = 2", "", "", 5, "upgrade"),
        ('kinds = ["asp"]', "", "", 5, "takes asp instances"),
        ('option = "--{name}"', "", "", 5, "must hold {value}"),
        ('call = "aclib2"', "", "", 5, "call is for"),
        ('directory = "gone"', "", "", 5, "no folder"),
        ('[options]\nmode = "{frist}"', "", "", 6, "did you mean 'first'"),
        ("[options]\ncheck = { maybe = [] }", "", "", 6, "no value of check"),
        ("[presets]\np = { first = 0 }", "", "", 6, "outside the range"),
        ('[presets]\np = "mode=fast check=yes"', "", "", 6, "forbids"),
        ('[kind.asp]\npreset = "p"', "", "", 6, "no preset"),
        ('install = "make"', "./toy", "./gone", 2, "to get it: make"),
        ("", "./toy", "./toy.pcs", 2, "chmod"),
        ("", "{seed}", "{sead}", 2, "did you mean 'seed'"),
        ("", '"{options}", ', "", 2, "needs {options}"),
        ("", ', "{instance}"', "", 2, "needs {instance}"),
        ("", "toy.pcs", "gone.pcs", 3, "cannot read"),
        ("", "dimacs", "dimac", 4, "did you mean 'dimacs'"),
    ],
)
def test_bad_files_are_refused_by_line(toy, more, old, new, line, cause):
    with pytest.raises(InputError) as caught:
        toy(more, old=old, new=new)
    assert cause in caught.value.cause
    assert (caught.value.file.name, caught.value.line) == ("toy.toml", line)


def test_names_must_be_known_and_distinct(toy_file):
    with pytest.raises(InputError, match="did you mean 'clasp'"):
        load_solvers(["clap"], "sat")
    with pytest.raises(InputError, match="also named toy"):
        load_solvers([toy_file(), toy_file(COMPOSED, folder="other")], "sat")
    assert len(load_solvers([toy_file(), toy_file()], "sat")) == 1
