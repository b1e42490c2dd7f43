"""`senjo areas build`."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from senjo.grid.area_map import AreaMap, built_in_map
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo_cli.areas.builder import build_area_map, read_features
from senjo_cli.main import app
from support.area_map import municipality_at


def test_the_built_in_table_is_what_the_builder_makes(reference):
    features = read_features(reference / "areas/class20s.geojson.gz")
    okinawa = build_area_map([f for f in features if f["properties"]["code"][:2] == "47"], built_in_areas())
    built_in = built_in_map()
    there = built_in.municipalities // 100000 == 47
    assert np.array_equal(okinawa.cells, built_in.cells[there])
    assert np.array_equal(okinawa.municipalities, built_in.municipalities[there])


def strip(code, west_cells, east_cells, **properties):
    """One row of cells at 35°N, measured in cells east of 135°E."""
    west, east, south, north = 135 + west_cells / 80, 135 + east_cells / 80, 35, 35 + 1 / 120
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    properties = {
        "code": code,
        "name": "試験市",
        "class15": "016012",
        "class10": "016010",
        "office": 16000,
    } | properties
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }


def build(tmp_path, *features):
    (tmp_path / "areas.geojson").write_text(json.dumps({"features": features}))
    return CliRunner().invoke(app, ["areas", "build", str(tmp_path / "areas.geojson"), "--out", str(tmp_path)])


def test_a_cell_goes_to_the_area_with_most_of_its_land_not_to_the_one_at_its_centre(tmp_path):
    pieces = (
        strip(110000, 0, 0.3),
        strip("0110100", 0.3, 0.7),
        strip(110000, 0.7, 1),
        strip("0110100", 2, 2.05),
    )
    assert "1 added (0110100); 1,804 lost" in build(tmp_path, *pieces).stdout
    area_map = AreaMap.load(tmp_path)
    found = [municipality_at(area_map, 35.004, 135 + (col + 0.5) / 80) for col in range(3)]
    assert found == ["0110000", None, "0110100"]
    assert area_map.subdivisions(area_map.cells) == ("016010",)


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ([], "no features"),
        ([strip("0110000", 0, 1, class10="999999")], "class10 999999 has no known name"),
        ([strip("abc", 0, 1)], "'abc' is not a code"),
        ([strip("0110000", 5000, 5001)], "covers no cell"),
        ([strip("0110000", 0, 1), strip("0110000", 1, 2, class15="016011")], "a second name or parent"),
        ([{"geometry": None}], "feature 1 lacks 'properties'"),
        ([strip("0110000", 0, 1) | {"geometry": None}], "feature 1 is not a polygon"),
    ],
)
def test_bad_polygons_are_named(tmp_path, features, cause):
    result = build(tmp_path, *features)
    assert result.exit_code == 1
    assert "areas.geojson" in result.stderr
    assert cause in result.stderr


def test_readings_and_districts_outlive_a_rebuild_and_a_renamed_town_loses_them(tmp_path):
    build(tmp_path, strip("0730800", 0, 1, name="川俣町"), strip("0110000", 1, 2, district="見本郡"))
    towns = AreaMap.load(tmp_path).areas[AreaLevel.MUNICIPALITY].values()
    assert [(town.kana, town.english, town.district) for town in towns] == [
        ("", "", "見本郡"),
        ("かわまたまち", "Kawamata Town", "伊達郡"),
    ]
