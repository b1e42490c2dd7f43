"""One storm of each job, through the real template, state machine and handlers."""

from lxml import etree

from senjo import products
from senjo.times import CYCLE, HOUR
from support.ladder import NEIGHBOUR, SURFACE_TABLE, TOWN, cell, changes, surface, table
from support.scenes import (
    DAZAIFU,
    FUKUOKA,
    T,
    analysis,
    bulletins,
    field,
    forecast,
    grid_file,
    issued,
    late,
    output_keys,
    rain,
    report,
    risk,
    send,
    store,
)
from support.site_storm import SITE, places, rules, site_changes, site_values
from support.weather import NOON
from support.weather import table as weather_table

FORECAST = ("forecast", 1, [FUKUOKA])


def test_a_forecast_reaches_each_protocol_and_the_bucket(stack):
    send(stack, *rain(0, 60), risk(3))
    assert issued(stack) == [FORECAST]
    stem = "bulletins/20260701030800_0_VPBS50_400000"
    assert output_keys(stack, "bulletins/") == [f"{stem}.cap.xml", f"{stem}.txt", f"{stem}.xml"]
    got = {each.protocol: each for each in stack.inbox}
    assert got["email"].message == stack.bucket("OutputBucket").get(f"{stem}.txt").decode()
    assert got["sms"].message.startswith("福岡県 線状降水帯直前予測 第1号 12:00")
    assert report(stack)["decisions"][0]["outcome"] == "named"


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


def test_level_5_follows_from_whichever_file_comes_last(stack):
    rows = [(TOWN, cell(0, n), *range(300, -1, -2)) for n in range(10)]
    soil = grid_file(products.SOIL, T, {0: field(200)})
    send(stack, soil, late(analysis(T, 50), 8), late(forecast(T, 30), 9), late(table("2_1", *rows), 10))
    send(stack, table("2_1", *rows), soil, forecast(T, 30), analysis(T, 50), folder="drill/a/")
    assert changes(stack, "landslide_warning") == changes(stack, "landslide_warning", "DrillsTopic") == [{TOWN: 5}]


def test_the_rainband_goes_first_and_record_rain_shares_its_file_numbers(deploy):
    stack = deploy({"record_rain_mm.400000": 110})
    store(stack, *rain(0, 60)[:2], forecast(T, 60), risk(3))
    send(stack, grid_file(products.RAIN, T, {0: field(110, DAZAIFU)}))
    assert [(each["kind"], each["number"], each["xml_key"][10:26]) for each in bulletins(stack)] == [
        ("rainband_forecast", 1, "20260701030800_0"),
        ("record_rain", 1, "20260701030800_1"),
    ]
    assert "太宰府市付近で１時間に約１１０ミリ。" in bulletins(stack)[1]["headline"]


def test_a_site_gets_notice_is_raised_and_released_and_is_found_when_its_rain_stops(stack):
    store(stack, *(analysis(T - hours * HOUR, mm) for hours, mm in ((8, 40), (7, 0), (6, 0), (5, 0), (4, 0), (3, 0))))
    store(stack, *(analysis(T - hours * HOUR, 10) for hours in (2, 1, 0)))
    send(stack, places(), rules("rain_9h >= 80 mm", release="rain_1h <= 2 mm for 1 h"), forecast(T, 60))
    assert [each["kind"] for each in bulletins(stack) if "sites" in each] == ["site_forecast"]
    assert site_values(stack)["rain_9h"] == 40 + 3 * 10

    send(stack, analysis(T + HOUR, 50))
    assert site_changes(stack) == [(SITE, "raised")]
    assert {each.protocol for each in stack.inbox if "通行止め" in each.message} == {"email", "sms", "https"}
    # The heavy hours leave the 9-hour sum one by one: it is 80 mm until T + 6 h.
    send(stack, *(analysis(T + hours * HOUR, 0) for hours in range(2, 8)))
    for hours in (9, 10):
        stack.tick(T + hours * HOUR)
    assert [change for _, change in site_changes(stack)] == ["raised", "released", "not_judged"]


def tags(xml):
    root = etree.fromstring(xml)
    return {
        "/".join(etree.QName(e).localname for e in [*reversed(list(each.iterancestors())), each])
        for each in root.iter()
    }


def test_all_the_telegram_types_validate_and_have_the_structure_of_the_real_ones(stack, schema, reference):
    values = {"wind_ms": 19, "wave_m": 6, "snowfall_cm": 20, "tide_m": 2, "thunder": "true", "visibility_m": 50}
    surge = "surge.csv", "area,tide_level_4_m\nいわき市,2\n".encode(), NOON
    send(
        stack,
        surge,
        weather_table((0, values), (0, {"area": "3010", "wind_ms": 25}), (0, {"area": "関東海域", "visibility_m": 50})),
    )
    sent = {each["xml_key"].split("_")[2]: each for each in bulletins(stack)}
    assert {name: (each["kind"], each["level"]) for name, each in sent.items()} == {
        "VPWW57": ("surge_warning", 4),
        "VPWW58": ("wind_warning", 3),
        "VPWW59": ("wave_warning", 3),
        "VPWW60": ("snow_warning", 3),
        "VPWW61": ("other_advisory", 2),
        "VPCU51": ("marine_warning", 4),
    }
    for name, message in sent.items():
        xml = stack.bucket("OutputBucket").get(message["xml_key"])
        schema(xml)
        real = set().union(*(tags(p.read_bytes()) for p in reference.rglob("*.xml") if name in p.name.upper()))
        assert tags(xml) - real == {"Report/Body/Notice"}
        assert all(len(each.message) <= 70 for each in stack.inbox if each.protocol == "sms")
    assert sent["VPWW61"]["title"] == "福島県雷・濃霧注意報"
    assert "融雪、乾燥" in str(sent["VPWW61"]["notices"])
    assert sent["VPCU51"]["headline"] == "【非公式】関東海域北部：海上暴風警報。関東海域：海上濃霧警報。"
    assert sent["VPCU51"]["area_codes"] == ["3000", "3010", "3020"]
