"""The rain and landslide warnings and record rain, through the real stack."""

import gzip
import json

import boto3
import numpy as np
import pytest

from senjo import products
from senjo.grid.mesh import Window
from senjo.times import CYCLE, HOUR, MINUTE
from support.ladder import NEIGHBOUR, RIVER, SURFACE_TABLE, TOWN, basin, cell, changes, flat_curve, surface, table
from support.scenes import (
    DAZAIFU,
    T,
    analysis,
    bulletins,
    field,
    forecast,
    grid_file,
    late,
    output_keys,
    rain,
    report,
    risk,
    send,
    store,
    tar,
)
from support.terminal import senjo, webhooks


def test_a_level_is_raised_held_and_lifted_with_its_evidence(stack, schema):
    send(stack, SURFACE_TABLE, *(surface(value, T + n * CYCLE) for n, value in ((0, 25), (1, 0), (4, 0), (6, 0))))
    assert changes(stack) == [{TOWN: 3}]
    send(stack, surface(0, T + 7 * CYCLE))
    assert changes(stack) == [{TOWN: 3}, {TOWN: 0}]
    assert [each["xml_key"] for each in bulletins(stack)] == [
        f"bulletins/20260701{t}00_0_VPWW55_400000.xml" for t in ("0306", "0416")
    ]
    for each in bulletins(stack):
        schema(stack.bucket("OutputBucket").get(each["xml_key"]))

    assessment = report(stack)["warnings"]["rain_warning"]
    evidence = assessment["areas"][TOWN]["evidence"][0]
    assert [evidence[key] for key in ("level", "cells", "mesh", "value", "threshold")] == [3, 1, "50302411", 25, 20]
    assert [(each["area"], each["outcome"]) for each in assessment["decisions"]] == [(TOWN, "raised")]
    assert {"130000", "400020", "4021800"} < set(assessment["not_judged"])
    assert not {"400000", NEIGHBOUR} & set(assessment["not_judged"])
    assert assessment["lacks_tables"] == {"400000": ["1_2", "1_3", "1_4"]}


def test_subscribers_can_filter_by_municipality_and_lowest_level(stack):
    for name, area, level in (
        ("town", TOWN, 2),
        ("town-3", TOWN, 3),
        ("neighbour", NEIGHBOUR, 2),
        ("region-4", "400000", 4),
    ):
        policy = json.dumps({"areas": [area], "level": [{"numeric": [">=", level]}]})
        boto3.client("sns").subscribe(
            TopicArn=stack.ref("BulletinsEmailTopic"),
            Protocol="email",
            Endpoint=name,
            Attributes={"FilterPolicy": policy},
        )
    send(stack, SURFACE_TABLE, surface(10), surface(20, T + CYCLE))
    assert sorted(each.endpoint for each in stack.inbox if each.protocol == "email" and "@" not in each.endpoint) == [
        "town",
        "town",
        "town-3",
    ]


def test_a_forecast_value_counts_until_its_valid_time_or_a_newer_forecast(stack):
    def met(number):
        return report(stack, T + number * CYCLE)["warnings"]["rain_warning"]["areas"][TOWN]["kind"]

    send(stack, SURFACE_TABLE, surface(20, product=products.SURFACE_NOWCAST, hours=[2 / 6]))
    send(stack, surface(10, product=products.REGULAR_SURFACE_FORECAST, hours=[6]))
    send(
        stack,
        surface(0, T + CYCLE),
        surface(0, T + 2 * CYCLE),
        surface(0, T + 3 * CYCLE, products.SURFACE_FORECAST, [1]),
    )
    assert [met(number) for number in range(4)] == ["03", "03", "10", None]


def test_a_partial_bundle_counts_and_lowers_nothing_in_the_parts_that_it_lacks(stack):
    rows = [
        (area, place, RIVER, -1, -1, 20, 10, -1, -1, -1, -1) for area, place in ((TOWN, cell()), (NEIGHBOUR, cell(5)))
    ]
    send(stack, table("1_2", *rows))
    for number, value in ((0, 20), (1, 0), (4, 0), (7, 0)):
        time = T + number * CYCLE
        files = [basin(value, time), basin(value, time, part="900", cells=[cell(5)])][: 1 if number else 2]
        stack.upload(
            f"Z__C_COMP_20260701030000_MET_SEQ_Proi_00{number}.tar.gz", gzip.compress(tar(*files)), files[0][2]
        )
    assert changes(stack) == [{TOWN: 3, NEIGHBOUR: 3}, {TOWN: 0}]
    assert [each["areas"][0]["code"] for each in bulletins(stack) if each.get("unconfirmed")] == [NEIGHBOUR]


def test_level_5_follows_from_whichever_file_comes_last(stack):
    rows = [(TOWN, cell(0, n), *range(300, -1, -2)) for n in range(10)]
    soil = grid_file(products.SOIL, T, {0: field(200)})
    send(stack, soil, late(analysis(T, 50), 8), late(forecast(T, 30), 9), late(table("2_1", *rows), 10))
    send(stack, table("2_1", *rows), soil, forecast(T, 30), analysis(T, 50), folder="drill/a/")
    assert changes(stack, "landslide_warning") == changes(stack, "landslide_warning", "DrillsTopic") == [{TOWN: 5}]


def test_a_new_table_replaces_its_offices_whole_and_a_bad_one_changes_nothing(stack):
    name, data, _ = table("1_1", (NEIGHBOUR, cell(5), 80, 70, 60, 5))
    send(
        stack,
        SURFACE_TABLE,
        (name, data, T),
        (name, SURFACE_TABLE[1] + b"4022100,50302412,1,2,x,4\r\n", T),
        surface(25),
    )
    [note] = (json.loads(stack.bucket("OutputBucket").get(key)) for key in output_keys(stack, "rejected/"))
    assert note["cause"] == "line 4, column レベル３大雨警報の表面雨量指数基準値: 'x' is not a threshold"
    assert (changes(stack), TOWN in bulletins(stack)[0]["not_judged"]) == ([{NEIGHBOUR: 2}], True)


