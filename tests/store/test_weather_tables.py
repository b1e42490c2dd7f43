"""Which weather table's rows count: by name, by time and by order of arrival."""

import gzip
import itertools
import json
import random
from datetime import timedelta

import pytest

from senjo.flow import ingest as step
from senjo.inputs.readings import Readings, WeatherKind
from senjo.inputs.typed import DatedWeather
from senjo.store.scope import Scope
from senjo.store.weather.dated import store_dated
from senjo.store.weather.weather_tables import WeatherTables
from senjo.times import HOUR, MINUTE, second_stamp
from support.flow import Flow
from support.weather import FUKUSHIMA_CITY, IWAKI, NOON, hourly, table
from support.winds import NOON_MINUTE, read, winds

DAY = timedelta(days=1)


def stored(*files):
    flow = Flow()
    flow.store(*files)
    return flow


def ingest(flow, name, data, moment):
    """Ingests a file that was uploaded at this moment, whatever the time is now."""
    flow.inputs.put(name, data)
    return step.ingest(step.Upload(key=name, uploaded_at=moment), flow.at(max(flow.now, moment)))


def test_tables_of_one_name_in_two_folders_both_count():
    flow = stored(winds({60: 25}, "a/forecast.csv", area=FUKUSHIMA_CITY), winds({60: 24}, "b/forecast.csv"))
    assert (read(flow, FUKUSHIMA_CITY), read(flow)) == ({60: 25}, {60: 24})


@pytest.mark.parametrize("days", [8, 399])
def test_a_row_far_ahead_warns_when_its_time_comes(days):
    flow = stored(("tide.csv", "area,tide_level_4_m\nいわき市,2\n".encode(), NOON), table((24 * days, {"tide_m": 3})))
    # The lifecycle rule of the work bucket.
    for entry in flow.work.list("weather/"):
        flow.work.delete_unless_newer(entry.key, NOON + 999 * DAY)
    flow.tick(NOON + days * DAY - HOUR)
    assert [each["level"] for each in flow.told(kind="surge_warning")] == [4]


@pytest.mark.parametrize(
    ("days", "cause"),
    [
        ((0, 401), "its row for 2027-09-06 12:00 JST is over 400 days ahead"),
        ((-9, -8), "its last row, for 2026-07-24 12:00 JST, is over 7 days old"),
    ],
)
def test_a_table_that_would_not_be_judged_is_refused(days, cause):
    flow = Flow()
    assert ingest(flow, *winds({day * 1440: 30 for day in days})).rejected == 1
    assert [note["cause"] for note in flow.rejections()] == [cause]


def test_the_weather_is_no_longer_judged_a_week_after_its_last_row():
    flow = stored(winds({0: 1, 1440: 1}))
    ticks = [step.ingest(None, flow.at(NOON + n * DAY)) for n in (8, 9)]
    assert [len(tick.cycles) for tick in ticks] == [1, 0]


def test_a_table_under_the_same_path_replaces_the_old_rows_from_its_first_time_on():
    flow = stored(winds({0: 1, 60: 2, 600: 25}), winds({60: 3}, sent_min=5))
    assert read(flow) == {0: 1, 60: 3}


def test_it_replaces_them_in_a_region_and_a_column_that_it_leaves_out():
    flow = stored(table((1, {"wind_ms": 25, "wave_m": 9}), area="3010"), winds({0: 3}, sent_min=5))
    assert (read(flow, "3010", terrain="sea"), read(flow, "3010", "wave", "sea")) == ({}, {})


@pytest.mark.parametrize(("step_min", "expected"), [(60, {}), (180, {}), (181, {20: 25})])
def test_a_later_table_supersedes_what_lies_between_its_rows_up_to_3_hours_apart(step_min, expected):
    flow = stored(winds({-10: 24, 20: 25, 200: 26}, "a.csv"), winds({0: 3, step_min: 4}, "b.csv", 5))
    assert read(flow) == {-10: 24, 0: 3, step_min: 4, 200: 26} | expected


def test_it_supersedes_only_the_same_area_terrain_and_element():
    storm = [(1 / 3, {"wind_ms": 25, "wave_m": 9}), (1 / 3, {"wind_ms": 26, "terrain": "mountain"})]
    flow = stored(table(*storm, area="福島県", name="a.csv"), winds({0: 3, 60: 3}, "b.csv", 5))
    assert read(flow) == {0: 3, 60: 3}
    assert (read(flow, FUKUSHIMA_CITY), read(flow, terrain="mountain")) == ({20: 25}, {20: 26})
    assert read(flow, element="wave") == {20: 9}


