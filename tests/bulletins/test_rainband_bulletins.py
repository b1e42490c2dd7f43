"""The rainband's telegrams against JMA's real ones, and its e-mail, SMS and JSON."""

import json
from datetime import datetime
from itertools import product

import pytest

from senjo.bulletins.edition import Edition
from senjo.bulletins.rainband_message import telegram_of, write_message
from senjo.bulletins.rainband_wording import headline
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.rainband.basis import Basis, Estimate
from senjo.rainband.deciding_rain import BandAtLead, DecidingRain
from senjo.rainband.evidence import RainbandKind
from senjo.rainband.issuance import issue
from senjo.rainband.region_state import RegionState
from senjo.reports.status import Status
from senjo.settings import Settings
from support.messages import xml_of
from support.rainband_bulletins import JMA, OURS, bulletin, find
from support.scenes import CHIKUGO, CHIKUHO, FUKUOKA, KITAKYUSHU


def write_vpbs50(made, edition):
    return telegram_of(made, edition).write(edition)


def event_id(made, settings):
    return telegram_of(made, OURS).event_id(settings)


def issued(kind, areas, base_time, now, state=None):
    region = built_in_areas().region_of(areas[0])
    times = (datetime.fromisoformat(time) for time in (base_time, now))
    return issue(state or RegionState(), region, {kind: areas}, *times, JMA.settings.rainband)


@pytest.mark.parametrize(
    ("file", "kind", "areas", "base_time", "now"),
    [
        (
            "20260905220832_0_VPBS50_130000",
            RainbandKind.FORECAST,
            ["130030"],
            "2026-09-05T22:00Z",
            "2026-09-05T22:08:31Z",
        ),
        (
            "VPBS50_HJPNA202608270258",
            RainbandKind.OCCURRENCE,
            ["160020"],
            "2026-08-26T17:50Z",
            "2026-08-26T17:58:33Z",
        ),
        (
            "VPBS50_YJPNA202608270448",
            RainbandKind.FORECAST,
            ["160020", "160010"],
            "2026-08-26T19:40Z",
            "2026-08-26T19:48:41Z",
        ),
    ],
)
def test_real_telegrams_are_reproduced_byte_for_byte(reference, file, kind, areas, base_time, now):
    [made] = issued(kind, areas, base_time, now).bulletins
    assert write_vpbs50(made, JMA).encode() == (reference / f"telegrams/real/{file}.xml").read_bytes()


def test_okinawas_real_telegram_has_the_region_in_its_title_and_the_prefecture_in_its_text(reference):
    real = json.loads((reference / "telegrams/real/20261126190843_0_VPBS50_471000.json").read_bytes())
    [made] = issued(RainbandKind.OCCURRENCE, ["471020"], "2026-11-26T19:00Z", real["datetime"]).bulletins
    xml = write_vpbs50(made, JMA)
    assert find(xml, "Title") == [real["controlTitle"], real["headTitle"]]
    for tag, key in {
        "Text": "headlineText",
        "EventID": "eventId",
        "EditorialOffice": "editorialOffice",
    }.items():
        assert find(xml, tag) == [real[key]]


def test_the_rules_and_the_writer_give_jmas_three_fukuoka_samples(reference):
    state = None
    cycles = [
        ("16:50", "16:59", [FUKUOKA]),
        ("17:00", "17:09", [CHIKUHO, CHIKUGO]),
        ("18:20", "18:29", [KITAKYUSHU]),
    ]
    for number, (base_time, now, areas) in enumerate(cycles, 1):
        result = issued(RainbandKind.FORECAST, areas, f"2023-07-09T{base_time}Z", f"2023-07-09T{now}Z", state)
        state = result.state
        ours = write_vpbs50(result.bulletins[0], JMA).replace("<EventID>Y", "<EventID>").splitlines()
        sample = (reference / f"telegrams/samples/82_03_0{number}_260324_VPBS50.xml").read_text("utf-8").splitlines()
        # Unlike the real telegrams, the samples lack the letter and were made 5 seconds before their minute.
        assert ours[:4] + ours[5:] == sample[:4] + sample[5:]


@pytest.mark.parametrize(
    ("areas", "start"),
    [
        (["270000"], "大阪府では、"),
        (["370000"], "香川県では、"),
        (["016010", "016020"], "北海道石狩地方、空知地方では、"),
        (["460040"], "鹿児島県奄美地方では、"),
        (["460010"], "鹿児島県薩摩地方では、"),
    ],
)
def test_the_prefecture_stands_once(areas, start):
    assert headline(bulletin(areas)).startswith(start)


def test_an_unknown_office_code_is_not_guessed_and_can_be_set():
    nara = bulletin(["290020"])
    assert event_id(nara, Settings()) == "Y290000202607011200_202607011208"
    assert event_id(nara, Settings.from_values({"office_codes.290000": "ABCD"})).startswith("YABCD2026")


def every_bulletin():
    """Each region with all its areas, in the longest forms."""
    areas = built_in_areas()
    longest = Edition(Settings.from_values({"publisher": "<&>" * 13, "rainband.require_risk": False}), Status.TEST)
    for region, kind, edition in product(areas[AreaLevel.REGION].values(), RainbandKind, (OURS, longest)):
        codes = [area.code for area in areas[AreaLevel.SUBDIVISION].values() if area.parent == region.code]
        for quiet in {0, min(1, len(codes) - 1)}:
            yield region, kind, edition, write_message(bulletin(codes, kind, 999, quiet), edition)


