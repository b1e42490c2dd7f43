"""The warning telegrams, against JMA's real ones."""

import json
import re
from datetime import datetime
from itertools import product

import pytest
from lxml import etree

from senjo.bulletins.warning_message import write_message
from senjo.bulletins.warning_notices import MODELLED
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.place_names import name_in_telegrams
from senjo.hazards.issuance import Unconfirmed, WarningBulletin
from senjo.hazards.kinds import KINDS, Family
from senjo.numbering import Series, Stamp
from senjo.times import HOUR, MINUTE
from support.ladder import NEIGHBOUR, TOWN
from support.messages import xml_of
from support.rainband_bulletins import DRILL, JMA, OURS
from support.scenes import T

AREAS = built_in_areas()


def bulletin(before, after, family=Family.RAIN, issued_at=T + 7 * MINUTE, **options):
    """`before` and `after` give each municipality's level."""
    region = AREAS.region_of_municipality(next(iter(before | after)))
    kinds = [{family: {area: family.key_at(level) for area, level in levels.items()}} for levels in (before, after)]
    options.setdefault("judged", frozenset(AREAS.municipalities_in(region)))
    series = Series.after(None, T, Stamp(issued_at=issued_at), HOUR)
    return WarningBulletin(family.telegram, region, T, series, Stamp(issued_at=issued_at), *kinds, **options)


def text(element, path):
    return element.findtext("/".join(f"{{*}}{tag}" for tag in path.split("/")))


@pytest.mark.parametrize(
    "name",
    [
        "VPWW55_fukui_20260830T0651_L5",
        "VPWW55_fukui_20260830T1140_downgrade",
        "VPWW55_fukui_20260830T2004_release",
        "vpww55_heavy-rain_lv2",
        "vpww56_landslide_lv2",
    ],
)
def test_real_warning_telegrams_follow_byte_for_byte_from_their_municipalities_levels(reference, name):
    real = (reference / f"telegrams/real/{name}.xml").read_bytes()
    # senjo does not know which of a prefecture's departments shares in a landslide warning.
    real = re.sub(rb"(?s)<OfficeInfo>.*</OfficeInfo>\n", b"", real)
    root, before, after = etree.fromstring(real), {}, {}
    for item in root.find("{*}Body")[-1]:
        if last := text(item, "Kind/LastKind/Code"):
            before[text(item, "Area/Code")] = KINDS[last].level
        if (code := text(item, "Kind/Code")) and text(item, "Kind/Status") != "解除":
            after[text(item, "Area/Code")] = KINDS[code].level
    family = Family.RAIN if "55" in name[:6] else Family.LANDSLIDE
    made = bulletin(before, after, family, datetime.fromisoformat(text(root, "Control/DateTime")))
    assert xml_of(write_message(made, JMA)).splitlines() == real.decode().splitlines()


def test_the_kinds_are_those_of_jmas_table(reference):
    rows = [
        line.split("\t") for line in (reference / "telegrams/warning_kinds_R06.tsv").read_text("utf-8").splitlines()
    ]
    ours = {(kind.code, kind.name, kind.family.telegram) for kind in KINDS.values() if kind.family.telegram != "VPCU51"}
    assert ours == {tuple(row[:3]) for row in rows[1:]}


def test_every_municipality_has_its_xml_name(reference):
    rows = (line.split(",") for line in (reference / "areas/jmacode_20250306.csv").read_text("utf-8").splitlines())
    names = {code: name for code, name, *_ in rows if code in AREAS[AreaLevel.MUNICIPALITY]}
    assert len(names) > 1700
    assert {code: name_in_telegrams(code) for code in names} == names


@pytest.mark.parametrize(
    ("before", "after", "status"),
    [(0, 2, "発表"), (2, 4, "発表"), (3, 2, "警報から注意報"), (4, 2, "危険警報から注意報"), (4, 3, "危険警報から警報"),
     (5, 2, "特別警報から注意報"), (5, 3, "特別警報から警報"), (5, 4, "特別警報から危険警報"), (5, 0, "解除")],
)  # fmt: skip
def test_each_change_has_its_status_and_the_higher_level_as_its_attribute(schema, before, after, status):
    for family in (Family.RAIN, Family.LANDSLIDE, Family.SURGE):
        levels = [{TOWN: level} if level else {} for level in (before, after)]
        message = write_message(bulletin(*levels, family), OURS)
        schema(xml_of(message).encode())
        assert xml_of(message).count(f"<Status>{status}</Status>") == 4
        assert (message.kind, message.level) == (family, max(before, after))
        assert message.areas == ("400000", "400010", TOWN)


