"""A function's surroundings, from the environment that `template.yaml` gives it.

Clients are made on first use and kept for as long as the function stays warm.
"""

import os
import time
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

import boto3
import botocore.session
from botocore.config import Config
from botocore.utils import parse_timestamp

from senjo.aws.dynamodb import DynamoOutbox, DynamoStates
from senjo.aws.s3 import S3Bucket
from senjo.aws.sns import SNS_TOPICS, SnsTopics
from senjo.delivery.publisher import SHIFT, Publisher
from senjo.settings import Settings
from senjo.store.ports import Clock

# The defaults would wait a minute on a dead connection.
_CONFIG = Config(connect_timeout=2, read_timeout=5, retries={"mode": "standard", "total_max_attempts": 3})


class SystemClock:
    def now(self) -> datetime:
        return datetime.now(UTC)

    def sleep(self, duration: timedelta) -> None:
        time.sleep(duration.total_seconds())


class SimulatedClock:
    """The moment that a local run has put in SENJO_NOW."""

    def now(self) -> datetime:
        return datetime.fromisoformat(os.environ["SENJO_NOW"]).astimezone(UTC)

    def sleep(self, duration: timedelta) -> None:
        os.environ["SENJO_NOW"] = (self.now() + duration).isoformat()


def clock() -> Clock:
    return SimulatedClock() if "SENJO_NOW" in os.environ else SystemClock()


def now() -> datetime:
    return clock().now()


def settings() -> Settings:
    return _settings(os.environ["SENJO_SETTINGS"], os.environ["STACK_ID"])


def input_bucket() -> S3Bucket:
    return _bucket(os.environ["INPUT_BUCKET"])


def work_bucket() -> S3Bucket:
    return _bucket(os.environ["WORK_BUCKET"])


def output_bucket() -> S3Bucket:
    return _bucket(os.environ["OUTPUT_BUCKET"])


def states() -> DynamoStates:
    return DynamoStates(_client("dynamodb"), os.environ["STATE_TABLE"])


def publisher(name: str) -> Publisher:
    """Make a publisher whose shift starts now. So a handler calls this before any other work."""
    stop_at = now() + SHIFT
    outbox = DynamoOutbox(_client("dynamodb"), os.environ["STATE_TABLE"])
    topics = SnsTopics(_client("sns"), {topic: _topic_arn(os.environ[topic]) for topic in SNS_TOPICS})
    return Publisher(outbox, output_bucket(), topics, clock(), name, stop_at)


def _topic_arn(name: str) -> str:
    """Complete a topic's name. Ten ARNs would leave the settings too little of the environment's 4 KB."""
    _, partition, _, region, account, _ = os.environ["STACK_ID"].split(":")
    return f"arn:{partition}:sns:{region}:{account}:{name}"


@cache
def _settings(line: str, stack_id: str) -> Settings:
    return Settings.from_line(line).deployed_as(stack_id)


@cache
def _bucket(name: str) -> S3Bucket:
    return S3Bucket(_client("s3"), name)


@cache
def _client(service: Any) -> Any:
    return _session().client(service, config=_CONFIG)


@cache
def _session() -> boto3.Session:
    core = botocore.session.get_session()
    core.get_component("response_parser_factory").set_parser_defaults(timestamp_parser=_parse_time)
    return boto3.Session(botocore_session=core)


def _parse_time(value: Any) -> datetime:
    """botocore's own parser takes most of the time of a listing."""
    return datetime.fromisoformat(value) if str(value).endswith("Z") else parse_timestamp(value)
