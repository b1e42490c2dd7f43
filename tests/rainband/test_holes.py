"""Input that is partly missing can raise a bulletin or a warning, but never says "clear"."""

import numpy as np
import pytest

from senjo import products
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import built_in_areas
from senjo.grid.cover import usually_has_index
from senjo.grid.mesh import COLS, ROWS, Window
from senjo.grid.runs import highest_at
from senjo.inputs.mesh_file import open_mesh_file
from senjo.inputs.names import identify
from senjo.times import CYCLE, HOUR, MINUTE
from support.flow import Flow
from support.ladder import NEIGHBOUR, RIVER, SURFACE_TABLE, TOWN, basin, cell, flat_curve, surface, table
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


def after(*files, settings=None):
    flow = Flow(settings)
    flow.send(*files)
    return flow


def statuses(flow, *areas):
    found = flow.situation()["areas"]
    return [found[area]["status"] for area in areas]


def is_judged(flow, kind, town=TOWN, base_time=T):
    not_judged = flow.report(base_time)["warnings"][kind]["not_judged"]
    return set(built_in_areas().with_parents([town])).isdisjoint(not_judged)


def risks(**holes):
    """A calm file of each kind of risk, with no value where its mask says."""
    kinds = {"flood": products.FLOOD, "inundation": products.INUNDATION, "landslide": products.LANDSLIDE}
    return [risk(np.nan, holes.get(name, np.s_[:0]), product) for name, product in kinds.items()]


@pytest.mark.parametrize("kind", ["flood", "inundation", "landslide"])
def test_an_area_without_one_kind_of_risk_is_not_judged_although_its_neighbours_have_it(kind):
    flow = after(*rain(55, 55), *risks(**{kind: land_of(CHIKUHO)}))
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
    assert statuses(after(*rain(55, 55), *risks(**{kind: hole})), CHIKUHO) == [status]


def test_a_hole_in_the_soil_forecast_leaves_purple_landslide_risk_unknown():
    soil = grid_file(products.SOIL, T, {0: field(100)})
    ahead = grid_file(products.SOIL_FORECAST, T, {hour: field(np.nan, IIZUKA, 100.0) for hour in (1, 2, 3)})
    curve = table("2_1", ("4020500", cell(IIZUKA[0] - DAZAIFU[0], IIZUKA[1] - DAZAIFU[1]), *flat_curve(300)))
    files = [curve, *rain(55, 55), soil, risk(0), risk(3, IIZUKA, products.LANDSLIDE)]
    assert statuses(after(*files), CHIKUHO) == ["clear"]
    assert statuses(after(*files, ahead), CHIKUHO) == ["not_judged"]


@pytest.mark.parametrize(
    ("hole", "shapefile"),
    [
        (np.s_[:0], "header_only"),
        (np.s_[54:60, 40:45], "header_only"),  # 32 km², where a band needs 500.
        (BAND, "withheld"),
    ],
)
def test_a_hole_that_is_in_every_hour_withholds_the_header_only_shapefile(hole, shapefile):
    assert after(*same_rain(field(np.nan, hole))).report()["shapefile"] == shapefile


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
    report = after(*same_rain(values, around_oki)).report()
    assert (report["shapefile"], report["areas_in_holes"]) == ("withheld", ["320030"])


def real_file(reference, part):
    [path] = (reference / "grids").glob(f"Z__C_RJTD_{part}_grib2.bin")
    name = identify(path.name)
    return name, path.read_bytes()


@pytest.mark.parametrize("part", ["20161121*Prr60lv*", "20170807*Prr60lv*", "20210817*ANAL", "20210817*FH01-06"])
def test_real_rain_has_no_hole(reference, part):
    file = open_mesh_file(*real_file(reference, part))
    values = highest_at(file.patches(file.valid_times[-1]), np.arange(ROWS * COLS)).reshape(ROWS, COLS)
    flow = Flow({"record_rain_mm.400000": 110})
    flow.judge(flow.store(*same_rain(values * 0, Window()))[-2:])
    report = flow.report()
    assert (report["shapefile"], report["areas_in_holes"]) == ("header_only", [])
    assert report["areas_lacking_rain"] == ["130040", "472000"]
    assert {time["lost_land_cells"] for time in report["valid_times"]} == {0}


TOWN_CELLS = [cell(row, col) for row in range(-2, 2) for col in range(-2, 2)]
SOIL_TABLE = table("2_3", *((TOWN, each, *flat_curve(150)) for each in TOWN_CELLS))


def soil(value, base_time=T, elsewhere=None):
    values = field(value) if elsewhere is None else field(value, DAZAIFU, elsewhere)
    return grid_file(products.SOIL, base_time, {0: values})


def test_part_of_a_town_can_raise_a_warning_but_not_clear_it():
    assert is_judged(after(SOIL_TABLE, soil(50)), "landslide_warning")
    assert not is_judged(after(SOIL_TABLE, soil(50, elsewhere=np.nan)), "landslide_warning")
    assert [each["level"] for each in after(SOIL_TABLE, soil(200, elsewhere=np.nan)).told()] == [2]


