"""A worker's files. The coordinator's folder is moved away, so that only fetching finds them."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acpp.core.errors import AcppError, HostFault
from acpp.core.instance import Instance, Problem
from acpp.core.run import Rules
from acpp.core.solver import Solver
from acpp.core.workload import Trial
from acpp.dispatch.environment import File, Manifest, Supply
from acpp.dispatch.host_cache import HostCache
from acpp.dispatch.worker_state import Terms, WorkerState
from acpp.evaluation.entrants import launcher
from acpp.launch.writer import write_launcher
from acpp.runner.running import Runner
from acpp.solvers.loading import load_solvers
from tests import mocks, needs

SIZE = 100_000


def numbered(number):
    return File(str(number), sha256(bytes([number]) * SIZE).hexdigest(), SIZE, False)


def cache_in(folder, files):
    """With room for so many files, and the list of those that it fetches."""
    fetched = []

    def fetch(file):
        fetched.append(int(file.path))
        return [bytes([int(file.path)]) * (SIZE // 2)] * 2

    return HostCache(folder, int((files + 0.9) * SIZE), fetch), fetched


def use(cache, number):
    with cache.holding({"f": numbered(number)}) as folder:
        assert (folder / "f").read_bytes() == bytes([number]) * SIZE


@given(st.lists(st.integers(1, 6), max_size=12))
def test_the_cache_keeps_its_bound_and_what_is_in_use(tmp_path_factory, numbers):
    cache, fetched = cache_in(folder := tmp_path_factory.mktemp("host"), 3)
    with cache.holding({"f": numbered(0)}) as held:
        for number in numbers:
            use(cache, number)
            assert len(list(folder.glob("*/files/f"))) <= 3
        assert (held / "f").exists()
    assert fetched.count(0) == 1


def test_the_least_recently_used_file_goes(tmp_path):
    cache, fetched = cache_in(tmp_path, 2)
    for number in (1, 2):
        use(cache, number)
    for held in tmp_path.glob("*/held"):
        os.utime(held, (0, 0))
    for number in (1, 3, 1, 2):
        use(cache, number)
    assert fetched == [1, 2, 3, 2]


def test_a_host_fetches_a_file_once_for_all_its_workers(tmp_path):
    cache, fetched = cache_in(tmp_path, 9)
    with ThreadPoolExecutor(8) as workers:
        list(workers.map(lambda n: use(cache, n // 8), range(32)))
    assert sorted(fetched) == [0, 1, 2, 3]


def test_a_file_that_has_changed_is_refused_and_not_kept(tmp_path):
    cache, _ = cache_in(tmp_path, 9)
    changed = cache.holding({"f": numbered(1)._replace(path="2")})
    with pytest.raises(AcppError, match="2 was changed or removed"), changed:
        pass
    assert [path.name for path in tmp_path.iterdir()] == ["acpp-lock"]


class Host:
    """A worker, and a coordinator whose solver is a wrapper around its own copy of clasp."""

    def __init__(self, root, monkeypatch, listed='["helper.sh"]'):
        self.root, self.mine, self.fetched, self._contents = root, root / "mine", [], {}
        mocks.write_instance(self.mine / "a.cnf", "a", 0)
        shutil.copy(needs.program("clasp"), self.mine / "own-clasp")
        (self.mine / "wrap.sh").write_text('#!/bin/sh\n. ./helper.sh\nexec "$@"\n')
        (self.mine / "wrap.sh").chmod(0o755)
        (self.mine / "helper.sh").write_text("true\n")
        (self.mine / "own.toml").write_text(
            'name = "own"\ncommand = ["./own-clasp", "{instance}"]\nthrough = ["./wrap.sh"]\n'
            f'version = ["./own-clasp", "--version"]\ndirectory = "."\nfiles = {listed}\n'
            'output = "clasp"\n'
        )
        (self.solver,) = load_solvers([self.mine / "own.toml"], "sat")
        write_launcher(self.mine / "solve", (self.solver.default,), [self.solver], Problem("sat"))
        (self.launcher,) = launcher("", self.mine / "solve", 1, Problem("sat")).solvers
        instance = Instance("a", "a", "a", str(self.mine / "a.cnf"))
        supply = Supply((self.solver, self.launcher), (instance,))
        versions = tuple(solver.reported_version() for solver in supply.solvers)
        files = {path: self._offer(path) for path in supply.paths}
        self.supply = replace(supply, manifest=Manifest(files, versions, sys.executable))
        monkeypatch.setenv("ACPP_CACHE", str(root / "cache"))
        monkeypatch.setattr(WorkerState, "_fetch", lambda _, file: self._fetch(file))

    def _offer(self, path):
        content = self._contents[path] = Path(path).read_bytes()
        return File(path, sha256(content).hexdigest(), len(content), os.access(path, os.X_OK))

    def _fetch(self, file):
        self.fetched.append(Path(file.path).name)
        return [self._contents[file.path]]

    def statuses(self, *solvers):
        state = WorkerState(None, "pool", Terms("sat", Rules(60, 2**30), 2**30), remote=True)
        try:
            state.take_in(self.supply)
            with state.thread() as thread:
                trials = (Trial(solver.default, "a", 60) for solver in solvers)
                return [state.run(thread.runner, trial, lambda: False).status for trial in trials]
        finally:
            state.close()


def test_files_come_from_a_shared_disk_then_path_then_the_coordinator(tmp_path, monkeypatch):
    host = Host(tmp_path, monkeypatch)
    assert (host.statuses(host.solver), host.fetched) == (["solved"], [])

    (host.mine / "a.cnf").write_text("a namesake")
    assert (host.statuses(host.solver), host.fetched) == (["solved"], ["a.cnf"])

    host.mine.rename(tmp_path / "elsewhere")
    (tmp_path / "bin").mkdir()
    (tmp_path / "elsewhere/own-clasp").rename(tmp_path / "bin/own-clasp")
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}:{tmp_path / 'bin'}")
    assert host.statuses(host.solver, host.launcher) == ["solved"] * 2
    assert sorted(host.fetched) == ["a.cnf", "helper.sh", "solve", "wrap.sh"]

    (tmp_path / "bin/own-clasp").write_text("another build")
    assert host.statuses(host.solver, host.launcher) == ["solved"] * 2
    assert host.fetched.count("own-clasp") == host.fetched.count("a.cnf") == 1


def test_a_wrapper_that_misses_a_file_is_the_hosts_fault(tmp_path, monkeypatch):
    host = Host(tmp_path, monkeypatch, listed="[]")
    shutil.rmtree(host.mine)
    with pytest.raises(HostFault, match=r"own fails there.*helper\.sh.*under `files`"):
        host.statuses(host.solver)


def test_a_wrapper_never_gets_a_stale_file(tmp_path, monkeypatch):
    host = Host(tmp_path, monkeypatch)
    (host.mine / "helper.sh").write_text("stale")
    with pytest.raises(HostFault, match=r"another build of the solver own: see .*helper\.sh"):
        host.statuses()
    (host.mine / "helper.sh").unlink()
    assert host.statuses(host.solver) == ["solved"]
    assert {"helper.sh", "wrap.sh"} <= set(host.fetched)


def test_a_run_that_finds_the_disk_full_is_the_hosts_fault(tmp_path, monkeypatch):
    """Its scratch folder, and so the evidence, is gone by the time that it is judged."""
    if os.geteuid() != 0:
        needs.lacking("mounting a disk needs root")
    (disk := tmp_path / "disk").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=12m", "none", disk], check=True)
    monkeypatch.setenv("TMPDIR", str(disk))
    solver = Solver("filler", ("/bin/dd", "if=/dev/zero", "of={scratch}/all", "bs=1M"), "exit-code")
    try:
        with Runner("other", Rules(60, 2**30)) as runner, pytest.raises(HostFault, match="is full"):
            runner.run(solver, solver.default, Instance("a", "a", "a", "a"), 60)
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_solver_that_reports_another_version_is_refused(tmp_path, monkeypatch):
    host = Host(tmp_path, monkeypatch)
    host.supply = replace(host.supply, manifest=host.supply.manifest._replace(versions=("2", "")))
    with pytest.raises(HostFault, match=r"another build of the solver own: .*version 3"):
        host.statuses()
