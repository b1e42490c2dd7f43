"""`senjo explain`."""

import re

import pytest

from senjo import products
from senjo.language import CATALOGUE, Language
from senjo.times import CYCLE, HOUR
from senjo_cli.outputs.reasons import FIXED_RULES, rule_text
from support.band_shapes import ROUND, SMALL, on_soil, replayed, storm, without_risk_in
from support.flow import Flow
from support.ladder import SURFACE_TABLE, TOWN, cell, flat_curve, surface, table
from support.scenes import DAZAIFU, FUKUOKA, T, field, forecast, grid_file, rain, risk
from support.terminal import senjo
from support.weather import table as weather_table


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (storm(ROUND), "criterion 2, axis ratio: NOT MET, 1.0"),
        (storm(SMALL), "criterion 1, area: NOT MET, 96.6 km², needs 500 km² (-403.4)"),
        (storm(mm=(48, 48, 48)), "criterion 3, peak: NOT MET, 144 mm, needs 145 mm (-1)"),
        (storm(level=2), "criterion 4, risk: NOT MET, red (2), needs purple (3) (-1)"),
        (on_soil(237), "criterion 4, soil ratio: NOT MET, 0.79, needs 0.8 (-0.01)"),
        (storm(mm=(49, 49, 49)), "valid times passed: NOT MET, 1, needs 2 (-1)"),
        (without_risk_in(FUKUOKA), "criterion 4, risk: UNKNOWN, no value, needs purple (3)"),
        (storm(mm=(9, 9, 9)), "highest 3-hour total, for a band: NOT MET, 27 mm, needs 100 mm (-73)"),
        (storm() + storm(base_time=T + CYCLE), "it was named in 第1号, quiet until 2026-07-01 15:00 JST. Rule: ①"),
        (storm() + storm(mm=(9, 9, 9), base_time=T + CYCLE), "named in 第1号, which stands until 2026-07-01 15:00"),
        ([*rain(50, 50), risk(3)], "rainband_forecast: not named. Rule: ④"),
        (storm()[:3], "Missing: rain_forecast (速報版降水短時間予報) of 12:00 JST"),
    ],
    ids=[
        "round",
        "small",
        "144 mm",
        "red",
        "soil",
        "once",
        "no risk",
        "light",
        "rule 1",
        "eased",
        "rule 4",
        "no forecast",
    ],
)
def test_explain_gives_the_cause(tmp_path, files, cause):
    output = senjo("explain", "太宰府市", replayed(tmp_path, *files)).stdout
    assert cause in output
    assert output.count("NOT MET") <= 1


def test_explain_takes_a_time_and_says_when_there_is_no_report(tmp_path):
    out = replayed(tmp_path, *storm(), *storm(base_time=T + CYCLE))
    assert "rainband_forecast: named in 第1号" in senjo("explain", FUKUOKA, out, "--at", "2026/7/1 12:05").stdout
    assert "no cycle report" in senjo("explain", FUKUOKA, out, "--at", (T + 9 * HOUR).isoformat(), status=1).stderr


def test_a_time_without_rain_is_not_judged_rather_than_free_of_bands(tmp_path):
    """The analysis of 12:00 and the forecast give 3-hour totals from 14:00 on."""
    output = senjo("explain", FUKUOKA, replayed(tmp_path, *rain(0, 0)[2:])).stdout
    assert "NOT JUDGED at 12:00–12:30 JST" in output.partition("rainband_occurrence")[2]
    assert "No band" not in output


def test_an_occurrence_is_explained_by_a_band_of_its_own_valid_times(tmp_path):
    """The total is 144 mm now, 146 in 10 minutes and 150 in 30."""
    output = senjo("explain", FUKUOKA, replayed(tmp_path, *rain(48, 60), risk(3))).stdout
    occurrence = output.partition("rainband_occurrence")[2]
    assert "named in 第1号" in occurrence
    assert "at 2026-07-01 12:30 JST" in occurrence
    assert "NOT MET" not in output


def test_every_kind_of_warning_is_explained_and_one_that_outlasts_its_feed_is_shown():
    files = (
        SURFACE_TABLE,
        table("2_3", (TOWN, cell(), *flat_curve(100))),
        surface(45),
        forecast(T, 20),
        grid_file(products.SOIL, T, {0: field(90)}),
        grid_file(products.RAIN, T, {0: field(95, DAZAIFU)}),
        weather_table((0, {"wind_ms": 17}), (0, {"area": "3010", "wind_ms": 14}), start=T),
        grid_file(products.RAIN, T + 4 * HOUR, {0: field(0)}),
    )
    flow = Flow({"record_rain_mm.400000": 100})
    flow.play(files, minutes=[4 * 60 + 10])
    flow.draw()
    output = "".join(
        senjo("explain", area, flow.out, "--at", "2026/7/1 12:00").stdout for area in (TOWN, "いわき市", "3010")
    )
    for line in (
        "太宰府市: raised レベル３大雨警報",
        "surface: met, 45, needs 40 (+5)",
        "cells together: NOT MET, 1, needs 30 (-29)",
        "rain forecast: NOT MET, 20 mm/h, needs 30 mm/h (-10)",
        "soil: NOT MET, 90, needs 100 (-10)",
        "rain: NOT MET, 95, needs 100 (-5)",
        "wind: NOT MET, 17, needs 18 (-1)",
        "関東海域北部: raised 海上風警報",
    ):
        assert line in output
    now = senjo("explain", TOWN, flow.out).stdout
    assert "太宰府市: レベル３大雨警報 since 2026-07-01 12:00 JST, held only by missing input" in now


def test_without_a_folder_it_reads_the_live_outputs(served):
    served.send(*storm())
    served.draw()
    output = senjo("explain", FUKUOKA).stdout
    assert "福岡地方: rainband_forecast 第1号" in output
    assert "rainband_forecast: named in 第1号" in output


@pytest.mark.parametrize(
    "next_cycle",
    [[], storm(base_time=T + CYCLE), storm(mm=(9, 9, 9), base_time=T + CYCLE)],
    ids=["none", "met", "eased"],
)
def test_after_a_withdrawal_the_area_is_no_longer_said_to_be_quiet(served, next_cycle):
    served.send(*storm(), *next_cycle)
    senjo("withdraw", FUKUOKA, "--kind", "forecast", "--reason", "誤り")
    output = senjo("explain", FUKUOKA).stdout
    assert "named in 第1号, which has since been withdrawn" in output
    assert "until" not in output


def test_the_rules_that_explain_translates_are_worded_as_the_issuers_word_them():
    source = "".join(path.read_text("utf-8") for path in CATALOGUE.parent.rglob("*.py"))
    assert [rule for rule in FIXED_RULES if f'"{rule}"' not in source] == []


def test_in_japanese_a_stored_rule_is_translated_with_its_number():
    assert (
        rule_text("known to be unmet for 90 minutes").in_language(Language.JAPANESE)
        == "基準を下回ることを90分間確認しました"
    )


def test_explain_speaks_japanese(tmp_path):
    output = senjo("explain", "太宰府市", replayed(tmp_path, *storm()), "--lang", "ja").stdout
    assert "線状降水帯直前予測：第1号で発表" in output
    assert set(re.findall("[A-Za-z]{3,}", output)) == {"JST"}