def test_a_cycle_lifts_nothing_before_its_own_forecast_has_come(deploy):
    stack = deploy({"warnings.hold_min": 10})
    send(stack, SURFACE_TABLE, surface(25))
    for number, ahead in ((1, 0), (2, 25)):
        send(stack, surface(0, T + number * CYCLE), surface(ahead, T + number * CYCLE, products.SURFACE_FORECAST, [2]))
    assert changes(stack) == [{TOWN: 3}]


def test_what_missing_input_leaves_open_is_not_called_no_warning(stack):
    curves = table("2_2", (TOWN, cell(), *flat_curve(200)), (NEIGHBOUR, cell(5), *range(300, -1, -2)))
    rivers = table("1_2", (TOWN, cell(), RIVER, *[9] * 8))
    send(stack, curves, rivers, SURFACE_TABLE, surface(25), grid_file(products.SOIL, T, {0: field(299)}))
    rain_warning, landslide_warning = bulletins(stack)
    assert "流域雨量指数のデータがないため" in str(rain_warning["notices"])
    assert NEIGHBOUR in landslide_warning["not_judged"]


def test_a_cycle_over_an_hour_old_alerts_nobody(stack):
    send(stack, SURFACE_TABLE, late(surface(25), 70))
    assert (bulletins(stack), report(stack)["warnings"]["rain_warning"]["decisions"][0]["outcome"]) == ([], "too_old")


def test_the_watchdog_says_once_that_a_level_is_unconfirmed(stack):
    send(stack, SURFACE_TABLE, surface(25))
    for minute in (69, 70, 71, 190):
        stack.tick(T + minute * MINUTE)
    [notice] = [each for each in bulletins(stack) if each.get("unconfirmed")]
    assert (notice["issued_at"], notice["kind"], notice["level"]) == ("2026-07-01T04:10:00Z", "rain_warning", 3)
    assert (notice["unconfirmed"], TOWN in notice["area_codes"]) == (True, True)


def test_each_job_keeps_the_others_part_of_the_report(stack):
    send(stack, SURFACE_TABLE, surface(25), *rain(0, 60), risk(3), late(surface(25), 9))
    both = report(stack)
    assert (both["decisions"][0]["outcome"], both["warnings"].keys()) == ("named", {"rain_warning", "record_rain"})


def test_the_rainband_goes_first_and_record_rain_shares_its_file_numbers(deploy):
    stack = deploy({"record_rain_mm.400000": 110})
    store(stack, *rain(0, 60)[:2], forecast(T, 60), risk(3))
    send(stack, grid_file(products.RAIN, T, {0: field(110, DAZAIFU)}))
    assert [(each["kind"], each["number"], each["xml_key"][10:26]) for each in bulletins(stack)] == [
        ("rainband_forecast", 1, "20260701030800_0"),
        ("record_rain", 1, "20260701030800_1"),
    ]
    assert "太宰府市付近で１時間に約１１０ミリ。" in bulletins(stack)[1]["headline"]


@pytest.mark.parametrize(("rain_mm", "named"), [(95, []), (100, ["1420300"])])
def test_kanagawas_100_mm_is_built_in_and_other_regions_are_not_judged(stack, rain_mm, named):
    """The cell of Hiratsuka's city hall, 35.335°N 139.349°E, and heavier rain in Fukuoka."""
    hiratsuka = grid_file(products.RAIN, T, {0: np.full((1, 1), float(rain_mm))}, window=Window(1519, 1707, 1, 1))
    send(stack, (hiratsuka[0], hiratsuka[1] + analysis(T, 200)[1], hiratsuka[2]))
    assert [area["code"] for each in bulletins(stack) for area in each["areas"]] == named
    assert "400000" in report(stack)["warnings"]["record_rain"]["not_judged"]


def test_the_real_flat_tables_against_the_real_soil_analysis(reference, tmp_path, schema):
    """The cells at or over the advisory and warning thresholds were counted independently."""
    senjo("run", reference / "tables", *(reference / "grids").glob("*20230602*Psw*"), "--out", tmp_path)
    areas = json.loads((tmp_path / "cycles/202306020000.json").read_bytes())["warnings"]["landslide_warning"]["areas"]

    def cells(prefecture, level):
        found = (e for code, area in areas.items() if code.startswith(prefecture) for e in area["evidence"])
        return sum(each["cells"] for each in found if each["level"] == level)

    assert {code: (cells(code, 2), cells(code, 3)) for code in ("30", "27", "25")} == {
        "30": (734, 37),
        "27": (24, 0),
        "25": (114, 0),
    }
    assert [(each["region"]["name"], each["level"]) for each in webhooks(tmp_path)] == [
        ("滋賀県", 2),
        ("大阪府", 2),
        ("和歌山県", 3),
    ]
    for path in tmp_path.glob("bulletins/*[0-9].xml"):
        schema(path.read_bytes())


def test_a_2026_table_takes_the_place_of_a_flat_one(stack):
    flat = "市町村等,地域メッシュコード,注意報基準,警報基準\n太宰府市,50302411,90,100\n筑紫野市,50302412,90,100\n"
    send(stack, ("古い 表.csv", flat.encode(), T - HOUR), table("2_2", (TOWN, cell(), *flat_curve(200))))
    send(stack, grid_file(products.SOIL, T, {0: field(100)}))
    assert changes(stack, "landslide_warning") == [{NEIGHBOUR: 3, TOWN: 2}]
