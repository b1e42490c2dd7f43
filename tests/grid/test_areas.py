import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from senjo.grid.area_map import AreaMap, built_in_map
from senjo.grid.areas import BUILT_IN, AreaLevel, built_in_areas
from senjo.grid.mesh import COLS, cell_of_mesh_code, places_among
from senjo_cli.areas.builder import build_area_map, read_features
from senjo_cli.main import app


def municipality_at(area_map, lat, lon):
    cell = int((48 - lat) * 120) * COLS + int((lon - 118) * 80)
    return next((f"{code:07d}" for code in area_map.municipalities[area_map.cells == cell]), None)


def test_the_table_has_all_of_japan_in_under_1_mb():
    assert [len(built_in_areas()[level]) for level in AreaLevel] == [58, 142, 375, 1805]
    assert np.unique(built_in_map().municipalities).size == 1805
    assert sum(file.stat().st_size for file in BUILT_IN.iterdir()) < 1_000_000


@pytest.mark.parametrize(
    ("lat", "lon", "municipality", "subdivision", "region"),
    [
        (43.062, 141.354, "0110000", "016010", "016000"),  # Sapporo
        (42.924, 143.196, "0120700", "014030", "014030"),  # Obihiro, in a region of its own
        (32.467, 139.763, "1340200", "130030", "130000"),  # Aogashima, 6 km²
        (34.694, 135.502, "2710000", "270000", "270000"),  # Osaka
        (28.377, 129.494, "4622200", "460040", "460040"),  # Amami
        (24.456, 122.990, "4738200", "474020", "474000"),  # Yonaguni
    ],
)
def test_a_place_has_its_municipality_and_parents(lat, lon, municipality, subdivision, region):
    assert municipality_at(built_in_map(), lat, lon) == municipality
    assert built_in_areas().subdivision_of(municipality) == subdivision
    assert built_in_areas().region_of(subdivision) == region


@given(st.lists(st.integers(0, 20)), st.sets(st.integers(0, 20)))
def test_cells_are_found_among_others_as_the_plain_way_finds_them(cells, others):
    found = places_among(np.array(cells, np.int64), np.array(sorted(others), np.int64))
    assert found.tolist() == [place for place, cell in enumerate(cells) if cell in others]


def test_the_sea_has_no_municipality():
    assert built_in_map().land(np.array([0, 1800 * COLS + 1800, 3360 * COLS - 1])).size == 0


def test_the_table_agrees_with_jmas_own_list_of_osakas_meshes(reference):
    rows = [line.split(",") for line in (reference / "tables/dosha_osaka.csv").read_text("cp932").splitlines()[2:]]
    area_map, names = built_in_map(), built_in_areas()[AreaLevel.MUNICIPALITY]
    ours = dict(zip(area_map.cells.tolist(), area_map.municipalities.tolist(), strict=True))
    found = [(ours.get(cell_of_mesh_code(row[2])), row[1]) for row in rows if row[2]]
    assert sum(bool(code) and names[f"{code:07d}"].name == name for code, name in found) > 0.98 * len(found) > 1800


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
