"""The tables of schedules, retention and alarms, held against the template."""

import re
from datetime import timedelta

import pytest
from samtranslator.yaml_helper import yaml_parse

from senjo.delivery.publisher import LONGEST_WAIT
from senjo.embedded import alarms
from senjo.embedded.alarms import AlarmName
from senjo.embedded.retention import DAYS_KEPT, DAYS_KEPT_AS_ON_AWS, DAYS_KEPT_FOR_A_PC, DEAD_LETTERS_KEPT, Place
from senjo.embedded.schedules import SCHEDULES
from support.repository import ROOT

BUCKETS = {"InputBucket": "inputs", "WorkBucket": "work", "OutputBucket": "outputs"}
# By the end of each alarm's name in the template. Only SNS can lose a message's attributes.
TWINS = {
    "FailedExecutionsAlarm": AlarmName.FAILURES,
    "TimedOutExecutionsAlarm": AlarmName.BACKLOG,
    "DeadLettersAlarm": AlarmName.FAILURES,
    "RejectionsAlarm": AlarmName.REJECTIONS,
    "UnsentBulletinsAlarm": AlarmName.UNSENT,
    "FailedDeliveriesAlarm": AlarmName.DELIVERIES,
    "NoAttributesAlarm": None,
    "SilentFeedAlarm": AlarmName.SILENT_FEED,
    "SilentWatchdogAlarm": AlarmName.SILENT_WATCHDOG,
    "SilentDeliverAlarm": AlarmName.WORKERS,
    "StuckQueueAlarm": AlarmName.WORKERS,
    "FailingFetchAlarm": AlarmName.FETCHING,
    "FailedKeepingAlarm": AlarmName.FAILURES,
}


@pytest.fixture(scope="module")
def resources():
    template = yaml_parse((ROOT / "template.yaml").read_text("utf-8"))
    return {name: each.get("Properties", {}) for name, each in template["Resources"].items()}


def period_of(schedule):
    minutes = re.fullmatch(r"rate\((\d+) minutes?\)|cron\(0/(\d+) \* \* \* \? \*\)", schedule)
    return timedelta(minutes=int(minutes[1] or minutes[2]))


def test_the_schedules_are_the_templates(resources):
    scheduled = {}
    for name, properties in resources.items():
        for event in properties.get("Events", {}).values():
            if event["Type"] == "Schedule":
                scheduled[name] = period_of(event["Properties"]["Schedule"])
    assert scheduled == SCHEDULES


def test_all_that_expires_on_aws_expires_as_soon_here_or_sooner(resources):
    on_aws = {
        Place(bucket, rule.get("Prefix", "")): rule["ExpirationInDays"]
        for name, bucket in BUCKETS.items()
        for rule in resources[name]["LifecycleConfiguration"]["Rules"]
        if "ExpirationInDays" in rule
    }
    assert {place: days for place, days in on_aws.items() if place not in DAYS_KEPT_FOR_A_PC} == DAYS_KEPT_AS_ON_AWS
    assert all(DAYS_KEPT[place] <= days for place, days in on_aws.items())
    assert DEAD_LETTERS_KEPT.total_seconds() == resources["DeadLetters"]["MessageRetentionPeriod"]


def test_each_of_the_templates_alarms_has_a_twin_with_its_timing(resources):
    def span(name):
        return timedelta(seconds=resources[name]["Period"] * resources[name]["EvaluationPeriods"])

    assert [name for name in resources if name.endswith("Alarm") and not name.endswith(tuple(TWINS))] == []
    assert span("SilentWatchdogAlarm") == alarms.WATCHDOG_SILENCE
    assert span("SilentFeedAlarm") == alarms.FEED_SILENCE
    assert span("RejectionsAlarm") == alarms.REJECTION_SOUNDS_FOR
    assert resources["UnsentBulletinsAlarm"]["Threshold"] == LONGEST_WAIT.total_seconds()


def test_the_manual_says_what_to_do_about_each_alarm():
    manual = (ROOT / "docs/serve.md").read_text("utf-8")
    assert [name for name in AlarmName if f"| `{name}` |" not in manual] == []
