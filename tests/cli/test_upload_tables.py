"""What `senjo upload` does with tables."""

import os
import re
from pathlib import Path

import pytest

from senjo.times import HOUR, MINUTE
from support import weather
from support.ladder import TOWN
from support.scenes import T
from support.standing_tables import OLD, curves, tide
from support.terminal import save, senjo
from support.weather import FUKUSHIMA_CITY, NOON
from support.winds import read, winds


@pytest.fixture
def served(served):
    served.clock.advance_to(NOON)
    return served


def upload(served, *paths):
    """Upload to a data folder as its server runs, have the files judged, and return what was said."""
    with served.as_its_server():
        said = senjo("upload", *paths).stdout
        served.sent = served.waiting()
        served.folder.judge_waiting_uploads()
    return said


MIYAZAKI_GALE = weather.table((0, {"wind_ms": 40}), area="宮崎県")
MIYAZAKI_RULES = weather.criteria("宮崎県", 'kind = "暴風警報", when = ["wind >= 20 m/s"]')


def test_upload_sends_a_table_for_a_region_without_criteria_and_names_the_region(served, tmp_path):
    sent, remark = upload(served, save(tmp_path / "in", MIYAZAKI_GALE)).splitlines()
    assert re.fullmatch("Sent [0-9a-f]{8}/in/weather.csv", sent)
    assert remark.startswith(f"{sent.removeprefix('Sent ')}: 宮崎県 (450000) has no criteria")
    assert "can't see the tables" not in remark


def test_a_machine_that_may_only_upload_knows_only_the_criteria_that_it_sends(live, tmp_path):
    live.lambdas.advance_to(NOON)
    bucket = ("--bucket", live.ref("InputBucket"))
    sent, remark = senjo("upload", save(tmp_path / "in", MIYAZAKI_GALE), *bucket).stdout.splitlines()
    assert re.fullmatch("Sent [0-9a-f]{8}/in/weather.csv", sent)
    assert remark.startswith(f"{sent.removeprefix('Sent ')}: 宮崎県 (450000) has no criteria")
    assert "can't see the tables" in remark
    assert "no criteria" not in senjo("upload", save(tmp_path / "a", MIYAZAKI_GALE, MIYAZAKI_RULES), *bucket).stdout


def test_upload_knows_the_criteria_that_senjo_has_and_those_that_it_sends(served, tmp_path):
    both = save(tmp_path / "a", MIYAZAKI_GALE, MIYAZAKI_RULES)
    assert "no criteria" not in upload(served, both)
    assert "no criteria" not in upload(served, save(tmp_path / "b", MIYAZAKI_GALE))


def test_upload_says_what_a_table_replaces(served, tmp_path):
    served.store(OLD)
    said = upload(served, save(tmp_path / "in", curves("2_3_fukuoka-2.csv", {TOWN: 200})))
    assert "in/2_3_fukuoka-2.csv replaces 2_3_fukuoka.csv for 福岡県太宰府市 (4022100)." in said


def test_upload_sends_tables_of_one_kind_in_order_of_writing_and_a_second_apart(served, tmp_path):
    save(tmp_path, tide("b.csv", "いわき市,1"), tide("a.csv", "いわき市,2"))
    for minutes, name in enumerate(["b.csv", "a.csv"]):
        os.utime(tmp_path / name, ((T + minutes * MINUTE).timestamp(),) * 2)
    upload(served, tmp_path / "a.csv", tmp_path / "b.csv")
    first, second = served.sent
    assert (Path(first.key).name, Path(second.key).name) == ("b.csv", "a.csv")
    assert (second.queued_at - first.queued_at).total_seconds() >= 1


def test_upload_sends_an_old_file_whose_forecast_still_holds(served, tmp_path):
    files = (
        winds({-600: 1, 600: 1}, "ahead.csv"),
        winds({-600: 1, -300: 1}, "past.csv"),
        weather.telegram((0, 20, 140, 0, 990, 20), issued=NOON - 10 * HOUR),
        weather.telegram((0, 20, 140, 0, 990, 20), issued=NOON - 30 * HOUR, event="TC2698"),
    )
    for path in save(tmp_path / "in", *files).iterdir():
        os.utime(path, ((NOON - 10 * HOUR).timestamp(),) * 2)
    upload(served, tmp_path / "in")
    assert sorted(Path(each.key).name for each in served.sent) == ["TC2699_VPTW60.xml", "ahead.csv"]


@pytest.mark.parametrize("given", ["data", "data/weather.csv"])
def test_upload_keeps_two_files_of_one_name_apart_and_a_correction_replaces_its_own(
    served, tmp_path, monkeypatch, given
):
    save(tmp_path / "x/data", winds({60: 25, 600: 26}))
    save(tmp_path / "y/data", winds({60: 24}, area=FUKUSHIMA_CITY))
    upload(served, tmp_path / "x" / given)
    upload(served, tmp_path / "y" / given)
    assert (read(served), read(served, FUKUSHIMA_CITY)) == ({60: 25, 600: 26}, {60: 24})
    monkeypatch.chdir(save(tmp_path / "x/data", winds({60: 3})))
    upload(served, "weather.csv")
    assert (read(served), read(served, FUKUSHIMA_CITY)) == ({60: 3}, {60: 24})


def test_an_uploads_key_keeps_a_drill_a_drill_and_the_users_name_out(served, tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "taro")
    save(tmp_path / "taro", winds({0: 1}))
    save(tmp_path / "taro/drill/a/b", winds({0: 1}))
    upload(served, tmp_path / "taro")
    keys = {re.sub("[0-9a-f]{8}", "*", each.key) for each in served.sent}
    assert keys == {"*/weather.csv", "drill/a/*/b/weather.csv"}
