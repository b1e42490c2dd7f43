"""The grids as the sites read them, through the cache of their cells."""

from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from senjo import products
from senjo.grid.mesh import COLS, Window
from senjo.inputs import door
from senjo.jobs.sources.site_grids import SiteGrids
from senjo.sites.readings import MISSING
from senjo.store import cell_cache
from senjo.store.grid_files import pack_grid
from senjo.store.grid_listing import grid_keys
from senjo.store.scope import LIVE
from senjo.times import CYCLE, HOUR
from support.flow import Flow
from support.open_rain import open_analysis, open_forecast
from support.scenes import DAZAIFU, WINDOW, T, analysis, field, forecast, grid_file, risk

CACHE = "grids/sites/live/cells.npz"
AT_SEA = (0, 0)


def cells_at(*places):
    return np.array([(WINDOW.row + row) * COLS + WINDOW.col + col for row, col in places])


def read(flow, cells, base_time=T, **cycles):
    return SiteGrids.choose(flow.work, LIVE, base_time, cycles).read(cells)


def start_a_new_process():
    cell_cache._rows_in_memory.cache_clear()


@pytest.fixture
def fetched(monkeypatch):
    """The base times of the grids that the cache decodes."""
    times = []
    stored_grid = cell_cache.StoredGrid
    monkeypatch.setattr(
        cell_cache, "StoredGrid", lambda name, data: times.append(name.base_time) or stored_grid(name, data)
    )
    return times


STRIP = Window(row=1700, col=1000, rows=1, cols=5)
STRIP_CELLS = STRIP.row * COLS + STRIP.col + np.arange(5)
# Cycles before T, on both sides of the 6 hours from which the copies are listed instead.
CYCLES_BACK = (0, 1, 6, 36, 37, 42)
FEEDS = (products.RAIN, products.REGULAR_RAIN)


def strip_mm(product, back, edition):
    """Whole millimetres that differ in every file and cell. Each edition of a file has a hole in another cell."""
    mm = 20 * FEEDS.index(product) + 3 * CYCLES_BACK.index(back) + edition + 5.0 * np.arange(5)
    mm[edition] = np.nan
    return mm


@cache
def packed_strip(product, back, edition):
    name, data, _ = grid_file(product, T - back * CYCLE, {0: strip_mm(product, back, edition)[None]}, window=STRIP)
    [grid] = door.read(door.identify(name), data)
    return grid.name, pack_grid(grid, min_valid_cells=1)


uploads = st.tuples(st.just("upload"), st.sampled_from(FEEDS), st.sampled_from(CYCLES_BACK), st.integers(0, 2))
judgements = st.tuples(
    st.just("judge"), st.sampled_from([0, 1, 6]), st.sampled_from([2, 38, 50]), st.sets(st.integers(0, 4), min_size=1)
)
mishaps = st.tuples(st.sampled_from(["new process", "a slow writer overwrites the cache"]))


