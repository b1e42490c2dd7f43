"""Deploys the template on moto, and restores what moto drops of it."""

import json
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from typing import Any, get_args

import boto3

from senjo.aws.s3 import S3Objects
from senjo.aws.sns import topic_name_for
from senjo.bulletins.message import Topic
from senjo.delivery.post import POSTS
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo_cli.local import moto_backends, moto_queues
from senjo_cli.local.lambdas import Function, Lambdas
from senjo_cli.local.moto_patches import Delivery, local_aws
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
# Tests check these in the translated template. `LocalStack` itself stands in for the mappings and the subscriptions.
_LEFT_OUT = {
    "AWS::Lambda::EventInvokeConfig",
    "AWS::Lambda::EventSourceMapping",
    "AWS::CloudWatch::Alarm",
    "AWS::CloudWatch::Dashboard",
    "AWS::IAM::Policy",
    "AWS::S3::BucketPolicy",
    "AWS::SNS::Subscription",
    "AWS::SQS::QueuePolicy",
}
_NAME_PROPERTIES = {"AWS::Lambda::Function": "FunctionName", "AWS::SQS::Queue": "QueueName"}
_SUBSCRIBERS = {"email": "duty@example.com", "sms": "+815555550100", "https": "https://example.com/webhook"}


class ExecutionFailedError(RuntimeError):
    """The state machine gave up, and this holds its dead letters. It is no mere bad file: that gets a note."""


@dataclass(frozen=True)
class _Schedule:
    """One of the template's schedules."""

    every_min: int
    target: str
    """The logical id of the function or the state machine that it calls."""
    event: str
    """The JSON that it sends."""


