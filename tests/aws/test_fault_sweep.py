"""No bulletin may be lost. One may repeat only if its sending was not recorded, and then with the same id."""

import json
from itertools import product
from types import SimpleNamespace

import boto3
import pytest

from senjo import products
from senjo.times import HOUR, MINUTE
from senjo_cli.local.calls import intercepting
from support import weather
from support.aws_faults import Fault, is_unrecorded
from support.ladder import SURFACE_TABLE, TOWN, cell, flat_curve, surface, table
from support.saved_points import Recall, SavedPoints
from support.scenes import (
    DAZAIFU,
    FUKUOKA,
    T,
    field,
    grid_file,
    rain,
    report,
    risk,
    send,
    shapefiles,
    store,
)
from support.site_storm import SITE, places, rules

BODIES = {"BulletinsTopic": "json", "BulletinsEmailTopic": "email", "BulletinsSmsTopic": "sms"}
WARNING_ITEMS = {
    kind: {"pk": {"S": "state"}, "sk": {"S": f"live#{item}"}}
    for kind, item in (
        ("rain_warning", "VPWW55#400000"),
        ("landslide_warning", "VPWW56#400000"),
        ("wind_warning", "VPWW58#070000"),
        ("site", "SITES#all"),
    )
}
DAY = T + 24 * HOUR


def rainband(base_time):
    return rain(50, 50, base_time), risk(3, base_time=base_time)


def rain_warning(base_time):
    return [SURFACE_TABLE], surface(25, base_time)


def landslide_warning(base_time):
    name, data, _ = table("2_3", (TOWN, cell(), *flat_curve(100)))
    grids = [
        grid_file(product, base_time, {0: field(mm)}) for product, mm in ((products.RAIN, 0), (products.SOIL, 100))
    ]
    return grids, (name, data, base_time + 9 * MINUTE)


def wind_warning(base_time):
    return [], weather.table((0, {"wind_ms": 19}), start=base_time)


def record_rain(base_time):
    return [], grid_file(products.RAIN, base_time, {0: field(100, DAZAIFU)})


def site(base_time):
    """The rule comes last, so that no other job has a cycle. Its first hour is read from the copies of the rain."""
    hours = [grid_file(products.RAIN, base_time - back * HOUR, {0: field(30, DAZAIFU)}) for back in (7, 0)]
    return [places(), *hours], rules("rain_8h >= 60 mm", moment=base_time + 7 * MINUTE)


def play_the_day_before(stack, scene, kind):
    """Leave the states of a stack that has been running, but no warning in force."""
    earlier, deciding = scene(T)
    store(stack, *earlier)
    send(stack, deciding)
    stack.tick(T + 10 * MINUTE)
    if kind in WARNING_ITEMS:
        boto3.client("dynamodb").delete_item(TableName=stack.ref("StateTable"), Key=WARNING_ITEMS[kind])
    stack.deliveries.clear()


def assert_issued_once(stack, fault, kind, area):
    delivered = [each for each in stack.inbox if each.attributes.get("kind") == kind]
    for topic, body in BODIES.items():
        texts = [each.message for each in delivered if each.topic == topic]
        times = 2 if is_unrecorded(fault, stack.ref(topic), body) else 1
        assert texts == [texts[0]] * times, (fault.struck, fault.when, topic)
    sent = [json.loads(each.message) for each in delivered if each.topic == "BulletinsTopic"]
    if kind == "site":
        assert [(each["name"], each["change"]) for each in sent[0]["sites"]] == [(area, "raised")]
        assert report(stack, DAY)["warnings"][kind]["sites"]["decisions"][area]["level"] == 4
        return
    assert (sent[0]["kind"], sent[0]["number"], sent[0]["areas"][0]["code"]) == (kind, 1, area)
    assert stack.bucket("OutputBucket").get(sent[0]["xml_key"])
    evidence = report(stack, DAY)
    assert evidence["warnings"].get(kind, evidence)["decisions"][0]["outcome"] in ("named", "raised")


@pytest.mark.usefixtures("cold_starts", "large_parcels")
@pytest.mark.parametrize(
    ("scene", "kind", "area", "spared"),
    [
        (rainband, "rainband_occurrence", FUKUOKA, {"Assess"}),
        (rain_warning, "rain_warning", TOWN, {"Accumulate", "Detect"}),
        (landslide_warning, "landslide_warning", TOWN, {"Accumulate", "Detect"}),
        (wind_warning, "wind_warning", weather.IWAKI, {"Accumulate", "Detect"}),
        (record_rain, "record_rain", TOWN, set()),
        (site, "site", SITE, {"Accumulate", "Detect"}),
    ],
)
def test_a_fault_at_any_call_ends_with_the_same_bulletins(
    deploy, monkeypatch, record_property, scene, kind, area, spared
):
    stack = deploy({"record_rain_mm.400000": 100})
    play_the_day_before(stack, scene, kind)
    earlier, deciding = scene(DAY)
    store(stack, *earlier)
    points = SavedPoints(stack)
    start = points.save()
    recall = Recall(stack)
    monkeypatch.setattr(stack.lambdas, "call", recall)
    monkeypatch.setattr("senjo.delivery.publisher.uuid", SimpleNamespace(uuid4=recall.new_name))
    # Each retry waits its longest, so that two faults in one function can end at the same moment.
    monkeypatch.setattr("random.uniform", max)

    functions = stack.lambdas.functions.keys() - {"Watchdog", "Draw", "Deliver", "Fetch", "Keep"}
    struck = []
    for function in sorted(functions):
        for number, when in product(range(1000), ("before", "after")):
            points.restore(start)
            fault = Fault(function, number, when)
            recall.begin(fault)
            with intercepting(stack.lambdas, fault):
                send(stack, deciding)
            # A rainband has one for each of the two days.
            assert len(shapefiles(stack)) == (2 if scene is rainband else 0)
            if not fault.struck:
                break
            struck.append(fault.struck)
            recall.tick(DAY + 10 * MINUTE)
            assert_issued_once(stack, fault, kind, area)

    assert {call.function for call in struck} == functions - spared
    assert {call.parameters.get("TopicArn") for call in struck} >= set(map(stack.ref, BODIES))
    record_property("say", f"The fault sweep tried {len(struck)} faults on {kind}.")
