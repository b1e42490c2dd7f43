"""Subscribers' filters, as SNS applies them."""

import json

import boto3

from senjo.times import CYCLE
from support.ladder import NEIGHBOUR, SURFACE_TABLE, TOWN, surface
from support.scenes import (
    FUKUOKA,
    T,
    rain,
    risk,
    send,
)


def test_subscribers_can_filter_by_area_kind_and_level(stack):
    policies = {
        "region": {"areas": ["400000"]},
        "subdivision": {"areas": [FUKUOKA]},
        "dazaifu": {"areas": ["4022100"], "kind": ["rainband_forecast"], "level": [{"numeric": [">=", 4]}]},
        "not-iizuka": {"areas": ["4020500"]},
        "not-occurrence": {"kind": ["rainband_occurrence"]},
        "not-level-5": {"level": [{"numeric": [">=", 5]}]},
    }
    for name, policy in policies.items():
        boto3.client("sns").subscribe(
            TopicArn=stack.ref("BulletinsEmailTopic"),
            Protocol="email",
            Endpoint=f"{name}@example.org",
            Attributes={"FilterPolicy": json.dumps(policy)},
        )
    send(stack, *rain(0, 60), risk(3))
    reached = {each.endpoint.removesuffix("@example.org") for each in stack.inbox}
    assert reached & policies.keys() == {"region", "subdivision", "dazaifu"}


def test_subscribers_can_filter_by_municipality_and_lowest_level(stack):
    for name, area, level in (
        ("town", TOWN, 2),
        ("town-3", TOWN, 3),
        ("neighbour", NEIGHBOUR, 2),
        ("region-4", "400000", 4),
    ):
        policy = json.dumps({"areas": [area], "level": [{"numeric": [">=", level]}]})
        boto3.client("sns").subscribe(
            TopicArn=stack.ref("BulletinsEmailTopic"),
            Protocol="email",
            Endpoint=name,
            Attributes={"FilterPolicy": policy},
        )
    send(stack, SURFACE_TABLE, surface(10), surface(20, T + CYCLE))
    assert sorted(each.endpoint for each in stack.inbox if each.protocol == "email" and "@" not in each.endpoint) == [
        "town",
        "town",
        "town-3",
    ]
