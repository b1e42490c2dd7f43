"""An Express execution ends at 300 s without a word, so the flow must never let it get there."""

import json
from datetime import timedelta

import pytest
from botocore.client import BaseClient

from senjo.aws import runtime
from senjo.aws.errors import QUICK_FAILURE, naming_transient_failures
from senjo.errors import TransientError
from senjo.times import CYCLE, MINUTE
from senjo_cli.local.calls import intercepting
from senjo_cli.local.stack import ExecutionFailedError
from senjo_cli.local.template import translate
from support.repository import ROOT
from support.scenes import FUKUOKA, T, analysis, issued, output_keys, rain, risk, send, store, tar

EXPRESS_S = 300
STEPS = ["Ingest", "Accumulate", "Detect", "Issue", "PublishBulletins", "PublishProducts"]
STATES = json.loads((ROOT / "statemachine/flow.asl.json").read_text("utf-8"))["States"]
# Lambda gives these in place of running the function, and a handler calls only a quick failure transient.
QUICK = {"Lambda.TooManyRequestsException", "Lambda.ServiceException", "Lambda.AWSLambdaException", "TransientError"}
REFUSAL = {
    "Error": {"Code": "ExecutionLimitExceeded", "Message": "Too many"},
    "ResponseMetadata": {"HTTPStatusCode": 400, "RequestId": "0"},
}


def longest_s(state):
    """The time of a state in which every retry is used, and every try and wait is as long as it can be."""
    if state["Type"] == "Parallel":
        return max(sum(map(longest_s, branch["States"].values())) for branch in state["Branches"])
    if state["Type"] != "Task":
        return 0
    seconds = state["TimeoutSeconds"]
    for retrier in state["Retry"]:
        each_try = QUICK_FAILURE.seconds if QUICK.issuperset(retrier["ErrorEquals"]) else state["TimeoutSeconds"]
        for number in range(retrier["MaxAttempts"]):
            wait = retrier["IntervalSeconds"] * retrier.get("BackoffRate", 2) ** number
            seconds += each_try + min(wait, retrier.get("MaxDelaySeconds", wait))
    return seconds


def successors(state):
    ways = [state, *state.get("Choices", ()), *state.get("Catch", ())]
    return {way[key] for way in ways for key in ("Next", "Default") if key in way}


def longest_from_s(name):
    """The longest way to an end, once the execution's first minute is over."""
    if name == "Which step?":
        out_of_time = STATES[name]["Choices"][0]
        assert out_of_time["Not"] == {"Variable": "$.minute.now", "StringEqualsPath": "$.minute.started"}
        return longest_from_s(out_of_time["Next"])
    return longest_s(STATES[name]) + max(map(longest_from_s, successors(STATES[name])), default=0)


def test_the_worst_execution_ends_within_300_seconds():
    assert longest_from_s("Handed over?") < EXPRESS_S
    for name in successors(STATES["Which step?"]):
        assert 60 + longest_from_s(name) < EXPRESS_S


def test_each_task_waits_as_long_as_its_function_may_run():
    functions = translate({}).resources("AWS::Lambda::Function")
    states = [*STATES.values(), *(each for b in STATES["Publish"]["Branches"] for each in b["States"].values())]
    waits = {each["Resource"][2:-1]: each["TimeoutSeconds"] for each in states if each.get("Resource", " ")[0] == "$"}
    assert waits == {name: functions[name]["Timeout"] for name in (*STEPS, "Assess")}


def failing(stack, monkeypatch, step, error, *, times, seconds=0):
    """Have Lambda answer a step's first calls with an error. Returns the calls that are still to fail."""
    invoke = stack.lambdas.invoke
    left = list(range(times))

    def fail(arn, event):
        if arn != stack.lambdas.functions[step].arn or not left:
            return invoke(arn, event)
        left.pop()
        stack.lambdas.sleep(seconds)
        return json.dumps({"errorType": error}), True

    monkeypatch.setattr(stack.lambdas, "invoke", fail)
    return left


