"""Criteria that are typed into a sheet in JMA's wording."""

import csv
import io
import random
import re
from datetime import datetime

import pytest

from senjo.errors import BadInputError
from senjo.flow.ingest import Upload, ingest
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.coast import has_coast
from senjo.grid.stations import station_towns
from senjo.hazards.causes import SpotId
from senjo.hazards.kinds import KINDS
from senjo.hazards.settings import WarningSettings
from senjo.hazards.weather.elements import Spot, minute_of
from senjo.hazards.weather.judge import Weather, judge_weather
from senjo.inputs.criteria_file import built_in_criteria, read_criteria
from senjo.inputs.criteria_sheet.template import EXAMPLES, template_rows
from senjo.times import HOUR, JST
from support.door import read_file
from support.repository import ROOT
from support.terminal import senjo
from support.weather import NOON, criteria, hourly, ingested, met, table
from support.workbooks import workbook

FUKUSHIMA = "070000"
NARA = "府県予報区,奈良県\n種類,北部,南部\n"
TYPHOON = "中心気圧930hPa以下又は最大風速50m/s以上の台風や同程度の温帯低気圧により{}と予想される場合"


def snow(plain, mountain):
    return f"平地 12時間降雪の深さ{plain}cm 山沿い 12時間降雪の深さ{mountain}cm"


def cold(once, for_days):
    summer = "夏期:最高・最低・平均気温のいずれかが平年より4~5℃以上低い日が数日以上続くとき"
    return f"{summer}\n冬期:平地:最低気温が{once}℃以下、又は{for_days}℃以下の日が数日続くとき"


def surge(level, hours=None):
    name = {4: "レベル4高潮危険警報", 5: "レベル5高潮特別警報"}[level]
    soon = f"(基準値に到達することが予想される場合に、おおむね{hours}時間前までに発表)" if hours else ""
    return f"水位(高潮予報区間に限る)又は潮位が別紙4の{name}の基準値に到達することが予想される場合{soon}"


def row(grade, name, *cells):
    return [grade, name, *cells, *[""] * (9 - len(cells))]


def by_subdivision(grade, name, *cells):
    return [grade, name, *(text for cell in cells for text in (cell, "", ""))]


# fmt: off
FUKUSHIMA_ROWS = [
    ["発表基準一覧表"],
    row("発表官署", "", "福島地方気象台"),
    row("府県予報区", "", "福島県"),
    by_subdivision("一次細分区域", "", "中通り", "浜通り", "会津"),
    row("市町村等をまとめた地域", "", *(a + b for a in ("中通り", "浜通り", "会津") for b in ("北部", "中部", "南部"))),
    row("特別警報", "レベル5高潮", surge(5)),
    row("", "暴風", TYPHOON.format("暴風が吹く")),
    row("", "暴風雪", TYPHOON.format("雪を伴う暴風が吹く")),
    row("", "波浪", TYPHOON.format("高波になる")),
    row("危険警報", "レベル4高潮", surge(4, 6)),
    row("警報", "レベル3大雨", "別紙1-1の基準値"),
    row("", "レベル3高潮", surge(4, 12)),
    by_subdivision("", "暴風(平均風速)", "18m/s ^{*1}", "陸上 18m/s、海上 20m/s", "18m/s"),
    by_subdivision("", "暴風雪(平均風速)", "18m/s*1 雪を伴う", "陸上 18m/s 雪を伴う、海上 20m/s 雪を伴う",
                   "18m/s 雪を伴う"),
    row("", "大雪", snow(25, 35), "", snow(30, 35), snow(25, 30), "", snow(20, 30), snow(40, 50), "",
        "12時間降雪の深さ55cm *2"),
    row("", "波浪(有義波高)", "6.0m"),
    row("注意報", "レベル2高潮", surge(4, 18)),
    by_subdivision("", "強風(平均風速)", "12m/s ※３", "陸上 12m/s、海上 15m/s", "12m/s"),
    by_subdivision("", "風雪(平均風速)", "12m/s *3 雪を伴う", "陸上 12m/s 雪を伴う、海上 15m/s 雪を伴う",
                   "12m/s 雪を伴う"),
    row("", "大雪", snow(10, 20), "", "", "", "", "", snow(20, 25), snow(20, 30), "12時間降雪の深さ30cm *4"),
    row("", "波浪(有義波高)", "3.0m"),
    row("", "雷", "落雷等により被害が予想される場合"),
    row("", "融雪", "融雪により被害が予想される場合"),
    by_subdivision("", "濃霧(視程)", "100m", "陸上 100m、海上 500m", "100m"),
    row("警報", "乾燥", "①最小湿度40%、実効湿度60%で風速8m/s以上 ②最小湿度30%、実効湿度60%"),
    row("", "なだれ", "①24時間降雪の深さが40cm以上 ②積雪50cm以上で日平均気温3℃以上の日が継続"),
    row("", "低温", cold(-8, -5), "", cold(-10, -7), cold(-8, -5), "", "", cold(-12, -9)),
    row("", "霜", "早霜、晩霜期におおむね最低気温2℃以下(早霜期は農作物の生育を考慮し実施する)"),
    row("着氷・着雪", "大雪注意報の条件下で気温が-2℃より高い場合"),
    ["*1 白河特別地域気象観測所の観測値は20m/sを目安とする。"],
    ["*2 桧枝岐(アメダス)の観測値は60cmを目安とする。"],
    ["*3 白河特別地域気象観測所の観測値は14m/sを目安とする。"],
    ["*4", "桧枝岐(アメダス)の観測値は40cmを目安とする。"],
]
# fmt: on


