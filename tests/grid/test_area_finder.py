"""Which place a name or code means: split cities, 総務省's codes, and what could be two places."""

import csv
import re

import pytest

from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.coast import places_reached
from senjo.grid.hierarchy import places_in
from senjo.inputs.threshold_table import AREA, MESH, read_threshold_table
from senjo.products import TableName
from support.door import read_file
from support.weather import assessed, criteria, table

KOBE_WARDS = [f"281{ward:02d}00" for ward in (1, 2, 5, 6, 7, 8, 9, 10, 11)]
KITA, CHUO = "2810900", "2811000"
YOKOHAMA = ["1410011", "1410012"]
NAGANO = ["2020111", "2020112"]
KORIYAMA, KONAN = "0720301", "0720302"
GALE = 'kind = "暴風警報", when = ["wind >= 20 m/s"]'


def read(text):
    return read_file("a.csv", text.encode())


def areas_of(*cells):
    rows = "".join(f"2026/8/1 12:00,{cell},1\n" for cell in cells)
    return set(read("time,area,wind_ms\n" + rows).by_area)


def test_the_municipalities_and_their_cities_are_those_of_jmas_code_table(reference):
    rows = list(csv.reader((reference / "areas/AreaInformationCity.csv").read_text("utf-8-sig").splitlines()))
    towns = {row[0] for row in rows if row[5] == "1"}
    assert set(built_in_areas()[AreaLevel.MUNICIPALITY]) == towns
    parts = {row[0] for row in rows if row[0] in towns and ("のうち" in row[1] or "の区域" in row[1])}
    cities = built_in_areas().cities
    assert sorted(part for city in cities.values() for part in places_in(city)) == sorted(parts)
    full_names = {row[0]: row[1] for row in rows}
    assert [city for city in cities.values() if not full_names[city.code].endswith(city.name)] == []


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("神戸市北区", [KITA]),
        ("神戸市", KOBE_WARDS),
        ("2810000", KOBE_WARDS),
        ("長野県長野市", NAGANO),
        ("1410000", YOKOHAMA),
        ("141003", YOKOHAMA),
        ("072044", ["0720400"]),
        ("北海道伊達市", ["0123301", "0123302"]),
        ("郡山市", [KORIYAMA, KONAN]),
        (KORIYAMA, [KORIYAMA]),
    ],
)
def test_a_split_city_means_all_its_parts(text, parts):
    assert places_in(find_area(text)) == parts
    assert sorted(read(f"area,tide_level_4_m\n{text},2\n").content.by_municipality) == parts
    windy = table((0, {"wind_ms": 25}), area=text)
    assert assessed(criteria("nationwide", GALE), windy)["wind_warning"].meeting == parts


def test_a_rule_for_a_split_city_holds_in_all_its_parts():
    files = criteria("兵庫県", GALE + ', areas = ["神戸市"]'), table((0, {"wind_ms": 25}), area="兵庫県")
    assert assessed(*files)["wind_warning"].meeting == KOBE_WARDS


def test_a_name_that_a_city_shares_with_a_part_means_the_part_beside_its_other_part():
    assert areas_of("郡山市", "郡山市湖南") == {KORIYAMA, KONAN}


def test_a_filter_for_a_split_city_passes_a_message_about_any_part():
    assert find_area("神戸市").code == "2810000"
    assert all("2810000" in built_in_areas().with_parents([ward]) for ward in KOBE_WARDS)


# The meshes of Kobe's city hall and of 有馬温泉.
@pytest.mark.parametrize("codes", [(CHUO, KITA), ("2810000", "2810000")])
def test_a_threshold_table_has_kobes_wards_by_their_own_codes_or_the_citys(codes):
    text = f"{AREA},{MESH}\n{codes[0]},52350125\n{codes[1]},52351159\n"
    assert read_threshold_table(TableName("1_3", "hyogo"), text.encode()).thresholds.areas == {CHUO, KITA}


def test_a_flat_tables_split_city_is_the_part_under_each_mesh():
    """The meshes are those of Nagano's city hall and of 鬼無里."""
    text = "市町村等,地域メッシュコード,注意報基準,警報基準\n長野市,54387175,80,110\n長野市,55380010,80,110\n"
    assert read(text).thresholds.areas == set(NAGANO)


def test_a_threshold_tables_mesh_tells_a_lost_zero_from_soumus_code():
    """総務省's 122301 is 千葉県八街市, and JMA's 0122301 would be in Hokkaido."""
    text = f"{AREA},{MESH}\n122301,53403295\n"
    assert read_threshold_table(TableName("1_3", "chiba"), text.encode()).thresholds.areas == {"1223000"}


@pytest.mark.parametrize(
    ("text", "candidates"),
    [
        ("14100", ["釧路・根室地方 (014100)", "神奈川県横浜市 (1410000)"]),
        ("13000", ["網走・北見・紋別地方 (013000)", "東京都 (130000)"]),
        ("伊達市", ["福島県伊達市 (0721300)", "北海道伊達市 (0123300)"]),
        ("日高町", ["和歌山県日高町 (3038200)", "北海道日高町 (0160100)"]),
    ],
)
@pytest.mark.parametrize("find", [find_area, areas_of])
def test_what_could_be_two_places_is_refused_with_both(find, text, candidates):
    with pytest.raises(BadInputError) as refusal:
        find(text)
    assert [each for each in candidates if each not in refusal.value.cause] == []


@pytest.mark.parametrize(
    ("text", "others", "code"),
    [
        ("伊達市", ["福島市"], "0721300"),
        ("伊達市", ["室蘭市"], "0123300"),
        ("14100", ["鎌倉市"], "1410000"),
        ("14100", ["27100"], "1410000"),
        ("14100", ["0720400"], "1410000"),
        ("14100", ["根室市"], "014100"),
        ("110000", ["100000"], "110000"),
        ("110000", ["120200"], "0110000"),
        ("北区", ["神戸市灘区"], KITA),
        ("中央区", ["神戸市灘区"], CHUO),
        ("北区", ["新宿区"], "1311700"),
        ("4100", ["4010"], "4100"),
        ("4100", ["4202"], "0410000"),
    ],
)
def test_a_tables_other_rows_settle_a_place(text, others, code):
    assert areas_of(text, *others) - areas_of(*others) == {code}


@pytest.mark.parametrize(
    ("text", "others"),
    [
        ("伊達市", ["福島市", "室蘭市"]),
        ("伊達市", ["大阪市"]),
        ("伊達市", ["北海道伊達市"]),
        ("伊達市", ["0123300", "室蘭市"]),
        ("北区", ["中央区"]),
        ("14100", ["4022100"]),
        ("14100", ["根室市", "27100"]),
        ("140000", ["720100"]),
        ("140000", ["720100", "100000"]),
    ],
)
def test_rows_that_point_both_ways_or_neither_settle_nothing(text, others):
    with pytest.raises(BadInputError, match=re.escape(f"cell B2 (area): {text} could be")):
        areas_of(text, *others)


@pytest.mark.parametrize(("element", "column"), [("tide", 7), ("wave", 8)])
def test_the_sea_reaches_the_municipalities_that_jmas_code_table_marks(reference, element, column):
    rows = csv.reader((reference / "areas/AreaInformationCity.csv").read_text("utf-8-sig").splitlines())
    marked = {row[0] for row in rows if row[5] == row[column] == "1"}
    regions = built_in_areas()[AreaLevel.REGION]
    assert {town for region in regions for town in places_reached(region, "sea", element)} == marked
