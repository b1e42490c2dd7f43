"""`senjo status`."""

import json

import boto3
import pytest

from senjo.embedded.dispatcher import Dispatcher
from senjo.flow.ingest import Upload
from senjo.opendata.report import Round, SourceReport, store_round
from senjo.settings import Settings
from senjo.times import HOUR, MINUTE
from senjo_cli.local.calls import intercepting
from senjo_cli.local.stack import ExecutionFailedError
from support.aws_faults import refusing
from support.commanded_folder import ADDRESS, subscribe
from support.receivers import SECRET, webhook
from support.scenes import (
    FUKUOKA,
    IIZUKA,
    T,
    analysis,
    rain,
    risk,
    send,
)
from support.terminal import senjo


def test_a_stack_that_is_not_there_is_a_wrong_call(live):
    assert "stack other: " in senjo("status", "--stack", "other", status=2).stderr
    assert "is for a data folder" in senjo("status", "--clear-failures", status=2).stderr


def problems(status=1):
    return [
        each["text"]
        for each in json.loads(senjo("status", "--json", status=status).stdout)["findings"]
        if each["is_problem"]
    ]


def test_status_of_a_new_stack(live):
    assert [text.partition(":")[0] for text in problems()] == ["rain", "flood_risk", "has never run", "no cycle yet"]


def test_status_of_a_healthy_stack_and_then_of_each_problem(live):
    send(live, *(analysis(T - minutes * MINUTE, 0) for minutes in (20, 10)), *rain(0, 60), risk(3))
    live.tick(T + 9 * MINUTE)
    said = senjo("status").stdout
    for part in (
        "senjo: OK",
        "rain: 2026-07-01 12:00 JST, 9 min ago",
        "福岡県福岡地方 線状降水帯直前予測 第1号, until 2026-07-01 15:00",
    ):
        assert part in said

    live.in_sandbox = True
    with (
        intercepting(live.lambdas, refusing(lambda call: call.operation == "Publish")),
        pytest.raises(ExecutionFailedError),
    ):
        send(live, ("notes.txt", b"", T), risk(3, IIZUKA))
    boto3.client("sqs").send_message(QueueUrl=live.ref("DeadLetters"), MessageBody="{}")
    live.lambdas.advance_to(T + 22 * MINUTE)
    parts = ["22 min ago, overdue", "ran 2026-07-01 12:09", "-2, issued", "notes.txt", "1 dead letter", "sandbox"]
    for text, part in zip(problems(), parts, strict=True):
        assert part in text


def test_status_names_subscribers_on_the_wrong_topic_and_they_can_be_moved_with_their_filters(live):
    def misplaced():
        return [text.partition(". Run")[0] for text in problems() if "belongs" in text]

    def topics_of(address):
        listed = json.loads(senjo("subscriptions", "--json").stdout)
        return [(each["sns_topic"], each["filter"]) for each in listed if each["endpoint"] == address]

    policy = {"areas": [FUKUOKA]}
    for protocol, address in (("email", "a@example.org"), ("sms", "+819000000000"), ("sms", "+819000000001")):
        boto3.client("sns").subscribe(
            TopicArn=live.ref("BulletinsTopic"),
            Protocol=protocol,
            Endpoint=address,
            Attributes={"FilterPolicy": json.dumps(policy)},
        )
    senjo("subscribe", "+819000000001")
    assert misplaced() == [
        "a@example.org is on BulletinsTopic, and belongs on BulletinsEmailTopic",
        "+819000000000 is on BulletinsTopic, and belongs on BulletinsSmsTopic",
    ]
    assert "a@example.org must confirm" in senjo("subscriptions", "--move").stdout
    assert topics_of("+819000000000") == [("BulletinsSmsTopic", policy)]
    assert topics_of("a@example.org") == [("BulletinsEmailTopic", policy), ("BulletinsTopic", policy)]
    senjo("subscriptions", "--move")
    assert (topics_of("a@example.org"), misplaced()) == ([("BulletinsEmailTopic", policy)], [])


def lines_on(subject):
    findings = json.loads(senjo("status", "--json", status=1).stdout)["findings"]
    return [(each["text"], each["is_problem"]) for each in findings if each["subject"] == subject]


