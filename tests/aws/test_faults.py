"""No bulletin may be lost. One may repeat only if its sending was not recorded, and then with the same id."""

import json
from itertools import count, product

import boto3
import pytest

from senjo import products
from senjo.aws import runtime
from senjo.aws.errors import naming_transient_failures
from senjo.errors import TransientError
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.times import HOUR, MINUTE
from senjo_cli.local.calls import intercepting
from senjo_cli.local.stack import ExecutionFailedError
from senjo_cli.synthetic.band_storm import BandStorm
from support import weather
from support.aws_faults import Fault, aws_error, is_unrecorded, refusing
from support.ladder import SURFACE_TABLE, TOWN, cell, changes, flat_curve, surface, table
from support.scenes import (
    CHIKUHO,
    DAZAIFU,
    FUKUOKA,
    IIZUKA,
    T,
    field,
    grid_file,
    issued,
    output_keys,
    rain,
    report,
    risk,
    send,
    shapefiles,
    store,
)

BODIES = {"BulletinsTopic": "json", "BulletinsEmailTopic": "email", "BulletinsSmsTopic": "sms"}
WARNING_ITEMS = {
    kind: {"pk": {"S": "state"}, "sk": {"S": f"live#{item}"}}
    for kind, item in (
        ("rain_warning", "VPWW55#400000"),
        ("landslide_warning", "VPWW56#400000"),
        ("wind_warning", "VPWW58#070000"),
    )
}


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


@pytest.mark.parametrize(
    ("scene", "kind", "area", "spared"),
    [
        (rainband, "rainband_occurrence", FUKUOKA, {"Assess"}),
        (rain_warning, "rain_warning", TOWN, {"Accumulate", "Detect"}),
        (landslide_warning, "landslide_warning", TOWN, {"Accumulate", "Detect"}),
        (wind_warning, "wind_warning", weather.IWAKI, {"Accumulate", "Detect"}),
        (record_rain, "record_rain", TOWN, set()),
    ],
)
def test_a_fault_at_any_call_ends_with_the_same_bulletins(deploy, record_property, scene, kind, area, spared):
    stack, days, struck = deploy({"record_rain_mm.400000": 100}), count(), []
    dynamodb = boto3.client("dynamodb")
    functions, swept = stack.lambdas.functions.keys() - {"Watchdog", "Draw"}, set()
    for function, number, when in product(sorted(functions), range(1000), ("before", "after")):
        if function in swept:
            continue
        base_time = T + 24 * HOUR * next(days)
        earlier, deciding = scene(base_time)
        store(stack, *earlier)
        if kind in WARNING_ITEMS:
            dynamodb.delete_item(TableName=stack.ref("StateTable"), Key=WARNING_ITEMS[kind])
        seen = len(stack.inbox)
        with intercepting(stack.lambdas, fault := Fault(function, number, when)):
            send(stack, deciding)
        if not fault.struck:
            swept.add(function)
            continue
        struck.append(fault.struck)
        stack.tick(base_time + 10 * MINUTE)

        delivered = [each for each in stack.inbox[seen:] if each.attributes.get("kind") == kind]
        for topic, body in BODIES.items():
            texts = [each.message for each in delivered if each.topic == topic]
            times = 2 if is_unrecorded(fault, stack.ref(topic), body) else 1
            assert texts == [texts[0]] * times, (fault.struck, when, topic)
        sent = [json.loads(each.message) for each in delivered if each.topic == "BulletinsTopic"]
        assert (sent[0]["kind"], sent[0]["number"], sent[0]["areas"][0]["code"]) == (kind, 1, area)
        assert stack.bucket("OutputBucket").get(sent[0]["xml_key"])
        evidence = report(stack, base_time)
        assert evidence["warnings"].get(kind, evidence)["decisions"][0]["outcome"] in ("named", "raised")

    assert len(shapefiles(stack)) == (len(struck) + len(swept)) * (scene is rainband)
    assert {call.function for call in struck} == functions - spared
    assert {call.parameters.get("TopicArn") for call in struck} >= set(map(stack.ref, BODIES))
    record_property("say", f"The fault sweep tried {len(struck)} faults on {kind}.")


@pytest.mark.parametrize("step", ["Ingest", "Accumulate", "Detect", "Issue", "PublishBulletins", "PublishProducts"])
def test_a_function_that_times_out_after_its_work_is_run_again(stack, monkeypatch, step):
    store(stack, *rain(0, 60))
    invoke, left = stack.lambdas.invoke, [stack.lambdas.functions[step].arn]

    def times_out_once(arn, event):
        result = invoke(arn, event)
        return ('{"errorType": "Sandbox.Timedout"}', left.pop() and True) if arn in left else result

    monkeypatch.setattr(stack.lambdas, "invoke", times_out_once)
    send(stack, risk(3))
    assert (left, issued(stack)) == ([], [("forecast", 1, [FUKUOKA])])


