"""A real local cluster of two workers."""

import itertools
import os
import signal
import time
from dataclasses import replace
from functools import partial

import psutil
import pytest

from acpp.core.cores import usable_cores
from acpp.core.errors import AcppError, InputError, SolverError
from acpp.core.instance import Instance
from acpp.core.run import Rules, Run
from acpp.core.workload import Workload
from acpp.dispatch.connection import Connection
from acpp.dispatch.messages import Update, unpack
from acpp.dispatch.pool import open_pool
from tests import needs
from tests.dispatch import parts
from tests.dispatch.parts import PATIENCE, history_of, trials, until
from tests.launch.helpers import shell

pytestmark = pytest.mark.xdist_group("pool")


class Enough(Exception):
    pass


@pytest.fixture(scope="module")
def setup(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pool")
    return parts.sleeper(folder, a=0, b=0, c=0.05, long=800, once="800 0", twice="800 0")


@pytest.fixture(scope="module")
def shared(setup):
    with open_pool(setup, None, 2) as pool:
        yield pool


@pytest.fixture
def recorded(shared):
    runs = []
    shared.record = lambda batch: runs.extend(run for _, run in batch)
    return runs


@pytest.fixture
def pool(shared, recorded):
    until(lambda: parts.call(shared, abs, [0]) and shared.workers == 2)
    return shared


def instance(setup, key):
    return next(instance for instance in setup.instances if instance.key == key)


def test_measure_makes_every_trial_in_order(pool, setup, recorded):
    history, before, names = history_of(setup), pool.runs, ["a", "c", "b"] * 20
    runs = pool.measure(trials(setup, *names), history)
    assert [(run.instance, run.status) for run in runs] == [(name, "solved") for name in names]
    assert sorted(recorded) == sorted(runs) == sorted(history.runs)
    assert pool.runs - before == 60


def test_curves_reach_the_coordinator_and_the_mirrors(tmp_path):
    (tmp_path / "a").write_text("h 1 2 0\n3 -1 0\n2 -2 0\n")
    solver = shell("echo o 2; echo v 01; echo s SATISFIABLE")
    instances = (Instance("a", "a", "a", str(tmp_path / "a")),)
    setup, recorded = Workload((solver,), instances, "maxsat", Rules(60, 2**30)), []
    history = history_of(setup)
    with open_pool(setup, None, 1) as pool:
        pool.record = recorded.extend
        (run,) = pool.measure(trials(setup, "a"), history)
        mirrored = pool.configure(
            [lambda context, _: context.history.runs], history, 1, PATIENCE, 0
        )
    assert [cost for _, cost in run.curve] == [(2,)]
    assert recorded == [(solver.default, run)] and mirrored == [[[run]]]


def test_time_ends_a_measurement_and_its_solver(pool, setup):
    assert pool.measure(trials(setup, "long", "long", "long"), history_of(setup), 0.5) == []
    until(lambda: not parts.solvers_on(instance(setup, "long")))


def test_nothing_to_do(pool, setup):
    assert pool.measure([], history_of(setup)) == parts.call(pool, abs, []) == []
    assert pool.configure([parts.idle], history_of(setup), None, 0, 0) == [[]]


def test_map_keeps_order_and_limits_threads(pool):
    assert parts.call(pool, lambda x: x * x, range(9)) == [x * x for x in range(9)]
    assert parts.call(pool, os.getenv, ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"]) == ["1", "1"]


def test_runs_stream_during_a_long_run_and_an_error_in_tick_stops_it(pool, setup, recorded):
    history, long = history_of(setup), instance(setup, "long")

    def tick():
        if len(recorded) == 6 and len(parts.solvers_on(long)) >= 2:
            raise Enough

    task = partial(parts.run_all, setup.solvers[0].default, ["a", "b", "a", "long"])
    with pytest.raises(Enough):
        pool.configure([task], history, None, PATIENCE, 0, tick)
    assert len(history.runs) == 6
    until(lambda: not parts.solvers_on(long))


def test_workers_see_each_others_runs_and_flights(pool, setup):
    component = setup.solvers[0].default

    def watch(context, turn):
        while context.left():
            if context.history.row(component).get("a") and context.busy(component, "long"):
                assert not context.busy(component, "b")
                raise InputError("seen")
            time.sleep(0.02)

    tasks = [partial(parts.run_all, component, ["a", "long"]), watch]
    with pytest.raises(InputError, match="seen"):
        pool.configure(tasks, history_of(setup), 1, PATIENCE, 0)


def test_mirrors_get_only_what_is_new_and_stay_exact(pool, setup, monkeypatch):
    published, ask = [], Connection.ask

    def spy(self, handler, **arguments):
        if handler == "publish":
            published.append(unpack(arguments["post"]))
        return ask(self, handler, **arguments)

    def look(context, turn):
        evidence = context.history.evidence
        return sorted(context.history.runs), evidence.banned, dict(evidence.proven)

    monkeypatch.setattr(Connection, "ask", spy)
    history, component = history_of(setup), setup.solvers[0].default
    history.add(component, Run(component.key, "c", "censored", 1, 1))
    pool.configure([partial(parts.run_all, component, "abab")], history, None, PATIENCE, 0)
    measured = pool.measure(trials(setup, "c"), history)
    history.evidence.ban("liar")
    history.evidence.learn("b", "sat")
    for _ in range(2):
        [seen] = pool.configure([look], history, None, PATIENCE, 0)
        assert seen == [(sorted(history.runs), {"liar"}, {"b": "sat"})] * 2
    assert len(history.runs) == 10
    assert published[1:] == [Update([(component, *measured)], {"liar"}, {"b": "sat"})]
    assert pool.configure([look], history_of(setup), 1, PATIENCE, 0) == [[([], set(), {})]]


def test_more_turns_than_workers_share_the_time(pool, setup):
    results = pool.configure([lambda b, turn: (turn, b.left())] * 2, history_of(setup), 3, 900, 7)
    for turns in results:
        assert sorted((turn.index, turn.count) for turn, _ in turns) == [(0, 3), (1, 3), (2, 3)]
        assert all(200 < left <= 300 for _, left in turns)
    assert len({turn.seed for turns in results for turn, _ in turns}) == 6


def test_errors_arrive_as_themselves(pool, setup, capfd):
    def refuse(_):
        raise InputError("bad", "file", 3)

    with pytest.raises(InputError) as caught:
        parts.call(pool, refuse, [0])
    assert str(caught.value) == "file:3: bad"
    broken = replace(setup.solvers[0], name="broken", build="b", command=("/no/such/program",))
    pool.add(solvers=[broken])
    with pytest.raises(SolverError, match="/no/such/program"):
        pool.measure(trials(replace(setup, solvers=(broken,)), "a"), history_of(setup))
    with pytest.raises(ZeroDivisionError):
        pool.configure([lambda context, turn: 1 / 0], history_of(setup), 1, PATIENCE, 0)
    assert capfd.readouterr().err == ""


def test_a_wide_run_has_its_cores_to_itself(pool, setup):
    if usable_cores() < 2:
        needs.lacking("needs two cores")
    log = instance(setup, "a").path.removesuffix("a") + "sleeper.sh.log"
    os.truncate(log, 0) if os.path.exists(log) else None
    mixed = (trials(setup, "c", cores=2) + trials(setup, "c", "c")) * 4
    assert pool.widest == 2
    assert len(pool.measure(mixed, history_of(setup))) == 12
    with open(log) as lines:
        in_use = list(itertools.accumulate(int(line.replace(" ", "")) for line in lines))
    assert max(in_use) == 2
    with pytest.raises(AcppError, match=r"3 threads.*the most is 2"):
        pool.measure(trials(setup, "a", cores=3), history_of(setup))


@pytest.mark.parametrize("key", ["once", "twice"])
def test_a_killed_worker_costs_only_its_run(pool, setup, recorded, key):
    victims, history = [], history_of(setup)

    def tick():
        called = os.path.exists(instance(setup, key).path + ".called")
        if called and not victims:
            victims.extend(parts.solvers_on(instance(setup, key)))
            parts.kill_worker_of(victims[0])

    if key == "once":
        pool.measure(trials(setup, key), history, tick=tick)
    else:
        task = partial(parts.run_all, setup.solvers[0].default, [key])
        assert len(pool.configure([task], history, 1, PATIENCE, 0, tick)[0]) == 1
    assert [(run.instance, run.status) for run in recorded] == [(key, "solved")]
    until(lambda: parts.gone(victims))


def test_work_that_always_kills_its_worker_ends(pool, monkeypatch):
    monkeypatch.setattr("acpp.dispatch.pool.MOST_LOSSES", 3)
    with pytest.raises(AcppError, match="3 workers in a row"):
        parts.call(pool, os._exit, [1])


def test_the_workers_come_back_when_their_parent_is_killed(pool):
    [worker] = parts.call(pool, parts.process_id, [0])
    waited, host = pool.waited, psutil.Process(worker).parent()
    family = host.children(recursive=True)
    host.kill()
    until(lambda: parts.gone(family))
    assert parts.call(pool, abs, [-1]) == [1]
    assert pool.waited > waited


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "sigkill"])
def test_a_local_cluster_is_private_quiet_and_ends_with_its_coordinator(tmp_path, number):
    with parts.Coordinator(tmp_path) as coordinator:
        family = coordinator.family()
        ports = parts.listening([psutil.Process(coordinator.process.pid), *family])
        assert [port.ip for port in ports] == ["127.0.0.1"] * 2  # scheduler and worker; no HTTP
        output, errors = coordinator.end(number)
        if number == signal.SIGINT:
            assert (coordinator.process.returncode, output) == (130, "short\n")
            assert parts.gone(family)
        assert errors == ""
        until(lambda: parts.gone(family))


def test_more_workers_than_cores_are_allowed_with_a_warning(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("acpp.dispatch.starters.usable_cores", lambda: 1)
    with open_pool(parts.sleeper(tmp_path), None, 2) as pool:
        assert pool.workers == 2
    assert "2 workers share 1 usable core" in caplog.text
