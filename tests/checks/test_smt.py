"""SMT-LIB: reading scripts, checking models, and z3 and cvc5 in runs and in launchers."""

import subprocess
from random import Random

import pytest

from acpp.core.errors import InputError
from acpp.core.instance import Problem
from acpp.core.run import Rules
from acpp.instances.adapting import fit_for
from acpp.instances.loading import load_instances
from acpp.runner.running import Runner
from acpp.runtime.kinds.assignments import WrongModel
from acpp.runtime.kinds.smt.check import Assertions
from acpp.runtime.kinds.smt.script import parse
from acpp.runtime.kinds.smt.theories import FUNCTIONS
from acpp.solvers.loading import load_solvers
from tests import needs
from tests.cli.running import acpp, strict_json
from tests.launch.helpers import launcher, shell, solve

SMT = Problem("smt")
POSITIVE = "(set-logic QF_LIA)\n(declare-const x Int)\n(assert (> x 4))\n"
EVALUATED = """(set-logic ALL)(declare-sort U 0)(define-sort Word () (_ BitVec 5))
(declare-const u U)(declare-const v U)(declare-fun f (U Int) U)(declare-const |r| Real)
(declare-const |a b| (Array Int Int))(declare-const w Word)(declare-const unused Bool)
(define-fun twice ((x Real)) Real (* 2.0 x))
(assert (! (and (distinct u v) (= (f u 1) v) (= (f v 2) u)) :named both))
(assert (let ((r (twice r)) (s r)) (= (+ r s) (- 1.0))))
(assert (= (select (store |a b| 1 1) 3) 4))(assert (= (bvmul w #b00011) (_ bv1 5)))
"""
OTHER_THEORIES = {
    "strings": '(declare-const s String)(assert (= (str.++ s "(;") "a""b(;"))',
    "datatypes": "(declare-datatype L ((nil) (cons (hd Int) (tl L))))(declare-const l L)"
    "(assert (and ((_ is cons) l) (= (hd l) 3)))",
    "division by zero": "(declare-const x Int)(assert (= (div x 0) 5))",
    "floats": "(declare-const x Float32)(assert (fp.lt x (fp.add RNE x x)))",
    "quantifiers": "(declare-const x Int)(assert (forall ((y Int)) (=> (> y x) (> y 2))))",
    "elements": "(declare-sort U 0)(declare-const u U)(declare-const v U)"
    "(declare-fun n (U) String)(assert (distinct (n u) (n v)))",
    "roots": "(declare-const x Real)(assert (= (* x x) 2.0))",
}


@pytest.fixture(scope="module", params=["z3", "cvc5"])
def solver(request):
    return load_solvers([request.param], "smt")[0]


def run(folder, solver, text, component=None):
    (folder / "a.smt2").write_text(text)
    problem, instances = load_instances([str(folder / "a.smt2")])
    (instance,) = fit_for([solver], problem, instances)
    with Runner("smt", Rules(60, 2**32)) as runner:
        return runner.run(solver, component or solver.default, instance, 60)


def no_solver(_):
    raise AssertionError("acpp should have evaluated this itself")


def check(script, model, plain=no_solver):
    return Assertions(parse(script.encode())).cost([model.encode()], plain)


def test_models_of_the_common_theories_are_checked_without_a_solver(tmp_path, solver, monkeypatch):
    monkeypatch.setattr(Runner, "_ask_plain", lambda *_: no_solver(b""))
    made = run(tmp_path, solver, EVALUATED + "(check-sat)")
    assert (made.status, made.verdict, made.verified) == ("solved", "sat", True)


@pytest.mark.parametrize("theory", OTHER_THEORIES)
def test_models_of_other_theories_are_put_to_the_solver(tmp_path, solver, theory):
    logic = "QF_NRA" if theory == "roots" else "ALL"
    made = run(tmp_path, solver, f"(set-logic {logic}){OTHER_THEORIES[theory]}(check-sat)")
    assert made.verified, made.detail


@pytest.mark.parametrize(
    "model",
    [
        "((define-fun x () Int 4))",
        "((define-fun x () Int (/ 9 2)))",
        "((define-fun x () Int 0) (define-fun > ((a Int) (b Int)) Bool true))",
    ],
)
def test_a_false_model_is_caught(model):
    assert check(POSITIVE, "(model (define-fun x () Int 5))") == ()
    with pytest.raises(WrongModel):
        check(POSITIVE, model)


