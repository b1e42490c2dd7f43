"""The setting `cell_rain = max`: a 5 km cell takes the highest of its 1 km cells' 3-hour totals."""

import json

import numpy as np
import pytest

from senjo import api, products
from senjo.times import HOUR, MINUTE, minute_stamp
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
