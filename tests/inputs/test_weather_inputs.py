"""The weather table, the criteria files and the snow grids."""

import re
from datetime import datetime

import numpy as np
import pytest

from senjo import products
from senjo.decoding.grib2 import Header, LatLonGrid
from senjo.errors import BadInputError
from senjo.grid.areas import AreaLevel
from senjo.grid.mesh import Window
from senjo.grid.runs import Runs
from senjo.grid.seas import built_in_seas
from senjo.hazards.weather.elements import ELEMENTS
from senjo.inputs.criteria_file import BUILT_IN, read_criteria
from senjo.inputs.weather_columns import COLUMNS
from senjo.maps.grib2_writer import write_message
from senjo.times import HOUR
from support.door import read_file
from support.repository import ROOT
from support.scenes import grid_file
from support.terminal import senjo
from support.weather import FUKUSHIMA_CITY, IWAKI, NOON, assessed, criteria, met, table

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
        ("wind_ms", "風速(kt)", "no column '風速(kt)'"),
        ("snowfall_cm", "風速", "the column wind_ms 2 times"),
        ("time,", "issued,", "lacks the column time"),
        ("0720400", "いわさ市", "line 2, column area: there is no area いわさ市"),
        ("0720400", "110000", "110000 could be 埼玉県 (110000), 北海道札幌市 (0110000). Give the name"),
        ("0720400", "府中市", "could be 東京都府中市 (1320600), 広島県府中市 (3420800)"),
        ("0720400,sea", "3010,land", "関東海域北部 is a sea area"),
        (",sea,", ",lake,", "'lake' is not a terrain"),
        ("19.5", "19.5m/s", "column wind_ms: '19.5m/s' is not a number"),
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


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ('kind = "暴風けいほう", when = ["wind >= 1 m/s"]', "rule 1 (暴風けいほう): 暴風けいほう is not a kind"),
        ('kind = "レベル３大雨警報", when = ["wind >= 1 m/s"]', "is not a kind that rules can give"),
        ('kind = "暴風警報", when = ["wnd >= 1 m/s"]', "Did you mean wind?"),
        ('kind = "暴風警報", when = ["wind >= 35 kt"]', "Give it in m/s"),
        ('kind = "暴風警報", when = ["wind >= 35"]', "write the unit"),
        ('kind = "暴風警報", when = ["wind = 1 m/s"]', "is not a condition"),
        ('kind = "暴風警報", when = ["wind >= tide_level_4_m"]', "not a local threshold in m/s"),
        ('kind = "暴風警報", when = ["wind >= 1 m/s for 2 days"]', "can't last for days"),
        ('kind = "暴風警報", when = ["暴風警報"]', "itself rests on a kind"),
        ('kind = "暴風警報", when = []', "rules 1 when: list should have at least 1"),
        ('kind = "暴風警報", when = ["thunder"], area = "北部"', "rules 1 area: extra inputs"),
        ('kind = "暴風警報", when = ["thunder"], areas = ["いわき市"]', "no area いわき市 in region 290000"),
        ('kind = "海上風警報", when = ["thunder"]', "sea areas belong to no region"),
        ('kind = "暴風警報", when = ["wind ≧ 1 m/s"], station = "64036", terrain = "sea"', "would never apply"),
        ("kind = 暴風警報", "not TOML"),
    ],
)
def test_bad_criteria_name_their_rule_and_cause(rule, cause):
    with pytest.raises(BadInputError, match=re.escape(cause)):
        read_criteria(criteria("奈良県", rule)[1])


def test_what_an_uploaded_file_leaves_out_stays_as_it_is_built_in():
    kanagawa = criteria("神奈川県", 'kind = "暴風警報", when = ["wind >= 25 m/s"]')
    heavy = grid_file(products.RAIN, NOON, {0: np.full((1, 1), 100.0)}, window=Window(1519, 1707, 1, 1))
    assert assessed(kanagawa, heavy, job="record_rain")["record_rain"].meeting == ["1420300"]
    assert met(criteria("福島県", more="record_rain_mm = 100"), table((0, {"wind_ms": 18}))) == {"暴風警報"}


def test_the_command_shows_and_checks_criteria(tmp_path):
    assert "55cm以上" in senjo("criteria", "show", "福島県").stdout
    assert "100 mm以上" in senjo("criteria", "show", "140000").stdout
    assert "海上台風警報" in senjo("criteria", "show", "nationwide").stdout
    assert "has no built-in criteria" in senjo("criteria", "show", "奈良県", status=2).stderr
    assert "is valid: 福島県" in senjo("criteria", "check", BUILT_IN / "fukushima.toml").stdout
    (tmp_path / "a.toml").write_bytes(criteria("札幌市")[1])
    assert "a.toml: 札幌市 is not a forecast region" in senjo("criteria", "check", tmp_path / "a.toml", status=1).stderr


def test_the_docs_give_every_column_and_element_and_their_example_is_valid():
    docs = (ROOT / "docs/criteria.md").read_text("utf-8")
    assert [name for name in (*COLUMNS, *ELEMENTS) if f"`{name}`" not in docs] == []
    assert read_criteria(re.search(r"(?s)```toml\n(.*?)```", docs)[1].encode()).rules


def test_the_sea_areas_are_those_of_jmas_table(reference):
    rows = (line.split(",") for line in (reference / "marine/AreaMarineJ.csv").read_text("utf-8").splitlines())
    real = {row[0]: row[1] for row in rows if row[0].isdecimal() and row[3] == "1"}
    assert {area.code: area.name for area in built_in_seas()} == real
    assert len(built_in_seas()[AreaLevel.MUNICIPALITY]) == 37


def snow_grid(product, metres, hours=(0,), *, has_the_rest=True, hours_ago=0):
    """The whole 5 km mesh. One cell, at 37.075°N 140.781°E in Iwaki, has `metres`, and the rest 0.01."""
    levels = np.full((560, 512), int(has_the_rest))
    levels[218, 364] = 2
    grid, runs = (
        LatLonGrid(560, 512, 47.975, 118.03125, 20.025, 149.96875),
        Runs.from_levels(levels, np.array([np.nan, 0.01, metres])),
    )
    base_time = datetime.fromisoformat("2026-08-01T03:00Z") - hours_ago * HOUR
    headers = (Header(base_time, base_time + h * HOUR, 60 * h, 0, product.parameter, grid) for h in hours)
    return product.file_name(base_time), write_message([(header, runs) for header in headers], decimals=2), NOON


def test_snow_grids_give_a_municipalitys_mountains_their_highest_cell_and_its_plain_the_median():
    files = snow_grid(products.SNOWFALL, 0.06), snow_grid(products.SNOWFALL_FORECAST, 0.04, range(1, 7))
    warnings = assessed(*files)["snow_warning"]
    evidence = warnings.areas[IWAKI].evidence[-1]
    assert (warnings.meeting, evidence.kind, evidence.site, evidence.value) == ([IWAKI], "06", "mountain grid", 30)
    assert met(*files, settings={"warnings.snow_grid_unit": "cm"}) == set()


@pytest.mark.parametrize(("metres", "meeting"), [(0.01, []), (0.06, [IWAKI])])
def test_one_cell_of_a_snow_grid_can_raise_a_towns_warning_but_not_clear_it(metres, meeting):
    past = [snow_grid(products.SNOWFALL, metres, has_the_rest=False, hours_ago=hours) for hours in range(12)]
    snow = assessed(*past[::-1])["snow_warning"]
    assert (snow.meeting, snow.areas[IWAKI].undecided) == (meeting, not meeting)