def test_a_false_model_of_another_theory_is_caught(tmp_path):
    z3 = load_solvers(["z3"], "smt")[0].command[0]
    liar = shell(f'{z3} "$1" | sed \'s/"a""b"/"c"/\'', "smt")
    made = run(tmp_path, liar, f"{OTHER_THEORIES['strings']}(check-sat)")
    assert made.status == "wrong" and "violates an assertion" in made.detail


def term(rng, sort, depth):
    """A random term without variables, and without integer division by zero."""
    if not depth:
        number = rng.choice([0, 1, 2, 7, 8, 15, rng.randrange(16)])
        return {"bv": f"#x{number:x}", "int": f"(- {number} 8)", "bool": "false"}[sort]
    names = [name for name in FUNCTIONS if name.startswith("bv") and name != "bvcomp"]
    orders = [name for name in names if name[3:] in ("lt", "le", "gt", "ge")]
    binary = [name for name in names if name not in (*orders, "bvnot", "bvneg")]
    shapes = {
        "bv": [f"({name} BV BV)" for name in binary]
        + ["(bvneg (bvnot BV))", "((_ rotate_left 5) BV)", "((_ rotate_right 1) BV)"]
        + ["((_ extract 5 2) (concat BV BV))", "((_ extract 6 3) ((_ sign_extend 3) BV))"]
        + ["((_ repeat 4) (bvcomp BV BV))", "((_ extract 4 1) ((_ zero_extend 1) BV))"],
        "int": [
            "(+ INT INT INT)",
            "(- INT INT INT)",
            "(* INT INT)",
            "(abs INT)",
            "(div INT (- 3))",
            "(div INT 3)",
            "(mod INT (- 3))",
            "(to_int (/ (to_real INT) 2.5))",
            "(ite BOOL INT 1)",
        ],
        "bool": [f"({name} BV BV)" for name in orders]
        + ["(< INT INT INT)", "(>= INT INT)", "(distinct INT INT INT)", "(=> BOOL BOOL BOOL)"]
        + ["(xor BOOL BOOL)", "(or (not BOOL) (and BOOL BOOL))", "(is_int (/ (to_real INT) 2.0))"],
    }
    text = rng.choice(shapes[sort])
    for inner in ("bv", "int", "bool"):
        while inner.upper() in text:
            text = text.replace(inner.upper(), term(rng, inner, depth - 1), 1)
    return text


def test_terms_have_the_values_that_z3_gives_them():
    rng, z3 = Random(0), load_solvers(["z3"], "smt")[0].command[0]
    terms = [term(rng, sort, 1 + n % 3) for n in range(600) for sort in ("bv", "int", "bool")]
    script = "".join(f"(simplify {text})\n" for text in terms)
    values = subprocess.run([z3, "-in"], input=script, capture_output=True, text=True).stdout
    for text, value in zip(terms, values.splitlines(), strict=True):
        assert check(f"(assert (= {text} {value}))", "()") == ()
        with pytest.raises(WrongModel):
            check(f"(assert (distinct {text} {value}))", "()")


def test_deeply_nested_lets_are_evaluated():
    text = "(let ((x (+ x 1))) " * 20_000 + "(= x 20005)" + ")" * 20_000
    assert check(f"(declare-const x Int)(assert {text})", "((define-fun x () Int 5))") == ()


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("(check-sat)\n(check-sat)", r"a.smt2:5: \(check-sat\) comes a second time"),
        ("(push 1)(check-sat)", r"a.smt2:4: \(push\) makes the script incremental"),
        ("(check-sat-assuming (p))", r"a.smt2:4: \(check-sat-assuming\) makes"),
        ("(maximize x)(check-sat)", r"a.smt2:4: \(maximize\) is no part"),
        ("(assert (> x", r"a.smt2:4: a `\(` is never closed"),
        ('(echo "(check-sat)\n', r'a.smt2:4: this " is never closed'),
        ("; (check-sat)\n(exit)(check-sat)", r"a.smt2: it has no \(check-sat\)"),
    ],
)
def test_other_scripts_are_refused_by_name(tmp_path, ending, message):
    (tmp_path / "a.smt2").write_text(POSITIVE + ending)
    with pytest.raises(InputError, match=message):
        load_instances([str(tmp_path)])