class LocalStack:
    """The deployed template, with one subscriber by e-mail, by SMS and by webhook to each topic."""

    def __init__(self, settings: Settings, lambdas: Lambdas, deliveries: list[Delivery], mirror: str | None) -> None:
        self.lambdas = lambdas
        self.deliveries = deliveries
        parameters = {"Settings": settings.to_line()}
        if mirror:
            parameters |= {"OpenData": "true", "Mirror": mirror}
        self.template = translate(parameters)
        self._s3 = _client("s3")
        self._states = _client("stepfunctions")
        self._create_stack(parameters)
        self._load_functions()
        self._machine = self._restore_state_machine()
        self._restore_notifications()
        self._uploads = self._restore_trigger()
        self._topic_names = {self.ref(name): name for name in self.template.resources("AWS::SNS::Topic")}
        self._subscribe()
        self._schedules = self._enabled_schedules()

    def resolve(self, value: Any) -> Any:
        """Return a part of the template with its Ref, GetAtt and Sub worked out."""
        return moto_backends.resolve(STACK_NAME, value)

    def ref(self, logical_id: str) -> str:
        """Return what `Ref` gives for a resource: its real name, ARN or URL."""
        return str(self.resolve({"Ref": logical_id}))

    def output(self, name: str) -> str:
        """Return one of the stack's outputs."""
        return str(self.resolve(self.template.body["Outputs"][name]["Value"]))

    def bucket(self, logical_id: str) -> Bucket:
        """Return the bucket that has this name in the template."""
        return Bucket(S3Objects(self._s3, self.ref(logical_id)))

    @property
    def inbox(self) -> list[Delivery]:
        """List what the subscribers have got so far, with each topic under its name in the template."""
        return [replace(delivery, topic=self._topic_names[delivery.topic]) for delivery in self.deliveries]

    def upload(self, key: str, data: bytes, moment: datetime) -> list[Json]:
        """Upload a file at a simulated moment, and return the output of each execution that this starts.

        The list is empty if the template's EventBridge rule ignores the key. Afterwards the upload and the steps'
        working files are deleted, since moto would keep them in memory.
        """
        self.lambdas.advance_to(moment)
        self.bucket("InputBucket").put(key, data)
        outputs = self.run_pending()
        moto_backends.expire(self.ref("InputBucket"), key)
        work = self.ref("WorkBucket")
        for step_key in moto_backends.keys_in(work, "steps/"):
            # A post that waits for its channel is the one thing there that is read after its execution has ended.
            if not step_key.startswith(POSTS):
                moto_backends.expire(work, step_key)
        return outputs

    def run_pending(self) -> list[Json]:
        """Run an execution for each upload that waits, and return their outputs."""
        return [self._execute(event) for event in self.take_pending()]

    def take_pending(self) -> list[Json]:
        """Remove and return the EventBridge events of the waiting uploads, dated by the simulated clock."""
        events = [json.loads(body) for body in moto_backends.take_messages(self._uploads)]
        if self.lambdas.now:
            for event in events:
                event["time"] = self.lambdas.now.isoformat()
        return events

    def tick(self, moment: datetime) -> None:
        """Run what the template schedules for this minute, then judge what was fetched and deliver what was sent."""
        self.lambdas.advance_to(moment)
        for schedule in self._schedules:
            if moment.minute % schedule.every_min != 0:
                continue
            if schedule.target == _FLOW:
                self._execute(json.loads(schedule.event))
            else:
                self.lambdas.call(schedule.target, json.loads(schedule.event))
            if schedule.target == "Fetch":
                self.run_pending()
        self.deliver()

    def draw(self) -> None:
        """Call the Draw function on the new outputs in its queue. On AWS this happens by itself, a little later."""
        records = [{"body": body} for body in moto_backends.take_messages(self.ref("Redraws"))]
        if records:
            self.lambdas.call("Draw", {"Records": records})

    def deliver(self) -> None:
        """Call the Deliver function on the messages in its queue, in batches. On AWS this happens by itself, at once.

        If Deliver fails, its error is raised, and the batch stays in the queue for the next call.
        """
        queue = self.lambdas.queues["Deliver"]
        batch_size = self.template.body["Resources"]["DeliverMessages"]["Properties"]["BatchSize"]
        while records := moto_queues.receive_records(queue, batch_size):
            self.lambdas.call("Deliver", {"Records": records})
            moto_queues.delete_records(queue, records)

    def _execute(self, event: Json) -> Json:
        """Run the state machine on an event, and return its output.

        Raise ExecutionFailedError if the execution fails or leaves a dead letter.
        """
        self._states.start_execution(stateMachineArn=self._machine, name=uuid.uuid4().hex, input=json.dumps(event))
        ending = moto_backends.last_ending()
        moto_backends.forget_executions()
        letters = [json.loads(body) for body in moto_backends.take_messages(self.ref("DeadLetters"))]
        if letters:
            raise ExecutionFailedError(f"{ending.status}: {json.dumps(letters, ensure_ascii=False, indent=1)}")
        if ending.status != "SUCCEEDED":
            raise ExecutionFailedError(f"{ending.error}: {ending.cause}")
        return dict(ending.output)

    def _create_stack(self, parameters: dict[str, str]) -> None:
        """Deploy the template with moto's CloudFormation, leaving out the types of resource in `_LEFT_OUT`."""
        resources = self.template.body["Resources"]
        unknown = {resource["Type"] for resource in resources.values()} - _DEPLOYED - _LEFT_OUT
        if unknown:
            raise NotImplementedError(f"The local stack does not know how moto treats {sorted(unknown)}.")
        deployed = {
            name: _with_fixed_name(name, resource)
            for name, resource in resources.items()
            if resource["Type"] in _DEPLOYED
        }
        # moto wants the packaged code to exist, though the handlers run from their own folders.
        self._s3.create_bucket(Bucket=ARTIFACTS, CreateBucketConfiguration={"LocationConstraint": moto_backends.REGION})
        for name in self.template.sources:
            self._s3.put_object(Bucket=ARTIFACTS, Key=name)
        _client("cloudformation").create_stack(
            StackName=STACK_NAME,
            TemplateBody=json.dumps(self.template.body | {"Resources": deployed}),
            Parameters=[{"ParameterKey": key, "ParameterValue": value} for key, value in parameters.items()],
            Capabilities=["CAPABILITY_IAM"],
        )

    def _load_functions(self) -> None:
        """Tell `self.lambdas` of each Lambda function in the template, and of each queue that feeds one."""
        for name, properties in self.template.resources("AWS::Lambda::Function").items():
            self.lambdas.functions[name] = Function(
                logical_id=name,
                arn=self.resolve({"Fn::GetAtt": [name, "Arn"]}),
                folder=self.template.sources[name],
                handler=properties["Handler"],
                memory_mb=properties["MemorySize"],
                environment=self.resolve(properties["Environment"]["Variables"]),
            )
        for mapping in self.template.resources("AWS::Lambda::EventSourceMapping").values():
            self.lambdas.queues[mapping["FunctionName"]["Ref"]] = self.resolve(mapping["EventSourceArn"])

    def _restore_state_machine(self) -> str:
        """Make the state machine again, and return its ARN. moto has made it without its definition."""
        properties = self.template.resources("AWS::StepFunctions::StateMachine")[_FLOW]
        definition = self.template.sources[_FLOW].read_text(encoding="utf-8")
        for name, value in self.resolve(properties["DefinitionSubstitutions"]).items():
            definition = definition.replace(f"${{{name}}}", value)
        machine = self._states.create_state_machine(
            name=_FLOW,
            definition=definition,
            roleArn=self.resolve(properties["RoleArn"]),
            type=properties["StateMachineType"],
        )
        return str(machine["stateMachineArn"])

    def _restore_notifications(self) -> None:
        """Have the buckets tell EventBridge of new objects. moto drops that part of the template."""
        for name, properties in self.template.resources("AWS::S3::Bucket").items():
            if "EventBridgeConfiguration" in properties.get("NotificationConfiguration", {}):
                self._s3.put_bucket_notification_configuration(
                    Bucket=self.ref(name), NotificationConfiguration={"EventBridgeConfiguration": {}}
                )

    def _restore_trigger(self) -> str:
        """Point the uploads' rule at a queue, and return its URL. moto's rules can't start a state machine."""
        sqs = _client("sqs")
        queue: str = sqs.create_queue(QueueName="local-trigger")["QueueUrl"]
        arn = sqs.get_queue_attributes(QueueUrl=queue, AttributeNames=["QueueArn"])["Attributes"]["QueueArn"]
        events = _client("events")
        for name, properties in self.template.resources("AWS::Events::Rule").items():
            for target in properties["Targets"]:
                if "EventPattern" not in properties:
                    # moto would hand every upload to a schedule's targets too. `tick` calls them instead.
                    events.remove_targets(Rule=self.ref(name), Ids=[target["Id"]])
                elif target["Arn"] == {"Ref": _FLOW}:
                    events.put_targets(Rule=self.ref(name), Targets=[{"Id": target["Id"], "Arn": arn}])
        return queue

    def _subscribe(self) -> None:
        """Make the template's own subscriptions, which moto drops, and add the made-up subscribers."""
        sns = _client("sns")
        for each in self.resolve(self.template.resources("AWS::SNS::Subscription")).values():
            sns.subscribe(TopicArn=each["TopicArn"], Protocol=each["Protocol"], Endpoint=each["Endpoint"])
        for topic in get_args(Topic):
            for protocol, endpoint in _SUBSCRIBERS.items():
                sns.subscribe(TopicArn=self.ref(topic_name_for(topic, protocol)), Protocol=protocol, Endpoint=endpoint)

    def _enabled_schedules(self) -> list[_Schedule]:
        """List the template's schedules, but for any that its parameters turn off."""
        schedules = []
        for rule in self.template.resources("AWS::Events::Rule").values():
            if "ScheduleExpression" not in rule or self.resolve(rule.get("State")) == "DISABLED":
                continue
            if rule["Targets"][0]["Arn"] == {"Fn::GetAtt": ["Keep", "Arn"]}:
                # A local stack drops each upload once it is judged. The user has the files.
                continue
            every_min = _SCHEDULES_MIN[rule["ScheduleExpression"]]
            for target in rule["Targets"]:
                event = self.resolve(target.get("Input", "{}"))
                schedules.append(_Schedule(every_min, _named_in(target["Arn"]), event))
        return schedules


