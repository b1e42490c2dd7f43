"""The envelope serves a kind that it has never heard of, for places that are not JMA's."""

import json
from functools import partial

import pytest

from senjo.bulletins.cap import Alert, Event
from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope, MessageFiles
from senjo.bulletins.forms import BulletinForm, NoticeForm
from senjo.bulletins.in_force import InForce
from senjo.bulletins.message import Message
from senjo.bulletins.place import PageLink, Place
from senjo.bulletins.public_json import BulletinJson, NoticeJson
from senjo.numbering import Stamp
from senjo.settings import Settings
from senjo.times import MINUTE
from support.rainband_bulletins import DRILL, OURS, find
from support.scenes import T

LINE = BulletinForm(
    region=Place(code="line7", name="福知山線"),
    series_started_at=T,
    number=2,
    base_time=T,
    subject_end="通行止め",
    sms_start="福知山線",
)


class HailJson(BulletinJson):
    size_mm: int


def hail(**changes):
    content = {
        "form": LINE,
        "kind": "hail",
        "stamp": Stamp(issued_at=T + 8 * MINUTE),
        "level": 3,
        "places": ["生瀬"],
        "title": "ひょう",
        "headline": "生瀬でひょうが降っています。",
        "json": partial(HailJson, size_mm=20),
    }
    return Envelope(**content | changes)


def test_a_new_kind_needs_no_area_of_jmas_and_no_file():
    message = hail().seal(OURS)
    assert (message.id, message.lane) == ("live-hail-line7-202607010300-2", "live-hail-line7")
    assert (message.topic, message.kind, message.level, message.areas) == ("bulletins", "hail", 3, ("生瀬",))
    assert message.files == {}
    body = HailJson.of(message)
    assert (body.region.name, body.number, body.size_mm, body.xml_key) == ("福知山線", 2, 20, None)


def test_a_kinds_own_keys_stand_between_the_shared_ones():
    keys = list(json.loads(hail().seal(OURS).json_body))
    assert keys[:2] == ["format", "id"]
    assert keys[-9:-7] == ["headline", "size_mm"]
    assert keys[-7:] == ["figures", "in_force", "link", "area_codes", "publisher", "notices", "xml_key"]


@pytest.mark.parametrize(
    "envelope", [hail(), hail(form=NoticeForm(about="line7", base_time=T), json=NoticeJson)], ids=["bulletin", "notice"]
)
def test_a_new_kind_is_marked_as_unofficial_and_as_a_test_without_asking(envelope):
    message = envelope.seal(DRILL)
    assert message.topic == "drills"
    for text in (message.subject, message.email, message.sms, message.json_body):
        assert "非公式" in text
        assert "試験" in text


def test_cap_needs_no_telegram():
    alert = Alert([Event(name="ひょう", level=3, areas={"1": "生瀬"})])
    message = hail(files=MessageFiles(name="HAIL_line7", cap=alert)).seal(OURS)
    stem = "bulletins/20260701030800_0_HAIL_line7"
    assert list(message.files) == [f"{stem}.cap.xml", f"{stem}.txt"]
    assert find(message.files[f"{stem}.cap.xml"], "identifier") == [message.id]


def test_a_stored_message_of_format_1_opens():
    stored = (
        '{"format":1,"id":"live-feed-20260701030800","topic":"operators","lane":"feed",'
        '"issued_at":"2026-07-01T03:08:00Z","n":0,"kind":"feed","level":0,"areas":[],'
        '"subject":"s","email":"e","sms":"t","json_body":"{}","files":{}}'
    )
    assert Message.model_validate_json(stored).model_dump_json() == stored


def test_a_sites_name_stays_inside_its_link():
    edition = Edition(Settings(page_url="https://a.jp/"))
    assert HailJson.of(hail(link=PageLink.to_site("峠 #1,/@")).seal(edition)).link == (
        "https://a.jp/#site:%E5%B3%A0%20%231%2C%2F%40"
    )
    assert HailJson.of(hail(link=PageLink.to_site("峠")).seal(OURS)).link is None


@pytest.mark.parametrize(("level", "name", "is_told"), [(5, "レベル５大雨特別警報", True), (3, "大雨特別警報", False)])
def test_an_sms_makes_room_for_what_is_graver_than_itself(level, name, is_told):
    other = InForce(kind="rain_warning", name=name, level=level, areas=[Place(code="1", name="生瀬")])
    sms = hail(in_force=[other], sms_choices=["長" * 38, "短"]).seal(OURS).sms
    assert ("短 大雨特別警報発表中" in sms) == is_told
    assert ("長" in sms) != is_told
