"""Tables of sites' rules, and their language."""

from datetime import timedelta

import pytest

from senjo.embedded.retention import DAYS_KEPT, Place
from senjo.errors import BadInputError
from senjo.hazards.weather.elements import ELEMENTS
from senjo.inputs.site_rule_checks import RAIN_KEPT_H
from senjo.sites.elements import FIXED_ELEMENTS, WEATHER, Source
from senjo.sites.words import conditions_ja, lasting_ja, release_ja
from senjo.store.weather.gauge_tables import KEPT_FOR
from support.door import read_file
from support.site_books import DRY_3H, rows_of, rule_of, rules_csv


@pytest.mark.parametrize(
    ("written", "meaning", "key"),
    [
        ("rain_1h>=40mm", "rain_1h >= 40 mm", "rain_1h"),
        ("時間雨量 ≧ ４０㎜/h", "rain_1h >= 40 mm", "時間雨量"),
        ("1時間雨量が40ミリを超える", "rain_1h > 40 mm", "1時間雨量"),
        ("時間雨量か\u3099 40mm以上", "rain_1h >= 40 mm", "時間雨量"),
        ("mean rain_168h >= 1200 mm", "mean rain_168h >= 1200 mm", "mean rain_168h"),
        ("流域平均24時間雨量120mm以上", "mean rain_24h >= 120 mm", "流域平均24時間雨量"),
        ("effective_rain_1.5h >= 35.5 mm", "effective_rain_1.5h >= 35.5 mm", "effective_rain_1.5h"),
        ("実効雨量（半減期６時間）110mm以上", "effective_rain_6h >= 110 mm", "実効雨量(半減期6時間)"),
        ("10分間雨量2mm以上", "rain_10min >= 2 mm", "10分間雨量"),
        ("土砂キキクルが紫以上", "landslide_risk >= 3", "土砂キキクル"),
        ("flood_risk >= red", "flood_risk >= 2", "flood_risk"),
        ("平均風速 >= 25 m/s", "wind >= 25 m/s", "平均風速"),
        ("気温−4℃以下", "temperature <= -4 °C", "気温"),
        ("water_level >= 312.45 m", "water_level >= 312.45 m", "water_level"),
        ("雷", "thunder", "雷"),
    ],
)
def test_a_condition_means_the_same_in_either_language_and_keeps_its_spelling(written, meaning, key):
    [condition] = rule_of(written).when
    assert (condition.text, condition.key) == (meaning, key)


@pytest.mark.parametrize(
    ("release", "minutes"),
    [
        ("rain_1h <= 0 mm and landslide_risk <= 1 for 3 h", [180, 180]),
        ("rain_1h <= 0 mm for 1.5h AND landslide_risk <= 1", [90, 0]),
        ("時間雨量0mm以下が3時間継続かつ土砂キキクル黄以下30分", [180, 30]),
    ],
)
def test_a_duration_is_for_the_conditions_before_it(release, minutes):
    assert [each.minutes for each in rule_of("rain_1h > 50 mm", release=release).release] == minutes


def test_what_senjo_says_of_a_rule_reads_back_as_that_rule():
    when = "continuous_rain >= 160 mm and mean effective_rain_1.5h > 40 mm and soil_index >= 200"
    rule = rule_of(when, DRY_3H, "rain_3h < 1 mm for 90 min and flood_risk <= 0")
    assert rule_of(conditions_ja(rule.when), lasting_ja(rule.rain_break), release_ja(rule.release)).id == rule.id


def test_a_rules_id_changes_with_its_meaning_and_with_nothing_else():
    when = "continuous_rain >= 160 mm and rain_1h >= 40 mm"
    first = rule_of(when, DRY_3H)
    assert rule_of("時間雨量40.0mm以上かつ連続雨量160mm以上", "rain_1h≦2mm for 180 min", label="別").id == first.id
    others = [
        rule_of(when.replace(">= 40", "> 40"), DRY_3H),
        rule_of(when.replace("160", "161"), DRY_3H),
        rule_of(f"mean {when}", DRY_3H),
        rule_of(when, DRY_3H.replace("3 h", "6 h")),
        rule_of(when, DRY_3H, DRY_3H),
        rule_of(when, DRY_3H, "manual"),
        rule_of(when, DRY_3H, level=3),
        rule_of(when, DRY_3H, source=Source.GAUGE),
    ]
    assert len({rule.id for rule in [first, *others]}) == 9


