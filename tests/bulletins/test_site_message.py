"""What the messages about sites say, and whom they reach."""

import re
from datetime import datetime

import pytest

from senjo.bulletins.site_json import SiteJson
from senjo.delivery.filter import Filter
from senjo.sites.findings import Doubt
from senjo.sites.places import Location
from senjo.times import JST, MINUTE
from support.flow import Flow
from support.scenes import T
from support.site_books import DRY_3H, rule_of
from support.site_findings import NAMAZE, Desk, dry, expected, met, unknown, unmet

CLOSE = rule_of("continuous_rain >= 190 mm", DRY_3H, DRY_3H)
BURST = rule_of("continuous_rain >= 160 mm and rain_1h >= 40 mm", DRY_3H, "manual")
SLOW = rule_of("rain_1h >= 30 mm", release=DRY_3H, level=2, label="徐行")
ON_THE_ROAD = Location(town="2820400", lat=34.821, lon=135.319, along_km=3.2)
AT_0300 = (datetime(2026, 7, 1, 3, tzinfo=JST) - T) // MINUTE


@pytest.fixture
def desk(flow):
    flow.clock.moment = datetime(2000, 1, 1, tzinfo=JST)
    return Desk(flow)


def test_a_raise_gives_the_label_each_value_and_threshold_the_place_and_the_time(desk):
    desk.cycle(AT_0300, met(BURST, values=[165, 42.5], location=ON_THE_ROAD))
    [message] = desk.messages
    assert message.subject == "【非公式】生瀬：通行止め基準に到達"
    assert message.email.split("\n\n")[1:3] == [
        "生瀬：03:00 通行止め基準（連続雨量160mmかつ時間雨量40mm）に到達。現在165mm・42.5mm",
        "・03:00の実況：連続雨量 165mm（基準 160mm以上）、時間雨量 42.5mm（基準 40mm以上）\n"
        "　場所：西宮市、起点から3.2km付近\n"
        "　解除条件：手動（取り下げるまで継続）",
    ]
    assert "気象庁の発表ではありません" in message.email
    [rule] = SiteJson.of(message).sites[0].rules
    assert [(check.element, check.value, check.threshold) for check in rule.checks] == [
        ("continuous_rain", 165, 160),
        ("rain_1h", 42.5, 40),
    ]
    assert (rule.cell, rule.release) == (ON_THE_ROAD, "manual")
    figures = SiteJson.of(message).figures
    assert [(each.value, each.threshold, each.source) for each in figures] == [
        (165, 160, "analysed"),
        (42.5, 40, "analysed"),
    ]


def test_the_notice_of_an_expectation(desk):
    desk.cycle(AT_0300, expected(CLOSE, AT_0300 + 40, present=[162]))
    [message] = desk.messages
    notice = "生瀬：03:40ごろ 通行止め基準（連続雨量190mm）に達する見込み。現在162mm"
    assert (message.kind, message.level, SiteJson.of(message).headline) == ("site_forecast", 4, notice)
    assert "・03:40の予測：連続雨量 現在162mm" in message.email
    assert message.sms == f"{notice} 非公式・気象庁発表ではありません"


def test_a_release_says_only_that_its_condition_is_met_and_nothing_says_safe_or_resume(desk):
    desk.cycle(AT_0300, met(SLOW), met(CLOSE))
    desk.cycle(AT_0300 + 10, met(SLOW), dry(CLOSE))
    desk.cycles(AT_0300 + 20, AT_0300 + 50, unknown(SLOW), unknown(CLOSE))
    desk.cycles(AT_0300 + 60, AT_0300 + 80, dry(SLOW), dry(CLOSE))
    assert [SiteJson.of(message).headline for message in desk.messages[1:]] == [
        "生瀬：03:10 通行止めの解除条件を満たしました。徐行は継続中です。",
        "生瀬：03:20から データが足りず、判定できません。徐行は継続中です。",
        "生瀬：04:00 徐行の解除条件を満たしました。",
        "生瀬：04:20 判定できるようになりました。達している基準はありません。",
    ]
    assert "解除条件：時間雨量2mm以下が3時間継続" in desk.messages[1].email
    for message in desk.messages:
        assert not re.search("安全|再開|safe|resume", message.model_dump_json())


@pytest.mark.parametrize(
    ("gauge", "place"), [("11001", "アメダス宗谷岬（11001、稚内市）"), ("第3雨量計", "観測点 第3雨量計")]
)
def test_a_gauge_is_named(desk, gauge, place):
    desk.cycle(0, met(CLOSE, gauge=gauge))
    assert f"場所：{place}" in desk.messages[0].email


