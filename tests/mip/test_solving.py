"""HiGHS, SCIP and liars on MIPs, in measured runs and in launchers."""

import subprocess
from dataclasses import replace
from random import Random

import pytest

from acpp.core.component import Component
from acpp.core.errors import InputError
from acpp.core.instance import Instance, Problem
from acpp.core.quality import Behaviour
from acpp.core.run import Rules, Run
from acpp.core.run_history import RunHistory
from acpp.instances.adapting import fit_for
from acpp.instances.loading import load_instances
from acpp.report.primal import primal
from acpp.runner.running import Runner
from acpp.runtime.kinds.mip import KIND
from acpp.store.runs import open_store
from benchmarks.differential import judge_run
from benchmarks.small_problems import mip
from tests import needs
from tests.cli.running import acpp, strict_json
from tests.launch.helpers import launcher, shell, solve

MIP = Problem("mip", optimising=True)
ALL = ["highs", "scip", "highs-wheel", "scip-wheel"]
KNAPSACK = "max\n 5 a + 4 b + 10\nst\n 3 a + 2 b <= 4\nbin\n a b\nend\n"
VALUES = {
    "miplib/egout.mps": 568.1007,
    "formats/afiro.mps": -464.753143,
    "formats/gas11.mps": "unbounded",
    "formats/qjh.lp": -5.25,
}
MORE_VALUES = {
    "miplib/bell5.mps": 8966406.49152,
    "miplib/flugpl.mps": 1201500,
    "miplib/gt2.mps": 21166,
    "miplib/lseu.mps": 1120,
    "miplib/small_mip.mps": 3.2368421,
    "formats/dD2e.mps": -3000,
    "formats/infeasible-mip0.mps": "unsat",
    "formats/semi-continuous.lp": -8.223333,
    "formats/semi-continuous.mps": -8.223333,
    "formats/semi-integer.lp": -8.133333,
    "formats/silly-names.mps": -1,
}


@pytest.fixture(scope="module")
def runner():
    with Runner("mip", Rules(60, 2**32)) as runner:
        yield runner


def run(runner, solver, file, component=None, cap=60):
    (instance,) = fit_for([solver], *load_instances([str(file)]))
    return runner.run(solver, component or solver.default, instance, cap)


def written(folder, text, name="i.lp"):
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize("name", ALL)
def test_published_values(runner, solvers, name):
    for file, value in (VALUES | ({} if "wheel" in name else MORE_VALUES)).items():
        made = run(runner, solvers[name], needs.data("mip") / file)
        found = made.curve[-1][1][0] if made.verdict == "sat" and made.verified else made.verdict
        assert (made.status, found) == ("solved", pytest.approx(value)), file


@pytest.mark.parametrize("name", ALL)
def test_an_unbounded_integer_program(tmp_path, runner, solvers, name):
    file = written(tmp_path, "max\n x + y\nst\n y <= 3.5\ngen\n x y\nend\n")
    made = run(runner, solvers[name], file)
    assert (made.status, made.verdict) == ("solved", "unbounded")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_garbage_is_refused(tmp_path, solvers, suffix):
    file = needs.data(f"mip/formats/garbage.{suffix}")
    with pytest.raises(InputError):
        load_instances([str(file)])
    assert solve(launcher(tmp_path, solvers["scip"], problem=MIP), file)[:2] == (1, "")


@pytest.mark.parametrize("name", ALL)
def test_sampled_configurations_agree_with_brute_force(tmp_path, runner, solvers, name):
    solver = solvers[name]
    for seed in range(3 if "wheel" in name else 30):
        small = mip(rng := Random(f"{name} {seed}"))
        file = written(tmp_path, small.text, f"{seed}.{small.suffix}")
        made = run(runner, solver, file, solver.component(solver.space.sample(rng)))
        assert judge_run(small, made, "") == "right", (made, small.text)


@pytest.mark.parametrize("name", ALL)
def test_a_stopped_run_keeps_its_checked_solutions(tmp_path, runner, solvers, name):
    """Market split is hard to prove, but with slack variables easy to satisfy."""
    rng = Random(0)
    rows = [" + ".join(f"{rng.randrange(100)} x{j}" for j in range(50)) for _ in range(6)]
    text = "min\n" + " + ".join(f"s{i}" for i in range(6)) + "\nst\n"
    text += "".join(f"{row} + s{i} = 1200\n" for i, row in enumerate(rows))
    text += "bin\n" + " ".join(f"x{j}" for j in range(50)) + "\nend\n"
    made = run(runner, solvers[name], written(tmp_path, text), cap=1.5)
    assert (made.status, made.verdict, made.verified) == ("censored", "sat", True)
    assert len(made.curve) > 1 and made.curve[0][0] < 1.4


def test_what_highs_cannot_settle_is_no_fault(tmp_path, runner, solvers):
    said = shell("echo '  Status            Primal infeasible or unbounded'", "highs")
    assert run(runner, said, written(tmp_path, KNAPSACK)).status == "censored"
    assert solve(launcher(tmp_path, said, problem=MIP), stdin=KNAPSACK)[:2] == (0, "s UNKNOWN\n")
    file = written(tmp_path, "min\n [ - 2 x^2 ]/2\nbounds\n -1 <= x <= 2\nend\n")
    assert run(runner, solvers["scip"], file).curve[-1][1][0] == pytest.approx(-4)
    with pytest.raises(InputError, match="highs cannot take a quadratic"):
        run(runner, solvers["highs"], file)


def says(cost, *values, status="OPTIMUM FOUND"):
    """A solver of the canonical copy, which minimises."""
    lines = [f"o {cost}", f"s {status}", *(f"v x{j}={v}" for j, v in enumerate(values, 1))]
    return shell("; ".join(f"echo {line}" for line in lines), "mip", name=f"m{cost}{len(status)}")


