"""Stages that overlap, so that no worker waits for the coordinator or for the slowest run."""

from functools import partial

import pytest

from acpp.dispatch.pool import open_pool
from tests.dispatch import parts
from tests.dispatch.parts import PATIENCE, history_of, trials, until

pytestmark = pytest.mark.xdist_group("overlap")


@pytest.fixture(scope="module")
def setup(tmp_path_factory):
    return parts.sleeper(tmp_path_factory.mktemp("overlap"), short=0.02, long=800)


@pytest.fixture(scope="module")
def pool(setup):
    with pytest.MonkeyPatch.context() as patch, open_pool(setup, None, 2) as opened:
        patch.setattr("acpp.dispatch.pool.OVERLAPPING", 2)
        yield opened


def endless(component, instance, context, turn):
    while context.left():
        context.run(component, instance, 900)


def until_runs(count, context, turn):
    while len(context.history.runs) < count and context.left():
        pass
    return len(context.history.runs)


def test_a_free_worker_does_spare_work_and_makes_way_between_two_runs(pool, setup, tmp_path):
    history, spare = history_of(setup), partial(endless, setup.solvers[0].default, "short")
    [[seen]] = pool.configure([partial(until_runs, 5)], history, 1, PATIENCE, 0, spare=[spare])
    assert seen >= 5

    def both(context, turn):
        """Ends only if the other worker takes the other turn meanwhile."""
        (tmp_path / str(turn.index)).touch()
        until(lambda: len(list(tmp_path.iterdir())) == 2)
        return context.left()

    [left] = pool.configure([both], history, None, 3600, 0)
    assert min(left) > 3000  # the spare task was not waited out, which takes a quarter


def test_a_run_outlasts_its_step_but_not_a_measurement(pool, setup, monkeypatch):
    monkeypatch.setattr("acpp.dispatch.stage._OVERTIME_SHARE", 1000)
    history, task = history_of(setup), partial(endless, setup.solvers[0].default, "long")
    assert pool.configure([task], history, None, 0.3, 0, spare=[task]) == [[]]
    until(lambda: len(parts.solvers_on(setup.instances[1])) == 2)
    assert len(pool.measure(trials(setup, "short", "short"), history)) == 2
    until(lambda: not parts.solvers_on(setup.instances[1]))


def test_a_long_spare_run_is_not_waited_for(pool, setup):
    history, task = history_of(setup), partial(endless, setup.solvers[0].default, "long")
    pool.configure([lambda *_: 1], history, 1, 3600, 0, spare=[task])
    until(lambda: parts.solvers_on(setup.instances[1]))
    assert len(pool.configure([parts.idle], history, None, 3, 0)[0]) == 2
