"""JMA's 過去の気象データ・ダウンロード as a table of gauges. The layouts are JMA's, and the figures are made up."""

from collections import Counter
from datetime import datetime

import pytest

from senjo.errors import BadInputError
from senjo.grid.stations import station_names
from senjo.hazards.weather.elements import minute_of
from senjo.times import JST
from support.door import read_file

TITLE = "ダウンロードした時刻：2026/08/03 09:00:00\n\n"
MIDNIGHT = minute_of(datetime(2026, 8, 2, tzinfo=JST))
RAIN = """\
,白馬,白馬,白馬
年月日時,降水量(mm),降水量(mm),降水量(mm)
,,品質情報,均質番号
2026/8/1 23:00:00,12.5,8,1
2026/8/2 00:00:00,30,8,1
"""


def read(body, name="data.csv", title=TITLE):
    """Return a download's values by gauge and element, and then by minutes from MIDNIGHT."""
    table = read_file(name, (title + body).replace("\n", "\r\n").encode("cp932"))
    return {
        tuple(series): {minute - MIDNIGHT: value for minute, value in by_minute.items()}
        for series, by_minute in table.values.items()
    }


def gauges(body, name="data.csv"):
    return {gauge for gauge, _element in read(body, name)}


@pytest.mark.parametrize(
    "body",
    [
        RAIN,
        RAIN.replace(",", "\t"),
        RAIN.replace("\n", ",,\n"),
        RAIN.replace(",8,", ",8.0,"),
        RAIN.replace(",降水量(mm),降水量(mm)\n", "\n"),
        ",白馬,,白馬\n年月日時,降水量(mm),,降水量(mm)\n,,,品質情報\n2026/8/1 23:00,12.5,,8\n2026/8/2 0:00,30,,8\n",
        RAIN.replace(",白馬,白馬,白馬", ",白馬,,"),
        RAIN.replace(",,品質情報", "年月日時,降水量(mm),品質情報"),
        RAIN + "2026/8/1 23:00,12.5,8,1\n",
        "".join(f",{line}\n" for line in RAIN.splitlines()),
        ",長野県,長野県,長野県\n" + RAIN,
        ",白馬\n年月日時,降水量(mm)\n2026/8/2 0:00,30\n2026/8/1 23:00,12.5\n",
        ",白馬\n,降水量(mm)\n2026年8月1日23時,12.5\n2026年8月1日24時,30 )\n",
        ",,,,白馬,白馬\n年,月,日,時,降水量(mm),降水量(mm)\n,,,,,品質情報\n2026,8,1,23,12.5,8\n2026,8,1,24,30,5\n",
    ],
)
def test_every_layout_gives_the_same_rain_by_number_alone(body):
    rain = {-60: 12.5, 0: 30}
    assert read(body) == {("48141", "rain_1h"): rain}


def test_the_title_may_have_been_deleted():
    assert read(RAIN, title="") == read(RAIN)


def test_a_table_made_from_a_download_is_the_users_own():
    assert read("日時,観測所,降水量(mm)\n2026/8/2 0:00,裏山,3\n") == {("裏山", "rain_1h"): {0: 3}}


def test_stations_and_elements_keep_their_own_columns_and_qualities():
    values = read(
        ",東京,東京,東京,東京,東京,東京,東京,東京,東京,東京,白馬,白馬,白馬,白馬\n"
        "年月日時,降水量(mm),降水量(mm),降水量(mm),風速(m/s),風速(m/s),風速(m/s),風速(m/s),風速(m/s),視程(km),天気,"
        "気温(℃),気温(℃),日照時間(時間),日照時間(時間)\n"
        ",,,,,,風向,風向,,,,,,,\n"
        ",,現象なし情報,品質情報,,品質情報,,品質情報,均質番号,,,,品質情報,,品質情報\n"
        "2026/8/2 0:00,,1,8,21.5,8,,1,1,4.03,10,-1.5,8,0.4,1\n"
    )
    assert {series: by_minute[0] for series, by_minute in values.items() if series[0].isdecimal()} == {
        ("44132", "rain_1h"): 0,
        ("44132", "wind"): 21.5,
        ("44132", "visibility"): 4030,
        ("48141", "temperature"): -1.5,
    }


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("7,5", {"rain_1h": 7}),
        ("7,4", {"rain_1h_at_least": 7}),
        ("7 ],8", {"rain_1h_at_least": 7}),
        ("--,8", {"rain_1h": 0}),
        ("--,4", {"rain_1h_at_least": 0}),
        *((cells, {}) for cells in ("7,2", "0,1", ",0", ",8", ",", "///,8", "×,8", "#,8")),
    ],
)
def test_a_value_counts_as_its_quality_says(cells, expected):
    values = read(RAIN + f"2026/8/2 1:00,{cells},1\n")
    assert {element: at[60] for (_, element), at in values.items() if 60 in at} == expected


