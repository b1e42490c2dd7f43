"""`senjo events`, and the API's catalogue of the same rain."""

import csv
import json
import shutil
import sys

import pandas
import pytest
import shapely
import xarray

from senjo import api
from senjo.embedded.data_folder import data_folder
from senjo.replay.figures import sheet
from senjo.store.world import SystemClock
from senjo.times import HOUR
from support.scenes import FUKUOKA, T, analysis, forecast
from support.terminal import save, senjo


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    """Four hours of 60 mm give totals of 180 mm at T and an hour later. The forecast's own band is no event."""
    folder = tmp_path_factory.mktemp("events")
    hours = [analysis(T + hour * HOUR, 60 if -2 <= hour <= 1 else 0) for hour in range(-4, 6)]
    senjo("replay", save(folder / "in", *hours, forecast(T + 5 * HOUR, 90)), "--out", folder / "out")
    return folder / "out"


@pytest.fixture
def out(replayed, tmp_path):
    return shutil.copytree(replayed, tmp_path / "out")


def rows(out):
    return list(csv.DictReader((out / "events.csv").read_text("utf-8-sig").splitlines()))


def test_the_catalogue_has_a_row_a_footprint_and_figures(out):
    assert "1 event in 8 3-hour totals" in senjo("events", out).output
    [row] = rows(out)
    assert list(row.items())[:4] == [
        ("event", "1"),
        ("start", "2026-07-01T12:00:00+09:00"),
        ("end", "2026-07-01T13:00:00+09:00"),
        ("peak_mm", "180.0"),
    ]
    assert float(row["max_area_km2"]) == pytest.approx(16.64 * 69.62, rel=0.002)
    assert FUKUOKA in row["areas"].split()
    assert (row["source"], row["resolution_km"]) == ("JMA's analysed rain", "1")

    [feature] = json.loads((out / "events.geojson").read_text("utf-8"))["features"]
    assert shapely.geometry.shape(feature["geometry"]).equals(shapely.box(130.25, 33.5, 131, 33.65))
    assert feature["properties"]["start"] == row["start"]
    assert {file.name for file in out.glob("figures/*")} == {"counts.png", "event_0001.png", "frequency.png"}


def test_old_figures_go_and_the_users_own_files_stay(out):
    save(out / "figures", ("event_0002.pdf", b"", T), ("mine.png", b"", T))
    senjo("events", out, "--figures", "none")
    senjo("events", out, "--figures", "none")
    assert [file.name for file in out.glob("figures/*")] == ["mine.png"]


def test_a_new_replay_removes_the_catalogue_but_not_a_users_own_list(out, replayed):
    senjo("events", out, "--figures", "none")
    (out / "events.csv").write_text("date,place\n")
    assert "would be overwritten" in senjo("events", out, status=2).output
    senjo("replay", replayed.parent / "in", "--out", out)
    assert [file.name for file in out.glob("events.*")] == ["events.csv"]
    assert (out / "events.csv").read_text() == "date,place\n"


def test_a_serve_folder_has_events_too(replayed, tmp_path):
    with data_folder(tmp_path, SystemClock(), create=True) as folder:
        for report in replayed.glob("cycles/*"):
            folder.world.outputs.put(f"cycles/{report.name}", report.read_bytes())
    senjo("events", tmp_path, "--figures", "none")
    assert len(rows(tmp_path)) == 1


def test_a_dry_season_has_an_empty_catalogue(out):
    for name in ("202607010300.json", "202607010400.json"):
        (out / "cycles" / name).unlink()
    assert "0 events" in senjo("events", out, "--figures", "svg").output
    assert rows(out) == []
    assert {file.name for file in out.glob("figures/*")} == {"counts.svg", "frequency.svg"}


@pytest.mark.parametrize(
    ("change", "cause"),
    [(lambda text: text[:500], "is damaged"), (lambda text: text.replace("band_cells", "other"), "an earlier senjo")],
)
def test_a_report_that_cant_serve_is_named(out, change, cause):
    report = out / "cycles/202607010300.json"
    report.write_text(change(report.read_text("utf-8")), "utf-8")
    output = senjo("events", out, status=2).output
    assert cause in output
    assert report.name in output


def test_a_folder_without_reports_is_refused(tmp_path):
    assert "has no cycle report" in senjo("events", tmp_path, status=2).output
    with pytest.raises(api.BadInputError, match="has no cycle report"):
        api.read_events(tmp_path)


def test_without_matplotlib_the_tables_are_still_written(out, monkeypatch):
    monkeypatch.delitem(sys.modules, "senjo.replay.figures.event_figure", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[research]"' in senjo("events", out, status=2).output
    assert len(rows(out)) == 1


def test_without_a_japanese_font_the_figures_are_in_english(out, monkeypatch):
    monkeypatch.setattr(sheet, "japanese_fonts", list)
    assert "Noto Sans CJK JP" in senjo("events", out, "--figures", "svg", "--lang", "ja").output
    assert "Events by month" in (out / "figures/counts.svg").read_text("utf-8")


def test_an_event_is_drawn_with_its_own_values(replayed):
    figure = api.read_events(replayed).plot_event(1)
    panels = {axes.get_label(): axes for axes in figure.axes}
    series, threshold = panels["peak"].lines
    assert (list(series.get_ydata()), threshold.get_ydata()[0]) == ([180, 180], 150)
    assert panels["map"].images[-1].get_array().compressed().tolist() == [180] * 36


@pytest.mark.parametrize("options", [{"unit": "mm/h"}, {"stamp": "first"}])
def test_a_wrong_option_is_refused_by_name(options):
    [name] = options
    with pytest.raises(api.BadInputError, match=f"^{name}: .* The options are variable, units"):
        api.find_events(xarray.DataArray([0]), **options)


def test_a_bare_array_is_refused():
    with pytest.raises(api.BadInputError, match="Give an xarray"):
        api.find_events([[[0]]])


def test_an_array_gives_the_same_catalogue_as_a_replay_of_its_file(reference, tmp_path):
    file = reference / "florence/test_stageiv_xyt.nc"
    senjo("replay", file, "--shift-lon", 209, "--out", tmp_path)
    from_folder = api.read_events(tmp_path)
    with xarray.open_dataset(file) as dataset:
        from_array = api.find_events(dataset, shift_lon=209)
    pandas.testing.assert_frame_equal(from_array.events, from_folder.events)
    pandas.testing.assert_frame_equal(from_array.bands, from_folder.bands)
    xarray.testing.assert_identical(from_array.masks(), from_folder.masks())
    # These are the peaks of the qualifying bands in EXPECTED_bands.tsv.
    peaks_mm = dict(zip(from_array.events.start.dt.hour, from_array.events.peak_mm, strict=True))
    assert (peaks_mm[8], peaks_mm[16]) == pytest.approx((173.6, 181.8), rel=0.08)
