"""`api.find_bands` on grids that are not JMA's."""

import numpy as np
import pytest
import xarray

from senjo import api
from support.scenes import FUKUOKA, tar

# A degree at 33.75°N, on GRS80.
NORTH_KM, EAST_KM = 110.92, 92.66


def axis(first, last, step, offset=0.0):
    return first + offset + step * np.arange(round((last - first) / step))


def box(lats, lons, south=33.5, west=130.0):
    """160 mm over 0.5° by 2°. A point on the southern or western side is inside."""
    rows = (lats > south - 1e-6) & (lats < south + 0.5 - 1e-6)
    cols = (lons > west - 1e-6) & (lons < west + 2 - 1e-6)
    return np.where(np.outer(rows, cols), 160.0, 0.0)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("offset_steps", [0, 0.5], ids=["edges", "centres"])
@pytest.mark.parametrize("step", [0.01, 0.0125, 0.025, 0.05, 0.0625, 0.1, 0.25])
def test_a_band_is_whole_on_any_regular_grid_in_any_direction(step, offset_steps, dtype):
    lats = axis(32, 36, step, offset_steps * step)
    lons = axis(128, 134, step, offset_steps * step)
    total = box(lats, lons)
    lats = lats.astype(dtype)
    lons = lons.astype(dtype)
    [band] = api.find_bands(total, lats, lons, min_area_km2=1)
    # Its ends may move to those of the 5 km cells, of which it is 32 long.
    assert band.area_km2 == pytest.approx(0.5 * NORTH_KM * 2 * EAST_KM, rel=0.035)
    assert (band.lat, band.lon) == pytest.approx((33.75, 131), abs=step / 2 + 0.05)
    assert band.peak_mm == 160
    assert FUKUOKA in band.areas
    assert api.find_bands(total[::-1, ::-1], lats[::-1], lons[::-1], min_area_km2=1) == [band]


@pytest.mark.parametrize("offset", [0, 0.0005, 0.0245, 0.025, 0.0255, 0.0495])
def test_rain_everywhere_is_one_band_wherever_the_points_lie_in_the_cells(offset):
    lats = axis(22, 46, 0.05, offset).astype(np.float32)
    lons = axis(120, 148, 0.0625, offset * 1.25).astype(np.float32)
    assert len(api.find_bands(np.full((lats.size, lons.size), 160), lats, lons, min_area_km2=1)) == 1


def test_a_band_one_point_wide_keeps_its_area_and_peak_on_the_cells_edges():
    lats = axis(33, 35, 0.05)
    lons = axis(129, 133, 0.05)
    total = box(lats, lons)
    total[np.abs(lats - 33.75) > 0.01] = 0
    [band] = api.find_bands(total, lats, lons)
    assert (band.area_km2, band.peak_mm) == pytest.approx((0.05 * NORTH_KM * 2 * EAST_KM, 160), rel=0.04)


@pytest.mark.parametrize("first_lon", [0, -180, -360, 131])
@pytest.mark.parametrize("wraps", [False, True])
def test_a_grid_round_the_world_may_start_at_any_longitude(first_lon, wraps):
    lats = axis(-60, 60, 0.25, 0.125)
    lons = axis(first_lon, first_lon + 360, 0.25, 0.125)
    total = box(lats, lons % 360)
    if wraps:
        lons = (lons + 180) % 360 - 180
    [band] = api.find_bands(total, lats, lons)
    assert band.area_km2 == pytest.approx(0.5 * NORTH_KM * 2 * EAST_KM, rel=0.01)


def test_a_grid_outside_the_mesh_is_refused_with_its_extent():
    lats = axis(32, 36, 0.25)
    lons = axis(-80, -75, 0.25)
    with pytest.raises(api.BadInputError, match=r"latitudes 32 to 35\.75 and longitudes -80 to -75\.25.*outside"):
        api.find_bands(np.zeros((lats.size, lons.size)), lats, lons)


@pytest.mark.parametrize("west", [112, 117], ids=["beyond the edge", "across it"])
def test_heavy_rain_outside_the_mesh_is_refused_until_it_is_cut_off(west):
    lats = axis(30, 36, 0.25)
    lons = axis(110, 135, 0.25)
    total = box(lats, lons) + box(lats, lons, west=west)
    with pytest.raises(api.BadInputError, match=f"100 mm or more.*longitudes {west} to .*Cut"):
        api.find_bands(total, lats, lons)
    inside = lons >= 118
    assert any(FUKUOKA in band.areas for band in api.find_bands(total[:, inside], lats, lons[inside]))


LATS = axis(32, 36, 0.25)
LONS = axis(129, 133, 0.25)


@pytest.mark.parametrize(
    ("lats", "lons", "cause"),
    [
        (LONS, LATS, "latitudes first"),
        (np.append(LATS[:-1], np.nan), LONS, "latitudes are not all numbers"),
        (LATS, np.append(LONS[:-1], np.inf), "longitudes are not all numbers"),
        (np.ma.masked_equal(LATS, 33), LONS, "latitudes are not all numbers"),
        (np.append(LATS[:8], LATS[8:] + 1), LONS, "latitudes are not evenly spaced"),
        (LATS, np.roll(LONS, 3), "longitudes are not evenly spaced"),
        (np.full(16, 33.0), LONS, "latitudes are not evenly spaced"),
        (LATS.reshape(4, 4), LONS, "latitudes have the shape"),
        (LATS[1:], LONS, "rain's shape"),
    ],
)
def test_coordinates_that_are_no_regular_grid_are_refused(lats, lons, cause):
    with pytest.raises(api.BadInputError, match=cause):
        api.find_bands(box(LATS, LONS), lats, lons)


def test_a_square_data_array_by_longitude_then_latitude_is_refused():
    total = xarray.DataArray(box(LATS, LONS).T, {"lon": LONS, "lat": LATS})
    with pytest.raises(api.BadInputError, match="by latitude, then longitude"):
        api.find_bands(total, total.lat, total.lon)
    assert len(api.find_bands(total.T, total.lat, total.lon)) == 1


def test_coordinates_may_be_rounded():
    lats = axis(33, 35, 1 / 120, 1 / 240)
    lons = axis(129, 133, 1 / 80, 1 / 160)
    [band] = api.find_bands(box(lats, lons), lats.round(3), lons.round(3))
    assert band.area_km2 == pytest.approx(0.5 * NORTH_KM * 2 * EAST_KM, rel=0.01)


def test_a_dry_grid_has_no_band_but_a_grid_without_values_is_refused():
    assert api.find_bands(np.zeros((16, 16)), LATS, LONS) == []
    with pytest.raises(api.BadInputError, match="missing"):
        api.find_bands(np.full((16, 16), np.nan), LATS, LONS)


@pytest.mark.parametrize("limit", [{"threshold_mm": np.nan}, {"threshold_mm": 0}, {"min_area_km2": np.nan}])
def test_a_limit_that_is_no_amount_is_refused(limit):
    with pytest.raises(api.BadInputError, match=next(iter(limit))):
        api.find_bands(box(LATS, LONS), LATS, LONS, **limit)


def test_an_archive_of_only_hidden_files_is_no_grid(tmp_path):
    (tmp_path / "rain.tar").write_bytes(tar((".DS_Store", b"x")))
    with pytest.raises(api.BadInputError, match=r"rain\.tar: the archive holds no file"):
        api.read_grid(tmp_path / "rain.tar")
