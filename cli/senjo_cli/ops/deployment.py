"""A deployed stack, found by its name with the caller's own AWS credentials."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, NoReturn, Self

import boto3
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from senjo.aws import runtime
from senjo.aws.s3 import S3Objects
from senjo.aws.sns import SNS_TOPICS
from senjo.aws.world import aws_world
from senjo.bulletins.message import Message
from senjo.errors import BadInputError
from senjo.language import _
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.store.world import World
from senjo_cli.ops import stack_status
from senjo_cli.ops.installation import PAGE
from senjo_cli.ops.status_line import StatusLine
from senjo_cli.ops.subscriptions import Subscription, list_subscriptions

if TYPE_CHECKING:
    from mypy_boto3_cloudformation.type_defs import StackTypeDef

_LINK_SECONDS = 900
_AWS_ERRORS = (BotoCoreError, ClientError)


class Deployment:
    """One deployed stack, as an `Installation`. Nothing is asked of AWS until it is needed."""

    access_errors = _AWS_ERRORS
    has_sns = True

    def __init__(self, name: str, region: str | None = None) -> None:
        self.name = name
        self.session = boto3.Session(region_name=region)
        self.clock = runtime.clock()

    @property
    def option(self) -> str:
        """What to add to a command for it to act on this stack."""
        return f"--stack {self.name} --region {self.session.region_name}"

    @cached_property
    def _stack(self) -> "StackTypeDef":
        """CloudFormation's description of the stack, with its parameters and outputs. It is fetched once."""
        return self.session.client("cloudformation").describe_stacks(StackName=self.name)["Stacks"][0]

    def output(self, key: str) -> str:
        """Return one of the stack's outputs, such as a bucket's name."""
        outputs = {output["OutputKey"]: output["OutputValue"] for output in self._stack.get("Outputs", ())}
        if key not in outputs:
            raise BadInputError(
                _("stack {name} has no output {key}", name=self.name, key=key),
                _("Give senjo's stack, once this release is deployed"),
            )
        return outputs[key]

    @cached_property
    def settings(self) -> Settings:
        """These are the settings that the stack runs with."""
        parameters = {each["ParameterKey"]: each["ParameterValue"] for each in self._stack.get("Parameters", ())}
        try:
            settings = Settings.from_line(parameters.get("Settings", "")).deployed_as(self._stack["StackId"])
        except BadInputError as error:
            raise error.about(_("stack {name} can't work with its Settings", name=self.name)) from error
        return settings.with_open_data() if parameters.get("OpenData") == "true" else settings

    @property
    def topics(self) -> dict[str, str]:
        """These are the SNS topics' ARNs, by their names in the template."""
        return {name: self.output(name) for name in SNS_TOPICS}

    def bucket_named(self, name: str) -> Bucket:
        """Return an S3 bucket by its own name. The stack is not looked up."""
        return Bucket(S3Objects(self.session.client("s3"), name))

    @cached_property
    def world(self) -> World:
        """The stack's buckets, states and topics, reached from this machine as its own functions reach them."""
        return aws_world(self.session, self.output, lambda: self.settings, self.clock)

    def is_running(self) -> bool:
        """Return True, since a stack needs no server to be started."""
        return True

    def judge_drill(self, scope: Scope) -> None:
        """Do nothing, since each upload sets off the stack's own functions."""

    def deliver(self, messages: Sequence[Message]) -> None:
        """Do nothing, since each published message sets off the stack's own functions."""

    def sns_subscriptions(self) -> list[Subscription]:
        """List the addresses to which SNS itself sends, confirmed or not."""
        return list(list_subscriptions(self))

    def sns_stack(self) -> Self:
        """Return this stack, since it has SNS."""
        return self

    def page_address(self) -> str:
        """Return a signed link to the situation page, good for 15 minutes. The bucket stays private."""
        if not self.world.outputs.list(PAGE):
            raise BadInputError(
                _("stack {name} has no {page} yet", name=self.name, page=PAGE), _("It comes with the first cycle")
            )
        s3 = self.session.client("s3", config=Config(signature_version="s3v4", s3={"addressing_style": "virtual"}))
        page = {"Bucket": self.output("OutputBucket"), "Key": PAGE}
        return s3.generate_presigned_url("get_object", page, _LINK_SECONDS)

    def own_status(self) -> Iterator[StatusLine]:
        """Yield the lines of `senjo status` on the dead letter queue, on SNS's topics and on SMS."""
        subscribers = [each for each in self.sns_subscriptions() if each.is_confirmed]
        yield from stack_status.misplaced(subscribers)
        yield stack_status.dead_letters(self.session, self.output("DeadLetters"))
        yield stack_status.sms_sandbox(self.session, subscribers)

    def clear_failures(self) -> NoReturn:
        """Raise BadInputError, since `--clear-failures` is only for a data folder.

        A stack's dead letters may hold undelivered messages that `senjo status` has not shown, so a person must read
        them.
        """
        remedy = _("Read a stack's in {queue}, and then purge that queue", queue=self.output("DeadLetters"))
        raise BadInputError(_("--clear-failures is for a data folder"), remedy)


@contextmanager
def deployment(name: str, region: str | None) -> Iterator[Deployment]:
    """Reach a stack, and turn any refusal by AWS into an error that says what to check."""
    try:
        yield Deployment(name, region)
    except _AWS_ERRORS as error:
        remedy = _("Check --stack, --region, and your AWS credentials and permissions. For a data folder, give --data")
        raise BadInputError(_("stack {name}: {error}", name=name, error=str(error).rstrip(".")), remedy) from error
