"""Channels through the template: the topics, the queue behind them, and Deliver."""

import json
from contextlib import suppress

import boto3
import pytest
from botocore.exceptions import ClientError

from senjo.aws.posts import posts_in
from senjo.delivery.post import Post
from senjo.times import MINUTE
from senjo_cli.local.calls import intercepting
from senjo_cli.local.moto_backends import take_messages
from senjo_cli.local.moto_queues import receive_records
from support.aws_channels import subscribe, world_of
from support.aws_faults import refusing
from support.messages import message
from support.receivers import SECRET, webhook
from support.scenes import CHIKUHO, FUKUOKA, IIZUKA, T, rain, risk, send, store


def bulletin_ids(stack):
    return [json.loads(each.message)["id"] for each in stack.inbox if each.topic == "BulletinsTopic"]


def calls_made_by(stack, action):
    calls = []
    with intercepting(stack.lambdas, lambda call, proceed: calls.append(call) or proceed()):
        action()
    return calls


def test_each_channel_gets_the_bulletins_of_its_own_area(stack):
    with webhook() as fukuoka, webhook() as chikuho:
        subscribe(stack, fukuoka.url, areas=[FUKUOKA])
        subscribe(stack, chikuho.url, areas=[CHIKUHO])
        store(stack, *rain(0, 60))
        send(stack, risk(3), risk(3, IIZUKA))
        stack.deliver()
    first, second = bulletin_ids(stack)
    # The second names Chikuho, and lists Fukuoka as still named.
    assert (fukuoka.ids, chikuho.ids) == ([first, second], [second])
    assert {each.protocol for each in stack.inbox} == {"email", "sms", "https"}


@pytest.mark.parametrize("topic", ["bulletins", "drills", "watch"])
def test_a_message_comes_through_the_queue_with_all_that_a_post_needs(stack, topic):
    sent = message(3).model_copy(update={"topic": topic, "areas": (FUKUOKA, CHIKUHO), "email": '題\n\n"本文"'})
    stack.lambdas.advance_to(T)
    for body in ("email", "json", "sms"):
        world_of(stack).topics.publish(sent, body)
    records = receive_records(stack.output("DeliveryQueueArn"), 10)
    assert posts_in({"Records": records}) == (Post.of(sent, T),)


def test_an_address_is_stored_encrypted_under_the_stacks_path(stack):
    subscribe(stack, f"json://127.0.0.1:9/{SECRET}")
    [parameter] = boto3.client("ssm").get_parameters_by_path(Path="/senjo/senjo")["Parameters"]
    assert parameter["Type"] == "SecureString"
    assert SECRET not in str(boto3.client("dynamodb").scan(TableName=stack.ref("StateTable")))


def test_the_schedule_retries_a_dead_channel_and_the_operators_channel_is_told(stack):
    with webhook() as dead, webhook() as operators:
        subscribe(stack, dead.url)
        subscribe(stack, operators.url, "operators")
        dead.status = 503
        send(stack, *rain(0, 60), risk(3))
        for minute in (11, 12, 13, 14):
            stack.tick(T + minute * MINUTE)
        stack.lambdas.call("Deliver", {})
        log = stack.lambdas.last_logs["Deliver"]
        assert json.loads(log.splitlines()[-1])["FailingChannels"] == [1]
        assert SECRET not in log
        assert sum("json://127.0.0.1" in post["message"] for post in operators.posts) == 1

        dead.status = 200
        stack.tick(T + 16 * MINUTE)
    assert dead.ids == bulletin_ids(stack)


def test_a_failed_batch_comes_again_sooner_than_the_queue_would_have_it_and_at_last_is_a_dead_letter(stack):
    def deliver_until_the_queue_gives_up():
        for _ in range(16):
            with suppress(ClientError):
                stack.deliver()

    world_of(stack).topics.publish(message(1), "email")
    with intercepting(stack.lambdas, refusing(lambda call: call.service == "dynamodb")):
        calls = calls_made_by(stack, deliver_until_the_queue_gives_up)
    waits = [call.parameters["VisibilityTimeout"] for call in calls if call.service == "sqs"]
    assert waits == [5, 10, 20, 40, 80, 160] + [300] * 9
    assert len(take_messages(stack.ref("DeadLetters"))) == 1


def test_with_no_channel_a_scheduled_run_makes_one_read_and_reports_no_metric(stack):
    calls = calls_made_by(stack, lambda: stack.lambdas.call("Deliver", {}))
    assert [call.operation for call in calls] == ["GetItem"]
    assert stack.lambdas.last_logs["Deliver"] == ""