def as_text(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def read(text, encoding="utf-8"):
    return read_file("基準.csv", text.encode(encoding)).content


def conditions(text):
    return [(rule.terrain, *(each.text for each in rule.when)) for rule in read(NARA + text).rules]


def random_spot(chance, spot_id, now):
    """Steady weather for three days each way, with figures on and around the thresholds."""
    values = {
        "wind": chance.randint(6, 21),
        "snowfall": chance.choice([0, chance.randint(5, 65) / 12]),
        "snow_depth": chance.randint(48, 52),
        "wave": chance.choice([2.9, 3, 5.9, 6]),
        "tide": chance.choice([0, 1, 2]),
        "visibility": chance.choice([100, 101, 500, 501]),
        "humidity": chance.choice([30, 31, 40, 41]),
        "effective_humidity": chance.choice([60, 61]),
        "temperature": chance.randint(-13, 4),
        "normal_mean": chance.randint(-4, 4),
        "thunder": chance.randint(0, 1),
        "snowmelt": chance.randint(0, 1),
    }
    times = range(now - 72 * 60, now + 72 * 60, 60)
    readings = {element: dict.fromkeys(times, value) for element, value in values.items()}
    # The tide comes at one hour, since that decides its level.
    readings["tide"] = {now: 0, now + 60 * chance.randint(1, 20): values["tide"]}
    return Spot(spot_id, readings)


def test_fukushimas_sheet_gives_the_built_in_files_warnings_on_random_weather():
    sheet = read(as_text(FUKUSHIMA_ROWS))
    built_in = built_in_criteria()[FUKUSHIMA]
    chance = random.Random(14)
    stations = {station_towns()[number]: number for number in ("36667", "36716")}
    towns = built_in_areas().municipalities_in(FUKUSHIMA)
    tides = {town: {"tide_level_4_m": 1, "tide_level_5_m": 2} for town in towns}
    seen = set()
    for month in (1, 1, 2, 4, 7, 12):
        time = datetime(2026, month, 15, tzinfo=JST)
        spots = {}
        for town in towns:
            terrain = chance.choice(["plain", "mountain", "sea"] if has_coast(town) else ["plain", "mountain"])
            spot_id = SpotId("plain", stations[town]) if town in stations else SpotId(terrain)
            spot = random_spot(chance, spot_id, minute_of(time))
            if not has_coast(town):
                del spot.readings["wave"]
            spots[town] = [spot]
        results = []
        for each in (sheet, built_in):
            found = judge_weather(time, Weather(spots, tides), {FUKUSHIMA: each}, built_in_map(), WarningSettings())
            results.append({(family, town): found[family][town].kind for family in found for town in found[family]})
        assert results[0] == results[1]
        seen |= set(results[0].values())
    assert seen - {None} == {rule.kind for rule in built_in.rules}
    assert sheet.typhoon_upgrades == built_in.typhoon_upgrades
    assert [(each.pressure_hpa, each.wind_ms, each.areas) for each in sheet.typhoon_strengths] == [(930, 50, ())]


def test_footnotes_give_the_built_in_files_rules_of_stations():
    def of_stations(each):
        return {(rule.kind, rule.station, rule.when) for rule in each.rules if rule.station}

    assert of_stations(read(as_text(FUKUSHIMA_ROWS))) == of_stations(built_in_criteria()[FUKUSHIMA])


def test_a_sheet_gives_the_rules_of_a_toml_file():
    toml = criteria(
        "奈良県", 'kind = "大雪警報", areas = ["南部"], terrain = "plain", when = ["snowfall_12h >= 15 cm"]'
    )
    [expected] = read_criteria(toml[1]).rules
    [rule] = read(NARA + "大雪警報,－,平地　１２時間降雪の深さ１５㎝").rules
    assert rule == expected.model_copy(update={"source": "大雪警報"})


@pytest.mark.parametrize(("encoding", "delimiter"), [("cp932", ","), ("utf-16", "\t"), ("utf-8-sig", ";")])
def test_any_way_of_saving_gives_the_same_criteria(encoding, delimiter):
    assert read(as_text(FUKUSHIMA_ROWS, delimiter=delimiter), encoding) == read(as_text(FUKUSHIMA_ROWS))


def test_a_workbook_with_merged_cells_reads_back_as_its_csv_does(tmp_path):
    merged = ["A3:B3", "C3:K3", "C4:E4", "F4:H4", "A6:A9", "C7:K7", "C13:E13", "F13:H13"]
    (tmp_path / "a.xlsx").write_bytes(workbook({"福島": FUKUSHIMA_ROWS}, merged=merged))
    (tmp_path / "a.csv").write_text(as_text(FUKUSHIMA_ROWS), "utf-8")
    lines = [senjo("criteria", "check", tmp_path / name).stdout.splitlines()[1:] for name in ("a.xlsx", "a.csv")]
    assert lines[0] == lines[1]
    assert "  浜通り 海上: 平均風速 20m/s以上" in lines[0]
    assert "  アメダス 桧枝岐 36716: 12時間降雪の深さ 60cm以上" in lines[0]


@pytest.mark.parametrize(
    ("area", "wind_ms", "kinds"), [("奈良市", 20, 0), ("奈良市", 25, 1), ("天理市", 20, 1), ("十津川村", 50, 0)]
)
def test_an_uploaded_sheet_is_judged_and_a_smaller_column_is_an_exception(area, wind_ms, kinds):
    sheet = "a.csv", "府県予報区,奈良県\n種類,北部,奈良市,南部\n暴風警報,20m/s,25m/s,-".encode(), NOON - HOUR
    assert met(sheet, table((0, {"wind_ms": wind_ms}), area=area)) == ({"暴風警報"} if kinds else set())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("雷注意報,落雷等により被害か\u3099予想される場合", [(None, "thunder")]),
        ("ﾚﾍﾞﾙ5高潮特別警報,2.5m", [(None, "tide >= 2.5 m")]),
        ("暴風警報,20m/s,,,,", [(None, "wind >= 20 m/s")]),
        ("暴風警報,━,20m/s\n強風注意報,／", [(None, "wind >= 20 m/s")]),
        ("低温注意報,最低気温ー5℃以下", [("land", "temperature <= -5 °C")]),
        ("低温注意報,最低気温氷点下5度以下", [("land", "temperature <= -5 °C")]),
        ("乾燥注意報,最小湿度30% 実効湿度60%", [("land", "humidity <= 30 %", "effective_humidity <= 60 %")]),
        ("暴風雪警報,20㎧", [(None, "wind >= 20 m/s", "snowfall > 0 cm")]),
        ("大雪警報(24時間降雪の深さ),山地 40cm", [("mountain", "snowfall_24h >= 40 cm")]),
        ('濃霧,"1,000m"', [(None, "visibility <= 1,000 m")]),
        ("着雪注意報,気温−2℃〜2℃", [("land", "temperature >= -2 °C", "temperature <= 2 °C")]),
        ("低温注意報,最低気温-4度以下の日が2日以上継続", [("land", "daily_min_temperature <= -4 °C for 2 days")]),
        (
            "なだれ注意報,①山沿い 積雪50cm以上 ②24時間降雪の深さ30cm以上",
            [("mountain", "snow_depth >= 50 cm"), ("land", "snowfall_24h >= 30 cm")],
        ),
        (
            "なだれ注意報,山沿い ①積雪50cm以上 ②24時間降雪の深さ30cm以上",
            [("mountain", "snow_depth >= 50 cm"), ("mountain", "snowfall_24h >= 30 cm")],
        ),
    ],
)
def test_wordings(text, expected):
    assert conditions(text) == expected


