"""`acpp.tune` on a caller's own Dask client."""

import json

import pytest
from distributed import Client, LocalCluster

import acpp
from acpp.dispatch import worker_state
from tests.dispatch.parts import until
from tests.report.scripted import scripted_request


def ours(worker):
    return any(name.startswith("acpp") for name in worker.plugins)


def test_an_adaptive_cluster_grows_for_a_search_and_is_left_clean(tmp_path, monkeypatch):
    monkeypatch.setattr(worker_state, "usable_memory", lambda: 2**30)
    monkeypatch.setattr(worker_state, "usable_cores", lambda: 2)
    request = scripted_request(tmp_path, [{"plain": "crash"}, {}], k=1, budget=2, workers=None)
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "security": True}
    with (
        LocalCluster(0, 1, processes=False, protocol="tls", **private) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=100)
        assert acpp.tune(request, client=client)["runs"] > 0
        assert client.submit(abs, -1).result() == 1
        until(lambda: not cluster.scheduler.tasks and not any(map(ours, cluster.workers.values())))
        assert len(cluster.scheduler.clients.keys() - {"fire-and-forget"}) == 1
    assert json.loads((request.out / "portfolio.json").read_text())["memory"] == 2**29
    with pytest.raises(acpp.InputError, match="must be an open"):
        acpp.tune(request, client=client)
