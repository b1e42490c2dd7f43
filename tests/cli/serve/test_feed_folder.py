"""What a server takes from its feed's folder, across restarts, sleeps and years of files."""

import json
import logging
import os

import pytest

from senjo.inputs.on_disk import find_files
from senjo.jobs.events import Cycle
from senjo.products import RAIN
from senjo.times import CYCLE, HOUR, MINUTE, floor_to_cycle
from senjo_cli.ops import folder_watch
from support.scenes import T, analysis, rain, risk, soil_table
from support.served import SECOND, served
from support.terminal import save

NOW = T + 15 * MINUTE


def rejections(server):
    return [json.loads(server.world.outputs.get(each.key)) for each in server.world.outputs.list("rejected/")]


def test_a_restart_takes_only_the_files_that_are_new_or_changed(tmp_path):
    table, grid, corrected = soil_table([1] * 151), analysis(T, 0), analysis(T - HOUR, 0)
    with served(tmp_path, NOW) as server:
        server.drop(table, grid, corrected)
        before = server.uploads()
    save(tmp_path / "feed", analysis(T - HOUR, 30), risk(0))
    with served(tmp_path, NOW + MINUTE) as server:
        server.drop()
        changed = {name for name, moment in server.uploads().items() if moment != before.get(name)}
    assert (len(before), changed) == (3, {corrected[0], risk(0)[0]})


def test_a_half_written_file_is_waited_for_and_a_bad_one_gets_a_rejection_note(tmp_path):
    name, data, _ = analysis(T, 9)
    with served(tmp_path, NOW) as server:
        for length in (0, 40, len(data) - 1, len(data)):
            assert server.uploads() == {}
            (server.feed / name).write_bytes(data[:length])
            server.wait(4 * SECOND)
        assert (list(server.uploads()), rejections(server)) == ([name], [])

        cut_short = analysis(T - HOUR, 9)[0]
        server.drop((cut_short, data[:-9], T), ("notes.txt", b"x", T), (".hidden", b"x", T), ("a.csv.part", b"x", T))
        assert {note["file"].rpartition("/")[2] for note in rejections(server)} == {cut_short, "notes.txt"}


def test_a_file_or_folder_that_cannot_be_read_gets_a_note_and_holds_up_no_other(tmp_path, monkeypatch):
    def refusing(function, name):
        def call(path):
            if os.fspath(path).endswith(name):
                raise PermissionError(13, "Permission denied")
            return function(path)

        return call

    locked = analysis(T - HOUR, 0)
    monkeypatch.setattr("os.listdir", refusing(os.listdir, "lost+found"))
    for module in ("ops.folder_watch", "serve.intake"):
        monkeypatch.setattr(f"senjo_cli.{module}.read_upload", refusing(folder_watch.read_upload, locked[0]))
    with served(tmp_path, NOW) as server:
        (server.feed / "lost+found").mkdir()
        server.drop(locked, analysis(T, 0))
        assert [note["cause"] for note in rejections(server)] == ["it can't be read (Permission denied)"] * 2
        assert list(server.uploads()) == [analysis(T, 0)[0]]


@pytest.mark.parametrize("target", [".", "..", "../..", "../b"])
def test_a_link_that_leads_back_is_not_followed(tmp_path, target):
    feed = tmp_path / "feed"
    name, _, _ = grid = analysis(T, 0)
    save(feed / "a", grid)
    (feed / "b").mkdir()
    (feed / "a/link").symlink_to(target)
    (feed / "b/link").symlink_to("../a")
    found = {feed / "a" / name, feed / "b/link" / name}
    assert set(find_files([feed])) == found
    with served(tmp_path, NOW) as server:
        server.drop()
        assert server.world.database.execute("SELECT count(*) FROM taken_files") == [(len(found),)]


def test_a_linked_folder_that_was_away_at_the_start_is_watched_once_it_is_back(tmp_path):
    (tmp_path / "feed").mkdir()
    (tmp_path / "feed/drive").symlink_to(tmp_path / "drive")
    with served(tmp_path, NOW) as server:
        server.wait(MINUTE)
        save(tmp_path / "drive", analysis(T, 0))
        server.wait(MINUTE)
        assert list(server.uploads()) == [analysis(T, 0)[0]]