@pytest.mark.parametrize(
    ("mock", "status", "detail"),
    [
        (says(-15, 1, 0), "solved", ""),
        (says(-15.000001, 1.0000002, -1e-7), "solved", ""),
        (says(-19, 1, 1), "wrong", "violates row 1"),
        (says(-17, 1, 0.5), "wrong", "not integral in column 2"),
        (says(-18, 0, 2), "wrong", "bound of column 2"),
        (says(-16, 1, 0), "wrong", "but it costs"),
        (says(-14, 1, 0), "wrong", "is optimal, but"),
        (says(-15, 1, "nan"), "crashed", "garbled"),
        (says(-15, 1), "crashed", "incomplete"),
    ],
)
def test_solutions_are_checked(tmp_path, runner, mock, status, detail):
    made = run(runner, mock, written(tmp_path, KNAPSACK))
    assert made.status == status and detail in made.detail
    code = solve(launcher(tmp_path, mock, problem=MIP), stdin=KNAPSACK)[0]
    assert code == 30 if status == "solved" else code in (1, 10)


@pytest.mark.parametrize(
    ("gap", "claim", "banned"),
    [(KIND.gap, 10001.0, False), (KIND.gap, 10010.0, True), (0, 10001.0, True)],
)
def test_optima_are_compared_within_the_gap(tmp_path, gap, claim, banned):
    solver, instances = shell("true"), [Instance("i", "i", "i", "i")]
    runs = []
    for cost in claim, 10000.0:
        component = Component("mock", "mock", (("a", cost),))
        made = Run(component.key, "i", "solved", 1, 9, "sat", True, curve=((1, (cost,)),))
        runs.append((component, made))
    live, later = (RunHistory(instances, Rules(9, 1, gap=gap)) for _ in range(2))
    for pair in runs:
        live.add(*pair)
    with open_store(tmp_path / "runs.sqlite") as store:
        store.add("cpu", runs, gap=gap)
        store.load(later, [solver], "cpu")
    assert bool(live.evidence.banned) == bool(later.evidence.banned) == banned


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("first", [says(-15, 1, 0, status="X"), says(-14, 0, 1, status="X")])
def test_a_cutoff_proves_or_improves_the_incumbent(tmp_path, solvers, name, first):
    path = launcher(tmp_path, first, solvers[name], problem=MIP, lanes=[[(1, 60), (2, 60)]])
    code, output, errors = solve(path, stdin=KNAPSACK)
    assert code == 30 and output.endswith("o 15\ns OPTIMUM FOUND\nv a=1\nv b=0\n"), errors


def test_highs_may_call_a_solution_beyond_its_cutoff_optimal(tmp_path):
    late = replace(says(-14, 0, 1), bound=("{bound}",))
    lanes = [[(1, 60), (2, 60)]]
    path = launcher(tmp_path, says(-15, 1, 0, status="X"), late, problem=MIP, lanes=lanes)
    assert solve(path, stdin=KNAPSACK)[:2] == (30, "o 15\ns OPTIMUM FOUND\nv a=1\nv b=0\n")


def test_the_solution_file(tmp_path, solvers):
    path, file = launcher(tmp_path, solvers["highs"], problem=MIP), written(tmp_path, KNAPSACK)
    python = needs.from_environment("ACPP_TEST_PYTHON39")
    assert solve(path, file, "--solution", tmp_path / "x.sol", ACPP_PYTHON=python)[0] == 30
    assert (tmp_path / "x.sol").read_text() == "=obj= 15\na 1\nb 0\n"
    command = [solvers["scip"].command[0], "-c", "read i.lp read x.sol quit"]
    assert b"accepted" in subprocess.run(command, cwd=tmp_path, capture_output=True).stdout
    for text, code, line in [
        ("min\n x\nbounds\n 2 <= x <= 1\nend\n", 20, "s UNSATISFIABLE"),
        ("max\n x\nst\n x - y <= 1\nend\n", 40, "s UNBOUNDED"),
    ]:
        made = solve(path, "--solution", tmp_path / f"{code}.sol", stdin=text)
        assert made[0] == code and line in made[1]
    assert (tmp_path / "20.sol").read_text() == ""
    for bad in tmp_path / "no/x.sol", tmp_path, file:
        assert solve(path, file, "--solution", bad)[:2] == (1, "")


def test_primal_gap_and_integral():
    pool = [Behaviour(((1, (200,)), (3, (100,))), 4), Behaviour(((2, (-5,)),)), Behaviour()]
    assert primal([pool[:1]], 10) == [(0, 2)]
    assert primal([[pool[0]._replace(proof=99), *pool[1:]]], 10) == [(1, 10), (0, 2), (1, 10)]


def test_a_search_and_its_evaluation(tmp_path, solvers, monkeypatch):
    monkeypatch.setenv("PATH", solvers["highs"].command[0].rpartition("/")[0], ":")
    instances = ["--instances", written(tmp_path, KNAPSACK)]
    flags = ["--solver", "highs", "--k", 1, "--holdout", 0, "--budget", 2, "--workers", 1]
    made = strict_json(acpp("parhydra", *instances, *flags, "--json", cwd=tmp_path).stdout)
    assert made["train"]["default"]["primal_gap"] == 0 < made["train"]["default"]["primal_integral"]
    assert "Primal integral" in (tmp_path / "acpp-out/report.html").read_text()
    scores = strict_json(acpp("evaluate", "acpp-out", *instances, "--json", cwd=tmp_path).stdout)
    assert scores["test"]["portfolio"]["proven"] == 1 and not scores["withdrawn"]
