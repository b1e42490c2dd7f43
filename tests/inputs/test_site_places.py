"""Files of sites: tables and GeoJSON."""

import re

import pytest

from senjo.errors import BadInputError
from senjo.grid.mesh import mesh_code
from senjo.sites.words import location_ja
from support.door import read_file
from support.site_books import box, feature, geojson

TOKYO_STATION = [139.7671, 35.6812]
CHIYODA = "1310100"


def table(text, encoding="utf-8"):
    return read_file("places.csv", text.encode(encoding)).content.sites


def drawn(*features, **members):
    return read_file("places.geojson", geojson(*features, **members)).content.sites


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,lat,lon,group,gauges\n東京,35.6812,139.7671,本線,44132 丸の内1\n", "utf-8"),
        ("名称,緯度,経度,路線,雨量計\r\n東京,３５．６８１２,139.7671,本線,44132　丸の内１\r\n,,,,\r\n", "cp932"),
        ('X,Y,fid,Name,Group,Gauges\n139.7671,35.6812,1,東京,本線,"44132, 丸の内1"\n', "utf-8-sig"),
        ("name;lat;lon;group;gauges\n東京;35,6812;139,7671;本線;44132 丸の内1\n", "utf-16"),
    ],
)
def test_a_table_is_read_as_excel_and_qgis_save_it(text, encoding):
    [site] = table(text, encoding)
    assert (site.name, site.group, site.stations, site.own_gauges) == ("東京", "本線", ("44132",), ("丸の内1",))
    assert [mesh_code(cell) for cell in site.cells] == ["53394611"]


def test_rows_of_one_name_make_a_line_whose_cells_say_how_far_along_they_are():
    [site] = table("name,lat,lon\nA,35.6792,139.757\nA,35.6958,139.757\n")
    # It starts in the middle of a cell, and goes due north for two cells of 0.925 km.
    assert [site.shape.location(cell).along_km for cell in site.cells] == [1.4, 0.5, 0]
    assert site.shape.length_km == 1.8
    assert location_ja(site.shape.location(site.cells[1])) == "千代田区、起点から0.5km付近"


def test_a_line_in_separate_parts_gives_positions_and_no_distances():
    parts = [[[139.757, 35.679], [139.757, 35.68]], [[139.70, 35.69], [139.71, 35.69]]]
    [site] = drawn(feature("A", "MultiLineString", parts))
    assert location_ja(site.shape.location(site.cells[-1])) == "千代田区、北緯35.679度 東経139.756度付近"


def test_a_site_with_gauges_needs_no_shape_and_lies_where_its_stations_do():
    for [site] in (table("name,gauges\nA,44132.0\n"), drawn(feature("A", None, gauges=44132))):
        assert (site.shape, site.gauges, site.towns) == (None, ("44132",), (CHIYODA,))


def test_features_of_one_name_make_one_site_and_heights_are_dropped():
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::6668"}}
    [site] = drawn(
        feature("A", "Point", [*TOKYO_STATION, 3.5], gauges=["a", 44132], site="other"),
        feature("Ａ", "MultiPolygon", [[box(139.751, 35.676, 139.76, 35.68)]], group=None),
        crs=crs,
    )
    assert (site.name, site.gauges) == ("A", ("44132", "a"))
    assert [mesh_code(cell) for cell in site.cells] == ["53394610", "53394611"]


def test_a_site_at_sea_takes_the_nearest_municipality():
    [site] = drawn(feature("沖", coordinates=[139.5, 34.75]))
    assert site.towns == ("1336100",)  # 大島町


def test_either_kind_of_file_can_be_marked_as_test_data():
    assert read_file("a.geojson", geojson(feature("A"), test=True)).is_test
    assert read_file("a.csv", "#試験\nname,gauges\nA,a\n".encode()).is_test


