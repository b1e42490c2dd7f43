"""`senjo status`."""

import json

import boto3
import pytest

from senjo.times import MINUTE
from senjo_cli.local.calls import intercepting
from senjo_cli.local.stack import ExecutionFailedError
from support.aws_faults import refusing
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
