"""What sounds an alarm on one machine, who is told, and what ends it."""

import errno
import json
import threading
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest

from senjo.errors import BadInputError
from senjo.language import Language, _
from senjo.times import HOUR, MINUTE
from senjo_cli.serve.heartbeat import Heartbeat
from senjo_cli.serve.process import _wait_while_all_live
from senjo_cli.serve.web import address_of, listen, serving
from senjo_cli.serve.workers import Worker, running
from support.flow import ManualClock
from support.scenes import T, analysis, rain, risk
from support.served import SECOND, served
from support.terminal import save

NOW = T + 10 * MINUTE


def told(server):
    notices = [json.loads(each.json_body) for each in server.published("alarm")]
    return [(list(each["begun"]), each["ended"]) for each in notices]


def test_a_silent_feed_is_told_once_across_a_restart_and_stops_the_heartbeat_until_it_ends(tmp_path):
    beats = []
    with served(tmp_path, NOW, heartbeat=lambda: beats.append(1)) as server:
        server.wait(7 * MINUTE)
        assert (server.alarms(), len(beats)) == (["silent_feed"], 5)
    with served(tmp_path, NOW + 7 * MINUTE, heartbeat=lambda: beats.append(1)) as server:
        server.wait(MINUTE)
        assert len(beats) == 5
        server.drop(*rain(0, 0, T + 10 * MINUTE))
        server.wait(MINUTE)
        assert (server.alarms(), len(beats)) == ([], 6)
        assert told(server) == [(["silent_feed"], []), ([], ["silent_feed"])]


def test_a_rejection_sounds_for_15_minutes(tmp_path):
    with served(tmp_path, NOW) as server:
        server.drop(("notes.txt", b"x", T))
        server.wait(14 * MINUTE, step=2 * MINUTE)
        assert "notes.txt: the name is not" in server.server.health.alarms()[0].text
        server.wait(MINUTE)
        assert "rejections" not in server.alarms()


@pytest.mark.parametrize("is_cleared", [True, False])
def test_a_dead_letter_sounds_until_it_is_cleared_or_an_hour_old(tmp_path, monkeypatch, is_cleared):
    monkeypatch.setattr("senjo.embedded.state_machine.accumulate", lambda *_: {}["rain"])
    with served(tmp_path, NOW) as server:
        server.drop(analysis(T, 0))
        assert server.alarms() == [alarm.name for alarm in server.folder.alarms()] == ["failures"]
        if is_cleared:
            assert server.folder.machine.clear_dead_letters() == 1
        else:
            server.clock.sleep(HOUR)
        server.wait(MINUTE)
        assert "failures" not in server.alarms()


def test_while_judging_is_stuck_the_watchdog_still_runs_and_the_backlog_sounds(tmp_path):
    with served(tmp_path, NOW) as server:
        server.worker("judging").task = lambda: {}["stuck"]
        server.drop(*rain(0, 0))
        server.wait(6 * MINUTE)
        assert server.alarms() == ["backlog", "silent_feed", "workers"]
        assert server.folder.alarms()[-1].text == "judging keeps failing: KeyError: 'stuck'"


def test_a_recipient_that_is_down_sounds_but_is_not_told_twice(tmp_path):
    with listen("127.0.0.1", 0) as closed:
        url = address_of(closed).replace("http", "json")
    with served(tmp_path, NOW) as server:
        server.subscribe(url)
        server.drop(*rain(60, 60), risk(4))
        server.wait(20 * MINUTE, step=MINUTE)
        assert "deliveries" in server.alarms()
        assert "deliveries" not in str(told(server))