@pytest.mark.parametrize(("hours", "cm", "kinds"), [(6, 5, {"大雪警報"}), (7, 4.9, set()), (10, 4, {"大雪警報"})])
def test_either_of_two_sums_of_snow_is_enough(hours, cm, kinds):
    sheet = "a.csv", f"{NARA}大雪警報,6時間降雪の深さ30cm あるいは12時間降雪の深さ40cm".encode(), NOON - HOUR
    assert met(sheet, table(*hourly(range(hours), snowfall_cm=cm), area="奈良市")) == kinds


def test_the_uploader_is_told_what_a_sheet_leaves_unjudged():
    flow = ingested()
    flow.inputs.put("a.csv", "府県予報区,奈良県\n種類,北部\n暴風警報,20m/s\n大雪警報,".encode())
    kinds, empty_row, area = (
        each.text for each in ingest(Upload(key="a.csv", uploaded_at=NOON), flow.at(NOON)).remarks
    )
    assert "強風注意報" in kinds
    assert "暴風警報" not in kinds
    assert "波浪" not in kinds
    assert empty_row.startswith("a.csv: A4 大雪警報: 空欄")
    assert area == "a.csv: 南部: 列がないので判定しません"


def test_months_may_run_over_the_new_year():
    assert read(NARA + "低温注意報,11月～2月:最低気温-5℃以下").rules[0].months == (11, 12, 1, 2)


