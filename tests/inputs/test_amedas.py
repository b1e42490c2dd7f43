"""AMeDAS: its files' names, its flags and its stations."""

import csv
import json
import re

import pytest

from senjo.grid.area_finder import find_area
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.hierarchy import places_in
from senjo.inputs import door
from senjo.inputs.amedas import Stations, heaviest_gauges, read_map, read_stations
from senjo.times import HOUR
from support.door import label_of
from support.weather import FUKUSHIMA_CITY, NOON, assessed, criteria, met

FUKUSHIMA, YOKOHAMA, YOKOHAMA_SOUTH = "36127", "46106", "1410012"
STATIONS = {
    FUKUSHIMA: {"kjName": "福島", "lat": [37, 45.5], "lon": [140, 28.2]},
    YOKOHAMA: {"kjName": "横浜", "lat": [35, 26.3], "lon": [139, 39.1]},
}
TABLE = "amedastable.json", json.dumps(STATIONS).encode(), NOON


def observed(station, time=NOON, **values):
    return f"{time:%Y%m%d%H%M%S}.json", json.dumps({station: values}).encode(), time


@pytest.mark.parametrize(
    "name", ["20260801120000.json", "map_20260801120000.json", "20260801120000 (1).json", "20260801120000-2.json"]
)
def test_a_map_is_known_by_jmas_own_name_which_is_in_jst(name):
    assert (door.identify(name).reader.name, label_of(name)) == ("amedas_map", NOON)


@pytest.mark.parametrize(
    ("flag", "is_met"), [(0, True), (1, True), (2, False), (3, False), (4, True), (5, False), (6, False), (None, False)]
)
def test_an_hour_over_kanagawas_100_mm_is_record_rain_unless_it_is_doubtful(flag, is_met):
    hour = observed(YOKOHAMA, precipitation1h=[104.5, flag], temp=[25, 0])
    meeting = assessed(TABLE, hour, job="record_rain")["record_rain"].meeting
    assert (YOKOHAMA_SOUTH in meeting) == is_met


@pytest.mark.parametrize(("flags", "is_lower_bound"), [((0, 1), False), ((4, 0), True), ((0, 4), True)])
def test_a_towns_heaviest_hour_is_a_lower_bound_if_any_of_its_gauges_is(flags, is_lower_bound):
    stations = read_stations(json.dumps(dict.fromkeys((YOKOHAMA, "46999"), STATIONS[YOKOHAMA])).encode())
    hours = {YOKOHAMA: {"precipitation1h": [50, flags[0]]}, "46999": {"precipitation1h": [40, flags[1]]}}
    gauge = heaviest_gauges(read_map(NOON, json.dumps(hours).encode()).content, stations)[YOKOHAMA_SOUTH]
    assert (gauge.code, gauge.mm, gauge.is_lower_bound) == (YOKOHAMA, 50, is_lower_bound)


@pytest.mark.parametrize("flag", [1, 4])
def test_a_nearly_whole_or_partial_sum_meets_a_threshold(flag):
    assert met(TABLE, observed(FUKUSHIMA, snow12h=[25, flag])) == {"大雪警報"}


def test_partial_hours_count_towards_a_sum():
    hours = observed(FUKUSHIMA, NOON - HOUR, snow1h=[6, 0]), observed(FUKUSHIMA, snow1h=[4, 4])
    assert met(TABLE, *hours) == {"大雪注意報"}


@pytest.mark.parametrize(("flag", "is_known"), [(0, True), (1, True), (4, False)])
@pytest.mark.parametrize(
    ("element", "value", "family"), [("snow12h", 2, "snow_warning"), ("visibility", 9000, "fog_advisory")]
)
def test_a_lower_bound_never_shows_that_a_rule_is_unmet(element, value, family, flag, is_known):
    finding = assessed(TABLE, observed(FUKUSHIMA, **{element: [value, flag]}))[family].areas[FUKUSHIMA_CITY]
    assert bool(finding.decided) == is_known


def test_one_partial_hour_leaves_a_sum_of_twelve_open():
    rules = criteria("福島県", 'kind = "大雪警報", when = ["snowfall_12h >= 25 cm"]')
    earlier = [observed(FUKUSHIMA, NOON - hours * HOUR, snow1h=[0, 0]) for hours in range(1, 12)]

    def decided(flag):
        last = observed(FUKUSHIMA, snow1h=[0, flag])
        return assessed(rules, TABLE, *earlier, last)["snow_warning"].areas[FUKUSHIMA_CITY].decided

    assert decided(0)
    assert not decided(4)


def test_every_real_station_stands_in_the_municipality_of_its_address(reference):
    rows = list(csv.reader((reference / "stations/ame_master_20260324.csv").read_text("utf-8-sig").splitlines()))
    addresses = {row[1]: row[6].replace("ヶ", "ケ").replace("梼", "檮") for row in rows[1:]}
    stations = read_stations((reference / "stations/amedastable_2026.json").read_bytes()).by_code
    areas = built_in_areas()
    names = {code: town.name for code, town in areas[AreaLevel.MUNICIPALITY].items()}
    names |= {part: city.name for city in areas.cities.values() for part in places_in(city)}
    town_names = {code: names[station.municipality].replace("ヶ", "ケ") for code, station in stations.items()}
    assert [code for code, name in town_names.items() if not re.match(f"(.+[郡島県])?{name}", addresses[code])] == []
    # Only 南鳥島 is east of JMA's mesh.
    assert addresses.keys() - stations.keys() == {"44356"}


@pytest.mark.parametrize(("lat", "town"), [([37, 13.6], "玉川村"), ([37, 45.5], "福島市")])
def test_a_station_on_a_boundary_goes_by_its_address_until_it_moves_away(lat, town):
    """Fukushima's airport is in 玉川村, and most of its cell in 須賀川市."""
    listed = {"36581": {"kjName": "玉川", "lat": lat, "lon": [140, 25.6]}}
    assert read_stations(json.dumps(listed).encode()).by_code["36581"].municipality == find_area(town).code


@pytest.mark.parametrize(
    ("code", "stored", "town"), [("36581", "0720700", "玉川村"), ("63518", "2810000", "神戸市中央区")]
)
def test_a_station_that_was_stored_by_its_cell_is_read_at_its_address(code, stored, town):
    stations = Stations.model_validate({"format": 1, "by_code": {code: {"name": "試験", "municipality": stored}}})
    assert stations.by_code[code].municipality == find_area(town).code
