"""Who is told when senjo can't judge, and that they are told once."""

import json
import random
from functools import cache

import numpy as np
import pytest

from senjo import products
from senjo.grid.mesh import Window
from senjo.monitor.health import HEALTH_KEY, Health
from senjo.times import CYCLE, HOUR, MINUTE
from support.flow import Flow
from support.gauges import amedas, stations
from support.ladder import NEIGHBOUR, RIVER, SURFACE_TABLE, TOWN, basin, cell, flat_curve, surface, table
from support.scenes import BAND, CHIKUHO, DAZAIFU, FUKUOKA, T, analysis, field, forecast, grid_file, risk
from support.weather import IWAKI, hourly
from support.weather import table as weather_table

RAIN_ALONE = {"rainband.require_risk": False}
ALL_RISKS = (products.COMBINED, products.LANDSLIDE)
OKI, MATSUE = "320030", "320010"


def minute(notice):
    return (T.fromisoformat(notice["issued_at"]) - T) // MINUTE


def is_feed_silent(flow):
    return flow.world.states.load(HEALTH_KEY, Health)[0].is_silent


def notices(flow):
    """Each notice to subscribers: its minute from T, its cause, and whether it says that the trouble is over."""
    return [(minute(each), each["cause"], each["resolved"]) for each in flow.told(kind="not_judged")]


def to_operators(flow):
    return [(minute(each), list(each["overdue"]), list(each["back"])) for each in flow.told("operators", "feed")]


def times(first_min, last_min, step_min=10):
    return [T + minutes * MINUTE for minutes in range(first_min, last_min + 1, step_min)]


def warm(settings=None, file=None):
    """A flow with the 3 hours of analyses before T. They are dry, unless `file` makes them."""
    if file is None:
        return Flow(settings, start=dry_hours())
    flow = Flow(settings)
    flow.store(*map(file, times(-180, -10)))
    return flow


@cache
def dry_hours():
    return warm(file=lambda time: analysis(time, 0))


def dry(base_times):
    return [file for time in base_times for file in (analysis(time, 0), forecast(time, 0))]


def test_a_stack_without_any_live_file_says_so_after_20_minutes_to_every_level():
    flow = Flow()
    flow.play([analysis(T, 0, is_test=True)], range(60))
    assert notices(flow) == [(20, "rain", False)]
    assert [message.level for message in flow.messages() if message.kind == "not_judged"] == [5]


def test_a_new_feed_of_rain_has_its_first_hours_to_spin_up_unless_it_stops():
    flow = Flow(RAIN_ALONE)
    flow.play(dry(times(0, 60)), range(6, 120))
    # The analysis of T+70 was due at T+75:30.
    assert notices(flow) == [(96, "rain", False)]


def test_a_user_of_gauges_alone_hears_of_the_gauges_and_not_of_rain():
    flow = Flow()
    maps = [amedas(time, {"36846": {"wind": [3, 0]}}) for time in times(0, 240)]
    flow.play([stations(T), *maps], range(0, 360, 3))
    # The last map was seen at T+243.
    assert notices(flow) == [(273, "amedas", False)]
    assert to_operators(flow) == [(267, ["amedas"], [])]


SOIL_TABLE = table("2_3", (TOWN, cell(), *flat_curve(150)))
RIVER_TABLE = table("1_2", (TOWN, cell(), RIVER, 40, 30, 20, 10, -1, -1, -1, -1))
INDICES = {
    "surface": lambda time: surface(0, time),
    "basin": lambda time: basin(0, time),
    "soil": lambda time: grid_file(products.SOIL, time, {0: field(0)}),
}


@pytest.mark.parametrize("lost", INDICES)
@pytest.mark.parametrize("settings", [{}, {"watchdog.expected": ""}])
def test_an_index_that_stops_is_told_to_its_towns_and_to_the_operators(lost, settings):
    flow = Flow(settings)
    files = [make(time) for name, make in INDICES.items() for time in times(0, 130) if name != lost]
    files += map(INDICES[lost], times(0, 20) + times(90, 130))
    flow.play([SURFACE_TABLE, RIVER_TABLE, SOIL_TABLE, *files], range(8, 140, 2))
    # The last file was seen at T+26 or T+28, and the first after the gap 70 minutes later.
    seen = 26 if lost == "surface" else 28
    assert notices(flow) == [(seen + 30, lost, False), (seen + 100, lost, True)]
    assert [(late, back) for _, late, back in to_operators(flow)] == [([lost], []), ([], [lost])]
    assert all(TOWN in each["area_codes"] and IWAKI not in each["area_codes"] for each in flow.told(kind="not_judged"))


def test_a_job_that_the_user_expects_is_watched_before_its_first_file():
    flow = Flow({"watchdog.expected": "soil"})
    flow.play([], range(60))
    assert notices(flow) == [(20, "soil", False)]


