"""Whole nights with real workers. The space is tiny, so searches end long before their budget."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from acpp.core.errors import InputError
from acpp.nightly.folder import JobFolder
from acpp.nightly.history import read_history
from acpp.nightly.night import run_night
from acpp.nightly.status import status
from acpp.report.page import write_report
from acpp.session.folder import locked
from tests.cli.running import acpp
from tests.mocks import planted, write_instance

pytestmark = pytest.mark.timeout(900)

JOB = {
    "solver": "mock.toml",
    "k": 1,
    "instances": "train",
    "test-instances": "test",
    "clock": "wall",
    "cutoff": 30,
    "budget": "1h",
    "workers": 1,
    "deploy": "production/solve",
    "notify": ["sh", "-c", 'echo "$0" >> told', "{outcome}"],
}


class Job:
    def __init__(self, root):
        self.root, self.file = root, root / "job.toml"
        self.launcher, self.folder = root / JOB["deploy"], JobFolder(root / "acpp-out")
        planted(root, faults=False, reports=True)
        (root / "mock.pcs").write_text("mode {plain, a, b} [plain]\n")
        self.write()

    def write(self, **changes):
        keys = JOB | {key.replace("_", "-"): value for key, value in changes.items()}
        self.file.write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in keys.items()))

    def mix(self, group, tests=10):
        for side, numbers in (("train", range(3)), ("test", range(3, 3 + tests))):
            for file in (self.root / side).glob("*"):
                file.unlink()
            for number in numbers:
                write_instance(self.root / side / f"{number}.cnf", group, number)

    def night(self):
        return run_night(self.file)

    @property
    def modes(self):
        release = status(self.file).summary()["deployed"]["release"]
        saved = json.loads((self.folder.releases / release / "portfolio.json").read_text())
        return [component["configuration"]["mode"] for component in saved["components"]]

    @property
    def told(self):
        return (self.root / "told").read_text().split()


def test_a_job_deploys_keeps_adapts_and_is_rolled_back(job):
    assert status(job.file).summary()["state"] == "new"
    job.launcher.parent.mkdir()
    job.launcher.write_text("by hand")
    first = job.night()
    assert (first.outcome, job.modes) == ("deployed", ["a"])
    assert "was not this job's" in first.text
    assert first.headline in Path(first.report).read_text()
    answer = subprocess.run([job.launcher, job.root / "test/3.cnf"], capture_output=True)
    assert answer.returncode == 10
    deployed = job.launcher.read_bytes()

    # From another process, whose launcher for the same portfolio must count as the same.
    steady = subprocess.run(command(job), capture_output=True, text=True, cwd="/")
    assert steady.returncode == 0, steady.stderr
    outcome = json.loads(steady.stdout)
    assert (outcome["outcome"], outcome["comparison"]) == ("kept", None)
    assert outcome["runs"] < first.runs
    assert job.launcher.read_bytes() == deployed

    job.mix("b", tests=9)
    shifted = job.night()
    assert (shifted.outcome, job.modes) == ("promoted", ["b"])
    assert shifted.instances == {"train": 3, "test": 9, "new": 0, "changed": 12, "gone": 1}
    assert shifted.comparison["instances"] == 9

    assert acpp("rollback", job.file).stdout.startswith("Rolled back: ")
    assert job.launcher.read_bytes() == deployed
    job.write(keep_nights=2, keep_runs=20)
    assert "rolled back" in job.night().reason
    assert job.launcher.read_bytes() == deployed
    assert len(list(job.folder.nights.iterdir())) == 2
    assert job.told == ["deployed", "kept", "promoted", "kept"]
    summary = json.loads(acpp("status", job.folder.path, "--json").stdout)
    assert [line["outcome"] for line in summary["history"]][-2:] == ["rolled-back", "kept"]
    assert status(Path(read_history(job.folder)[-1].report).parent).facts["state"] == "finished"


def test_a_job_follows_its_solver_its_space_and_production(job):
    job.mix("a", tests=2)
    job.write(log="log", max_age="10d", keep_runs=1)
    (job.root / "log/instances").mkdir(parents=True)  # as a launcher leaves it when all was quick
    assert "too small to decide" in job.night().text

    with (job.root / "mock.awk").open("a") as script:
        script.write("# a new version\n")
    write_instance(job.root / "slow.cnf", "c", 0)
    logged = [job.launcher, "--log", job.root / "log", "--log-slow=1e-6", job.root / "slow.cnf"]
    assert subprocess.run(logged, capture_output=True).returncode == 10
    (job.root / "train/half-written.cnf").write_text("p cnf 9 9\n1 x")
    os.utime(job.root / "train/0.cnf", (0, 0))
    upgraded = job.night()
    assert (upgraded.outcome, job.modes) == ("refreshed", ["a"])
    assert "mock was upgraded" in upgraded.text
    assert upgraded.instances == {"train": 3, "test": 2, "new": 1, "changed": 0, "gone": 1}
    assert subprocess.run(logged, capture_output=True).stderr == b""

    job.write(fix="mode=b")
    assert (job.night().outcome, job.modes) == ("replaced", ["b"])


def test_a_night_whose_time_runs_out_decides_first_and_draws_one_report(job, monkeypatch):
    job.night()
    before, drawn = job.launcher.read_bytes(), []

    def spy(folder):
        drawn.append("before the swap" if job.launcher.read_bytes() == before else "after it")
        return write_report(folder)

    monkeypatch.setattr("acpp.evaluation.assessment.write_report", spy)
    planted(job.root, fast=1000, slow=1000, faults=False)
    job.write(budget=2, cutoff=2000, k=2)
    outcome = job.night()
    assert outcome.outcome == "refreshed"
    assert outcome.comparison is None
    assert outcome.report.endswith("report.html") and drawn == ["after it"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"instances": "nowhere"}, "no such folder"), ({"cutof": 1}, "did you mean 'cutoff'")],
)
def test_a_failed_night_is_recorded_and_told(job, change, cause):
    job.write(**change)
    with pytest.raises(InputError, match=cause):
        job.night()
    (line,) = read_history(job.folder)
    assert (line.outcome, job.told) == ("failed", ["failed"])
    assert cause in line.reason
    assert cause in status(job.file).text


def test_a_night_says_when_its_age_window_left_nothing(job):
    job.write(max_age="1d")
    for file in (job.root / "train").iterdir():
        os.utime(file, (0, 0))
    with pytest.raises(InputError, match="`max-age` left out 3 files"):
        job.night()


def test_overlapping_nights_are_refused(job):
    with locked(job.folder.path), pytest.raises(InputError, match="in use"):
        job.night()
    assert not read_history(job.folder)


def test_a_killed_night_blocks_nothing_and_gets_its_line(job):
    planted(job.root, slow=1000)
    night = subprocess.Popen(command(job), stderr=subprocess.DEVNULL)
    try:
        while not status(job.file).summary()["night"]:
            assert night.poll() is None
            time.sleep(0.05)
        assert status(job.file).summary()["state"] == "running"
    finally:
        night.send_signal(signal.SIGKILL)
        night.wait()
    assert status(job.file).summary()["state"] == "failed"
    job.write(instances="nowhere")
    with pytest.raises(InputError, match="no such folder"):
        job.night()
    assert ["was killed" in line.reason for line in read_history(job.folder)] == [True, False]


def test_status_refuses_a_folder_that_is_neither_job_nor_search(tmp_path):
    with pytest.raises(InputError, match="neither"):
        status(tmp_path)


def command(job):
    return [sys.executable, "-m", "acpp", "nightly", job.file, "--json"]