def test_record_rain_and_the_older_wording_of_typhoons():
    typhoon = "伊勢湾台風級（指標：中心気圧 930hpa以下、風速 50m/s 以上）の台風や同程度の温帯低気圧が来襲する場合"
    rows = f"記録的短時間大雨情報,１時間雨量が 100mm以上\n高潮特別警報,{typhoon}\n波浪特別警報,-"
    found = read(f"府県予報区,神奈川県\n{rows}")
    assert (found.record_rain_mm, found.typhoon_upgrades) == (100, ("wind_warning", "surge_warning"))


def test_whatever_gives_no_rule_is_named():
    rows = "暴風警報,20m/s *1\n大雨警報,別紙1-1の基準値\n洪水警報,-\n大雪警報,\n海上風警報,風力階級７に相当"
    notes = read(f"府県予報区,奈良県\n種類,北部\n{rows}").notes
    named = ["B3 20m/s *1", "A4 大雨警報", "A5 洪水警報", "A6 大雪警報", "A7 海上風警報", "南部"]
    assert [note.partition(":")[0] for note in notes] == named


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("暴風警報,20m/s,22m/s程度", "cell C3: '程度' is not understood"),
        ("暴風警報,20,", "cell B3: '20' has no unit"),
        ("暴風警報,40kt,", "cell B3: '40kt' is not understood"),
        ("暴風警報,2 0m/s,", "cell B3: '2 0m/s' is not understood"),
        ("暴風警報,20cm,", "cell B3: 'wind >= 20 cm' is not in the unit"),
        ("暴風警報,20m/s以下,", "cell B3: 'wind <= 20 m/s' is met on the safe side"),
        ("暴風警報,20m/s 25m/s,", "cell B3: it gives one element twice"),
        ("暴風警報,20m/s、山沿い 25m/s,", "cell B3: it gives two criteria for the same terrain"),
        ("暴風警報,20m/s 陸上,", "cell B3: 陸上 has no criterion after it"),
        ("暴風警報,陸上・海上 20m/s,", "cell B3: 陸上 has no criterion after it"),
        ("暴風警報,海上 20m/s,", "cell B3: none of its areas has a coast"),
        ("暴風警報,20m/s 雪を伴う,", "cell B3: 暴風警報 has no 雪を伴う"),
        ("暴風警報,積雪20cm以上,", "cell B3: this is no criterion of 暴風警報"),
        ("暴風警報,,20m/s", "cell B3: it is empty"),
        ("暴風警報,平地 20m/s,山沿い 25m/s,", "cell D3: this row has 4 cells"),
        ("暴風警報,20m/s,\n暴風警報,25m/s,", "cell A4: 暴風警報 has a row already, at A3"),
        ("暴風警報,20m/s,\n,25m/s,", "cell B4: its row names no warning"),
        ("暴風警報,20m/s,\n海上,25m/s,", "cell A4: 海上 is not a kind"),
        (
            "暴風警報,20m/s,10m/s\n強風注意報,陸上 12m/s,",
            "cell C3 (暴風警報) is easier to meet than cell B4 (強風注意報)",
        ),
        ("強風警報,20m/s,", "cell A3: 強風警報 is not a kind"),
        ("高潮警報,2.0m,", "cell A3: 高潮警報 has no level"),
        ("大雪,12時間降雪の深さ5cm,", "cell A3: 大雪 could be"),
        ("大雪警報,15cm,", "cell B3: it does not say what 15cm measures"),
        ("大雪警報,3時間降雪の深さ15cm,", "over 1, 6, 12 or 24 hours"),
        ('なだれ注意報,"24時間降雪の深さ30cm以上\n積雪50cm以上で、日平均気温5℃以上",', "must hold, or any one"),
        ("大雪警報,12時間降雪の深さ30cm、24時間降雪の深さ50cm,", "cell B3: it does not say whether all"),
        ("暴風警報,陸上 20m/s 東京湾 25m/s,", "one sea for each municipality"),
        ("波浪警報,外海 6.0m 内海 3.0m,", "one sea for each municipality"),
        ("なだれ注意報,積雪50cm以上で 山沿い 24時間降雪の深さ30cm以上,", "what stands before 山沿い must hold too"),
        ("暴風警報,琵琶湖 20m/s,", "does not judge lakes"),
        ("着雪注意報,著しい着氷（雪）が予想される場合,", "needs a figure"),
        ("霜注意報,4月1日～5月31日 最低気温4℃以下,", "Give whole months"),
        ("低温注意報,冬期 最低気温 平地-5℃以下,", "in that order"),
        ("大雨警報,1時間雨量50mm,", "cell B3: senjo does not judge this warning by a sheet"),
        ("乾燥注意報,最小湿度40%で風速8m/s,", "風速8m/s needs 以上 or 以下"),
        ("乾燥注意報,実効湿度60%で最小湿度30%又は風速8m/s以上,", "how far 又は reaches"),
        ("低温注意報,平地 夏期 気温9℃以下 冬期 気温-5℃以下,", "may or may not be for the terrain"),
        ("着雪注意報,大雪注意報の条件下で気温が-2℃より高い場合,", "cell B3 (着雪注意報): 大雪注意報 has no rule here"),
        ("記録的短時間大雨情報,100mm,120mm", "cell C3: record rain has two thresholds"),
        (f"レベル5高潮特別警報,{surge(4)},", "cell B3: レベル５高潮特別警報 does not go by"),
        (f"暴風特別警報,{TYPHOON.format('暴風が吹く')},-", "cell C3: a typhoon upgrades a warning in all of a region"),
        ("暴風警報,20m/s *1,\n*1 大字陀の観測値は22m/s", "cell A4: the areas with this mark have no AMeDAS station"),
        ("暴風警報,20m/s,\n*1 大宇陀の観測値は22m/s", "cell A4: no criterion has the mark *1"),
        ("暴風警報,20m/s *1,\n*1 山頂を除く", "cell A4: '山頂を除く' is not understood"),
        ("暴風警報,,", "this sheet gives no criterion"),
    ],
)
def test_a_cell_that_is_not_understood_is_refused_by_its_address(text, cause):
    with pytest.raises(BadInputError, match=re.escape(cause)):
        read(NARA + text)