def test_a_correction_brings_back_what_the_mistake_had_superseded():
    mistake, correction = winds({0: 3, 60: 3}, "b.csv", 5), winds({0: 3, 60: 3}, "b.csv", 9, area=FUKUSHIMA_CITY)
    assert read(stored(winds({20: 25}, "a.csv"), mistake, correction)) == {20: 25}


@pytest.mark.parametrize("name", ["a.csv", "copy/a.csv"])
def test_bytes_that_are_sent_again_are_not_newer(name):
    flow = stored(winds({60: 25}, "a.csv"), winds({60: 3}, "b.csv", 5), winds({60: 25}, name, 9))
    assert read(flow) == {60: 3}


def test_a_file_that_goes_back_to_its_earlier_content_is_corrected():
    assert read(stored(winds({60: 25}), winds({60: 3}, sent_min=5), winds({60: 25}, sent_min=9))) == {60: 25}


@pytest.mark.parametrize(("first_issue", "expected"), [("2026/8/1 11:00", 25), ("2026/8/1 9:00", 3), ("", 3)])
def test_under_one_path_only_a_later_time_of_issue_outranks_a_later_upload(first_issue, expected):
    def issued(issue, wind, sent_min):
        text = f"time,area,issued,wind_ms\n2026/8/1 13:00,いわき市,{issue},{wind}\n"
        return "a.csv", text.encode(), NOON + sent_min * MINUTE

    assert read(stored(issued(first_issue, 25, 0), issued("2026/8/1 9:00", 3, 5))) == {60: expected}


def issued_at(clock, name, wind, sent_min, area="いわき市"):
    text = f"time,area,issued,wind_ms\n2026/8/1 13:00,{area},2026/8/1 {clock},{wind}\n"
    return name, text.encode(), NOON + sent_min * MINUTE


def test_the_later_upload_counts_unless_both_state_their_issue():
    elsewhere = issued_at("11:58", "c.csv", 1, -1, "生駒市")
    assert read(stored(elsewhere, winds({60: 3}, "b.csv"), issued_at("11:55", "a.csv", 25, 1))) == {60: 25}


def test_tables_with_and_without_an_issue_give_the_same_in_any_order_of_ingesting():
    """b.csv corrects a.csv, which was issued after c.csv and d.csv."""
    late = issued_at("11:00", "c.csv", 3, 2), issued_at("11:10", "d.csv", 4, 3)
    for order in itertools.permutations([issued_at("11:50", "a.csv", 1, 0), winds({60: 2}, "b.csv", 1), *late]):
        flow = Flow()
        for file in order:
            ingest(flow, *file)
        assert read(flow) == {60: 2}


def test_a_table_that_yields_to_one_without_an_issue_gets_a_remark():
    flow = stored(issued_at("11:58", "a.csv", 1, -1), winds({60: 3}, "b.csv"))
    [remark] = ingest(flow, *issued_at("11:55", "c.csv", 25, 1)).remarks
    assert remark.text.startswith("c.csv does not count where b.csv has rows")


def test_an_issue_in_the_future_is_blamed_on_its_column():
    flow = Flow()
    ingest(flow, *issued_at("21:00", "a.csv", 1, 0))
    [note] = flow.rejections()
    assert note["cause"] == "its time of issue, 2026-08-01 21:00 JST, is in the future"
    assert "the column issued" in note["remedy"]


def test_the_order_of_ingesting_and_a_repeat_make_no_difference():
    files = [
        winds({0: 1, 20: 2, 300: 3, 700: 4}, "a.csv"),
        winds({10: 5, 130: 6}, "b.csv", 1),
        winds({200: 7}, "a.csv", 2),
        winds({10: 8}, "c.csv", 3),
    ]
    for order in itertools.permutations(files):
        flow = Flow()
        for file in (*order, order[0]):
            ingest(flow, *file)
        assert read(flow) == {0: 1, 10: 8, 130: 6, 200: 7}


@pytest.mark.parametrize("seed", range(10))
def test_tables_in_any_order_give_what_laying_each_over_the_last_gives(seed):
    dice, expected, files = random.Random(seed), {}, []
    for number in range(8):
        minutes = sorted(dice.sample(range(0, 1200, 20), dice.randint(1, 8)))
        for start, end in itertools.pairwise(minutes):
            if end - start <= 180:
                expected = {minute: wind for minute, wind in expected.items() if not start < minute < end}
        expected |= dict.fromkeys(minutes, number)
        files.append(winds(dict.fromkeys(minutes, number), f"{number}.csv", number))
    flow = Flow()
    for file in dice.sample(files, len(files)):
        ingest(flow, *file)
    assert read(flow) == expected


