from itertools import product
from random import Random

import pytest

from acpp.runtime.kinds import KINDS, maxsat
from acpp.runtime.kinds.assignments import WrongModel
from acpp.runtime.kinds.checker import SolutionChecker
from acpp.runtime.outputs.dimacs import FORMAT
from acpp.runtime.outputs.solutions import Solutions
from acpp.runtime.text import BadInput

WCNF = "p wcnf 3 4 10\n10 1 2 0\n3 -1 0\n2 -2 0\n1 -3 0\n"
OPB = "* #variable= 3 #constraint= 1\nmin: +3 x1 +2 x2 +1 x3 ;\n+1 x1 +1 x2 >= 1 ;\n"
ASPIF = "asp 1 0 0\n1 1 1 1 0 0\n2 0 1 1 1\n0\n"
FZN = "var 1..9: x;\nsolve :: int_search([x],input_order,indomain,complete) maximize x;\n"
INSTANCES = {"maxsat": WCNF, "pb": OPB, "asp": ASPIF, "minizinc": FZN}
BOTH = [(6,), (2,)]
OUTPUTS = {
    "clasp-wcnf": ("maxsat", "c Answer: 1\nv 1 2\nv 3 0\no 6\nv -1 2 -3 0\no 2\n", BOTH),
    "clasp-opb": ("pb", "v x1 x2\nv x3\no 6\nc Answer: 2\nv -x1 x2 -x3\no 2\n", BOTH),
    "last-model-only": ("pb", "o 6\no 2\nc Answer: 2\nv -x1 x2 -x3\no 2\n", [(2,)]),
    "literals": ("maxsat", "o 6\nv 1 2 3\no 2\nv -1\t2\nv -3\n", BOTH),
    "late-zero": ("maxsat", "o 6\nv 1 2 3\nv 0\no 2\nv -1 2 -3\nv 0\n", BOTH),
    "bits": ("maxsat", "o 6\r\nv 111\r\no 2\r\nv 01\r\nv 0\r\n", BOTH),
    "no-costs": ("maxsat", "v 111\nv 010\n", BOTH),
    "comment-inside": ("maxsat", "o 2\nv -1\nc o 1\nversion 2\nv 2 -3 0\n", [(2,)]),
    "not-improving": ("maxsat", "o 2\nv 010\no 6\nv 111\no 2\nv 010\n", [(2,)]),
    "cut-in-a-line": ("maxsat", "o 6\nv 111\no 2\nv 010", [(6,)]),
    "cut-between-lines": ("pb", "o 6\nv x1 x2 x3\no 2\nv -x1 x2\n", [(6,)]),
    "priorities": (
        "asp",
        "Answer: 1\n\nOptimization: 1 -5\nAnswer: 2 (Time: 0.1s)\no v\nOptimization: 0 7\n"
        "Answer: 3\na\nOptimization: 0 1",
        [(1, -5), (0, 7)],
    ),
    "asp-quiet": ("asp", "Optimization: 6\nOptimization: 2\nAnswer: 2\na\n", [(2,)]),
    "flatzinc": (
        "minizinc",
        "acpp_maximize = 2;\n----------\n_objective = 6.5;\n----------\n"
        "%%%mzn-stat: objective=7\n----------\nacpp_maximize = 9;\n---",
        [(-2,), (-6.5,), (-7,)],
    ),
}


@pytest.fixture
def checker(tmp_path):
    def make(kind, text=None):
        (tmp_path / "instance").write_text(INSTANCES[kind] if text is None else text)
        return SolutionChecker(KINDS[kind], str(tmp_path / "instance"))

    return make


@pytest.mark.parametrize("name", OUTPUTS)
def test_solutions_are_the_same_however_the_output_arrives(checker, name):
    kind, text, costs = OUTPUTS[name]
    judge, output = checker(kind), text.encode()
    for size in range(1, len(output) + 1):
        reader = Solutions(judge, FORMAT)
        found = [s for at in range(0, len(output), size) for s in reader.feed(output[at:][:size])]
        assert [solution.cost for solution in found] == costs, size
        if judge.kind.assigns:
            assert [judge.true_cost(solution.model, solution.cost) for solution in found] == costs
        assert not reader.finish(stopped=True)


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("pb", OPB, (True, False)),
        ("pb", "max:\n+1 x1;\n+1 x1 >= 0;\n", (True, True)),
        ("pb", "* min: +1 x1;\n+1 x1 >= 0;\n", (False, False)),
        ("pb", "min: ;\n+1 x1 >= 0;\n", (False, False)),
        ("asp", ASPIF, (True, False)),
        ("asp", "asp 1 0 0\n2 0 0\n0\n", (False, False)),
        ("asp", "2 1 1 0 1 2\n6 0 1 0 2 1\n0\n", (True, False)),
        ("asp", "2 1 1 0 1 2\n0\n", (False, False)),
        ("minizinc", FZN, (True, True)),
        ("minizinc", "solve satisfy; % minimize x;\n", (False, False)),
    ],
)
def test_what_an_instance_optimises(checker, kind, text, expected):
    judge = checker(kind, text)
    assert (judge.optimising, judge.maximising) == expected


def test_a_maximised_cost_is_negated(checker):
    judge = checker("pb", OPB.replace("min", "max"))
    (solution,) = Solutions(judge, FORMAT).feed(b"o 6\nv x1 x2 x3\n")
    assert solution.cost == (-6,) == judge.true_cost(solution.model, solution.cost)
    with pytest.raises(WrongModel, match="it said its model costs 7, but it costs 6"):
        judge.true_cost(solution.model, (-7,))


@pytest.mark.parametrize("seed", range(10))
def test_wcnf_costs_agree_with_the_definition(seed):
    rng = Random(seed)
    clauses = [
        (rng.choice((None, 1, 2, 2**62)), [v * rng.choice((1, -1)) for v in variables])
        for variables in [range(1, 5), *(rng.sample(range(1, 5), n % 4) for n in range(1, 7))]
    ]
    lines = [(w, " ".join(map(str, [*literals, 0]))) for w, literals in clauses]
    old = f"p wcnf 4 7 {2**63}\n" + " ".join(f"{w or 2**63}\n{line}" for w, line in lines)
    new = "c new\n" + "".join(f"{w or 'h'} {line}\n" for w, line in lines)
    for text, bits in product((old, new), product((0, 1), repeat=4)):
        true = [v if bit else -v for v, bit in enumerate(bits, 1)]
        lost = [w for w, literals in clauses if not set(literals) & set(true)]
        formula = maxsat.Clauses(maxsat.read([text.encode()]))
        for model in ("".join(map(str, bits)), " ".join(map(str, [*true, 0]))):
            if None in lost:
                with pytest.raises(WrongModel, match="hard clause"):
                    formula.cost([model.encode()])
            else:
                assert formula.cost([model.encode()]) == (sum(lost),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "this is no WCNF"),
        ("p wcnf 1\n", "line 1: expected `p wcnf"),
        ("p wcnf 1 2 5\n1 1 0\n", "line 1: the header announces 2"),
        ("p wcnf 1 1 5\n1 2 0\n", "line 2: variable 2"),
        ("h 1 0\n-3 1 0\n", "line 2: expected a weight"),
        ("h 1 x 0\n", "line 1: expected a literal"),
        ("h 1 0\n2 1\n", "line 2: the last clause"),
    ],
)
def test_broken_wcnf(text, message):
    with pytest.raises(BadInput) as error:
        list(maxsat.read([text.encode()]))
    assert message in str(error.value)
