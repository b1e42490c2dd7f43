"""Deploys the template on moto, and restores what moto drops of it."""

import json
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from typing import Any, get_args

import boto3

from senjo.aws.s3 import S3Objects
from senjo.aws.sns import topic_name_for
from senjo.bulletins.message import Topic
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo_cli.local.lambdas import Function, Lambdas
from senjo_cli.local.moto_patches import REGION, Delivery, forget_executions, last_execution, local_aws, resolve
from senjo_cli.local.template import ARTIFACTS, Json, translate

STACK_NAME = "senjo"
_FLOW = "Flow"
_SCHEDULES_MIN = {"rate(1 minute)": 1, "cron(0/10 * * * ? *)": 10}

_DEPLOYED = {
    "AWS::DynamoDB::Table",
    "AWS::Events::Rule",
    "AWS::IAM::ManagedPolicy",
    "AWS::IAM::Role",
    "AWS::Lambda::Function",
    "AWS::Lambda::LayerVersion",
    "AWS::Lambda::Permission",
    "AWS::Logs::LogGroup",
    "AWS::S3::Bucket",
    "AWS::SNS::Topic",
    "AWS::SQS::Queue",
    "AWS::StepFunctions::StateMachine",
}
# Tests check these in the translated template, and `draw` stands in for the mapping.
_LEFT_OUT = {
    "AWS::Lambda::EventSourceMapping",
    "AWS::CloudWatch::Alarm",
    "AWS::CloudWatch::Dashboard",
    "AWS::IAM::Policy",
    "AWS::S3::BucketPolicy",
    "AWS::SQS::QueuePolicy",
}
_SUBSCRIBERS = {"email": "duty@example.com", "sms": "+815555550100", "https": "https://example.com/webhook"}


class ExecutionFailedError(RuntimeError):
    """The state machine gave up, and this holds its dead letters. It is no mere bad file: that gets a note."""


