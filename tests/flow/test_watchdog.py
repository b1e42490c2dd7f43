"""The watchdog in the stack. `test_silence` has its rules."""

import json

import boto3
import pytest

from senjo.times import CYCLE, MINUTE
from support.scenes import T, analysis, bulletins, forecast, send, store


def play(stack, files, minutes):
    """Send the files at their own moments, with the watchdog running at these minutes from T."""
    ticks = [(None, None, T + minute * MINUTE) for minute in minutes]
    for file in sorted([*files, *ticks], key=lambda file: file[2]):
        send(stack, file) if file[0] else stack.tick(file[2])


def cycle(number):
    base_time = T + number * CYCLE
    return [analysis(base_time, 0), forecast(base_time, 0)]


def minute(notice):
    return (T.fromisoformat(notice["issued_at"]) - T) // MINUTE


@pytest.fixture
def warm(deploy):
    """A stack with the two hours of analyses before T."""
    stack = deploy({"watchdog.expected": "rain,flood_risk"})
    store(stack, *(analysis(T - number * CYCLE, 0) for number in range(12, 0, -1)))
    return stack


def test_operators_are_told_once_of_a_product_that_never_came_is_overdue_or_is_back(warm):
    files = [analysis(T + number * CYCLE, 0) for number in (0, 1, 4, 5, 6, 7)]
    play(warm, files, [*range(32), *range(46, 80, 5)])
    told = [(minute(each), each["overdue"], list(each["back"])) for each in bulletins(warm, "OperatorsTopic")]
    assert told == [
        (24, {"flood_risk": None}, []),  # 10 minutes, its delay of 8 and 5 more, from the watchdog's first run
        (31, {"rain": "2026-07-01T03:10:00Z"}, []),  # The file of T+20 was due at T+25:30.
        (76, {}, ["rain"]),  # It has come on time for 30 minutes.
    ]


def test_drills_do_not_count_as_a_feed(warm):
    play(warm, [analysis(T + number * CYCLE, 0, is_test=True) for number in range(2)], [0, 20])
    assert "rain" in bulletins(warm, "OperatorsTopic")[0]["overdue"]


@pytest.mark.parametrize(("lost", "told"), [(1, []), (4, [(37, False), (87, True)])])
def test_subscribers_are_told_once_when_rain_cannot_be_judged_for_20_minutes_and_once_after(warm, lost, told):
    boto3.client("sns").subscribe(
        TopicArn=warm.ref("BulletinsSmsTopic"),
        Protocol="sms",
        Endpoint="+815555550101",
        Attributes={"FilterPolicy": json.dumps({"areas": ["0110000"], "level": [{"numeric": [">=", 5]}]})},
    )
    # The analyses keep coming, and only forecasts are lost. The first of those was due at T+16:30.
    files = [file for number in range(9) for file in cycle(number)[: 1 if 0 < number <= lost else 2]]
    play(warm, files, range(7, 90, 5))
    assert [(minute(each), each["resolved"]) for each in bulletins(warm)] == told
    texts = [each.message for each in warm.inbox if each.endpoint == "+815555550101"]
    assert [text[:6] for text in texts] == ["【判定不能】", "【判定再開】"][: len(told)]
    assert all(len(text) <= 70 and "非公式" in text for text in texts)


def test_the_watchdog_measures_the_oldest_unsent_bulletin_even_with_wrong_settings(stack):
    function = stack.lambdas.functions["Watchdog"]
    stack.tick(T + MINUTE)
    metrics = json.loads(stack.lambdas.last_log)
    assert (metrics["WatchdogRuns"], metrics["FeedIsSilent"]) == ([1], [1])
    function.environment["SENJO_SETTINGS"] = "rainband.rain_m=5"
    with pytest.raises(ValueError, match=r"Did you mean rainband\.rain_mm"):
        stack.tick(T + MINUTE)
    metrics = json.loads(stack.lambdas.last_log)
    assert ("WatchdogRuns" in metrics, metrics["OldestUnsent"]) == (False, [0])