@pytest.mark.parametrize(
    ("headings", "cause"),
    [
        ("種類,北部,南部", "does not name one region"),
        ("府県予報区,奈良県,京都府\n種類,北部,南部", "cell C1: 京都府 stands beside the region"),
        ("府県予報区,奈良市\n種類,北部,南部", "cell B1: 奈良市 is not a forecast region"),
        ("府県予報区,奈良県\n種類,北部,会津", "cell C2: there is no area 会津"),
        ("府県予報区,奈良県\n種類,北部,南部,北部", "cell D2: other columns already cover all of 北部"),
        ("府県予報区,奈良県\n種類,北部,", "cell C3: its column has no area"),
        ("大雪警報,-\n府県予報区,奈良県\n種類,北部,南部", "cell A1: 大雪警報 is above the headings"),
    ],
)
def test_wrong_headings_are_refused(headings, cause):
    with pytest.raises(BadInputError, match=re.escape(cause)):
        read(f"{headings}\n暴風警報,20m/s,25m/s")


def test_every_regions_template_covers_it_once_it_is_filled_in():
    for region in built_in_areas()[AreaLevel.REGION]:
        rows = [["暴風警報", "20m/s"] if each[:1] == ["暴風警報"] else each for each in template_rows(region)]
        found = read(as_text(rows))
        assert (found.region, [rule.areas for rule in found.rules]) == (region, [()])


def test_the_templates_examples_are_understood():
    found = read(as_text([["府県予報区", "福島県"], *EXAMPLES.items()]))
    assert {KINDS[rule.kind].name for rule in found.rules} == set(EXAMPLES) - {"記録的短時間大雨情報"}


def test_the_command_writes_a_template_and_never_over_a_file(tmp_path):
    path = tmp_path / "nara.csv"
    senjo("criteria", "template", "奈良県", "--out", path)
    assert path.read_bytes() == senjo("criteria", "template", "奈良県").stdout_bytes
    assert path.read_bytes().startswith("府県予報区,奈良県\r\n種類,北西部,北東部,五條・北部吉野,".encode("utf-8-sig"))
    assert "exists" in senjo("criteria", "template", "奈良県", "--out", path, status=2).stderr
    assert "gives no criterion" in senjo("criteria", "check", path, status=1).stderr


def test_the_examples_are_valid():
    docs = (ROOT / "docs/criteria.md").read_text("utf-8")
    assert len(read(re.search(r"(?s)```csv\n(.*?)```", docs)[1]).rules) == 5
    assert "南部: 平均風速 22m/s以上" in senjo("criteria", "check", ROOT / "examples/criteria/nara.csv").stdout
