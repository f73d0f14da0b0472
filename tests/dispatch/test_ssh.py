"""Against a real sshd on loopback."""

import json
import signal

import pytest

from acpp.core.errors import AcppError
from acpp.dispatch.pool import open_pool
from tests.dispatch import daemons, parts

pytestmark = pytest.mark.xdist_group("ssh")


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    with daemons.sshd(tmp_path_factory.mktemp("sshd")) as ssh:
        hosts = 'type = "ssh"\nhosts = ["127.0.0.1"]\nlisten = "127.0.0.1"\nworkers = 1\n'
        yield f"{hosts}ssh = {json.dumps(ssh)}\n"


def test_workers_run_solvers_and_end_with_the_coordinator(tmp_path, text):
    with parts.Coordinator(tmp_path, parts.cluster_file(tmp_path, text)) as coordinator:
        family = coordinator.family()
        assert coordinator.process.stdout.readline() == "short\n"
        assert [port.ip for port in parts.listening(family)] == ["127.0.0.1"]
        coordinator.end(signal.SIGKILL)
        parts.until(lambda: parts.gone(family))


def test_a_missing_python_is_named(tmp_path, text):
    cluster = parts.cluster_file(tmp_path, text + 'python = "/no/such python"')
    failing = open_pool(parts.sleeper(tmp_path), cluster)
    with pytest.raises(AcppError, match=r"(?s)cannot start.*/no/such python"), failing:
        pass
