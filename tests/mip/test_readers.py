"""MPS and CPLEX LP: what they mean, what is refused, and who gets them unread."""

import gzip
import hashlib
import json
from math import inf
from random import Random

import pytest

from acpp.core.errors import InputError
from acpp.instances.loading import load_instances
from acpp.instances.sets import read_set
from acpp.problems.mip import features
from acpp.runtime.kinds.mip import KIND, read
from acpp.runtime.text import BadInput
from acpp.session.request import Request
from acpp.session.scenario import make_scenario
from benchmarks.small_problems import mip
from tests.launch.helpers import RIGHT, launcher, solve

MPS = "NAME\nROWS\n N c\n L r\nCOLUMNS\n x c 1 r 2\n y r 1\nRHS\n rhs r 4\n{}ENDATA\n"
LP = "Minimize\n x\nSubject To\n r: 2 x + y <= 4\n{}End\n"
FIXED = """\
NAME          SPACES
ROWS
 N  THE COST
 G  ROW 1
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    MY X      THE COST           1.0   ROW 1              2.0
    MARKER    'MARKER'                 'INTEND'
RHS
              ROW 1              1.0   THE COST           5.0
ENDATA
"""


def parsed(folder, text):
    (folder / "model").write_text(text)
    try:
        return read(str(folder / "model"))
    finally:
        (folder / "model").unlink()


@pytest.mark.parametrize(
    ("text", "lower", "upper", "integer", "semi"),
    [
        (MPS.format("BOUNDS\n UP b x -1\n"), -inf, -1, False, False),
        (MPS.format("BOUNDS\n LO x -3\n UP x -1\n"), -3, -1, False, False),
        (MPS.format("BOUNDS\n MI b x\n UP b x 1e30\n"), -inf, inf, False, False),
        (MPS.format("BOUNDS\n FR x\n"), -inf, inf, False, False),
        (MPS.format("BOUNDS\n FX b x 1.5D1\n"), 15, 15, False, False),
        (MPS.format("BOUNDS\n BV b x 1\n"), 0, 1, True, False),
        (MPS.format("BOUNDS\n LI b x 2\n PL b x\n"), 2, inf, True, False),
        (MPS.format("BOUNDS\n SC b x 5\n LO b x 2\n"), 2, 5, False, True),
        (MPS.format("BOUNDS\n LO b x 2\n SI b x 5\n"), 2, 5, True, True),
        (FIXED, 0, 1, True, False),
        (LP.format("Bounds\n x Free\n"), -inf, inf, False, False),
        (LP.format("Bounds\n -inf <= x <= 3\nGenerals x\n"), -inf, 3, True, False),
        (LP.format("Bounds\n 3 >= x\n x > 1\nsemi-continuous\n x\nsos\n"), 1, 3, False, True),
        (LP.format("Binaries\n x\nBounds\n x = 0\n"), 0, 0, True, False),
    ],
)
def test_bounds(tmp_path, text, lower, upper, integer, semi):
    model = parsed(tmp_path, text)
    assert (model.lower[0], model.upper[0]) == (lower, upper)
    assert (0 in model.integer, 0 in model.semi) == (integer, semi)


def test_names_and_constants(tmp_path):
    fixed = parsed(tmp_path, FIXED)
    assert (list(fixed.columns), fixed.constant, fixed.sides) == ([b"MY X"], -5, [(1, inf)])
    text = "max\n 2e1e1-x[1,2]+3 \\ c\nst\n end: 2e1e1 + e1 +1\n >= -2 b: bin =< 1\nend"
    model = parsed(tmp_path, text)
    assert list(model.columns) == [b"e1", b"x[1,2]", b"bin"]
    assert (model.objective, model.constant, model.entries[0]) == ([20, -1, 0], 3, {0: 21})
    assert model.sides == [(-3, inf), (-inf, 1)]


