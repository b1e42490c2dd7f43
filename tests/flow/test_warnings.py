"""The rain and landslide warnings and record rain, from upload to output."""

import gzip
import json

import numpy as np
import pytest

from senjo import products
from senjo.grid.mesh import Window
from senjo.times import CYCLE, HOUR, MINUTE
from support.flow import Flow
from support.ladder import NEIGHBOUR, RIVER, SURFACE_TABLE, TOWN, basin, cell, changes, flat_curve, surface, table
from support.scenes import (
    T,
    analysis,
    bulletins,
    field,
    grid_file,
    late,
    output_keys,
    rain,
    report,
    risk,
    send,
    tar,
)


def test_a_forecast_value_counts_until_its_valid_time_or_a_newer_forecast(flow):
    def met(number):
        return report(flow, T + number * CYCLE)["warnings"]["rain_warning"]["areas"][TOWN]["kind"]

    send(flow, SURFACE_TABLE, surface(20, product=products.SURFACE_NOWCAST, hours=[2 / 6]))
    send(flow, surface(10, product=products.REGULAR_SURFACE_FORECAST, hours=[6]))
    send(
        flow,
        surface(0, T + CYCLE),
        surface(0, T + 2 * CYCLE),
        surface(0, T + 3 * CYCLE, products.SURFACE_FORECAST, [1]),
    )
    assert [met(number) for number in range(4)] == ["03", "03", "10", None]


def test_a_partial_bundle_counts_and_lowers_nothing_in_the_parts_that_it_lacks(flow):
    rows = [
        (area, place, RIVER, -1, -1, 20, 10, -1, -1, -1, -1) for area, place in ((TOWN, cell()), (NEIGHBOUR, cell(5)))
    ]
    send(flow, table("1_2", *rows))
    for number, value in ((0, 20), (1, 0), (4, 0), (7, 0)):
        time = T + number * CYCLE
        files = [basin(value, time), basin(value, time, part="900", cells=[cell(5)])][: 1 if number else 2]
        flow.upload(f"Z__C_COMP_20260701030000_MET_SEQ_Proi_00{number}.tar.gz", gzip.compress(tar(*files)), files[0][2])
    assert changes(flow) == [{TOWN: 3, NEIGHBOUR: 3}, {TOWN: 0}]
    assert [each["areas"][0]["code"] for each in bulletins(flow) if each.get("unconfirmed")] == [NEIGHBOUR]


def test_a_new_table_replaces_its_offices_whole_and_a_bad_one_changes_nothing(flow):
    name, data, _ = table("1_1", (NEIGHBOUR, cell(5), 80, 70, 60, 5))
    send(
        flow,
        SURFACE_TABLE,
        (name, data, T),
        (name, SURFACE_TABLE[1] + b"4022100,50302412,1,2,x,4\r\n", T),
        surface(25),
    )
    [note] = (json.loads(flow.outputs.get(key)) for key in output_keys(flow, "rejected/"))
    assert note["cause"] == "cell E4 (レベル３大雨警報の表面雨量指数基準値): 'x' is not a threshold"
    assert (changes(flow), TOWN in bulletins(flow)[0]["not_judged"]) == ([{NEIGHBOUR: 2}], True)


def test_a_cycle_lifts_nothing_before_its_own_forecast_has_come():
    flow = Flow({"warnings.hold_min": 10})
    send(flow, SURFACE_TABLE, surface(25))
    for number, ahead in ((1, 0), (2, 25)):
        send(flow, surface(0, T + number * CYCLE), surface(ahead, T + number * CYCLE, products.SURFACE_FORECAST, [2]))
    assert changes(flow) == [{TOWN: 3}]


def test_what_missing_input_leaves_open_is_not_called_no_warning(flow):
    curves = table("2_2", (TOWN, cell(), *flat_curve(200)), (NEIGHBOUR, cell(5), *range(300, -1, -2)))
    rivers = table("1_2", (TOWN, cell(), RIVER, *[9] * 8))
    send(flow, curves, rivers, SURFACE_TABLE, surface(25), grid_file(products.SOIL, T, {0: field(299)}))
    rain_warning, landslide_warning = bulletins(flow)
    assert "流域雨量指数のデータがないため" in str(rain_warning["notices"])
    assert NEIGHBOUR in landslide_warning["not_judged"]


def test_a_cycle_over_an_hour_old_alerts_nobody(flow):
    send(flow, SURFACE_TABLE, late(surface(25), 70))
    assert (bulletins(flow), report(flow)["warnings"]["rain_warning"]["decisions"][0]["outcome"]) == ([], "too_old")


def test_the_watchdog_says_once_that_a_level_is_unconfirmed(flow):
    send(flow, SURFACE_TABLE, surface(25))
    for minute in (69, 70, 71, 190):
        flow.tick(T + minute * MINUTE)
    [notice] = [each for each in bulletins(flow) if each.get("unconfirmed")]
    assert (notice["issued_at"], notice["kind"], notice["level"]) == ("2026-07-01T04:10:00Z", "rain_warning", 3)
    assert (notice["unconfirmed"], TOWN in notice["area_codes"]) == (True, True)


def test_each_job_keeps_the_others_part_of_the_report(flow):
    send(flow, SURFACE_TABLE, surface(25), *rain(0, 60), risk(3), late(surface(25), 9))
    both = report(flow)
    assert (both["decisions"][0]["outcome"], both["warnings"].keys()) == ("named", {"rain_warning", "record_rain"})


@pytest.mark.parametrize(("rain_mm", "named"), [(95, []), (100, ["1420300"])])
def test_kanagawas_100_mm_is_built_in_and_other_regions_are_not_judged(flow, rain_mm, named):
    """The cell of Hiratsuka's city hall, 35.335°N 139.349°E, and heavier rain in Fukuoka."""
    hiratsuka = grid_file(products.RAIN, T, {0: np.full((1, 1), float(rain_mm))}, window=Window(1519, 1707, 1, 1))
    send(flow, (hiratsuka[0], hiratsuka[1] + analysis(T, 200)[1], hiratsuka[2]))
    assert [area["code"] for each in bulletins(flow) for area in each["areas"]] == named
    assert "400000" in report(flow)["warnings"]["record_rain"]["not_judged"]


def test_a_2026_table_takes_the_place_of_a_flat_one(flow):
    flat = "市町村等,地域メッシュコード,注意報基準,警報基準\n太宰府市,50302411,90,100\n筑紫野市,50302412,90,100\n"
    send(flow, ("古い 表.csv", flat.encode(), T - HOUR), table("2_2", (TOWN, cell(), *flat_curve(200))))
    send(flow, grid_file(products.SOIL, T, {0: field(100)}))
    assert changes(flow, "landslide_warning") == [{NEIGHBOUR: 3, TOWN: 2}]
