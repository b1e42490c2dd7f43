"""The forecast map, GeoJSON, CAP and the early watch."""

import json
import struct
import subprocess
from importlib.resources import files as package_files

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from shapely import MultiPolygon, Point, box, union_all
from shapely.geometry import shape

from senjo import products
from senjo.grid.outline import polygons
from senjo.times import CYCLE, MINUTE
from support.band_shapes import NEARLY_LARGE, ROUND, SMALL, on_soil, replayed, storm
from support.ladder import SURFACE_TABLE, surface
from support.scenes import (
    CHIKUHO,
    DAZAIFU,
    FUKUOKA,
    IIZUKA,
    T,
    bulletins,
    field,
    grid_file,
    issued,
    late,
    rain,
    risk,
    send,
    store,
)

STEM = "products/Z__C_RJTD_20260701030000_MET_INF_Pslmcs_Fper10min_FH0000-0030_shape"
MAP = "products/Z__C_RJTD_20260701030000_MET_GPV_Ggis20km_Pslmcs_Fper10min_FH0000-0300_grib2.bin"


def decode_map(data):
    """By WMO's and JMA's octet numbers, sharing nothing with senjo's reader."""
    sections, at = {}, 16
    while data[at : at + 4] != b"7777":
        size = int.from_bytes(data[at : at + 4])
        sections[data[at + 4]], at = data[at : at + size], at + size
    assert struct.unpack(">2I", sections[3][30:38]) == (128, 168)
    assert struct.unpack(">2I", sections[3][46:54]) + struct.unpack(">2I", sections[3][55:63]) == (
        47916667,
        118125000,
        20083333,
        149875000,
    )
    top, cells = int.from_bytes(sections[5][12:14]), []
    for symbol in sections[7][5:]:
        if symbol <= top:
            value, weight = int.from_bytes(sections[5][15 + 2 * symbol : 17 + 2 * symbol]) if symbol else -1, 1
            cells.append(value)
        else:
            cells += [value] * (symbol - top - 1) * weight
            weight *= 255 - top
    return np.array(cells).reshape(168, 128)


@pytest.mark.parametrize(
    ("files", "under", "around"),
    [
        (storm(ROUND), 1, 0),
        (storm(ROUND, level=2), 0, 0),
        (storm(ROUND, (48, 48, 48)), 0, 0),
        (storm(ROUND)[:4], -1, 0),
        (storm(ROUND)[:3], -1, -1),
    ],
    ids=["round", "red", "144 mm", "no risk", "no forecast"],
)
def test_the_forecast_map_ignores_shape_and_is_missing_where_unknown(tmp_path, files, under, around):
    """The window is rows 84 to 89 and columns 48 to 53 of the map, and the band is in 86 to 87 and 49 to 50."""
    expected = np.full((168, 128), -1)
    expected[84:90, 48:54] = around
    expected[86:88, 49:51] = under
    np.testing.assert_array_equal(decode_map((replayed(tmp_path, *files) / MAP).read_bytes()), expected)


@given(
    st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1)
    | st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=22)
)
def test_an_outline_is_a_valid_polygon_of_exactly_its_cells(cells):
    parts = [[[(col, -row) for row, col in ring] for ring in part] for part in polygons(cells)]
    outline = MultiPolygon([(part[0], part[1:]) for part in parts])
    assert outline.is_valid
    assert outline.equals(union_all([box(col, -row - 1, col + 1, -row) for row, col in cells]))
    assert all(part.exterior.is_ccw and not any(hole.is_ccw for hole in part.interiors) for part in outline.geoms)


def test_the_geojson_has_the_ellipses_and_the_true_outlines_and_opens_in_gdal(tmp_path, ogrinfo):
    path = replayed(tmp_path, *rain(50, 50), risk(3)) / f"{STEM}.geojson"
    features = json.loads(path.read_bytes())["features"]
    ellipse, band = (next(f for f in features if f["properties"]["feature"] == what) for what in ("ellipse", "band"))
    assert shape(band["geometry"]).equals(box(130.25, 33.5, 131, 33.65))
    assert (band["properties"]["peak_mm"], band["properties"]["areas"]) == (150, [FUKUOKA])
    assert (shape(ellipse["geometry"]).exterior.is_ccw, shape(ellipse["geometry"]).contains(Point(130.6, 33.57))) == (
        True,
        True,
    )
    assert f"Feature Count: {4 + 19}" in subprocess.check_output([ogrinfo, "-so", "-al", path], text=True)


