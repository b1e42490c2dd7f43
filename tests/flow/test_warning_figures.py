"""Each warning's message says how much, beside what threshold, observed or forecast, and when."""

import json
import re

from senjo import products
from senjo.hazards.kinds import Family
from senjo.times import CYCLE
from support.flow import Flow
from support.ladder import NEIGHBOUR, RIVER, SURFACE_TABLE, TOWN, basin, cell, flat_curve, surface, table
from support.scenes import DAZAIFU, T, analysis, bulletins, field, grid_file, send, store
from support.weather import NOON, criteria, hourly, telegram
from support.weather import table as weather_table


def last(flow, topic):
    return [each.message for each in flow.inbox if each.topic == topic][-1]


def email(flow):
    return last(flow, "BulletinsEmailTopic")


def sms(flow):
    return last(flow, "BulletinsSmsTopic")


def figures(flow):
    return [(f["element"], f["value"], f["threshold"], f["source"]) for f in bulletins(flow)[-1]["figures"]]


def cap_onsets(flow):
    cap = flow.outputs.get(bulletins(flow)[-1]["xml_key"].replace(".xml", ".cap.xml")).decode()
    return re.findall("<onset>.{8}(.{8})", cap)


def test_a_forecast_index_is_given_with_its_time_and_the_value_now():
    flow = Flow({"page_url": "https://example.org/latest.html"})
    store(flow, SURFACE_TABLE, surface(33, product=products.SURFACE_FORECAST, hours=[2]))
    send(flow, surface(4))
    assert email(flow).startswith("【非公式】太宰府市 レベル３大雨警報を発表（福岡県）\n")
    assert "太宰府市は、14:00ごろレベル３大雨警報の基準に達する見込みです。" in email(flow)
    assert "表面雨量指数 33（基準 20、14:00の予測）\n　表面雨量指数 4（12:00の実況）" in email(flow)
    assert sms(flow).startswith("福岡県 大雨 12:00時点 レベル3警報:太宰府市 表面雨量指数33(14:00予測)基準20 ")
    assert figures(flow) == [("surface", 33, 20, "forecast"), ("surface", 4, None, "analysed")]
    assert cap_onsets(flow) == ["01T14:00"]
    assert bulletins(flow)[-1]["link"] == f"https://example.org/latest.html#{TOWN}"
    assert email(flow).count("※") == 1


def test_the_cell_that_meets_it_first_gives_the_figure_even_if_another_is_forecast_higher(flow):
    rows = table("1_1", (TOWN, cell(), 90, 80, 20, 10), (TOWN, cell(1), 90, 80, 20, 10))
    later = grid_file(products.SURFACE_FORECAST, T, {3: field(50, (DAZAIFU[0] + 1, DAZAIFU[1]))})
    store(flow, rows, later)
    send(flow, grid_file(products.SURFACE, T, {0: field(21, DAZAIFU)}))
    assert "太宰府市は、すでにレベル３大雨警報の基準に達しています。" in email(flow)
    assert figures(flow) == [("surface", 21, 20, "analysed")]
    assert "表面雨量指数21(実況)基準20" in sms(flow)
    assert cap_onsets(flow) == ["01T12:00"]


def test_the_index_that_meets_it_first_gives_the_figure_even_if_another_is_forecast_higher(flow):
    later = surface(50, product=products.SURFACE_FORECAST, hours=[2])
    store(flow, SURFACE_TABLE, table("1_2", (TOWN, cell(), RIVER, 90, 80, 12, 6, -1, -1, -1, -1)), later, surface(0))
    send(flow, basin(13))
    assert figures(flow)[0][:2] == ("basin", 13)


def test_the_terrain_that_meets_it_first_leads_and_a_stronger_one_follows_by_name(flow):
    at_sea = [(0, {"wind_ms": 6, "terrain": "海上"}), (3, {"wind_ms": 30, "terrain": "海上"})]
    send(flow, weather_table((0, {"wind_ms": 19}), *at_sea))
    assert "いわき市は、すでに暴風警報の基準に達しています。\n　平均風速 19m/s（基準 18m/s" in email(flow)
    assert "海上の平均風速 30m/s（基準 20m/s、15:00の予測）\n　海上の平均風速 6m/s（12:00の観測）" in email(flow)
    assert cap_onsets(flow) == ["01T12:00"]


