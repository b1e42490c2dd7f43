"""`subscribe`, `subscriptions`, `unsubscribe` and `deliveries`, for channels."""

import json
from datetime import timedelta

import pytest
from typer.testing import CliRunner

from senjo.embedded.dispatcher import Dispatcher
from senjo.flow.deliver import NewPosts, deliver
from senjo_cli.main import app
from senjo_cli.ops.deployment import Deployment
from support.messages import message
from support.posts import SLACK, post, redirect_http
from support.receivers import SECRET, webhook
from support.terminal import senjo


def listed(*options):
    return json.loads(senjo("subscriptions", "--json", *options).stdout)


def test_two_rooms_of_one_service_are_told_apart_and_no_secret_is_shown(tmp_path):
    data = ("--data", tmp_path / "new" / "data")
    first = senjo("subscribe", SLACK, "--area", "太宰府市", "--name", "防災課", *data).output
    piped = CliRunner().invoke(app, ["subscribe", "-", *map(str, data)], input=f"\ufeff{SLACK}2\r\n").output
    ours, theirs = listed(*data)
    assert (ours["endpoint"], ours["name"]) == ("slack://hooks.slack.com", "防災課")
    assert ours["filter"] == {"areas": ["4022100"]}
    assert ours["id"] != theirs["id"]
    for topic in ("drills", "operators"):
        assert f"senjo subscribe {ours['id']} --topic {topic} --data {data[1]}" in first

    senjo("subscribe", ours["id"], "--topic", "drills", *data)
    again = senjo("subscribe", SLACK, "--min-level", "4", *data).output
    assert "replaced" in again
    listing = senjo("subscriptions", *data).output
    assert f"drills     slack://hooks.slack.com ({ours['id']}, 防災課)  all areas" in listing
    assert "3 subscriptions" in listing
    assert "has this name" in senjo("subscribe", theirs["id"], "--name", "防災課", *data, status=2).stderr

    gone = senjo("unsubscribe", "防災課", "--topic", "drills", *data).output
    gone += senjo("unsubscribe", ours["id"], *data).output + senjo("unsubscribe", f"{SLACK}2", *data).output
    gone += senjo("unsubscribe", SLACK, *data, status=2).output
    assert (listed(*data), list((data[1] / "secrets").iterdir())) == ([], [])
    assert SECRET not in first + piped + again + listing + gone


@pytest.mark.parametrize("choices", [("--area", "太宰府市"), ("--topic", "operators")])
def test_a_new_name_alone_changes_no_topic_or_filter(served, choices):
    senjo("subscribe", SLACK, "--name", "old", *choices)
    [before] = listed()
    senjo("subscribe", "old", "--name", "new")
    assert listed() == [before | {"name": "new"}]


def test_a_name_and_a_length_of_time_can_be_typed_in_either_width(served):
    senjo("subscribe", SLACK, "--name", "防災課１")
    assert "has this name" in senjo("subscribe", f"{SLACK}2", "--name", "防災課1", status=2).stderr
    assert "防災課１) from bulletins" in senjo("unsubscribe", "防災課1").stdout
    assert senjo("deliveries", "--since", "６ｈ").stdout == senjo("deliveries", "--since", "6h").stdout


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["duty@example.org"], "mailto://"),
        ([f"https://hooks.slak.com/services/{SECRET}"], "mailto://"),
        ([SLACK.removeprefix("https://")], "not an address"),
        ([f"slack:/T0/B0/{SECRET}"], "not an address"),
        ([f"slack://{SECRET}"], "not a whole slack URL"),
        (["slack://T0/B0/", SECRET], "more than one address"),
        ([SLACK, "--name", "a@example.org"], "can't be a name"),
        ([SLACK, "--name", SLACK], "--name is followed by a URL"),
        (["--topic", SLACK], "--topic is followed by a URL"),
        (["--area", SLACK, "太宰府市"], "--area is followed by a URL"),
        ([SLACK, "--topic", "operators", "--min-level", "3"], "drop the alarms"),
        (["-"], "standard input has no address"),
    ],
)
def test_a_mistake_is_refused_without_being_quoted_and_makes_no_folder(tmp_path, arguments, said):
    result = senjo("subscribe", *arguments, "--data", tmp_path / "data", status=2)
    assert said in result.stderr
    assert SECRET not in result.output
    assert not (tmp_path / "data").exists()


def test_deliveries_say_who_was_told_what_and_what_still_waits(served):
    world = served.world
    with webhook() as hook, webhook() as dead, Dispatcher(world) as dispatcher:
        dead.status = 404
        senjo("subscribe", hook.url, "--name", "up", "--min-level", "3")
        senjo("subscribe", dead.url, "--name", "down", "--min-level", "3")
        for number, level in enumerate((4, 2)):
            issued = {"issued_at": world.clock.now(), "level": level, "email": f"level {level}\n\nbody"}
            world.topics.publish(message(number).model_copy(update=issued), "email")
        dispatcher.drain(timedelta(seconds=10))
    names = {each["id"]: each["name"] for each in listed()}
    rows = json.loads(senjo("deliveries", "--json").stdout)
    assert {(row["id"], row["title"], names.get(row["recipient_id"]), row["result"]) for row in rows} == {
        ("a-0", "level 4", "up", "sent"),
        ("a-0", "level 4", "down", "failed"),
        ("a-0", "level 4", "down", "waiting"),
        ("a-1", "level 2", None, "published"),
    }
    said = senjo("deliveries", "--since", "2000/1/1").stdout
    assert "a-0  (the service answered HTTP 404)" in said
    assert SECRET not in said + str(rows)

    world.clock.sleep(timedelta(hours=2))
    assert [row["result"] for row in json.loads(senjo("deliveries", "--json", "--since", "1h").stdout)] == ["waiting"]
    assert "such as 6h" in senjo("deliveries", "--since", "yesterday", status=2).stderr


def test_on_a_stack_a_chat_rooms_address_is_a_channel_and_of_sns_only_the_handing_over_is_known(live, monkeypatch):
    sent = redirect_http(monkeypatch)
    before = listed()
    senjo("subscribe", SLACK)
    assert [each["endpoint"] for each in listed() if each not in before] == ["slack://hooks.slack.com"]
    assert "sqs" not in {each["protocol"] for each in before}

    world = Deployment("senjo").world
    deliver(NewPosts(posts=(post("a-1", at=world.clock.now()),)), world)
    said = senjo("deliveries").stdout
    assert [request.url for request in sent] == [SLACK]
    assert "published  handed to the topic bulletins" in said
    assert "sent       slack://hooks.slack.com" in said
    senjo("unsubscribe", SLACK)
    assert listed() == before
