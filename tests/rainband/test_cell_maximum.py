"""The setting `cell_rain = max`: a 5 km cell takes the highest of its 1 km cells' 3-hour totals."""

import json

import numpy as np
import pytest
import xarray

from senjo import api, products
from senjo.times import HOUR, MINUTE, minute_stamp
from support.own_rain import START
from support.scenes import BAND, DAZAIFU, T, field, grid_file
from support.terminal import save, senjo

BESIDE_DAZAIFU = (DAZAIFU[0], DAZAIFU[1] + 1)


def highest_mm(out, lead_min):
    report = json.loads(max(out.glob("cycles/*")).read_text("utf-8"))
    return next(time["highest_mm"] for time in report["valid_times"] if time["lead_min"] == lead_min)


def spot(mm, where, elsewhere_in_band):
    values = field(elsewhere_in_band, BAND)
    values[where] = mm
    return values


@pytest.mark.parametrize(("cell_rain", "peak_mm"), [("mean", 116.47), ("max", 140)])
def test_the_real_pair_peaks_at_116_mm_by_the_mean_and_140_by_the_maximum(reference, tmp_path, cell_rain, peak_mm):
    pair = reference.glob("grids/*_20210817090000_*")
    api.replay(pair, tmp_path, {"rainband.cell_rain": cell_rain, "rainband.rain_mm": 55})
    assert highest_mm(tmp_path, 120) == peak_mm


@pytest.mark.parametrize("command", ["replay", "run"])
def test_the_maximum_is_of_the_totals_and_not_of_each_hour(tmp_path, command):
    """One cell has 70 + 70 + 40 mm and its neighbour 40 + 40 + 60. A lost 1 km cell changes nothing."""
    hours = [spot(70, DAZAIFU, 40), spot(70, DAZAIFU, 40), spot(60, BESIDE_DAZAIFU, 40)]
    hours[0][DAZAIFU[0] - 1, DAZAIFU[1]] = np.nan
    files = [grid_file(products.RAIN, T + (n - 2) * HOUR, {0: mm}) for n, mm in enumerate(hours)]
    settings = ["--set", "rainband.cell_rain=max", "--set", "rainband.require_risk=false"]
    senjo(command, save(tmp_path / "in", *files), "--out", tmp_path / "out", *settings)
    [band] = json.loads((tmp_path / f"out/cycles/{minute_stamp(T)}.json").read_text("utf-8"))["bands"]
    assert band["peak_mm"] == 180
    assert list(tmp_path.glob("out/bulletins/*VPBS50*"))


def test_radar_is_added_up_in_each_1_km_cell(tmp_path):
    """Two cells take turns at 60 mm/h, and have 20 in between: each has 40 mm an hour."""
    files = [
        grid_file(products.RADARS[0], T - n * 10 * MINUTE, {0: spot(60, (DAZAIFU, BESIDE_DAZAIFU)[n % 2], 20)})
        for n in range(18)
    ]
    api.replay(save(tmp_path / "in", *files), tmp_path / "out", {"rainband.cell_rain": "max"})
    assert highest_mm(tmp_path / "out", 0) == 120


@pytest.mark.parametrize("is_curvilinear", [False, True])
def test_netcdf_is_added_up_in_each_of_its_own_cells(tmp_path, is_curvilinear):
    """Two 2 km cells take turns at 30 mm a half hour, and have 10 in between. The first half hour is dry."""
    mm = np.full((7, 40, 40), 10.0)
    mm[0] = 0
    mm[1::2, 20, 20] = 30
    mm[2::2, 20, 21] = 30
    times = START + np.arange(7) * np.timedelta64(30, "m")
    lats = 33.11 + 0.02 * np.arange(40)
    lons = 130.11 + 0.02 * np.arange(40)
    places = {"lat": ("y", lats), "lon": ("x", lons)}
    if is_curvilinear:
        lon_table, lat_table = np.meshgrid(lons, lats)
        places = {"lat": (("y", "x"), lat_table), "lon": (("y", "x"), lon_table)}
    rain = xarray.Dataset({"rain": (("time", "y", "x"), mm, {"units": "mm"})}, {"time": times, **places})
    rain.to_netcdf(tmp_path / "rain.nc")
    api.replay(tmp_path / "rain.nc", tmp_path / "out", {"rainband.cell_rain": "max"})
    assert highest_mm(tmp_path / "out", 0) == 120
