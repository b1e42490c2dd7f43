"""The Python API on plain arrays, and its documented example."""

import re
import runpy
import sys

import numpy as np
import pytest

from senjo import api
from senjo.times import HOUR
from support.repository import ROOT
from support.scenes import FUKUOKA, T, analysis
from support.terminal import save


@pytest.mark.parametrize("step", [0.0125, 0.05, 0.25])
def test_bands_are_found_on_any_regular_grid(step):
    """A box of 0.25° by 1° at 33.6°N is 27.7 km by 92.8."""
    lats, lons = np.arange(33 + step / 2, 34.5, step), np.arange(129.5 + step / 2, 132, step)
    inside = np.outer((lats > 33.5) & (lats < 33.75), (lons > 130) & (lons < 131))
    [band] = api.find_bands(np.where(inside, 160, 0), lats, lons)
    assert (band.area_km2, band.axis_ratio, band.peak_mm) == pytest.approx((27.73 * 92.8, 92.8 / 27.73, 160), rel=0.01)
    assert FUKUOKA in band.areas


@pytest.mark.parametrize(("fill", "is_masked"), [(9.97e36, True), (np.nan, False), (np.inf, False), (-999, False)])
def test_a_missing_point_is_neither_rain_nor_dry(fill, is_masked):
    """Every other column is missing, and each 5 km cell has two columns."""
    lats, lons, total = np.arange(33.025, 33.5, 0.05), np.arange(130 + 1 / 64, 131, 1 / 32), np.full((10, 32), 160.0)
    total[:, ::2] = fill
    [band] = api.find_bands(np.ma.masked_equal(total, fill) if is_masked else total, lats, lons)
    assert band.peak_mm == 160


def test_the_documented_example_runs(reference, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(
        tmp_path / "archive", *((path.name, path.read_bytes(), T) for path in (reference / "grids").glob("Z*20210817*"))
    )
    exec(re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"))[1], {})
    lines = capsys.readouterr().out.splitlines()
    assert (lines[0], lines[-1]) == ("(6, 3360, 2560)", "1 cycle(s), 0 bulletin(s)")
    assert any("'300010'" in line for line in lines)


def test_the_florence_example_goes_from_netcdf_to_a_figure(reference, tmp_path, monkeypatch, capsys):
    example = ROOT / "examples/florence.py"
    figure = tmp_path / "florence.png"
    monkeypatch.setattr(sys, "argv", [example.name, str(reference / "florence/test_stageiv_xyt.nc"), str(figure)])
    runpy.run_path(str(example))
    output = capsys.readouterr().out
    assert "2018-09-14 08:00:00+00:00" in output
    assert "2018-09-14 16:00:00+00:00" in output
    assert figure.read_bytes().startswith(b"\x89PNG")

    documented = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"))[1]
    assert set(documented.splitlines()) <= set(example.read_text("utf-8").splitlines())


def test_a_replay_replaces_an_earlier_ones_results_and_leaves_the_users_files(tmp_path):
    out = tmp_path / "out"
    api.replay(save(tmp_path / "first", analysis(T - HOUR, 5)), out)
    (out / "notes.txt").write_text("mine")
    api.replay(save(tmp_path / "second", analysis(T, 5)), out)
    assert [path.stem for path in out.glob("cycles/*")] == [f"{T:%Y%m%d%H%M}"]
    assert (out / "notes.txt").read_text() == "mine"
