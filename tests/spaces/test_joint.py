from pathlib import Path
from random import Random

import pytest

from acpp.configurators.smac import joint
from acpp.configurators.smac.joint import JointSpace
from acpp.core.files import bundled
from acpp.core.solver import Solver
from acpp.core.space import Space
from acpp.parameters.spaces import read_space

SAMPLES = Path(__file__).parent / "samples"
EXPRESSIBLE = """\
a {x,y} [x]\nb {x,y} [x]\nn [1,6] [2]il\nr [0,1] [0.5]\ndeep {x,y} [x]
both {x,y} [x]\neither {x,y} [x]\nmixed {x,y} [x]\nequal {x,y} [x]\nrange {x,y} [x]
both | a == x && b == x\neither | a == x || b == x\ndeep | both == x\nmixed | b == y || deep != y
equal | n in {1,4} || n > 5\nrange | n != 3 && r >= 0.5\n{a=y, either=y}
"""
BEYOND = """\
a "" i (1,9)\nb "" i (1,9)\nc "" c (x,y) | a + b > 9\nd "" i (1, a)\ne "" c (x,y) | is.na(c)
f "" c (x,y) | d == 2\n[forbidden]\na == b + 1\nc == "y" & f == "x"
"""


def solver(name, space=None):
    return Solver(name, (name,), space=space or Space(), build=name)


def check_round_trips(tuned, others):
    space, rng = JointSpace([tuned, *others], 1, {}, 0), Random(0)
    components = [tuned.default, *(tuned.component(tuned.space.sample(rng)) for _ in range(40))]
    for component in components:
        encoded = space.encode((component,))
        encoded.check_valid_configuration()
        assert space.decode(encoded) == (component,)


@pytest.mark.parametrize("others", [[], [solver("other")]], ids=["alone", "several"])
def test_components_survive_encoding_exactly(read, others):
    for space in (read(EXPRESSIBLE), read(BEYOND), read_space(SAMPLES / "irace.txt")):
        check_round_trips(solver("s", space), others)


@pytest.mark.parametrize(
    "path", [SAMPLES / "old.pcs", bundled("spaces") / "clasp.pcs"], ids=["a", "b"]
)
def test_components_of_real_spaces_survive_encoding(path):
    check_round_trips(solver("s", read_space(path)), [solver("other")])


def test_configspace_activates_what_the_space_does(read):
    space = JointSpace([solver("s", read(EXPRESSIBLE))], 1, {}, 0)
    for drawn in space.configspace.sample_configuration(300):
        (component,) = space.decode(drawn)
        assert {name.removeprefix("0:0:") for name in drawn} == {"0:solver", *component.values}


@pytest.mark.parametrize("most", [0, 2000])
def test_what_configspace_cannot_express_still_holds(read, monkeypatch, most):
    monkeypatch.setattr(joint, "_MOST_CLAUSES", most)
    tuned = solver("s", read(BEYOND))
    space = JointSpace([tuned], 1, {}, 0)
    portfolios = [space.decode(drawn) for drawn in space.configspace.sample_configuration(300)]
    components = [component for portfolio in portfolios for component in portfolio]
    assert () in portfolios
    assert all(tuned.space.allows(component.configuration) for component in components)
    assert {c.values.get("e") for c in components} == {None, "x", "y"}


def test_slots_choose_solvers_or_none_and_threads_merge():
    space = JointSpace([solver("one"), solver("none")], 3, {"none": 2}, 0)
    portfolios = {space.decode(drawn) for drawn in space.configspace.sample_configuration(500)}
    shapes = {" ".join(sorted(f"{c.solver}{c.cores}" for c in p)) for p in portfolios}
    assert shapes == {"", "one1", "none1", "none2", "none1 one1", "none2 one1", "none1 none2"}
    assert all(space.decode(space.encode(p)) == p for p in portfolios)
