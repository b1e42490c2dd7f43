"""`senjo withdraw`."""

import json

import numpy as np

from senjo import products
from senjo.grid.mesh import Window
from senjo.times import CYCLE
from support.commanded_folder import subscribe
from support.ladder import SURFACE_TABLE, TOWN, changes, surface
from support.receivers import webhook
from support.scenes import (
    CHIKUHO,
    FUKUOKA,
    IIZUKA,
    T,
    analysis,
    bulletins,
    grid_file,
    issued,
    late,
    rain,
    report,
    risk,
    send,
)
from support.terminal import senjo


def test_withdraw_retracts_one_area_and_ends_its_quiet_period(served, schema):
    send(served, *rain(0, 60), risk(3, product=products.FLOOD), risk(3, IIZUKA))
    senjo("withdraw", "太宰府市", "--kind", "forecast", "--reason", "<誤った>雨量 & 欠測")
    last = bulletins(served)[-1]
    assert (last["withdrawal"], last["number"], [area["code"] for area in last["areas"]]) == (True, 3, [FUKUOKA])
    xml = served.bucket("OutputBucket").get(last["xml_key"])
    schema(xml)
    assert all(part in xml.decode() for part in ("<InfoType>取消</InfoType>", "&lt;誤った&gt;雨量 &amp; 欠測"))
    assert all("【取消】" in each.message for each in served.inbox[-3:] if each.protocol != "https")

    send(served, late(risk(3, IIZUKA), 10))
    assert [each["outcome"] for each in report(served)["decisions"]] == ["withdrawn", "named"]
    send(served, *rain(0, 60, T + CYCLE))
    assert issued(served)[3:] == [("forecast", 4, [FUKUOKA])]
    assert [area["code"] for area in bulletins(served)[-1]["areas"]] == [FUKUOKA, CHIKUHO]


def test_a_withdrawn_occurrence_no_longer_holds_a_forecast_back(served):
    send(served, *rain(50, 50), risk(3))
    senjo("withdraw", "福岡県", "--kind", "rainband_occurrence", "--reason", "誤り")
    send(served, late(analysis(T, 30), 10))
    assert issued(served)[-1] == ("forecast", 1, [FUKUOKA])


def test_withdraw_needs_something_in_force_and_a_plain_reason(served):
    assert (
        "no rainband_forecast in force" in senjo("withdraw", "福岡県", "--kind=forecast", "--reason=x", status=1).stderr
    )
    assert "one line" in senjo("withdraw", "福岡県", "--kind=forecast", "--reason=a\nb", status=2).stderr


def test_status_shows_a_warning_and_withdraw_lifts_it(served, schema):
    send(served, SURFACE_TABLE, surface(25))
    assert "福岡県 レベル３大雨警報: 太宰府市" in senjo("status", status=1).stdout
    assert (
        "has no landslide_warning"
        in senjo("withdraw", "福岡県", "--kind", "landslide", "--reason", "x", status=1).stderr
    )
    assert "理由：誤り<&>" in senjo("withdraw", "太宰府市", "--kind", "rain", "--reason", "誤り<&>").stdout
    schema(served.bucket("OutputBucket").get(bulletins(served)[-1]["xml_key"]))
    send(served, late(surface(25), 12))
    assert changes(served) == [{TOWN: 3}, {TOWN: 0}]


def test_record_rain_can_be_withdrawn(served, schema):
    send(served, grid_file(products.RAIN, T, {0: np.full((1, 1), 100.0)}, window=Window(1519, 1707, 1, 1)))
    assert "平塚市 記録的短時間大雨, 100 mm" in senjo("status", status=1).stdout
    senjo("withdraw", "神奈川県", "--kind", "record_rain", "--reason", "誤り")
    assert [(each["number"], each["withdrawal"]) for each in bulletins(served)] == [(1, False), (2, True)]
    schema(served.bucket("OutputBucket").get(bulletins(served)[-1]["xml_key"]))


def test_with_no_server_a_withdrawal_follows_its_own_bulletin_and_the_other_backlog_stays(served):
    with webhook() as hook:
        recipient = subscribe(served, hook)
        send(served, *rain(0, 60), risk(3), SURFACE_TABLE, surface(25))
        said = senjo("withdraw", "太宰府市", "--kind", "forecast", "--reason", "誤り").stdout
    assert f"Reached {recipient.label}" in said
    assert hook.ids == [each["id"] for each in bulletins(served) if each["kind"] == "rainband_forecast"]
    assert ["【取消】" in post["title"] for post in hook.posts] == [False, True]
    assert "1 message waiting" in senjo("status", status=1).stdout
    assert json.loads(served.outputs.get("state.json"))["areas"][FUKUOKA]["withdrawn"] == ["rainband_forecast"]


def test_with_no_server_a_withdrawal_says_which_channel_lacks_it(served):
    with webhook() as hook:
        hook.status = 503
        recipient = subscribe(served, hook)
        send(served, *rain(0, 60), risk(3))
        result = senjo("withdraw", "太宰府市", "--kind", "forecast", "--reason", "誤り")
    assert f"Not reached {recipient.label}" in result.stdout
    assert "Start `senjo serve`" in result.stderr


def test_a_withdrawal_is_left_for_a_running_server_to_post(served):
    with webhook() as hook, served.as_its_server():
        subscribe(served, hook)
        send(served, *rain(0, 60), risk(3))
        senjo("withdraw", "太宰府市", "--kind", "forecast", "--reason", "誤り")
    assert (bulletins(served)[-1]["withdrawal"], hook.requests) == (True, [])
