"""The watchdog in the flow. `test_silence` has its rules."""

import json

import boto3
import pytest

from senjo.aws.sns import SNS_TOPICS, SnsTopics
from senjo.times import CYCLE, MINUTE
from support.flow import Flow
from support.scenes import T, analysis, bulletins, forecast


def minute(notice):
    return (T.fromisoformat(notice["issued_at"]) - T) // MINUTE


@pytest.fixture
def warm():
    """A flow with the two hours of analyses before T."""
    flow = Flow({"watchdog.expected": "rain,flood_risk"})
    flow.store(*(analysis(T - number * CYCLE, 0) for number in range(12, 0, -1)))
    return flow


def test_operators_are_told_once_of_a_product_that_never_came_is_overdue_or_is_back(warm):
    files = [analysis(T + number * CYCLE, 0) for number in (0, 1, 4, 5, 6, 7)]
    warm.play(files, [*range(32), *range(46, 80, 5)])
    told = [(minute(each), each["overdue"], list(each["back"])) for each in bulletins(warm, "OperatorsTopic")]
    assert told == [
        (24, {"flood_risk": None}, []),  # 10 minutes, its delay of 8 and 5 more, from the watchdog's first run
        (31, {"rain": "2026-07-01T03:10:00Z"}, []),  # The file of T+20 was due at T+25:30.
        (76, {}, ["rain"]),  # It has come on time for 30 minutes.
    ]


def test_drills_do_not_count_as_a_feed(warm):
    warm.play([analysis(T + number * CYCLE, 0, is_test=True) for number in range(2)], [0, 20])
    assert "rain" in bulletins(warm, "OperatorsTopic")[0]["overdue"]


@pytest.mark.parametrize(("lost", "told"), [(1, []), (4, [(37, False), (87, True)])])
def test_subscribers_are_told_once_when_rain_cannot_be_judged_for_20_minutes_and_once_after(warm, stack, lost, told):
    # The analyses keep coming, and only forecasts are lost. The first of those was due at T+16:30.
    files = [analysis(T + number * CYCLE, 0) for number in range(9)]
    files += [forecast(T + number * CYCLE, 0) for number in (0, *range(lost + 1, 9))]
    warm.play(files, range(7, 90, 5))
    assert [(minute(each), each["resolved"]) for each in bulletins(warm)] == told

    # The notice passes even the filter of someone who wants only level 5, and far away.
    sns = boto3.client("sns")
    sns.subscribe(
        TopicArn=stack.ref("BulletinsSmsTopic"),
        Protocol="sms",
        Endpoint="+815555550101",
        Attributes={"FilterPolicy": json.dumps({"areas": ["0110000"], "level": [{"numeric": [">=", 5]}]})},
    )
    topics = SnsTopics(sns, {name: stack.ref(name) for name in SNS_TOPICS})
    for each in warm.world.topics.published():
        topics.publish(each.message, each.body)
    texts = [each.message for each in stack.inbox if each.endpoint == "+815555550101"]
    assert [text[:6] for text in texts] == ["【判定不能】", "【判定再開】"][: len(told)]
    assert all(len(text) <= 70 and "非公式" in text for text in texts)
