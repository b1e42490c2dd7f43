"""From 1 km rain to 5 km means, and from hours to 3-hour totals."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from senjo.grid.area_map import built_in_map
from senjo.grid.mesh import Window
from senjo.grid.runs import Patch, Runs
from senjo.inputs.mesh_file import open_mesh_file
from senjo.rainband.means import mean_5km
from senjo.rainband.settings import LEADS_MIN
from senjo.rainband.totals import HeavyRain, Hour, hour_weights, three_hour_total, total_at
from support.door import label_of

TABLE = np.array([np.nan, 0, 0.4, 10, 255])


def plain_means(values):
    blocks = values.reshape(values.shape[0] // 6, 6, -1, 5)
    count = (~np.isnan(blocks)).sum(axis=(1, 3))
    return np.where(count >= 15, np.nansum(blocks, axis=(1, 3)) / np.maximum(count, 1), np.nan)


def patch(levels, row=0, col=0):
    return Patch(Window(row, col, *levels.shape), Runs.from_levels(levels, TABLE))


@pytest.mark.parametrize(("valid", "mean"), [(14, np.nan), (15, 10), (30, 10)])
def test_a_5_km_cell_needs_15_valid_cells_and_missing_ones_are_not_zero(valid, mean):
    levels = np.where(np.arange(30) < valid, 3, 0).reshape(6, 5)
    np.testing.assert_equal(mean_5km([patch(levels)], 15)[0, 0], mean)


@settings(max_examples=25)
@given(arrays(np.int64, (13, 11), elements=st.integers(0, 4)), st.integers(0, 11), st.integers(0, 9))
def test_a_rectangle_at_any_offset_gives_the_plain_means(levels, row, col):
    values = np.full((24, 20), np.nan)
    values[row : row + 13, col : col + 11] = TABLE[levels]
    np.testing.assert_allclose(mean_5km([patch(levels, row, col)], 15)[:4, :4], plain_means(values), rtol=1e-6)


def test_real_rain_gives_the_plain_means(reference):
    path = next((reference / "grids").glob("*20210817090000*ANAL*"))
    [real] = open_mesh_file(label_of(path.name), path.read_bytes()).patches()
    values = np.repeat(real.runs.values, real.runs.lengths).reshape(3360, 2560)
    np.testing.assert_allclose(mean_5km([real], 15), plain_means(values), rtol=1e-6)


HOURS = {end: np.float32([1000]) for end in range(-160, 1, 10)} | {
    end: np.float32([mm])
    for end, mm in {-160: 3, -100: 5, -40: 7, -120: 10, -60: 20, 0: 30, 60: 40, 120: 80, 180: 6}.items()
}


@pytest.mark.parametrize(
    ("lead", "total"),
    [
        (-40, 3 + 5 + 7),
        (0, 10 + 20 + 30),
        (10, 60 * 5 / 6 + 90 / 6),
        (60, 20 + 30 + 40),
        (90, (90 + 150) / 2),
        (120, 30 + 40 + 80),
        (170, 150 / 6 + 126 * 5 / 6),
        (180, 40 + 80 + 6),
    ],
)
def test_totals_add_whole_hours_and_interpolate_between_forecast_steps(lead, total):
    assert three_hour_total(HOURS, lead)[0] == pytest.approx(total)


def test_there_are_23_valid_times_and_each_total_is_of_three_hours():
    assert [sum(hour_weights(lead).values()) for lead in LEADS_MIN] == pytest.approx([3] * 23)


@given(st.lists(st.floats(0, 50), min_size=40, max_size=40))
def test_no_total_exceeds_the_rain_that_fell_and_is_forecast(ten_minute_mm):
    fell = dict(zip(range(-210, 181, 10), ten_minute_mm, strict=True))

    def between(start, end):
        return sum(mm for time, mm in fell.items() if start < time <= end)

    hours = {end: np.float32([between(end - 60, end)]) for end in HOURS}
    for lead in LEADS_MIN:
        steps = [lead] if lead <= 0 else [lead // 60 * 60, -(-lead // 60) * 60]
        assert three_hour_total(hours, lead)[0] <= max(between(end - 180, end) for end in steps) + 1e-3


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from(LEADS_MIN), st.sampled_from([55, 100]))
def test_looking_only_where_a_total_can_reach_the_threshold_finds_the_plain_ways_rain(seed, lead, threshold):
    """The rain is close to a third of the threshold, over the land and sea of north Kyushu."""
    random = np.random.default_rng(seed)
    hours = {}
    for end in hour_weights(lead):
        hours[end] = np.full((560, 512), np.nan, np.float32)
        hours[end][280:300, 190:210] = threshold / 3 + random.choice([np.nan, -9, -0.01, 0, 0, 0.004, 9], (20, 20))
    plain = three_hour_total(hours, lead)
    fast = total_at({end: Hour(mm) for end, mm in hours.items()}, lead, threshold)
    land, land_cells = built_in_map().land_5km
    assert fast.heavy.cells.tolist() == np.flatnonzero(plain.astype(float).round(2) >= threshold).tolist()
    assert fast.highest_mm == round(float(np.nanmax(plain)), 2)
    assert fast.land_cells == land_cells[~np.isnan(plain.ravel()[land])].sum()


def test_one_missing_hour_makes_the_cell_unknown():
    assert np.isnan(three_hour_total(HOURS | {-60: np.float32([np.nan])}, 0)[0])


def test_totals_are_compared_to_a_hundredth_of_a_millimetre():
    heavy = HeavyRain.of(np.float32([99.99, 99.994, 99.996, 100, np.nan]), 100)
    assert (heavy.cells.tolist(), heavy.totals_mm.tolist()) == ([2, 3], [100, 100])
