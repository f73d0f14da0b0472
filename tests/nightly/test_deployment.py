import itertools
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from acpp.core.component import Component
from acpp.core.errors import AcppError, InputError
from acpp.nightly.deployment import DEPTH, Deployment, rollback
from acpp.nightly.folder import JobFolder
from acpp.nightly.history import read_history


def portfolio(names, build="build"):
    return tuple(Component("mock", build, (("x", name),)) for name in names)


def deployment_in(root):
    (root / "out").mkdir(parents=True, exist_ok=True)
    return Deployment(JobFolder(root / "out"), root / "solve")


def promote(deployment, day, names):
    source = deployment.folder.nights / f"2030-01-{day:02}-000000"
    source.mkdir(parents=True, exist_ok=True)
    for file in ("solve", "portfolio.json"):
        (source / file).write_text(names)
    (source / "solve").chmod(0o755)
    return deployment.promote(source.name, source, portfolio(names))


@pytest.fixture
def deployment(tmp_path):
    return deployment_in(tmp_path)


def test_rollbacks_go_back_one_release_at_a_time(deployment):
    with pytest.raises(InputError, match="no night has deployed"):
        rollback(deployment.folder.path)
    for day, names in enumerate("abc", 1):
        promote(deployment, day, names)
    for expected in "ba":
        rollback(deployment.folder.path)
        assert deployment.path.read_text() == expected
        assert os.access(deployment.path, os.X_OK)
    with pytest.raises(AcppError, match="no earlier launcher"):
        rollback(deployment.folder.path)
    assert [line.outcome for line in read_history(deployment.folder)] == ["rolled-back"] * 2


def test_a_reader_keeps_the_launcher_that_it_opened(deployment):
    promote(deployment, 1, "a")
    with deployment.path.open() as reader:
        promote(deployment, 2, "b")
        assert (reader.read(), deployment.path.read_text()) == ("a", "b")


def test_what_was_rolled_back_is_held_until_its_folder_is_removed(deployment):
    promote(deployment, 1, "ab")
    promote(deployment, 2, "ax")
    text = rollback(deployment.folder.path)
    for same in (portfolio("xa"), portfolio("xz"), portfolio("ax", build="upgraded")):
        assert deployment.hold(same)
    assert not deployment.hold(portfolio("az"))
    promote(deployment, 3, "az")
    files = deployment.files(deployment.hold(portfolio("ax")))
    assert str(files) in text
    files.rename(files.with_name("elsewhere"))
    assert not deployment.hold(portfolio("ax"))


def test_a_file_that_is_not_ours_outlasts_all_releases(deployment):
    deployment.path.write_text("by hand")
    kept = promote(deployment, 1, "a")
    for day in range(2, DEPTH + 5):
        assert promote(deployment, day, str(day)) is None
    assert kept.read_text() == "by hand"
    assert len(list(deployment.folder.releases.iterdir())) == DEPTH + 1


def test_a_link_is_replaced_and_restored_but_never_written_through(deployment, tmp_path):
    (tmp_path / "real-solver").write_text("precious")
    deployment.path.symlink_to("real-solver")
    promote(deployment, 1, "a")
    assert (tmp_path / "real-solver").read_text() == "precious"
    rollback(deployment.folder.path)
    assert os.readlink(deployment.path) == "real-solver"


def test_a_rollback_after_meddling_restores_the_last_release_and_keeps_the_file(deployment):
    promote(deployment, 1, "a")
    deployment.path.write_text("hot fix")
    assert deployment.live() is None
    rollback(deployment.folder.path)
    assert deployment.path.read_text() == "a"
    assert [p.read_text() for p in deployment.folder.releases.glob("found-*/solve")] == ["hot fix"]


def test_a_launcher_whose_release_was_removed_is_saved_before_it_is_replaced(deployment):
    promote(deployment, 1, "a")
    shutil.rmtree(deployment.folder.releases)
    assert promote(deployment, 2, "b").read_text() == "a"


def test_a_hold_spares_components_that_are_in_production_again(deployment):
    for day, names in enumerate(("ab", "ax", "ab"), 1):
        promote(deployment, day, names)
    rollback(deployment.folder.path)
    rollback(deployment.folder.path)
    assert not deployment.hold(portfolio("bz"))


def test_a_damaged_release_is_not_restored(deployment):
    promote(deployment, 1, "a")
    first = deployment.files(deployment.live())
    promote(deployment, 2, "b")
    (first / "solve").write_text("")
    with pytest.raises(AcppError, match="missing or was changed"):
        rollback(deployment.folder.path)
    assert deployment.path.read_text() == "b"


@pytest.mark.parametrize("text", ["", "[]", '{"format": 1}', '{"format": 2}'])
def test_a_damaged_or_newer_record_is_refused(deployment, text):
    (deployment.folder.path / "deployment.json").write_text(text)
    with pytest.raises(InputError, match=r"deployment\.json"):
        rollback(deployment.folder.path)


KILLED = """
import itertools, os, signal, sys
from tests.nightly.test_deployment import *
deployment, steps = deployment_in(Path(sys.argv[1])), itertools.count()
def mortal(function):
    def call(*arguments):
        if next(steps) == int(sys.argv[3]):
            os.kill(os.getpid(), signal.SIGKILL)
        function(*arguments)
    return call
os.replace = mortal(os.replace)
promote(deployment, 3, "c") if sys.argv[2] == "promote" else rollback(deployment.folder.path)
"""


@pytest.mark.parametrize(("change", "after"), [("promote", "c"), ("rollback", "a")])
def test_a_swap_that_is_killed_at_any_step_happened_wholly_or_not_at_all(tmp_path, change, after):
    seen = set()
    for step in itertools.count():
        deployment = deployment_in(tmp_path / str(step))
        promote(deployment, 1, "a")
        promote(deployment, 2, "b")
        command = [sys.executable, "-c", KILLED, tmp_path / str(step), change, str(step)]
        code = subprocess.run(command, cwd=Path(__file__).parents[2]).returncode
        if code == 0:
            break
        assert code == -signal.SIGKILL
        live = deployment.path.read_text()
        seen.add(live)
        assert (deployment.files(deployment.live()) / "portfolio.json").read_text() == live
        assert bool(deployment.hold(portfolio("b"))) == (live == "a")
        promote(deployment, 4, "d")
        rollback(deployment.folder.path)
        assert deployment.path.read_text() == live
        assert sorted(os.listdir(tmp_path / str(step))) == ["out", "solve"]
    assert seen == {"b", after}
