"""Reading a user's table of gauges, and one AMeDAS station's file."""

import json
from datetime import datetime

import pytest

from senjo.errors import BadInputError
from senjo.hazards.weather.elements import minute_of
from senjo.inputs import door
from senjo.times import HOUR, JST

NOON = datetime(2026, 8, 1, 12, tzinfo=JST)
AT_NOON = minute_of(NOON)


def read(text, name="gauges.csv", encoding="utf-8"):
    [table] = door.read(door.identify(name), text.encode(encoding))
    return table


@pytest.mark.parametrize(
    ("header", "element"),
    [
        ("time,gauge,rain_10min_mm", "rain_10min"),
        ("日時,観測所,１０分間雨量（mm）", "rain_10min"),
        ("時刻,雨量計,時間雨量", "rain_1h"),
        ("日時,観測点,降水量(mm)", "rain_1h"),
        ("日時,水位計,水位", "water_level"),
        ("time,gauge,wind_ms", "wind"),
    ],
)
def test_a_column_is_known_in_either_language(header, element):
    table = read(f"{header}\r\n2026/8/1 12:00,ｹﾞｰﾄ１,24.5\r\n", encoding="cp932")
    assert table.values == {("ゲート1", element): {AT_NOON: 24.5}}


def test_what_a_logger_marks_as_missing_is_unknown_and_a_dam_may_stand_high():
    table = read("time,gauge,rain_1h_mm,water_level_m\n2026/8/1 12:00,a,欠測,1448.250\n2026/8/1 13:00,a,0,///")
    assert table.values == {("a", "water_level"): {AT_NOON: 1448.25}, ("a", "rain_1h"): {AT_NOON + 60: 0}}


def test_the_later_issue_of_a_reading_counts():
    rows = "2026/8/1 12:00,a,2026/8/1 14:00,7\n2026/8/1 12:00,a,2026/8/1 12:05,70"
    table = read(f"time,gauge,issued,rain_1h_mm\n{rows}")
    assert (table.values, table.issued_at) == ({("a", "rain_1h"): {AT_NOON: 7}}, NOON + 2 * HOUR)


def test_a_table_may_be_longer_than_other_tables(monkeypatch):
    monkeypatch.setattr("senjo.decoding.limits.TABLE_ROWS", 2)
    monkeypatch.setattr("senjo.decoding.limits.GAUGE_ROWS", 5)
    text = "time,gauge,rain_1h_mm\n" + "".join(f"{year}/8/1 12:00,a,1\n" for year in range(2000, 2004))
    assert read(text).earliest.year == 2000
    with pytest.raises(BadInputError, match="over 5 rows"):
        read(text + "2005/8/1 12:00,a,1")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("日時,地域,降水量\n2026/8/2 0:00,横浜市北部,104.5", "only from a gauge"),
        ("日時,観測所,降水量\n2026/8/1 12:10,a,3", "gives no period"),
        ("time,gauge,area,wind_ms\n2026/8/1 12:00,a,横浜市,3", "both gauge and area"),
        ("time,gauge\n2026/8/1 12:00,a", "no column of readings"),
        ("time,gauge,rain_1h_mm\n", "no rows"),
        ("time,gauge,rain_1h_mm\n2026/8/1 12:00,,3", r"cell B2 \(gauge\): it is empty"),
        ("time,gauge,rain_1h_mm\n2026/8/1 12:00,生瀬　上,3", "has a space"),
        ("time,gauge,rain_1h_mm\n2026/8/1 12:00,a,-1", "not between 0 and 300"),
        ("time,gauge,water_level_m\n2026/8/1 12:00,a,-99", "not between -50"),
        ("time,gauge,rain_1h_mm\n2026/8/1 12:00,a,3\n2026/8/1 12:00,a,4", "line 3 gives a a second value"),
        ("time,gauge,issued,rain_1h_mm\n2026/8/1 13:00,a,2026/8/1 12:00,0", "after its time of issue"),
    ],
)
def test_a_slip_is_refused(text, words):
    with pytest.raises(BadInputError, match=words):
        read(text)


@pytest.mark.parametrize("name", ["amedas_44132_20241123_18.json", "20241123_18.json", "20241123_18 (1).json"])
def test_jmas_own_file_of_a_station_is_read(reference, name):
    table = read((reference / "stations/amedas_point_block.json").read_text(), name)
    six = minute_of(datetime(2024, 11, 23, 18, tzinfo=JST))
    assert [table.values["44132", "wind"][minute] for minute in (six, six + 10)] == [3.2, 2.8]
    assert table.values["44132", "rain_1h"][six] == table.values["44132", "rain_10min"][six] == 0
    # Its snowfall is 0 with flag 6, which is no value.
    assert ("44132", "snowfall") not in table.values


@pytest.mark.parametrize(
    ("name", "by_time", "words"),
    [
        (
            "amedas_82191.json",
            {"20260801120000": {"prefNumber": 44, "observationNumber": 132}},
            "44132 and station 82191",
        ),
        ("20260801_12.json", {"20260801120000": {"wind": [3, 0]}}, "which station"),
        ("amedas_82191.json", {"20260801120500": {"wind": [3, 0]}}, "not the time of an observation"),
        ("amedas_82191.json", {"20260801120000": {"wind": [None, 5]}}, "no good observation"),
        ("amedas_82191.json", {"82191": {"wind": [3, 0]}}, "not a station's file"),
    ],
)
def test_a_wrong_file_of_a_station_is_refused(name, by_time, words):
    with pytest.raises(BadInputError, match=words):
        read(json.dumps(by_time), name)