def test_the_status_is_a_known_answer_that_solvers_do_not_see(tmp_path, solver):
    decoy = "(set-info :source |(set-info :status sat) (push 1)|)(declare-fun push (Int) Int)\n"
    text = f"(set-logic ALL){decoy}(set-info :status unsat)(assert (= (push 1) 2))(check-sat)"
    made = run(tmp_path, solver, text)
    assert load_instances([str(tmp_path)])[1][0].answer == "unsat"
    assert (made.verdict, made.verified) == ("sat", True)


@pytest.mark.parametrize("output", ["smt", "exit-code"])
def test_unknown_and_errors_are_no_answers(tmp_path, output):
    z3 = load_solvers(["z3"], "smt")[0].command[0]
    lazy = shell(f'{z3} "tactic.default_tactic=skip" "$1"', output)
    assert run(tmp_path, lazy, POSITIVE + "(check-sat)").detail.startswith("it gave up")
    careless = shell(f'{z3} "$1"; true', output)
    made = run(tmp_path, careless, POSITIVE + "(assert (< y 0))\n(check-sat)")
    assert made.status == "crashed" and "line 4" in made.detail.partition("\n")[0]


def test_the_launcher_responds_as_its_solver_would(tmp_path, solver):
    path = launcher(tmp_path, solver, problem=SMT)
    assert solve(path, stdin=POSITIVE + "(check-sat)")[:2] == (10, "sat\n")
    only = POSITIVE + "(assert (< x 6))(check-sat)"
    assert solve(path, stdin=only + "(get-value ((+ x 1)))")[1] == "sat\n(((+ x 1) 6))\n"
    assert "(define-fun x () Int 5)" in " ".join(solve(path, stdin=only + "(get-model)")[1].split())
    core = "(set-option :produce-unsat-cores true)" + POSITIVE + "(assert (! (< x x) :named no))"
    code, output, _ = solve(path, stdin=core + "(check-sat)(get-unsat-core)")
    assert (code, parse(output.encode())) == (20, ["unsat", ["no"]])
    code, output, errors = solve(path, stdin=POSITIVE + "(assert (< y 0))(check-sat)")
    assert (code, output) == (1, "unknown\n") and "(error" in errors
    assert "stdin:4: (pop)" in solve(path, stdin=only + "(pop)")[2]


def test_a_launcher_drops_a_liar(tmp_path, solver):
    lie = "printf 'sat\\nacpp model\\n((define-fun x () Int 0))\\nacpp end\\n'"
    path = launcher(tmp_path, shell(lie, "smt"), solver, problem=SMT)
    code, output, _ = solve(path, "--cores=1", stdin=POSITIVE + "(assert (< x 0))(check-sat)")
    assert (code, output) == (20, "unsat\n")


def test_no_sampled_configuration_is_refused_or_wrong(tmp_path, solver):
    rng = Random(0)
    configurations = [*dict(solver.presets).values(), *(solver.space.sample(rng) for _ in range(6))]
    bits = "(set-logic QF_BV)(declare-const w (_ BitVec 8))(assert (= (bvmul w w) #x02))"
    for component in map(solver.component, configurations):
        for text, verdict in ((POSITIVE, "sat"), (bits, "unsat")):
            made = run(tmp_path, solver, text + "(check-sat)", component)
            assert (made.status, made.verdict) == ("solved", verdict), made.detail


def test_clustering_and_evaluation_on_petri_nets(tmp_path):
    files = sorted(needs.data("smt/petri").glob("BART-PT-010_*"))[:4]
    (tmp_path / "list").write_text("".join(f"{file}\n" for file in files))
    flags = ["--instances", "list", "--workers", 1, "--cutoff", 20]
    acpp(
        "clustering",
        *flags,
        "--solver",
        "z3",
        "--k",
        1,
        "--budget",
        6,
        "--holdout",
        0,
        cwd=tmp_path,
    )
    assert strict_json((tmp_path / "acpp-out/portfolio.json").read_text())["kind"] == "smt"
    scores = strict_json(acpp("evaluate", "acpp-out", *flags, "--json", cwd=tmp_path).stdout)
    assert "launcher" in str(scores) and not scores.get("withdrawn")
    assert len(acpp("features", *flags[:4], cwd=tmp_path).stdout.splitlines()) == 5
