"""A function's world, from the environment that `template.yaml` gives it."""

import gc
import os
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from typing import Any

import boto3
import botocore.session
from botocore.config import Config
from botocore.utils import parse_timestamp

from senjo.aws.sns import SNS_TOPICS
from senjo.aws.world import aws_world
from senjo.settings import Settings
from senjo.store.ports import Clock
from senjo.store.world import SystemClock, World

# A function's imports and a storm's reports are very many objects, and none is garbage. Python would look for some
# after every 700. Each handler imports this module before the rest of senjo, so its cold start gains too.
gc.set_threshold(50_000)

# The defaults would wait a minute on a dead connection.
_CONFIG = Config(connect_timeout=2, read_timeout=5, retries={"mode": "standard", "total_max_attempts": 3})
_VARIABLES = {
    "InputBucket": "INPUT_BUCKET",
    "WorkBucket": "WORK_BUCKET",
    "OutputBucket": "OUTPUT_BUCKET",
    "StateTable": "STATE_TABLE",
}


class SimulatedClock:
    """The moment that a local run has put in SENJO_NOW."""

    def now(self) -> datetime:
        """Return the simulated moment."""
        return datetime.fromisoformat(os.environ["SENJO_NOW"]).astimezone(UTC)

    def sleep(self, duration: timedelta) -> None:
        """Move the simulated moment on, without waiting."""
        os.environ["SENJO_NOW"] = (self.now() + duration).isoformat()


def world() -> World:
    """Make the world for this Lambda function: its stack's buckets, table, topics and settings, and the clock."""
    read_settings = partial(_settings, os.environ["SENJO_SETTINGS"], os.environ["STACK_ID"])
    return aws_world(_session(), _resource, read_settings, clock(), _CONFIG)


def clock() -> Clock:
    """Return the simulated clock in a local run, and otherwise the real one."""
    return SimulatedClock() if "SENJO_NOW" in os.environ else SystemClock()


def _resource(name: str) -> str:
    """Turn a name in the template, such as `WorkBucket`, into the real name or a topic's ARN (its AWS address)."""
    if name not in SNS_TOPICS:
        return os.environ[_VARIABLES[name]]
    # Lambda allows 4 KB of environment variables, and the settings need the room, so only a topic's name is there.
    # The stack's id is an ARN too, `arn:<partition>:cloudformation:<region>:<account>:stack/...`, and gives the rest.
    _, partition, _, region, account, _ = os.environ["STACK_ID"].split(":")
    return f"arn:{partition}:sns:{region}:{account}:{os.environ[name]}"


@cache
def _settings(line: str, stack_id: str) -> Settings:
    """Parse the settings, which the environment holds as one `line` of text, and note in them the stack's id."""
    return Settings.from_line(line).deployed_as(stack_id)


@cache
def _session() -> boto3.Session:
    """Return the one boto3 session, set to read the times in replies with the faster `_parse_time`."""
    core = botocore.session.get_session()
    core.get_component("response_parser_factory").set_parser_defaults(timestamp_parser=_parse_time)
    return boto3.Session(botocore_session=core)


def _parse_time(value: Any) -> datetime:
    """Read a time in one of AWS's replies, quickly if it is ISO 8601 in UTC, as in `2026-07-01T03:00:00Z`.

    Any other form is left to botocore's own parser, which is so slow that it would take most of the time of a listing.
    """
    if str(value).endswith("Z"):
        return datetime.fromisoformat(value)
    return parse_timestamp(value)
