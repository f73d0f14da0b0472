import logging
from math import inf
from random import Random

import numpy as np
import pytest

from acpp.configurators.smac.facade import Forest
from acpp.configurators.smac.joint import JointSpace
from acpp.configurators.smac.local_search import ConditionalLocalSearch
from acpp.configurators.stock.run import SmacRun
from acpp.configurators.stock.whole_race import WholeRace
from acpp.configurators.subproblem import Subproblem
from acpp.core.instance import Instance
from acpp.core.run import Rules, Run
from acpp.core.run_history import RunHistory
from acpp.core.solver import Solver
from acpp.core.space import Space
from acpp.core.worker_context import RunIdentity, TimeIsUp

INSTANCES = tuple(f"{group}{number}" for group in "ab" for number in range(3))
MODES = "mode {plain,a,b} [plain]\n"


class SimulatedBench:
    """Allows a number of runs, whose times come from a function."""

    def __init__(self, time, runs=10_000):
        known = [Instance(name, name, name, name, answer="sat") for name in INSTANCES[1:]]
        self.history = RunHistory([Instance(*[INSTANCES[0]] * 4), *known], Rules(10.0, 2**30))
        self.made, self._time, self._runs = [], time, runs

    def left(self):
        return 1e9 if len(self.made) < self._runs else 0.0

    def run(self, component, instance, cap):
        if not self.left():
            raise TimeIsUp
        time, fault = self._time(component, instance), component.values.get("fault")
        if fault in ("crash", "lie"):
            status, verdict = ("solved", "unsat") if fault == "lie" else ("crashed", "")
            run = Run(component.key, instance, status, 0.001, cap, verdict)
        elif time <= cap:
            run = Run(component.key, instance, "solved", time, cap, "sat", verified=True)
            run = run._replace(memory=component.cores * self.history.rules.memory)
        else:
            run = Run(component.key, instance, "censored", cap, cap)
        self.history.add(component, run)
        self.made.append(run)
        return run


def by_group(component, instance):
    return 0.1 if component.values.get("mode") == instance[0] else 5.0


def solver(space, name="s"):
    return Solver(name, (name,), space=space, build=name)


def mode(tuned, value):
    return tuned.component(tuned.space.complete({"mode": value}))


def search(worker, solvers, slots=1, fixed=(), starts=(), features=None, threads=None):
    subproblem = Subproblem(
        tuple(solvers), slots, fixed, INSTANCES, starts, features or {}, threads or {}
    )
    return SmacRun(subproblem)(worker, RunIdentity(1, 0, 1))


@pytest.mark.parametrize("slots, fixed, expected", [(1, "a", "b"), (2, "", "ab")])
def test_it_finds_what_complements_the_rest_and_no_faults(read, slots, fixed, expected):
    faults = "fault {no,crash,lie} [no]\nfault | mode == plain"
    tuned = solver(read(MODES + faults))
    found = search(SimulatedBench(by_group), [tuned], slots, tuple(mode(tuned, m) for m in fixed))
    assert sorted(component.values["mode"] for component in found) == list(expected)


def test_a_slot_that_only_crashes_is_left_free(read):
    tuned = solver(read(MODES + "fault {no,crash} [no]"))
    crashing = tuned.component(tuned.space.complete({"fault": "crash"}))
    starts = (mode(tuned, "a"), crashing)
    worker = SimulatedBench(by_group, runs=2)
    assert search(worker, [tuned], slots=2, starts=starts) == starts[:1]


def test_two_slots_find_a_solver_that_needs_two_threads():
    def time(component, instance):
        return {("threaded", 1): 9.0, ("threaded", 2): 0.1}.get(
            (component.solver, component.cores), 5
        )

    solvers = [solver(Space()), solver(Space(), "threaded")]
    for slots, expected in ((1, ("s", 1)), (2, ("threaded", 2))):
        (found,) = search(SimulatedBench(time), solvers, slots, threads={"threaded": 2})
        assert (found.solver, found.cores) == expected