class LocalStack:
    def __init__(self, settings: Settings, lambdas: Lambdas, deliveries: list[Delivery]) -> None:
        self.lambdas, self._deliveries = lambdas, deliveries
        parameters = {"Settings": settings.to_line()}
        self.template = translate(parameters)
        self._s3, self._sqs = boto3.client("s3"), boto3.client("sqs")
        self._states = boto3.client("stepfunctions")
        self._create_stack(parameters)
        self._load_functions()
        self._machine = self._restore_state_machine()
        self._queue = self._restore_trigger()
        self._topics = {self.ref(name): name for name in self.template.resources("AWS::SNS::Topic")}
        sns = boto3.client("sns")
        for topic in get_args(Topic):
            for protocol, endpoint in _SUBSCRIBERS.items():
                sns.subscribe(TopicArn=self.ref(topic_name_for(topic, protocol)), Protocol=protocol, Endpoint=endpoint)

    def resolve(self, value: Any) -> Any:
        return resolve(STACK_NAME, value)

    def ref(self, logical_id: str) -> str:
        return str(self.resolve({"Ref": logical_id}))

    def bucket(self, logical_id: str) -> Bucket:
        return Bucket(S3Objects(self._s3, self.ref(logical_id)))

    @property
    def inbox(self) -> list[Delivery]:
        """What the subscribers have got so far, with each topic under its name in the template."""
        return [replace(delivery, topic=self._topics[delivery.topic]) for delivery in self._deliveries]

    def upload(self, key: str, data: bytes, moment: datetime) -> list[Json]:
        """Upload a file at a simulated moment. Returns the output of the execution, if the rule starts one."""
        self.lambdas.advance_to(moment)
        self.bucket("InputBucket").put(key, data)
        outputs = self.run_pending()
        # In place of the lifecycle rules, which moto doesn't apply.
        self._s3.delete_object(Bucket=self.ref("InputBucket"), Key=key)
        for entry in self.bucket("WorkBucket").list("steps/"):
            self._s3.delete_object(Bucket=self.ref("WorkBucket"), Key=entry.key)
        return outputs

    def run_pending(self) -> list[Json]:
        return [self._execute(event) for event in self.take_pending()]

    def take_pending(self) -> list[Json]:
        """The uploads that the rule has passed on."""
        events = list(iter(lambda: self._take(self._queue), None))
        return [event | {"time": self.lambdas.now.isoformat()} if self.lambdas.now else event for event in events]

    def tick(self, moment: datetime) -> None:
        """Run what the template schedules for this minute."""
        self.lambdas.advance_to(moment)
        for rule in self.template.resources("AWS::Events::Rule").values():
            if "ScheduleExpression" in rule and not moment.minute % _SCHEDULES_MIN[rule["ScheduleExpression"]]:
                for target in rule["Targets"]:
                    if target["Arn"] == {"Ref": _FLOW}:
                        self._execute(json.loads(target["Input"]))
                    else:
                        self.lambdas.call(target["Arn"]["Fn::GetAtt"][0], {})

    def draw(self) -> None:
        """Hand each queue's waiting messages to its function. On AWS this happens by itself, a little later."""
        for mapping in self.template.resources("AWS::Lambda::EventSourceMapping").values():
            queue, records = self.ref(mapping["EventSourceArn"]["Fn::GetAtt"][0]), []
            while batch := self._sqs.receive_message(QueueUrl=queue, MaxNumberOfMessages=10).get("Messages"):
                records += [{"body": message["Body"]} for message in batch]
                entries: Any = [{"Id": str(n), "ReceiptHandle": each["ReceiptHandle"]} for n, each in enumerate(batch)]
                self._sqs.delete_message_batch(QueueUrl=queue, Entries=entries)
            if records:
                self.lambdas.call(mapping["FunctionName"]["Ref"], {"Records": records})

    def _take(self, queue: str) -> Json | None:
        for message in self._sqs.receive_message(QueueUrl=queue).get("Messages", ()):
            self._sqs.delete_message(QueueUrl=queue, ReceiptHandle=message["ReceiptHandle"])
            return dict(json.loads(message["Body"]))
        return None

    def _execute(self, event: Json) -> Json:
        name = uuid.uuid4().hex
        self._states.start_execution(stateMachineArn=self._machine, name=name, input=json.dumps(event))
        execution = self._states.describe_execution(executionArn=last_execution())
        forget_executions()
        if letters := list(iter(lambda: self._take(self.ref("DeadLetters")), None)):
            raise ExecutionFailedError(f"{execution['status']}: {json.dumps(letters, ensure_ascii=False, indent=1)}")
        if execution["status"] != "SUCCEEDED":
            raise ExecutionFailedError(f"{execution.get('error')}: {execution.get('cause')}")
        return dict(json.loads(execution["output"]))

    def _create_stack(self, parameters: dict[str, str]) -> None:
        resources = self.template.body["Resources"]
        if unknown := {resource["Type"] for resource in resources.values()} - _DEPLOYED - _LEFT_OUT:
            raise NotImplementedError(f"The local stack does not know how moto treats {sorted(unknown)}.")
        deployed = {name: resource for name, resource in resources.items() if resource["Type"] in _DEPLOYED}
        # moto wants the packaged code to exist, though the handlers run from their own folders.
        self._s3.create_bucket(Bucket=ARTIFACTS, CreateBucketConfiguration={"LocationConstraint": REGION})
        for name in self.template.sources:
            self._s3.put_object(Bucket=ARTIFACTS, Key=name)
        boto3.client("cloudformation").create_stack(
            StackName=STACK_NAME,
            TemplateBody=json.dumps(self.template.body | {"Resources": deployed}),
            Parameters=[{"ParameterKey": key, "ParameterValue": value} for key, value in parameters.items()],
            Capabilities=["CAPABILITY_IAM"],
        )

    def _load_functions(self) -> None:
        for name, properties in self.template.resources("AWS::Lambda::Function").items():
            self.lambdas.functions[name] = Function(
                logical_id=name,
                arn=self.resolve({"Fn::GetAtt": [name, "Arn"]}),
                folder=self.template.sources[name],
                handler=properties["Handler"],
                memory_mb=properties["MemorySize"],
                environment=self.resolve(properties["Environment"]["Variables"]),
            )

    def _restore_state_machine(self) -> str:
        """moto makes it without its definition."""
        properties = self.template.resources("AWS::StepFunctions::StateMachine")[_FLOW]
        definition = self.template.sources[_FLOW].read_text(encoding="utf-8")
        for name, value in self.resolve(properties["DefinitionSubstitutions"]).items():
            definition = definition.replace(f"${{{name}}}", value)
        return self._states.create_state_machine(
            name=_FLOW,
            definition=definition,
            roleArn=self.resolve(properties["RoleArn"]),
            type=properties["StateMachineType"],
        )["stateMachineArn"]

    def _restore_trigger(self) -> str:
        """moto drops a bucket's notifications, and its rules can't start a state machine. They can fill a queue."""
        for name, properties in self.template.resources("AWS::S3::Bucket").items():
            if "EventBridgeConfiguration" in properties.get("NotificationConfiguration", {}):
                self._s3.put_bucket_notification_configuration(
                    Bucket=self.ref(name), NotificationConfiguration={"EventBridgeConfiguration": {}}
                )
        queue = self._sqs.create_queue(QueueName="local-trigger")["QueueUrl"]
        arn = self._sqs.get_queue_attributes(QueueUrl=queue, AttributeNames=["QueueArn"])["Attributes"]["QueueArn"]
        events = boto3.client("events")
        for name, properties in self.template.resources("AWS::Events::Rule").items():
            for target in properties["Targets"]:
                if "EventPattern" not in properties:
                    # moto would hand every upload to a schedule's targets too. `tick` calls them instead.
                    events.remove_targets(Rule=self.ref(name), Ids=[target["Id"]])
                elif target["Arn"] == {"Ref": _FLOW}:
                    events.put_targets(Rule=self.ref(name), Targets=[{"Id": target["Id"], "Arn": arn}])
        return queue


@contextmanager
def local_stack(settings: Settings, lambdas: Lambdas | None = None) -> Iterator[LocalStack]:
    lambdas = lambdas or Lambdas()
    deliveries: list[Delivery] = []
    with local_aws(lambdas, deliveries.append):
        yield LocalStack(settings, lambdas, deliveries)
