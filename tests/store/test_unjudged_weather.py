"""The remarks on weather that no rule can judge."""

import json

import pytest

from senjo.times import HOUR
from support import weather
from support.flow import Flow
from support.scenes import tar
from support.standing_tables import remarks, tide
from support.terminal import save, senjo
from support.weather import NOON

GALE = (0, {"wind_ms": 40})


def test_a_region_without_criteria_is_named_to_the_operators_once_a_day():
    flow = Flow()
    for hours in (0, 0, 1, 23, 24):
        flow.store(weather.table(GALE, area="宮崎市", start=NOON + hours * HOUR, name=f"{hours}.csv"))
    assert [remark.partition(" has no criteria")[0] for remark in remarks(flow)] == [
        "0.csv: 宮崎県 (450000)",
        "24.csv: 宮崎県 (450000)",
    ]


def test_a_region_whose_criteria_are_for_record_rain_alone_is_named_too():
    flow = Flow()
    flow.store(weather.table(GALE, (0, {"area": "横浜市", "wind_ms": 40}), (0, {"area": "3010", "wind_ms": 40})))
    assert [remark.partition(" has no")[0] for remark in remarks(flow)] == ["weather.csv: 神奈川県 (140000)"]


@pytest.mark.parametrize(("thresholds", "expected"), [([], 1), ([tide("local.csv", "いわき市,2")], 0)])
def test_a_tide_table_for_a_region_without_its_local_thresholds_is_named_too(thresholds, expected):
    flow = Flow()
    flow.store(*thresholds, weather.table((0, {"tide_m": 9})))
    assert ["福島県いわき市 (0720400) has no local thresholds for tide," in remark for remark in remarks(flow)] == [
        True
    ] * expected


STORM = 'kind = "暴風警報", when = ["wind >= 20 m/s"]'
THUNDER = 'kind = "雷注意報", when = ["thunder"]'


@pytest.mark.parametrize(
    ("rule", "row", "lack"),
    [
        (STORM + ', areas = ["北部"]', {"area": "十津川村"}, "奈良県十津川村 (2944900) has no criteria for wind"),
        (THUNDER, {"thunder": "false"}, "奈良県天理市 (2920400) has no criteria for wind"),
        (
            STORM + ', terrain = "plain"',
            {"terrain": "mountain"},
            "奈良県天理市 (2920400) has no criteria for wind in the mountains",
        ),
    ],
)
def test_a_gale_that_no_rule_can_judge_is_named(rule, row, lack):
    flow = Flow()
    rows = (0, {"wind_ms": 40} | row), (0, {"area": "生駒市", "wind_ms": 1, "thunder": "false"})
    flow.store(weather.criteria("奈良県", rule), weather.table(*rows, area="天理市"))
    assert [remark.partition(", so")[0] for remark in remarks(flow)] == [f"weather.csv: {lack}"]


def test_an_ordinary_table_for_a_whole_prefecture_brings_no_remark():
    values = {"wind_ms": 25, "snowfall_cm": 5, "visibility_m": 80, "temperature_c": -3, "humidity_pct": 30}
    rows = [(0, values | {"terrain": terrain}) for terrain in ("land", "mountain", "sea")]
    flow = Flow()
    flow.store(
        weather.table(*rows, (0, {"wave_m": 7}), (0, {"area": "3010", "wind_ms": 9, "wave_m": 7}), area="福島県")
    )
    mild = weather.table((0, {"wind_ms": 25, "temperature_c": 20}), area="奈良県", name="nara.csv")
    flow.store(weather.criteria("奈良県", STORM + ', areas = ["北部"]'), mild)
    assert remarks(flow) == []


def test_criteria_in_the_same_archive_and_drills_bring_the_operators_no_remark():
    rules = weather.criteria("宮崎県", 'kind = "暴風警報", when = ["wind >= 20 m/s"]')
    flow = Flow()
    flow.store(weather.table(GALE, area="宮崎県", name="drill/a/weather.csv"))
    flow.store(("all.tar", tar(weather.table(GALE, area="宮崎県"), rules), NOON))
    assert remarks(flow) == []


@pytest.mark.usefixtures("embedded_runs")
def test_run_accepts_a_table_for_a_region_without_criteria_and_names_it_to_the_uploader_and_operators(tmp_path):
    output = senjo("run", save(tmp_path / "in", weather.table(GALE, area="宮崎県")), "--out", tmp_path / "out").stdout
    assert "\nin/weather.csv: 宮崎県 (450000) has no criteria" in output
    inbox = [json.loads(line) for line in (tmp_path / "out/inbox.jsonl").read_text("utf-8").splitlines()]
    [email] = [each for each in inbox if each["protocol"] == "email"]
    assert ("Operators" in email["topic"], "宮崎県" in email["message"]) == (True, True)