@pytest.mark.parametrize("step", STEPS)
def test_a_step_that_always_times_out_leaves_a_dead_letter_in_time(stack, monkeypatch, step):
    store(stack, *rain(0, 60))
    timeout = stack.template.resources("AWS::Lambda::Function")[step]["Timeout"]
    failing(stack, monkeypatch, step, "Sandbox.Timedout", times=7, seconds=timeout)
    file = risk(3)
    with pytest.raises(ExecutionFailedError, match=r"(?s)^FAILED.*Plfdc.*Sandbox.Timedout"):
        send(stack, file)
    assert (stack.lambdas.now - file[2]).total_seconds() < EXPRESS_S


@pytest.mark.parametrize(("error", "times"), [("Lambda.ClientExecutionTimeoutException", 1), ("TransientError", 6)])
@pytest.mark.parametrize("step", ["Ingest", "Issue"])
def test_what_can_pass_is_retried(stack, monkeypatch, step, error, times):
    store(stack, *rain(0, 60))
    left = failing(stack, monkeypatch, step, error, times=times)
    send(stack, risk(3))
    assert (left, issued(stack)) == ([], [("forecast", 1, [FUKUOKA])])


@pytest.mark.parametrize(("seconds", "name"), [(5, "TransientError"), (6, "SlowTransientError")])
def test_a_failure_that_took_long_is_told_apart(monkeypatch, seconds, name):
    @naming_transient_failures()
    def handler():
        runtime.clock().sleep(timedelta(seconds=seconds))
        raise TransientError

    monkeypatch.setenv("SENJO_NOW", T.isoformat())
    with pytest.raises(TransientError) as raised:
        handler()
    assert raised.typename == name


def send_archive(stack, cycles):
    send(stack, ("archive.tar", tar(*(analysis(T + n * CYCLE, 0) for n in range(cycles))), T + cycles * CYCLE))


def test_an_archive_that_outlasts_an_execution_has_every_cycle_judged_in_order(stack):
    def slowly(call, proceed):
        if call.function == "PublishProducts" and call.operation == "PutObject" and "cycles/" in call.parameters["Key"]:
            written.append(call.parameters["Key"])
            runtime.clock().sleep(timedelta(seconds=50))
        return proceed()

    written = []
    with intercepting(stack.lambdas, slowly):
        send_archive(stack, 4)
    assert stack.lambdas.now - (T + 4 * CYCLE) > 5 * MINUTE
    assert written == [f"cycles/2026070103{n}0.json" for n in range(4)] * 2  # Rainbands, then record rain.


def test_each_cycle_has_its_own_retries_and_one_that_fails_stops_no_later_one(stack, monkeypatch):
    failing(stack, monkeypatch, "Accumulate", "Sandbox.Timedout", times=3, seconds=60)
    with pytest.raises(ExecutionFailedError, match=r"^FAILED") as raised:
        send_archive(stack, 2)
    assert str(raised.value).count('"state"') == 1
    assert len(output_keys(stack, "cycles/")) == 2


def test_a_hand_over_that_fails_leaves_the_cycles_as_a_dead_letter(stack, monkeypatch):
    def refuse(client, operation, parameters):
        if operation == "StartExecution" and "ingested" in parameters["input"]:
            raise client.exceptions.ExecutionLimitExceeded(REFUSAL, operation)
        return call(client, operation, parameters)

    call = BaseClient._make_api_call
    monkeypatch.setattr(BaseClient, "_make_api_call", refuse)
    failing(stack, monkeypatch, "Accumulate", "Sandbox.Timedout", times=1, seconds=60)
    with pytest.raises(ExecutionFailedError, match=r"(?s)^FAILED.*archive.tar.*2026-07-01T03:10.*ExecutionLimit"):
        send_archive(stack, 2)
