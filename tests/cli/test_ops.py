"""The commands for a deployed stack, against the stack on moto."""

import gzip
import json
import os
import re
from itertools import product

import boto3
import numpy as np
import pytest
from botocore.client import BaseClient
from botocore.exceptions import EndpointConnectionError

from senjo import products
from senjo.errors import BadInputError
from senjo.grid.area_names import find_area
from senjo.grid.areas import built_in_areas
from senjo.grid.mesh import Window
from senjo.times import CYCLE, HOUR, MINUTE
from senjo_cli.local.calls import intercepting
from senjo_cli.local.stack import ExecutionFailedError
from senjo_cli.ops import deployment
from senjo_cli.ops.subscriptions import parse_endpoint
from senjo_cli.ops.uploader import Uploader
from support.aws_faults import aws_error, refusing
from support.ladder import SURFACE_TABLE, TOWN, changes, surface
from support.scenes import (
    CHIKUHO,
    FUKUOKA,
    IIZUKA,
    T,
    analysis,
    bulletins,
    grid_file,
    issued,
    late,
    rain,
    report,
    risk,
    send,
    soil_table,
    store,
)
from support.terminal import save, senjo


class StackClock:
    """The operator's clock. While a command waits, the stack does its work."""

    def __init__(self, stack):
        self.stack = stack

    def now(self):
        return self.stack.lambdas.advance_to(T + 9 * MINUTE)

    def sleep(self, duration):
        self.stack.run_pending()
        self.stack.lambdas.advance_to(self.now() + duration)


@pytest.fixture
def live(deploy, monkeypatch):
    stack = deploy({"watchdog.expected": "rain,flood_risk"})
    stack.clock, stack.in_sandbox = StackClock(stack), False
    monkeypatch.setattr(deployment, "runtime", type("Runtime", (), {"clock": lambda: stack.clock}))
    # moto has no SMS sandbox.
    call = BaseClient._make_api_call
    monkeypatch.setattr(
        BaseClient,
        "_make_api_call",
        lambda client, operation, parameters: (
            {"IsInSandbox": stack.in_sandbox} if "Sandbox" in operation else call(client, operation, parameters)
        ),
    )
    return stack


def test_a_stack_that_is_not_there_is_a_wrong_call(live):
    assert "stack other: " in senjo("status", "--stack", "other", status=2).stderr


def problems(status=1):
    return [
        each["text"]
        for each in json.loads(senjo("status", "--json", status=status).stdout)["findings"]
        if each["is_problem"]
    ]


def test_status_of_a_new_stack(live):
    assert [text.partition(":")[0] for text in problems()] == ["rain", "flood_risk", "has never run", "no cycle yet"]


def test_status_of_a_healthy_stack_and_then_of_each_problem(live):
    send(live, *(analysis(T - minutes * MINUTE, 0) for minutes in (20, 10)), *rain(0, 60), risk(3))
    live.tick(T + 9 * MINUTE)
    said = senjo("status").stdout
    for part in (
        "senjo: OK",
        "rain: 2026-07-01 12:00 JST, 9 min ago",
        "福岡県福岡地方 線状降水帯直前予測 第1号, until 2026-07-01 15:00",
    ):
        assert part in said

    live.in_sandbox = True
    with (
        intercepting(live.lambdas, refusing(lambda call: call.operation == "Publish")),
        pytest.raises(ExecutionFailedError),
    ):
        send(live, ("notes.txt", b"", T), risk(3, IIZUKA))
    boto3.client("sqs").send_message(QueueUrl=live.ref("DeadLetters"), MessageBody="{}")
    live.lambdas.advance_to(T + 22 * MINUTE)
    parts = ["22 min ago, overdue", "ran 2026-07-01 12:09", "-2, issued", "notes.txt", "1 dead letter", "sandbox"]
    for text, part in zip(problems(), parts, strict=True):
        assert part in text


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("福岡県", "400000"),
        ("太宰府市", "4022100"),
        ("奈良県 南部", "290020"),
        ("広島県府中市", "3420800"),
        ("大阪府", "270000"),
        ("大阪市", "2710000"),
        ("茅ケ崎市", "1420700"),
        ("４０００１０", "400010"),
        ("16010", "016010"),
        ("110000", "110000"),
    ],
)
def test_an_area_is_found_by_name_or_code(text, code):
    assert find_area(text).code == code


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("府中市", r"could be 東京都府中市 \(1320600\), 広島県府中市 \(3420800\)"),
        ("太宰府", r"Did you mean 福岡県太宰府市 \(4022100\)"),
        ("9999999", "there is no area"),
    ],
)
def test_an_ambiguous_or_unknown_name_lists_the_candidates(text, message):
    with pytest.raises(BadInputError, match=message):
        find_area(text)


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


