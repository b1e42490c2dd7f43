"""The built-in table of areas, and its map."""

import numpy as np
import pytest

from senjo.grid.area_map import built_in_map
from senjo.grid.areas import BUILT_IN, AreaLevel, built_in_areas
from senjo.grid.mesh import COLS, cell_of_mesh_code
from support.area_map import municipality_at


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


def test_the_sea_has_no_municipality():
    assert built_in_map().land(np.array([0, 1800 * COLS + 1800, 3360 * COLS - 1])).size == 0


def test_the_table_agrees_with_jmas_own_list_of_osakas_meshes(reference):
    rows = [line.split(",") for line in (reference / "tables/dosha_osaka.csv").read_text("cp932").splitlines()[2:]]
    area_map, names = built_in_map(), built_in_areas()[AreaLevel.MUNICIPALITY]
    ours = dict(zip(area_map.cells.tolist(), area_map.municipalities.tolist(), strict=True))
    found = [(ours.get(cell_of_mesh_code(row[2])), row[1]) for row in rows if row[2]]
    assert sum(bool(code) and names[f"{code:07d}"].name == name for code, name in found) > 0.98 * len(found) > 1800


def test_all_but_one_town_is_its_neighbours_at_each_level():
    areas = built_in_areas()
    dazaifu = "4022100"
    rest = areas.all_but([dazaifu])
    assert areas.outside(rest) == {dazaifu}
    assert [code for code in rest if code.startswith("40") and len(code) == 6] == ["400020", "400030", "400040"]
    assert len([code for code in rest if not code.startswith("40")]) == 57
