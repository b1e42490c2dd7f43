"""When 2,000 sites all change, what Issue stores and what is sent must fit AWS's limits, which moto doesn't enforce."""

import json
import random

import boto3
import pytest

from senjo.aws.dynamodb_states import DynamoStates
from senjo.errors import TransientError
from senjo.jobs.issuers import sites as issuer
from senjo.record import Record
from senjo.settings import Settings
from senjo.sites.findings import SITE
from senjo.store.ledger import Ledger
from senjo.store.scope import LIVE
from support.messages import message
from support.site_books import rule_of
from support.site_findings import assessment, at, expected, met, unmet

KB = 1024


class Blob(Record):
    text: str = ""


@pytest.fixture
def table(stack):
    """The stack's states, and each request that they make."""
    client = boto3.client("dynamodb")
    requests = []
    client.meta.events.register("provide-client-params.*.*", lambda params, **_: requests.append(params))
    return DynamoStates(client, stack.ref("StateTable")), requests


def size(value):
    if isinstance(value, dict):
        return sum(len(name) + size(part) for name, part in value.items())
    return len(value if isinstance(value, bytes) else str(value).encode())


def assert_fits(transaction):
    sizes = [size(write["Put"]["Item"]) for write in transaction["TransactItems"]]
    assert len(sizes) <= 100
    assert max(sizes) <= 400 * KB
    assert sum(sizes) <= 4 * KB * KB


def test_a_calm_cycle_is_one_read(table):
    states, requests = table
    rule = rule_of("rain_1h >= 60 mm")
    calm = assessment(0, {str(number): [unmet(rule)] for number in range(2000)}, judged=5)
    issuer.issue({SITE: calm}, at(0), Ledger(states, LIVE, Settings(), at(5)))
    assert [request["Key"]["sk"] for request in requests] == [{"S": "live#SITES#all"}]


@pytest.mark.parametrize(("sites", "group_count"), [(2000, 1), (600, 100), (600, 0)])
def test_all_sites_are_raised_and_expected_at_once_with_the_longest_names(table, sites, group_count, monkeypatch):
    states, requests = table
    chance = random.Random(1)

    def name():
        return "".join(chr(chance.randrange(0x4E00, 0x9FA0)) for _ in range(60))

    slow = rule_of("rain_1h >= 30 mm and rain_24h >= 100 mm", level=2, label=name())
    close = rule_of("rain_1h >= 60 mm", label=name())
    seen = {name(): [met(slow), expected(close, 60)] for _ in range(sites)}
    group_names = [name() for _ in range(group_count)] or [""]
    groups = {site: chance.choice(group_names) for site in seen}
    messages = []
    commit = states.commit
    monkeypatch.setattr(states, "commit", lambda *given: messages.extend(given[3]) or commit(*given))

    ledger = Ledger(states, LIVE, Settings(), at(5))
    issuer.issue({SITE: assessment(0, seen, judged=5, groups=groups)}, at(0), ledger)

    transactions = [request for request in requests if "TransactItems" in request]
    assert len(transactions) <= 4
    for transaction in transactions:
        assert_fits(transaction)
    if group_count == 100:
        assert len(messages) == 2 * len(set(groups.values()))
    # Each transaction gives at most 100 messages of levels and 100 of expectations.
    assert len(messages) <= 200 * len(transactions)
    for each in messages:
        longest_body = max(len(each.json_body.encode()), len(each.email.encode()))
        assert longest_body + len(json.dumps(each.areas)) < 250 * KB
    for kind in ("site", "site_forecast"):
        told = [site["name"] for each in messages if each.kind == kind for site in json.loads(each.json_body)["sites"]]
        assert sorted(told) == sorted(seen)
    assert {standing.level for standing in issuer.load_sites(ledger).values()} == {2}


def test_a_state_that_outgrows_an_item_is_stored_in_parts(table):
    states, requests = table
    # Random hexadecimal digits compress to a little over half, so these take three parts, two and one.
    for version, length in enumerate([700_000, 400_000, 10]):
        blob = Blob(text=random.Random(version).randbytes(length).hex())
        assert states.commit("key", version, blob, [message(number) for number in range(99)], None)
        assert_fits(requests[-1])
        assert states.load("key", Blob) == (blob, version + 1)
        assert states.load_all("")["key"].read(Blob) == blob


def test_parts_of_two_versions_are_never_joined(table):
    states, _ = table
    blob = Blob(text=random.Random(0).randbytes(400_000).hex())
    states.commit("key", 0, blob, [], None)
    overtaking = [lambda: states.commit("key", 1, blob, [], None)]
    states._client.meta.events.register("before-call.*.Query", lambda **_: overtaking and overtaking.pop()() and None)
    with pytest.raises(TransientError):
        states.load("key", Blob)
