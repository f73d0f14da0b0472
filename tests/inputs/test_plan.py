import math
import sys
from pathlib import Path

import pytest

from acpp.core.component import digest
from acpp.core.errors import InputError
from acpp.session.request import Request
from acpp.session.scenario import make_scenario
from tests.inputs.samples import folder_of, write


def plan(*instances, **flags):
    return make_scenario(Request(**{"solver": ("clasp",), "instances": instances, **flags}))


def names(instances):
    return {instance.name for instance in instances}


def test_the_demo_set_is_the_same_everywhere_with_every_family_on_both_sides():
    demo = plan()
    assert (demo.rules.cutoff, demo.budget) == (2, 120)
    assert (
        digest([instance.content for instance in demo.setup.instances])
        == "a9b3b0880caab993f3f17b42"
    )
    for side in (demo.train, demo.test):
        assert len({name.split("-")[0] for name in names(side)}) == 6
        assert {instance.answer for instance in side} == {"sat", "unsat"}


def test_no_instance_changes_sides_as_the_set_grows(tmp_path):
    small = plan(folder_of(tmp_path, range(40)))
    large = plan(folder_of(tmp_path, range(200)))
    assert (small.rules.cutoff, small.budget, small.rules.par) == (60, 3600, 10)
    assert names(small.train) < names(large.train)
    assert set() < names(small.test) < names(large.test)
    assert 35 <= len(large.test) <= 65
    assert plan(str(tmp_path), holdout=0).test == ()


def test_no_test_instance_is_trained_on(tmp_path):
    train, test = folder_of(tmp_path / "a", [1, 2]), folder_of(tmp_path / "b", [2, 3])
    made = plan(train, test_instances=(test,))
    assert (names(made.train), len(made.test), made.overlap) == ({"f1.cnf"}, 2, ("a/f2.cnf",))
    assert plan(train, test_instances=(train,)).test == ()


@pytest.mark.parametrize(
    "flags",
    [
        {"k": 0},
        {"b": 9},
        {"holdout": 1},
        {"cutoff": math.nan},
        {"clock": "sun"},
        {"solver": ("",)},
        {"holdout": 0.5, "test_instances": ("demo",)},
    ],
    ids=str,
)
def test_a_bad_flag_is_named(flags):
    with pytest.raises(InputError, match=next(iter(flags))):
        plan(**flags)


def test_a_scenario_runs_from_anywhere_and_flags_override_it(tmp_path):
    folder_of(tmp_path / "data", [1, 2])
    write(tmp_path / "sets/train.txt", "data/f1.cnf\n")
    write(tmp_path / "sets/test.txt", "data/f2.cnf\n")
    write(tmp_path / "w.py", "")
    write(tmp_path / "w.pcs", "x {a,b} [a]\n")
    scenario = write(
        tmp_path / "scenarios/one/scenario.txt",
        f"algo = {sys.executable} w.py\nparamfile = w.pcs\ncutoff_time = 5\noverall_obj = mean\n"
        "wallclock_limit = 99\ninstance_file = sets/train.txt\ntest-instances sets/test.txt\n",
    )
    made = plan(solver=(), scenario=scenario, cutoff=7)
    assert (made.rules.cutoff, made.budget, made.rules.par) == (7, 99, 1)
    assert (made.solvers[0].directory, len(made.solvers[0].space)) == (tmp_path, 1)
    assert [Path(i.path) for i in made.setup.instances] == sorted(tmp_path.glob("data/*"))
    assert plan(scenario=scenario).solvers[0].name == "clasp"


def test_clustering_without_features_is_refused_before_anything_runs(tmp_path):
    solver = f"name = 's'\ncommand = ['{sys.executable}', '{{instance}}']\noutput = 'exit-code'\n"
    flags = {"solver": (str(write(tmp_path / "s.toml", solver)),), "holdout": 0}
    instance = write(tmp_path / "set" / "a.fzn", "solve it.\n")
    assert len(plan(str(instance.parent), **flags).train) == 1
    with pytest.raises(InputError, match="clustering needs --features"):
        plan(str(instance.parent), strategy="clustering", **flags)