def test_status_names_subscribers_on_the_wrong_topic_and_they_can_be_moved_with_their_filters(live):
    def misplaced():
        return [text.partition(". Run")[0] for text in problems() if "belongs" in text]

    def topics_of(address):
        listed = json.loads(senjo("subscriptions", "--json").stdout)
        return [(each["sns_topic"], each["filter"]) for each in listed if each["endpoint"] == address]

    policy = {"areas": [FUKUOKA]}
    for protocol, address in (("email", "a@example.org"), ("sms", "+819000000000"), ("sms", "+819000000001")):
        boto3.client("sns").subscribe(
            TopicArn=live.ref("BulletinsTopic"),
            Protocol=protocol,
            Endpoint=address,
            Attributes={"FilterPolicy": json.dumps(policy)},
        )
    senjo("subscribe", "+819000000001")
    assert misplaced() == [
        "a@example.org is on BulletinsTopic, and belongs on BulletinsEmailTopic",
        "+819000000000 is on BulletinsTopic, and belongs on BulletinsSmsTopic",
    ]
    assert "a@example.org must confirm" in senjo("subscriptions", "--move").stdout
    assert topics_of("+819000000000") == [("BulletinsSmsTopic", policy)]
    assert topics_of("a@example.org") == [("BulletinsEmailTopic", policy), ("BulletinsTopic", policy)]
    senjo("subscriptions", "--move")
    assert (topics_of("a@example.org"), misplaced()) == ([("BulletinsEmailTopic", policy)], [])


@pytest.mark.parametrize("address", ["a@example.org", "duty@example.com"], ids=["new", "existing"])
def test_the_201st_filter_is_refused_with_the_way_out(live, monkeypatch, address):
    call = BaseClient._make_api_call

    def full(client, operation, parameters):
        if operation in ("Subscribe", "SetSubscriptionAttributes"):
            raise aws_error("FilterPolicyLimitExceeded", 403)
        return call(client, operation, parameters)

    monkeypatch.setattr(BaseClient, "_make_api_call", full)
    assert "200 filters" in senjo("subscribe", address, "--area", "福岡県", status=2).stderr


def test_a_drill_reaches_those_who_asked_and_can_be_repeated_at_once(live):
    senjo("subscribe", "a@example.org", "--topic", "drills", "--area", "札幌市")
    for _ in range(2):
        assert "線状降水帯発生 was sent" in senjo("drill").stdout
    assert issued(live, "DrillsTopic") == [("forecast", 1, ["016010"]), ("occurrence", 1, ["016010"])] * 2
    assert [each.subject[:4] for each in live.inbox if each.endpoint == "a@example.org"] == ["【試験】"] * 4
    assert bulletins(live) == []
    assert "In force  nothing" in senjo("status", status=1).stdout


def test_a_drill_fails_when_the_stack_sends_nothing(live, monkeypatch):
    monkeypatch.setattr(live, "run_pending", list)
    assert "within 120 s" in senjo("drill", "--area", "沖縄県本島北部", status=1).stderr


def test_withdraw_retracts_one_area_and_ends_its_quiet_period(live, schema):
    send(live, *rain(0, 60), risk(3, product=products.FLOOD), risk(3, IIZUKA))
    senjo("withdraw", "太宰府市", "--kind", "forecast", "--reason", "<誤った>雨量 & 欠測")
    last = bulletins(live)[-1]
    assert (last["withdrawal"], last["number"], [area["code"] for area in last["areas"]]) == (True, 3, [FUKUOKA])
    xml = live.bucket("OutputBucket").get(last["xml_key"])
    schema(xml)
    assert all(part in xml.decode() for part in ("<InfoType>取消</InfoType>", "&lt;誤った&gt;雨量 &amp; 欠測"))
    assert all("【取消】" in each.message for each in live.inbox[-3:] if each.protocol != "https")

    send(live, late(risk(3, IIZUKA), 10))
    assert [each["outcome"] for each in report(live)["decisions"]] == ["withdrawn", "named"]
    send(live, *rain(0, 60, T + CYCLE))
    assert issued(live)[3:] == [("forecast", 4, [FUKUOKA])]
    assert [area["code"] for area in bulletins(live)[-1]["areas"]] == [FUKUOKA, CHIKUHO]


def test_a_withdrawn_occurrence_no_longer_holds_a_forecast_back(live):
    send(live, *rain(50, 50), risk(3))
    senjo("withdraw", "福岡県", "--kind", "rainband_occurrence", "--reason", "誤り")
    send(live, late(analysis(T, 30), 10))
    assert issued(live)[-1] == ("forecast", 1, [FUKUOKA])


def test_withdraw_needs_something_in_force_and_a_plain_reason(live):
    assert (
        "no rainband_forecast in force" in senjo("withdraw", "福岡県", "--kind=forecast", "--reason=x", status=1).stderr
    )
    assert "one line" in senjo("withdraw", "福岡県", "--kind=forecast", "--reason=a\nb", status=2).stderr