def test_a_temperature_from_too_few_readings_is_no_lower_bound():
    values = read(RAIN.replace("降水量(mm)", "気温(℃)").replace("30,8", "30,4"))
    assert values == {("48141", "temperature"): {-60: 12.5}}


@pytest.mark.parametrize(
    "body",
    [
        ",48141,48141\n年月日時分,降水量(mm),降雪(cm)\n2026/8/1 23:50,2,1\n2026/8/2 0:00,4.5,1\n",
        ",48141\n年月日時,降水量(mm)\n2026/8/1 23:50,2\n2026/8/1 24:00,4.5\n",
        ",,,,,48141\n年,月,日,時,分,降水量(mm)\n2026,8,1,23,50,2\n2026,8,1,24,0,4.5\n",
    ],
)
def test_ten_minutes_of_rain_or_snow_never_pass_for_an_hours(body):
    assert read(body) == {("48141", "rain_10min"): {-10: 2, 0: 4.5}}


def test_a_shared_name_is_settled_by_the_prefecture_or_the_files_name():
    both = ",東京,広島県,上川\n,府中,府中,朝日\n年月日時,気温(℃),気温(℃),気温(℃)\n2026/8/2 0:00,1,2,3\n"
    assert {gauge: at[0] for (gauge, _), at in read(both).items()} == {"44116": 1, "67326": 2, "12266": 3}
    assert gauges(RAIN.replace("白馬", "府中"), "府中_67326.csv") == {"67326"}


def test_a_station_that_is_not_listed_keeps_its_name():
    assert gauges(RAIN.replace("白馬", "見本峠")) == {"見本峠"}
    assert gauges(",沖縄県,沖縄県,沖縄県\n" + RAIN) == {"白馬"}


def test_a_second_name_in_brackets_is_passed_over():
    assert gauges(RAIN.replace("白馬", "つくば（館野）")) == {"40336"}


def test_every_station_with_a_name_of_its_own_is_found_and_none_for_another():
    counts = Counter(station_names().values())
    own = {number: name for number, name in station_names().items() if counts[name] == 1}
    rows = [["", *own.values()], ["年月日時", *["視程(km)"] * len(own)]]
    rows.append(["2026/8/2 0:00", *(str(int(number) / 100) for number in own)])
    table = read_file("data.csv", "".join(",".join(row) + "\n" for row in rows).encode())
    for number in own:
        assert table.values[number, "visibility"] == {MIDNIGHT: int(number) * 10}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (RAIN.replace("白馬", "府中"), "B3: the station 府中 could be 44116 in 東京都 or 67326 in 広島県"),
        (RAIN.replace("白馬", "99999"), "no AMeDAS station 99999"),
        (RAIN.partition("\n")[2], "no row names its station"),
        (RAIN.replace("降水量(mm)", "日照時間(時間)"), "no element that senjo judges"),
        (RAIN.replace(",,品質情報,均質番号\n", ""), "two columns seem to hold the rain_1h of station 48141"),
        (",白馬,白馬\n年月日時,降水量(mm),1時間降水量(mm)\n2026/8/2 0:00,30,2\n", "two columns .* the rain_1h"),
        (",白馬,白馬\n年月日時,降水量(mm),10分間降水量(mm)\n2026/8/2 0:10,3,2\n", "two columns .* the rain_10min"),
        (RAIN.replace(",8,", ",1,"), "no good observation"),
        (RAIN.replace("年月日時", "いつ"), "does not start with 年月日時"),
        (RAIN.partition("2026")[0], "has no rows"),
        (RAIN + "2026/8/2 1:00:00,1", "line 8 has 2 columns"),
        (RAIN + "2026/8/2 1:00,1,5,8,1", "line 8 has 5 columns"),
        (RAIN + "2026/8/2 1:03,1,8,1", "not the time of an observation"),
        (RAIN + "2026/8/2 1:00,999,8,1", "B8: '999' is not between"),
        (RAIN + "2026/8/2 1:00,1,7,1", "B8: its 品質情報 is '7'"),
        (RAIN + "2026/8/2 1:00,1,,1", "B8: it has a value, but its 品質情報 is empty"),
        (RAIN + "2026/8/2 0:00,31,8,1", "line 8 gives other values"),
        (RAIN + TITLE + RAIN, "another download starts at line 8"),
        (RAIN.replace("2026/8/1 23:00:00", ""), "line 6: "),
        (RAIN.replace("年月日時", "年月日時分"), "could be of 10 minutes or of an hour"),
        (",白馬\n年月日,降水量の合計(mm)\n2026/8/1,30\n", "by day, month or year.*時別値"),
        (",白馬\n,降水量の合計(mm)\n2026年8月1日,30\n", "by day, month or year"),
        (",,白馬\n年,月,平均気温(℃)\n2026,8,20\n", "by day, month or year"),
        ("集計開始,集計終了,白馬\n年月日,年月日,平均気温(℃)\n2026/8/1,2026/8/5,20\n", "by day, month or year"),
    ],
)
def test_a_download_that_cannot_be_trusted_is_refused_with_its_cause(body, message):
    with pytest.raises(BadInputError, match=message):
        read(body)


