"""Times as people type them."""

from datetime import datetime

import pytest

from senjo.decoding.typed_time import parse_bound, parse_date_and_time, parse_time
from senjo.errors import BadInputError
from senjo.times import HOUR, JST
from support.weather import NOON


@pytest.mark.parametrize("text", ["2026/8/112:00", "2026-08-01+09:00", "20260801120"])
def test_a_time_whose_day_runs_into_its_hour_is_refused(text):
    with pytest.raises(BadInputError, match="is not a time"):
        parse_time(text)


def test_a_japanese_date_needs_no_space_before_its_hour():
    assert parse_time("2026年8月1日12時") == NOON


@pytest.mark.parametrize(
    "text",
    [
        "R8.8.1 12:00",
        "r08/08/01 12:00:00",
        "令和8年8月1日12時00分",
        "令和 ８年 ８月 １日（土） 午後０時",
        "㋿8年8月1日土曜日 12時0分",
        "H38.8.1 12:00",
        "2026.8.1 12:00 (JST)",
        "2026/8/1 12:00 PM",
        "2026/8/1 3:00 UTC",
        "2026-07-31T24:00-03:00",
        "2026-08-01T03:00:00.000Z",
        "20260801T1200+0900",
        "2026-08-01T12",
    ],
)
def test_noon_is_noon_however_it_is_written(text):
    assert parse_time(text) == NOON


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("令和元年10月12日 21:00", (2019, 10, 12, 21)),
        ("平成30年7月6日 午後5時10分", (2018, 7, 6, 17, 10)),
        ("S57.7.23 19:00", (1982, 7, 23, 19)),
        ("2026-08-01T24:00+09:00", (2026, 8, 2)),
        ("R8.12.31 24時", (2027, 1, 1)),
        ("2026/8/1 12:10 AM", (2026, 8, 1, 0, 10)),
    ],
)
def test_eras_and_midnight(text, expected):
    assert parse_time(text) == datetime(*expected, tzinfo=JST)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "is not a time") for text in ("8.8.1 12:00", "R0.8.1 12:00", "R8.2.30 1:00", "R8.8.1", "26/8/1 1:00")),
        *((f"2026/8/1 {clock}", "is not a time") for clock in ("24:10", "25:00", "12:60", "13:00 AM", "12:5")),
        ("2026/8/1 午後12時", "could be in the day or in the night"),
        ("46235.5", "spreadsheet's count of days"),
    ],
)
def test_a_doubtful_time_is_refused(text, cause):
    with pytest.raises(BadInputError, match=cause):
        parse_time(text)


@pytest.mark.parametrize(
    ("day", "clock"),
    [("R8.8.1", "12時"), ("2026-08-01 00:00:00", "12:00:00"), ("20260801", "1200"), ("2026/8/1", "2026/8/1 12:00")],
)
def test_a_date_and_a_time_may_be_in_two_cells(day, clock):
    assert parse_date_and_time(day, clock) == NOON


@pytest.mark.parametrize(
    ("day", "clock", "cause"),
    [
        ("", "12:00", "is not a date"),
        ("2026/8/1 9:00", "12:00", "is not a date"),
        ("2026/8/1", "", "is not a time of day"),
        ("2026/8/1", "10", "is not a time of day"),
        ("2026/8/1", "0.5", "is not a time of day"),
        ("2026/8/1", "2026/8/2 12:00", "is not on"),
    ],
)
def test_two_cells_that_give_no_one_time_are_refused(day, clock, cause):
    with pytest.raises(BadInputError, match=cause):
        parse_date_and_time(day, clock)


def test_a_period_may_start_on_a_date_in_an_era():
    assert parse_bound("Ｒ８．８．１") == NOON - 12 * HOUR
