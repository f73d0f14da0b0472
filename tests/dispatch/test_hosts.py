"""Five hosts that share no file with the coordinator, and fail in five ways."""

import time
from collections import Counter

import dask
import pytest

from acpp.core.instance import Instance
from acpp.core.run import Rules
from acpp.core.workload import Workload
from acpp.dispatch.pool import open_pool
from acpp.solvers.loading import load_solvers
from tests import mocks, needs
from tests.dispatch import parts
from tests.dispatch.hosts import hosts
from tests.dispatch.parts import PATIENCE, history_of, trials, until


def wrapped_clasp(folder, log):
    """It fails on a full disk, and without the file beside it."""
    (folder / "wrap.sh").write_text(
        f'#!/bin/sh\nset -e\n. "${{0%/*}}/pause.sh"\nhostname >> {log}\n'
        'echo note > "$TMPDIR/$$"\nrm "$TMPDIR/$$"\nexec "$@"\n'
    )
    (folder / "wrap.sh").chmod(0o755)
    (folder / "pause.sh").write_text("sleep 0.2\n")
    (folder / "wrapped.toml").write_text(
        f'name = "wrapped"\ncommand = ["{needs.program("clasp")}", "{{instance}}"]\n'
        'through = ["./wrap.sh"]\nfiles = ["pause.sh"]\nversion = ["clasp", "--version"]\n'
        'output = "clasp"\n'
    )
    return load_solvers([folder / "wrapped.toml"], "sat")


@pytest.mark.parametrize("transport", ["ssh", "address"])
def test_no_run_is_lost_or_held_against_the_solver(tmp_path, monkeypatch, caplog, transport):
    monkeypatch.setattr("acpp.dispatch.starters.SSH_RETRY", 2)
    monkeypatch.setattr("acpp.dispatch.starters.SSH_PATIENCE", 5)
    (private := tmp_path / "private").mkdir()
    (log := tmp_path / "log").touch()
    names = [f"i{number}.cnf" for number in range(40)]
    for number, name in enumerate(names):
        mocks.write_instance(private / name, "a", number)
    instances = tuple(Instance(name, name, name, str(private / name)) for name in names)
    setup = Workload(wrapped_clasp(private, log), instances, "sat", Rules(60, 2**30))
    history, component, struck = history_of(setup), setup.solvers[0].default, []

    def task(context, turn):
        for name in names[turn.index :: turn.count]:
            context.run(component, name, 60)
        return turn.index

    def tick():
        if not struck and len(set(log.read_text().split())) == 4:
            struck.append(network.strike())

    with hosts(tmp_path, private, transport) as network:
        with (
            dask.config.set({"distributed.comm.timeouts.tcp": "11s"}),
            open_pool(setup, network.file) as pool,
        ):
            until(lambda: parts.call(pool, abs, [0]) and pool.workers == 4)
            assert min(parts.call(pool, lambda _: time.time(), range(4))) < time.time() - 86400
            [finished] = pool.configure([task], history, 4, PATIENCE, 0, tick)
            assert struck and sorted(finished) == [0, 1, 2, 3]
            assert {run.instance for run in history.runs} == set(names)

            until(lambda: parts.call(pool, abs, [0]) and pool.workers == 2)
            log.write_text("")
            assert len(pool.measure(trials(setup, *names[:8]), history)) == 8
            assert Counter(log.read_text().split()).keys() == {"behind", "late"}
        assert {(run.status, run.verified) for run in history.runs} == {("solved", True)}
        assert "No space left" in caplog.text or "disk is full" in caplog.text
        assert list(network.disk("late").glob("cache/received/*/files/wrap.sh"))
        until(lambda: not network.leftovers())