def test_a_data_folder_is_well_only_while_its_server_runs(served):
    with webhook() as hook:
        subscribe(served, hook)
        subscribe(served, hook, "operators")
    send(served, *(analysis(T - minutes * MINUTE, 0) for minutes in (20, 10)), *rain(0, 0), risk(0))
    served.tick(T + 9 * MINUTE)
    with served.as_its_server():
        said = senjo("status").stdout
    assert said.startswith(f"{served.path}: OK")
    assert f"Server    running at {ADDRESS}" in said
    assert not any(word in said for word in ("SNS", "SMS", "Fetcher"))
    assert problems() == ["not running. Start it with `senjo serve`"]
    with served.folder.held():
        assert problems() == ["not running. Start it with `senjo serve`"]
    served.clock.sleep(4 * MINUTE)
    assert ("silent_watchdog: The watchdog has not run since 2026-07-01 12:09 JST.", True) in lines_on("Alarms")


def test_status_shows_each_channels_health(served):
    with webhook() as good, webhook() as dead:
        dead.status = 503
        labels = [subscribe(served, hook).label for hook in (good, dead)]
        send(served, *rain(0, 60), risk(3))
        with Dispatcher(served.world) as dispatcher:
            dispatcher.drain(MINUTE)
    served.clock.sleep(2 * MINUTE)
    well, (failing, is_problem) = lines_on("Channel")
    assert well == (f"{labels[0]}: last post 2026-07-01 12:09 JST, 2 min ago", False)
    assert failing.startswith(f"{labels[1]}: no post yet; 1 message waiting, the oldest for 2 min; failing since")
    assert (is_problem, "503" in failing, SECRET in failing) == (True, True, False)
    assert ("bulletins: 2 subscribers", False) in lines_on("Topics")


def test_status_shows_the_fetcher_and_minds_only_what_lasts(served):
    sources = (
        SourceReport(source="rain", problem="404", failing_since=served.now - 15 * MINUTE),
        SourceReport(source="amedas", problem="slow", failing_since=served.now - 14 * MINUTE),
    )
    store_round(served.work, Round(started_at=served.now, sources=sources))
    assert lines_on("Fetcher") == [
        ("ran 2026-07-01 12:09 JST, 0 min ago", False),
        ("rain: 404", True),
        ("amedas: slow", False),
    ]
    served.clock.sleep(6 * MINUTE)
    assert lines_on("Fetcher")[0] == ("ran 2026-07-01 12:09 JST, 6 min ago", True)
    served.clock.sleep(24 * HOUR)
    assert lines_on("Fetcher") == []


def test_a_data_folders_dead_letters_are_shown_until_they_are_cleared(served):
    served.machine.add_dead_letter("Drawing", "KeyError: 'rain'")
    (total, is_problem), (letter, _) = lines_on("Failures")
    assert (total.partition(".")[0], is_problem) == ("1 dead letter", True)
    assert letter == "2026-07-01 12:09 JST: Drawing: KeyError: 'rain'"
    assert "Cleared 1 dead letter." in senjo("status", "--clear-failures", "--json", status=1).stderr
    assert lines_on("Failures") == [("0 dead letters", False)]


def findings_on(subject):
    findings = json.loads(senjo("status", "--json", status=1).stdout)["findings"]
    return [each["text"] for each in findings if each["subject"] == subject]


def test_a_rejection_is_listed_until_its_own_file_is_corrected(served):
    good = "name,gauges\n駅,駅前".encode()
    for bad in (b"", b"nonsense"):
        served.inputs.put("places.csv", bad)
        served.machine.execute(Upload(key="places.csv", uploaded_at=served.now))
        served.clock.sleep(MINUTE)
    served.send(("places.csv.d/other.csv", good, served.now))
    [still_bad] = findings_on("Rejected")
    assert still_bad.startswith("2026-07-01 12:10 JST: places.csv: ")
    assert any(text.startswith("rejections: ") for text in findings_on("Alarms"))

    served.send(("places.csv", good, served.now + MINUTE))
    assert findings_on("Rejected") == ["nothing in the last 24 hours"]
    assert not any(text.startswith("rejections: ") for text in findings_on("Alarms"))


def test_judged_tables_count_as_live_files_before_the_watchdog_has_seen_them(served):
    served.folder.keep_settings(Settings())
    assert findings_on("Feed") == ["no live file has come"]
    tables = {
        "places.csv": "name,gauges\n駅,駅前",
        "rules.csv": "site,level,label,when\n駅,4,運転見合わせ,rain_1h >= 50 mm",
        "readings.csv": "time,gauge,rain_1h_mm\n2026-07-01 12:00,駅前,60",
    }
    served.send(*((name, text.encode(), served.now) for name, text in tables.items()))
    assert "運転見合わせ" in findings_on("In force")[0]
    assert findings_on("Feed") == []
