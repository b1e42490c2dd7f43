"""Within the age limit, the order in which files arrive changes nothing that is named."""

from itertools import permutations
from random import Random

import pytest

from senjo import products
from senjo.times import CYCLE, HOUR, MINUTE
from support.flow import Flow
from support.gauges import HIRATSUKA, amedas, stations
from support.ladder import SURFACE_TABLE, TOWN, surface
from support.scenes import (
    CHIKUHO,
    DAZAIFU,
    FUKUOKA,
    IIZUKA,
    T,
    analysis,
    field,
    forecast,
    grid_file,
    issued,
    late,
    rain,
    risk,
    send,
    store,
)
from support.weather import IWAKI, criteria, table

RAIN_ALONE = {"rainband.require_risk": False}


def named(flow, kind):
    return {area["code"] for each in flow.told(kind=kind) for area in each["areas"]}


def test_a_backlog_that_comes_newest_first_keeps_the_occurrence_of_its_oldest_cycle():
    # Only the cycle of T has 3 hours of 55 mm. The two after it are dry.
    files = [analysis(T - hours * HOUR, 55) for hours in (2, 1, 0)]
    for base_time in (T + CYCLE, T + 2 * CYCLE):
        files += [analysis(base_time - hours * HOUR, 0) for hours in (2, 1, 0)] + [forecast(base_time, 0)]
    flow = Flow(RAIN_ALONE)
    flow.send(*(late(file, 30) for file in sorted(files, key=lambda file: file[2], reverse=True)))
    assert FUKUOKA in named(flow, "rainband_occurrence")


def test_a_table_that_comes_late_is_applied_to_every_cycle_that_can_still_alert():
    flow = Flow()
    flow.send(surface(25), surface(0, T + CYCLE), late(SURFACE_TABLE, 20))
    assert named(flow, "rain_warning") == {TOWN}


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_gauges_record_rain_is_named_whichever_comes_last(order):
    files = [
        stations(T),
        amedas(T, {"46136": {"precipitation1h": [104.5, 0]}}),
        amedas(T + CYCLE, {"46136": {"precipitation1h": [60, 0]}}),
    ]
    flow = Flow()
    flow.send(*(late(files[number], 13 + turn) for turn, number in enumerate(order)))
    assert named(flow, "record_rain") == {HIRATSUKA}


def test_rain_that_comes_before_its_threshold_is_record_rain():
    name, data, _ = criteria("福岡県", more="record_rain_mm = 110")
    rain = grid_file(products.RAIN, T, {0: field(120, DAZAIFU)})
    flow = Flow()
    flow.send(rain, (name, data, rain[2] + 1.5 * MINUTE))
    assert named(flow, "record_rain") == {TOWN}


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_an_observed_gale_warns_although_a_calmer_map_came_before_it(order):
    files = [stations(T), amedas(T, {"36846": {"wind": [25, 0]}}), amedas(T + CYCLE, {"36846": {"wind": [3, 0]}})]
    flow = Flow()
    flow.send(*(late(files[number], 13 + turn) for turn, number in enumerate(order)))
    assert named(flow, "wind_warning") == {IWAKI}


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_table_of_an_observed_gale_warns_although_a_calmer_one_came_before_it(order):
    files = [
        criteria("奈良県", 'kind = "暴風警報", when = ["wind >= 20 m/s"]'),
        table((0, {"wind_ms": 25}), area="生駒市", start=T, name="1200.csv"),
        table((0, {"wind_ms": 3}), area="生駒市", start=T + CYCLE, name="1210.csv"),
    ]
    flow = Flow()
    flow.send(*(late(files[number], 13 + turn) for turn, number in enumerate(order)))
    assert named(flow, "wind_warning") == {"2920900"}


def test_a_file_in_its_usual_order_has_only_its_own_cycle_judged():
    flow = Flow()
    flow.store(*(analysis(T - number * CYCLE, 0) for number in range(6, 0, -1)))
    assert {cycle.base_time for cycle in flow.store(analysis(T, 0), forecast(T, 0))} == {T}


def test_twenty_shuffles_with_duplicates_name_the_same_areas(flow):
    seen = 0
    for seed in range(20):
        random = Random(seed)
        base_time = T + 24 * HOUR * seed
        first, second, *files = rain(50, 50, base_time)
        files += [risk(3, product=products.FLOOD, base_time=base_time), risk(3, IIZUKA, products.INUNDATION, base_time)]
        files += random.sample(files, 2)
        random.shuffle(files)
        store(flow, first, second)
        send(flow, *(late(file, 24 * 60 * seed + 8) for file in files))
        latest = issued(flow)[seen:]
        seen += len(latest)
        named = [(kind, area) for kind, _, new in latest for area in new]
        assert {area for kind, area in named if kind == "occurrence"} == {FUKUOKA, CHIKUHO} == {a for _, a in named}
        assert len(named) == len(set(named))
