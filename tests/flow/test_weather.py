"""The warnings whose criteria are data, through the real stack and against JMA's real telegrams."""

import json
import re
from datetime import datetime

import pytest
from lxml import etree

from senjo.bulletins.edition import Edition
from senjo.bulletins.warning_message import write_message
from senjo.grid.seas import areas_with
from senjo.hazards.issuance import WarningBulletin
from senjo.hazards.kinds import BY_NAME, KINDS
from senjo.numbering import Series, Stamp
from senjo.settings import Settings
from senjo.times import HOUR, JST, MINUTE
from support.scenes import bulletins, report, send
from support.terminal import save, senjo, webhooks
from support.weather import NOON, criteria, hourly, table, telegram


def told(messages):
    return [[(a["name"], a["kind_name"], a["status"]) for a in each["areas"]] for each in messages if "xml_key" in each]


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
        table((0, values), (0, {"area": "3010", "wind_ms": 25}), (0, {"area": "関東海域", "visibility_m": 50})),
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
        schema(xml := stack.bucket("OutputBucket").get(message["xml_key"]))
        real = set().union(*(tags(p.read_bytes()) for p in reference.rglob("*.xml") if name in p.name.upper()))
        assert tags(xml) - real == {"Report/Body/Notice"}
        assert all(len(each.message) <= 70 for each in stack.inbox if each.protocol == "sms")
    assert sent["VPWW61"]["title"] == "福島県雷・濃霧注意報"
    assert "融雪、乾燥" in str(sent["VPWW61"]["notices"])
    assert sent["VPCU51"]["headline"] == "【非公式】関東海域北部：海上暴風警報。関東海域：海上濃霧警報。"
    assert sent["VPCU51"]["area_codes"] == ["3000", "3010", "3020"]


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

    real, before, after = etree.parse(reference / f"telegrams/real/vpww{name}.xml").getroot(), {}, {}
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
    region, series = (
        areas_with(town).region_of_municipality(town),
        Series.after(None, NOON, Stamp(issued_at=NOON), HOUR),
    )
    judged = frozenset(item.findtext("{*}Area/{*}Code") for item in items)
    made = WarningBulletin(f"VPWW{name[:2]}", region, NOON, series, Stamp(issued_at=NOON), before, after, judged)
    xml = next(iter(write_message(made, Edition(Settings(publisher="気象庁"))).files.values()))
    assert outline(etree.fromstring(xml.encode())) == outline(real)


def test_time_alone_raises_and_lifts_and_a_lifted_sea_area_is_listed_once(stack):
    send(
        stack,
        table(*hourly([1, 2, 3], wind_ms=0), (0, {"wind_ms": 20}), (26, {"area": "3020", "wind_ms": 14}), area="3010"),
    )
    for minutes in range(30, 150, 30):
        stack.tick(NOON + minutes * MINUTE)
    assert told(bulletins(stack)) == [
        [("関東海域北部", "海上強風警報", "発表")],
        [("関東海域北部", "海上強風警報", "解除"), ("関東海域南部", "海上風警報", "発表")],
    ]
    send(stack, table((0, {"visibility_m": 9}), area="3020", start=NOON + 2 * HOUR))
    xmls = [stack.bucket("OutputBucket").get(each["xml_key"]).decode() for each in bulletins(stack)]
    assert [re.findall("<Code>(..)</Code>", xml.partition("<Body")[2]) for xml in xmls] == [
        ["21"],
        ["20", "00"],
        ["20", "11"],
    ]
    assert report(stack, NOON + 2 * HOUR)["warnings"]["marine_wind"]["sea_areas"]["3010"] == "海上警報なし"


def test_a_made_up_prefectures_criteria_issue_a_warning_and_a_later_typhoon_upgrades_it(stack):
    send(stack, table((3, {"wind_ms": 9}), area="生駒市"))
    assert bulletins(stack) == []
    send(stack, criteria("奈良県", 'kind = "暴風警報", areas = ["北部"], when = ["wind >= 9 m/s"]'))
    send(stack, telegram((0, 34.69, 135.7, 0, 920, 50)))
    assert told(bulletins(stack)) == [[("生駒市", "暴風警報", "発表")], [("生駒市", "暴風特別警報", "発表")]]
    assert bulletins(stack)[1]["headline"].startswith("【非公式】【特別警報（暴風）】")