def test_a_compound_pair_gives_both_its_indices(flow):
    store(flow, table("1_2", (TOWN, cell(), RIVER, -1, -1, 90, 80, 12, 7, -1, -1)), surface(8))
    send(flow, basin(13))
    assert figures(flow) == [("basin", 13, 12, "analysed"), ("surface", 8, 7, "analysed")]


def test_level_5_says_so_first_and_gives_its_cells_and_its_heaviest_hour(flow):
    rows = table("2_1", *((TOWN, cell(0, col), *flat_curve(200)) for col in range(12)))
    rain_ahead = grid_file(products.RAIN_FORECAST, T, {1: field(35), 2: field(60), 3: field(90)})
    store(flow, rows, analysis(T, 10), rain_ahead)
    send(flow, grid_file(products.SOIL, T, {0: field(240)}))
    assert sms(flow).startswith("【特別警報】福岡県 土砂災害 12:00時点 レベル5:太宰府市 土壌雨量指数240(実況)基準200")
    # Only the next 2 hours' rain counts.
    assert figures(flow) == [
        ("soil", 240, 200, "analysed"),
        ("together", 12, 10, "analysed"),
        ("heavy_rain_mm", 60, 30, "forecast"),
    ]
    assert "1時間雨量 60mm（基準 30mm、14:00の予測）" in email(flow)


def test_a_lifting_gives_its_reason_and_names_the_other_warning_that_stands(flow):
    send(flow, table("2_2", (TOWN, cell(), *flat_curve(100))), grid_file(products.SOIL, T, {0: field(120)}))
    send(flow, SURFACE_TABLE, table("1_3", (TOWN, cell())), surface(30))
    send(flow, *(surface(0, T + number * CYCLE) for number in (1, 4, 7)))
    lifted = [each for each in bulletins(flow) if each["kind"] == Family.RAIN][-1]
    assert lifted["figures"] == []
    assert [each["name"] for each in lifted["in_force"]] == ["レベル４土砂災害危険警報"]
    assert "太宰府市は、60分以上、レベル４大雨危険警報の基準を満たしていません。" in email(flow)
    assert "レベル4解除:太宰府市 土砂災害危険警報発表中" in sms(flow)


def test_the_place_furthest_past_its_threshold_leads_and_the_others_have_their_own_figures(flow):
    send(flow, table("1_1", (TOWN, cell(), 90, 80, 10, 5), (NEIGHBOUR, cell(5), 90, 80, 24, 5)), surface(25))
    assert email(flow).startswith("【非公式】太宰府市ほか1市町村 レベル３大雨警報を発表（福岡県）\n")
    assert "レベル3警報:太宰府市 表面雨量指数25(実況)基準10 ほか筑紫野市" in sms(flow)
    assert "筑紫野市：到達済み。表面雨量指数 25（基準 24、12:00の実況）" in email(flow)


def test_a_wind_gives_its_peak_its_earlier_onset_and_the_latest_reading(flow):
    winds = [(0, {"wind_ms": 6}), (3, {"wind_ms": 20}), (6, {"wind_ms": 24.5})]
    send(flow, weather_table(*winds, terrain="海上"))
    assert "いわき市（海上）は、15:00ごろ暴風警報の基準に達する見込みです。" in email(flow)
    assert figures(flow) == [("wind", 24.5, 20, "forecast"), ("wind", 6, None, "observed")]
    assert "暴風警報:いわき市 15:00頃から 平均風速24.5m/s(18:00予測)" in sms(flow)
    assert cap_onsets(flow) == ["01T15:00"]


def test_a_typhoon_gives_its_strength_and_then_the_wind_that_it_upgrades(flow):
    send(flow, criteria("奈良県", 'kind = "暴風警報", when = ["wind >= 9 m/s"]'))
    send(flow, weather_table((3, {"wind_ms": 11}), area="生駒市"))
    send(flow, telegram((0, 34.69, 135.7, 0, 920, 40)))
    assert figures(flow) == [("typhoon_pressure_hpa", 920, 930, "analysed"), ("wind", 11, 9, "forecast")]
    assert "台風の中心気圧 920hPa（基準 930hPa以下、12:00の実況）" in email(flow)
    assert "生駒市は、15:00ごろ暴風警報の基準に達する見込みです。さらに次の状況から、暴風特別警報とします。" in email(
        flow
    )
    assert sms(flow).startswith("【特別警報】奈良県 12:00時点 暴風特別警報:生駒市")


