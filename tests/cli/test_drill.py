"""`senjo drill`."""

import logging
import re
import time
from contextlib import ExitStack
from datetime import timedelta

import pytest

from senjo.embedded.dispatcher import Dispatcher
from senjo.settings import Settings
from senjo.times import MINUTE
from senjo_cli.ops.drill import followed_subdivisions
from senjo_cli.ops.reach import reach_through_sns
from senjo_cli.ops.subscriptions import Subscription
from support.commanded_folder import subscribe
from support.messages import message
from support.receivers import SECRET, webhook
from support.scenes import CHIKUHO, FUKUOKA, IIZUKA, bulletins, issued, rain, risk
from support.terminal import senjo

SAPPORO = "0110000"
ISHIKARI = "016010"
OFF_KANTO = "3010"


def test_a_drill_reaches_those_who_asked_and_can_be_repeated_at_once(live):
    senjo("subscribe", "a@example.org", "--topic", "drills", "--area", "札幌市")
    for _ in range(2):
        said = senjo("drill").stdout
        assert "線状降水帯発生 was sent" in said
        assert "Handed to SNS for a@example.org: SNS does not say what arrives" in said
    assert issued(live, "DrillsTopic") == [("forecast", 1, [ISHIKARI]), ("occurrence", 1, [ISHIKARI])] * 2
    assert [each.subject[:4] for each in live.inbox if each.endpoint == "a@example.org"] == ["【試験】"] * 4
    assert bulletins(live) == []
    assert "In force  nothing" in senjo("status", status=1).stdout


def test_on_a_stack_a_drill_and_status_tell_a_working_channel_from_a_dead_one(live):
    with webhook() as good, webhook() as dead:
        dead.status = 503
        senjo("subscribe", good.url, "--topic", "drills", "--area", "札幌市", "--name", "good")
        senjo("subscribe", dead.url, "--topic", "drills", "--name", "dead")
        said = senjo("drill", status=1).stdout
    assert re.search(r"^Reached .* good\): its service took 2 messages", said, re.MULTILINE)
    assert re.search(r"^Not reached .* dead\): .*503", said, re.MULTILINE)
    assert re.search(
        r"^! Channel .* dead\): no post yet; 2 messages waiting", senjo("status", status=1).stdout, re.MULTILINE
    )
    assert good.ids == [each["id"] for each in bulletins(live, "DrillsTopic")]


def test_a_drill_fails_when_nothing_is_sent(served):
    with served.as_its_server():
        assert "within 120 s" in senjo("drill", "--area", "沖縄県本島北部", status=1).stderr


def test_a_drill_says_whom_it_reached_and_why_not_the_others(served):
    with ExitStack() as servers:
        north, dead, choosy, unasked = (servers.enter_context(webhook()) for _ in range(4))
        dead.status = 503
        labels = [
            subscribe(served, north, "drills", areas=[OFF_KANTO, SAPPORO]).label,
            subscribe(served, dead, "drills").label,
            subscribe(served, choosy, "drills", min_level=5).label,
        ]
        on_bulletins = subscribe(served, unasked)
        said = senjo("drill", status=1).stdout
    reached, failed, filtered, left_out = said.splitlines()[-4:]
    assert said.startswith("The drills topic has 3 subscribers.")
    assert reached == f"Reached {labels[0]}: its service took 2 messages"
    assert failed.startswith(f"Not reached {labels[1]}: ")
    assert "503" in failed
    assert filtered.startswith(f"Not reached {labels[2]}: its filter")
    assert left_out.endswith(f"senjo subscribe {on_bulletins.id} --topic drills --data {served.path}")
    assert north.ids == [each["id"] for each in bulletins(served, "DrillsTopic")]
    assert issued(served, "DrillsTopic") == [("forecast", 1, [ISHIKARI]), ("occurrence", 1, [ISHIKARI])]
    assert choosy.requests == unasked.requests == []
    assert SECRET not in said


def test_with_no_server_a_drill_tells_of_a_failed_post_only_in_its_report(served, monkeypatch):
    # In a command nothing takes the log. Here pytest would, and so would the functions of an earlier test's stack.
    for logger in (logging.root, logging.getLogger("senjo")):
        monkeypatch.setattr(logger, "handlers", [])
    with webhook() as dead:
        dead.status = 503
        subscribe(served, dead, "drills")
        result = senjo("drill", status=1)
    assert "HTTP 503" in result.stdout
    assert result.stderr == ""


