"""Jobs that keep a schedule or a selector up to date. Their launchers run for real."""

import json
import subprocess

import pytest

from acpp.core.errors import AcppError, InputError
from acpp.nightly.job import read_job
from acpp.nightly.status import status
from tests.mocks import planted, write_instance


def product_of(job):
    release = status(job.file).summary()["deployed"]["release"]
    return json.loads((job.folder.releases / release / "product.json").read_text())


def solves(job, file):
    return subprocess.run([job.launcher, file], capture_output=True).returncode == 10


def test_a_schedule_is_refitted_promoted_and_rebuilt(job):
    planted(job.root, slow=100, faults=False)
    (job.root / "mock.pcs").write_text("mode {plain, a, b} [a]\n")
    job.write(product="schedule", cutoff=0.5, workers=2)
    first = job.night()
    assert first.outcome == "deployed"
    assert "1 core was fitted to 3 candidates, whose runs are complete on 3 of 3" in first.text

    job.mix("b", tests=6)
    write_instance(job.root / "train/old.cnf", "a", 0)
    shifted = job.night()
    assert (shifted.outcome, shifted.comparison["instances"]) == ("promoted", 6)
    [lane] = product_of(job)["lanes"]
    assert {job.modes[number] for number, _ in lane} >= {"a", "b"}
    assert solves(job, job.root / "train/old.cnf") and solves(job, job.root / "test/3.cnf")

    before, launcher = product_of(job), job.launcher.read_bytes()
    job.mix("b", tests=2)  # too few for a promotion
    with (job.root / "mock.awk").open("a") as script:
        script.write("# a new version\n")
    assert job.night().outcome == "refreshed"
    assert product_of(job) == before and job.launcher.read_bytes() != launcher


def test_a_selector_takes_the_place_of_a_portfolio(job):
    job.mix("a", tests=1)
    for number in range(8):
        for group in "ab":
            write_instance(job.root / f"train/{group}{number}.cnf", group, number + 10)
    job.night()
    job.write(product="selector", product_method="top-k")
    outcome = job.night()
    assert outcome.outcome == "replaced" and "is not the selector" in outcome.reason
    assert json.loads(product_of(job)["model"])["features"]
    assert solves(job, job.root / "train/b0.cnf")

    job.write(product="selector", product_k=2)
    with pytest.raises(InputError, match="on 2 cores of one worker, but the most is 1"):
        job.night()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"product": "shedule"}, "did you mean 'schedule'"),
        ({"product_k": 1}, "needs product"),
        ({"product": "schedule", "product_method": "sunny"}, "unknown method of a schedule"),
    ],
)
def test_a_bad_product_is_refused_with_its_line(job, keys, cause):
    job.write(**keys)
    with pytest.raises(InputError, match=cause) as caught:
        read_job(job.file)
    assert caught.value.line == len(job.file.read_text().splitlines())


def test_a_night_that_cannot_begin_in_time_stays_within_its_budget(job, monkeypatch):
    monkeypatch.setattr("acpp.nightly.night._LEAST_PREPARING", 0)
    job.write(budget=0.01)
    with pytest.raises(AcppError, match="half of the budget went by"):
        job.night()
    assert job.told == ["failed"]
