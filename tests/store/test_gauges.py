"""Gauges' readings as a cycle gets them, whatever the order in which their files came."""

import random
from datetime import timedelta

import numpy as np
import pytest

from senjo.store.bucket import Bucket
from senjo.store.scope import LIVE
from senjo.store.weather.gauges import read_gauges
from senjo.times import CYCLE, HOUR, JST, MINUTE
from support.gauge_files import DAZAIFU, TOKYO, amedas_map, gauge_table, hour_of, station_file
from support.scenes import T
from support.workbooks import workbook


def column(flow, gauge, rows, element="rain_1h", at=T, part="measured"):
    """Return a gauge's values, newest first, with None for the missing."""
    readings = read_gauges(flow.work, LIVE, [gauge], {element: rows}, at)
    return [None if np.isnan(value) else value for value in getattr(readings, part)[element][:, 0]]


def hours(name, by_cycles_ago, moment):
    return gauge_table(name, "rain_1h_mm", [(T - ago * CYCLE, "a", mm) for ago, mm in by_cycles_ago.items()], moment)


def test_a_late_table_fills_its_gaps_and_hides_nothing_between_them(flow):
    flow.store(hours("a.csv", {0: 1, 2: 3, 4: 5}, T), hours("late.csv", {1: 2, 3: 4, 4: 50}, T + MINUTE))
    assert column(flow, "a", 6) == [1, 2, 3, 4, 50, None]


def test_a_file_that_is_sent_again_replaces_itself_from_its_first_row(flow):
    flow.store(hours("a.csv", {0: 1, 1: 99, 2: 3, 3: 4}, T), hours("a.csv", {0: 1, 2: 30}, T + MINUTE))
    assert column(flow, "a", 4) == [1, None, 30, 4]


def test_a_reading_counts_from_the_next_cycle_and_never_before_its_time(flow):
    rows = [(T + minutes * MINUTE, "a", level) for minutes, level in [(-10, 1), (-7, 2), (-2, 3), (1, 4)]]
    flow.store(gauge_table("a.csv", "water_level_m", rows, T))
    assert column(flow, "a", 2, "water_level") == [3, 1]
    assert column(flow, "a", 2, "water_level", at=T + CYCLE) == [4, 3]


def test_years_of_a_gauge_are_taken_and_the_last_eight_days_are_kept(flow):
    flow.store(hours("years.csv", {0: 1, 1151: 2, 1160: 3, 200_000: 4}, T))
    assert [mm for mm in column(flow, "a", 1200) if mm] == [1, 2]
    [result] = flow.upload(*hours("old.csv", {200_000: 4}, T))
    assert result.rejected == 0
    assert "too long ago" in result.remarks[0].text


def test_amedas_gives_tenths_exactly_and_flag_4_as_a_lower_bound(flow):
    flow.store(
        amedas_map(T - CYCLE, {TOKYO: hour_of(12.3) | {"precipitation10m": [2.5, 0]}}),
        amedas_map(T, {TOKYO: hour_of(20, flag=4)}),
    )
    assert column(flow, TOKYO, 2) == [None, 12.3]
    assert column(flow, TOKYO, 2, part="at_least") == [20, None]
    assert column(flow, TOKYO, 2, "rain_10min") == [None, 2.5]


def test_a_new_station_has_its_history_and_a_warm_cycle_reads_only_the_new_map(flow, monkeypatch):
    flow.store(*(amedas_map(T - ago * CYCLE, {TOKYO: hour_of(ago), DAZAIFU: hour_of(1)}) for ago in (3, 2, 1)))
    assert not flow.work.list("weather/by_station/")
    assert column(flow, DAZAIFU, 4) == [None, 1, 1, 1]
    assert column(flow, TOKYO, 4) == [None, 1, 2, 3]
    flow.store(amedas_map(T, {TOKYO: hour_of(0)}))
    keys = []
    get = Bucket.get
    monkeypatch.setattr(Bucket, "get", lambda bucket, key: keys.append(key) or get(bucket, key))
    assert column(flow, TOKYO, 4) == [0, 1, 2, 3]
    # The digest, the new map and the users' tables.
    assert len(keys) == 3


