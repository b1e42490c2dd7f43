"""Each patch to moto, and what the template says that moto can't show."""

import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import boto3
import pytest
from botocore.exceptions import ParamValidationError
from moto.core import responses
from moto.core.models import DEFAULT_ACCOUNT_ID
from moto.dynamodb.models import DynamoDBBackend
from moto.sqs.models import sqs_backends
from moto.stepfunctions.parser.asl.component.common.path import result_path
from moto.stepfunctions.parser.asl.component.state.exec.state_task import lambda_eval_utils
from moto.stepfunctions.parser.asl.parse.asl_parser import AmazonStateLanguageParser
from moto.stepfunctions.parser.asl.utils import json_path
from moto.utilities.docker_utilities import DockerModel

from senjo.errors import TransientError
from senjo.settings import Settings
from senjo.times import MINUTE
from senjo_cli.local import stack as stack_module
from senjo_cli.local.lambdas import Lambdas
from senjo_cli.local.moto_backends import REGION, last_ending
from senjo_cli.local.stack import ExecutionFailedError, local_stack
from senjo_cli.local.template import translate
from support.scenes import T, analysis, issued, rain, risk, send, store


def test_a_run_uses_no_real_account_and_opens_no_connection(deploy, monkeypatch):
    monkeypatch.setenv("AWS_PROFILE", "production")
    monkeypatch.setenv("AWS_ENDPOINT_URL", "http://127.0.0.1:9")
    monkeypatch.setenv("AWS_SESSION_TOKEN", "secret")
    stack_module._client.cache_clear()
    attempts = []
    monkeypatch.setattr(socket.socket, "connect", lambda _, address: attempts.append(address))
    monkeypatch.setattr(socket, "getaddrinfo", lambda host, *_, **__: attempts.append(host))
    stack = deploy()
    send(stack, *rain(0, 60), risk(3))
    assert (len(issued(stack)), attempts) == (1, [])
    assert not {"AWS_PROFILE", "AWS_ENDPOINT_URL", "AWS_SESSION_TOKEN"} & os.environ.keys()


def test_a_request_that_moto_does_not_know_is_refused(stack):
    with pytest.raises(RuntimeError, match="refuses a request"):
        boto3.client("sqs", endpoint_url="http://127.0.0.1:9").list_queues()


def test_docker_is_never_reached(stack):
    with pytest.raises(RuntimeError, match="does not use Docker"):
        _ = DockerModel().docker_client


def test_requests_take_turns(stack, monkeypatch):
    running = []
    overlaps = []

    def slow_list(*_):
        running.append(1)
        time.sleep(0.01)
        overlaps.append(len(running))
        running.pop()
        return [], None

    monkeypatch.setattr(DynamoDBBackend, "list_tables", slow_list)
    client = boto3.client("dynamodb")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: client.list_tables(), range(8)))
    assert overlaps == [1] * 8


def test_the_state_machine_makes_no_client_for_a_task_and_runs_its_branches_in_order(deploy, monkeypatch):
    class Noting(Lambdas):
        def run(self, function, event):
            called.append(function.logical_id)
            return super().run(function, event)

    called = []
    monkeypatch.delattr(lambda_eval_utils, "boto_client_for")
    stack = deploy(lambdas=Noting())
    store(stack, *rain(0, 60))
    called.clear()
    send(stack, risk(3))
    assert called == ["Ingest", "Accumulate", "Detect", "Issue", "PublishBulletins", "PublishProducts"]


def test_a_handler_leaves_the_environment_as_it_was(stack):
    before = dict(os.environ)
    stack.tick(T + MINUTE)
    assert os.environ == before


def test_a_second_stack_reads_neither_the_definition_nor_a_services_model_again():
    def deploy_and_look():
        with local_stack(Settings()):
            return AmazonStateLanguageParser.parse.cache_info().misses, boto3.Session()._loader

    assert deploy_and_look() == deploy_and_look()


def test_a_request_lists_neither_urls_nor_methods_again(stack):
    def request_and_look():
        boto3.client("sqs").list_queues()
        return responses.method_names_from_class.cache_info().misses, id(sqs_backends[DEFAULT_ACCOUNT_ID][REGION].urls)

    assert request_and_look() == request_and_look()


def test_a_tables_items_come_in_order_of_their_keys(stack):
    dynamodb = boto3.client("dynamodb")
    for pk, sk in (("b", "1"), ("a", "9"), ("a", "10")):
        dynamodb.put_item(TableName=stack.ref("StateTable"), Item={"pk": {"S": pk}, "sk": {"S": sk}})
    items = dynamodb.scan(TableName=stack.ref("StateTable"))["Items"]
    assert [(item["pk"]["S"], item["sk"]["S"]) for item in items] == [("a", "10"), ("a", "9"), ("b", "1")]


def test_a_cancelled_transaction_leaves_none_of_its_puts(stack):
    dynamodb = boto3.client("dynamodb")
    table = stack.ref("StateTable")

    def put(sk, text, **condition):
        item = {"pk": {"S": "a"}, "sk": {"S": sk}, "text": {"S": text}}
        return {"Put": {"TableName": table, "Item": item, **condition}}

    dynamodb.transact_write_items(TransactItems=[put("1", "old")])
    failing = put("3", "new", ConditionExpression="attribute_exists(pk)")
    with pytest.raises(dynamodb.exceptions.TransactionCanceledException):
        dynamodb.transact_write_items(TransactItems=[put("1", "new"), put("2", "new"), failing])
    assert [item["text"]["S"] for item in dynamodb.scan(TableName=table)["Items"]] == ["old"]


