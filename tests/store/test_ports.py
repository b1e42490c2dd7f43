"""The conditions that make every step safe to repeat."""

from datetime import timedelta

import boto3
import pytest

from senjo.aws.dynamodb import DynamoOutbox, DynamoStates
from senjo.aws.runtime import SimulatedClock
from senjo.delivery.publisher import Publisher
from senjo.rainband.issuance import RegionState
from senjo.times import MINUTE
from support.messages import message
from support.scenes import FUKUOKA, T

STATE = RegionState(occurred={FUKUOKA: T})


class Topics(list):
    def publish(self, message, body):
        if body == "json":
            self.append(message.id)


@pytest.fixture
def states(stack):
    return DynamoStates(boto3.client("dynamodb"), stack.ref("StateTable"))


@pytest.fixture
def outbox(stack):
    return DynamoOutbox(boto3.client("dynamodb"), stack.ref("StateTable"))


def test_a_commit_on_a_stale_version_writes_neither_state_nor_bulletin(states, outbox):
    assert states.load("key", RegionState) == (RegionState(), 0)
    for version in (0, 1):
        assert states.commit("key", version, STATE, [message(version)], T)
        assert not states.commit("key", version, RegionState(), [message(9)], T)
    assert states.load("key", RegionState) == (STATE, 2)
    assert [each.message for each in outbox.backlog().unsent] == [message(0), message(1)]


@pytest.mark.parametrize(("seconds", "sent"), [(59, ["b-1"]), (60, ["b-1", "a-9", "a-10"])])
def test_a_claim_holds_its_lane_for_60_seconds_and_no_other_lane(states, outbox, monkeypatch, seconds, sent):
    monkeypatch.setenv("SENJO_NOW", (T + timedelta(seconds=seconds)).isoformat())
    states.commit("key", 0, STATE, [message(10), message(9), message(1, "b")], T)
    [ninth] = (each for each in outbox.backlog().unsent if each.message == message(9))
    assert outbox.claim(ninth, "one that died", T, T + MINUTE) == set()
    topics = Topics()
    for _ in range(2):
        Publisher(outbox, None, topics, SimulatedClock(), "us", T + 2 * MINUTE).send_unsent()
    assert topics == sent


def test_a_publisher_that_listed_a_bulletin_before_it_was_sent_finds_it_sent(states, outbox, monkeypatch):
    monkeypatch.setenv("SENJO_NOW", T.isoformat())
    states.commit("key", 0, STATE, [message(1)], T)
    [listed] = outbox.backlog().unsent
    Publisher(outbox, None, Topics(), SimulatedClock(), "another", T + MINUTE).send_unsent()
    assert outbox.claim(listed, "us", T + MINUTE, T + 2 * MINUTE) == {"email", "json", "sms"}
    assert outbox.backlog().unsent == []


def test_an_older_judgement_never_replaces_a_newer_one(stack):
    bucket = stack.bucket("OutputBucket")
    wrote = [bucket.put_unless_newer("key", bytes([n]), T + n * MINUTE) for n in (1, 3, 2)]
    assert (wrote, bucket.get("key")) == ([True, True, False], bytes([3]))
