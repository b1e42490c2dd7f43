"""The parameter OpenData, and the function Fetch that it schedules."""

import json
from datetime import timedelta

import pytest

from senjo.aws.one_at_a_time import taking_the_turn
from senjo.times import MINUTE
from senjo_cli.local.calls import intercepting
from support.aws_channels import subscribe, world_of
from support.aws_faults import refusing
from support.flow import ManualClock
from support.jma_site import JmaSite, Reply
from support.receivers import webhook
from support.scenes import FUKUOKA, T

NOW = T + 6 * MINUTE


@pytest.fixture
def site():
    with JmaSite(ManualClock(NOW)) as site:
        # Only the rain matters here, and the day's AMeDAS maps would take long to judge.
        site.misbehave("amedas", Reply(404))
        yield site


def test_a_storm_on_jmas_site_reaches_a_webhook_in_the_first_minute(deploy, site):
    stack = deploy(mirror=site.url)
    with webhook() as hook:
        subscribe(stack, hook.url, areas=[FUKUOKA])
        stack.tick(NOW)
    bulletins = [json.loads(each.message) for each in stack.inbox if each.topic == "BulletinsTopic"]
    assert "rainband_occurrence" in [each["kind"] for each in bulletins]
    assert sorted(hook.ids) == sorted(each["id"] for each in bulletins if FUKUOKA in each["area_codes"])
    assert all("推定" in post["message"] for post in hook.posts)


def test_by_default_nothing_is_fetched(stack, monkeypatch):
    called = []
    monkeypatch.setattr(stack.lambdas, "call", lambda function, event: called.append(function))
    stack.tick(NOW)
    assert sorted(called) == ["Deliver", "Watchdog"]


def test_a_run_that_starts_while_another_is_fetching_asks_for_nothing(stack, site):
    stack.lambdas.advance_to(NOW)
    world = world_of(stack)
    world.clock.advance_to(NOW)
    with taking_the_turn(world, "opendata/turn.json", "another run", timedelta(seconds=90)):
        assert (stack.lambdas.call("Fetch", {"mirror": site.url}), site.requests) == ({}, [])
    assert stack.lambdas.call("Fetch", {"mirror": site.url})["written"]


def test_a_run_that_dies_holds_up_the_next_for_exactly_the_functions_timeout(stack, site):
    def fetch_after(seconds):
        stack.lambdas.sleep(seconds)
        return stack.lambdas.call("Fetch", {"mirror": site.url})

    stack.lambdas.advance_to(NOW)
    giving_back = refusing(lambda call: call.parameters.get("Key") == "opendata/turn.json" and bool(site.requests))
    with intercepting(stack.lambdas, giving_back), pytest.raises(Exception, match="AccessDenied"):
        fetch_after(0)
    stack.lambdas.now = NOW
    assert fetch_after(stack.template.resources("AWS::Lambda::Function")["Fetch"]["Timeout"] - 1) == {}
    assert fetch_after(1)["sources"]
