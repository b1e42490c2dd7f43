"""The GeoJSON of a cycle's ellipses and bands."""

import json
import subprocess

from shapely import Point, box
from shapely.geometry import shape

from support.band_shapes import replayed
from support.scenes import (
    FUKUOKA,
    rain,
    risk,
)

STEM = "products/Z__C_RJTD_20260701030000_MET_INF_Pslmcs_Fper10min_FH0000-0030_shape"


def test_the_geojson_has_the_ellipses_and_the_true_outlines_and_opens_in_gdal(tmp_path, ogrinfo):
    path = replayed(tmp_path, *rain(50, 50), risk(3)) / f"{STEM}.geojson"
    features = json.loads(path.read_bytes())["features"]
    ellipse, band = (next(f for f in features if f["properties"]["feature"] == what) for what in ("ellipse", "band"))
    assert shape(band["geometry"]).equals(box(130.25, 33.5, 131, 33.65))
    assert (band["properties"]["peak_mm"], band["properties"]["areas"]) == (150, [FUKUOKA])
    assert shape(ellipse["geometry"]).exterior.is_ccw
    assert shape(ellipse["geometry"]).contains(Point(130.6, 33.57))
    assert f"Feature Count: {4 + 19}" in subprocess.check_output([ogrinfo, "-so", "-al", path], text=True)
