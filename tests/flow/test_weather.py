"""The warnings whose criteria are data, from upload to output and against JMA's real telegrams."""

import json
import re
from datetime import datetime

import pytest
from lxml import etree

from senjo.bulletins.edition import Edition, Status
from senjo.bulletins.warning_message import write_message
from senjo.grid.seas import area_table_for
from senjo.hazards.issuance import WarningBulletin
from senjo.hazards.kinds import BY_NAME, KINDS
from senjo.numbering import Series, Stamp
from senjo.settings import Settings
from senjo.times import HOUR, JST, MINUTE
from support.scenes import bulletins, report, send
from support.weather import NOON, criteria, hourly, table, telegram


def told(messages):
    return [[(a["name"], a["kind_name"], a["status"]) for a in each["areas"]] for each in messages if "xml_key" in each]


@pytest.mark.parametrize(
    "name",
    [
        "57_storm-surge_cancellation",
        "57_storm-surge_lv2",
        "58_wind_advisory",
        "58_wind_cancellation",
        "59_wave_advisory",
        "61_thunder-fog",
    ],
)
def test_real_telegrams_titles_areas_kinds_and_statuses_follow_from_their_municipalities(reference, name):
    def outline(root):
        parts = (e for e in root.iter("{*}Title", "{*}Name", "{*}Code", "{*}Status"))
        return [e.text for e in parts if not any(etree.QName(a).localname == "Property" for a in e.iterancestors())]

    real = etree.parse(reference / f"telegrams/real/vpww{name}.xml").getroot()
    before = {}
    after = {}
    items = real.find("{*}Body")[3]
    for item in items:
        town = item.findtext("{*}Area/{*}Code")
        for kind in item.iterfind("{*}Kind"):
            is_lifted = kind.findtext("{*}Status") == "解除"
            for kinds, code in (
                (before, kind.findtext("{*}LastKind/{*}Code")),
                (after, not is_lifted and kind.findtext("{*}Code")),
            ):
                if code:
                    kinds.setdefault(KINDS[code].family, {})[town] = code
    region = area_table_for(town).region_of_municipality(town)
    series = Series.after(None, NOON, Stamp(issued_at=NOON), HOUR)
    judged = frozenset(item.findtext("{*}Area/{*}Code") for item in items)
    made = WarningBulletin(f"VPWW{name[:2]}", region, NOON, series, Stamp(issued_at=NOON), before, after, judged)
    xml = next(iter(write_message(made, Edition(Settings(publisher="気象庁"))).files.values()))
    assert outline(etree.fromstring(xml.encode())) == outline(real)


def test_time_alone_raises_and_lifts_and_a_lifted_sea_area_is_listed_once(flow):
    send(
        flow,
        table(*hourly([1, 2, 3], wind_ms=0), (0, {"wind_ms": 20}), (26, {"area": "3020", "wind_ms": 14}), area="3010"),
    )
    for minutes in range(30, 150, 30):
        flow.tick(NOON + minutes * MINUTE)
    assert told(bulletins(flow)) == [
        [("関東海域北部", "海上強風警報", "発表")],
        [("関東海域北部", "海上強風警報", "解除"), ("関東海域南部", "海上風警報", "発表")],
    ]
    send(flow, table((0, {"visibility_m": 9}), area="3020", start=NOON + 2 * HOUR))
    xmls = [flow.outputs.get(each["xml_key"]).decode() for each in bulletins(flow)]
    assert [re.findall("<Code>(..)</Code>", xml.partition("<Body")[2]) for xml in xmls] == [
        ["21"],
        ["20", "00"],
        ["20", "11"],
    ]
    assert report(flow, NOON + 2 * HOUR)["warnings"]["marine_wind"]["sea_areas"]["3010"] == "海上警報なし"


def test_a_made_up_prefectures_criteria_issue_a_warning_and_a_later_typhoon_upgrades_it(flow):
    send(flow, table((3, {"wind_ms": 9}), area="生駒市"))
    assert bulletins(flow) == []
    send(flow, criteria("奈良県", 'kind = "暴風警報", areas = ["北部"], when = ["wind >= 9 m/s"]'))
    send(flow, telegram((0, 34.69, 135.7, 0, 920, 50)))
    assert told(bulletins(flow)) == [[("生駒市", "暴風警報", "発表")], [("生駒市", "暴風特別警報", "発表")]]
    assert bulletins(flow)[1]["headline"].startswith("【非公式】【特別警報（暴風）】")


@pytest.mark.parametrize(("pair", "is_named"), [([100.5, 0], True), ([99.5, 0], False), ([150, 2], False)])
def test_a_gauges_hour_is_record_rain_too(flow, schema, pair, is_named):
    time = datetime(2026, 8, 1, 12, 10, tzinfo=JST)
    stations = {"46136": {"kjName": "平塚", "lat": [35, 20.7], "lon": [139, 18.3]}}
    observed = {"46136": {"precipitation1h": pair, "temp": [20, 0]}, "99999": {"precipitation1h": [200, 0]}}
    send(
        flow,
        *(
            (n, json.dumps(c).encode(), time)
            for n, c in (("amedastable.json", stations), ("map_20260801121000.json", observed))
        ),
    )
    headlines = [each["headline"].removeprefix("【非公式】").splitlines()[:2] for each in bulletins(flow)]
    expected = ["１２時１０分、神奈川県平塚市で記録的短時間大雨。", "平塚で１時間に１００ミリ。"]
    assert headlines == ([expected] if is_named else [])
    for each in bulletins(flow):
        schema(flow.outputs.get(each["xml_key"]))


def test_any_kind_fits_an_sms_with_its_name_and_the_mark():
    for name, key in BY_NAME.items():
        region = "5200" if KINDS[key].is_marine else "460100"
        family = KINDS[key].family
        kinds = {family: dict.fromkeys(area_table_for(region).municipalities_in(region), key)}
        series = Series.after(None, NOON, Stamp(issued_at=NOON), HOUR)
        for before, after in (({}, kinds), (kinds, {})):
            made = WarningBulletin(
                family.telegram, region, NOON, series, Stamp(issued_at=NOON), before, after, frozenset()
            )
            sms = write_message(made, Edition(Settings(), Status.TEST)).sms
            assert (len(sms) <= 70, "非公式" in sms, name in sms or "レベル" in sms) == (True, True, True), sms
