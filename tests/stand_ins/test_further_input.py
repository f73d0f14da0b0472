"""`solve --const`, and instances of several files."""

from acpp.core.instance import Problem
from tests.launch.helpers import RIGHT, launcher, solve
from tests.stand_ins.helpers import install


def test_asp(files):
    install(files, "asp", ["clasp"], problem=Problem("asp", (files / "encoding.lp",), ("n=1",)))
    assert (
        "It adds its encodings: encoding.lp\nIt adds its constants: n=1\n"
        in (solve("./solve", "--help")[1])
    )
    for arguments, atoms in (
        ("items.lp", "pick(1)"),
        ("items.lp --const n=2", "pick(2)"),
        ("encoding.lp items.lp", "pick(1)"),  # it counts once, or `n` would be defined twice
        ("items.lp - --const=n=7", "pick(7)"),
    ):
        code, out, _ = solve("./solve", *arguments.split(), stdin="item(7).\r\n")
        assert (code, out) == (10, f"Answer: 1\n{atoms}\nSATISFIABLE\n")
    for arguments, cause in (
        ("items.lp broken.lp", "\nbroken.lp:2:"),
        ("items.lp missing.lp", "missing.lp: cannot read"),
        ("items.lp ground.aspif", "ground.aspif: only ASP and MiniZinc text takes"),
        ("--const n=2 ground.aspif", "ground.aspif: only ASP and MiniZinc text takes"),
        ("--const n items.lp", "--const: write NAME=VALUE"),
    ):
        code, out, error = solve("./solve", *arguments.split())
        assert (code, out) == (1, "") and cause in error


def test_minizinc(files):
    install(files, "minizinc", ["gecode"], problem=Problem("minizinc", (files / "one.mzn",)))
    (files / "more.mzn").write_text("constraint x > 3;\n")
    for arguments, out in (
        ("one.mzn nine.dzn", "x = 3;\n----------\n"),
        ("nine.dzn more.mzn", "=====UNSATISFIABLE=====\n"),
        ("more.mzn --const n=16", "x = 4;\n----------\n"),
    ):
        assert solve("./solve", *arguments.split())[1] == out


def test_other_kinds_take_neither(files):
    path = launcher(files, RIGHT)
    assert "expected one instance, got 2" in solve(path, "sat.cnf", "unsat.cnf")[2]
    assert "only ASP and MiniZinc text takes --const" in solve(path, "--const", "n=1")[2]
