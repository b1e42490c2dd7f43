"""An index that is partly missing can raise a warning, but never clears or lifts one."""

import numpy as np
import pytest

from senjo import products
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import built_in_areas
from senjo.grid.mesh import Window
from senjo.times import CYCLE, MINUTE
from support.flow import Flow
from support.holes import after, real_values
from support.ladder import NEIGHBOUR, RIVER, SURFACE_TABLE, TOWN, basin, cell, flat_curve, surface, table
from support.scenes import DAZAIFU, T, field, grid_file

TOWN_CELLS = [cell(row, col) for row in range(-2, 2) for col in range(-2, 2)]


SOIL_TABLE = table("2_3", *((TOWN, each, *flat_curve(150)) for each in TOWN_CELLS))


RIVER_TABLE = table("1_2", *((TOWN, each, RIVER, 40, 30, 20, 10, -1, -1, -1, -1) for each in TOWN_CELLS))


def is_judged(flow, kind, town=TOWN, base_time=T):
    not_judged = flow.report(base_time)["warnings"][kind]["not_judged"]
    return set(built_in_areas().with_parents([town])).isdisjoint(not_judged)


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
    values = real_values(reference, part)
    tables = [(path.name, path.read_bytes(), T) for path in (reference / "tables").glob("dosha_*.csv")]
    # The real tables leave out the cells that JMA lacks. This one has all of 大津市, with its part of Lake Biwa.
    otsu = built_in_map().cells[built_in_map().municipalities == 2520101]
    lake = table("2_3", *(("2520101", each, *flat_curve(150)) for each in otsu.tolist()), office="shiga")
    flow = after(*tables, lake, grid_file(products.SOIL, T, {0: values * 0}, window=Window()))
    for region in ("250000", "270000", "300000"):
        towns = built_in_areas().municipalities_in(region)
        assert [town for town in towns if not is_judged(flow, "landslide_warning", town)] == []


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
