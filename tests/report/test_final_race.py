from math import inf

import pytest

from acpp.core.cores import usable_cores
from acpp.core.quality import Behaviour
from acpp.core.trials import open_trials
from acpp.evaluation import forms
from acpp.evaluation.final_race import Standing, budget_share, race
from acpp.evaluation.forms import Form, challengers, restarts
from acpp.report.grades import Grades
from acpp.session.request import Request
from acpp.session.scenario import make_scenario
from acpp.session.session import open_session
from tests.report.samples import QUALITY, found
from tests.report.scripted import scripted_request, write_objectives, write_optimiser

two_cores = pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")
LEADER = Behaviour(((1, (5,)),))


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (Behaviour(), True),
        (Behaviour(((0.5, (7,)),)), True),
        (Behaviour(((0.5, (5,)),)), False),
        (Behaviour(((0.5, (7,)), (2, (5,)))), False),
        (Behaviour(((0.5, (7,)), (3, (5,)))), True),
        (Behaviour(((1.5, (4,)),), 2), False),
        (Behaviour(((0.5, (5,)), (9, (4,))), 9), False),
    ],
    ids=["nothing", "behind", "level", "catches-up", "late", "proof", "level-until-the-proof"],
)
def test_a_restart_needs_a_component_that_is_behind_and_silent(other, expected):
    assert restarts([LEADER, other], after=2, cutoff=10) == expected


@pytest.mark.parametrize(
    ("costs", "leads"),
    [
        ([4, 4, 5], True),
        ([4, 4, 4, 6], True),
        ([4, 5, 5], False),
        ([4, 4, 6, 6], False),
        ([4, 4], False),
    ],
)
def test_a_form_has_to_gain_on_several_instances(costs, leads):
    form, chosen = (found(*(({1: c}, inf) for c in side)) for side in (costs, [5] * len(costs)))
    standing = Standing(Grades({"form": form, "chosen": chosen}, QUALITY))
    assert standing.leads("form", "chosen") == leads


def raced(session, modes, seconds=600):
    """Only the first component has solo runs."""
    scenario, train = session.scenario, session.train
    portfolio = tuple(scenario.solvers[0].component((("mode", mode),)) for mode in modes)
    session.pool.measure(open_trials(train, portfolio[:1], train.instances), train)
    chosen = Form("independent processes", portfolio, scenario.solvers)
    others = list(challengers(train, scenario.problem, chosen))
    return race(session, chosen, others, seconds, lambda: None)


@two_cores
def test_bounds_are_shared_where_real_launchers_gain_by_it(tmp_path, monkeypatch):
    monkeypatch.setattr(forms, "threshold", lambda rules: 0.01)
    request = Request(
        solver=(write_optimiser(tmp_path, "a, prover"),),
        instances=(write_objectives(tmp_path / "train", "a", (1, 2, 3)),),
        holdout=0,
        k=2,
        cutoff=60,
        workers=2,
        out=tmp_path,
    )
    with open_session(make_scenario(request)) as session:
        assert budget_share(session) == 0.15
        winner, note = raced(session, ("a", "prover"))
    assert winner.bound_sharing == 0.01 and "1.000 against 0.750 on 3 instances" in note


@two_cores
@pytest.mark.parametrize(
    ("script", "left", "words"),
    [
        ({"a": "crowded", "b": "hog"}, 1, "has only 1 core"),
        ({"a": "crash"}, 2, "on 6 instances"),  # after which a hopeless form is left out
        ({"a": "crash", "b": "unsat", "plain": "solve"}, 2, "voided"),
    ],
    ids=["contention", "complementary", "liar"],
)
def test_fewer_components_win_only_if_they_get_in_each_others_way(tmp_path, script, left, words):
    size = 8 if words.startswith("on") else 3
    with open_session(make_scenario(scripted_request(tmp_path, [script] * size, workers=2))) as s:
        defaults = s.train.defaults if "plain" in script else ()
        s.pool.measure(open_trials(s.train, defaults, s.train.instances), s.train)
        winner, note = raced(s, "ab")
        assert s.train.barred(winner.portfolio[-1]) == ("plain" in script)
        if left == 1:
            assert "too little time" in raced(s, "ab", seconds=0)[1]
    assert len(winner.portfolio) == left and words in note
