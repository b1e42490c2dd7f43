"""The lines of `senjo status` on what only a stack has: its dead letter queue, SNS's topics and SMS."""

from collections.abc import Iterator, Sequence

import boto3
from botocore.exceptions import ClientError

from senjo_cli.ops.status_line import StatusLine
from senjo_cli.ops.subscriptions import Subscription
from senjo_cli.terminal import count


def dead_letters(session: boto3.Session, queue_url: str) -> StatusLine:
    """Count the failures that wait in the dead letter queue. Any at all is a problem."""
    reply = session.client("sqs").get_queue_attributes(
        QueueUrl=queue_url, AttributeNames=["ApproximateNumberOfMessages"]
    )
    letters = int(reply["Attributes"]["ApproximateNumberOfMessages"])
    where = f" in {queue_url}" if letters else ""
    return StatusLine("Failures", count(letters, "dead letter") + where, is_problem=letters > 0)


def misplaced(subscribers: Sequence[Subscription]) -> Iterator[StatusLine]:
    """Yield a line on each subscriber who is on the wrong SNS topic."""
    for each in subscribers:
        if each.is_misplaced:
            where = f"{each.label} is on {each.sns_topic}, and belongs on {each.right_sns_topic}"
            yield StatusLine("Topics", f"{where}. Run `senjo subscriptions --move`", is_problem=True)


def sms_sandbox(session: boto3.Session, subscribers: Sequence[Subscription]) -> StatusLine:
    """Say whether AWS still limits the account's SMS to verified numbers. It is a problem if anyone takes SMS."""
    try:
        in_sandbox = session.client("sns").get_sms_sandbox_account_status()["IsInSandbox"]
    except ClientError as error:
        return StatusLine("SMS", f"unknown: {error.response['Error']['Code']}")
    text = "in its sandbox: it reaches only verified numbers" if in_sandbox else "out of its sandbox"
    return StatusLine("SMS", text, is_problem=in_sandbox and any(each.protocol == "sms" for each in subscribers))