def test_upload_sends_the_past_3_hours_in_order_and_leaves_the_rest(live, tmp_path):
    files = [*rain(0, 60), risk(3)]
    old, unused = analysis(T - 3 * HOUR, 0), (files[0][0].replace("Ggis1km", "Gll5km"), b"", T)
    feed = save(tmp_path / "feed", *files, old, unused, soil_table([1] * 151), (f"{files[0][0]}.part", b"", T))
    said = senjo("upload", feed).stdout.splitlines()
    assert said[0].startswith("Left out 1 file")
    assert said[1:] == [f"Sent feed/{name}" for name in (*(file[0] for file in files), "2_1_fukuoka.csv")]
    assert issued(live) == [("forecast", 1, [FUKUOKA])]
    assert "Sent" in senjo("upload", feed / old[0], "--bucket", live.ref("InputBucket"), "--stack", "unseen").stdout


def test_upload_names_what_it_will_not_send(live, tmp_path):
    name, data, _ = analysis(T, 9)
    result = senjo("upload", save(tmp_path, (name, data[:-1], T), ("notes.txt", b"x", T)), status=1)
    assert (result.stdout, result.stderr.count("Not sent")) == ("", 2)


class Script:
    """A clock that does the next thing to the folder each time the uploader waits, and a bucket."""

    def __init__(self, *steps):
        self.steps, self.time, self.sent, self.is_down = list(steps), T + 9 * MINUTE, [], False

    def now(self):
        return self.time

    def sleep(self, duration):
        self.time += duration
        if not self.steps:
            raise KeyboardInterrupt
        self.steps.pop(0)()

    def put(self, key, data):
        if self.is_down:
            raise EndpointConnectionError(endpoint_url="down")
        self.sent.append(data)


@pytest.mark.parametrize("kind", ["grid", "gzip", "table"])
def test_watch_sends_each_version_of_a_file_once_and_never_half_of_it(tmp_path, kind):
    name, data, _ = soil_table([1] * 151) if kind == "table" else analysis(T, 9)
    if kind == "gzip":
        name, data = f"{name}.gz", gzip.compress(data)

    def write(content, version):
        return lambda: ((tmp_path / name).write_bytes(content), os.utime(tmp_path / name, (version, version)))

    # A grid may stall half-written for any length of time. A table can't be told from a shorter one.
    idle, stall = [lambda: None] * 15, [lambda: None] * (5 if kind == "table" else 30)
    outage = [
        lambda: setattr(script, "is_down", True),
        write(data, 4),
        *idle,
        lambda: setattr(script, "is_down", False),
    ]
    script = Script(write(b"", 1), write(data[:-20], 2), *stall, write(data, 3), *idle, *outage, *idle)
    with pytest.raises(KeyboardInterrupt):
        Uploader([tmp_path], script, script).run(watch=True)
    assert script.sent == [data, data]


def test_status_shows_a_warning_and_withdraw_lifts_it(live, schema):
    send(live, SURFACE_TABLE, surface(25))
    assert "福岡県 レベル３大雨警報: 太宰府市" in senjo("status", status=1).stdout
    assert (
        "has no landslide_warning"
        in senjo("withdraw", "福岡県", "--kind", "landslide", "--reason", "x", status=1).stderr
    )
    assert "理由：誤り<&>" in senjo("withdraw", "太宰府市", "--kind", "rain", "--reason", "誤り<&>").stdout
    schema(live.bucket("OutputBucket").get(bulletins(live)[-1]["xml_key"]))
    send(live, late(surface(25), 12))
    assert changes(live) == [{TOWN: 3}, {TOWN: 0}]


def test_record_rain_can_be_withdrawn(live, schema):
    send(live, grid_file(products.RAIN, T, {0: np.full((1, 1), 100.0)}, window=Window(1519, 1707, 1, 1)))
    assert "平塚市 記録的短時間大雨, 100 mm" in senjo("status", status=1).stdout
    senjo("withdraw", "神奈川県", "--kind", "record_rain", "--reason", "誤り")
    assert [(each["number"], each["withdrawal"]) for each in bulletins(live)] == [(1, False), (2, True)]
    schema(live.bucket("OutputBucket").get(bulletins(live)[-1]["xml_key"]))


def test_open_and_explain_read_a_deployed_stack(live, monkeypatch):
    monkeypatch.setattr("webbrowser.open", lambda url: False)
    assert "has no latest.html yet" in senjo("open", status=2).stderr
    store(live, *rain(0, 60))
    send(live, risk(3))
    live.draw()
    assert re.search(r"^https://.*/latest.html\?.*X-Amz-Expires=900", senjo("open").stdout)
    assert "named in 第1号" in senjo("explain", "太宰府市").stdout
    senjo("withdraw", "太宰府市", "--kind", "forecast", "--reason", "誤り")
    live.draw()
    assert "an operator has withdrawn its rainband_forecast" in senjo("explain", "太宰府市").stdout
    area = json.loads(live.bucket("OutputBucket").get("state.json"))["areas"][FUKUOKA]
    assert (area["status"], area["named"], area["withdrawn"]) == ("not_judged", {}, ["rainband_forecast"])
