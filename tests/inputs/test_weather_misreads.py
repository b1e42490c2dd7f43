"""Weather tables that look right to a parser, and would warn falsely or stay silent."""

import re

import pytest

from senjo.errors import BadInputError
from support.door import read_file
from support.weather import assessed, criteria, table

CALM = "time,area,wind_ms\n2026/8/1 12:00,福島市,1\n"


def read(text):
    return read_file("a.csv", text.encode())


def row(columns, cells, area="福島市"):
    return f"time,area,{columns}\n2026/8/1 12:00,{area},{cells}\n"


def values(text):
    [readings] = read(text).by_area.values()
    return [value for *_, value in readings]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (row("wind_ms,snowfall_cm", "18,5,"), "line 2 has 5 columns, but the header has 4, and 18,5 may be one number"),
        (row("visibility_m,wind_ms", "1,020,"), "1,020 may be one number"),
        (row("visibility_m,wind_ms", "1,020"), "'020' looks like the end of a number"),
        ("area,tide_level_4_m,tide_level_5_m\nいわき市,1,5,\n", "1,5 may be one number"),
        (row("humidity_pct", "0.85"), "cell C2 (humidity_pct): '0.85' looks like a fraction"),
        (row("effective_humidity_pct", "1"), "looks like a fraction"),
        (row("snow_depth_cm", "1.200"), "could mark thousands or decimals"),
        (row("snow_depth_cm", '"1,200"'), "could mark thousands or decimals"),
        *(
            (row(column, "1.200", "いわき市"), "could mark thousands or decimals")
            for column in ("wind_ms", "wave_m", "snowfall_cm", "temperature_c", "humidity_pct")
        ),
        (row("temperature_c", "-1.200"), "could mark thousands or decimals"),
        (row("humidity_pct", "1.02"), "looks like a fraction"),
        (row("visibility_m", "60") + "2026/8/1 13:00,福島市,0.8\n", "looks like kilometres"),
        (row("visibility_m", "20.0"), "looks like kilometres"),
        (row("visibility_m", "100.000"), "could mark thousands or decimals"),
        ("area,snow_depth_50y_cm\n福島市,1.200\n", "could mark thousands or decimals"),
        (row("wind_ms", "1", area=""), "cell B2 (area): it is empty"),
        (row("wind_ms", "1 5"), "'1 5' is not a number"),
        (row("visibility_m", "10³"), "'10³' is not a number"),
        (row("wind_ms", "⑳"), "is not a number"),
        *(
            (CALM + f"{error},福島市,25\n", f"cell A3 (time): '{error}' is not a time")
            for error in (
                "#CALC!",
                "#FIELD!",
                "#BUSY!",
                "#ERROR!",
                "#GETTING_DATA",
                "#スピル!",
                "#計算!",
                "#名前?",
                "#データ取得中",
            )
        ),
        (row("terrain,wind_ms", "sea,25", "飯舘村"), "line 2: 飯舘村 has no coast"),
        (row("wave_m", "7", "飯舘村"), "line 2: 飯舘村 has no coast"),
        (row("tide_m", "3", "会津"), "line 2: 会津 has no coast"),
        (
            "area,tide_level_4_m,tide_level_5_m\n福島県,3,\nいわき市,,2\n",
            "lines 2 and 3: the tide level of level 5 is under",
        ),
    ],
)
def test_a_table_that_would_be_misread_is_refused(text, cause):
    with pytest.raises(BadInputError, match=re.escape(cause)):
        read(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (row("wind_ms,snowfall_cm", "18.5,5,"), [18.5, 5]),
        (row("wind_ms,snowfall_cm,", "18,5,"), [18, 5]),
        (row("wind_ms,snowfall_cm", "18,5,").replace(",", ";"), [18, 5]),
        (row("tide_m", "1.200", "いわき市"), [1.2]),
        (row("wind_ms", "25.125"), [25.125]),
        (row("wind_ms,humidity_pct", "0.125,2"), [0.125, 2]),
        (row("visibility_m", "20"), [20]),
        (row("visibility_m", "80.0"), [80]),
        (row("visibility_m", "45.5") + "2026/8/1 13:00,福島市,800\n", [45.5, 800]),
        (CALM + "#風に注意！\n# check this!\n", [1]),
        (row("terrain,wave_m", "sea,2", "港区"), [2]),
        (row("tide_m", "3", "墨田区"), [3]),
        (CALM + "＃メモ\n#2026/8/1 13:00,福島市,25\n", [1]),
    ],
)
def test_what_has_only_one_reading_is_read(text, expected):
    assert values(text) == expected


def test_a_threshold_tables_rows_may_end_in_a_comma():
    columns = "市町村等,地域メッシュコード,注意報基準,警報基準"
    assert read(f"{columns}\n須坂市,54387285,80,110,\n").thresholds.tenths.ravel().tolist() == [1100, 800]


def test_a_larger_areas_waves_and_tide_reach_the_towns_that_jma_warns_of_them():
    """港区's shore and 墨田区's rivers are too narrow for the mesh. 練馬区 has neither."""
    rules = criteria(
        "東京都", 'kind = "波浪警報", when = ["wave >= 3 m"]', 'kind = "レベル４高潮危険警報", when = ["tide >= 3 m"]'
    )
    found = assessed(rules, table((0, {"wave_m": 4, "tide_m": 4}), area="東京地方"))
    minato, sumida, nerima = towns = "1310300", "1310700", "1312000"
    assert set(towns) & set(found["wave_warning"].meeting) == {minato}
    assert set(towns) - set(found["surge_warning"].meeting) == {nerima}
    assert sumida in found["surge_warning"].meeting
