"""FEED is shared with its user, and its disk can fill."""

import errno
import json

import pytest

from senjo.opendata.feed_folder import FeedFolder
from senjo.times import HOUR, MINUTE
from support.fetching import START

pytestmark = pytest.mark.usefixtures("no_past")

MAP = "20260701121000.json"


def test_after_a_day_only_its_own_untouched_files_are_removed(fetching, site):
    rainband = site.publish("VPBS50", START - MINUTE)
    site.publish("VPTW60", START - MINUTE)
    first = set(fetching.round().written)
    (fetching.feed / MAP).write_bytes(b"mended by hand")
    (fetching.feed / "20260701090000.json").write_bytes(b"the user's own")
    site.frozen_at = START
    fetching.round(after_min=23 * 60)
    assert first <= fetching.names()
    assert fetching.round(after_min=2 * 60).written == ()
    assert fetching.names() == {MAP, "20260701090000.json", "amedastable.json", rainband}


@pytest.mark.parametrize("content", [b"theirs", b"ours"])
def test_a_file_that_was_there_first_is_neither_replaced_nor_removed(tmp_path, content):
    (tmp_path / MAP).write_bytes(content)
    folder = FeedFolder(tmp_path)
    with folder.for_one_round(START):
        assert not folder.put_file(MAP, b"ours", START, is_kept=False)
    with folder.for_one_round(START + 25 * HOUR):
        assert (tmp_path / MAP).read_bytes() == content


def test_the_folder_and_the_memory_level_off(fetching):
    sizes = []
    for _ in range(7):
        fetching.round(after_min=12 * 60)
        memory = json.loads((fetching.feed / ".senjo-fetch/memory.json").read_bytes())
        sizes.append((len(list(fetching.feed.rglob("*"))), len(memory["files"])))
    assert sizes[0] < sizes[3] == sizes[6]


def test_a_file_that_the_user_has_taken_away_is_not_fetched_again(fetching):
    fetching.round()
    (fetching.feed / MAP).unlink()
    assert fetching.round(after_min=1).written == ()


def test_a_damaged_memory_costs_requests_but_makes_no_file_look_new(fetching):
    fetching.round()
    (fetching.feed / ".senjo-fetch/memory.json").write_bytes(b'{"format": 1, "sour')
    done = fetching.round(after_min=1)
    assert (done.written, done.problems) == ((), [])


def test_a_full_disk_leaves_no_half_file_and_asks_nothing_until_there_is_room(fetching, site, monkeypatch):
    def no_room(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with fetching.fetcher() as fetcher:
        with monkeypatch.context() as full:
            full.setattr("senjo.opendata.folder.os.fsync", no_room)
            [problem] = fetcher.fetch_round().lasting_problems
            assert "No space left on device" in problem
            assert fetching.names() == set()
            site.requests.clear()
            assert fetcher.fetch_round().fault
            assert site.requests == []
        done = fetcher.fetch_round()
    assert done.problems == []
    assert {"open_rain_20260701010000.zip", MAP} <= set(done.written)