@cache
def _client(service: Any) -> Any:
    """Return the one client of a service, which serves every stack that this process deploys."""
    return boto3.client(service)


def _with_fixed_name(logical_id: str, resource: Json) -> Json:
    """Return a function or a queue of the template with the default name `senjo-<logical id>`. Others are unchanged.

    With fixed names, the state machine's definition is the same in every local stack, and so is parsed only once.
    """
    if resource["Type"] not in _NAME_PROPERTIES:
        return resource
    name = {_NAME_PROPERTIES[resource["Type"]]: f"{STACK_NAME}-{logical_id}"}
    return resource | {"Properties": name | resource.get("Properties", {})}


def _named_in(reference: Json) -> str:
    """Return the logical id of the resource that a `Ref` or a `GetAtt` reads."""
    if "Ref" in reference:
        return str(reference["Ref"])
    logical_id, _name = reference["Fn::GetAtt"]
    return str(logical_id)


@contextmanager
def local_stack(settings: Settings, lambdas: Lambdas | None = None, mirror: str | None = None) -> Iterator[LocalStack]:
    """Deploy the template on moto with these settings. All of it is gone at the end.

    `mirror` turns open data on, and is where it is fetched from. So a local stack never fetches from JMA itself.
    """
    lambdas = lambdas or Lambdas()
    deliveries: list[Delivery] = []
    with local_aws(lambdas, deliveries.append):
        yield LocalStack(settings, lambdas, deliveries, mirror)