def test_run_takes_each_table_at_its_earliest_time_and_lifts_after_an_hour(tmp_path):
    files = (
        table((0, {"wind_ms": 18}), name="z.csv"),
        table(*hourly([0, 1], wind_ms=0), start=NOON + HOUR, name="b.csv"),
    )
    last = table((0, {"wind_ms": 0}), start=NOON + 3 * HOUR, name="a.csv")
    output = senjo("run", save(tmp_path / "in", *files, last), "--out", tmp_path / "out").stdout
    assert [(each["issued_at"], each["areas"][0]["status"]) for each in webhooks(tmp_path / "out")] == [
        ("2026-08-01T03:00:00Z", "発表"),
        ("2026-08-01T05:00:00Z", "解除"),
    ]
    assert "1 of 1,805 municipalities judged" in output


def test_the_real_amedas_map_runs_and_a_station_without_a_snow_sensor_is_unknown(reference, tmp_path):
    senjo("run", reference / "amedas", "--out", tmp_path)
    warnings = json.loads((tmp_path / "cycles/202102240600.json").read_bytes())["warnings"]

    def is_judged(kind, town):
        return not set(areas_with(town).with_parents([town])) & set(warnings[kind]["not_judged"])

    observed = json.loads((reference / "amedas/map_20210224150000.json").read_bytes())
    assert (observed["36151"]["snow12h"], observed["36716"]["snow12h"]) == ([0, None], [1, 0])
    # The stations of 相馬市 and 檜枝岐村.
    assert [is_judged(kind, town) for town in ("0720900", "0736400") for kind in ("wind_warning", "snow_warning")] == [
        True,
        False,
        True,
        True,
    ]
    assert is_judged("record_rain", "1420300")
    assert webhooks(tmp_path) == []


@pytest.mark.parametrize(("pair", "is_named"), [([100.5, 0], True), ([99.5, 0], False), ([150, 2], False)])
def test_a_gauges_hour_is_record_rain_too(stack, schema, pair, is_named):
    time = datetime(2026, 8, 1, 12, 10, tzinfo=JST)
    stations = {"46136": {"kjName": "平塚", "lat": [35, 20.7], "lon": [139, 18.3]}}
    observed = {"46136": {"precipitation1h": pair, "temp": [20, 0]}, "99999": {"precipitation1h": [200, 0]}}
    send(
        stack,
        *(
            (n, json.dumps(c).encode(), time)
            for n, c in (("amedastable.json", stations), ("map_20260801121000.json", observed))
        ),
    )
    assert [each["headline"].removeprefix("【非公式】").splitlines()[:2] for each in bulletins(stack)] == [
        ["１２時１０分、神奈川県平塚市で記録的短時間大雨。", "平塚で１時間に１００ミリ。"]
    ] * is_named
    for each in bulletins(stack):
        schema(stack.bucket("OutputBucket").get(each["xml_key"]))


def test_any_kind_fits_an_sms_with_its_name_and_the_mark():
    for name, key in BY_NAME.items():
        region, family = ("5200" if key[0] == "M" else "460100"), KINDS[key].family
        kinds = {family: dict.fromkeys(areas_with(region).municipalities_in(region), key)}
        series = Series.after(None, NOON, Stamp(issued_at=NOON), HOUR)
        for before, after in (({}, kinds), (kinds, {})):
            made = WarningBulletin(
                family.telegram, region, NOON, series, Stamp(issued_at=NOON), before, after, frozenset()
            )
            sms = write_message(made, Edition(Settings(), "test")).sms
            assert (len(sms) <= 70, "非公式" in sms, name in sms or "レベル" in sms) == (True, True, True), sms