def test_a_sum_with_gaps_is_a_lower_bound(flow):
    send(flow, criteria("奈良県", 'kind = "大雪警報", when = ["snowfall_12h >= 15 cm"]'))
    send(flow, weather_table(*hourly([-1, 0], snowfall_cm=8), area="生駒市"))
    assert "12時間降雪の深さ 16cm以上（基準 15cm、12:00の観測）" in email(flow)


def test_a_daily_figure_that_takes_in_tonight_is_a_forecast_for_the_day(flow):
    send(flow, criteria("奈良県", 'kind = "低温注意報", when = ["daily_min_temperature <= -5 °C"]'))
    send(flow, weather_table((0, {"temperature_c": 2}), (11, {"temperature_c": -6}), area="生駒市"))
    assert "生駒市は、低温注意報の基準に達する見込みです。" in email(flow)
    assert "日最低気温 -6°C（基準 -5°C以下、1日の予測）" in email(flow)


def test_a_condition_without_a_number_is_told_in_words(flow):
    send(flow, weather_table((14 - NOON.hour, {"thunder": "true"})))
    assert "落雷等による被害（14:00の予測）" in email(flow)
    assert "雷注意報:いわき市 14:00頃から" in sms(flow)
    assert figures(flow) == []


def test_fog_at_sea_has_an_upper_limit_and_tomorrow_has_its_day(flow):
    send(flow, weather_table((15, {"visibility_m": 200}), area="3010"))
    assert "視程 200m（基準 500m以下、2日03:00の予測）" in email(flow)


def test_record_rain_gives_the_unrounded_hour_beside_its_threshold():
    flow = Flow({"record_rain_mm.400000": 110})
    send(flow, SURFACE_TABLE, surface(30))
    send(flow, grid_file(products.RAIN, T, {0: field(115, DAZAIFU)}))
    assert email(flow).startswith("【非公式】太宰府市 記録的短時間大雨 第1号（福岡県）\n")
    assert "太宰府市：1時間雨量 115mm（基準 110mm、12:00の実況）" in email(flow)
    assert "あわせて発表中\n・レベル３大雨警報：太宰府市" in email(flow)
    assert cap_onsets(flow) == ["01T12:00"]


def station_files(**values):
    stations = {"36667": {"kjName": "白河", "lat": [37, 7.9], "lon": [140, 12.9]}}
    readings = {"36667": {name: [value, 0] for name, value in values.items()}}
    files = ("amedastable.json", stations), ("map_20260801120000.json", readings)
    return [(name, json.dumps(content).encode(), NOON) for name, content in files]


def test_a_stations_reading_is_observed_and_names_the_station(flow):
    send(flow, *station_files(wind=21))
    assert "白河市（アメダス白河）は、すでに暴風警報の基準に達しています。" in email(flow)
    assert figures(flow) == [("wind", 21, 20, "observed")]


def test_record_rain_at_a_gauge_is_observed():
    flow = Flow({"record_rain_mm.070000": 100})
    send(flow, *station_files(precipitation1h=131.5))
    assert "白河市：アメダス白河の1時間雨量 131.5mm（基準 100mm、12:00の観測）" in email(flow)


def test_a_strong_low_is_named_as_what_upgrades_a_wind(flow):
    send(flow, weather_table((2, {"wind_ms": 19, "strong_low": "true"}), terrain="平地"))
    assert "暴風特別警報を発表" in email(flow)
    assert "台風と同程度の温帯低気圧（14:00の予測）" in email(flow)


def test_the_snow_emergency_gives_the_share_of_the_region_under_deep_snow(flow):
    store(flow, ("depths.csv", "area,snow_depth_50y_cm\n福島県,200\n".encode(), NOON))
    falls = hourly(range(1, 25), area="福島市", snowfall_cm=2.5)
    send(flow, weather_table((0, {"area": "福島県", "snow_depth_cm": 210}), *falls))
    [snow] = (each for each in bulletins(flow) if each["kind"] == Family.SNOW)
    assert [(each["value"], each["threshold"], each["unit"]) for each in snow["figures"]] == [
        (100, 50, "%"),
        (30, 25, "cm"),
    ]
