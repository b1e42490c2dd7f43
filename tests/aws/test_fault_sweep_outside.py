"""The fault sweep of the two functions that call hosts outside AWS. No post and no fetched file may be lost."""

from collections import Counter
from concurrent.futures import Future
from contextlib import suppress
from itertools import count

from botocore.exceptions import BotoCoreError, ClientError

from senjo.opendata.rain import RAIN
from senjo.times import MINUTE
from senjo_cli.local.calls import intercepting
from senjo_cli.local.moto_backends import expire, keys_in
from support.aws_channels import subscribe, world_of
from support.aws_faults import Fault
from support.flow import ManualClock
from support.jma_site import JmaSite
from support.messages import message
from support.receivers import webhook
from support.saved_points import SavedPoints
from support.scenes import T

FAILURES = (BotoCoreError, ClientError, ExceptionGroup)
READS = {"GetItem", "GetObject", "HeadObject", "GetParameter"}


def each_fault(struck):
    """Yield each call's number and when it is to fail. `struck` grows by the calls that have failed so far."""
    for number in count():
        yield number, "before"
        # A read has no effect, so a failure after it would be the same trial.
        if struck[-1].operation not in READS:
            yield number, "after"


class InTurn:
    """Stands in for Deliver's threads, so that a call has the same number in every trial."""

    def __init__(self, _most):
        pass

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def submit(self, task, *arguments):
        future = Future()
        try:
            future.set_result(task(*arguments))
        except FAILURES as error:
            future.set_exception(error)
        return future


class WatchingFault(Fault):
    """Notes which post, if any, had been made and not yet recorded when it struck."""

    def __init__(self, hooks, number, when):
        super().__init__("Deliver", number, when)
        self.unrecorded = None
        self._hooks = hooks
        self._recorded = [0] * len(hooks)

    def __call__(self, call, proceed):
        def noting_a_record():
            reply = proceed()
            if call.operation == "TransactWriteItems":
                self._recorded = [len(hook.posts) for hook in self._hooks]
            return reply

        try:
            return super().__call__(call, noting_a_record)
        finally:
            if call is self.struck:
                for hook, recorded in zip(self._hooks, self._recorded, strict=True):
                    if len(hook.posts) > recorded:
                        self.unrecorded = (hook, hook.ids[-1])


def test_at_any_failed_call_each_channel_gets_each_bulletin_in_order(stack, monkeypatch, record_property):
    monkeypatch.setattr("senjo.flow.deliver.ThreadPoolExecutor", InTurn)
    stack.lambdas.advance_to(T + MINUTE)
    topics = world_of(stack).topics
    points = SavedPoints(stack)
    struck = []
    repeats = 0
    with webhook() as first, webhook() as second:
        hooks = (first, second)
        for hook in hooks:
            subscribe(stack, hook.url)
        start = points.save()
        for number, when in each_fault(struck):
            points.restore(start)
            for hook in hooks:
                hook.posts.clear()
            for n in (1, 2):
                topics.publish(message(n), "email")
            fault = WatchingFault(hooks, number, when)
            with intercepting(stack.lambdas, fault), suppress(*FAILURES):
                stack.deliver()
            if not fault.struck:
                break
            struck.append(fault.struck)
            # The queue offers the batch again, and the next minute's run finds that any claim has lapsed.
            stack.deliver()
            stack.lambdas.sleep(60)
            stack.lambdas.call("Deliver", {})

            for hook in hooks:
                expected = [
                    each for each in ("a-1", "a-2") for _ in range(2 if fault.unrecorded == (hook, each) else 1)
                ]
                assert hook.ids == expected, (fault.struck, when)
            repeats += fault.unrecorded is not None
    assert {call.service for call in struck} == {"dynamodb", "s3", "ssm"}
    # Two calls stand between each of the four posts and its record: the read of the queue, and its write.
    assert repeats == 4 * 2
    record_property("say", f"The fault sweep tried {len(struck)} faults on Deliver.")


def test_at_any_failed_call_the_same_files_are_fetched(stack, monkeypatch, record_property):
    # Only the present rain is fetched. Every other file is stored by the same calls.
    monkeypatch.setattr("senjo.opendata.live.SOURCES", (RAIN,))
    monkeypatch.setattr("senjo.opendata.live.PAST_FILES_A_ROUND", 0)

    def fetch_at(minutes):
        stack.lambdas.advance_to(T + minutes * MINUTE)
        stack.lambdas.call("Fetch", {"mirror": site.url})

    def take_uploads():
        bucket = stack.ref("InputBucket")
        uploads = {entry.key: entry.version for entry in stack.bucket("InputBucket").list("")}
        for key in keys_in(bucket, ""):
            expire(bucket, key)
        return uploads

    points = SavedPoints(stack)
    start = points.save()
    struck = []
    with JmaSite(ManualClock(T + 6 * MINUTE)) as site:
        fetch_at(6)
        expected = take_uploads()
        assert expected
        for number, when in each_fault(struck):
            points.restore(start)
            fault = Fault("Fetch", number, when)
            with intercepting(stack.lambdas, fault), suppress(*FAILURES):
                fetch_at(6)
            if not fault.struck:
                break
            struck.append(fault.struck)
            fetch_at(8)
            assert take_uploads() == expected, (fault.struck, when)
    assert Counter(call.parameters["Bucket"] for call in struck)[stack.ref("InputBucket")] == 2 * len(expected)
    record_property("say", f"The fault sweep tried {len(struck)} faults on Fetch.")
