"""What only the embedded world has to get right: its folder, and its database among threads and processes."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from senjo.embedded.world import embedded_world
from senjo.errors import BadInputError, TransientError
from senjo.rainband.region_state import RegionState
from senjo.settings import Settings
from senjo.times import MINUTE
from support.flow import ManualClock
from support.messages import message
from support.scenes import FUKUOKA, T

STATE = RegionState(occurred={FUKUOKA: T})


def opened(folder):
    return embedded_world(folder, Settings(), ManualClock(T))


def test_a_world_that_is_opened_again_has_all_that_it_had(tmp_path):
    with opened(tmp_path) as world:
        world.outputs.put_unless_newer("cycles/1.json", b"report", T)
        world.states.commit("key", 0, STATE, [message(1)], None)
    with opened(tmp_path) as world:
        assert not world.outputs.put_unless_newer("cycles/1.json", b"older", T - MINUTE)
        assert world.states.load("key", RegionState) == (STATE, 1)
        assert [each.message for each in world.outbox.backlog().unsent] == [message(1)]


def test_the_outputs_folder_mirrors_the_bucket_and_no_key_leads_out_of_it(tmp_path):
    with opened(tmp_path / "data") as world:
        for key in ("test/drill/防災 訓練/state.json", "../../escape", f"{tmp_path}/escape", "..\\..\\escape"):
            world.outputs.put(key, b"{}")
    assert (tmp_path / "data/outputs/test/drill/防災 訓練/state.json").read_bytes() == b"{}"
    files = [path for path in tmp_path.rglob("*") if path.is_file() and path.name != "senjo.sqlite"]
    assert [path.is_relative_to(tmp_path / "data/outputs") for path in files] == [True] * 4


def test_writers_with_connections_of_their_own_lose_no_update_and_one_wins_each_version(tmp_path):
    def write(number):
        with opened(tmp_path) as world:
            for _ in range(10):
                world.work.update("count", lambda old: (old or b"") + b"x")
            return world.states.commit("key", 0, STATE, [message(number)], None)

    with opened(tmp_path) as world, ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(write, range(4))) == [False, False, False, True]
        assert (world.work.get("count"), len(world.outbox.backlog().unsent)) == (b"x" * 40, 1)


def test_a_commit_that_fails_half_way_stores_nothing(tmp_path):
    with opened(tmp_path) as world:
        with pytest.raises(AttributeError):
            world.states.commit("key", 0, STATE, [message(1), None], None)
        assert (world.states.load("key", RegionState), world.outbox.backlog().unsent) == ((RegionState(), 0), [])


def test_a_message_that_cannot_be_read_holds_up_no_other(tmp_path):
    with opened(tmp_path) as world:
        world.states.commit("key", 0, STATE, [message(1)], None)
        world.database.execute("INSERT INTO outbox VALUES ('broken', '{')")
        backlog = world.outbox.backlog()
    assert ([each.message for each in backlog.unsent], backlog.unreadable) == ([message(1)], ["broken"])


def test_a_database_that_another_process_holds_is_a_failure_worth_trying_again(tmp_path):
    with opened(tmp_path) as world, opened(tmp_path) as other, other.database.transaction():
        world.database.execute("PRAGMA busy_timeout = 0")
        with pytest.raises(TransientError):
            world.work.put("key", b"")


def test_a_folder_of_a_later_format_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "senjo.sqlite")) as later:
        later.execute("PRAGMA user_version = 3")
    with pytest.raises(BadInputError, match=r"senjo\.sqlite has format 3.*Upgrade senjo"), opened(tmp_path):
        pass
