"""Against a real SLURM."""

import json
import os
import signal
import subprocess
import sys

import pytest

from acpp.core.errors import AcppError
from acpp.core.files import cache_folder
from acpp.dispatch.pool import open_pool
from tests import mocks, needs
from tests.dispatch import daemons, parts
from tests.dispatch.daemons import queue
from tests.dispatch.parts import until

pytestmark = pytest.mark.xdist_group("slurm")


@pytest.fixture(scope="module", autouse=True)
def slurm():
    with pytest.MonkeyPatch.context() as patch, daemons.slurm(patch):
        yield


def jobs(folder, count, cores, more="", wait=3600):
    text = f'type = "slurm"\njobs = {count}\nlisten = "127.0.0.1"\nwait = {wait}\n'
    return parts.cluster_file(folder, f'{text}[job]\ncores = {cores}\nmemory = "1GB"\n{more}')


def test_parhydra_with_clasp(tmp_path):
    needs.program("clasp")
    for group in mocks.GROUPS:
        mocks.write_instance(tmp_path / "instances" / f"{group}.cnf", group, 0)
    flags = "--solver clasp --k 2 --instances instances --holdout 0 --cutoff 5 --budget 8 --json"
    command = [sys.executable, "-m", "acpp", "parhydra", *flags.split()]
    done = subprocess.run(
        [*command, "--cluster", jobs(tmp_path, 1, 2)], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["runs"] > 0
    solve = [tmp_path / "acpp-out" / "solve", tmp_path / "instances" / "a.cnf"]
    assert subprocess.run(solve, capture_output=True).returncode == 10
    until(lambda: not queue())


def test_an_ended_allocation_is_replaced_and_costs_no_time(tmp_path, monkeypatch):
    monkeypatch.setattr("acpp.dispatch.starters.JOB_SILENCE", 1.0)
    setup, victims = parts.sleeper(tmp_path, once="800 0"), []

    def tick():
        if not victims and (tmp_path / "once.called").exists():
            victims.extend(parts.solvers_on(setup.instances[0]))
            daemons.output("scancel", *queue())

    with open_pool(setup, jobs(tmp_path, 1, 1)) as pool:
        [keys] = (cache_folder() / "jobs").glob("keys-*")
        assert os.stat(keys).st_mode & 0o077 == 0
        waited, table = pool.waited, parts.history_of(setup)
        pool.measure(parts.trials(setup, "once"), table, tick=tick)
        assert [run.status for run in table.runs] == ["solved"]
        # SLURM signals one process after another, so the old worker may yet have made the run.
        until(lambda: parts.call(pool, abs, [0]) and pool.waited > waited)
    assert not keys.exists()
    until(lambda: parts.gone(victims) and not queue())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "sigkill"])
def test_queued_jobs_are_cancelled(tmp_path, number):
    with parts.Coordinator(tmp_path, jobs(tmp_path, 3, 2)) as coordinator:
        family = coordinator.family()
        until(lambda: sorted(queue().values()) == ["PENDING", "PENDING", "RUNNING"])
        assert {port.ip for port in parts.listening(family)} == {"127.0.0.1"}
        assert coordinator.end(number)[1] == ""
        until(lambda: parts.gone(family) and not queue())
    assert not list((cache_folder() / "jobs").glob("keys-*"))


def test_the_wait_is_shown_and_bounded(tmp_path):
    held, shown = jobs(tmp_path, 1, 1, 'job-extra-directives = ["--hold"]', wait=1), []
    waiting = open_pool(parts.sleeper(tmp_path), held, None, shown.append)
    with pytest.raises(AcppError, match="no worker came within 1s"), waiting:
        pass
    assert {progress.stage for progress in shown} == {"waiting for workers"}
    until(lambda: not queue())


def test_a_refused_job_stops_at_once(tmp_path):
    refused = open_pool(parts.sleeper(tmp_path), jobs(tmp_path, 1, 1, 'queue = "nowhere"'))
    with pytest.raises(AcppError, match=r"(?i)invalid partition"), refused:
        pass


def test_a_job_that_is_cancelled_while_pending_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr("acpp.dispatch.starters.QUEUE_POLL", 0.2)
    held, seen = jobs(tmp_path, 1, 1, 'job-extra-directives = ["--hold"]'), []

    def show(progress):
        for job in queue().keys() - seen:
            daemons.output(*(["scontrol", "release"] if seen else ["scancel"]), job)
            seen.append(job)

    with open_pool(parts.sleeper(tmp_path), held, None, show) as pool:
        assert (parts.call(pool, abs, [-1]), len(seen), pool.memory) == ([1], 2, 10**9)
    until(lambda: not queue())


def test_jobs_that_keep_dying_stop_the_search_with_their_output(tmp_path, monkeypatch):
    monkeypatch.setattr("acpp.dispatch.starters.QUEUE_POLL", 0.2)
    dying = jobs(tmp_path, 1, 1, 'job-script-prologue = ["echo no such module >&2", "exit 1"]')
    failure = pytest.raises(AcppError, match=r"3 jobs in a row.*\n> no such module")
    with failure, open_pool(parts.sleeper(tmp_path), dying):
        pass
    until(lambda: not queue())
