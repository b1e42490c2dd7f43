"""AWS in this process: moto, kept off the network and made to behave as AWS does.

Only the `moto_*` modules lean on moto's internals. moto is pinned for them, and each patch has a test.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NoReturn
from unittest.mock import patch
from urllib.parse import urlsplit

from moto import mock_aws
from moto.awslambda.models import LambdaFunction
from moto.core.botocore_stubber import BotocoreStubber
from moto.sns.models import Subscription
from moto.utilities.docker_utilities import DockerModel

from senjo_cli.local.lambdas import Lambdas
from senjo_cli.local.moto_backends import REGION
from senjo_cli.local.moto_executions import executions_in_simulated_time
from senjo_cli.local.moto_queues import send_notification
from senjo_cli.local.moto_speed import quicker_moto
from senjo_cli.local.moto_transport import short_transport

_OFFLINE = {
    "AWS_ACCESS_KEY_ID": "local",
    "AWS_SECRET_ACCESS_KEY": "local",
    "AWS_DEFAULT_REGION": REGION,
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "AWS_EC2_METADATA_DISABLED": "true",
}
# These could point boto3 or moto at a real account or a server, or change what the handlers do.
_FOREIGN_VARIABLES = ("AWS_", "MOTO_", "TEST_SERVER_MODE", "TEST_PROXY_MODE", "POWERTOOLS_", "SENJO_NOW")
# An e-mail has others too, but they are only for the channels' queue.
_PUBLIC_ATTRIBUTES = ("kind", "level", "areas")


@dataclass(frozen=True)
class Delivery:
    """One message as one subscriber gets it."""

    topic: str
    protocol: str
    endpoint: str
    subject: str | None
    message: str
    attributes: dict[str, Any]


@contextmanager
def local_aws(lambdas: Lambdas, deliver: Callable[[Delivery], None]) -> Iterator[None]:
    """Simulate AWS in this process within the `with` block, hiding any real account's environment variables.

    `lambdas` runs the Lambda functions. `deliver` is called with each message that SNS would send to a subscriber.
    """

    def invoke(function: LambdaFunction, event: Any) -> tuple[str, bool, str]:
        """Run a handler in this process, where moto would start a Docker container."""
        payload, is_error = lambdas.invoke(function.function_arn, event)
        log = ""
        return payload, is_error, log

    kept_variables = {name: value for name, value in os.environ.items() if not name.startswith(_FOREIGN_VARIABLES)}
    with (
        patch.dict(os.environ, kept_variables | _OFFLINE, clear=True),
        quicker_moto(),
        short_transport(),
        mock_aws(config={"stepfunctions": {"execute_state_machine": True}}),
        patch.object(LambdaFunction, "_invoke_lambda", invoke),
        patch.object(DockerModel, "docker_client", property(_refuse_docker)),
        patch.object(BotocoreStubber, "process_request", _one_request_at_a_time()),
        patch.object(Subscription, "publish", _publishing_to(deliver, lambdas)),
        executions_in_simulated_time(lambdas),
    ):
        yield


def _refuse_docker(_: DockerModel) -> NoReturn:
    raise RuntimeError("The local stack does not use Docker.")


def _one_request_at_a_time() -> Callable[..., Any]:
    """Return a replacement for moto's `process_request` that makes requests take turns.

    moto's transactions are not thread-safe. The replacement also raises RuntimeError for a request that moto has no
    handler for, which moto would let out to the network.
    """
    process = BotocoreStubber.process_request
    turn = threading.RLock()

    def process_request(stubber: BotocoreStubber, request: Any) -> Any:
        host = urlsplit(request.url).netloc
        if host.startswith(("lambda.", "states.")):
            # These two run code that makes requests of its own, from other threads.
            response = process(stubber, request)
        else:
            with turn:
                response = process(stubber, request)
        if response is None:
            raise RuntimeError(f"The local stack refuses a request to {host}.")
        return response

    return process_request


def _publishing_to(deliver: Callable[[Delivery], None], lambdas: Lambdas) -> Callable[..., None]:
    """Return a replacement for moto's `Subscription.publish`, which sends an SNS message to one subscriber.

    A message that passes the subscription's filter is given to `deliver`, since moto would drop an e-mail or an SMS,
    and really call a webhook. If the subscriber is a queue that feeds one of `lambdas`, the message goes into that
    queue instead.
    """

    def publish(subscription: Subscription, message: str, message_id: str, **options: Any) -> None:
        attributes = options["message_attributes"] or {}
        if options["message_structure"] == "json":
            # moto passes the attributes on, but AWS documents them only for a plain message.
            attributes = {}
            message = subscription._parse_message_structure(message, subscription.protocol)
        filter_policy = subscription._filter_policy_matcher
        if filter_policy and not filter_policy.matches(attributes, message):
            return
        if subscription.endpoint in lambdas.queues.values():
            notification = {
                "MessageId": message_id,
                "TopicArn": subscription.topic.arn,
                "Subject": options["subject"],
                "Message": message,
                "MessageAttributes": _as_text(attributes),
            }
            send_notification(subscription.endpoint, notification, lambdas.now or datetime.now(UTC))
            return
        delivery = Delivery(
            topic=subscription.topic.arn,
            protocol=subscription.protocol,
            endpoint=subscription.endpoint,
            subject=options["subject"],
            message=message,
            attributes={name: each["Value"] for name, each in attributes.items() if name in _PUBLIC_ATTRIBUTES},
        )
        deliver(delivery)

    return publish


def _as_text(attributes: dict[str, Any]) -> dict[str, Any]:
    """Write each attribute's value as text, as SNS does for a queue. moto has turned some into numbers."""
    return {name: {"Type": each["Type"], "Value": str(each["Value"])} for name, each in attributes.items()}
