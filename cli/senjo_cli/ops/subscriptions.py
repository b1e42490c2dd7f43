"""The subscribers to whom SNS itself sends. Channels, which senjo posts to, are in `senjo.delivery`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from botocore.exceptions import ClientError

from senjo.aws.sns import SNS_TOPICS, topic_name_for
from senjo.bulletins.message import Topic
from senjo.delivery.filter import Filter
from senjo.errors import BadInputError
from senjo.language import _
from senjo_cli.ops.addresses import safe_to_show, without_secrets

if TYPE_CHECKING:
    from senjo_cli.ops.deployment import Deployment

# SNS's default gives up on a webhook after a minute. This tries for most of the hour that it allows.
_WEBHOOK_RETRIES = {"minDelayTarget": 5, "maxDelayTarget": 60, "numRetries": 55, "backoffFunction": "linear"}
_NEED_CONFIRMING = ("email", "email-json", "http", "https")
_REMEDIES = {
    "InvalidParameter": _("Check the address. If it awaits confirmation, confirm it before you change its filter"),
    "FilterPolicyLimitExceeded": (
        _(
            "A topic takes 200 filters by default. Subscribe without a filter, remove another, or have AWS raise "
            "the quota"
        )
    ),
}


@dataclass(frozen=True)
class Subscription:
    """One address on one of the stack's SNS topics."""

    topic: Topic
    sns_topic: str
    """Its name in the template."""
    protocol: str
    endpoint: str
    arn: str
    is_confirmed: bool
    filter: dict[str, list[Any]]

    @property
    def label(self) -> str:
        """The address as it may be printed. A webhook's URL is cut after its host, since the rest may be secret."""
        return safe_to_show(self.endpoint)

    @property
    def right_sns_topic(self) -> str:
        """The SNS topic on which this subscription belongs: the one with e-mail, JSON or SMS, as its protocol needs."""
        return topic_name_for(self.topic, self.protocol)

    @property
    def is_misplaced(self) -> bool:
        """Whether this subscription is on the wrong SNS topic, and so gets the wrong body, such as JSON by SMS."""
        return self.sns_topic != self.right_sns_topic


def list_subscriptions(stack: "Deployment") -> Iterator[Subscription]:
    """Yield every subscription to every topic of the stack, confirmed or not.

    The stack's own queue, through which senjo posts to the channels, is subscribed too. It is left out.
    """
    sns = stack.session.client("sns")
    own_queue = None
    # A stack of an older version of senjo, from before there were channels, has no such queue.
    with suppress(BadInputError):
        own_queue = stack.output("DeliveryQueueArn")
    for name, topic_arn in stack.topics.items():
        pages = sns.get_paginator("list_subscriptions_by_topic").paginate(TopicArn=topic_arn)
        listed = [each for page in pages for each in page["Subscriptions"]]
        for each in listed:
            # In place of an ARN, SNS may list "Deleted" or "PendingConfirmation".
            arn = each["SubscriptionArn"]
            if arn == "Deleted" or each["Endpoint"] == own_queue:
                continue
            is_confirmed = arn.startswith("arn:")
            attributes = sns.get_subscription_attributes(SubscriptionArn=arn)["Attributes"] if is_confirmed else {}
            yield Subscription(
                topic=SNS_TOPICS[name],
                sns_topic=name,
                protocol=each["Protocol"],
                endpoint=each["Endpoint"],
                arn=arn,
                is_confirmed=is_confirmed,
                filter=json.loads(attributes.get("FilterPolicy") or "{}"),
            )


def subscribe(stack: "Deployment", topic: Topic, protocol: str, endpoint: str, filter: Filter) -> bool:
    """Subscribe an address (`endpoint`) to a topic, and return whether it is new there.

    If it is subscribed already, its filter is replaced.
    """
    filter.check_fits_sns()
    policy = filter.to_sns()
    of_address = [each for each in _confirmed(stack) if (each.topic, each.endpoint) == (topic, endpoint)]
    existing = next((each for each in of_address if not each.is_misplaced), None)
    if existing:
        with _explaining_refusals(endpoint):
            stack.session.client("sns").set_subscription_attributes(
                SubscriptionArn=existing.arn, AttributeName="FilterPolicy", AttributeValue=json.dumps(policy)
            )
    else:
        _add(stack, topic, protocol, endpoint, policy)
    # A subscription on a wrong SNS topic is dropped only once the right one works, so that no message is missed.
    right_one_works = existing is not None or protocol not in _NEED_CONFIRMING
    if right_one_works:
        for each in of_address:
            if each.is_misplaced:
                stack.session.client("sns").unsubscribe(SubscriptionArn=each.arn)
    return not existing


def move_misplaced(stack: "Deployment") -> Iterator[tuple[Subscription, bool]]:
    """Move each subscriber who is on a wrong SNS topic to the right one, with the same filter.

    Yield each old subscription, with True if its move is complete. False means that the subscriber must first confirm
    the new subscription. The old one is then left in place, so that no message is missed.
    """
    confirmed = _confirmed(stack)
    in_place = {(each.topic, each.endpoint) for each in confirmed if not each.is_misplaced}
    for each in confirmed:
        if not each.is_misplaced:
            continue
        is_on_right_topic = (each.topic, each.endpoint) in in_place
        if not is_on_right_topic:
            _add(stack, each.topic, each.protocol, each.endpoint, each.filter)
        is_complete = is_on_right_topic or each.protocol not in _NEED_CONFIRMING
        if is_complete:
            stack.session.client("sns").unsubscribe(SubscriptionArn=each.arn)
        yield each, is_complete


def _confirmed(stack: "Deployment") -> list[Subscription]:
    return [each for each in list_subscriptions(stack) if each.is_confirmed]


def _add(stack: "Deployment", topic: Topic, protocol: str, endpoint: str, policy: dict[str, list[Any]]) -> None:
    """Create a subscription on the SNS topic that suits its protocol. Failed deliveries become dead letters."""
    attributes = {"RedrivePolicy": json.dumps({"deadLetterTargetArn": stack.output("DeadLettersArn")})}
    if policy:
        attributes["FilterPolicy"] = json.dumps(policy)
    if protocol == "https":
        attributes["DeliveryPolicy"] = json.dumps({"healthyRetryPolicy": _WEBHOOK_RETRIES})
    arn = stack.topics[topic_name_for(topic, protocol)]
    with _explaining_refusals(endpoint):
        stack.session.client("sns").subscribe(TopicArn=arn, Protocol=protocol, Endpoint=endpoint, Attributes=attributes)


@contextmanager
def _explaining_refusals(endpoint: str) -> Iterator[None]:
    """Turn SNS's refusals of this address, within the `with` block, into errors that say what to do."""
    try:
        yield
    except ClientError as error:
        reply = error.response["Error"]
        reason = without_secrets(reply.get("Message", reply["Code"]))
        remedy = _REMEDIES.get(reply["Code"], _("Check the address, and your AWS credentials and permissions"))
        raise BadInputError(
            _("SNS refuses {endpoint}: {reason}", endpoint=safe_to_show(endpoint), reason=reason), remedy
        ) from None


def unsubscribe(stack: "Deployment", topic: Topic | None, endpoint: str) -> list[Subscription]:
    """Take an address off a topic, or off all of them, and return the subscriptions that it had.

    SNS can't remove one that is not confirmed, which lapses by itself.
    """
    found = [each for each in list_subscriptions(stack) if each.endpoint == endpoint and topic in (None, each.topic)]
    for each in found:
        if each.is_confirmed:
            stack.session.client("sns").unsubscribe(SubscriptionArn=each.arn)
    return found
