"""The lines of `senjo status` on what only a stack has: its dead letter queue, SNS's topics and SMS."""

from collections.abc import Iterator, Sequence

import boto3
from botocore.exceptions import ClientError

from senjo.language import _, counted, verbatim
from senjo_cli.ops.status_line import StatusLine
from senjo_cli.ops.subscriptions import Subscription


def dead_letters(session: boto3.Session, queue_url: str) -> StatusLine:
    """Count the failures that wait in the dead letter queue. Any at all is a problem."""
    reply = session.client("sqs").get_queue_attributes(
        QueueUrl=queue_url, AttributeNames=["ApproximateNumberOfMessages"]
    )
    letters = int(reply["Attributes"]["ApproximateNumberOfMessages"])
    text = counted("{n} dead letter", "{n:,} dead letters", letters)
    if letters:
        text = _("{letters} in {queue}", letters=text, queue=queue_url)
    return StatusLine(_("Failures"), text, is_problem=letters > 0)


def misplaced(subscribers: Sequence[Subscription]) -> Iterator[StatusLine]:
    """Yield a line on each subscriber who is on the wrong SNS topic."""
    for each in subscribers:
        if each.is_misplaced:
            where = _(
                "{label} is on {sns_topic}, and belongs on {right_sns_topic}",
                label=each.label,
                sns_topic=each.sns_topic,
                right_sns_topic=each.right_sns_topic,
            )
            yield StatusLine(_("Topics"), _("{where}. Run `senjo subscriptions --move`", where=where), is_problem=True)


def sms_sandbox(session: boto3.Session, subscribers: Sequence[Subscription]) -> StatusLine:
    """Say whether AWS still limits the account's SMS to verified numbers. It is a problem if anyone takes SMS."""
    try:
        in_sandbox = session.client("sns").get_sms_sandbox_account_status()["IsInSandbox"]
    except ClientError as error:
        return StatusLine(verbatim("SMS"), _("unknown: {code}", code=error.response["Error"]["Code"]))
    text = _("in its sandbox: it reaches only verified numbers") if in_sandbox else _("out of its sandbox")
    return StatusLine(
        verbatim("SMS"), text, is_problem=in_sandbox and any(each.protocol == "sms" for each in subscribers)
    )
