"""The handlers' sample events, logs and metrics."""

import json
import re

import boto3
import pytest

from senjo.aws.dynamodb_states import DynamoStates
from senjo.rainband.region_state import RegionState
from senjo.times import MINUTE
from senjo_cli.synthetic.storm import storm_files
from support.aws_channels import subscribe
from support.door import label_of
from support.flow import ManualClock
from support.jma_site import JmaSite
from support.messages import message
from support.receivers import webhook
from support.repository import ROOT
from support.scenes import (
    T,
)


def without_parcels(event):
    """A parcel's content changes with any detail of what is packed."""
    return re.sub(r'"content": "[^"]*"', "", json.dumps(event, sort_keys=True))


def test_each_function_has_a_sample_event_that_works(stack):
    """In the order of the flow, each is what the step before returns."""
    events = {path.stem: json.loads(path.read_bytes()) for path in (ROOT / "events").glob("*.json")}
    assert events.keys() == {function.folder.name for function in stack.lambdas.functions.values()}
    key = events["ingest"]["detail"]["object"]["key"]
    stack.bucket("InputBucket").put(key, dict(storm_files())[key])
    stack.lambdas.now = label_of(key).base_time + 6 * MINUTE
    call = stack.lambdas.call
    assert call("Ingest", events["ingest"])["cycles"] == [events["accumulate"], events["assess"]]
    assert call("Assess", events["assess"])["report"]
    event = events["accumulate"]
    for function, following in (("Accumulate", "detect"), ("Detect", "issue"), ("Issue", "publish_products")):
        event = call(function, event)
        assert without_parcels(event) == without_parcels(events[following])
    assert call("PublishBulletins", events["publish_bulletins"]) == {"sent": 0}
    assert call("PublishProducts", event)["written"]
    assert call("Draw", events["draw"])["written"] == ["test/state.json", "test/latest.html"]
    assert call("Watchdog", events["watchdog"]) == {"sent": 0}
    assert call("Keep", events["keep"]) == {"written": []}
    with webhook() as hook:
        subscribe(stack, hook.url, "drills")
        assert call("Deliver", events["deliver"]) == {"sent": 1}
    with JmaSite(ManualClock(stack.lambdas.now)) as site:
        assert events["fetch"].keys() == {"mirror"}
        assert call("Fetch", {"mirror": site.url})["written"]


def test_handlers_write_structured_logs_and_metrics(stack):
    stack.bucket("InputBucket").put("rain.bin", b"")
    stack.lambdas.call("Ingest", {"time": T.isoformat(), "detail": {"object": {"key": "rain.bin"}}})
    log, metrics = map(json.loads, stack.lambdas.last_logs["Ingest"].splitlines())
    assert (log["function_name"], log["key"]) == ("Ingest", "rain.bin")
    assert metrics["FilesRejected"] == [1]


def test_the_watchdog_measures_the_oldest_unsent_bulletin_even_with_wrong_settings(stack):
    function = stack.lambdas.functions["Watchdog"]
    stack.tick(T + MINUTE)
    metrics = json.loads(stack.lambdas.last_logs["Watchdog"])
    assert (metrics["FeedIsSilent"], "OldestUnsent" in metrics) == ([1], False)
    DynamoStates(boto3.client("dynamodb"), stack.ref("StateTable")).commit("a", 0, RegionState(), [message(1)], None)
    function.environment["SENJO_SETTINGS"] = "rainband.rain_m=5"
    with pytest.raises(ValueError, match=r"Did you mean rainband\.rain_mm"):
        stack.tick(T + 3 * MINUTE)
    metrics = json.loads(stack.lambdas.last_logs["Watchdog"])
    assert ("FeedIsSilent" in metrics, metrics["OldestUnsent"]) == (False, [180])