def test_an_area_that_loses_its_rain_is_told_alone_and_once():
    window = Window(row=1350, col=1150, rows=210, cols=150)

    def rain(time, product=products.RAIN):
        values = np.zeros((window.rows, window.cols))
        if T + CYCLE <= time < T + 5 * CYCLE:
            values[42:96, 40:100] = np.nan
        return grid_file(
            product, time, dict.fromkeys((0,) if product is products.RAIN else (1, 2, 3), values), window=window
        )

    flow = warm(RAIN_ALONE, file=rain)
    files = [rain(time, product) for time in times(0, 280) for product in (products.RAIN, products.RAIN_FORECAST)]
    flow.play(files, range(7, 290, 5))
    # The last hour with the hole ends at T+40, and the cycle of T+200 is the last whose totals hold it.
    assert notices(flow) == [(37, "rain", False), (217 + 55, "rain", True)]
    told = flow.told(kind="not_judged")
    assert all(OKI in each["area_codes"] and MATSUE not in each["area_codes"] for each in told)
    assert "島根県隠岐" in told[0]["headline"]
    assert to_operators(flow) == []


def test_a_feed_that_is_cut_to_a_smaller_area_goes_on_for_that_area():
    wide = Window(row=1560, col=840, rows=360, cols=480)
    flow = warm(RAIN_ALONE, file=lambda time: grid_file(products.RAIN, time, {0: np.zeros((360, 480))}, window=wide))
    ahead = grid_file(products.RAIN_FORECAST, T - CYCLE, dict.fromkeys((1, 2, 3), np.zeros((360, 480))), window=wide)
    flow.play([ahead, *dry(times(0, 200))], range(-3, 210, 5))
    [notice] = flow.told(kind="not_judged")
    assert ("340010" in notice["area_codes"], CHIKUHO in notice["area_codes"]) == (True, False)
    assert flow.report(T + 200 * MINUTE)["shapefile"] == "header_only"


def test_a_town_with_a_lasting_hole_in_its_index_is_told_alone():
    files = [surface(0, time) for time in times(0, 20)]
    files += [grid_file(products.SURFACE, time, {0: field(np.nan, DAZAIFU)}) for time in times(30, 90)]
    flow = Flow()
    flow.play([SURFACE_TABLE, *files], range(6, 100))
    [notice] = flow.told(kind="not_judged")
    assert (minute(notice), notice["cause"]) == (56, "surface")
    assert (TOWN in notice["area_codes"], NEIGHBOUR in notice["area_codes"]) == (True, False)


@pytest.mark.parametrize("place", [IWAKI, "3010"])
def test_a_town_or_sea_area_whose_weather_table_has_run_out_is_told(place):
    flow = Flow()
    flow.play([weather_table(*hourly([0, 1], wind_ms=3), start=T, area=place)], range(0, 200, 10))
    # The last row, of T+60, stands for an hour.
    assert notices(flow) == [(140, "weather", False)]
    assert place in flow.told()[0]["area_codes"]
    assert not is_feed_silent(flow)


def test_a_band_of_unknown_risk_that_comes_and_goes_gives_one_notice_and_one_after_it_has_gone():
    flow = warm()
    files = [analysis(time, 0) for time in times(0, 140)]
    files += [forecast(time, 60 if time in times(0, 80, 20) else 0) for time in times(0, 140)]
    flow.play(files, range(150))
    # The cycle of T+90 is the first of the calm, and its risk was due by T+105:30.
    assert notices(flow) == [(16, "risk", False), (136, "risk", True)]
    assert all(FUKUOKA in each["area_codes"] and IWAKI not in each["area_codes"] for each in flow.told())


def test_risk_that_comes_in_its_usual_time_gives_no_notice():
    flow = warm()
    files = [file for time in times(0, 30) for file in (analysis(time, 0), forecast(time, 60))]
    flow.play(files + [risk(0, product=each, base_time=time) for time in times(0, 30) for each in ALL_RISKS], range(45))
    assert flow.told() == []


def test_a_feed_that_loses_every_other_forecast_gives_one_notice_and_one_after_a_steady_recovery():
    flow = warm(RAIN_ALONE)
    files = [analysis(time, 0) for time in times(0, 170)]
    flow.play(files + [forecast(time, 0) for time in times(0, 100, 20) + times(110, 170)], range(180))
    # The forecast of T+10 was due at T+16:30. That of T+100 came at T+106:30, and none was lost after it.
    assert to_operators(flow) == [(22, ["rain_forecast"], []), (137, [], ["rain_forecast"])]
    assert notices(flow) == []


RAPID = (products.RAIN, products.RAIN_FORECAST)
REGULAR = (products.REGULAR_RAIN, products.REGULAR_RAIN_FORECAST)


@pytest.mark.parametrize(("kinds", "step_min"), [(RAPID, 10), (RAPID, 30), (RAPID, 60), (REGULAR, 30), (REGULAR, 60)])
def test_a_healthy_feed_of_any_rhythm_gives_no_notice_and_stays_fresh(kinds, step_min):
    rng = random.Random(step_min)
    # After its 3 hours of spinning up, it runs for an hour, and for two cycles at least.
    last_min = 180 + max(60, 2 * step_min)
    files = []
    for time in times(0, last_min, step_min):
        for name, data, moment in (analysis(time, 0, kinds[0]), forecast(time, 0, kinds[1]), surface(0, time)):
            files.append((name, data, moment + rng.choice([-1, 0, 1]) * MINUTE))
    flow = Flow(RAIN_ALONE)
    flow.play([SURFACE_TABLE, *files], range(5, last_min + step_min + 5))
    assert (notices(flow), to_operators(flow), is_feed_silent(flow)) == ([], [], False)
    state = flow.situation()
    assert T.fromisoformat(state["valid_until"]) > flow.now
    assert (state["areas"][CHIKUHO]["status"], "rain_warning" in state["warnings_judged"]) == ("clear", True)


