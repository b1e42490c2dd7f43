"""What a server and the commands share: the settings, the lock, and the queues of uploads and redraws."""

import json
import os
import sqlite3
from contextlib import closing

import pytest

from senjo.embedded.data_folder import data_folder
from senjo.embedded.database import DiskFullError
from senjo.embedded.lock import FolderInUseError
from senjo.errors import BadInputError
from senjo.settings import Settings
from senjo.times import HOUR, MINUTE
from support.flow import ManualClock
from support.scenes import T, analysis

NOW = T + 9 * MINUTE


def opened(path, moment=NOW):
    return data_folder(path, ManualClock(moment), create=True, is_durable=False)


def test_a_mistyped_folder_is_refused_and_not_made(tmp_path):
    with pytest.raises(BadInputError, match="not a data folder"), data_folder(tmp_path / "typo", ManualClock(T)):
        pass
    assert list(tmp_path.iterdir()) == []


def test_a_command_judges_by_the_settings_that_the_server_last_ran_with(tmp_path):
    with opened(tmp_path) as server, opened(tmp_path) as command, opened(tmp_path / "other") as other:
        for folder in (server, other):
            folder.keep_settings(Settings.from_values({"rainband.rain_mm": 90}))
        name = command.world.settings.deployment
        server.keep_settings(Settings.from_values({"rainband.rain_mm": 80}))
        assert (command.world.settings.rainband.rain_mm, command.world.settings.deployment) == (80, name)
        assert other.world.settings.deployment != name


def test_a_second_holder_is_refused_and_told_of_the_first(tmp_path, monkeypatch):
    monkeypatch.setattr("senjo.embedded.lock._WAIT_S", 0)
    with opened(tmp_path) as first, opened(tmp_path) as second:
        with first.held(is_server=True):
            first.lock.announce("http://127.0.0.1:1/")
            assert second.server().address == "http://127.0.0.1:1/"
            refusal = rf"a server at http://127.0.0.1:1/ \(process {os.getpid()},"
            with pytest.raises(FolderInUseError, match=refusal), second.held():
                pass
        assert second.server() is None
        with second.held():
            assert (first.server(), first.lock.holder().is_server) == (None, False)


def test_an_upload_by_one_process_is_judged_and_drawn_by_later_ones(tmp_path):
    name, data, _ = analysis(T, 0)
    with opened(tmp_path) as uploader:
        uploader.world.inputs.put(name, data)
        uploader.world.inputs.put(f"drill/a/{name}", data)
    with opened(tmp_path) as judge:
        assert [each.key for each in judge.judge_waiting_uploads("drill/a/")] == [f"drill/a/{name}"]
        assert [(each.key, each.ingested.live) for each in judge.judge_waiting_uploads()] == [(name, 1)]
        assert judge.judge_waiting_uploads() == []
    with opened(tmp_path) as drawer:
        drawer.redraw()
        assert drawer.world.outputs.get("latest.html")
        assert not drawer.world.redraws.is_any_waiting()


def test_an_output_that_is_written_again_during_a_drawing_waits_for_the_next(tmp_path):
    with opened(tmp_path) as folder:
        folder.world.outputs.put("cycles/1.json", b"1")
        with folder.world.redraws.taken():
            folder.world.outputs.put("cycles/1.json", b"2")
        assert folder.world.redraws.is_any_waiting()


def test_after_the_clock_is_set_back_a_correction_still_counts_and_the_page_is_still_drawn(tmp_path):
    for moment, mm in ((NOW + 30 * MINUTE, 150), (NOW, 0)):
        with opened(tmp_path, moment) as folder:
            name, data, _ = analysis(T, mm)
            folder.world.outputs.put("bulletins/new.json", b"{}")
            folder.world.inputs.put(name, data)
            folder.judge_waiting_uploads()
            folder.redraw()
            [grid] = folder.world.work.list("grids/live/")
            stored_as_of = folder.world.work.objects.head(grid.key).as_of
            written_at = json.loads(folder.world.outputs.get("state.json"))["written_at"]
    assert (stored_as_of > NOW + 30 * MINUTE, written_at) == (True, "2026-07-01T03:09:00Z")


def test_a_file_that_kills_the_process_lets_others_by_and_is_given_up_after_five_tries(tmp_path, monkeypatch):
    def die(name, data):
        raise SystemExit

    with opened(tmp_path) as folder:
        folder.world.inputs.put("deadly.toml", b"")
        folder.world.inputs.put(*analysis(T, 0)[:2])
    monkeypatch.setattr("senjo.inputs.criteria_upload.read_criteria_file", die)
    lives = []
    for minutes in (0, 0, 0, 0, 1, 2, 6, 6):
        with opened(tmp_path, NOW + minutes * MINUTE) as folder:
            try:
                lives.append([each.ingested is not None for each in folder.judge_waiting_uploads()])
            except SystemExit:
                lives.append("died")
            letters = folder.machine.dead_letters()
    assert lives == ["died", "died", "died", [True], "died", [], "died", [False]]
    assert [letter.doing for letter in letters] == ["Judging deadly.toml"]


def test_a_database_that_has_no_room_stores_no_part_of_an_upload(tmp_path):
    with opened(tmp_path) as folder:
        folder.world.database.execute("PRAGMA max_page_count = 1")
        with pytest.raises(DiskFullError):
            folder.world.inputs.put("x" * 50_000, b"")
        assert (folder.world.inputs.list(""), len(folder.world.uploads)) == ([], 0)


def test_a_file_that_windows_holds_open_for_a_moment_is_replaced_when_it_is_closed(tmp_path, monkeypatch):
    refusals = [PermissionError(13, "Access is denied")] * 2
    replace = os.replace

    def as_on_windows(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr("pathlib.Path.replace", as_on_windows)
    with opened(tmp_path) as folder:
        folder.world.outputs.put("state.json", b"new")
        assert (folder.world.outputs.get("state.json"), refusals) == (b"new", [])


def test_a_database_of_format_1_keeps_its_rows_and_gains_the_queues(tmp_path):
    with closing(sqlite3.connect(tmp_path / "senjo.sqlite")) as old:
        old.executescript(
            "CREATE TABLE objects (bucket, key, version, as_of, written_at, PRIMARY KEY (bucket, key));"
            f"INSERT INTO objects VALUES ('inputs', 'a', 'v', NULL, '{T.isoformat()}'); PRAGMA user_version = 1"
        )
    with opened(tmp_path, T + HOUR) as folder:
        folder.world.inputs.put("b", b"")
        assert ([each.key for each in folder.world.inputs.list("")], len(folder.world.uploads)) == (["a", "b"], 1)
