"""acpp deletes only what it made, and makes nothing more readable than it should be."""

import gzip
import hashlib
import os
import stat
import subprocess
from pathlib import Path

import pytest

from acpp.core.files import write_atomically
from acpp.dispatch.cluster_file import read_cluster
from acpp.dispatch.starters import Jobs
from acpp.files.cache import prune_cache
from acpp.instances.loading import load_instances
from acpp.runtime.copies import create_copy
from acpp.session.folder import locked
from tests.inputs.samples import cnf, write
from tests.launch.helpers import RIGHT, SAT, launcher, solve

MD5 = hashlib.md5(b"mine").hexdigest()
KEEP = ("--log-slow=1e-6", "--log")


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ACPP_CACHE", str(tmp_path / "cache"))
    before = os.umask(0o022)
    yield tmp_path / "cache"
    os.umask(before)


def mode(path):
    return stat.S_IMODE(os.stat(path).st_mode)


def aged(path):
    os.utime(path, (0, 0))
    return path


def test_pruning_the_cache_spares_files_named_by_a_hash(tmp_path, cache):
    [instance] = load_instances([str(write(tmp_path / "a.cnf", cnf(1)))])[1]
    names = [f"instances/{MD5}.cnf", f"instances/{MD5[:24]}.cnf", f"sets/{MD5}/a", f"index/{MD5}"]
    mine = [aged(write(cache / name, "mine")) for name in names]
    aged(instance.path), aged(cache / "sets" / MD5)
    assert prune_cache(7) == 1
    assert all(path.exists() for path in mine) and not os.path.exists(instance.path)


def test_only_old_logs_of_our_own_jobs_are_deleted(tmp_path, cache):
    text = 'type = "slurm"\n[job]\ncores = 1\nmemory = "1GB"\n'
    cluster = read_cluster(str(write(tmp_path / "slurm.toml", text)), None)
    for _ in range(2):
        Jobs(cluster, 1).close()  # nothing is submitted before `begin`
    old, busy = (cache / "jobs").iterdir()
    aged(write(old / "acpp-1.out", "")), write(busy / "acpp-2.out", ""), aged(old), aged(busy)
    mine = [aged(write(cache / "jobs" / n, "")) for n in ("run.sh", "acpp-3.out", "keys-mine")]
    Jobs(cluster, 1).close()
    assert all(path.exists() for path in (busy, *mine)) and not old.exists()


def test_taking_an_output_folder_spares_what_only_looks_like_ours(tmp_path):
    mine = [write(tmp_path / name, "mine") for name in (".thesis.partial", ".lock")]
    ours = write(tmp_path / f".acpp-{MD5[:24]}.partial", "")
    with locked(tmp_path):
        assert [path.read_text() for path in mine] == ["mine"] * 2 and not ours.exists()


def test_the_log_evicts_only_its_own_copies(tmp_path):
    names = (f"instances/{MD5[:24]}.cnf", ".partial")
    mine = [aged(write(tmp_path / "log" / name, "x" * 2000)) for name in names]
    solve(launcher(tmp_path, RIGHT), "--log-limit=1k", *KEEP, tmp_path / "log")
    assert all(path.exists() for path in mine)


@pytest.mark.parametrize("umask", [0o077, 0o027, 0o002], ids=oct)
def test_the_umask_applies(tmp_path, umask):
    os.umask(umask)
    with locked(out := tmp_path / "out"):
        write_atomically(out / "state.json", "{}")
        solve(launcher(out, RIGHT), write(tmp_path / "a.cnf", SAT), *KEEP, out / "log")
    made = list(out.rglob("*"))
    assert len(made) == 8
    for path in made:
        assert mode(path) == (0o777 if path.is_dir() or path.name == "solve" else 0o666) & ~umask


@pytest.mark.parametrize("original", [0o600, 0o640, 0o644], ids=oct)
@pytest.mark.parametrize("way", ["name", "packed", "stdin"])
def test_a_logged_copy_is_no_more_readable_than_its_original(tmp_path, way, original):
    file = write(tmp_path / "a.cnf", gzip.compress(SAT.encode()) if way == "packed" else SAT)
    file.chmod(original)
    command = [launcher(tmp_path, RIGHT), *KEEP, tmp_path / "log", "-" if way == "stdin" else file]
    with file.open() as stdin:
        subprocess.run(command, stdin=stdin, capture_output=True)
    assert [mode(copy) for copy in tmp_path.glob("log/instances/*")] == [original]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file to any group")
def test_another_groups_right_does_not_pass_to_ours(tmp_path):
    file = write(tmp_path / "a", "")
    os.chown(file, -1, os.getegid() + 1), file.chmod(0o640)
    create_copy(tmp_path / "b", [file.stat()]).close()
    assert mode(tmp_path / "b") == 0o600


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.cnf", cnf(1)), ("a.wcnf", "1 1 0\n"), ("a.lp", "a."), ("a.mzn", "var 1..2: x;")],
    ids=["cnf", "wcnf", "asp", "minizinc"],
)
def test_the_cache_keeps_a_private_instance_private(tmp_path, cache, name, text):
    write(tmp_path / name, text).chmod(0o600)
    [instance] = load_instances([str(tmp_path / name)])[1]
    copies = list((cache / "instances").iterdir())
    assert Path(instance.path) in copies and not any(mode(copy) & 0o077 for copy in copies)