def test_a_feed_that_slows_down_gets_one_notice():
    flow = warm(RAIN_ALONE)
    flow.play(dry(times(0, 50) + times(60, 6 * 60, 60)), range(0, 7 * 60, 2))
    assert (notices(flow), is_feed_silent(flow)) == ([(98, "rain", False)], True)
    assert [(late, back) for _, late, back in to_operators(flow)] == [(["rain", "rain_forecast"], [])]


def test_a_day_after_it_slowed_down_a_feed_is_well_again():
    flow = Flow()
    files = [surface(0, time) for time in times(0, 50) + times(60, 28 * 60, 60)]
    flow.play([SURFACE_TABLE, *files], range(7, 29 * 60, 10))
    # The last steady 10 minutes ended at T+60, so the file of T+26 h is the first that is over a day later.
    assert notices(flow) == [(97, "surface", False), (28 * 60 + 7, "surface", True)]


def test_what_the_first_format_has_told_is_not_told_again_and_its_end_is():
    stamp = (T - HOUR).isoformat()
    flow = warm(RAIN_ALONE)
    stored = json.dumps(
        {
            "format": 1,
            "started_at": stamp,
            "checked_at": stamp,
            "newest": {"rain": stamp, "rain_forecast": stamp},
            "overdue": ["rain_forecast"],
            "judged_cycle": stamp,
            "judged_seen_at": stamp,
            "rain_unjudged": True,
            "land_cells": 380000,
            "risk_unknown": {"400000": [CHIKUHO]},
        }
    )
    flow.world.database.execute("REPLACE INTO states VALUES (?, 1, ?, NULL)", HEALTH_KEY, stored)
    flow.play(dry(times(0, 60)), range(65))
    assert notices(flow) == [(37, "rain", True), (46, "risk", True)]
    assert to_operators(flow) == [(37, [], ["rain_forecast"])]


def soil_with_holes(base_times, holed):
    return [grid_file(products.SOIL, time, {0: field(np.nan if time in holed else 0, DAZAIFU)}) for time in base_times]


def test_on_an_hourly_feed_each_hole_is_told_and_so_is_its_end():
    flow = Flow()
    flow.play([SOIL_TABLE, *soil_with_holes(times(0, 480, 60), times(120, 420, 300))], range(0, 500, 3))
    # The files come at 7 minutes past, and the first whole one after the hole is that of T+180.
    assert notices(flow) == [(147, "soil", False), (309, "soil", True), (447, "soil", False)]


def test_a_hole_that_comes_and_goes_is_told_once():
    flow = Flow()
    flow.play([SOIL_TABLE, *soil_with_holes(times(0, 170), times(20, 100, 20))], range(180))
    # The second hole is that of T+40, and the whole files start with T+110. Each counts 2 minutes after it came.
    assert notices(flow) == [(49, "soil", False), (149, "soil", True)]


def test_one_holed_file_is_not_told():
    flow = Flow()
    flow.play([SOIL_TABLE, *soil_with_holes(times(0, 90), times(20, 20))], range(100))
    assert notices(flow) == []


def test_amedas_maps_without_their_stations_are_not_judged_and_everyone_hears_so():
    flow = Flow()
    flow.play([amedas(time, {"36846": {"wind": [30, 0]}}) for time in times(0, 30)], range(3, 40))
    assert notices(flow) == [(23, "amedas", False)]
    assert to_operators(flow) == [(23, ["stations"], [])]


@pytest.mark.parametrize("first_run", [75, 130])
def test_a_watchdog_that_first_runs_long_after_a_feed_died_tells_at_once(first_run):
    flow = Flow()
    flow.play([SOIL_TABLE, *map(INDICES["soil"], times(0, 30))], [first_run])
    assert notices(flow) == [(first_run, "soil", False)]


def test_a_new_feed_whose_forecasts_stop_has_no_more_time_to_spin_up():
    flow = Flow(RAIN_ALONE)
    flow.play([*dry(times(0, 20)), *(analysis(time, 0) for time in times(30, 60))], range(6, 70))
    # The forecast of T+30 was due at T+36:30.
    assert notices(flow) == [(57, "rain", False)]


def test_a_hole_is_told_while_a_new_feed_spins_up():
    holed = [grid_file(products.RAIN, time, {0: field(np.nan, BAND)}) for time in times(20, 50)]
    flow = Flow(RAIN_ALONE)
    flow.play([*dry(times(0, 10)), *holed, *(forecast(time, 0) for time in times(20, 50))], range(6, 60))
    assert notices(flow) == [(47, "rain", False)]