def test_a_warning_that_part_of_a_town_raised_is_not_lifted_by_that_part():
    flow = after(SOIL_TABLE, soil(200, elsewhere=np.nan))
    flow.send(*(soil(50, T + number * CYCLE, np.nan) for number in range(1, 9)))
    assert [each["level"] for each in flow.told() if "xml_key" in each] == [2]


def test_a_hole_in_the_forecast_alone_leaves_a_town_not_judged():
    ahead = grid_file(products.SURFACE_FORECAST, T, {1: field(0), 2: field(np.nan, DAZAIFU)})
    flow = after(SURFACE_TABLE, surface(0), ahead)
    assert [is_judged(flow, "rain_warning", town) for town in (TOWN, NEIGHBOUR)] == [False, True]


def test_a_forecast_without_any_analysis_clears_no_town():
    assert not is_judged(after(SURFACE_TABLE, surface(0, T, products.SURFACE_FORECAST, (1, 2))), "rain_warning")


RIVER_TABLE = table("1_2", *((TOWN, each, RIVER, 40, 30, 20, 10, -1, -1, -1, -1) for each in TOWN_CELLS))


@pytest.mark.parametrize(("listed", "judged"), [(16, True), (8, True), (7, False)])
def test_a_town_that_lacks_over_half_of_its_rivers_is_not_judged(listed, judged):
    assert is_judged(after(RIVER_TABLE, basin(1, cells=TOWN_CELLS[:listed])), "rain_warning") == judged


def test_an_index_that_has_stopped_leaves_its_towns_not_judged_once_it_is_late():
    flow = after(SURFACE_TABLE, RIVER_TABLE, surface(0), basin(1, cells=TOWN_CELLS), surface(0, T + CYCLE))

    def not_judged():
        return flow.situation()["warnings_judged"]["rain_warning"]["not_judged"]

    # The basin index of T+10 is 90 seconds behind the surface index, so the cycle of T stands.
    assert not is_judged(flow, "rain_warning", base_time=T + CYCLE)
    assert TOWN not in not_judged()
    flow.send(surface(0, T + 2 * CYCLE))
    assert TOWN in not_judged()


@pytest.mark.parametrize("part", ["20170807*Psw*", "20210813*Psw*", "20230602*Psw*"])
def test_the_cells_that_real_soil_files_lack_leave_no_town_of_the_real_tables_unknown(reference, part):
    file = open_mesh_file(*real_file(reference, part))
    values = highest_at(file.patches(file.valid_times[0]), np.arange(ROWS * COLS)).reshape(ROWS, COLS)
    tables = [(path.name, path.read_bytes(), T) for path in (reference / "tables").glob("dosha_*.csv")]
    # The real tables leave out the cells that JMA lacks. This one has all of 大津市, with its part of Lake Biwa.
    otsu = built_in_map().cells[built_in_map().municipalities == 2520101]
    lake = table("2_3", *(("2520101", each, *flat_curve(150)) for each in otsu.tolist()), office="shiga")
    flow = after(*tables, lake, grid_file(products.SOIL, T, {0: values * 0}, window=Window()))
    for region in ("250000", "270000", "300000"):
        towns = built_in_areas().municipalities_in(region)
        assert [town for town in towns if not is_judged(flow, "landslide_warning", town)] == []


def test_the_built_in_cover_is_that_of_the_real_files(reference):
    land = built_in_map().cells
    has_value = np.ones(land.size, bool)
    for part in ("20170807*Psw*", "20210813*Psw*", "20230602*Psw*", "20180706*ANAL"):
        file = open_mesh_file(*real_file(reference, part))
        has_value &= ~np.isnan(highest_at(file.patches(file.valid_times[0]), land))
    assert (usually_has_index(land) == has_value).all()


def test_a_town_with_a_hole_in_its_rain_is_not_judged_for_record_rain():
    flow = after(grid_file(products.RAIN, T, {0: field(np.nan, DAZAIFU)}), settings={"record_rain_mm.400000": 110})
    assert [is_judged(flow, "record_rain", town) for town in (TOWN, NEIGHBOUR)] == [False, True]


@pytest.mark.parametrize(("step_min", "lifted_min"), [(10, 70), (30, 90), (60, 120)])
def test_a_feed_of_any_rhythm_lifts_a_warning_an_hour_after_it_is_first_unmet(step_min, lifted_min):
    flow = Flow()
    files = [surface(15 if minute == 0 else 0, T + minute * MINUTE) for minute in range(0, 181, step_min)]
    flow.play([SURFACE_TABLE, *files], range(0, 190, 3))
    told = [(each["base_time"], each["areas"][0].get("status")) for each in flow.told(kind="rain_warning")]
    assert [(T.fromisoformat(time), status) for time, status in told] == [
        (T, "発表"),
        (T + lifted_min * MINUTE, "解除"),
    ]


def test_a_hole_starts_the_hour_before_lifting_again():
    flow = after(SOIL_TABLE, soil(200))
    flow.send(*(soil(np.nan if number == 6 else 50, T + number * CYCLE) for number in range(1, 15)))
    # The hole of T+60 may hide a met criterion, so the hour runs from T+70.
    assert [T.fromisoformat(each["base_time"]) for each in flow.told()] == [T, T + 130 * MINUTE]
