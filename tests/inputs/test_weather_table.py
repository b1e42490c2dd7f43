"""The weather table, however it was saved."""

import re

import pytest

from senjo.errors import BadInputError
from senjo.times import HOUR
from support.door import read_file
from support.weather import FUKUSHIMA_CITY, IWAKI, NOON, assessed, table

CLEAN = (
    "time,area,terrain,wind_ms,snowfall_cm,visibility_m,typhoon\n2026-08-01T12:00+09:00,0720400,sea,19.5,,1000,true\n"
)
MINUTE = int(NOON.timestamp()) // 60


def read(data):
    return read_file("a.csv", data.encode() if isinstance(data, str) else data)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace("19.5", "19,5"),
        CLEAN.replace("12:00+09:00", "03:00Z"),
        CLEAN.replace("2026-08-01T12:00+09:00", "2026-08-01 12:00:00"),
        CLEAN.replace("0720400", "720400").replace("true", "TRUE").replace("1000", '"1,000"'),
        "予報\n\n" + CLEAN.replace("\n", ",,\r\n,,,\r\n"),
        "\n".join(",".join(reversed(line.split(","))) for line in CLEAN.splitlines()),
        "日時,地域,地形,風速（m/s）,視程,台風\r\n2026/8/1 12:00,いわき市,海上,１９．５,1000,あり\r\n".encode("cp932"),
        "時刻,区域,区分,平均風速,視程,台風\n２０２６年８月１日１２時,福島県いわき市,海上,19.5,1000,○\n",
    ],
    ids=range(11),
)
def test_a_weather_table_is_read_however_it_was_saved(data):
    [(area, readings)] = read(data).by_area.items()
    assert area == IWAKI
    assert set(readings) == {
        ("sea", "wind", MINUTE, 19.5),
        ("sea", "visibility", MINUTE, 1000),
        ("sea", "typhoon", MINUTE, 1),
    }


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("wind_ms", "wind_kt", "no column 'wind_kt'. Remove it, or did you mean wind_ms"),
        ("wind_ms", "風速(kt)", "no column '風速(kt)'. senjo reads wind_ms only in m/s"),
        ("snowfall_cm", "風速", "the column wind_ms 2 times"),
        ("time,", "issued,", "lacks the column time"),
        ("0720400", "いわさ市", "cell B2 (area): there is no area いわさ市"),
        ("0720400", "110000", "110000 could be 埼玉県 (110000), 北海道札幌市 (0110000). Give the name"),
        ("0720400", "府中市", "could be 東京都府中市 (1320600), 広島県府中市 (3420800)"),
        ("0720400,sea", "3010,land", "関東海域北部 is a sea area"),
        (",sea,", ",lake,", "'lake' is not a terrain"),
        ("19.5", "19.5m/s", "cell D2 (wind_ms): '19.5m/s' is not a number"),
        (CLEAN, "time,area,visibility_m\n2026/8/1 12:00,いわき市,1.500\n", "could mark thousands or decimals"),
        ("19.5", "-999", "'-999' is not between 0 and 120"),
        ("true", "maybe", "not true or false"),
        ("2026-08-01T12:00+09:00", "8/1/2026 12:00", "is not a time"),
        ("2026-08-01T12:00+09:00", "2026-08-01", "is not a time"),
        ("2026-08-01T12:00+09:00", "#N/A", "'#N/A' is not a time"),
        ("true\n", "true\n2026/8/1 12:00,いわき市,sea,3,,,\n", "lines 2 and 3 give いわき市 two values of wind_ms"),
        (CLEAN, "area,tide_level_4_m\n福島県,2\n福島県,3\n", "lines 2 and 3 give 福島県 two values"),
        (CLEAN, "area,tide_level_4_m,tide_level_5_m\n福島県,3,2\n", "level 5 is under that of level 4"),
        (CLEAN, "a,b\n1,2\n", "no header row has the columns time and area"),
    ],
)
def test_a_bad_weather_table_names_its_cause(old, new, cause):
    with pytest.raises(BadInputError, match=re.escape(cause)):
        read(CLEAN.replace(old, new))


def test_24_00_is_midnight_and_issued_is_the_base_time():
    document = read("time,area,issued,wind_ms\n2026/8/1 24:00,福島市,2026/8/1 12:00,1\n")
    assert (document.issued_at, document.earliest) == (NOON, NOON + 12 * HOUR)


def test_a_smaller_area_comes_before_a_larger_and_a_later_table_before_an_earlier():
    def windy(*files):
        return set(assessed(*files)["wind_warning"].meeting) & {IWAKI, FUKUSHIMA_CITY}

    first = table((1, {"wind_ms": 0}), (1, {"area": "福島県", "wind_ms": 20}), name="z.csv")
    assert windy(first) == {FUKUSHIMA_CITY}
    later = table((0, {"area": "中通り", "wind_ms": 0}), (0, {"wave_m": 1}), start=NOON + HOUR)
    assert windy(first, later) == set()
    stale = "old.csv", "time,area,issued,wind_ms\n2026/8/1 13:00,福島県,2026/8/1 9:00,0\n".encode(), NOON + HOUR
    fresh = "new.csv", "time,area,issued,wind_ms\n2026/8/1 13:00,福島市,2026/8/1 12:00,20\n".encode(), NOON
    assert windy(fresh, stale) == {FUKUSHIMA_CITY}