def test_a_japanese_table_from_excel_is_read():
    text = "規制基準\r\n区間,レベル,規制,条件,リセット,解除,備考\r\n"
    text += "生瀬,レベル４,通行止め,時間雨量40mm以上,－,手動,要巡回\r\n"
    [row] = read_file("規制.csv", text.encode("cp932")).content.rows
    assert (row.site, row.level, row.label, row.is_manual, row.line) == ("生瀬", 4, "通行止め", True, 3)


def test_a_break_is_dropped_from_a_row_without_continuous_rain():
    assert rule_of("rain_1h >= 30 mm", DRY_3H).rain_break is None


def test_the_weathers_elements_are_those_of_the_criteria_files():
    theirs = {name: each.unit for name, each in ELEMENTS.items()}
    assert {each.name: each.unit for each in WEATHER} == theirs
    for element in FIXED_ELEMENTS.values():
        comparison = "" if element.is_flag else f" > 3 {element.unit}"
        assert rule_of(element.japanese + comparison, DRY_3H).when[0].element == element


@pytest.mark.parametrize(
    ("row", "refusal"),
    [
        ("A,4,止,continuous_rain >= 190 mm", "no break.*rain_1h <= 2 mm for 3 h"),
        ("A,4,止,rain_1h >= 40 mm,,continuous_rain <= 0 mm", "no break"),
        ("A,4,止,rain_1h >= 40", "when.: .* not in the unit of rain_1h. Give it in mm"),
        ("A,4,止,rain_1h >= 4 cm", "not in the unit"),
        ("A,4,止,soil_index >= 200 mm", "without a unit"),
        ("A,4,止,continous_rain >= 9 mm", "Did you mean continuous_rain"),
        ("A,4,止,実効雨量 >= 90 mm", r"lacks its hours.*実効雨量\(半減期6時間\)"),
        ("A,4,止,rain_169h >= 9 mm", "1 to 168 hours"),
        ("A,4,止,effective_rain_72h >= 9 mm", "half-life of 1.5 to 24"),
        ("A,4,止,rain_1h = 40 mm", "not a condition"),
        ("A,4,止,rain_1h >= 40 mm and", "not a condition"),
        ("A,4,止,暴風警報", "can't ask for 暴風警報"),
        ("A,4,止,rain_1h >= 40 mm or rain_3h >= 90 mm", "a row of its own"),
        ("A,4,止,rain_1h >= 40 mm for 2 h", "a level is reached at once"),
        ("A,4,止,rain_1h >= 0 mm", "met in any weather"),
        ("A,4,止,landslide_risk >= 5", "not between 0 and 4"),
        ("A,4,止,soil_index >= red", "only a risk"),
        ("A,4,止,rain_1h >= 40 mm and rain_1h < 40 mm", "never hold together"),
        ("A,6,止,rain_1h >= 40 mm", "not a level"),
        (",4,止,rain_1h >= 40 mm", "it is empty.*merged cells"),
        ("A,4,止,soil_index >= 200,,,gauge", "soil_index does not come from a gauge"),
        ("A,4,止,wind >= 20 m/s,,,grid", "wind does not come from a grid"),
        ("A,4,止,wind >= 20 m/s,,flood_risk <= 1", "only from JMA's grids, and wind only from gauges"),
        ("A,4,止,continuous_rain >= 9 mm,rain_1h >= 2 mm for 3 h", "break.: .* not a spell of little rain"),
        ("A,4,止,continuous_rain >= 9 mm,soil_index <= 20", "not a spell of little rain"),
        ("A,4,止,rain_1h >= 40 mm,,rain_1h < 0 mm for 3 h", "release.: .* can never be met"),
        ("A,4,止,rain_1h >= 40 mm,,rain_1h >= 2 mm for 3 h", "release.: .* can never hold.*Turn its sign"),
        ("A,4,止,rain_1h >= 40 mm,,rain_1h <= 2 mm for 200 h", "can never see .* 48 h"),
        ("A,4,止,rain_1h >= 40 mm,,rain_168h <= 50 mm for 1450 min", "release.: .* 192 h.*at most 24 h"),
        ("A,4,止,rain_1h >= 40 mm,,mean rain_150h <= 50 mm for 43 h", "release.: .* 192 h.*at most 42 h"),
        ("A,4,止,rain_1h >= 40 mm,,effective_rain_24h <= 50 mm for 25 h", "at most 24 h, or a shorter half-life"),
        ("A,4,止,continuous_rain >= 9 mm,rain_168h <= 2 mm for 25 h", "break.: .* 192 h.*at most 24 h"),
        (
            "A,4,止,rain_1h >= 40 mm,rain_168h <= 2 mm for 20 h,continuous_rain <= 5 mm for 5 h",
            "release.: .*at most 4 h, or a shorter break",
        ),
        ("A,4,止,rain_1h >= 40 mm,,rain_1h <= 2 mm for 15 min", "steps of 10 minutes"),
        ("A,4,止,rain_1h >= 40 mm,,manual and rain_1h <= 2 mm", "alone"),
        ("A,4,止,wind >= 25 m/s,,wind >= 30 m/s", "release can never hold, since wind >= 25 m/s"),
        ("A,4,止,wind >= 25 m/s,,wind < 5 m/s\nA,4,止,wind < 9 m/s", r"never hold, since wind < 9 m/s \(line 3\)"),
    ],
)
def test_a_bad_row_is_refused_with_its_cell_and_the_way_out(row, refusal):
    with pytest.raises(BadInputError, match=f"cells? [A-G]2.*{refusal}"):
        rows_of(rules_csv(*row.split("\n")))


