import os
import re
import subprocess
import sys
from itertools import combinations
from pathlib import Path
from random import Random

import pytest

from acpp.core.files import bundled
from acpp.solvers.bundled import bundled_solvers
from acpp.solvers.clasp.experts import experts
from acpp.solvers.configurations import parse_values
from acpp.solvers.loading import load_solvers
from acpp.solvers.solver_file import read_solver
from benchmarks.clasp_space import attempt, trials
from tests import needs

PRESETS = ("frumpy", "jumpy", "tweety", "trendy", "crafty", "handy")


def effort(command, path):
    """Choices and conflicts: equal only if the search took the same course."""
    command = [str(path) if argument == "{instance}" else argument for argument in command]
    output = subprocess.run([*command, "--stats"], capture_output=True, text=True).stdout
    counts = re.findall(r"(?:Choices|Conflicts) +: (\d+)", output)
    assert len(counts) == 2, output
    return counts


def check_sample(name, cases, samples):
    results = [attempt(*trial, embedded=False) for trial in trials(name, cases, samples, each=2)]
    assert [detail for outcome, detail in results if outcome in ("rejected", "wrong")] == []
    assert sum(outcome == "right" for outcome, _ in results) > samples


@pytest.mark.parametrize("kind", ["sat", "asp", "pb"])
def test_default_and_presets_search_exactly_as_clasp_does(cases, kind):
    (solver,) = load_solvers(["clasp"], kind)
    path = next(case.path for case in cases if case.kind == kind and not case.satisfiable)
    plain = [*solver.version_command[:-1], "{instance}"]
    assert effort(solver.template(solver.default), path) == effort(plain, path)
    plain += ["--trans-ext=dynamic", "--sat-prepro=no"] * (kind == "asp")  # which are fixed there
    for name in PRESETS:
        ours = solver.template(solver.component(dict(solver.presets)[name]))
        assert effort(ours, path) == effort([*plain, f"--configuration={name}"], path), name


def test_presets_also_delete_nogoods_as_clasp_does(clasp, tmp_path):
    """Deletion schedules show only after many conflicts."""
    rng, path = Random(0), tmp_path / "hard.cnf"
    clauses = [[rng.choice((v, -v)) for v in rng.sample(range(1, 301), 3)] for _ in range(1350)]
    path.write_text("p cnf 300 1350\n" + "".join(f"{a} {b} {c} 0\n" for a, b, c in clauses))
    limit = "--solve-limit=15000"
    for name, preset in clasp.presets:
        theirs = [*clasp.version_command[:-1], "{instance}", f"--configuration={name}", limit]
        assert effort([*clasp.template(clasp.component(preset)), limit], path) == effort(
            theirs, path
        )


def test_clasps_space_is_large_and_holds_asp_options_only_for_asp(clasp):
    assert sum(p.condition is not None for p in clasp.space.parameters) >= 60
    assert "loops" not in clasp.space
    assert "loops" in load_solvers(["clasp"], "asp")[0].space


@pytest.mark.parametrize("end", ["low", "high"])
@pytest.mark.parametrize("kind", ["sat", "asp"])
def test_clasp_takes_the_ends_of_every_range(cases, kind, end):
    """clasp keeps many numbers in narrow bit fields, and samples rarely reach a bound."""
    (solver,) = load_solvers(["clasp"], kind)
    numbers = [p for p in solver.space.parameters if not p.choices]
    numbers = [p for p in numbers if kind == "sat" or not p.name.startswith("sat-prepro")]
    ends = {p.name: p.clamp(getattr(p, end)) for p in numbers}
    untried, rng = {p.name for p in numbers}, Random(0)
    while untried:
        configuration = solver.space.complete(dict(solver.space.sample(rng)) | ends)
        if untried & dict(configuration).keys():
            untried -= dict(configuration).keys()
            command = [*solver.template(solver.component(configuration)), "--solve-limit=1"]
            effort(command, next(case.path for case in cases if case.kind == kind))


