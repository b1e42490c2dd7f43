"""Each body leaves once and in order, whatever happens to the others."""

import json
from contextlib import suppress
from datetime import timedelta
from itertools import product

import boto3
import pytest

from senjo.aws import runtime
from senjo.aws.dynamodb_states import DynamoStates
from senjo.errors import TransientError
from senjo.rainband.region_state import RegionState
from senjo.times import MINUTE
from senjo_cli.local.calls import intercepting
from support.aws_faults import Fault, aws_error, is_unrecorded, refusing
from support.messages import message
from support.scenes import CHIKUHO, FUKUOKA, IIZUKA, T, bulletins, issued, output_keys, rain, risk, send, store

PROTOCOLS = ("email", "https", "sms")
# Items in format 1, of a stack that named Fukuoka and could not send that: plain JSON, with no `format` beside it.
PLAIN_STATE = {
    "format": 1,
    "series": {
        "rainband_forecast": {
            "latest": {"series_started_at": "2026-07-01T03:08:00Z", "number": 1, "issued_at": "2026-07-01T03:08:00Z"},
            "last_base_time": "2026-07-01T03:00:00Z",
            "previous": None,
        }
    },
    "named": {"rainband_forecast": {"400010": {"origin": "2026-07-01T03:00:00Z", "number": 1}}},
    "occurred": {},
    "withdrawn": {},
    "last_stamp": {"issued_at": "2026-07-01T03:08:00Z", "n": 0},
    "record_rain": {"series": None, "named": {}},
}
PLAIN_MESSAGE = {
    "format": 1,
    "id": "live-rainband_forecast-400000-202607010308-1",
    "topic": "bulletins",
    "lane": "live-rainband_forecast-400000",
    "issued_at": "2026-07-01T03:08:00Z",
    "n": 0,
    "kind": "rainband_forecast",
    "level": 4,
    "areas": ["400000", FUKUOKA],
    "subject": "件名",
    "email": "本文",
    "sms": "短文",
    "json_body": json.dumps({"kind": "rainband_forecast", "number": 1, "areas": [{"code": FUKUOKA, "new": True}]}),
    "files": {"bulletins/20260701030800_0_VPBS50_400000.txt": "本文"},
}


def put(stack, pk, sk, **attributes):
    item = {"pk": {"S": pk}, "sk": {"S": sk}, **attributes}
    boto3.client("dynamodb").put_item(TableName=stack.ref("StateTable"), Item=item)


def queue(stack, *messages):
    stack.lambdas.advance_to(T)
    states = DynamoStates(boto3.client("dynamodb"), stack.ref("StateTable"))
    assert states.commit(messages[0].id, 0, RegionState(), list(messages), None)


def publish(stack):
    stack.lambdas.call("PublishBulletins", {})


def got(stack):
    mail = [each for each in stack.inbox if each.topic.startswith("Bulletins")]
    return {protocol: [each.message for each in mail if each.protocol == protocol] for protocol in PROTOCOLS}


def in_every_body(*ids):
    return {protocol: list(ids) for protocol in PROTOCOLS}


def metric(stack, name):
    lines = stack.lambdas.last_logs["Watchdog"].splitlines()
    [value] = (line[name] for line in map(json.loads, lines) if name in line)
    return value[0]


def test_each_body_is_a_plain_message_with_its_attributes_on_its_own_topic(stack):
    store(stack, *rain(0, 60))
    requests = []
    with intercepting(stack.lambdas, lambda call, proceed: requests.append(call.parameters) or proceed()):
        send(stack, risk(3))
    assert not any("MessageStructure" in request for request in requests)
    assert {each.topic: each.protocol for each in stack.inbox} == {
        "BulletinsTopic": "https",
        "BulletinsEmailTopic": "email",
        "BulletinsSmsTopic": "sms",
    }
    assert [each.attributes["kind"] for each in stack.inbox] == ["rainband_forecast"] * 3


def test_a_failing_topic_holds_up_no_other_body_and_repeats_none(stack):
    queue(stack, message(1), message(2))
    is_sms = refusing(lambda call: call.parameters.get("TopicArn") == stack.ref("BulletinsSmsTopic"))
    for _ in range(2):
        with intercepting(stack.lambdas, is_sms), pytest.raises(RuntimeError, match="AccessDenied"):
            publish(stack)
        assert got(stack) == {"email": ["a-1", "a-2"], "https": ["a-1", "a-2"], "sms": []}
    publish(stack)
    assert got(stack) == in_every_body("a-1", "a-2")


@pytest.mark.parametrize("topic", ["drills", "watch", "operators"])
def test_a_fault_at_any_call_loses_no_body_on_the_other_topics_either(stack, topic):
    for number, when in product(range(1000), ("before", "after")):
        seen = len(stack.inbox)
        queue(stack, message(number, when).model_copy(update={"topic": topic}))
        fault = Fault("PublishBulletins", number, when)
        with intercepting(stack.lambdas, fault), suppress(TransientError):
            publish(stack)
        if not fault.struck:
            break
        publish(stack)
        delivered = stack.inbox[seen:]
        for protocol, body in zip(PROTOCOLS, ("email", "json", "sms"), strict=True):
            name = f"{topic.title()}{'' if body == 'json' else body.title()}Topic"
            if topic == "operators":
                name = "OperatorsTopic"
                body = "all"
            times = 2 if is_unrecorded(fault, stack.ref(name), body) else 1
            assert [each.topic for each in delivered if each.protocol == protocol] == [name] * times
    assert number > 5


