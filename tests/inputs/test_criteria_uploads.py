"""Criteria files that are wrong, or that would warn falsely or stay silent."""

import re

import numpy as np
import pytest

from senjo import products
from senjo.errors import BadInputError
from senjo.grid.mesh import Window
from senjo.hazards.weather.elements import ELEMENTS
from senjo.inputs.criteria_file import BUILT_IN, read_criteria
from senjo.inputs.weather_columns import COLUMNS
from support.repository import ROOT
from support.scenes import grid_file
from support.terminal import senjo
from support.weather import NOON, assessed, criteria, met, table


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ('kind = "暴風けいほう", when = ["wind >= 1 m/s"]', "rule 1 (暴風けいほう): 暴風けいほう is not a kind"),
        ('kind = "レベル３大雨警報", when = ["wind >= 1 m/s"]', "is not a kind that rules can give"),
        ('kind = "暴風警報", when = ["wnd >= 1 m/s"]', "Did you mean wind?"),
        ('kind = "暴風警報", when = ["wind >= 35 kt"]', "Give it in m/s"),
        ('kind = "暴風警報", when = ["wind >= 35"]', "write the unit"),
        ('kind = "暴風警報", when = ["wind = 1 m/s"]', "is not a condition"),
        ('kind = "暴風警報", when = ["wind >= tide_level_4_m"]', "not a local threshold in m/s"),
        ('kind = "暴風警報", when = ["wind >= 1 m/s for 2 days"]', "can't last for days"),
        ('kind = "暴風警報", when = ["暴風警報"]', "itself rests on a kind"),
        ('kind = "暴風警報", when = []', "rules 1 when: list should have at least 1"),
        ('kind = "暴風警報", when = ["thunder"], area = "北部"', "rules 1 area: extra inputs"),
        ('kind = "暴風警報", when = ["thunder"], areas = ["いわき市"]', "no area いわき市 in region 290000"),
        ('kind = "海上風警報", when = ["thunder"]', "sea areas belong to no region"),
        ('kind = "暴風警報", when = ["wind ≧ 1 m/s"], station = "64036", terrain = "sea"', "would never apply"),
        ("kind = 暴風警報", "not TOML"),
    ],
)
def test_bad_criteria_name_their_rule_and_cause(rule, cause):
    with pytest.raises(BadInputError, match=re.escape(cause)):
        read_criteria(criteria("奈良県", rule)[1])


def test_what_an_uploaded_file_leaves_out_stays_as_it_is_built_in():
    kanagawa = criteria("神奈川県", 'kind = "暴風警報", when = ["wind >= 25 m/s"]')
    heavy = grid_file(products.RAIN, NOON, {0: np.full((1, 1), 100.0)}, window=Window(1519, 1707, 1, 1))
    assert assessed(kanagawa, heavy, job="record_rain")["record_rain"].meeting == ["1420300"]
    assert met(criteria("福島県", more="record_rain_mm = 100"), table((0, {"wind_ms": 18}))) == {"暴風警報"}


def test_the_command_shows_and_checks_criteria(tmp_path):
    assert "55cm以上" in senjo("criteria", "show", "福島県").stdout
    assert "100 mm以上" in senjo("criteria", "show", "140000").stdout
    assert "海上台風警報" in senjo("criteria", "show", "nationwide").stdout
    assert "has no built-in criteria" in senjo("criteria", "show", "奈良県", status=2).stderr
    assert "is valid: 福島県" in senjo("criteria", "check", BUILT_IN / "fukushima.toml").stdout
    (tmp_path / "a.toml").write_bytes(criteria("札幌市")[1])
    assert "a.toml: 札幌市 is not a forecast region" in senjo("criteria", "check", tmp_path / "a.toml", status=1).stderr


def test_the_docs_give_every_column_and_element_and_their_example_is_valid():
    docs = (ROOT / "docs/criteria.md").read_text("utf-8")
    assert [name for name in (*COLUMNS, *ELEMENTS) if f"`{name}`" not in docs] == []
    assert read_criteria(re.search(r"(?s)```toml\n(.*?)```", docs)[1].encode()).rules


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (
            ['kind = "暴風警報", when = ["wind <= 20 m/s"]'],
            "rule 1 (暴風警報): 'wind <= 20 m/s' is met on the safe side",
        ),
        (['kind = "濃霧注意報", when = ["visibility >= 100 m"]'], "Write <= or <"),
        (['kind = "霜注意報", when = ["temperature > 2 °C"]'], "Write <= or <"),
        (['kind = "強風注意報", station = "99999", when = ["wind >= 12 m/s"]'], "there is no AMeDAS station 99999"),
        (['kind = "強風注意報", station = "46106", when = ["wind >= 12 m/s"]'], "46106 is in 神奈川県横浜市南部"),
        (['kind = "強風注意報", station = "36667", areas = ["会津"], when = ["wind >= 12 m/s"]'], "福島県白河市"),
        (
            ['kind = "強風注意報", terrain = "sea", areas = ["会津"], when = ["wind >= 12 m/s"]'],
            "none of its areas has a coast",
        ),
        (['kind = "濃霧注意報", when = ["visibility <= 10³ m"]'], "'10³' is not a number"),
        (['kind = "濃霧注意報", when = ["visibility <= 1.000 m"]'], "could mark thousands or decimals"),
        (['kind = "乾燥注意報", when = ["humidity <= 0.4 %"]'], "looks like a fraction"),
        (['kind = "暴風警報", when = ["wind >= 2,0 m/s"]'], "the comma in '2,0' may be a slip"),
        (['kind = "暴風警報", when = ["wind >= 25 m/s", "wind <= 20 m/s"]'], "can't both hold"),
        (['kind = "暴風警報", when = ["wind >= 20 m/s", "wind < 20 m/s"]'], "can't both hold"),
        (['kind = "暴風警報", when = ["wind >= 0 m/s"]'], "is met in any weather"),
        (['kind = "波浪警報", when = ["wave > 0 m"]'], "is met in any weather"),
        (['kind = "大雪警報", when = ["snowfall_12h >= 0 cm"]'], "is met in any weather"),
        (['kind = "乾燥注意報", when = ["humidity <= 100 %"]'], "is met in any weather"),
        (['kind = "濃霧注意報", when = ["visibility < 0 m"]'], "can never be met"),
        (['kind = "波浪警報", when = ["wave >= 600 m"]'], "'600' is not between 0 and 40"),
        (
            ['kind = "暴風警報", when = ["wind >= 12 m/s"]', 'kind = "強風注意報", when = ["wind >= 20 m/s"]'],
            "rule 1 (暴風警報) is easier to meet than rule 2 (強風注意報)",
        ),
    ],
)
def test_criteria_that_would_mislead_are_refused(rules, cause):
    with pytest.raises(BadInputError, match=re.escape(cause)):
        read_criteria(criteria("福島県", *rules)[1])


@pytest.mark.parametrize(
    "rule",
    [
        'kind = "強風注意報", when = ["wind >= 12 m/s", "wind < 18 m/s"]',
        'kind = "霜注意報", when = ["temperature ≦ ２ ℃", "wind <= 3 m/s"]',
    ],
)
def test_a_condition_that_narrows_a_rule_may_point_either_way(rule):
    assert read_criteria(criteria("福島県", rule)[1]).rules
