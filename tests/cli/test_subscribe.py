"""The commands for subscriptions."""

import json
from itertools import product

import pytest
from botocore.client import BaseClient

from senjo.grid.areas import built_in_areas
from senjo_cli.ops.addresses import parse_endpoint
from support.aws_faults import aws_error
from support.scenes import (
    IIZUKA,
    rain,
    risk,
    send,
)
from support.terminal import senjo


@pytest.mark.parametrize(
    ("text", "parsed"),
    [
        ("a@example.org", ("email", "a@example.org")),
        ("０９０-0000-0000", ("sms", "+819000000000")),
        ("+81 (0)90 0000 0000", ("sms", "+819000000000")),
        ("https://user@example.org/hook", ("https", "https://user@example.org/hook")),
        ("arn:aws:sqs:ap-northeast-1:123456789012:q", ("sqs", "arn:aws:sqs:ap-northeast-1:123456789012:q")),
    ],
)
def test_an_address_gives_its_protocol(text, parsed):
    assert parse_endpoint(text) == parsed


def test_subscribing_filters_can_be_changed_and_can_be_ended(live):
    def got(address):
        return sum(each.endpoint == address for each in live.inbox)

    senjo("subscribe", "a@example.org", "--area", "飯塚市", "--kind", "forecast", "--min-level", "4")
    senjo("subscribe", "090-0000-0000", "--area", "札幌市")
    assert "replaced" in senjo("subscribe", "090-0000-0000", "--area", "太宰府市").stdout
    said = senjo("subscriptions").stdout
    assert 'a@example.org  福岡県飯塚市 (4020500); kind ["not_judged", "rainband_forecast"]' in said
    send(live, *rain(0, 60), risk(3))
    assert (got("a@example.org"), got("+819000000000")) == (0, 1)
    senjo("unsubscribe", "09000000000")
    send(live, risk(3, IIZUKA))
    assert (got("a@example.org"), got("+819000000000")) == (1, 1)


def test_a_subscription_that_could_not_work_is_refused(live):
    many = [f"--area={code}" for code in list(built_in_areas()["municipality"])[:76]]
    for arguments, cause in {
        ("subscribe", "http://example.org"): "not an address",
        ("subscribe", "a@example.org", "--kind", "hail"): "no kind 'hail'",
        ("subscribe", "a@example.org", "--kind", "forecast", *many): "152 combinations",
        ("subscribe", "a@example.org", "--topic", "operators", "--area", "福岡県"): "drop the alarms",
        ("unsubscribe", "a@example.org"): "is not subscribed",
    }.items():
        assert cause in senjo(*arguments, status=2).stderr


def test_each_address_goes_on_the_topic_of_its_body(live):
    addresses = ("a@example.org", "+819000000000", "https://example.org/hook")
    for address, topic in product(addresses, ("bulletins", "watch", "operators")):
        senjo("subscribe", address, "--topic", topic)
    listed = json.loads(senjo("subscriptions", "--json").stdout)
    assert [{each["sns_topic"] for each in listed if each["endpoint"] == address} for address in addresses] == [
        {"BulletinsEmailTopic", "WatchEmailTopic", "OperatorsTopic"},
        {"BulletinsSmsTopic", "WatchSmsTopic", "OperatorsTopic"},
        {"BulletinsTopic", "WatchTopic", "OperatorsTopic"},
    ]


@pytest.mark.parametrize("address", ["a@example.org", "duty@example.com"], ids=["new", "existing"])
def test_the_201st_filter_is_refused_with_the_way_out(live, monkeypatch, address):
    call = BaseClient._make_api_call

    def full(client, operation, parameters):
        if operation in ("Subscribe", "SetSubscriptionAttributes"):
            raise aws_error("FilterPolicyLimitExceeded", 403)
        return call(client, operation, parameters)

    monkeypatch.setattr(BaseClient, "_make_api_call", full)
    assert "200 filters" in senjo("subscribe", address, "--area", "福岡県", status=2).stderr