def test_every_regions_xml_validates(schema):
    for _, _, edition, message in every_bulletin():
        xml = xml_of(message)
        schema(xml.encode())
        assert find(xml, "PublishingOffice") == find(xml, "EditorialOffice") == [edition.settings.publisher]


def test_every_sms_and_subject_fits_and_keeps_the_region_the_kind_and_the_marks():
    for region, kind, edition, message in every_bulletin():
        assert len(message.sms) <= 70
        assert len(message.subject) < 100
        for text in (message.sms, message.subject):
            assert region.name in text
            assert ("線状降水帯直前予測" if kind is RainbandKind.FORECAST else "線状降水帯発生") in text
            assert "非公式" in text
            assert ("試験" in text) == edition.is_test


@pytest.mark.parametrize("estimates", [(Estimate.OPEN_RAIN,), (Estimate.RADAR,), tuple(Estimate)])
def test_the_longest_sms_on_estimated_rain_fits_and_keeps_every_caveat(estimates):
    basis = Basis(is_risk_checked=False, estimates=estimates)
    for area, kind, reason in product(built_in_areas()[AreaLevel.SUBDIVISION], RainbandKind, (None, "訂正")):
        made = bulletin([area], kind, 999).model_copy(update={"basis": basis, "withdrawn_because": reason})
        sms = write_message(made, Edition(Settings(), Status.TEST)).sms
        assert len(sms) <= 70
        assert " 雨量のみ " in sms
        assert sms.endswith("推定 非公式・気象庁発表ではありません")


def test_an_sms_says_only_that_it_is_an_estimate_where_its_source_does_not_fit():
    basis = Basis(is_risk_checked=False, estimates=(Estimate.OPEN_RAIN,))
    made = bulletin(["460010"]).model_copy(update={"basis": basis, "withdrawn_because": "訂正"})
    assert write_message(made, OURS).sms == (
        "【取消】鹿児島県（奄美地方除く） 線状降水帯直前予測 第1号 12:00時点 薩摩地方 雨量のみ 推定 "
        "非公式・気象庁発表ではありません"
    )


def test_rain_that_is_still_too_light_for_a_band_is_said_to_be_so():
    made = bulletin([FUKUOKA])
    rain = DecidingRain(first=BandAtLead(lead_min=50, peak_mm=167, area_km2=900), is_light_now=True)
    made = made.model_copy(update={"areas": (made.areas[0].model_copy(update={"rain": rain}),)})
    assert "・現在の区域内の最大 100mm未満（12:00の実況）" in write_message(made, OURS).email


def test_a_crowded_sms_keeps_the_peak_and_its_time():
    made = bulletin([FUKUOKA, CHIKUHO], quiet=1)
    rain = DecidingRain(first=BandAtLead(lead_min=50, peak_mm=167, area_km2=900))
    areas = (made.areas[0], made.areas[1].model_copy(update={"rain": rain}))
    made = made.model_copy(update={"areas": areas, "occurring": (FUKUOKA,)})
    sms = write_message(made, Edition(Settings(rainband={"require_risk": False}), Status.TEST)).sms
    assert all(words in sms for words in ("筑豊", "12:50予測167mm", "発生中"))


def test_an_sms_names_as_many_new_areas_as_fit():
    assert " 追加:筑豊地方 " in write_message(bulletin([FUKUOKA, CHIKUHO], quiet=1), OURS).sms
    kumamoto = bulletin(["430010", "430020", "430030", "430040"], number=10)
    assert (
        " 熊本地方、阿蘇地方ほか2区域 "
        in write_message(kumamoto, Edition(Settings(rainband={"require_risk": False}), Status.TEST)).sms
    )


def test_the_bodies_give_the_base_time_the_new_areas_and_the_id():
    message = write_message(bulletin([FUKUOKA, CHIKUHO], number=2, quiet=1), OURS)
    body = json.loads(message.json_body)
    assert body["id"] == message.id == "live-rainband_forecast-400000-202607010300-2"
    assert body["base_time"] == "2026-07-01T03:00:00Z"
    assert [(area["code"], area["new"]) for area in body["areas"]] == [(FUKUOKA, False), (CHIKUHO, True)]
    for part in (
        "令和8年7月1日12時00分",
        "福岡地方（11:50から継続）",
        "筑豊地方（新規）",
        message.id,
        "気象庁の発表ではありません",
    ):
        assert part in message.email
    assert list(message.files) == [
        f"bulletins/20260701030800_0_VPBS50_400000.{end}" for end in ("xml", "cap.xml", "txt")
    ]


def test_every_output_says_when_risk_was_not_checked():
    edition = Edition(Settings.from_values({"rainband.require_risk": "false"}))
    message, usual = (write_message(bulletin([FUKUOKA]), each) for each in (edition, OURS))
    assert all("雨量" in text for text in (message.sms, message.json_body, *message.files.values()))
    assert not any("雨量" in text for text in (usual.sms, usual.json_body, *usual.files.values()))
