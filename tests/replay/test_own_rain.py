"""Replaying netCDF: Hurricane Florence's real file, and made-up ones."""

import csv
import gzip
import json
import tarfile

import pytest
import xarray
from typer.testing import CliRunner

from senjo import api
from senjo_cli.main import app
from support.own_rain import even_rain

NO_RISK = {"rainband.require_risk": False}


def senjo(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def reports_in(folder):
    return [json.loads(path.read_bytes()) for path in sorted(folder.glob("cycles/**/*.json"))]


def qualifying_bands(folder):
    bands = [band for report in reports_in(folder) for band in report["bands"]]
    return {band["valid_time"][11:16]: band for band in bands if band["axis_ratio"] >= 2.5 and band["peak_mm"] >= 150}


@pytest.fixture(scope="module")
def florence(reference, tmp_path_factory):
    """The real file, and the folder of its replay."""
    path = reference / "florence" / "test_stageiv_xyt.nc"
    out = tmp_path_factory.mktemp("florence")
    result = senjo("replay", path, "--out", out, "--shift-lon", 209, "--set", "rainband.require_risk=false")
    assert "1 file used, 0 rejected. 23 cycles" in result.output
    return path, out


def test_florence_gives_the_independent_bands(florence):
    path, out = florence
    with path.with_name("EXPECTED_bands.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["meets_1_to_3"] == "yes"]
    found = qualifying_bands(out)
    assert list(found) == [row["valid_time"][11:16] for row in rows]
    for band, row in zip(found.values(), rows, strict=True):
        assert band["peak_mm"] == pytest.approx(float(row["peak_mm"]), rel=0.02)
        assert band["area_km2"] == pytest.approx(float(row["area_km2"]), rel=0.05)


def test_every_report_and_bulletin_names_the_source_and_its_resolution(florence):
    outputs = [*florence[1].glob("cycles/**/*.json"), *florence[1].glob("bulletins/**/*.*")]
    assert {path.suffix for path in outputs} == {".json", ".txt", ".xml"}
    for path in outputs:
        assert "Stage IV" in path.read_text()
        assert "解像度 約4km" in path.read_text()


@pytest.mark.parametrize(("units", "per_mm", "jobs"), [("kg m-2 s-1", 1 / 3600, 2), ("mm/h", 1, 1)])
def test_florence_is_the_same_as_a_flux_or_a_rate_transposed_and_split(florence, tmp_path, units, per_mm, jobs):
    path, out = florence
    [rain] = xarray.load_dataset(path).data_vars.values()
    flux = (rain * per_mm).assign_attrs(units=units).assign_coords(lon=rain.lon + 209 - 360)
    flux = flux.transpose("x", "time", "y").isel(y=slice(None, None, -1))
    for name, hours in {"c": slice(10, 13), "a": slice(13, 14), "b": slice(14, None)}.items():
        flux.isel(time=hours).to_netcdf(tmp_path / f"{name}.nc")
    summary = api.replay(sorted(tmp_path.glob("*.nc")), tmp_path / "out", NO_RISK, jobs=jobs)
    assert (summary.files, summary.rejected) == (3, [])
    found = qualifying_bands(tmp_path / "out")
    for time, band in qualifying_bands(out).items():
        for measure in ("area_km2", "axis_ratio", "peak_mm"):
            assert found[time][measure] == pytest.approx(band[measure], abs=0.011)
    events, as_amounts = (api.read_events(folder).events for folder in (tmp_path / "out", out))
    assert len(events) == 2
    assert events[["start", "end"]].equals(as_amounts[["start", "end"]])


def test_florence_where_it_fell_is_refused_with_its_extent(florence, tmp_path):
    [rejection] = api.replay(florence[0], tmp_path).rejected
    assert "longitudes -80.6113 to -74.8822" in rejection.message


def test_a_coarse_grid_gets_a_warning(tmp_path):
    even_rain([1, 2, 3]).isel(lat=slice(0, None, 4), lon=slice(0, None, 4)).to_netcdf(tmp_path / "rain.nc")
    result = senjo("replay", tmp_path / "rain.nc", "--out", tmp_path / "out")
    assert "23 km. That is too coarse" in result.output
    assert all("粗すぎる" in report["notices"][-1] for report in reports_in(tmp_path / "out"))


def test_files_may_be_packed_and_a_bad_one_is_rejected_once(tmp_path):
    even_rain([1, 2, 3]).to_netcdf(tmp_path / "a.nc")
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.add(tmp_path / "a.nc", "a.nc")
    even_rain([6, 5, 4], first_min=240).to_netcdf(tmp_path / "b.nc")
    (tmp_path / "b.nc.gz").write_bytes(gzip.compress((tmp_path / "b.nc").read_bytes()))
    even_rain([5000, 5000, 5000], first_min=420).to_netcdf(tmp_path / "c.nc")
    (tmp_path / "d.nc").write_text("<html>Please log in</html>")
    summary = api.replay([tmp_path / name for name in ("a.tar", "b.nc.gz", "c.nc", "d.nc")], tmp_path / "out")
    assert (summary.files, summary.cycles, len(summary.rejected)) == (2, 6, 2)


def test_rain_from_before_1970_gives_products(tmp_path):
    dataset = even_rain([60, 60, 60]).isel(lat=slice(10, 14))
    dataset["time"] = "time", [1, 2, 3], {"units": "hours since 1959-09-26"}
    dataset.to_netcdf(tmp_path / "rain.nc")
    assert api.replay(tmp_path / "rain.nc", tmp_path / "out", NO_RISK, products=True).bulletins
    assert list(tmp_path.glob("out/products/**/*195909260300*.tar.gz"))


def test_inspect_says_how_a_file_is_read(tmp_path):
    even_rain([2, 4, 6], 30, units="mm/h").to_netcdf(tmp_path / "rain.nc")
    found = json.loads(senjo("inspect", tmp_path / "rain.nc", "--json", "--stamp", "start").output)
    assert (found["period_min"], found["first_hour"], found["highest_mm"]) == (30, "2024-07-01T01:30:00Z", 5)
    assert "end of its step" in senjo("inspect", tmp_path / "rain.nc").output


def test_the_frequency_tells_no_event_from_no_data(tmp_path):
    rain = even_rain([1, 2, 1])
    rain["rain"] = rain.rain.where(rain.lon < 131)
    rain.to_netcdf(tmp_path / "rain.nc")
    api.replay(tmp_path / "rain.nc", tmp_path / "out", NO_RISK)
    for catalogue in (api.read_events(tmp_path / "out"), api.find_events(rain)):
        frequency = catalogue.frequency()
        assert int((frequency == 0).sum()) == int(frequency.count()) == 20 * 16
        assert frequency.sel(lat=33.5, lon=130.5, method="nearest") == 0


def test_verify_and_its_sweep_name_the_source(florence):
    out = florence[1]
    assert "Stage IV" in senjo("verify", out, "--sweep", "rainband.axis_ratio=2.5,3").output
    assert "Stage IV" in (out / "sweep.svg").read_text()
