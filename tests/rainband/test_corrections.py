"""A corrected file takes back what the first one wrongly named, and nothing else does."""

import numpy as np
import pytest

from senjo import products
from senjo.flow.accumulate import accumulate
from senjo.flow.detect import detect
from senjo.flow.issue import issue
from senjo.times import CYCLE, HOUR, MINUTE
from support.corrections import NAMED, RETRACTED, story
from support.flow import Flow
from support.ladder import TOWN, cell, flat_curve, table
from support.scenes import BAND, FUKUOKA, T, analysis, field, forecast, grid_file, late, rain, risk

RAIN_ALONE = {"rainband.require_risk": False}
FORECAST = "rainband_forecast"


def hours_before(base_time, mm):
    return [analysis(base_time - hours * HOUR, mm) for hours in (2, 1)]


@pytest.fixture
def misled():
    """A flow that has named an occurrence on an analysis of 120 mm at T, after two hours of 20."""
    flow = Flow(RAIN_ALONE)
    flow.send(*hours_before(T, 20), analysis(T, 120))
    assert story(flow) == [NAMED]
    return flow


def test_a_correction_retracts_at_once_tells_the_operators_and_frees_the_area_for_a_real_band(misled):
    misled.send(late(analysis(T, 12), 8.5))
    assert story(misled) == [NAMED, RETRACTED]
    retractions = [each["id"] for each in misled.told() if each["withdrawal"]]
    assert [each["bulletin"] for each in misled.told("operators", "retraction")] == retractions
    assert misled.situation()["areas"][FUKUOKA]["named"] == {}

    misled.send(*hours_before(T + 30 * MINUTE, 55), analysis(T + 30 * MINUTE, 55))
    assert story(misled) == [NAMED, RETRACTED, NAMED]


def test_a_further_correction_names_the_area_again(misled):
    misled.send(late(analysis(T, 12), 8), late(analysis(T, 125), 9))
    misled.tick(T + 11 * MINUTE)
    assert story(misled) == [NAMED, RETRACTED, NAMED]


@pytest.mark.parametrize("values", [field(120, BAND), field(110, BAND), field(np.nan, BAND), field(np.nan)])
def test_the_same_file_a_band_that_still_counts_and_missing_data_retract_nothing(misled, values):
    misled.send(late(grid_file(products.RAIN, T, {0: values}), 8))
    misled.tick(T + 9 * MINUTE)
    assert story(misled) == [NAMED]


def test_a_correction_of_an_earlier_hour_retracts_even_past_the_age_limit(misled):
    misled.send(analysis(T + 90 * MINUTE, 0), late(analysis(T - HOUR, 0), 100))
    assert story(misled) == [NAMED, RETRACTED]


def test_a_later_cycle_keeps_the_naming_until_it_is_corrected_too(misled):
    misled.send(*hours_before(T + CYCLE, 20), analysis(T + CYCLE, 120), late(analysis(T, 12), 17))
    assert story(misled) == [NAMED]
    misled.send(late(analysis(T + CYCLE, 12), 18))
    assert story(misled) == [NAMED, RETRACTED]


def test_a_file_that_is_only_added_retracts_nothing():
    flow = Flow(RAIN_ALONE)
    flow.send(analysis(T - 2 * HOUR, 55), analysis(T - HOUR - CYCLE, 55), analysis(T, 55))
    flow.send(late(analysis(T - HOUR, 0), 8))
    assert story(flow) == [NAMED]


def test_a_corrected_risk_retracts_once_every_kind_of_risk_is_known():
    flow = Flow()
    flow.send(*rain(0, 60), risk(3), late(risk(0), 9))
    assert story(flow, FORECAST) == [NAMED]
    flow.send(risk(0, product=products.LANDSLIDE))
    assert story(flow, FORECAST) == [NAMED, RETRACTED]


def test_a_corrected_soil_table_retracts():
    soil = grid_file(products.SOIL, T, {0: field(100)})
    flow = Flow()
    flow.send(table("2_1", (TOWN, cell(), *flat_curve(30))), *rain(0, 60), soil, risk(0))
    flow.send(risk(3, product=products.LANDSLIDE), late(table("2_1", (TOWN, cell(), *flat_curve(300))), 12))
    assert story(flow, FORECAST) == [NAMED, RETRACTED]


def test_a_disproved_occurrence_makes_way_for_the_forecast_that_it_held_back(misled):
    misled.send(forecast(T, 60), late(analysis(T, 12), 8))
    assert (story(misled), story(misled, FORECAST)) == ([NAMED, RETRACTED], [NAMED])


def judged_now(flow, file):
    [cycle] = [each for each in flow.store(file) if each.job == "rainband"]
    return detect(accumulate(cycle, flow.world), flow.world)


def test_a_slow_execution_that_read_the_bad_file_does_not_name_the_area_again(misled):
    slow = judged_now(misled, late(analysis(T, 120), 7))
    misled.send(late(analysis(T, 12), 8))
    issue(slow, misled.world)
    assert story(misled) == [NAMED, RETRACTED]


def test_the_watchdog_retracts_what_a_slow_execution_named_after_the_correction():
    flow = Flow(RAIN_ALONE)
    flow.send(*hours_before(T, 20))
    slow = judged_now(flow, analysis(T, 120))
    flow.send(late(analysis(T, 12), 6))
    issue(slow, flow.world)
    flow.tick(T + 7 * MINUTE)
    assert story(flow) == [NAMED, RETRACTED]
