"""Cluster files, cores and turns: what needs no cluster."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acpp.core.cores import _quotas, reserved
from acpp.core.errors import InputError
from acpp.core.files import bundled
from acpp.dispatch.batch import job_options
from acpp.dispatch.cluster_file import read_cluster
from acpp.dispatch.task_queue import TaskQueue
from tests.dispatch.parts import cluster_file

SLURM = 'type = "slurm"\n[job]\ncores = 2\nmemory = "1GB"\n'


@pytest.mark.parametrize("name", ["local", "address", "ssh", "slurm"])
def test_examples_are_valid_also_as_windows_saves_them(name, tmp_path):
    text = (bundled("cluster") / f"{name}.toml").read_text()
    (tmp_path / "c.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    cluster = read_cluster(str(tmp_path / "c.toml"), None)
    assert cluster.type == name
    if name == "slurm":
        assert job_options(cluster, tmp_path)["processes"] == 8


@pytest.mark.parametrize("system", ["pbs", "sge", "oar", "moab", "htcondor"])
def test_other_batch_systems_get_a_worker_for_each_core(system, tmp_path):
    text = SLURM.replace("slurm", system) + ('disk = "1GB"' if system == "htcondor" else "")
    assert job_options(read_cluster(cluster_file(tmp_path, text), None), tmp_path)["processes"] == 2


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("workers = 2", None, "missing"),
        ('type = "slrum"', 1, "slurm"),
        ('type = "local"\nworker = 2', 2, "unknown key"),
        ('type = "local"\nworkers = 0', 2, "between"),
        ('type = "local"\ndashboard = ":8787"', 2, "HOST:PORT"),
        ('type = "ssh"\nhosts = ["-x"]', 2, "no host"),
        ('type = "ssh"\nhosts = ["a", "a"]', 2, "twice"),
        ('type = "ssh"\nhosts = "a"\nwait = "soon"', 3, "no duration"),
        ('type = "address"\naddress = "a"', 2, "HOST:PORT"),
        ('type = "address"\naddress = "a:1"\n[tls]\nca = "x"', 3, "missing"),
        (SLURM + 'partition = "a"', 5, "no such option"),
        (SLURM + "processes = 1", 5, "set by acpp"),
        (SLURM + "walltime = 02:00:00", 5, "walltime"),
        (SLURM.replace("1GB", "lots"), 4, "memory"),
    ],
)
def test_bad_cluster_files(tmp_path, text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        job_options(read_cluster(cluster_file(tmp_path, text), None), tmp_path)
    assert caught.value.line == line


def test_quotas_of_both_cgroup_versions(tmp_path):
    files = {
        "groups": "0::/a/b\n3:cpu,cpuacct:/\n4:memory:/\n",
        "a/b/cpu.max": "max 100000\n",
        "a/cpu.max": "250000 100000\n",
        "cpu,cpuacct/cpu.cfs_quota_us": "400000\n",
        "cpu,cpuacct/cpu.cfs_period_us": "100000\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(_quotas(tmp_path / "groups", tmp_path)) == [2.5, 4]


def test_a_refused_reservation_holds_nothing(tmp_path):
    def attempt(wanted):
        return reserved(str(hash(tmp_path)), wanted, 3, lambda: True)

    with attempt(2) as first:
        with attempt(2) as second:
            assert (first, second) == (True, False)
        with attempt(1) as third:
            assert third


@given(st.integers(1, 9), st.none() | st.integers(1, 9), st.integers(1, 40))
def test_every_task_gets_its_turns_and_the_waves_fit(tasks, n, slots):
    rota = TaskQueue(tasks, n, slots, 60, 0)
    for task in range(tasks):
        turns = [shift.turn for shift in rota.queue if shift.task == task]
        assert turns
        assert [(t.index, t.count) for t in turns] == [(i, len(turns)) for i in range(len(turns))]
    total = len(rota.queue)
    assert total == tasks * n if n else total % slots == 0
    assert rota.share(slots, 60) * -(-total // slots) == pytest.approx(60)


@pytest.mark.parametrize(
    ("line", "seconds"),
    [
        ("", 1800),
        ('walltime = "5"', 300),
        ('walltime = "5:30"', 330),
        ('walltime = "01:00:00"', 3600),
        ('walltime = "1-2"', 93600),
        ('walltime = "1-0:30"', 88200),
        ('job-extra-directives = ["--time=90"]', 5400),
    ],
)
def test_a_walltime_has_to_hold_a_run(tmp_path, line, seconds):
    text = f'type = "slurm"\n[job]\ncores = 1\nmemory = "1GB"\n{line}'
    cluster = read_cluster(cluster_file(tmp_path, text), None)
    job_options(cluster, tmp_path, seconds - 30)
    with pytest.raises(InputError, match="too short to start and make one run"):
        job_options(cluster, tmp_path, seconds - 29)
