"""`acpp init` on real programs, and on one whose options have planted faults."""

import sys
from math import inf
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acpp.commands.init.files import Entry, space_text
from acpp.parameters.domains import exclusion, tunable
from acpp.parameters.option_lists import Option, read_long_options, read_ranges
from acpp.parameters.pcs import parse_pcs
from acpp.solvers.loading import load_solvers
from tests import needs
from tests.cli.running import acpp
from tests.launch.helpers import SAT, UNSAT
from tests.solvers.test_kissat import RECORDED

PLANTED = f'''#!{sys.executable} -IS
import sys
if "--help" in sys.argv:
    sys.exit(print("""
  --good=<bool>        harmless [true]
  --lazy=<bool>        gives up [false]
  --liar=<bool>        lies [false]
  --gone=<bool>        no longer there [true]
  --mode=0..2          the last is broken [0]
  --depth=1...         fails from 40 [10]
  --seed=0...          random seed [0]
  --verbose=0..3       chatter [0]
  --timeout=0..2e9     seconds [0]"""))
*words, path = sys.argv[1:]
given = dict(word[2:].split("=") for word in words)
open("litter", "w").close()
if "gone" in given or given.get("mode") == "2" or int(given.get("depth", 0)) >= 40:
    sys.exit("error: no such thing")
if "lazy" in given:
    sys.exit(print("s UNKNOWN"))
unsat = "liar" in given or "1 2" in open(path).readline()[5:]
print("s UNSATISFIABLE" if unsat else "s SATISFIABLE\\nv -1 2 0")
sys.exit(20 if unsat else 10)
'''


@pytest.fixture
def home(tmp_path):
    (tmp_path / "set").mkdir()
    (tmp_path / "set/a.cnf").write_text(SAT)
    (tmp_path / "set/b.cnf").write_text(UNSAT)
    return tmp_path


def init(home, program, *flags, code=0, instances="set"):
    return acpp("init", program, "--instances", instances, *flags, cwd=home, code=code)


def script(home, text):
    (home / "my").write_text(text)
    (home / "my").chmod(0o755)
    return "./my"


def test_options_that_fail_are_commented_out_with_the_reason(home):
    init(home, script(home, PLANTED))
    (solver,) = load_solvers([home / "my.toml"], "sat")
    assert [p.name for p in solver.space.parameters] == ["good", "mode", "depth"]
    assert solver.space["mode"].choices == ("0", "1") and 10 < solver.space["depth"].high < 40
    assert solver.template(solver.default)[1:] == ["--seed=1", "{instance}"]
    text = (home / "my.pcs").read_text()
    assert "with true, the program gives up on" in text.split("# lazy categorical")[0][-80:]
    assert "with true, it changes an answer, on a.cnf\n# liar categorical" in text
    assert "with false, it is refused: error: no such thing\n# gone categorical" in text
    assert "about output:\n#   verbose" in text and "a limit:\n#   timeout" in text
    assert {path.name for path in home.iterdir()} == {"set", "my", "my.toml", "my.pcs"}


def test_nothing_is_overwritten(home):
    (home / "my.pcs").write_text("mine")
    assert "my.pcs: is there already" in init(home, script(home, PLANTED), code=2).stderr
    assert (home / "my.pcs").read_text() == "mine" and not (home / "my.toml").exists()


def test_without_a_list_the_solver_file_works_and_the_rest_is_said(home):
    program = script(home, "#!/bin/sh\ngrep -q 'cnf 1' \"$1\" && echo unsat || echo sat\n")
    assert "No list of options was found" in init(home, program).stdout
    acpp("check", "--solver", "my.toml", "--instances", "set", "--holdout", 0, cwd=home)


def test_exit_code_0_is_not_taken_for_an_answer(home):
    done = init(home, script(home, "#!/bin/sh\necho no idea\n"), code=1)
    assert "Correct `command` and `output`" in done.stdout and "no idea" in done.stdout
    refused = acpp("check", "--solver", "my.toml", "--instances", "set", cwd=home, code=2)
    assert "'output' is missing" in refused.stderr


