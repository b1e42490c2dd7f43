"""Subscribes a channel to the local stack."""

import boto3

from senjo.aws.world import aws_world
from senjo.delivery.channel import parse_channel
from senjo.delivery.filter import Filter
from senjo.delivery.recipients import Recipients
from senjo.settings import Settings
from senjo.times import HOUR
from support.flow import ManualClock
from support.scenes import T


def world_of(stack):
    """Return the stack's world as the command reaches it, an hour before the scenes."""
    return aws_world(boto3.Session(), stack.output, Settings, ManualClock(T - HOUR))


def subscribe(stack, url, topic="bulletins", **wanted):
    return Recipients(world_of(stack)).subscribe(parse_channel(url), topic, Filter(**wanted))
