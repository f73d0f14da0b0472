"""Against Dask's own scheduler and workers, started as a user would, with certificates."""

import os
import sys
from contextlib import ExitStack

import psutil
import pytest
from distributed import Security

from acpp.core.errors import AcppError
from acpp.dispatch.pool import open_pool
from tests.dispatch import daemons, parts
from tests.dispatch.parts import PATIENCE, history_of, trials, until

pytestmark = pytest.mark.xdist_group("address")


class Dask:
    def __init__(self, folder, stack):
        self.folder, self.stack, security = folder, stack, Security.temporary()
        (folder / "cert").write_text(security.tls_client_cert)
        (folder / "key").write_text(security.tls_client_key)
        [port] = daemons.free_ports(1)
        self.address = f"tls://127.0.0.1:{port}"
        self.scheduler = self.start("dask_scheduler", "--port", port, "--protocol", "tls")
        until(lambda: daemons.accepts(port))

    def start(self, module, *arguments, before="pass"):
        code = f"{before}; from distributed.cli.{module} import main; main()"
        tls = ["--tls-ca-file", "cert", "--tls-cert", "cert", "--tls-key", "key"]
        private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-c", code, *arguments, *tls, *private]
        environment = {**os.environ, "PYTHONPATH": str(parts.ROOT)}
        started = daemons.daemon(*command, cwd=self.folder, env=environment)
        process = self.stack.enter_context(started)
        self.stack.callback(process.kill)  # Dask's own shutdown is slow
        return process

    def worker(self, name, threads=1, before="pass"):
        flags = ["--name", name, "--nthreads", threads, "--no-nanny"]
        return self.start("dask_worker", self.address, *flags, before=before)

    def file(self, more=""):
        tls = '[tls]\nca = "cert"\ncert = "cert"\nkey = "key"\n'
        text = f'type = "address"\naddress = "{self.address}"\n{more}\n{tls}'
        return parts.cluster_file(self.folder, text)


@pytest.fixture
def dask(tmp_path):
    with ExitStack() as stack:
        yield Dask(tmp_path, stack)


def test_late_workers_get_a_turn_and_a_lost_scheduler_is_resumable(dask, tmp_path):
    setup, late = parts.sleeper(tmp_path, short=0, long=800), []
    component, long, table = setup.solvers[0].default, setup.instances[1], history_of(setup)
    dask.worker("first")

    def task(context, turn):
        context.run(component, "short", 900)
        context.run(component, "long", 900)

    def tick():
        if not late:
            late.append(dask.worker("late"))
        if len(table.runs) == 2:
            dask.scheduler.kill()

    with (
        pytest.raises(AcppError, match=r"lost the Dask scheduler.*same command resumes"),
        open_pool(setup, dask.file()) as pool,
    ):
        pool.configure([task], table, None, PATIENCE, 0, tick)
    assert [run.status for run in table.runs] == ["solved", "solved"]
    until(lambda: not parts.solvers_on(long))


def test_a_borrowed_worker_is_left_clean_and_odd_ones_are_left_out(dask, tmp_path, caplog):
    setup, worker = parts.sleeper(tmp_path, short=0, long=800), dask.worker("good", threads=2)
    with parts.Coordinator(tmp_path, dask.file()) as coordinator:
        coordinator.family()
    until(lambda: not psutil.Process(worker.pid).children())
    with open_pool(setup, dask.file()) as pool:
        proof = "import acpp.dispatch.environment as p; p."
        dask.worker("old", before=proof + "source_digest = lambda: 'other'")
        dask.worker("fast", before=proof + "cpu_model = lambda: 'Abacus'")
        dask.worker("bare", before="import sys; sys.modules['acpp'] = None")
        until(lambda: parts.call(pool, abs, [0]) and caplog.text.count("left out") == 3)
        assert pool.workers == 2
        assert len(pool.measure(trials(setup, *["short"] * 9), history_of(setup))) == 9
    refusals = [record.args for record in caplog.records if "left out" in record.getMessage()]
    reasons = {worker.split()[0]: reason for worker, reason in refusals}
    assert "another version of acpp" in reasons["old"]
    assert "its CPU is Abacus" in reasons["fast"]
    assert "cannot run our acpp" in reasons["bare"]
    with open_pool(setup, dask.file("mix-cpu-models = true")) as pool:
        until(lambda: parts.call(pool, abs, [0]) and pool.workers == 3)
        assert pool.cpu_model == "mixed"


def test_a_scheduler_with_certificates_needs_them(dask, tmp_path):
    without_keys = open_pool(parts.sleeper(tmp_path), dask.address)
    with pytest.raises(AcppError, match="a cluster file can give certificates"), without_keys:
        pass