def test_a_message_that_sns_refuses_stops_neither_its_lane_nor_the_watchdog_and_is_kept(stack):
    def refuse_the_first(call, proceed):
        if call.operation == "Publish" and "a-1" in call.parameters["Message"]:
            raise aws_error("InvalidParameter", 400)
        return proceed()

    queue(stack, message(1), message(2))
    with intercepting(stack.lambdas, refuse_the_first):
        stack.tick(T + 3 * MINUTE)
    assert got(stack) == in_every_body("a-2")
    assert (metric(stack, "FeedIsSilent"), metric(stack, "OldestUnsent")) == (1, 180)
    publish(stack)
    assert got(stack) == in_every_body("a-2", "a-1")


@pytest.mark.parametrize(
    "content",
    [{"body": {"S": "{"}}, {"format": {"N": "2"}, "messages": {"M": {"x": {"B": b"x"}}}}, {"format": {"N": "3"}}],
)
def test_an_item_that_cannot_be_read_stops_nothing_and_sounds_the_alarm(stack, content):
    put(stack, "outbox", "0", **content)
    queue(stack, message(1))
    stack.tick(T + MINUTE)
    assert got(stack) == in_every_body("a-1")
    alarm = stack.template.resources("AWS::CloudWatch::Alarm")["UnsentBulletinsAlarm"]
    assert metric(stack, "OldestUnsent") > alarm["Threshold"]


def test_a_subject_that_sns_would_refuse_is_made_to_fit(stack):
    queue(stack, message(1).model_copy(update={"subject": "雨\n" * 60}))
    publish(stack)
    assert {each.subject for each in stack.inbox} == {"雨 " * 49 + "…"}


def test_two_messages_with_one_id_both_leave(stack):
    queue(stack, message(1), message(1).model_copy(update={"sms": "another"}))
    publish(stack)
    assert sorted(got(stack)["sms"]) == ["a-1", "another"]


def test_once_a_send_has_failed_news_does_not_wait_for_lanes_that_are_stuck(stack):
    failing = message(1, "failing").model_copy(update={"issued_at": T - 4 * MINUTE})
    stuck = message(1, "stuck").model_copy(update={"issued_at": T - 3 * MINUTE})
    queue(stack, failing, stuck, message(1, "new"))
    refuse = refusing(lambda call: call.parameters.get("Message") == "failing-1")
    with intercepting(stack.lambdas, refuse), pytest.raises(RuntimeError, match="AccessDenied"):
        publish(stack)
    assert got(stack)["sms"] == ["new-1", "stuck-1"]


def test_a_slow_watchdog_still_sends_and_starts_nothing_that_its_timeout_could_cut(stack):
    started = []

    def slowly(call, proceed):
        if call.operation == "Publish":
            started.append((runtime.clock().now() - T).total_seconds())
            runtime.clock().sleep(timedelta(seconds=2))
        elif call.operation == "ListObjectsV2" and call.parameters["Prefix"] == "cycles/":
            runtime.clock().sleep(timedelta(seconds=30))
        return proceed()

    queue(stack, *(message(number) for number in range(30)))
    with intercepting(stack.lambdas, slowly):
        stack.lambdas.call("Watchdog", {})
    # A call can take three tries of 2 s to connect and 5 s to answer.
    assert 0 <= min(started) <= max(started) < 60 - 3 * (2 + 5)


def test_plain_items_are_still_read_and_sent(stack):
    put(stack, "state", "live#VPBS50#400000", version={"N": "1"}, body={"S": json.dumps(PLAIN_STATE)})
    claim = {"claimed_by": {"S": "one that died"}, "claimed_until": {"N": str(T.timestamp())}}
    put(stack, "outbox", PLAIN_MESSAGE["id"], body={"S": json.dumps(PLAIN_MESSAGE)}, **claim)
    store(stack, *rain(0, 60), risk(3))
    send(stack, risk(3, IIZUKA))
    stack.tick(T + 11 * MINUTE)
    assert issued(stack) == [("forecast", 1, [FUKUOKA]), ("forecast", 2, [CHIKUHO])]
    assert [area["code"] for area in bulletins(stack)[1]["areas"]] == [FUKUOKA, CHIKUHO]
    assert (got(stack)["email"][0], got(stack)["sms"][0]) == ("本文", "短文")
    assert set(PLAIN_MESSAGE["files"]) < set(output_keys(stack, "bulletins/"))
    items = boto3.client("dynamodb").scan(TableName=stack.ref("StateTable"))["Items"]
    assert all("format" in item for item in items)