def test_a_call_is_still_checked_and_any_key_and_content_come_back_whole(stack):
    s3 = boto3.client("s3")
    bucket = stack.ref("WorkBucket")
    with pytest.raises(ParamValidationError):
        s3.put_object(Bucket=bucket, Key="a", Body=1)
    key = "受信 済み/a+b%2F?.bin"
    content = b"{\r\n0\r\n" + bytes(range(256))
    s3.put_object(Bucket=bucket, Key=key, Body=content)
    assert s3.get_object(Bucket=bucket, Key=key)["Body"].read() == content
    assert [each.key for each in stack.bucket("WorkBucket").list("受信 ")] == [key]


def test_a_result_path_changes_no_other_branchs_input(stack):
    def branch(name):
        return {
            "StartAt": name,
            "States": {name: {"Type": "Pass", "Result": 1, "ResultPath": f"$.a.{name}", "End": True}},
        }

    both = {"Type": "Parallel", "Branches": [branch("b"), branch("c")], "ResultPath": "$.both", "End": True}
    states = boto3.client("stepfunctions")
    machine = states.create_state_machine(
        name="Branches",
        definition=json.dumps({"StartAt": "Both", "States": {"Both": both}}),
        roleArn=f"arn:aws:iam::{DEFAULT_ACCOUNT_ID}:role/any",
    )
    states.start_execution(stateMachineArn=machine["stateMachineArn"], input='{"a": {}}')
    assert last_ending().output == {"a": {}, "both": [{"a": {"b": 1}}, {"a": {"c": 1}}]}


def test_an_upload_and_what_its_steps_pass_on_expire(stack):
    send(stack, *rain(0, 60))
    assert stack.bucket("InputBucket").list("") == []
    assert stack.bucket("WorkBucket").list("steps/") == []
    assert stack.bucket("WorkBucket").list("")


def test_an_upload_returns_its_finished_execution_quietly_and_parses_nothing_twice(stack, caplog):
    send(stack, analysis(T, 0))
    parsers = (AmazonStateLanguageParser.parse, json_path.parse, result_path.parse)
    parsed = [parse.cache_info().misses for parse in parsers]
    [result] = send(stack, analysis(T, 0))
    assert result["live"] == 1
    assert [parse.cache_info().misses for parse in parsers] == parsed
    assert not [record for record in caplog.records if record.name.startswith("moto")]


def test_s3s_urls_are_not_reloaded(stack):
    from moto.s3 import urls

    paths = urls.url_paths
    stack.bucket("InputBucket").list("")
    assert urls.url_paths is paths


def test_a_handlers_failure_is_not_passed_over(deploy):
    class Broken(Lambdas):
        def run(self, function, event):
            raise ZeroDivisionError("on purpose")

    with pytest.raises(ExecutionFailedError, match=r"ZeroDivisionError.*on purpose"):
        send(deploy(lambdas=Broken()), analysis(T, 0))


def test_a_retry_waits_in_simulated_time_and_executions_are_forgotten(deploy, monkeypatch):
    class Busy(Lambdas):
        def run(self, function, event):
            raise TransientError

    monkeypatch.setattr("random.uniform", max)
    stack = deploy(lambdas=Busy())
    with pytest.raises(ExecutionFailedError):
        send(stack, analysis(T, 0))
    assert (stack.lambdas.now - T).total_seconds() == 330 + 1 + 2 + 4 + 8 + 16 + 16
    states = boto3.client("stepfunctions")
    for machine in states.list_state_machines()["stateMachines"]:
        assert states.list_executions(stateMachineArn=machine["stateMachineArn"])["executions"] == []


def test_a_message_with_a_body_for_each_protocol_has_no_attributes_to_filter_on(stack):
    sns = boto3.client("sns")
    topic = stack.ref("BulletinsTopic")
    policy = {"FilterPolicy": '{"kind": ["a"]}'}
    sns.subscribe(TopicArn=topic, Protocol="https", Endpoint="https://example.org/filtered", Attributes=policy)
    attributes = {"kind": {"DataType": "String", "StringValue": "a"}}
    sns.publish(TopicArn=topic, MessageStructure="json", Message='{"default": "x"}', MessageAttributes=attributes)
    assert [(each.endpoint, each.attributes) for each in stack.inbox] == [("https://example.com/webhook", {})]


def test_an_execution_that_aws_would_cut_off_is_an_error(deploy):
    class Slow(Lambdas):
        def invoke(self, arn, event):
            self.sleep(301)
            return '{"cycles": []}', False

    with pytest.raises(RuntimeError, match="AWS would have cut it off"):
        send(deploy(lambdas=Slow()), analysis(T, 0))


def test_an_unknown_resource_type_is_an_error(deploy, monkeypatch):
    template = translate({})
    template.body["Resources"]["Stream"] = {"Type": "AWS::Kinesis::Stream"}
    monkeypatch.setattr(stack_module, "translate", lambda _: template)
    with pytest.raises(NotImplementedError, match="AWS::Kinesis::Stream"):
        deploy()


def test_moto_is_imported_without_ec2_which_can_still_be_had_afterwards():
    code = """
import sys
from senjo_cli.local.moto_imports import import_moto_quickly
import_moto_quickly()
assert "moto.cloudformation.parsing" in sys.modules
assert not [name for name in sys.modules if name.startswith("moto.ec2.")]
from moto.route53.models import Route53Backend
assert Route53Backend.__module__ == "moto.route53.models"
"""
    subprocess.run([sys.executable, "-c", code], check=True)