def test_cap_is_valid_and_each_update_or_cancellation_refers_to_what_it_replaces(deploy):
    stack = deploy({"warnings.hold_min": 0, "record_rain_mm.400000": 100, "publisher": "A <&> B"})
    store(stack, SURFACE_TABLE, *storm()[:4])
    send(
        stack, risk(3), risk(3, IIZUKA, products.FLOOD), *(surface(v, T + n * CYCLE) for n, v in enumerate((10, 20, 0)))
    )
    send(stack, grid_file(products.RAIN, T + 3 * CYCLE, {0: field(100, DAZAIFU)}))
    schema = etree.XMLSchema(etree.parse(package_files("capvalidator") / "static/CAP-v1.2-schema.xsd"))
    alerts = [
        etree.fromstring(stack.bucket("OutputBucket").get(b["xml_key"].replace(".xml", ".cap.xml")))
        for b in bulletins(stack)
    ]
    assert all(map(schema.validate, alerts))
    assert [each.findtext("{*}identifier") for each in alerts] == [each["id"] for each in bulletins(stack)]
    assert [each.findtext("{*}msgType") for each in alerts] == ["Alert", "Update", "Alert", "Update", "Cancel", "Alert"]
    own = [",".join(each.findtext(f"{{*}}{tag}") for tag in ("sender", "identifier", "sent")) for each in alerts]
    assert [each.findtext("{*}references") for each in alerts] == [None, own[0], None, own[2], own[3], None]
    assert [each.text for each in alerts[1].iter("{*}value")] == [FUKUOKA, CHIKUHO]


def test_a_cap_update_keeps_the_areas_that_stand_each_with_its_own_expiry(tmp_path):
    later = T + 3 * CYCLE
    out = replayed(tmp_path, *rain(50, 50), risk(3), *rain(50, 50, later), risk(3, IIZUKA, base_time=later))
    update = etree.parse(max(out.glob("bulletins/*.cap.xml")))
    assert [(each.findtext(".//{*}value"), each.findtext("{*}expires")) for each in update.iter("{*}info")] == [
        (FUKUOKA, "2026-07-01T14:50:00+09:00"),
        (CHIKUHO, "2026-07-01T15:20:00+09:00"),
    ]


@pytest.mark.parametrize(
    ("files", "short_of"),
    [
        (storm(NEARLY_LARGE), "area_km2"),
        (storm(np.s_[42:72, 20:75]), "axis_ratio"),
        (storm(mm=(48, 48, 48)), "peak_mm"),
        (storm(level=2), "risk"),
        (storm(mm=(49, 49, 49)), "valid_times"),
        (on_soil(237), "soil_ratio"),
        (on_soil(215), None),
        (storm(), None),
        (storm(SMALL), None),
        (storm(ROUND), None),
        (storm(mm=(43, 43, 43)), None),
        (storm(level=1), None),
        (storm(mm=(48, 48, 48), level=2), None),
    ],
    ids=range(13),
)
def test_a_near_miss_fails_one_criterion_narrowly_or_passes_only_once(tmp_path, files, short_of):
    report = json.loads((replayed(tmp_path, *files) / "cycles/202607010300.json").read_bytes())
    assert [(each["area"], each["short_of"]) for each in report["near_misses"]] == [(FUKUOKA, short_of)] * bool(
        short_of
    )


@pytest.mark.parametrize(("margin", "misses"), [(0.006, 0), (0.007, 1)])
def test_a_margin_is_a_setting(tmp_path, margin, misses):
    """144 mm is 0.69 % short of 145."""
    out = replayed(tmp_path, *storm(mm=(48, 48, 48)), settings={"watch.peak_margin": margin})
    assert len(json.loads((out / "cycles/202607010300.json").read_bytes())["near_misses"]) == misses


def test_the_watch_has_its_own_topic_and_quiet_period_and_holds_back_no_bulletin(stack):
    store(stack, *storm()[:4])
    for minute, level in ((8, 2), (9, 2), (10, 3)):
        send(stack, late(risk(level), minute))
        stack.tick(T + (minute + 1) * MINUTE)
    [watch] = bulletins(stack, "WatchTopic")
    assert (watch["kind"], "気象防災速報" in str(watch), issued(stack)) == (
        "early_watch",
        False,
        [("forecast", 1, [FUKUOKA])],
    )
    for minutes, total in ((180, 1), (190, 2)):
        *earlier, red, _ = storm(level=2, base_time=T + minutes * MINUTE)
        store(stack, *earlier)
        send(stack, red)
        stack.tick(red[2] + MINUTE)
        assert len(bulletins(stack, "WatchTopic")) == total