@pytest.mark.parametrize(
    ("row", "where"),
    [
        (",4,止,rain_1h >= 40 mm", "cell A2 (site)"),
        ("A,6,止,rain_1h >= 40 mm", "cell B2 (level)"),
        ("A,4,-,rain_1h >= 40 mm", "cell C2 (label)"),
        ("A,4,止,rain_1h >= 40 mm and rain_1h < 40 mm", "cell D2 (when)"),
        ("A,4,止,continuous_rain >= 9 mm", "cell E2 (break)"),
        ("A,4,止,continuous_rain >= 9 mm,rain_168h <= 2 mm for 25 h", "cell E2 (break)"),
        ("A,4,止,wind >= 25 m/s,,wind >= 30 m/s", "cell F2 (release)"),
        ("A,4,止,wind >= 20 m/s,,,grid", "cells D2+G2"),
    ],
)
def test_a_refusal_names_the_cells_at_fault(row, where):
    with pytest.raises(BadInputError) as refusal:
        rows_of(rules_csv(row))
    assert refusal.value.cause.startswith(f"{where}: ")


@pytest.mark.parametrize(
    "release",
    ["rain_168h <= 50 mm for 24 h", "rain_144h <= 50 mm for 48 h", "effective_rain_24h <= 50 mm for 24 h"],
)
def test_a_release_may_need_all_the_rain_that_is_kept(release):
    [row] = rows_of(rules_csv(f"A,4,止,rain_1h >= 40 mm,,{release}"))
    assert row.release[0].text == release


def test_rules_are_checked_against_the_rain_that_is_really_kept():
    assert timedelta(hours=RAIN_KEPT_H) == KEPT_FOR == timedelta(days=DAYS_KEPT[Place("work", "rain/")])


@pytest.mark.parametrize(
    ("header", "refusal"),
    [
        ("site,level,label,when,relase", "Did you mean release"),
        ("site,level,when", "no column label"),
        ("site,level,label,when,条件", "the column when twice"),
        ("site,level,label,when", "it has no rules"),
    ],
)
def test_a_bad_header_is_refused(header, refusal):
    with pytest.raises(BadInputError, match=refusal):
        rows_of(f"{header}\n")