def test_an_estimate_from_open_rain_says_so_in_every_body(desk):
    desk.cycle(0, met(CLOSE, doubts=[Doubt.OPEN_RAIN]))
    [message] = desk.messages
    assert "公開データからの推定です（出典：" in message.email
    assert "気象庁公開値から推定" in message.sms
    assert SiteJson.of(message).notices[-1].startswith("公開データからの推定です。")


def test_one_message_covers_a_group_and_reaches_no_subscriber_to_an_area(desk):
    seen = {"A": [met(SLOW)], "B": [met(CLOSE)], "C": [unmet(CLOSE)], "D": [met(SLOW)]}
    desk.cycle_of(0, seen, groups=dict.fromkeys("ABC", "本線"))
    of_group, alone = desk.messages
    assert (of_group.kind, of_group.level, of_group.areas) == ("site", 4, ("B", "A", "本線"))
    assert of_group.subject == "【非公式】本線 B：通行止め基準に到達 他1件"
    assert (alone.level, alone.areas) == (2, ("D",))
    assert Filter.of().matches(of_group)
    assert not Filter.of(areas=["280000", "2820400"]).matches(of_group)


def test_a_level_filter_hides_no_fall_of_what_it_let_through_and_no_lack_of_data(desk):
    groups = {"A": "本線", "B": "本線"}
    desk.cycle_of(0, {"A": [met(SLOW), met(CLOSE)], "B": [met(SLOW)]}, groups=groups)
    desk.cycle_of(10, {"A": [met(SLOW), dry(CLOSE)], "B": [met(SLOW)]}, groups=groups)
    desk.cycle_of(20, {"A": [dry(SLOW), dry(CLOSE)], "B": [met(SLOW)]}, groups=groups)
    desk.cycle_of(30, {"B": [dry(SLOW)]}, groups=groups)
    desk.cycle_of(40, {"B": [met(SLOW)]}, groups=groups)
    for minute in (50, 60, 70, 80):
        desk.cycle_of(minute, {"B": [unknown(SLOW)]}, groups=groups)
    assert [message.level for message in desk.messages] == [4, 4, 4, 4, 2, 5]


@pytest.mark.parametrize("sites", [1, 3])
@pytest.mark.parametrize("letter", ["長", "𠮷"])
def test_an_sms_fits_70_characters_with_the_longest_names(desk, sites, letter):
    high = rule_of("rain_1h >= 60 mm", release=DRY_3H, label=letter * 60)
    low = rule_of("rain_1h >= 30 mm", level=2, label=letter * 59)
    names = [letter * 59 + str(number) for number in range(sites)]
    estimate = {"doubts": [Doubt.OPEN_RAIN]}
    cycles = [[expected(high, 60, **estimate)], [met(low), met(high, **estimate)], [met(low), dry(high, **estimate)]]
    for number, seen in enumerate(cycles):
        desk.cycle_of(10 * number, dict.fromkeys(names, seen), groups=dict.fromkeys(names, letter * 60))
    for message, words in zip(desk.messages, ["見込み", "到達", "解除条件成立"], strict=True):
        assert len(message.sms.encode("utf-16-le")) <= 2 * 70
        assert words in message.sms
        assert message.sms.endswith("推定 非公式・気象庁発表ではありません")


def test_a_users_text_is_in_no_id_and_no_file_name(desk):
    name = "../上り {0} <b>#1"
    desk.cycle_of(0, {name: [met(rule_of("rain_1h >= 60 mm", label="{止}"))]})
    [message] = desk.messages
    assert f"{name}：{{止}}基準に到達" in message.subject
    assert re.fullmatch(r"live-site-[0-9a-f]{12}-\d{14}", message.id)
    [key] = message.files
    assert re.fullmatch(r"bulletins/\d{14}_0_site\.txt", key)


def test_the_link_leads_to_the_site():
    desk = Desk(Flow({"page_url": "https://senjo.example.jp/"}))
    desk.cycle(0, met(CLOSE))
    [message] = desk.messages
    link = SiteJson.of(message).link
    assert link.startswith("https://senjo.example.jp/#")
    assert link.endswith("%E7%94%9F%E7%80%AC")  # 生瀬
    assert link in message.email


def test_a_withdrawal_quotes_its_reason(desk):
    desk.cycle(0, met(BURST))
    [message] = desk.withdraw(NAMAZE)
    assert "通行止めを手動で取り下げました。\n\n理由：巡回を終えたため" in message.email
    assert (message.level, SiteJson.of(message).reason) == (4, "巡回を終えたため")


@pytest.mark.parametrize(("groups", "messages"), [(100, 100), (101, 1)])
def test_past_100_groups_they_share_messages(desk, groups, messages):
    desk.cycle_of(0, {f"地点{number}": [met(CLOSE)] for number in range(groups)})
    assert len(desk.messages) == messages
    assert len({message.id for message in desk.messages}) == messages
    assert len(desk.changes) == groups
