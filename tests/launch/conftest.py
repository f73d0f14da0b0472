import pytest


@pytest.fixture
def mark(tmp_path, monkeypatch):
    """A private TMPDIR, by which `survivors` knows the processes that a test started."""
    folder = tmp_path / "tmp"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder
