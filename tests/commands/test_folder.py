import errno
import json
from pathlib import Path

import pytest

from acpp import InputError, Request
from acpp.core.component import Component
from acpp.session.folder import is_locked, locked
from acpp.session.state import State, read_state, write_state

STATE = State(
    Request(solver=("clasp",), encoding=(Path("/a b/é.lp"),), store=Path("/s"), cutoff=2.5),
    {"--k": "8"},
    budget=60.0,
    kept=(Component("clasp", "build", (("x", 1e-8), ("y", "1")), cores=2),),
    curve=((1.0, 2.0),),
)


def test_a_folder_has_one_owner_at_a_time(tmp_path):
    with locked(tmp_path):
        assert is_locked(tmp_path)
        with pytest.raises(InputError, match="in use by another acpp"), locked(tmp_path):
            pytest.fail("both have the lock")
    assert not is_locked(tmp_path)


def test_a_file_is_no_output_folder(tmp_path):
    (tmp_path / "out").write_text("precious")
    with pytest.raises(InputError, match="it is a file"), locked(tmp_path / "out"):
        pytest.fail("it has the lock")
    assert (tmp_path / "out").read_text() == "precious"


def test_the_state_comes_back_whole(tmp_path):
    assert read_state(tmp_path) is None
    write_state(tmp_path, STATE)
    assert read_state(tmp_path) == STATE


@pytest.mark.parametrize(
    ("change", "message"), [({"format": 2}, "upgrade acpp"), ({"kept": 3}, "not the state")]
)
def test_a_foreign_state_is_refused(tmp_path, change, message):
    write_state(tmp_path, STATE)
    path = tmp_path / "state.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=message):
        read_state(tmp_path)


def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    with pytest.raises(InputError, match=r"cannot lock files \(No locks"), locked(tmp_path):
        pass
