import pytest

from tests.nightly.test_night import Job


@pytest.fixture
def job(tmp_path):
    made = Job(tmp_path)
    made.mix("a")
    return made