@pytest.mark.parametrize("full_for", ["inputs", "work", "outputs"])
def test_with_a_full_disk_the_operators_are_told_and_the_storm_is_judged_once_there_is_room(
    tmp_path, monkeypatch, full_for
):
    open_file = Path.open

    def open_on_a_full_disk(path, mode="r", *arguments, **options):
        if "w" in mode and (path.parent.name == full_for or path.name == "reserve"):
            raise OSError(errno.ENOSPC, "No space left on device")
        return open_file(path, mode, *arguments, **options)

    with served(tmp_path, NOW) as server:
        save(server.feed, *rain(60, 60), risk(4))
        with monkeypatch.context() as patch:
            patch.setattr(Path, "open", open_on_a_full_disk)
            server.wait(90 * SECOND, step=10 * SECOND)
            assert (server.alarms(), (tmp_path / "data/reserve").exists()) == (["full_disk"], False)
        server.wait(20 * SECOND, step=10 * SECOND)
        assert [each.kind for each in server.published("rainband")] == ["rainband_occurrence"]
        assert (server.alarms(), server.folder.machine.dead_letters()) == ([], [])
        assert told(server) == [(["full_disk"], []), ([], ["full_disk"])]
        assert (tmp_path / "data/reserve").exists()


def test_a_disk_that_is_nearly_full_sounds_first(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=150_000_000))
    with served(tmp_path, NOW) as server:
        assert told(server) == [(["low_disk"], [])]


def test_a_worker_that_hangs_is_a_trouble(monkeypatch):
    monkeypatch.setattr("senjo_cli.serve.workers._LONGEST_TASK_S", -1)
    troubles = []
    worker = Worker("drawing", lambda: troubles.append(worker.trouble()), ManualClock(T))
    worker.take_turn()
    assert (troubles[0].startswith("drawing has hung"), worker.trouble()) == (True, None)


def test_a_thread_that_dies_stops_the_server(monkeypatch):
    def die():
        raise SystemExit

    monkeypatch.setattr(threading, "excepthook", lambda failure: None)
    worker = Worker(_("judging"), die, ManualClock(T))
    with running([worker]) as threads, pytest.raises(BadInputError, match="judging") as stopped:
        _wait_while_all_live(threads)
    assert "judging" not in stopped.value.cause.in_language(Language.JAPANESE)


def test_the_heartbeats_address_is_called_and_never_shown(caplog):
    paths = []

    def monitor(environ, start_response):
        paths.append(environ["PATH_INFO"])
        start_response("200 OK" if len(paths) == 1 else "500 Broken", [])
        return []

    with listen("127.0.0.1", 0) as listener, serving(monitor, listener):
        url = f"{address_of(listener)}s3cret"
        heartbeat = Heartbeat(url)
        for _beat in range(3):
            heartbeat.beat()
    Heartbeat(url).beat()
    with pytest.raises(BadInputError) as refusal:
        Heartbeat("monitor/s3cret")
    # On a busy machine the monitor's own web server logs that a request has had to wait.
    warnings = [record for record in caplog.records if record.name == Heartbeat.__module__]
    assert (paths, len(warnings)) == (["/s3cret"] * 3, 2)
    assert "s3cret" not in f"{caplog.text} {heartbeat} {refusal.value}"


def test_everything_is_deleted_in_its_time_but_not_just_after_the_clock_has_leapt(tmp_path):
    def left():
        return {path.relative_to(tmp_path / "data").as_posix() for path in tmp_path.glob("data/*/*")}

    with served(tmp_path, NOW) as server:
        server.drop(*rain(60, 60), risk(4), ("notes.txt", b"x", T))
        server.world.inputs.put("drill/a/notes.txt", b"x")
        server.folder.machine.add_dead_letter("Drawing", "no luck")
        server.work()
        (server.feed / "notes.txt").unlink()
        before = left()
        server.clock.sleep(timedelta(days=401))
        server.wait(9 * MINUTE, step=MINUTE)
        assert left() >= before
        server.wait(3 * MINUTE, step=MINUTE)

        old_objects = server.world.database.execute("SELECT key FROM objects WHERE written_at < '2027'")
        assert [key for (key,) in old_objects if not key.startswith(("tables/live/", "state.", "latest."))] == []
        assert before - left() >= {"inputs/feed", "inputs/drill", "work/grids", "outputs/cycles", "outputs/test"}
        for table in ("taken_files", "dead_letters", "uploads", "new_outputs", "outbox"):
            assert server.world.database.execute(f"SELECT * FROM {table}") == []
        names = server.world.database.execute("SELECT name FROM sent_bodies UNION SELECT name FROM claims")
        assert (server.published("rainband"), "VPBS50" in str(names)) == ([], False)