@pytest.mark.parametrize(
    ("text", "convex"),
    [
        (MPS.format("QUADOBJ\n x x 4\n x y 2\n y y 2\n"), True),
        (MPS.format("QMATRIX\n x x 4\n x y 2\n y x 2\n y y 2\n"), True),
        ("min\n x + [ 4 x ^ 2 + 4 x * y + 2 y^2 ]/2\nend", True),
        ("max\n x + [ 4 x ^ 2 + 4 x * y + 2 y^2 ]/2\nend", False),
    ],
)
def test_quadratic_objectives(tmp_path, text, convex):
    model = parsed(tmp_path, text)
    assert (model.cost([b"x 1", b"y 2"]), model.is_convex()) == ((11,), convex)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MPS.format("SOS\n S1 SOS s 1\n"), ":11: .*SOS constraints"),
        (MPS.format("INDICATORS\n IF r x 1\n"), ":11: .*indicator"),
        (MPS.format("QCMATRIX r\n x x 1\n"), ":11: .*quadratic constraints"),
        (MPS.format(" other r 1\n"), ":10: a second RHS set"),
        (MPS.format("BOUNDS\n UP b z 1\n"), ":11: there is no column 'z'"),
        (MPS.format("BOUNDS\n UP b x 1,5\n"), ":11: expected a number"),
        (MPS.format("").replace("y r 1", "x r 1"), ":7: a second number"),
        (MPS.format("").replace("y r 1", "y r nan"), ":7: expected a finite number"),
        (MPS.format("")[:-7], "cut off"),
        (MPS.format("") * 2, ":11: expected nothing after ENDATA"),
        (LP.format("SOS\n s: S1:: x:1 y:2\n"), ":6: .*SOS"),
        (LP.format(" i: y = 1 -> x >= 1\n"), ":5: .*indicator"),
        (LP.format(" q: [ x^2 ] <= 1\n"), ":5: .*quadratic constraints"),
        (LP.format("Lazy Constraints\n x <= 1\n"), ":6: .*Lazy Constraints"),
        (LP.format(" x <= 2 y\n + x >= 1\n"), ":5: expected just a number"),
        (LP.format(" x y <= 2\n"), ":5: expected <=, >= or =, found 'y'"),
        (LP.format("")[:-4], "cut off"),
    ],
)
def test_refusals(tmp_path, text, message):
    file = tmp_path / ("a.mps" if text.startswith("NAME") else "a.lp")
    file.write_text(text)
    with pytest.raises(InputError, match=message):
        load_instances([str(file)])


def test_damaged_files_are_refused_or_survive_their_canonical_copy(tmp_path):
    for seed in range(600):
        rng = Random(seed)
        words = mip(rng).text.split(" ")
        words[rng.randrange(len(words))] = rng.choice([*words, "", "\n", "[", ":", "1e30", "-inf"])
        (file := tmp_path / str(seed)).write_text(" ".join(words))
        try:
            copy = b"".join(KIND.adapt(str(file))[0])
        except BadInput:
            continue
        assert len(parsed(tmp_path, copy.decode()).columns) == len(read(str(file)).columns)


def scenario(folder, keys):
    (folder / "s.toml").write_text(f'name = "s"\ncommand = ["true", "{{instance}}"]\n{keys}')
    sources = {"solver": (str(folder / "s.toml"),), "instances": (str(folder / "i"),)}
    return make_scenario(Request(**sources, holdout=0, out=folder / "out"))


def test_only_those_who_ask_get_the_kind(tmp_path):
    texts = [text.format("").replace("\n", "\r\n").encode() for text in (LP, MPS)]
    (tmp_path / "i").mkdir()
    (tmp_path / "i/a.lp").write_bytes(texts[0])
    (tmp_path / "i/b.mps.gz").write_bytes(gzip.compress(texts[1]))
    for keys in 'output = "mip"', 'output = "exit-code"\nkinds = ["mip", "other"]':
        assert scenario(tmp_path, keys).problem.kind == "mip"
    unasked = scenario(tmp_path, 'output = "exit-code"')
    (tmp_path / "out").mkdir()
    (tmp_path / "out/portfolio.json").write_text(json.dumps({"kind": "other"}))
    for made in unasked, scenario(tmp_path, keys):
        assert made.problem.kind == "other"
        assert [i.content for i in made.train] == [hashlib.sha256(t).hexdigest() for t in texts]


@pytest.mark.parametrize(
    ("text", "title"), [(MPS, "MPS"), (LP, "CPLEX LP"), ("(set-logic QF_LIA)\n", "SMT-LIB")]
)
def test_a_launcher_of_another_kind_names_the_form(tmp_path, text, title):
    code, _, errors = solve(launcher(tmp_path, RIGHT), stdin=text.format(""))
    assert code == 1 and f"reads DIMACS CNF, but this looks like {title}" in errors


@pytest.mark.parametrize(("name", "rows"), [("set-cover", "covering"), ("auctions", "packing")])
def test_bundled_sets_and_their_features(name, rows):
    entries = read_set(name).entries()
    assert len({entry.file.read_bytes() for entry in entries}) == 100
    values = features(str(entries[0].file))
    assert values["binary_share"] == values[f"{rows}_row_share"] == 1
