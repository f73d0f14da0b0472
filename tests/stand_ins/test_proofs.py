import os
from pathlib import Path

import pytest

import acpp
from acpp.core.errors import InputError
from acpp.core.solver import ProofWriting
from acpp.solvers.loading import load_solvers, proving
from acpp.solvers.portfolio import read_portfolio
from tests import needs
from tests.launch.helpers import launcher, shell, solve
from tests.stand_ins.drat import refutes
from tests.stand_ins.helpers import FILES, call, install

UNSAT = FILES["unsat.cnf"]


def test_the_checker_refuses_what_is_no_proof():
    square = "p cnf 2 4\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n"
    assert refutes(square, b"2 0\n0\n") and refutes(square, b"a\4\0a\0")
    assert not refutes(square, b"") and not refutes(square, b"d 1 2 0\n2 0\n0\n")
    assert not refutes(UNSAT, b"1 0\n-1 0\n0\n")


@pytest.mark.parametrize("flags", ["", "--no-binary"])
def test_a_stand_in_leaves_the_winners_proof(installed, files, flags):
    called = installed("sat").call(f"cadical {flags} unsat.cnf proof.drat")
    proof = (files / "proof.drat").read_bytes()
    assert (called.code, called.raced, b"\0" in proof) == (20, True, not flags)
    assert refutes(UNSAT, proof)


@pytest.mark.parametrize("cadical", ["cadical", "ACPP_TEST_CADICAL3"])
def test_only_a_prover_may_say_unsatisfiable(installed, files, cadical):
    """MiniSat has the one core first. The formula is as people save it, so solvers get a copy."""
    program = needs.program(cadical) if cadical.islower() else needs.from_environment(cadical)
    head, _, body = UNSAT.partition("\n")
    saved = f"\ufeffc wrapped\r\n{head}\r\n{' '.join(body.split())}\r\n%\r\n0\r\n"
    path, flags = installed("sat").bin.parent / "solve", ("--cores", "1", "--proof", "proof")
    code, out, _ = solve(path, *flags, stdin=saved, ACPP_SOLVER_CADICAL=program)
    assert (code, out) == (20, "s UNSATISFIABLE\n")
    assert refutes(UNSAT, (files / "proof").read_bytes())
    assert solve(path, *flags, "sat.cnf")[0] == 10
    assert (files / "proof").read_bytes() == b""


def test_a_provers_formula_has_a_name_as_kissat_needs(files):
    script = 'realpath -e "$1" >&2 && echo 0 > "$2" && echo s UNSATISFIABLE'
    path = launcher(files, shell(script, proof=ProofWriting(("{proof}",))))
    assert solve(path, "--proof", "proof", stdin=UNSAT) == (20, "s UNSATISFIABLE\n", "")
    assert (files / "proof").read_text() == "0\n"


def test_without_a_prover_solve_refuses_and_a_stand_in_hands_over(files):
    needs.program("cadical")
    folder = install(files, "sat", ["minisat"])
    code, out, error = solve(files / "solve", "--proof", "proof", "unsat.cnf")
    assert (code, out) == (1, "") and "tune with --proofs" in error
    called = call("cadical unsat.cnf proof", f"{folder}:{os.environ['PATH']}")
    assert (called.code, called.raced) == (20, False)
    assert refutes(UNSAT, (files / "proof").read_bytes())


def test_a_proof_overwrites_no_formula(installed, files):
    (files / "formula").write_text(UNSAT)
    for name in ("sat.cnf", "formula"):
        assert solve(installed("sat").bin.parent / "solve", "--proof", name, "formula")[0] == 1
    assert [Path(name).read_text() for name in ("sat.cnf", "formula")] == [FILES["sat.cnf"], UNSAT]


def test_a_search_with_proofs_measures_them_and_takes_only_provers(files):
    needs.program("cadical")
    (files / "set").mkdir()
    for name in ("sat.cnf", "unsat.cnf"):
        (files / name).rename(files / "set" / name)
    flags = {"instances": "set", "k": 2, "cutoff": 1, "budget": 0, "workers": 1, "proofs": True}
    with pytest.raises(InputError, match="clasp writes no DRAT proof"):
        acpp.tune(acpp.Request(solver="clasp", **flags))
    acpp.tune(acpp.Request(**flags))
    assert set(read_portfolio(files / "acpp-out/portfolio.json").described) <= {"cadical", "kissat"}
    assert solve("acpp-out/solve", "--proof", "proof", "set/unsat.cnf")[0] == 20
    assert refutes(UNSAT, (files / "proof").read_bytes())


def test_measured_runs_write_a_proof_under_the_options_that_it_needs(files):
    (files / "space.pcs").write_text("gauss {on, off} [on]\n")
    (files / "prover.toml").write_text(
        'name = "prover"\noutput = "dimacs"\nspace = "space.pcs"\n'
        'command = ["true", "{options}", "{instance}"]\n'
        '[proof]\narguments = "--drat={proof}"\nfix = "gauss=off"\n'
    )
    (plain,) = load_solvers([files / "prover.toml"], "sat")
    solver = proving(plain)
    assert not plain.proof.suits(plain.default) and solver.build != plain.build
    assert solver.template(solver.default)[1:] == [
        "--gauss=off",
        "{instance}",
        "--drat={scratch}/proof",
    ]
    assert solver.template(solver.default, production=True)[1:] == ["--gauss=off", "{instance}"]
