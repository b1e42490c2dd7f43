"""What the state machine and the watchdog do when a function fails."""

from unittest.mock import Mock

import pytest

from senjo import products
from senjo.aws.errors import naming_transient_failures
from senjo.errors import TransientError
from senjo.times import MINUTE
from senjo_cli.local.calls import intercepting
from senjo_cli.local.lambdas import Reply
from senjo_cli.local.stack import ExecutionFailedError
from senjo_cli.synthetic.band_storm import BandStorm
from support.aws_faults import aws_error, refusing
from support.band_shapes import storm
from support.ladder import SURFACE_TABLE, TOWN, changes, surface
from support.scenes import (
    CHIKUHO,
    FUKUOKA,
    IIZUKA,
    T,
    issued,
    output_keys,
    rain,
    risk,
    send,
    store,
)


@pytest.mark.parametrize("step", ["Ingest", "Accumulate", "Detect", "Issue", "PublishBulletins", "PublishProducts"])
def test_a_function_that_times_out_after_its_work_is_run_again(stack, monkeypatch, step):
    store(stack, *rain(0, 60))
    invoke = stack.lambdas.invoke
    left = [stack.lambdas.functions[step].arn]

    def times_out_once(arn, event):
        result = invoke(arn, event)
        if arn not in left:
            return result
        left.remove(arn)
        return Reply('{"errorType": "Sandbox.Timedout"}', is_error=True)

    monkeypatch.setattr(stack.lambdas, "invoke", times_out_once)
    send(stack, risk(3))
    assert (left, issued(stack)) == ([], [("forecast", 1, [FUKUOKA])])


@pytest.mark.usefixtures("large_parcels")
@pytest.mark.parametrize("step", ["Ingest", "Accumulate", "Detect", "Issue", "PublishBulletins", "PublishProducts"])
def test_what_cannot_succeed_is_not_retried_but_becomes_a_dead_letter(stack, monkeypatch, step):
    store(stack, *rain(0, 60))
    call_function = Mock(wraps=stack.lambdas.call)
    monkeypatch.setattr(stack.lambdas, "call", call_function)
    with (
        intercepting(stack.lambdas, refusing(lambda call: call.function == step)),
        pytest.raises(ExecutionFailedError, match=r"(?s)^FAILED.*Plfdc.*AccessDenied"),
    ):
        send(stack, risk(3))
    assert [each.args[0] for each in call_function.call_args_list].count(step) == 1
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


def test_a_drawing_that_fails_loses_no_bulletin(stack):
    with intercepting(stack.lambdas, refusing(lambda call: call.function == "Draw")):
        send(stack, *storm())
        with pytest.raises(Exception, match="AccessDenied"):
            stack.draw()
        send(stack, risk(3, IIZUKA, products.FLOOD))
    assert issued(stack) == [("forecast", 1, [FUKUOKA]), ("forecast", 2, [CHIKUHO])]
