"""A deployed stack, found by its name with the caller's own AWS credentials."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

import boto3
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from senjo.aws import runtime
from senjo.aws.s3 import S3Objects
from senjo.aws.sns import SNS_TOPICS
from senjo.aws.world import aws_world
from senjo.errors import BadInputError
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.world import World

if TYPE_CHECKING:
    from mypy_boto3_cloudformation.type_defs import StackTypeDef


class Deployment:
    """One deployed stack. Nothing is asked of AWS until it is needed."""

    def __init__(self, name: str, region: str | None = None) -> None:
        self.name = name
        self.session = boto3.Session(region_name=region)
        self.clock = runtime.clock()

    @cached_property
    def _stack(self) -> "StackTypeDef":
        """CloudFormation's description of the stack, with its parameters and outputs. It is fetched once."""
        return self.session.client("cloudformation").describe_stacks(StackName=self.name)["Stacks"][0]

    def output(self, key: str) -> str:
        """Return one of the stack's outputs, such as a bucket's name."""
        outputs = {output["OutputKey"]: output["OutputValue"] for output in self._stack.get("Outputs", ())}
        if key not in outputs:
            raise BadInputError(
                f"stack {self.name} has no output {key}", "Give senjo's stack, once this release is deployed"
            )
        return outputs[key]

    @cached_property
    def settings(self) -> Settings:
        """These are the settings that the stack runs with."""
        parameters = {each["ParameterKey"]: each["ParameterValue"] for each in self._stack.get("Parameters", ())}
        try:
            return Settings.from_line(parameters.get("Settings", "")).deployed_as(self._stack["StackId"])
        except BadInputError as error:
            raise error.about(f"stack {self.name} can't work with its Settings") from error

    @property
    def topics(self) -> dict[str, str]:
        """These are the SNS topics' ARNs, by their names in the template."""
        return {name: self.output(name) for name in SNS_TOPICS}

    def bucket(self, output: str) -> Bucket:
        """Return the bucket that one of the stack's outputs names."""
        return Bucket(S3Objects(self.session.client("s3"), self.output(output)))

    def link(self, key: str, seconds: int) -> str:
        """Return a signed link, good for `seconds`, to a file in the output bucket, which stays private."""
        if not self.bucket("OutputBucket").list(key):
            raise BadInputError(f"stack {self.name} has no {key} yet", "It comes with the first cycle")
        s3 = self.session.client("s3", config=Config(signature_version="s3v4", s3={"addressing_style": "virtual"}))
        return s3.generate_presigned_url("get_object", {"Bucket": self.output("OutputBucket"), "Key": key}, seconds)

    @cached_property
    def world(self) -> World:
        """The stack's buckets, states and topics, reached from this machine as its own functions reach them."""
        return aws_world(self.session, self.output, lambda: self.settings, self.clock)


@contextmanager
def deployment(name: str, region: str | None) -> Iterator[Deployment]:
    """Reach a stack, and turn any refusal by AWS into an error that says what to check."""
    try:
        yield Deployment(name, region)
    except (BotoCoreError, ClientError) as error:
        remedy = "Check --stack, --region, and your AWS credentials and permissions"
        raise BadInputError(f"stack {name}: {str(error).rstrip('.')}", remedy) from error
