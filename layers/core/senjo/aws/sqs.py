"""Has a queue offer a failed batch of messages again within seconds.

Left alone, a queue hides the batch for its whole visibility timeout, which is minutes. A warning can't wait that long
because one call failed.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError

_FIRST_WAIT_S = 5
_LONGEST_WAIT_S = 300


@contextmanager
def retrying_soon(client: Any, records: list[dict[str, Any]]) -> Iterator[None]:
    """If the enclosed work fails, shorten the wait before its messages come again, and let the failure go on.

    `records` are the messages, as Lambda hands them over, and `client` is that of SQS.
    """
    try:
        yield
    except Exception:
        # If this fails too, the messages still come again, only later. The first failure is the one to report.
        with suppress(BotoCoreError, ClientError):
            for record in records:
                tries = int(record["attributes"]["ApproximateReceiveCount"])
                client.change_message_visibility(
                    QueueUrl=_queue_url(client, record["eventSourceARN"]),
                    ReceiptHandle=record["receiptHandle"],
                    VisibilityTimeout=_wait_s(tries),
                )
        raise


def _wait_s(tries: int) -> int:
    """Return the seconds to wait after so many failed tries: 5, 10, 20 and so on, up to 5 minutes."""
    doubled: int = _FIRST_WAIT_S * 2 ** (tries - 1)
    return min(doubled, _LONGEST_WAIT_S)


def _queue_url(client: Any, arn: str) -> str:
    """Return the URL of the queue whose ARN is `arn:<partition>:sqs:<region>:<account>:<name>`."""
    _, _, _, _, account, name = arn.split(":")
    return f"{client.meta.endpoint_url}/{account}/{name}"