def test_a_command_line_of_clasp_reads_back_as_its_configuration():
    (solver,) = load_solvers(["clasp"], "asp")
    rng = Random(0)
    for _ in range(40):
        configuration = solver.space.sample(rng)
        line = " ".join(solver.options.arguments(solver.space, dict(configuration)))
        again = solver.space.complete(parse_values(line, solver.space, solver.options))
        assert " ".join(solver.options.arguments(solver.space, dict(again))) == line


def test_the_embedded_clasp_stands_in(monkeypatch, tmp_path, cases):
    monkeypatch.setenv("PATH", str(tmp_path))
    (solver,) = load_solvers(["clasp"], "sat")
    assert solver.command[0] == sys.executable
    assert attempt(solver, solver.default, cases[0], embedded=False)[0] == "right"
    installed = {listing.name: listing.path for listing in bundled_solvers()}
    assert installed == {
        **dict.fromkeys(("cadical", "cryptominisat", "gecode", "kissat", "minisat", "scip")),
        **dict.fromkeys(("clasp", "cvc5", "highs"), sys.executable),
        "z3": str(Path(sys.executable).with_name("z3")),
    }


def test_sampled_configurations_of_clasp():
    """In a process of its own, because the embedded clasp runs in forks."""
    command = [sys.executable, "-m", "benchmarks.clasp_space", "--samples=24"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert int(re.search(r"embedded \(.*\) +(\d+)", done.stdout)[1]) > 24


@pytest.mark.parametrize(
    ("name", "program"),
    [("cadical", "cadical"), ("minisat", "minisat"), ("cryptominisat", "cryptominisat5")],
)
def test_sampled_configurations_of_the_sat_solvers(cases, name, program):
    needs.program(program)
    check_sample(name, cases, 20)


def test_cadical_3_takes_the_same_space(cases, monkeypatch):
    program = needs.from_environment("ACPP_TEST_CADICAL3")
    monkeypatch.setenv("PATH", str(Path(program).parent), prepend=os.pathsep)
    assert load_solvers(["cadical"], "sat")[0].version.startswith("3.")
    check_sample("cadical", cases, 20)


def test_each_expert_searches_in_its_own_way(clasp, cases):
    solver, portfolio = experts(clasp, 4, "sat")
    efforts = [effort(solver.template(component), cases[1].path) for component in portfolio]
    assert all(one != other for one, other in combinations(efforts, 2))
    assert efforts[1] == effort(clasp.template(clasp.default), cases[1].path)  # both are trendy


def test_the_space_holds_every_line_of_the_experts_portfolio(cases):
    (solver,) = load_solvers(["clasp"], "asp")
    bare = read_solver(bundled("wrappers") / "clasp.toml", None).space
    expert, lines = experts(solver, 64, "asp")
    path = next(case.path for case in cases if case.kind == "asp" and not case.satisfiable)
    # The lines abbreviate, leave out implicit values, and have options for optimisation.
    spelt_out = {
        r"--(opt-\S+|restart-on-model)": "",
        r"--save-p=": "--save-progress=",
        r"--save-p ": "--save-progress=1 ",
        r"--contr(action)?=0": "--contraction=no",
        r"--counter-restart=": "--counter-restarts=",
        r"--init-w=": "--init-watches=",
        r"--del-grow=0": "--del-grow=no",
        r"=domain": "=Domain",
        r",-1 ": " ",
    }
    assert len(lines) >= 16
    for line in lines:
        text = " ".join(
            ["--eq=3 --trans-ext=dynamic", *expert.options.arguments(expert.space, line.values), ""]
        )
        for pattern, replacement in spelt_out.items():
            text = re.sub(pattern, replacement, text)
        ours = solver.component(bare.parse(parse_values(text, bare, solver.options)))
        assert effort(solver.template(ours), path) == effort(expert.template(line), path), text
