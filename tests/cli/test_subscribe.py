"""The commands for subscriptions."""

import json
from itertools import product

import pytest
from botocore.client import BaseClient
from botocore.exceptions import ClientError

from senjo.grid.areas import built_in_areas
from senjo_cli.ops.addresses import parse_endpoint, safe_to_show
from senjo_cli.ops.deployment import Deployment
from support.aws_faults import aws_error
from support.receivers import SECRET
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
    addresses = (*addresses[:2], "https://example.org/…")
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


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("a@example.org", "a@example.org"),
        (f"https://example.org/hook/{SECRET}", "https://example.org/…"),
        (f"http://example.org:8080?key={SECRET}", "http://example.org/…"),
        (f"https://{SECRET}:pass@example.org/", "https://example.org/…"),
        (f"https://{SECRET}:12/34@example.org/", "https://…"),
        (f"https://example.org\\{SECRET}", "https://…"),
    ],
)
def test_of_a_webhook_only_the_host_is_shown(address, shown):
    assert safe_to_show(address) == shown


def test_no_text_shows_the_token_of_a_webhook_on_sns(live):
    url = f"https://example.org/hook/{SECRET}"
    stack = Deployment("senjo")
    stack.session.client("sns").subscribe(TopicArn=stack.topics["WatchSmsTopic"], Protocol="https", Endpoint=url)
    results = [
        senjo("subscribe", url, "--topic", "drills"),
        senjo("subscriptions"),
        senjo("status", status=1),
        senjo("subscriptions", "--move"),
        senjo("drill"),
        senjo("unsubscribe", url),
        senjo("unsubscribe", url, status=2),
    ]
    for result in results:
        assert "https://example.org/…" in result.output
        assert SECRET not in result.output


@pytest.mark.parametrize("code", ["InvalidParameter", "AuthorizationError"])
def test_a_refusal_by_sns_is_passed_on_without_the_token_that_it_quotes(live, monkeypatch, code):
    call = BaseClient._make_api_call

    def refuse(client, operation, parameters):
        if operation == "Subscribe":
            raise ClientError({"Error": {"Code": code, "Message": f"Unreachable {parameters['Endpoint']}"}}, operation)
        return call(client, operation, parameters)

    monkeypatch.setattr(BaseClient, "_make_api_call", refuse)
    said = senjo("subscribe", f"https://example.org/{SECRET}", status=2).stderr
    assert "Unreachable https://example.org/…" in said
    assert SECRET not in said


def test_json_hides_a_webhooks_token_and_its_arn_unsubscribes_it(live):
    senjo("subscribe", f"https://example.org/hook/{SECRET}")
    listing = senjo("subscriptions", "--json").stdout
    assert SECRET not in listing
    [arn] = [each["arn"] for each in json.loads(listing) if each["endpoint"] == "https://example.org/…"]
    assert "Unsubscribed https://example.org/…" in senjo("unsubscribe", arn).stdout
    assert arn not in senjo("subscriptions", "--json").stdout