def test_with_no_server_a_drill_leaves_live_files_and_waiting_bulletins_alone(served):
    with webhook() as hook:
        subscribe(served, hook)
        subscribe(served, hook, "drills")
        served.send(*rain(0, 60), risk(3))
        name, data, _ = risk(3, IIZUKA)
        served.inputs.put(name, data)
        senjo("drill")
    assert hook.ids == [each["id"] for each in bulletins(served, "DrillsTopic")]
    assert [each.key for each in served.waiting()] == [name]
    assert "1 message waiting" in senjo("status", status=1).stdout


def test_a_running_server_does_a_drills_work(served, monkeypatch):
    def take_a_turn(duration):
        served.clock.advance_to(served.now + duration)
        served.folder.judge_waiting_uploads()
        dispatcher.dispatch()
        # The posts are made by a thread, in real time.
        time.sleep(0.02)

    with webhook() as hook, served.as_its_server(), Dispatcher(served.world) as dispatcher:
        recipient = subscribe(served, hook, "drills")
        monkeypatch.setattr(served.clock, "sleep", take_a_turn)
        monkeypatch.setattr("senjo_cli.ops.reach._PATIENCE", 10 * MINUTE)
        assert f"Reached {recipient.label}" in senjo("drill").stdout
    assert len(hook.ids) == 2


def test_a_drill_waits_only_a_minute_for_a_channel_that_gets_nothing(served, monkeypatch):
    def judge_but_never_post(duration):
        served.clock.advance_to(served.now + max(duration, timedelta(seconds=10)))
        served.folder.judge_waiting_uploads()

    with webhook() as hook, served.as_its_server():
        recipient = subscribe(served, hook, "drills")
        monkeypatch.setattr(served.clock, "sleep", judge_but_never_post)
        assert f"Not reached yet {recipient.label}: it has had 0 of 2 messages" in senjo("drill", status=1).stdout


def test_with_open_data_a_drill_names_only_its_own_area_and_says_how_to_get_the_next(served):
    served.folder.keep_settings(Settings(), has_open_data=True)
    said = senjo("drill").stdout
    assert issued(served, "DrillsTopic") == [("forecast", 1, [FUKUOKA]), ("occurrence", 1, [FUKUOKA])]
    assert said.endswith(f"senjo subscribe ADDRESS --topic drills --data {served.path}\n")
    # The drill's file of risk has not turned criterion 4 on for the live feed.
    served.send(*rain(0, 60))
    assert [each["risk_checked"] for each in bulletins(served)][:1] == [False]


def test_without_criterion_4_a_drill_passes_though_it_names_the_neighbours_too(served):
    served.folder.keep_settings(Settings.from_values({"rainband.require_risk": False}))
    with webhook() as hook:
        subscribe(served, hook, "drills")
        senjo("drill")
    assert sorted(hook.ids) == sorted(each["id"] for each in bulletins(served, "DrillsTopic"))
    assert any(CHIKUHO in areas for _, _, areas in issued(served, "DrillsTopic"))


def test_the_storm_covers_one_area_on_land_for_each_filter():
    assert followed_subdivisions([[OFF_KANTO, SAPPORO], ["4022100", SAPPORO], [], ["a site"]]) == [ISHIKARI, FUKUOKA]
    assert followed_subdivisions([[OFF_KANTO]]) == [FUKUOKA]


@pytest.mark.parametrize(
    ("is_confirmed", "policy", "said"),
    [
        (False, {}, "Not reached a@example.org: it has not confirmed"),
        (True, {"areas": [SAPPORO]}, "Not reached a@example.org: its filter"),
        (True, {"areas": [FUKUOKA]}, "Handed to SNS for a@example.org"),
        (True, {"areas": [{"prefix": "40"}]}, "Handed to SNS for a@example.org"),
    ],
)
def test_of_a_subscriber_on_sns_only_what_is_known_is_said(is_confirmed, policy, said):
    subscription = Subscription("drills", "DrillsEmailTopic", "email", "a@example.org", "", is_confirmed, policy)
    sent = message(1).model_copy(update={"areas": (FUKUOKA,)})
    assert reach_through_sns(subscription, [sent]).line.startswith(said)