@pytest.mark.parametrize("step", ["Ingest", "Accumulate", "Detect", "Issue", "PublishBulletins", "PublishProducts"])
def test_what_cannot_succeed_is_not_retried_but_becomes_a_dead_letter(stack, step):
    store(stack, *rain(0, 60))
    tries = []
    with (
        intercepting(stack.lambdas, refusing(lambda call: call.function == step, tries)),
        pytest.raises(ExecutionFailedError, match=r"(?s)^FAILED.*Plfdc.*AccessDenied"),
    ):
        send(stack, risk(3))
    assert len(tries) == 1
    assert bool(issued(stack)) == (step == "PublishProducts")
    assert bool(output_keys(stack, "cycles/")) == (step in ("Issue", "PublishBulletins"))


def test_the_watchdog_decides_the_cycles_that_issue_could_not(stack):
    store(stack, SURFACE_TABLE, *rain(0, 60))
    for file in (surface(25), risk(3)):
        with (
            intercepting(stack.lambdas, refusing(lambda call: call.function == "Issue" and call.service == "dynamodb")),
            pytest.raises(ExecutionFailedError),
        ):
            send(stack, file)
    for minutes in (50, 51):
        stack.tick(T + minutes * MINUTE)
        assert (issued(stack), changes(stack)) == ([("forecast", 1, [FUKUOKA])], [{TOWN: 3}])


def test_the_watchdog_sends_what_a_dead_publisher_had_claimed_and_in_order(stack):
    store(stack, *rain(0, 60))

    def is_after_the_claim(call):
        return (
            call.function == "PublishBulletins"
            and "claimed_until = :until" not in str(call)
            and call.operation != "Query"
        )

    with intercepting(stack.lambdas, refusing(is_after_the_claim)), pytest.raises(ExecutionFailedError):
        send(stack, risk(3))
    send(stack, risk(3, IIZUKA))
    stack.tick(T + 8.9 * MINUTE)
    assert issued(stack) == []
    stack.tick(T + 10 * MINUTE)
    assert issued(stack) == [("forecast", 1, [FUKUOKA]), ("forecast", 2, [CHIKUHO])]


@pytest.mark.parametrize("operation", ["TransactWriteItems", "Publish"])
def test_one_regions_failure_holds_up_no_other(stack, operation):
    *files, last = BandStorm.over(["020010", "400010"], T, is_test=False).approaching()
    store(stack, *((name, data, T + 7 * MINUTE) for name, data in files))
    with (
        intercepting(stack.lambdas, refusing(lambda call: call.operation == operation and "020000" in str(call))),
        pytest.raises(ExecutionFailedError, match="020000"),
    ):
        stack.upload(*last, T + 8 * MINUTE)
    assert issued(stack) == [("forecast", 1, [FUKUOKA])]


@pytest.mark.parametrize(
    ("error", "is_transient"),
    [
        (aws_error("SlowDown", 503), True),
        (aws_error("ThrottlingException", 400), True),
        (aws_error("TransactionCanceledException", 400, CancellationReasons=[{"Code": "ThrottlingError"}]), True),
        (aws_error("TransactionCanceledException", 400, CancellationReasons=[{"Code": "ValidationError"}]), False),
        (ExceptionGroup("", [KeyError(), TransientError()]), True),
        (aws_error("InvalidParameter", 400), False),
        (KeyError(), False),
    ],
)
def test_only_what_can_succeed_is_called_transient(error, is_transient):
    with pytest.raises(TransientError if is_transient else type(error)), naming_transient_failures():
        raise error


def test_a_nationwide_storm_stays_inside_every_limit(stack, monkeypatch):
    areas = built_in_areas()
    storm = BandStorm.over(areas[AreaLevel.SUBDIVISION], T, is_test=False)
    published, transactions, states = [], [], []

    def watch(call, proceed):
        if call.operation == "Publish":
            published.append((runtime.clock().now(), call.parameters))
        elif call.operation == "TransactWriteItems":
            transactions.append(call.parameters["TransactItems"])
        return proceed()

    invoke = stack.lambdas.invoke
    monkeypatch.setattr(stack.lambdas, "invoke", lambda *call: states.append(result := invoke(*call)) or result)
    store(stack, *((name, data, T + 8 * MINUTE) for name, data in storm.approaching()[:-1]))
    with intercepting(stack.lambdas, watch):
        for name, data in (storm.approaching()[-1], *storm.arrived()):
            stack.upload(name, data, T + 8 * MINUTE)

    for kind in ("forecast", "occurrence"):
        sent = [new for each, _, new in issued(stack) if each == kind]
        assert (len(sent), sum(map(len, sent))) == (58, 142)
    assert max(len(payload) for payload, _ in states) < 256 * 1024 / 3
    assert max(map(len, transactions)) <= 100
    assert max(len(str(items).encode()) for items in transactions) < 400_000
    assert max(len(str(request).encode()) for _, request in published) < 256 * 1024
    stack.draw()
    assert len(stack.bucket("OutputBucket").get("latest.html")) < 2_000_000
    moments = [moment for moment, request in published if request["TopicArn"] == stack.ref("BulletinsEmailTopic")]
    assert all((later - earlier).total_seconds() >= 2 for earlier, later in zip(moments, moments[10:], strict=False))