def test_a_file_that_is_removed_before_its_turn_is_not_rejected(tmp_path, monkeypatch):
    def remove_and_read(path):
        path.unlink()
        return path.read_bytes()

    monkeypatch.setattr(folder_watch, "read_upload", remove_and_read)
    with served(tmp_path, NOW) as server:
        server.drop(soil_table([1] * 151))
        assert (server.uploads(), rejections(server)) == ({}, [])


def test_what_windows_and_excel_hide_in_a_folder_is_left_alone(tmp_path):
    with served(tmp_path, NOW) as server:
        server.drop(*((name, b"x", T) for name in ("Thumbs.db", "desktop.ini", "~$基準.xlsx")))
        assert (server.uploads(), rejections(server)) == ({}, [])


def test_the_log_says_which_job_has_got_how_far_and_time_alone_moves_none_on(tmp_path, caplog, monkeypatch):
    def present_weather(scope, _, now):
        return [Cycle(scope=scope, base_time=floor_to_cycle(now), job="weather")]

    monkeypatch.setattr("senjo.flow.ingest.present_weather_cycles", present_weather)
    with caplog.at_level(logging.INFO), served(tmp_path, NOW) as server:
        server.drop(*rain(0, 0), risk(0))
        server.wait(CYCLE)
    progress = [line for line in caplog.messages if line.startswith("Judged")]
    assert "Judged rainband up to 2026-07-01 12:00 JST" in progress
    assert all(line.endswith("12:00 JST") for line in progress)


def test_weeks_of_old_files_are_never_opened_nor_looked_at_again(tmp_path, monkeypatch):
    for number in range(20, 2000):
        moment = T - number * CYCLE
        save(tmp_path / "feed" / f"{moment:%m/%d}", (RAIN.file_name(moment), b"", moment))
    looked_at = set()
    version_of = folder_watch._version_of
    monkeypatch.setattr(folder_watch, "_version_of", lambda path: looked_at.add(path.name) or version_of(path))
    with served(tmp_path, NOW) as server:
        server.work()
        save(server.feed / "07/01", analysis(T, 0))
        server.work()
        assert set(server.uploads()) == looked_at == {analysis(T, 0)[0]}


def test_after_a_sleep_the_storm_that_came_meanwhile_alerts_nobody_and_no_tick_is_made_up(tmp_path, monkeypatch):
    awake = NOW + 8 * HOUR
    with served(tmp_path, NOW) as server:
        server.drop(*rain(0, 0), risk(0))
        long_ago = [*rain(60, 60, T + 3 * HOUR), risk(4, base_time=T + 3 * HOUR)]
        lately = [*rain(60, 60, T + 6 * HOUR), risk(4, base_time=T + 6 * HOUR)]
        save(server.feed, *long_ago, *lately)
        ticks = []
        monkeypatch.setattr("senjo.flow.ingest.present_weather_cycles", lambda *_: ticks.append(1) or [])
        server.clock.advance_to(awake)
        server.wait(MINUTE, step=5 * SECOND)
        taken = {name for name, moment in server.uploads().items() if moment >= awake}
        # Of these, only the files of T + 6 h are under 3 hours old.
        assert taken == {name for name, _, _ in lately[2:]}
        assert (server.published("rainband"), len(ticks)) == ([], 1)


def test_after_a_stop_the_operators_hear_of_the_gap_but_subscribers_get_no_notice_that_is_already_untrue(tmp_path):
    with served(tmp_path, NOW) as server:
        server.drop(*rain(0, 0), risk(0))
        server.wait(MINUTE)
    save(tmp_path / "feed", *rain(0, 0, T + HOUR), risk(0, base_time=T + HOUR))
    with served(tmp_path, NOW + HOUR - 3 * MINUTE) as server:
        server.wait(MINUTE, step=5 * SECOND)
        assert [each.subject for each in server.published() if each.topic == "bulletins"] == []
        assert [each.subject for each in server.published("alarm")] == [
            "senjo's alarms: silent_watchdog",
            "senjo's alarms: silent_watchdog has ended",
        ]