def test_a_correction_wins_even_if_it_overtakes_the_first_upload_half_way():
    flow, first = Flow(), winds({60: 25})
    update = flow.work.update

    def overtaken(key, change):
        if key.endswith(".npz"):
            vars(flow.work)["update"] = update
            ingest(flow, *winds({0: 3}, sent_min=5, area="3010"))
        return update(key, change)

    vars(flow.work)["update"] = overtaken
    ingest(flow, *first)
    assert read(flow) == {}


def test_a_table_that_comes_while_another_is_being_removed_is_kept():
    flow = stored(winds({0: 1}, "a.csv"))
    update = flow.work.update

    def overtaken(key, change):
        vars(flow.work)["update"] = update
        ingest(flow, *winds({600: 25}, "b.csv", 5))
        return update(key, change)

    vars(flow.work)["update"] = overtaken
    WeatherTables(flow.work, Scope()).remove("a.csv", NOON)
    assert read(flow) == {600: 25}


def test_a_table_that_would_fill_the_merged_rows_is_refused():
    """Nagano has over 77 municipalities, and 77 times 9,000 hours of 8 columns is 5.5 million values."""
    columns = ("wind_ms", "snowfall_cm", "visibility_m", "snow_depth_cm", "temperature_c", "humidity_pct")
    values = dict.fromkeys((*columns, "normal_max_c", "normal_min_c"), 20)
    flow = Flow()
    assert ingest(flow, *table(*hourly(range(9000), **values), area="長野県")).rejected == 1
    assert ["over 5,000,000 values" in note["cause"] for note in flow.rejections()] == [True]


def test_superseded_tables_add_next_to_nothing_to_what_a_cycle_reads():
    def bytes_read(count):
        flow, dice, sizes = Flow(), random.Random(0), []
        for number in range(count):
            flow.store(winds({60 * hour: dice.randint(0, 999) / 10 for hour in range(72)}, f"{number}.csv", number))
        get = flow.work.get
        vars(flow.work)["get"] = lambda key: sizes.append(len(get(key))) or get(key)
        read(flow)
        return sum(sizes)

    assert bytes_read(30) < 1.2 * bytes_read(2)


def test_the_tables_that_an_earlier_release_stored_are_adopted_once():
    flow = Flow()
    for sent_min, rows in ((-20, {20: 25, 500: 26}), (-10, {0: 3, 60: 4})):
        readings = [["plain", "wind", NOON_MINUTE + minute, wind] for minute, wind in rows.items()]
        stamp = second_stamp(NOON + sent_min * MINUTE)
        content = json.dumps({"format": 1, "source": "table", "by_place": {"070000": readings}})
        flow.work.put(f"weather/live/{stamp}_{stamp}_table_weather-0123abcd", gzip.compress(content.encode()))
    flow.tick(NOON)
    assert read(flow) == {0: 3, 60: 4, 500: 26}
    assert [each["level"] for each in flow.told(kind="wind_warning")] == [3]
    before = flow.work.list("tables/")
    flow.tick(NOON + 10 * MINUTE)
    assert flow.work.list("tables/") == before


@pytest.mark.parametrize(("age_h", "is_read"), [(29, True), (32, False)])
def test_a_snow_forecast_is_read_only_while_its_hours_can_be_in_a_24_hour_sum(age_h, is_read):
    """The last hour of a 6-hour forecast from 29 hours ago is the first hour of the sum that ends now."""
    flow, last_hour = Flow(), (6 - age_h) * 60
    readings = Readings(source="grid", by_place={IWAKI: [("plain", "snowfall", NOON_MINUTE + last_hour, 5)]})
    snow = DatedWeather(WeatherKind.SNOW_GRID, NOON - age_h * HOUR, readings, "snowfall_forecast")
    store_dated(snow, Scope(), flow.work, NOON)
    assert read(flow, element="snowfall") == ({last_hour: 5} if is_read else {})


def test_a_table_of_empty_cells_withdraws_the_rows_of_its_path():
    assert read(stored(winds({0: 1, 60: 25}), table(*hourly([1], wind_ms="")))) == {0: 1}