def test_a_municipality_that_is_not_judged_is_never_said_to_have_no_warning(schema):
    message = write_message(bulletin({}, {TOWN: 3}, judged=frozenset({TOWN, NEIGHBOUR})), OURS)
    schema(xml := xml_of(message).encode())
    items = etree.fromstring(xml).findall("{*}Body/{*}Warning/{*}Item")
    assert [text(i, "Area/Code") for i in items if text(i, "Kind/Status") == "発表警報・注意報はなし"] == [NEIGHBOUR]
    assert "判定していません" in message.email
    assert len(json.loads(message.json_body)["not_judged"]) == 60 - 2


def test_email_and_sms_say_what_changed_highest_first_and_only_those_areas_are_told():
    before = {"4021800": 2, "4021900": 4, NEIGHBOUR: 2, "4022400": 3}
    message = write_message(bulletin(before, {TOWN: 5, "4021900": 3, NEIGHBOUR: 2, "4022400": 3}), OURS)
    assert [line for line in message.email.splitlines() if line.startswith("・")] == [
        "・レベル５大雨特別警報を発表：太宰府市",
        "・レベル４大雨危険警報からレベル３大雨警報に切り替え：大野城市",
        "・レベル２大雨注意報を解除：春日市",
        "・レベル３大雨警報：福津市",
        "・レベル２大雨注意報：筑紫野市",
    ]
    assert message.subject == "【非公式】太宰府市 レベル５大雨特別警報を発表 他も変更（福岡県）"
    assert message.sms.startswith("【特別警報】福岡県 大雨 12:00時点 レベル5:太宰府市 レベル4→3:大野城市 レベル2解除:")
    assert NEIGHBOUR not in message.areas


def test_a_new_warning_comes_before_the_easing_of_a_graver_one():
    message = write_message(bulletin({TOWN: 5}, {TOWN: 2, NEIGHBOUR: 4}), OURS)
    assert message.subject.startswith("【非公式】筑紫野市 レベル４大雨危険警報を発表")
    assert message.sms.startswith("福岡県 大雨 12:00時点 レベル4危険警報:筑紫野市 特別警報→レベル2:太宰府市")
    assert message.level == 5


def test_the_lifting_of_an_advisory_names_the_graver_warning_that_stands_elsewhere():
    message = write_message(bulletin({TOWN: 5, NEIGHBOUR: 2}, {TOWN: 5}), OURS)
    assert message.sms.startswith("福岡県 大雨 12:00時点 レベル2解除:筑紫野市 太宰府市は特別警報継続")
    assert "太宰府市のレベル５大雨特別警報は、継続中です。" in message.email


def test_any_kind_in_any_place_fits_sms_and_subject():
    for kind in KINDS.values():
        areas = kind.family.areas
        # The longest names leave the least room.
        region = max(areas[AreaLevel.REGION].values(), key=lambda area: len(area.name)).code
        kinds = dict.fromkeys(areas.municipalities_in(region), kind.key)
        stamp = Stamp(issued_at=T)
        series = Series.after(None, T, stamp, HOUR)
        for before, after in (({}, {kind.family: kinds}), ({kind.family: kinds}, {})):
            made = WarningBulletin(kind.family.telegram, region, T, series, stamp, before, after, frozenset(kinds))
            message = write_message(made, DRILL)
            assert (f"レベル{kind.level}" if kind.is_numbered else kind.name) in message.sms or kind.level == 5
            assert ("特別警報" in message.sms) == ("特別警報" in kind.name)
            assert len(message.sms) <= 70
            assert len(message.subject) < 100
        notice = write_message(Unconfirmed(kind.family, region, kinds, T, stamp), DRILL)
        assert kind.name in notice.sms
        assert len(notice.sms) <= 70


def test_any_region_fits_sms_and_subject_with_its_highest_change(schema):
    for region, edition in product(AREAS[AreaLevel.REGION], (OURS, DRILL)):
        towns = AREAS.municipalities_in(region)
        before, after = ({town: 5 - (n + shift) % 4 for n, town in enumerate(towns)} for shift in (1, 0))
        message = write_message(
            bulletin(before, after, Family.LANDSLIDE, notices=(MODELLED,), is_soil_modelled=True), edition
        )
        schema(xml_of(message).encode())
        assert all(part in message.sms for part in (AREAS[AreaLevel.REGION][region].name, "レベル5", "推定", "非公式"))
        kinds = dict.fromkeys(towns, "49")
        notice = write_message(Unconfirmed(Family.LANDSLIDE, region, kinds, T, Stamp(issued_at=T)), edition)
        assert max(len(message.sms), len(notice.sms)) <= 70
        assert max(len(message.subject), len(notice.subject)) < 100