def test_it_improves_in_an_endless_space_and_leaves_no_trace(read, tmp_path, monkeypatch, caplog):
    tuned = solver(read("x [0,1] [1]\nh {a,b} [a]\ny [0,1] [0.5]\ny | h == b\n{ x < 0.1 }"))
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "empty"))
    caplog.set_level(logging.INFO)
    rng = Random(0)
    features = {instance: tuple(rng.random() for _ in range(9)) for instance in INSTANCES}
    worker = SimulatedBench(lambda component, _: 9 * component.values["x"], runs=120)
    (found,) = search(worker, [tuned], features=features)
    assert 0.1 <= found.values["x"] < 0.4
    assert all(tuned.space.allows(c.configuration) for c in worker.history.components.values())
    assert {run.cap for run in worker.made} == {10.0}
    assert not list((tmp_path / "empty").iterdir()) and not caplog.records


def test_it_starts_from_the_starts_and_returns_them_without_time(read):
    tuned = solver(read(MODES))
    for runs in (0, 1):
        worker = SimulatedBench(by_group, runs)
        assert search(worker, [tuned], starts=(mode(tuned, "b"),)) == (mode(tuned, "b"),)
    assert worker.made[0].component == mode(tuned, "b").key


def test_it_ignores_the_runs_of_others(read):
    tuned = solver(read(MODES))
    alone, informed = SimulatedBench(by_group, 5), SimulatedBench(by_group, 5)
    for instance in INSTANCES:
        known = mode(tuned, "a")
        informed.history.add(known, Run(known.key, instance, "solved", 0.001, 10.0, "sat"))
    assert search(alone, [tuned]) == search(informed, [tuned])
    assert alone.made == informed.made


def test_an_incumbent_that_turns_out_to_lie_is_dropped(read):
    tuned = solver(read("fault {no,lie} [no]"))
    liar = tuned.component((("fault", "lie"),))
    assert search(SimulatedBench(by_group), [tuned], starts=(liar,)) == (tuned.default,)


def test_an_empty_space_and_a_default_that_solves_nothing():
    tuned = solver(Space())
    assert search(SimulatedBench(lambda *_: inf), [tuned], slots=2) == (tuned.default,)
    assert search(SimulatedBench(by_group), [tuned], fixed=(tuned.default,)) == ()


@pytest.mark.parametrize("fixed, new, most", [(3, 1, 1.05), (2, 2, 1.25), (0, 4, 2)])
def test_a_race_finds_the_winners_time_at_a_bounded_cost(fixed, new, most):
    def time(component, instance):
        rng = Random(component.key + instance)
        return 3 ** (INSTANCES.index(instance) - 3) * rng.lognormvariate(0, 1.5)

    worker, tuned = SimulatedBench(time), solver(Space())
    race, real = WholeRace(worker), 0.0
    for trial in range(300):
        numbers = [*range(fixed), *(100 * (trial + 1) + slot for slot in range(new))]
        portfolio = tuple(tuned.component((("n", number),)) for number in numbers)
        instance = INSTANCES[trial % len(INSTANCES)]
        fastest = min(time(component, instance) for component in portfolio)
        assert race.time(portfolio, instance) == (fastest if fastest <= 10 else inf)
        real += len(portfolio) * min(fastest, 10)
    assert 0.95 < sum(run.time for run in worker.made) / real < most


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_forest_predicts_the_log_of_the_mean_cost_over_the_instances(read):
    space = JointSpace([solver(read(MODES + "x [0,1] [0]\nx | mode == a"))], 1, {}, 0).configspace
    forest = Forest(space, {"easy": [0.0], "hard": [1.0]}, 0)
    vectors = np.array([drawn.get_array() for drawn in space.sample_configuration(400)])
    hard = np.arange(400)[:, None] % 2
    forest.train(np.hstack([vectors, hard]), np.log(1 + 8.0 * hard))
    # The mean of the logs would be log(3).
    assert np.median(forest.predict_marginalized(vectors)[0]) == pytest.approx(np.log(5))


def test_the_local_search_moves_although_a_parameter_is_inactive(read):
    text = (
        "".join(f"p{n} {{no,yes}} [no]\n" for n in range(4))
        + "x [0,1] [0]\ny {a,b} [a]\nx | y == b"
    )
    joint = JointSpace([solver(read(text))], 1, {}, 0)

    def acquisition(configurations):
        return np.array([[list(dict(each).values()).count("yes")] for each in configurations])

    search = ConditionalLocalSearch(joint.configspace, acquisition)
    [(value, _)] = search._search([joint.configspace.get_default_configuration()])
    assert value == 4
