import pytest

from support.fetching import fetching_into


@pytest.fixture
def fetching(tmp_path, monkeypatch):
    """No test here cuts the power, so none waits for the disk."""
    monkeypatch.setattr("senjo.opendata.folder.os.fsync", lambda _: None)
    with fetching_into(tmp_path / "feed") as fetching:
        yield fetching


@pytest.fixture
def site(fetching):
    return fetching.site


@pytest.fixture
def no_past(monkeypatch):
    """For tests that are not about the past, which is most of a first round's work."""
    monkeypatch.setattr("senjo.opendata.live.PAST_FILES_A_ROUND", 0)
