"""No file is taken for a form that it does not have."""

import gzip
import hashlib
from pathlib import Path

import pytest

from acpp.core.errors import InputError
from acpp.core.instance import Problem
from acpp.instances.loading import load_instances
from acpp.instances.reading import Reading
from acpp.runtime.kinds import KINDS
from acpp.session.request import Request
from acpp.session.scenario import make_scenario
from acpp.solvers.loading import load_solvers
from tests.inputs.samples import write
from tests.launch.helpers import RIGHT, launcher, shell, solve

MPS = "NAME TINY\nROWS\n N COST\nCOLUMNS\n X COST -5\nENDATA\n"
FOREIGN = [
    ("WBO", ".wbo", "* #variable= 2 #constraint= 1 #soft= 1\nsoft: 3 ;\n[2] +1 x1 >= 1 ;\n"),
    ("WBO", ".opb", "soft: ;\n[2] +1 x1 >= 1 ;\n"),
    ("MPS", ".mps", f"* A knapsack.\n{MPS}"),
    ("CPLEX LP", ".lp", "\\ A knapsack.\nMaximize\n v: 5 x\nSubject To\n x <= 4\nEnd\n"),
    ("CPLEX LP", ".lp", "min 2. x\ns.t.\n x >= 1.\nend\n"),
]


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(("form", "suffix", "text"), FOREIGN)
def test_a_foreign_form_is_refused_by_name_or_handed_on(tmp_path, form, suffix, text, named):
    file = write(tmp_path / f"a{suffix * named}", text)
    unasked = tuple(kind for kind in KINDS if KINDS[kind].on_request)
    with pytest.raises(InputError, match=f"{file.name}: is {form}, "):
        load_instances([str(file)], reading=Reading(unasked=unasked))
    reading = Reading(foreign=True, unasked=unasked)
    problem, [instance] = load_instances([str(file)], reading=reading)
    assert (problem.kind, instance.path) == ("other", str(file))
    for kind in ("pb", "asp"):
        code, output, errors = solve(launcher(tmp_path, RIGHT, problem=Problem(kind)), file)
        assert (code, output) == (1, "") and ("is WBO, " if form == "WBO" else form) in errors


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("a", "; Two lines.\n(set-logic QF_LIA)\n(check-sat)\n", "smt"),
        ("a.wcnf", "c\nc Max-cut instance.\nc\n1 1 2 0\n1 -1 -2 0\n", "maxsat"),
        ("a.WCNF.gz", "c--- From Smith et al.\n1 1 2 0\n", "maxsat"),
        ("a.opb", "min: +1 x1 ;\n* From Smith et al.\n+1 x1 >= 1 ;\n", "pb"),
        ("a.lp", "c(X) :- X = 2\n * 3.\n", "asp"),
        ("a.lp", "minimize :- not max.\nmax.\n", "asp"),
        ("a.lp", "max { a } 3.\n#const max=1.\n", "asp"),
        ("a.lp", "asp 1 0 0\n0\n", "asp"),
    ],
)
@pytest.mark.parametrize("foreign", [False, True])
def test_a_known_suffix_beats_a_guess(tmp_path, name, text, kind, foreign):
    file = write(tmp_path / name, gzip.compress(text.encode()) if ".gz" in name else text)
    assert load_instances([str(file)], reading=Reading(foreign=foreign))[0].kind == kind


def test_soft_clauses_under_a_bare_comment_have_their_optimum(tmp_path):
    clasp = load_solvers(["clasp"], "maxsat", optimising=True)
    path = launcher(tmp_path, *clasp, problem=Problem("maxsat", optimising=True))
    text = "c\nc Max-cut instance.\nc\n1 1 2 0\n1 -1 -2 0\n"
    for arguments in ([], [write(tmp_path / "a.wcnf", text)]):
        code, output, _ = solve(path, *arguments, stdin=text)
        assert code == 30 and "o 0\ns OPTIMUM FOUND" in output


def test_a_wcnf_is_not_decided_like_a_cnf(tmp_path):
    with pytest.raises(InputError, match=r"a\.wcnf:1: expected `p wcnf"):
        load_instances([str(write(tmp_path / "a.wcnf", "p cnf 1 2\n1 0\n-1 0\n"))])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("xor.cnf", "p cnf 3 2\r\nx1 2 -3 0\r\n1 2 0\r\n%\r\n"),
        ("a.wcnf", "h 1 0\n0 2 0"),
        ("a.lp", "#include <incmode>.\r\n"),
    ],
    ids=["xor", "wcnf", "multi-shot"],
)
def test_a_solver_of_kind_other_gets_any_file_as_it_is(tmp_path, name, text):
    toml = 'name = "own"\ncommand = ["cat", "{instance}"]\noutput = "exit-code"\nkinds = ["other"]'
    solver, file = write(tmp_path / "own.toml", toml), write(tmp_path / "set" / name, text)
    scenario = make_scenario(
        Request(solver=(str(solver),), instances=(str(file.parent),), holdout=0)
    )
    assert (scenario.problem.kind, Path(scenario.train[0].path)) == ("other", file)
    path = launcher(tmp_path, shell('sha256sum <"$1"', "exit-code"), problem=scenario.problem)
    assert solve(path, file)[1].split()[0] == hashlib.sha256(text.encode()).hexdigest()
