"""One storm, with the same faults in it, gives the same outputs on AWS's state machine and on its twin."""

import json
from collections import Counter
from dataclasses import dataclass

import pytest

from senjo import products
from senjo.aws.dynamodb_outbox import DynamoOutbox
from senjo.aws.dynamodb_states import DynamoStates
from senjo.aws.s3 import S3Objects
from senjo.aws.sns import SnsTopics, topic_name
from senjo.embedded.folder import FolderObjects
from senjo.embedded.states import SqliteOutbox, SqliteStates
from senjo.embedded.topics import SqliteTopics
from senjo.errors import TransientError
from senjo.flow.ingest import Upload
from senjo.times import HOUR, MINUTE
from senjo_cli.local.stack import ExecutionFailedError
from support import weather
from support.flow import Flow
from support.ladder import SURFACE_TABLE, surface
from support.scenes import IIZUKA, T, rain, risk

PORTS = {
    "put": (S3Objects, FolderObjects),
    "commit_all": (DynamoStates, SqliteStates),
    "publish": (SnsTopics, SqliteTopics),
    "mark_sent": (DynamoOutbox, SqliteOutbox),
}
TICKS = [T + minutes * MINUTE for minutes in (10, 11)]


@dataclass
class Fault:
    """The first few calls of a port's method that mention some text fail, before they take effect or after."""

    method: str
    mentioning: str
    error: type = TransientError
    times: int = 1
    takes_effect: bool = False


def faults():
    return [
        # Ingest fails after storing a grid, and Accumulate twice running.
        Fault("put", "_rain_forecast.npz", takes_effect=True),
        Fault("put", "steps/live/", times=2),
        # The reply to the rainband's commit is lost, its SMS fails, and its report is written late.
        Fault("commit_all", "VPBS50", takes_effect=True),
        Fault("publish", "'sms'"),
        Fault("put", "_shape.tar.gz"),
        # Issue gives up on both judgements of the rain warning, each tried twice, which leaves it to the watchdog.
        Fault("commit_all", "VPWW55", RuntimeError, times=4),
        # The wind warning's e-mail is sent but not recorded, so it is sent again.
        Fault("mark_sent", "wind_warning"),
    ]


def inject(monkeypatch, due):
    def failing(name, method):
        def call(port, *arguments, **options):
            text = repr([each for each in arguments if not isinstance(each, bytes)])
            for fault in due:
                if fault.method == name and fault.times and fault.mentioning in text:
                    fault.times -= 1
                    if fault.takes_effect:
                        method(port, *arguments, **options)
                    raise fault.error(f"{name} failed")
            return method(port, *arguments, **options)

        return call

    for name, adapters in PORTS.items():
        for adapter in adapters:
            monkeypatch.setattr(adapter, name, failing(name, getattr(adapter, name)))


def storm():
    gale = weather.table(*weather.hourly([0, 1], wind_ms=25), start=T)
    files = [
        (SURFACE_TABLE[0], SURFACE_TABLE[1], T - 3 * HOUR),
        *rain(50, 50),
        risk(3, IIZUKA, products.INUNDATION),
        surface(25),
        (gale[0], gale[1], T + 8 * MINUTE),
        ("notes.docx", b"not weather", T + 9 * MINUTE),
    ]
    return sorted(files, key=lambda file: file[2])


def contents(bucket):
    return {entry.key: bucket.get(entry.key) for entry in bucket.list("")}


def on_aws(stack):
    failed = 0
    for file in storm():
        try:
            stack.upload(*file)
        except ExecutionFailedError:
            failed += 1
    for minute in TICKS:
        stack.tick(minute)
    stack.draw()
    sent = [
        (each.topic, each.message) for each in stack.inbox if each.topic != "OperatorsTopic" or each.protocol == "email"
    ]
    return contents(stack.bucket("OutputBucket")), sent, failed


def embedded():
    flow = Flow()
    for name, data, moment in storm():
        flow.inputs.put(name, data)
        flow.machine.execute(Upload(key=name, uploaded_at=flow.clock.advance_to(moment)))
    for minute in TICKS:
        flow.clock.advance_to(minute)
        flow.machine.tick(minute)
    flow.machine.redraw()

    sent = []
    for each in flow.world.topics.published():
        message = each.message
        text = {"json": message.json_body, "sms": message.sms}.get(each.body, message.email)
        sent.append((topic_name(message.topic, each.body), text))
    return contents(flow.outputs), sent, len(flow.machine.dead_letters())


@pytest.mark.usefixtures("large_parcels")
def test_a_storm_with_faults_gives_the_same_files_messages_and_dead_letters_in_both_worlds(deploy, monkeypatch):
    stack = deploy()
    # The state machine waits for a random share of what the twin waits for.
    monkeypatch.setattr("random.uniform", lambda shortest, longest: longest)
    due = faults()
    inject(monkeypatch, due)
    aws_files, aws_sent, aws_failed = on_aws(stack)
    assert [fault for fault in due if fault.times] == []

    due[:] = faults()
    files, sent, failed = embedded()
    assert [fault for fault in due if fault.times] == []

    assert (files.keys(), sent, failed) == (aws_files.keys(), aws_sent, aws_failed)
    assert [key for key in files if files[key] != aws_files[key]] == []

    kinds = [json.loads(text)["kind"] for topic, text in sent if topic == "BulletinsTopic"]
    assert kinds == ["rainband_occurrence", "wind_warning", "rain_warning"]
    repeated = [(topic, "暴風" in text) for (topic, text), count in Counter(sent).items() if count > 1]
    assert (repeated, failed) == ([("BulletinsEmailTopic", True)], 2)
    assert {"state.json", "latest.html", "cycles/202607010300.json"} <= files.keys()