def side_by_side(heading, left_time, right_time, gap=""):
    """Join two downloads of one row each. `heading` is that of the time's column or columns."""
    blank = "," * heading.count(",")
    return (
        f"{blank},白馬,{gap}{blank},東京\n"
        f"{heading},降水量(mm),{gap}{heading},降水量(mm)\n"
        f"{left_time},30,{gap}{right_time},2\n"
    )


@pytest.mark.parametrize("gap", ["", ","])
@pytest.mark.parametrize(
    ("heading", "time"),
    [("年月日時", "{}/8/2 0:00"), ("", "{}年8月1日24時"), ("年,月,日,時", "{},8,1,24")],
)
def test_downloads_side_by_side_are_read_only_if_their_times_agree(heading, time, gap):
    same = side_by_side(heading, time.format(2026), time.format(2026), gap)
    assert read(same) == {("48141", "rain_1h"): {0: 30}, ("44132", "rain_1h"): {0: 2}}
    with pytest.raises(BadInputError, match=r"line 5 has two times, 2026.* and 2025.*a file of its own"):
        read(side_by_side(heading, time.format(2026), time.format(2025), gap))


def test_the_download_at_the_right_may_spell_its_times_otherwise_and_end_sooner():
    body = side_by_side("年月日時", "2026/8/2 0:00", "2026/8/1 24:00") + "2026/8/2 1:00,5,,\n"
    assert read(body) == {("48141", "rain_1h"): {0: 30, 60: 5}, ("44132", "rain_1h"): {0: 2}}


def test_a_date_that_a_user_has_added_after_the_last_element_is_passed_over():
    assert read(",白馬\n年月日時,降水量(mm),年月日\n2026/8/2 0:00,30,2026/8/1\n") == {("48141", "rain_1h"): {0: 30}}


@pytest.mark.parametrize(("label", "flags"), [("品質情報", "8,1"), ("現象なし情報", "1,0")])
def test_a_value_with_two_columns_of_one_flag_is_refused(label, flags):
    body = RAIN.replace("品質情報,均質番号", f"{label},{label}").replace(",8,1", f",{flags}")
    with pytest.raises(BadInputError, match=f"two columns seem to hold the {label} of station 48141"):
        read(body)


@pytest.mark.parametrize(("station", "heading"), [("白馬", "気温(℃)"), ("東京", "降水量(mm)")])
def test_the_quality_of_a_value_that_was_deleted_is_passed_over(station, heading):
    body = (
        f",白馬,白馬,{station}\n年月日時,降水量(mm),降水量(mm),{heading}\n,,品質情報,品質情報\n2026/8/2 0:00,30,8,1\n"
    )
    assert read(body) == {("48141", "rain_1h"): {0: 30}}
