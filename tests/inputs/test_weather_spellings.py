"""Weather tables and tables of gauges as people write them: units, marks, and times in several columns."""

import re

import pytest

from senjo.errors import BadInputError
from senjo.times import HOUR
from support.door import read_file
from support.weather import IWAKI, NOON, assessed, table

MINUTE = int(NOON.timestamp()) // 60


def read(text):
    return read_file("a.csv", text.encode())


def measured(heading, cell, place="地域"):
    """What a table of one cell gives, by element."""
    document = read(f"日時,{place},{heading}\n2026/8/1 12:00,いわき市,{cell}\n")
    if place == "地域":
        return {element: value for _, element, _, value in document.by_area[IWAKI]}
    return {series.element: values[MINUTE] for series, values in document.values.items()}


@pytest.mark.parametrize("place", ["地域", "観測所"])
@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        *((heading, "19", {"wind": 19}) for heading in ("風速【ｍ／ｓ】", "風速 m/s", "風速(㎧)", "Wind [m/s]")),
        ("気温（℃）", "-3.5", {"temperature": -3.5}),
        ("湿度(単位:%)", "85%", {"humidity": 85}),
        ("視程(km)", "0.05", {"visibility": 50}),
        ("視程(km)", "1.200", {"visibility": 1200}),
        ("潮位(cm)", "230", {"tide": 2.3}),
        ("水位 cm", "-15", {"water_level": -0.15}),
        ("風速", "19.0 )", {"wind": 19}),
        ("気温", "-1.5）", {"temperature": -1.5}),
        ("降雪量", "7 ]", {"snowfall_at_least": 7}),
        ("湿度", "20]", {}),
        *(("風速", cell, {}) for cell in ("///", "／／／", "×", "#", "19.0 #", "欠測", "--")),
        ("雷", "×", {"thunder": 0}),
        ("雷", "///", {}),
    ],
)
def test_units_and_marks(place, heading, cell, expected):
    assert measured(heading, cell, place) == expected


def test_a_gauges_rain_with_gaps_is_a_lower_bound():
    assert measured("雨量(mm/h)", "30.5]", "観測所") == {"rain_1h_at_least": 30.5}
    assert measured("10分間雨量(ミリ)", "3)", "観測所") == {"rain_10min": 3}


def test_a_lower_bound_can_raise_a_warning():
    assert IWAKI in assessed(table((0, {"wind_ms": "19 ]"})))["wind_warning"].meeting
    assert IWAKI not in assessed(table((0, {"wind_ms": "5 ]"})))["wind_warning"].meeting


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("降雪量(mm)", "5", "senjo reads snowfall_cm only in cm"),
        ("風速(最大瞬間)", "5", "no column '風速(最大瞬間)'"),
        ("視程(kt)", "5", "only in m or km"),
        ("風速", "(19)", "'(19' is not a number"),
        ("風速", "####", "is not a number"),
        ("風速", "999 )", "is not between"),
        ("湿度", "0.85", "looks like a fraction"),
        *((heading, "5", "takes a user's rain only from a gauge") for heading in ("24時間降水量", "rainfall_mm")),
        ("気圧", "1000", "Remove it, since senjo does not read it"),
    ],
)
def test_what_would_be_misread_is_refused(heading, cell, cause):
    with pytest.raises(BadInputError, match=re.escape(cause)):
        measured(heading, cell)


@pytest.mark.parametrize("heading", ["降水の量", "降雨の深さ", "rainfall_cm", "降水量(cm)"])
def test_a_gauges_rain_is_never_pointed_to_snow(heading):
    with pytest.raises(BadInputError) as refusal:
        measured(heading, "5", "観測所")
    assert not re.search("雪|snow", str(refusal.value))


@pytest.mark.parametrize("place", ["地域", "観測所"])
@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("年月日時", "R8.8.2 0:00"),
        ("日付", "2026/8/2 0:00"),
        ("日付,時刻(JST)", "2026/08/01,24:00"),
        ("time,date", "0:00,令和8年8月2日"),
        ("年月日,時", "2026/8/1,24"),
        ("年,月,日,時,分", "2026,8,2,0,0"),
        ("年,月,日,時刻", "令和8年,8月,1日,24時"),
    ],
)
def test_a_time_in_one_column_or_several(place, headings, cells):
    assert read(f"{headings},{place},風速\n{cells},いわき市,19\n").latest == NOON + 12 * HOUR


def test_the_time_of_issue_may_be_in_two_columns_or_left_out():
    rows = "2026/8/2 0:00,R8.8.1,12:00,いわき市,19\n2026/8/2 0:00,,,福島市,19\n"
    assert read(f"日時,発表日,発表時刻,地域,風速\n{rows}").issued_at == NOON


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("日付", "2026/8/1", "cell A2 (time): '2026/8/1' is not a time"),
        ("日付,時刻", ",12:00", "cell A2+B2 (time): '' is not a date"),
        ("月,日,時", "8,1,12", "month, day, hour do not make one date and time"),
        ("日付,時,分", "2026/8/1,12,", "is not a time of day"),
        ("時刻(UTC)", "2026/8/1 3:00", "senjo reads time only in JST"),
    ],
)
def test_parts_that_give_no_time_are_refused(headings, cells, cause):
    with pytest.raises(BadInputError, match=re.escape(cause)):
        read(f"{headings},地域,風速\n{cells},いわき市,19\n")


@pytest.mark.parametrize("place", ["地域", "観測所"])
def test_a_column_of_remarks_is_passed_over(place):
    assert measured("備考,風速", "点検済み,19", place) == {"wind": 19}
