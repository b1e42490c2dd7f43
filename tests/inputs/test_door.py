"""The door: a format that is added to the table of readers works wherever files come in."""

import json
import subprocess
import sys
from dataclasses import replace
from datetime import datetime
from pkgutil import resolve_name

import numpy as np
import pytest

from senjo import api, products
from senjo.grid.mesh import Window
from senjo.grid.runs import Runs
from senjo.inputs import door, names
from senjo.inputs.readers import READERS, Reader
from senjo.inputs.typed import Layer, MeshGrid
from senjo.products import GridName
from senjo.store import grid_files
from senjo.store.bundle import read_bundle
from senjo.store.grid_listing import GridListing
from senjo.store.scope import LIVE
from senjo.times import HOUR
from senjo_cli.feed import schedule
from support.scenes import T, analysis
from support.terminal import save, senjo

WINDOW = Window(1680, 980, 12, 10)
HOURS = json.dumps({(T - HOUR).isoformat(): 7, T.isoformat(): 30}).encode()


def read_even_rain(_label, data):
    """Read a made-up format: JSON that gives each of several hours one amount of rain."""
    grids = []
    for text, mm in json.loads(data).items():
        time = datetime.fromisoformat(text)
        runs = Runs.from_levels(np.ones((WINDOW.rows, WINDOW.cols), int), np.array([np.nan, mm]))
        grids.append(MeshGrid(GridName(products.RAIN, time), [Layer(time, WINDOW, lambda runs=runs: runs)], data))
    return grids


@pytest.fixture
def even_rain(monkeypatch):
    """Adds the made-up format to the table."""
    monkeypatch.setitem(sys.modules, "made_up_format", type(sys)("made_up_format"))
    sys.modules["made_up_format"].read = read_even_rain
    reader = Reader(
        name="even", recognise=names.recogniser_for(r".+\.even"), read="made_up_format:read", yields=(MeshGrid,)
    )
    for module in (door, grid_files):
        monkeypatch.setattr(module, "READERS", (*READERS, reader))


def test_every_reader_has_a_name_of_its_own_and_functions_that_exist():
    assert len({reader.name for reader in READERS}) == len(READERS)
    for reader in READERS:
        for function in filter(None, (reader.read, reader.require_whole, reader.list_contents)):
            assert callable(resolve_name(function))


@pytest.mark.usefixtures("even_rain")
def test_each_grid_of_another_format_is_stored_judged_and_read_back_by_its_own_reader(flow):
    cycles = flow.store(("hours.even", HOURS, T))
    assert {cycle.base_time for cycle in cycles} == {T - HOUR, T}
    stored = grid_files.read_grids(flow.work, GridListing.read(flow.work, LIVE, T - HOUR).grids).values()
    assert [(grid.file.source, grid.file.patches()[0].runs.values.tolist()) for grid in stored] == [
        ("even", [7]),
        ("even", [30]),
    ]
    flow.judge(cycles)


@pytest.mark.usefixtures("even_rain")
def test_another_format_is_replayed_and_has_its_moment_in_a_feed(tmp_path):
    summary = api.replay(save(tmp_path / "in", ("hours.even", HOURS, T)), tmp_path / "out")
    assert (summary.cycles, summary.rejected) == (2, [])
    [arrival] = schedule({tmp_path / "in/hours.even": "hours.even"}, {}, tmp_path)
    assert arrival.moment == T + products.RAIN.delay


@pytest.mark.usefixtures("even_rain")
def test_inspect_describes_each_grid_of_another_format(tmp_path):
    file = save(tmp_path, ("hours.even", HOURS, T)) / "hours.even"
    earlier, later = json.loads(senjo("inspect", file, "--json").stdout)
    assert (earlier["base_time"], later["base_time"]) == ("2026-07-01T02:00:00Z", "2026-07-01T03:00:00Z")
    [field] = later["fields"]
    assert [field[key] for key in ("rows", "cols", "missing", "min", "max", "mean")] == [12, 10, 0, 30, 30, 30]
    assert senjo("inspect", file).stdout.count("senjo uses it as rain") == 2


@pytest.mark.parametrize("data", [HOURS, b"GRIB" + HOURS], ids=["its own", "GRIB of another packing"])
def test_inspect_uses_a_reader_that_only_a_replay_has(tmp_path, monkeypatch, even_rain, data):
    sys.modules["made_up_format"].read = lambda label, data: read_even_rain(label, data.removeprefix(b"GRIB"))[0]
    monkeypatch.setattr(door, "READERS", [replace(door.READERS[-1], is_for_replay_only=True)])
    file = save(tmp_path, ("hours.even", data, T)) / "hours.even"
    description = json.loads(senjo("inspect", file, "--json").stdout)
    assert description["fields"][0]["max"] == 7
    assert description["use"].startswith("only senjo replay uses it, as rain")


def test_a_grib2_file_is_stored_as_it_came_beside_its_5_km_means(flow):
    name, data, moment = analysis(T, 30)
    flow.store((name, data, moment))
    arrays = read_bundle(flow.work.get("grids/live/202607010300_rain.npz"))
    assert (list(arrays), arrays["grib2"].tobytes()) == (["format", "grib2", "first_row", "rain_0"], data)
    # The file has rows 1,680 to 1,799 of the 1 km mesh, and six of those make a row of 5 km.
    assert (arrays["first_row"], arrays["rain_0"].shape) == (280, (20, 512))


def test_radar_has_a_reader_only_in_a_replay():
    name = f"Z__C_RJTD_20260701030000_{products.RADARS[0].middle}_grib2.bin.gz"
    assert door.identify(name) is None
    assert door.identify(name, in_replay=True).label == GridName(products.RADARS[0], T)


def test_the_rainbands_steps_start_without_the_readers_of_tables():
    script = "import sys, senjo.flow.accumulate, senjo.flow.detect; print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    readers = {reader.read.partition(":")[0] for reader in READERS}
    assert readers.intersection(imported) == set()