@pytest.mark.parametrize(
    ("rows", "refusal"),
    [
        ("A,139.76,35.68,,", r"cells B2\+C2: the coordinates are swapped.*Swap them"),
        ("A,-35363.2,-5992.9,,", r"cells B2\+C2: .* not degrees.*EPSG:4326"),
        ("A,51.5,0.1,,", r"cells B2\+C2: .* outside the cover of JMA's rain"),
        ("父島,27.09,142.19,,", r"line 2 \(父島\): .* outside the cover.*give the site gauges"),
        ("A,35.68,139.76,,\nA,33.0,141.9,,", r"line 2 \(A\): near latitude .* outside the cover"),
        ("A,35°40′,139.76,,", r"cell B2 \(lat\): .* not a number of degrees"),
        ("A,35.68,,,", r"cell C2 \(lon\): it has only one of lat and lon"),
        ("A,,,,", r"line 2 \(A\): it has neither a shape nor gauges"),
        ("A,,,,a\n,35.68,139.76,,", r"cell A3 \(name\): it has no name"),
        ("A,,,,99999", r"cell E2 \(gauges\): there is no AMeDAS station 99999.*amedastable"),
        ("A,,,,4413", r"cell E2 \(gauges\): there is no AMeDAS station 4413"),
        ("A,,,東,a\nA,,,西,a", r"cell D3 \(group\): A is in 西 here, but in 東 before"),
        ("A,,,B,a\nB,,,,a", "B is the name of both a site and a group"),
        ("400010,,,,a", r"cell A2 \(name\): .* code of one of JMA's areas"),
        ("A\x1b[2J,,,,a", r"cell A2 \(name\): .* hidden character"),
        ("", "it has no sites"),
        pytest.param("\n".join(f"S{n},,,,a" for n in range(2001)), r"cell A2002 .*.* limit of 2,000 sites", id="2001"),
    ],
)
def test_a_bad_table_is_refused_with_the_cell_and_the_way_out(rows, refusal):
    with pytest.raises(BadInputError, match=refusal):
        table(f"name,lat,lon,group,gauges\n{rows}\n")


def test_a_misspelt_column_of_gauges_is_not_passed_over():
    with pytest.raises(BadInputError, match="Did you mean gauges"):
        table("name,lat,lon,guages\nA,35.68,139.76,44132\n")


@pytest.mark.parametrize(
    ("bad", "refusal"),
    [
        (feature("B", "Point", TOKYO_STATION[::-1]), "the coordinates are swapped"),
        (feature("B", "Point", ["139", "35"]), "is not a longitude and a latitude"),
        (feature("B", "Point", [float("nan"), 35]), "is not a longitude and a latitude"),
        (feature("B", "LineString", [TOKYO_STATION]), "fewer than 2 corners"),
        (feature("B", "MultiPolygon", []), "neither a shape nor gauges"),
        (feature("B", "Polygon", [[TOKYO_STATION] * 4]), "has no area"),
        (feature("B", "Polygon", [box(130, 31, 141, 41)]), "over the limit of 50,000 cells"),
        (feature("B", "Circle", TOKYO_STATION), "not a point, a line or a polygon"),
        (feature("B", gauges={"a": 1}), "is not text"),
        (feature(None), "it has no name"),
    ],
)
def test_a_bad_feature_is_refused_by_its_number(bad, refusal):
    with pytest.raises(BadInputError, match=f"feature 2.*{re.escape(refusal)}"):
        drawn(feature("A"), bad)


@pytest.mark.parametrize("crs", ["urn:ogc:def:crs:EPSG::6677", "EPSG:3857", "EPSG:4301"])
def test_a_projection_and_the_tokyo_datum_are_refused(crs):
    with pytest.raises(BadInputError, match=f"its coordinates are in {crs}.*EPSG:6668"):
        drawn(feature("A"), crs={"type": "name", "properties": {"name": crs}})


@pytest.mark.parametrize(
    "data", [b"", b"[]", geojson(feature("A"))[:-9], b'{"type": "Point"}', b"[" * 100_000], ids=len
)
def test_what_is_not_geojson_is_refused(data):
    with pytest.raises(BadInputError, match=r"JSON|no features"):
        read_file("a.geojson", data)
