"""Rain or risk that is partly missing can give a rainband's bulletin, but never says "clear"."""

from dataclasses import replace

import numpy as np
import pytest

from senjo import products
from senjo.decoding.grib2 import read_fields
from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import COLS, ROWS, Window
from senjo.grid.runs import Runs
from senjo.maps.grib2_writer import write_message
from senjo.times import HOUR
from senjo_cli.synthetic.jma_files import grid_of
from support.flow import Flow
from support.holes import after, real_values
from support.ladder import cell, flat_curve, table
from support.scenes import BAND, CHIKUHO, DAZAIFU, IIZUKA, WINDOW, T, field, grid_file, rain, risk

RAIN_ALONE = {"rainband.require_risk": False}


def land_of(code, window=WINDOW):
    """A mask of the window that marks a subdivision's land."""
    mask = np.zeros(ROWS * COLS, bool)
    mask[built_in_map().cells_of(code)] = True
    return mask.reshape(ROWS, COLS)[window.slices]


def same_rain(values, window=WINDOW):
    """Every hour that the cycle of T needs from its base time on, each with these values."""
    past = [grid_file(products.RAIN, T - hours * HOUR, {0: values}, window=window) for hours in (2, 1, 0)]
    return [*past, grid_file(products.RAIN_FORECAST, T, dict.fromkeys((1, 2, 3), values), window=window)]


def judged(*files):
    """Return a flow that has stored these files, and then judged the rainband's cycle of T once."""
    flow = Flow()
    cycles = [cycle for cycle in flow.store(*files) if cycle.job == "rainband" and cycle.base_time == T]
    flow.judge(cycles[-1:])
    return flow


def statuses(flow, *areas):
    found = flow.situation()["areas"]
    return [found[area]["status"] for area in areas]


def risks(**holes):
    """A calm file of each kind of risk, with no value where its mask says."""
    kinds = {"flood": products.FLOOD, "inundation": products.INUNDATION, "landslide": products.LANDSLIDE}
    return [risk(np.nan, holes.get(name, np.s_[:0]), product) for name, product in kinds.items()]


@pytest.mark.parametrize("kind", ["flood", "inundation", "landslide"])
def test_an_area_without_one_kind_of_risk_is_not_judged_although_its_neighbours_have_it(kind):
    flow = judged(*rain(55, 55), *risks(**{kind: land_of(CHIKUHO)}))
    assert statuses(flow, CHIKUHO) == ["not_judged"]
    assert {area for band in flow.report()["bands"] for area in band["risk"]["unknown_areas"]} == {CHIKUHO}
    assert flow.report()["shapefile"] == "withheld"


@pytest.mark.parametrize(
    ("kind", "hole", "status"),
    [
        ("inundation", IIZUKA, "not_judged"),
        ("flood", IIZUKA, "clear"),  # A cell may have no river.
        ("flood", np.s_[42:48, 55:60], "not_judged"),  # The 5 km cell of Iizuka.
    ],
)
def test_a_hole_in_part_of_an_areas_risk_could_hide_a_purple_cell(kind, hole, status):
    assert statuses(judged(*rain(55, 55), *risks(**{kind: hole})), CHIKUHO) == [status]


def test_a_hole_in_the_soil_forecast_leaves_purple_landslide_risk_unknown():
    soil = grid_file(products.SOIL, T, {0: field(100)})
    ahead = grid_file(products.SOIL_FORECAST, T, {hour: field(np.nan, IIZUKA, 100.0) for hour in (1, 2, 3)})
    curve = table("2_1", ("4020500", cell(IIZUKA[0] - DAZAIFU[0], IIZUKA[1] - DAZAIFU[1]), *flat_curve(300)))
    files = [curve, *rain(55, 55), soil, risk(0), risk(3, IIZUKA, products.LANDSLIDE)]
    assert statuses(judged(*files), CHIKUHO) == ["clear"]
    assert statuses(judged(*files, ahead), CHIKUHO) == ["not_judged"]


@pytest.mark.parametrize(
    ("hole", "shapefile"),
    [
        (np.s_[:0], "header_only"),
        (np.s_[54:60, 40:45], "header_only"),  # 32 km², where a band needs 500.
        (BAND, "withheld"),
    ],
)
def test_a_hole_that_is_in_every_hour_withholds_the_header_only_shapefile(hole, shapefile):
    assert judged(*same_rain(field(np.nan, hole))).report()["shapefile"] == shapefile


def test_a_hole_that_cuts_a_band_leaves_the_areas_under_the_rest_of_it_not_judged():
    # The 3 × 5 cells over 筑豊 that are left cover 480 km². The hole is west of it, and alone is too small for a band.
    values = field(55, np.s_[42:60, 45:70])
    values[42:60, 20:45] = np.nan
    assert not (np.isnan(values) & land_of(CHIKUHO)).any()
    flow = after(*same_rain(values), settings=RAIN_ALONE)
    assert (flow.told(), flow.report()["shapefile"]) == ([], "withheld")
    assert statuses(flow, CHIKUHO) == ["not_judged"]


def test_a_lost_island_withholds_the_shapefile_since_a_band_could_lie_over_it_and_its_sea():
    around_oki = Window(row=1350, col=1150, rows=150, cols=150)
    values = np.zeros((150, 150))
    values[42:96, 40:100] = np.nan
    report = judged(*same_rain(values, around_oki)).report()
    assert (report["shapefile"], report["areas_in_holes"]) == ("withheld", ["320030"])


def dry_files(has_value):
    """Return the files of `same_rain` on the whole mesh, with 0 mm where there is a value. One packing serves all."""
    runs = Runs.from_levels(has_value.astype(np.uint8), np.array([np.nan, 0]))
    files = []
    for name, data, moment in same_rain(field(0)):
        headers = [replace(each.header, grid=grid_of(Window())) for each in read_fields(data)]
        files.append((name, write_message([(header, runs) for header in headers]), moment))
    return files


@pytest.mark.parametrize("part", ["20161121*Prr60lv*", "20170807*Prr60lv*", "20210817*ANAL", "20210817*FH01-06"])
def test_real_rain_has_no_hole(reference, part):
    has_value = ~np.isnan(real_values(reference, part, field=-1))
    report = judged(*dry_files(has_value)).report()
    assert (report["shapefile"], report["areas_in_holes"]) == ("header_only", [])
    assert report["areas_lacking_rain"] == ["130040", "472000"]
    assert {time["lost_land_cells"] for time in report["valid_times"]} == {0}