@pytest.mark.parametrize(
    ("program", "tuned", "never"),
    [
        ("cadical", {"elim", "restartint"}, {"seed", "verbose", "check", "binary"}),
        ("minisat", {"luby", "var-decay", "rfirst"}, {"rnd-seed", "cpu-lim", "verb", "dimacs"}),
    ],
)
def test_a_real_sat_solver_is_ready_for_a_search(home, program, tuned, never):
    needs.program(program)
    init(home, program)
    (solver,) = load_solvers([home / f"{program}.toml"], "sat")
    names = {parameter.name for parameter in solver.space.parameters}
    assert tuned <= names and not never & names and "{seed}" in " ".join(solver.command)
    assert bool(solver.version) == (program == "cadical")
    acpp("check", "--solver", f"{program}.toml", "--instances", "set", "--holdout", 0, cwd=home)


def test_kissats_two_lists_are_read():
    ranges = {o.name: o for o in read_ranges((RECORDED / "kissat-4.0.4-range.txt").read_text())}
    assert len(ranges) == 153
    rounds = tunable(ranges["backbonemaxrounds"])
    assert (rounds.low, rounds.default, rounds.high, rounds.log) == (62, 1000, 16000, True)
    assert tunable(ranges["stable"]).choices == ("0", "1", "2")
    left_out = {name for name, option in ranges.items() if exclusion(option)}
    assert left_out == {"seed", "verbose", "statistics", "profile", "flushproof", "incremental"}
    lines = "  --size=10...  of it [2^18]\n  --arity=2..5e7 at most [1e6]\n  --time=<seconds>\n"
    found = [(o.name, o.low, o.default, o.high) for o in read_long_options(lines)]
    assert found == [("size", 10, 2**18, inf), ("arity", 2, 10**6, 5 * 10**7)]


NUMBERS = st.sampled_from([-inf, -1e9, -5, -1, 0, 1, 2, 3, 7, 100, 999, 10**5, 2**31 - 1, inf])


@given(st.lists(NUMBERS, min_size=3, max_size=3).map(sorted), st.sampled_from([1, 1e-3]))
def test_any_range_becomes_a_valid_parameter_inside_it(numbers, scale):
    low, default, high = (number * scale for number in numbers)
    option = Option("x", default, (), low, high, integer=scale == 1)
    if not exclusion(option):
        parameter = parse_pcs(space_text([Entry(tunable(option))], {}), "x.pcs")["x"]
        assert float(parameter.default) == pytest.approx(default) and not parameter.constant
        values = [parameter.sample(Random(seed)) for seed in range(20)]
        assert all(low - 1e-9 <= float(value) <= high + 1e-9 for value in values)


@pytest.mark.parametrize(
    ("name", "instance", "tuned", "never"),
    [
        ("HIGHS", "flugpl.mps", "mip_heuristic_effort", "mip_rel_gap time_limit objective_bound"),
        (
            "SCIP",
            "egout.mps",
            "separating/maxrounds",
            "limits/gap numerics/feastol",
        ),
        ("z3", "", "smt.phase_selection", "timeout smt.arith.ignore_int smt.array.weak pp.decimal"),
    ],
)
def test_a_real_mip_or_smt_solver_is_ready_for_a_search(home, name, instance, tuned, never):
    (home / "a.smt2").write_text("(declare-const x Int)(assert (> x 4))(check-sat)")
    program = needs.from_environment(f"ACPP_TEST_{name}") if instance else name
    path = needs.data("mip/miplib") / instance if instance else "a.smt2"
    init(home, program, "--name", "my", "--patience", 2, instances=path)
    (solver,) = load_solvers([home / "my.toml"], "mip" if instance else "smt")
    assert (
        solver.checked and solver.version and "{seed}" in str(solver.command + solver.options_file)
    )
    assert tuned in solver.space and not any(name in solver.space for name in never.split())
