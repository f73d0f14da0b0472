"""Real clients, unmodified, with nothing changed but PATH."""

import json
import warnings
from datetime import timedelta

import pytest

from acpp.core.instance import Problem
from tests import needs
from tests.stand_ins.helpers import call, install


@pytest.fixture
def raced(installed, files, monkeypatch):
    """Puts a portfolio's stand-ins on PATH. What it returns counts the races so far."""

    def use(name):
        monkeypatch.setenv("PATH", installed(name).path)
        monkeypatch.setenv("ACPP_LOG", str(files / "log"))
        return lambda: len((files / "log" / "log.jsonl").read_text().splitlines())

    return use


def test_clyngor(raced):
    import clyngor

    needs.program("clingo")
    races = raced("asp-optimising")
    plain = {"use_clingo_module": False, "stats": False}
    found = clyngor.solve(["encoding.lp", "items.lp"], nb_model=1, constants={"n": 1}, **plain)
    assert list(found) == [{("pick", (1,))}]
    *_, best = clyngor.solve("best.lp", time_limit=100, **plain).with_optimality
    assert best == ({("a", ()), ("b", ())}, (-1, -2, 0), True)
    with pytest.raises(clyngor.ASPWarning, match="atom 'b' does not occur"):
        list(clyngor.solve(inline="a :- not b.", nb_model=1, error_on_warning=True, **plain))
    assert races() == 3
    assert len(list(clyngor.solve("choices.lp", use_clingo_module=False))) == 4
    with pytest.raises(clyngor.ASPSyntaxError):
        list(clyngor.solve("broken.lp", nb_model=1, **plain))
    assert races() == 3


@pytest.mark.parametrize("program", ["cadical", "kissat", "minisat"])
def test_cnfgen(raced, program):
    import cnfgen

    races = raced("sat")
    assert cnfgen.PigeonholePrinciple(4, 3).solve(program) == (False, None)
    formula = cnfgen.PigeonholePrinciple(3, 3)
    satisfiable, model = formula.solve(program)
    assert satisfiable and list(map(abs, model)) == list(range(1, 10))
    assert all(set(clause) & set(model) for clause in formula.clauses())
    assert races() == 2


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_pulp(raced):
    import pulp

    races = raced("mip")
    problem = pulp.LpProblem("mix", pulp.LpMaximize)
    x, y = pulp.LpVariable("x", 0, 3, "Integer"), pulp.LpVariable("y", -2, None, "Integer")
    z = pulp.LpVariable("z", 0)
    problem += 3 * x + 2.5 * y + z
    problem += x + y + z <= 4.5
    problem += x + 3 * y <= 6
    assert (
        problem.solve(pulp.HiGHS_CMD(msg=False, timeLimit=100, threads=2)) == pulp.LpStatusOptimal
    )
    assert [v.value() for v in (x, y, z)] == pytest.approx([3, 1, 0.5])
    problem += x + y >= 9
    assert problem.solve(pulp.HiGHS_CMD(msg=False)) == pulp.LpStatusInfeasible
    assert races() == 2


def test_the_minizinc_package(raced, installed):
    needs.program("minizinc")
    races = raced("minizinc")
    with warnings.catch_warnings(action="ignore"):
        import minizinc

    solver = minizinc.Solver.load(installed("minizinc").bin / "acpp.msc")

    def solve(model, n, **flags):
        instance = minizinc.Instance(solver, minizinc.Model(model))
        instance["n"] = n
        return instance.solve(**flags)

    best = solve("best.mzn", 9, time_limit=timedelta(seconds=100))
    assert (best.status, best.objective) == (minizinc.Status.OPTIMAL_SOLUTION, 13)
    assert solve("best.mzn", 9, intermediate_solutions=True)[-1].y == 4
    assert solve("one.mzn", 9)["x"] == 3
    assert races() == 3
    assert [each.x for each in solve("several.mzn", 9, all_solutions=True)] == [1, 2, 3]
    assert solve("one.mzn", 8).status == minizinc.Status.UNSATISFIABLE


@pytest.mark.parametrize(
    "arguments",
    [
        "best.mzn nine.dzn",
        "-t 100000 one.mzn nine.dzn",
        "-a several.mzn nine.dzn",
        "--output-mode json --output-objective best.mzn nine.dzn",
        "--json-stream one.mzn nine.dzn",
    ],
)
def test_minizinc_prints_as_with_gecode(installed, files, arguments):
    stand_ins = installed("minizinc")
    ours = call(f"minizinc --solver {stand_ins.bin}/acpp.msc {arguments}", stand_ins.real_path)
    real = call(f"minizinc --solver gecode {arguments}", stand_ins.real_path)
    assert (ours.code, ours.stdout) == (0, real.stdout)
    assert ours.raced == ("-a" not in arguments.split())


def test_a_model_with_all_globals_gets_a_library_that_can_take_it(installed, files):
    (files / "all.mzn").write_text(
        'include "globals.mzn"; array [1..3] of var 1..3: q;\n'
        "constraint alldifferent(q) /\\ decreasing(q); solve satisfy;\n"
    )
    path = installed("minizinc").real_path
    folder = install(
        files, "minizinc", ["gecode"], problem=Problem("minizinc", (files / "all.mzn",))
    )
    called = call(f"minizinc --solver {folder}/acpp.msc --output-mode json all.mzn", path)
    assert json.loads(called.stdout.partition("---")[0]) == {"q": [3, 2, 1]}
