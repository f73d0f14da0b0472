"""Answers without a certificate. The mock states its times, so no load can change a result."""

import json

import pytest

from acpp.commands.evaluate import evaluate
from acpp.core.workload import Trial
from acpp.evaluation.assessment import assess
from acpp.nightly.comparison import compare
from acpp.report.results_file import read_results
from acpp.report.verdict import judge
from acpp.session.scenario import make_scenario
from acpp.session.session import open_session
from acpp.session.state import write_state
from acpp.solvers.portfolio import read_portfolio
from tests.report.scripted import deliver_modes, scripted_request, write_instances

_WRAPPER = """\
set -- $(sed -n "s/^c $1 //p" "$2") MODEL 1
[ "$1" = MODEL ] && printf 's SATISFIABLE\\nv 1 0\\n' && set -- SAT "$2"
echo "Result of this algorithm run: $1, $2, 0, 0, 1"
"""


def plan_of(folder, train, test=()):
    request = scripted_request(folder, train, test, cutoff=10)
    (folder / "mock.sh").write_text(_WRAPPER)
    file = folder / "mock.toml"
    file.write_text(file.read_text().replace('"dimacs"', '"aclib"'))
    return make_scenario(request)


def assessed(scenario):
    with open_session(scenario) as session:
        return assess(session, deliver_modes(session, "a"))


@pytest.mark.parametrize("claim", ["UNSAT", "SAT"])
def test_only_what_the_default_confirms_within_ten_cutoffs_is_a_gain(tmp_path, claim):
    slow, never = ({"a": f"{claim} 1", "plain": f"{claim} {time}"} for time in (95, 105))
    scenario = plan_of(tmp_path, [{}], [slow] * 2 + [never] * 3)
    results = assessed(scenario)
    scores = results.summary()["test"]
    assert (scores["portfolio"]["par1"], scores["default"]["par1"]) == (6.4, 10)
    assert scores["portfolio"]["exact"] and len(results.test.unconfirmed) == 3
    assert "0 timeouts and 3 unconfirmed against 5" in judge(results).headline
    assert read_results(scenario.out).test == results.test
    assert assessed(scenario).runs == 0


def test_a_longer_run_with_a_model_exposes_a_lie_on_a_training_instance(tmp_path):
    scenario = plan_of(tmp_path, [{"a": "UNSAT 1", "plain": "MODEL 50"}])
    with open_session(scenario) as session:
        delivery = deliver_modes(session, "a")
        session.pool.measure([Trial(*delivery.portfolio, scenario.train[0].key, 10)], session.train)
        results = assess(session, delivery)
    assert read_portfolio(scenario.out / "portfolio.json").components == (
        scenario.solvers[0].default,
    )
    assert "faster" not in judge(results).text


def test_evaluate_gives_no_credit_for_what_stays_unconfirmed(tmp_path):
    scenario = plan_of(tmp_path, [{}])
    with open_session(scenario) as session:
        deliver_modes(session, "a")
    write_state(scenario.out, scenario.fresh)
    scripts = [{"a": "UNSAT 1", "plain": f"UNSAT {time}"} for time in (25, 500, 500)]
    new = write_instances(tmp_path / "new", scripts)
    (tmp_path / "answers.csv").write_text("new02.cnf,unsat\n")
    for answers, par1 in ((None, 7), (tmp_path / "answers.csv", 4)):
        found = evaluate(scenario.out, [new], without=["default"], answers=answers, workers=1)
        rows = json.loads(json.dumps(found.summary()))["test"]
        assert (rows["portfolio"]["par1"], rows["solo"]["par1"]) == (par1, par1)
        assert "new01.cnf" in found.notes[-1] and not found.withdrawn


@pytest.mark.parametrize(("seconds", "wins"), [(50, True), (500, False)])
def test_a_promotion_needs_confirmed_answers(tmp_path, seconds, wins):
    scenario = plan_of(tmp_path, [{}], [{"a": "UNSAT 1", "plain": f"UNSAT {seconds}"}] * 6)
    solver = scenario.solvers[0]
    with open_session(scenario) as session:
        challenger = (solver.component((("mode", "a"),)),)
        comparison = compare(session, (solver.default,), challenger, lambda: None)
    assert (comparison.instances, comparison.wins(0.05)) == (6, wins)