@pytest.mark.parametrize("seed", range(4))
def test_the_later_upload_counts_whatever_the_order_of_files_and_of_cycles(flow, seed):
    chance = random.Random(seed)
    uploads = {}
    for count in range(40):
        moment = T + timedelta(seconds=count)
        ago = chance.randrange(40)
        if chance.random() < 0.7:
            mm = chance.choice([None, count])
            # A second file of the same times replaces the first.
            uploads["map", ago] = count, {ago: mm}
            flow.store(amedas_map(T - ago * CYCLE, {TOKYO: hour_of(mm), DAZAIFU: hour_of(0)}, moment))
        else:
            ago -= ago % 10
            given = dict.fromkeys([ago, ago + chance.randrange(1, 12), ago + 12], count)
            uploads["station", ago] = count, given
            flow.store(station_file(TOKYO, {T - each * CYCLE: hour_of(count) for each in given}, moment))
        expected = {}
        for _, given in sorted(uploads.values()):
            expected |= given
        late = chance.choice([0, 0, 1, 5, 30])
        assert column(flow, TOKYO, 12, at=T - late * CYCLE) == [expected.get(late + row) for row in range(12)]


def test_a_sum_of_snow_is_worked_out_and_is_a_lower_bound_while_it_lacks_an_hour(flow):
    flow.store(gauge_table("a.csv", "snowfall_cm", [(T - ago * HOUR, "a", 2) for ago in range(12)], T))
    assert column(flow, "a", 1, "snowfall_12h") == [24]
    assert column(flow, "a", 1, "snowfall_24h") == [None]
    assert column(flow, "a", 1, "snowfall_24h", part="at_least") == [24]


def test_the_days_lowest_temperature_is_its_lowest_so_far(flow):
    # T is noon in Japan, so 13 hours before it is yesterday.
    flow.store(gauge_table("a.csv", "temperature_c", [(T - 13 * HOUR, "a", -9), (T - HOUR, "a", -3), (T, "a", 1)], T))
    assert column(flow, "a", 1, "daily_min_temperature") == [-3]


def test_a_renamed_sheet_keeps_only_the_readings_before_the_new_workbooks_first(flow):
    def sheet(by_cycles_ago):
        return [line.split(",") for line in hours("", by_cycles_ago, T)[1].decode().splitlines()]

    flow.upload("a.xlsx", workbook({"old": sheet({0: 99, 1: 99, 2: 3})}), T)
    flow.upload("a.xlsx", workbook({"new": sheet({1: 2})}), T + MINUTE)
    assert column(flow, "a", 3) == [None, 2, 3]


def download(station, mm, moment):
    text = f",{station}\n年月日時,1時間降水量(mm)\n{T.astimezone(JST):%Y/%m/%d %H:%M},{mm}\n"
    return "data.csv", text.encode(), moment


def test_downloads_of_one_name_add_up_and_leave_a_users_namesake_alone(flow):
    flow.store(gauge_table("own.csv", "rain_1h_mm", [(T, "白馬", 1)], T))
    flow.store(download("白馬", 30, T + MINUTE), download("東京", 5, T + 2 * MINUTE))
    assert [column(flow, gauge, 1) for gauge in ("白馬", "48141", TOKYO)] == [[1], [30], [5]]


@pytest.mark.parametrize(("first", "then", "exact"), [(10, "25]", None), (30, "25]", 30), ("25]", 10, 10)])
def test_a_newer_lower_bound_outranks_only_a_lower_value(flow, first, then, exact):
    flow.store(hours("a.csv", {0: first}, T), hours("b.csv", {0: then}, T + MINUTE))
    assert column(flow, "a", 1) == [exact]
    assert column(flow, "a", 1, part="at_least") == [25]
