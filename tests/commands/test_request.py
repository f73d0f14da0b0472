from dataclasses import replace
from pathlib import Path

import pytest

import acpp
from acpp.session.scenario import make_scenario
from acpp.session.state import write_state


def test_a_request_takes_paths_durations_and_sizes_as_text():
    texts = {"out": "x", "encoding": ["a.lp"], "cutoff": "2m", "budget": "30", "memory": "1G"}
    values = {"out": Path("x"), "encoding": (Path("a.lp"),), "cutoff": 120, "budget": 30}
    given = acpp.Request(solver="clasp", instances=[Path("cnf")], **texts)
    assert given == acpp.Request(solver=("clasp",), instances=("cnf",), memory=2**30, **values)


def test_a_text_that_is_no_duration_is_an_input_error():
    with pytest.raises(acpp.InputError, match="soon"):
        acpp.Request(cutoff="soon")


def test_b_follows_the_benchmark_unless_a_search_has_begun_with_another(tmp_path):
    (tmp_path / "a.cnf").write_text("p cnf 1 1\n1 0\n")
    request = acpp.Request(solver="clasp", instances=str(tmp_path), holdout=0, out=tmp_path / "out")

    def b(**flags):
        return make_scenario(replace(request, **flags)).settings.b

    assert [b(), b(b=3), b(k=2), b(stop_below=0.1), b(strategy="global")] == [2, 3, 1, 1, 1]
    request.out.mkdir()
    write_state(request.out, replace(make_scenario(replace(request, b=1)).fresh, begun=True))
    assert b() == 1
