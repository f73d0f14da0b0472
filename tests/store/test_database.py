import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from acpp.core.component import Component
from acpp.core.errors import AcppError, InputError
from acpp.store import database
from acpp.store.runs import open_store
from tests.store.samples import CPU, component, loaded, run, stored


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.fixture
def format_1(tmp_path):
    path = tmp_path / "runs.sqlite"
    execute(path, Path(__file__).with_name("format-1.sql").read_text())
    return path


def test_format_1_is_read_whole(format_1):
    one = Component("mock", "build-1", (("depth", 3), ("mode", "luby"), ("rate", 0.5)))
    two = Component("mock", "build-1", (("depth", 4),), seed=7, cores=2)
    measured = {"cpu": 1.5, "wall": 1.75, "memory": 1000, "memory_limit": 2000}
    expected = [
        run(one, "a", time=1.5, verdict="sat", verified=True, **measured),
        run(one, "b", "censored", 2.0, cap=2.0),
        run(two, "a", "crashed", 0.25, detail="signal 11"),
        run(two, "b", verdict="unsat", repetition=3),
        run(component("hasty"), "a", verdict="unsat"),
    ]
    table = loaded(format_1)
    assert table.history == [run for _, run in expected]
    assert table.evidence.banned == {component("liar").setting, component("hasty").setting}
    with open_store(format_1) as store:
        store.add(CPU, expected)  # known already, unless the recipe for keys has changed
        assert store.count() == 6
        assert store.next_repetition() == 4


def test_a_migration_happens_once_and_wholly_or_not_at_all(format_1, monkeypatch):
    released, before = database.STEPS, format_1.read_bytes()
    monkeypatch.setattr(database, "STEPS", (*released, ("CREATE TABLE later (x)", "nonsense")))
    with pytest.raises(AcppError):
        loaded(format_1)
    assert format_1.read_bytes() == before
    monkeypatch.setattr(database, "STEPS", (*released, ("CREATE TABLE later (x)",)))
    assert len(loaded(format_1).history) == len(loaded(format_1).history) == 5


def overwrite(path):
    with path.open("r+b") as file:
        file.seek(path.stat().st_size // 2)
        file.write(b"\xff" * 9000)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.write_text("instance,time\n" * 99), "no acpp run store"),
        (lambda path: path.write_text("\n"), "no acpp run store"),
        (lambda path: execute(path, "PRAGMA application_id = 0"), "no acpp run store"),
        (lambda path: execute(path, "PRAGMA user_version = 99"), "format 99"),
        (lambda path: path.write_bytes(path.read_bytes()[:30000]), "damaged"),
        (overwrite, "damaged"),
    ],
    ids=["text", "one byte", "foreign", "newer", "cut short", "overwritten"],
)
def test_a_bad_file_is_refused_untouched(tmp_path, spoil, cause):
    path = tmp_path / "runs.sqlite"
    stored(path, [run(component(x), "a") for x in range(500)])
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        loaded(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_an_empty_file_becomes_a_store_and_a_folder_does_not(tmp_path):
    (tmp_path / "empty").touch()
    stored(tmp_path / "empty", [run(component(1), "a")])
    assert len(loaded(tmp_path / "empty").history) == 1
    for path in (tmp_path, tmp_path / "empty" / "below"):
        with pytest.raises(InputError):
            loaded(path)
