"""The two things that AWS does with a queue by itself: SNS fills it, and Lambda hands its messages to a function."""

import json
from datetime import datetime
from typing import Any

from moto.core.models import DEFAULT_ACCOUNT_ID
from moto.sqs.models import SQSBackend, sqs_backends

from senjo_cli.local.moto_backends import REGION


def send_notification(queue_arn: str, notification: dict[str, Any], moment: datetime) -> None:
    """Put a topic's message in a queue, wrapped as SNS wraps it. moto would take long to sign it, too."""
    timestamp = moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    # SNS leaves out a subject or attributes that the message does not have.
    given = {name: value for name, value in notification.items() if value}
    body = {"Type": "Notification", "Timestamp": timestamp, **given}
    _backend().send_message(_queue_name(queue_arn), json.dumps(body, ensure_ascii=False))


def receive_records(queue_arn: str, batch_size: int) -> list[dict[str, Any]]:
    """Return a queue's oldest messages, as Lambda hands them to a function. They stay until they are deleted.

    moto would hide a message that has failed for some real time. Here it comes again at once, until the queue's own
    policy makes it a dead letter.
    """
    name = _queue_name(queue_arn)
    for message in _backend().get_queue(name)._messages:
        message.visible_at = 0
    return [
        {
            "messageId": message.id,
            "receiptHandle": message.receipt_handle,
            "body": message.body,
            "attributes": {"ApproximateReceiveCount": str(message.approximate_receive_count)},
            "eventSource": "aws:sqs",
            "eventSourceARN": queue_arn,
        }
        for message in _backend().receive_message(name, batch_size, wait_seconds_timeout=0, visibility_timeout=1)
    ]


def delete_records(queue_arn: str, records: list[dict[str, Any]]) -> None:
    """Delete the messages that a function has dealt with."""
    for record in records:
        _backend().delete_message(_queue_name(queue_arn), record["receiptHandle"])


def _backend() -> SQSBackend:
    backend: SQSBackend = sqs_backends[DEFAULT_ACCOUNT_ID][REGION]
    return backend


def _queue_name(arn: str) -> str:
    return arn.rpartition(":")[2]
