"""A function's world, from the environment that `template.yaml` gives it."""

import gc

# Python looks for garbage after every 700 new objects. A function's imports and a storm's reports make very many, and
# none is garbage. Each handler imports this module before the rest of senjo, so its cold start gains too.
gc.set_threshold(100_000)

import os
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from typing import Any

from botocore.config import Config

from senjo.aws.session import FunctionSession
from senjo.aws.world import aws_world, client_for
from senjo.settings import Settings
from senjo.store.ports import Clock
from senjo.store.world import SystemClock, World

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
    uses_open_data = os.environ["OPEN_DATA"] == "true"
    # The settings are not parsed yet. The world calls `read_settings()` when a step needs them.
    read_settings = partial(_settings, os.environ["SENJO_SETTINGS"], os.environ["STACK_ID"], uses_open_data)
    return aws_world(_session(), _resource, read_settings, clock(), _CONFIG)


def client(service: str) -> Any:
    """Return this function's client for a service that is no part of its world, such as `sqs`."""
    return client_for(_session(), service, _CONFIG)


def clock() -> Clock:
    """Return the simulated clock in a local run, and otherwise the real one."""
    return SimulatedClock() if "SENJO_NOW" in os.environ else SystemClock()


def _resource(name: str) -> str:
    """Turn a name in the template, such as `WorkBucket`, into the real name or a topic's ARN (its AWS address).

    `SecretsPath` gives the folder in AWS's Parameter Store that holds the channels' URLs. Any other name that is not in
    `_VARIABLES` is a topic's.
    """
    if name in _VARIABLES:
        return os.environ[_VARIABLES[name]]
    # Lambda allows 4 KB of environment variables, and the settings need the room, so only a topic's name is there.
    # The stack's id gives the rest: `arn:<partition>:cloudformation:<region>:<account>:stack/<stack's name>/<uuid>`.
    _, partition, _, region, account, stack = os.environ["STACK_ID"].split(":")
    if name == "SecretsPath":
        _, stack_name, _ = stack.split("/")
        return f"/senjo/{stack_name}"
    return f"arn:{partition}:sns:{region}:{account}:{os.environ[name]}"


@cache
def _settings(line: str, stack_id: str, uses_open_data: bool) -> Settings:
    """Parse the settings, which the environment holds as one `line` of text, and note in them the stack's id."""
    settings = Settings.from_line(line).deployed_as(stack_id)
    return settings.with_open_data() if uses_open_data else settings


@cache
def _session() -> FunctionSession:
    """Return the one session, which makes all of this function's clients."""
    return FunctionSession()
