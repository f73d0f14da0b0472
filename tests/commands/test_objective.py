"""From the flag to portfolio.json, with clasp on small covering problems."""

from dataclasses import replace
from random import Random

import pytest

from acpp.cli.display import describe
from acpp.commands.searching import search
from acpp.core.errors import InputError
from acpp.session.request import Request
from acpp.session.resuming import resume
from acpp.session.scenario import make_scenario
from acpp.session.session import open_session
from acpp.solvers.portfolio import read_portfolio
from tests.needs import program


def covering(tmp_path, objective=True, **flags):
    program("clasp")
    (folder := tmp_path / "instances").mkdir(exist_ok=True)
    for seed in range(3):
        rng, names = Random(seed), [f"x{n}" for n in range(1, 9)]
        lines = ["* #variable= 8 #constraint= 10"]
        lines += ["min: " + " ".join(f"+{rng.randint(1, 9)} {x}" for x in names) + " ;"] * objective
        lines += ["+1 {} +1 {} >= 1 ;".format(*rng.sample(names, 2)) for _ in range(10)]
        (folder / f"{seed}.opb").write_text("\n".join(lines) + "\n")
    given = {"solver": ("clasp",), "instances": (str(folder),), "out": tmp_path / "out"}
    return Request(k=2, holdout=0, cutoff=2, budget=3, workers=1, **given, **flags)


@pytest.mark.parametrize(("optimising", "default"), [(True, "quality"), (False, "runtime")])
def test_the_default_follows_the_problem(tmp_path, optimising, default):
    assert make_scenario(covering(tmp_path, optimising)).rules.objective == default


@pytest.mark.parametrize(
    ("optimising", "flags", "cause"),
    [
        (False, {"objective": "anytime"}, "is for optimisation"),
        (True, {"objective": "speed"}, "one of runtime, quality, anytime"),
        (True, {"par": 2}, "--par goes with --objective runtime"),
        (True, {"share": True}, "--share is for decision problems"),
    ],
    ids=["decision", "unknown", "par", "share"],
)
def test_what_makes_no_sense_is_refused(tmp_path, optimising, flags, cause):
    with pytest.raises(InputError, match=cause):
        make_scenario(replace(covering(tmp_path, optimising), **flags))


def test_a_solver_whose_costs_are_not_read_is_tuned_for_runtime(tmp_path):
    text = 'name = "mute"\ncommand = ["true", "{instance}"]\noutput = "exit-code"\n'
    (file := tmp_path / "mute.toml").write_text(text)
    request = replace(covering(tmp_path), solver=("clasp", str(file)))
    assert make_scenario(request).rules.objective == "runtime"
    with pytest.raises(InputError, match="--objective quality needs the costs of mute"):
        make_scenario(replace(request, objective="quality"))


def test_a_search_shows_records_and_resumes_under_its_objective(tmp_path):
    request, shown = replace(covering(tmp_path), objective="anytime"), []
    request.out.mkdir()
    with open_session(make_scenario(request), shown.append) as session:
        delivery = search(session)
        runs = session.pool.runs
        assert search(session).portfolio == delivery.portfolio
        assert session.pool.runs == runs
    assert "best area" in describe(shown[-1])
    saved = read_portfolio(request.out / "portfolio.json")
    assert (saved.rules.objective, saved.problem.optimising) == ("anytime", True)
    assert (saved.components, saved.bound_sharing) == (delivery.portfolio, None)
    with pytest.raises(InputError, match="--objective was anytime and is now quality"):
        resume(make_scenario(replace(request, objective=None)))


def test_features_are_sought_once_even_where_they_fail(tmp_path, caplog):
    (table := tmp_path / "features.csv").write_text("instance,size\n0.opb,1\n1.opb,2\n")
    scenario = make_scenario(covering(tmp_path, features=table))
    with open_session(scenario) as session:
        session.features(scenario.train[1:])
        features = session.features(scenario.train)
    assert features.failed == (scenario.train[2].key,)
    assert [features.rows[instance.key] for instance in scenario.train[:2]] == [(1,), (2,)]
    assert caplog.text.count("no features for") == 1
