"""A server that is killed by SIGKILL in a storm, and started again, ends with the same bulletins."""

import json
import multiprocessing
import os
import random
import shutil
import signal
import sqlite3
import threading
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import pytest

from senjo import products
from senjo.embedded.database import Database
from senjo.inputs.door import open_upload
from senjo.times import CYCLE, MINUTE
from support.ladder import SURFACE_TABLE, surface
from support.receivers import webhook
from support.scenes import IIZUKA, T, rain, risk
from support.served import SECOND, served
from support.terminal import save

pytestmark = [
    pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning"),
]

KILLS = 50
STORMS = 10
START = T + 9 * MINUTE
FIRST = START + MINUTE
# A fork of this process starts a server in milliseconds.
FORK = multiprocessing.get_context("fork")


class Outcome(NamedTuple):
    files: dict
    """Those of the bulletins."""
    state: dict
    undone: list


def storm():
    """Return the files of each moment: a forecast and a rain warning, and then the band itself."""
    return {
        FIRST: [*rain(0, 60), risk(3), surface(25)],
        FIRST + CYCLE: [*rain(60, 60, T + CYCLE), risk(3, IIZUKA, products.INUNDATION, T + CYCLE)],
    }


def run_server(root, moment, writes, deadly_writes):
    """Do a moment's work in this process, counting its writes. It is killed just before each deadly one."""
    lock = threading.Lock()

    def count_a_write():
        with lock:
            writes.value += 1
            if writes.value in deadly_writes:
                os.kill(os.getpid(), signal.SIGKILL)

    # The system outlives the process, so nothing need wait for the disk.
    os.fsync = lambda _: None
    execute, replace = Database.execute, Path.replace

    def counted_execute(database, statement, *values):
        statement = statement.replace("synchronous = FULL", "synchronous = OFF")
        if not statement.startswith(("SELECT", "PRAGMA", "BEGIN")):
            count_a_write()
        return execute(database, statement, *values)

    def counted_replace(path, target):
        count_a_write()
        return replace(path, target)

    Database.execute, Path.replace = counted_execute, counted_replace
    with served(root, moment, is_durable=True) as server:
        server.work()


def started(root, moment, writes, deadly_writes=()):
    server = FORK.Process(target=run_server, args=(root, moment, writes, deadly_writes))
    server.start()
    return server


def live_through_the_storm(root, deadly_writes=()):
    """Run a server in a process of its own for each moment, and again after each death. Return the count of writes."""
    writes = FORK.RawValue("i", 0)
    deaths = 0
    for moment, files in storm().items():
        save(root / "feed", *files)
        while True:
            server = started(root, moment, writes, deadly_writes)
            server.join()
            if server.exitcode == 0:
                break
            assert server.exitcode == -signal.SIGKILL
            deaths += 1
    assert deaths == len(deadly_writes)
    return writes.value


def outcome(root):
    """Return each bulletin's files, what the page shows as in force, and what is left undone."""
    outputs = root / "data/outputs"
    bulletins = {path.name: path.read_bytes() for path in outputs.glob("bulletins/*")}
    with closing(sqlite3.connect(root / "data/senjo.sqlite")) as database:
        tables = ("uploads", "new_outputs", "outbox", "dead_letters")
        undone = [row for table in tables for row in database.execute(f"SELECT * FROM {table}")]
    return Outcome(bulletins, json.loads((outputs / "state.json").read_bytes()), undone)


@pytest.fixture(scope="module")
def hook():
    with webhook() as hook:
        yield hook


@pytest.fixture(scope="module")
def before_the_storm(tmp_path_factory, hook):
    """Give a function that copies a server's folders, with a table and a subscriber in them, to a new place."""
    root = tmp_path_factory.mktemp("before")
    with served(root, START) as server:
        server.subscribe(hook.url)
        server.drop(SURFACE_TABLE)
    # One storm in this process, so that each fork finds all that it needs imported.
    with served(shutil.copytree(root, tmp_path_factory.mktemp("warm") / "copy"), FIRST) as server:
        server.drop(*storm()[FIRST])

    def copy_to(folder):
        hook.posts.clear()
        hook.requests.clear()
        return shutil.copytree(root, folder)

    return copy_to


def test_killed_at_50_seeded_moments_of_a_storm_it_always_ends_with_the_same_bulletins(
    tmp_path, hook, before_the_storm
):
    undisturbed = before_the_storm(tmp_path / "undisturbed")
    all_writes = live_through_the_storm(undisturbed)
    expected = outcome(undisturbed)
    posts = dict(zip(hook.ids, hook.posts, strict=True))
    titles = " ".join(post["title"] for post in hook.posts)
    assert [name for name in ("直前予測", "線状降水帯発生", "大雨") if name not in titles] == []
    assert (len(expected.files) >= len(posts), expected.undone) == (True, [])

    moments = sorted(random.Random(12).sample(range(1, all_writes), KILLS))
    for number in range(STORMS):
        root = before_the_storm(tmp_path / str(number))
        # Each storm's deaths lie far apart.
        deadly_writes = moments[number::STORMS]
        live_through_the_storm(root, deadly_writes)
        assert outcome(root) == expected, deadly_writes
        assert (set(hook.ids), hook.posts) == (set(posts), [posts[each] for each in hook.ids]), deadly_writes
        shutil.rmtree(root)


def test_killed_while_a_recipient_takes_a_post_it_repeats_that_post_with_the_same_id(tmp_path, hook, before_the_storm):
    root = before_the_storm(tmp_path / "root")
    save(root / "feed", *storm()[FIRST])
    hook.is_answering.clear()
    server = started(root, FIRST, FORK.RawValue("i", 0))
    hook.wait_for_requests(1, timeout_s=60)
    server.kill()
    server.join()
    hook.is_answering.set()
    [first] = hook.wait_for(1)

    started(root, FIRST + 5 * SECOND, FORK.RawValue("i", 0)).join()
    assert hook.posts.count(first) == hook.ids.count(hook.ids[0]) == 2


def test_files_that_kill_it_whenever_they_are_opened_do_not_keep_a_storm_from_being_told(
    tmp_path, hook, before_the_storm, monkeypatch
):
    def open_or_die(key, data):
        if "deadly" in key:
            os.kill(os.getpid(), signal.SIGKILL)
        return open_upload(key, data)

    root = before_the_storm(tmp_path / "root")
    save(root / "feed", ("deadly_1.tar", b"x", T), ("deadly_2.tar", b"x", T), *storm()[FIRST])
    monkeypatch.setattr("senjo.inputs.door.open_upload", open_or_die)

    def run_for_a_while(moment):
        with served(root, moment) as server:
            server.drop()

    exit_codes = []
    for minutes in range(0, 32, 2):
        server = FORK.Process(target=run_for_a_while, args=(FIRST + minutes * MINUTE,))
        server.start()
        server.join()
        exit_codes.append(server.exitcode)
    # Each kills it once in the feed's folder, and five times in the queue.
    assert (exit_codes.count(-signal.SIGKILL), exit_codes[-1]) == (12, 0)
    assert any("直前予測" in post["title"] for post in hook.posts)
    assert [json.loads(letter)["doing"][-12:] for (letter,) in outcome(root).undone] == ["deadly_1.tar", "deadly_2.tar"]