@settings(max_examples=40)
@given(st.lists(uploads | uploads | judgements | mishaps, min_size=12, max_size=30))
def test_any_order_gap_correction_change_of_cells_or_race_gives_the_plain_hours(steps):
    flow = Flow()
    editions = {}
    earlier_caches = []
    for action, *details in [*steps, ("judge", 0, 50, set(range(5)))]:
        if action == "upload":
            product, back, edition = details
            editions[product, back] = edition
            name, packed = packed_strip(product, back, edition)
            for key in grid_keys(LIVE, name):
                flow.work.put(key, packed)
        elif action == "judge":
            first, count, columns = details
            columns = sorted(columns)
            expected = np.full((count, 5), np.nan)
            for product in reversed(FEEDS):
                for back in CYCLES_BACK:
                    if (product, back) in editions and first <= back < first + count:
                        expected[back - first] = strip_mm(product, back, editions[product, back])
            got = read(flow, STRIP_CELLS[columns], T - first * CYCLE, rain_1h=count)
            assert got.rain.tolist() == np.nan_to_num(10 * expected[:, columns], nan=MISSING).tolist()
            assert got.has_file.tolist() == (~np.isnan(expected).all(axis=1)).tolist()
            with suppress(FileNotFoundError):
                earlier_caches.append(flow.work.get(CACHE))
        elif action == "new process":
            start_a_new_process()
        elif earlier_caches:
            flow.work.put(CACHE, earlier_caches[len(earlier_caches) // 2])


def test_a_cycle_decodes_only_what_is_new_even_in_a_new_process_and_nothing_older_than_its_rules_need(flow, fetched):
    flow.store(*(analysis(T - hours * HOUR, 5) for hours in range(9, 0, -1)))
    read(flow, cells_at(DAZAIFU), T - HOUR, rain_1h=43)
    assert fetched == [T - hours * HOUR for hours in range(1, 9)]
    fetched.clear()
    flow.store(analysis(T, 7), analysis(T - 7 * HOUR, 9))
    start_a_new_process()
    assert read(flow, cells_at(DAZAIFU), rain_1h=43).rain[::6, 0].tolist() == [70, 50, 50, 50, 50, 50, 50, 90]
    assert fetched == [T, T - 7 * HOUR]


def test_a_new_sites_history_is_read_newest_first_while_the_others_keep_theirs(flow, monkeypatch):
    flow.store(*(analysis(T - back * CYCLE, 5) for back in range(4, -1, -1)))
    read(flow, cells_at(DAZAIFU), rain_1h=5)
    monkeypatch.setattr(cell_cache, "READING_TIME_S", 0)
    monkeypatch.setattr(cell_cache, "_GRIDS_AT_ONCE", 2)
    for known in (2, 4, 5):
        start_a_new_process()
        got = read(flow, cells_at((50, 30), DAZAIFU), rain_1h=5)
        assert got.rain.T.tolist() == [[50] * known + [MISSING] * (5 - known), [50] * 5]
        assert got.has_file.all()


def test_a_grid_that_expires_after_it_is_listed_is_missing(flow):
    flow.store(analysis(T - CYCLE, 5), analysis(T, 5))
    grids = SiteGrids.choose(flow.work, LIVE, T, {"rain_1h": 2})
    entry = grids.by_element["rain_1h"][1].entry
    flow.work.objects.delete(entry.key, if_version=entry.version)
    assert grids.read(cells_at(DAZAIFU)).rain[:, 0].tolist() == [50, MISSING]


def test_analyses_that_were_stored_without_a_copy_are_read(flow):
    flow.store(*(analysis(T - hours * HOUR, hours) for hours in (40, 20, 10)))
    for entry in flow.work.list("rain/")[:2]:
        flow.work.objects.delete(entry.key, if_version=entry.version)
    hours = read(flow, cells_at(DAZAIFU), rain_1h=6 * 168).rain[::6, 0]
    assert {back: tenths for back, tenths in enumerate(hours) if tenths != MISSING} == {10: 100, 20: 200, 40: 400}


def test_a_contract_grid_comes_before_open_rain_which_keeps_its_full_value(flow):
    flow.store(open_analysis(T - CYCLE, 30), open_forecast(T - CYCLE, 20), open_analysis(T, 30), analysis(T, 10))
    got = read(flow, cells_at(DAZAIFU), rain_1h=2)
    assert (got.rain[:, 0].tolist(), got.is_open_rain.tolist()) == ([100, 300], [False, True])
    assert (got.forecast.rain[:, 0].tolist(), got.forecast.is_open_rain) == ([200, 200, 200, MISSING], True)
    flow.store(forecast(T - CYCLE, 5))
    assert read(flow, cells_at(DAZAIFU), rain_1h=2).forecast.rain[:, 0].tolist() == [50] * 4
    assert read(flow, cells_at(DAZAIFU), T + HOUR, rain_1h=2).forecast is None


def test_a_cell_that_jma_never_judges_has_no_risk_and_a_hole_is_unknown(flow):
    no_values = field(np.nan)
    one_river = field(3, (DAZAIFU[0], DAZAIFU[1] + 1), elsewhere=np.nan)
    for product, before, now in ((products.SOIL, no_values, field(150)), (products.FLOOD, no_values, one_river)):
        flow.store(grid_file(product, T - CYCLE, {0: before}), grid_file(product, T, {0: now}))
    others = read(flow, cells_at(AT_SEA, DAZAIFU), soil_index=2, flood_risk=2).others
    np.testing.assert_array_equal(others["soil_index"], [[150, 150], [0, np.nan]])
    np.testing.assert_array_equal(others["flood_risk"], [[0, 0], [0, np.nan]])


def test_the_combined_risk_serves_only_a_feed_without_the_elements_own(flow):
    flow.store(risk(1, product=products.FLOOD, base_time=T - CYCLE), risk(3, product=products.COMBINED))
    others = read(flow, cells_at(DAZAIFU), flood_risk=2, inundation_risk=2).others
    np.testing.assert_array_equal(others["flood_risk"], [[np.nan], [1]])
    np.testing.assert_array_equal(others["inundation_risk"], [[3], [np.nan]])
