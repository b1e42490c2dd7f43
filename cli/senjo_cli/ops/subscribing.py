"""Subscribing and unsubscribing an address of either sort: a channel, which senjo posts to, or one of SNS's own."""

from dataclasses import dataclass

from senjo.bulletins.message import Topic
from senjo.delivery.channel import Channel, is_channel, parse_channel
from senjo.delivery.filter import Filter
from senjo.delivery.recipients import Recipient, Recipients, can_be_a_name, check_choices
from senjo.errors import BadInputError
from senjo.language import Translatable, _
from senjo_cli.ops.addresses import Endpoint, parse_endpoint, safe_to_show
from senjo_cli.ops.installation import Installation

_NEXT_STEP = {
    "email": _("It starts once the link in AWS's e-mail is opened."),
    "https": _("It starts once the endpoint confirms it."),
    "sqs": _("The queue's policy must let the topic send to it."),
    "sms": _("While SMS is in its sandbox, the number must be verified too: see `senjo status`."),
}
_REPLACED = _("Its filter is replaced.")
_WHAT_AN_ADDRESS_IS = _(
    "Give a channel's URL, such as slack://… or mailto://…, or its id from `senjo subscriptions`. A "
    "stack also takes an e-mail address, a mobile number, a standard queue's ARN or an https:// URL"
)


@dataclass(frozen=True)
class Known:
    """What may be the id or the name of a channel that is subscribed already."""

    id_or_name: str


@dataclass(frozen=True)
class Subscribed:
    """What has come of subscribing, in words that hold no secret."""

    who: str
    next_step: Translatable
    is_new: bool
    topics: set[Topic]
    """All that it is subscribed to now."""
    channel_id: str | None = None


def parse_address(address: str, filter: Filter, name: str | None) -> Channel | Endpoint | Known:
    """Work out what sort of address this is, and check that it can have this filter and name.

    Only the text is looked at: neither the installation nor the address is contacted.
    """
    if is_channel(address):
        check_choices(filter, name)
        return parse_channel(address)
    if endpoint := parse_endpoint(address):
        if name is not None:
            raise BadInputError(
                _("only a channel can have a name, and this is an address of SNS's"), _("Leave --name out")
            )
        return endpoint
    if can_be_a_name(address):
        return Known(address)
    raise _not_an_address()


def subscribe(
    senjo: Installation, address: Channel | Endpoint | Known, topic: Topic, filter: Filter, name: str | None
) -> Subscribed:
    """Subscribe an address to a topic or, if it is subscribed already, replace its filter.

    The address is a channel's URL (`Channel`), the id or name of an existing channel (`Known`), or an address to which
    SNS sends (`Endpoint`). `name`, if given, becomes the channel's name.
    """
    if isinstance(address, Endpoint):
        return _subscribe_to_sns(senjo, address, topic, filter)
    recipients = Recipients(senjo.world)
    if isinstance(address, Channel):
        existing = recipients.find(address.url)
        recipient = recipients.subscribe(address, topic, filter, name)
    else:
        existing = recipients.find(address.id_or_name)
        if existing is None:
            raise _not_an_address()
        recipient = recipients.subscribe(existing, topic, filter, name)
    is_new = existing is None or topic not in existing.topics
    next_step = _("It gets what is issued from now on.") if is_new else _REPLACED
    return Subscribed(recipient.label, next_step, is_new, set(recipient.topics), channel_id=recipient.id)


def rename(senjo: Installation, channel: Known, name: str) -> Recipient:
    """Give a channel another name, and return it. It keeps its topics and their filters."""
    recipients = Recipients(senjo.world)
    recipient = recipients.find(channel.id_or_name)
    if recipient is None:
        raise _not_subscribed(_("this address"))
    # Subscribe it again to one of its own topics, with the same filter. Then only the name changes.
    topic, interest = next(iter(recipient.topics.items()))
    return recipients.subscribe(recipient, topic, interest.filter, name)


def unsubscribe(senjo: Installation, address: str, topic: Topic | None) -> list[Translatable]:
    """Take an address off a topic, or off all if `topic` is None. Return a sentence on each subscription it had."""
    recipients = Recipients(senjo.world)
    if recipient := recipients.find(address):
        topics_to_leave = [each for each in recipient.topics if topic is None or each == topic]
        if not topics_to_leave:
            raise _not_subscribed(recipient.label)
        recipients.unsubscribe(recipient, topic)
        return [_("Unsubscribed {who} from {topic}.", who=recipient.label, topic=each) for each in topics_to_leave]
    # It is not one of senjo's channels, so look in SNS. Even a chat service's URL may have been added there by hand.
    endpoint = parse_endpoint(address) or _endpoint_of_subscription(senjo, address)
    if endpoint is None:
        raise _not_subscribed(_("this address"))
    if not senjo.sns_subscriptions():
        raise _not_subscribed(safe_to_show(endpoint.address))
    return _unsubscribe_from_sns(senjo, endpoint, topic)


def _endpoint_of_subscription(senjo: Installation, arn: str) -> Endpoint | None:
    """Return the address of the confirmed SNS subscription that has this ARN, or None if there is none.

    senjo never prints a webhook's whole URL, so a user may give the subscription's ARN instead.
    """
    for each in senjo.sns_subscriptions():
        if each.is_confirmed and each.arn == arn:
            return Endpoint(each.protocol, each.endpoint)
    return None


def _subscribe_to_sns(senjo: Installation, endpoint: Endpoint, topic: Topic, filter: Filter) -> Subscribed:
    """Subscribe one of SNS's own addresses. A data folder refuses, before anything of AWS is imported."""
    stack = senjo.sns_stack()
    from senjo_cli.ops import subscriptions

    is_new = subscriptions.subscribe(stack, topic, endpoint.protocol, endpoint.address, filter)
    topics = {each.topic for each in senjo.sns_subscriptions() if each.endpoint == endpoint.address}
    next_step = _NEXT_STEP[endpoint.protocol] if is_new else _REPLACED
    return Subscribed(safe_to_show(endpoint.address), next_step, is_new, topics)


def _unsubscribe_from_sns(senjo: Installation, endpoint: Endpoint, topic: Topic | None) -> list[Translatable]:
    """Take one of SNS's own addresses off a topic, or off all, and return a sentence on each subscription."""
    from senjo_cli.ops import subscriptions

    sentences = []
    for each in subscriptions.unsubscribe(senjo.sns_stack(), topic, endpoint.address):
        if each.is_confirmed:
            sentences.append(_("Unsubscribed {who} from {topic}.", who=each.label, topic=each.topic))
        else:
            sentences.append(
                _(
                    "{label} has not confirmed {topic}. SNS can't remove that, but it lapses by itself.",
                    label=each.label,
                    topic=each.topic,
                )
            )
    if not sentences:
        raise _not_subscribed(safe_to_show(endpoint.address))
    return sentences


def _not_an_address() -> BadInputError:
    """Return the error for a text that is no address. It leaves the text out, which may be a mistyped secret URL."""
    return BadInputError(_("this is not an address that senjo can send to"), _WHAT_AN_ADDRESS_IS)


def _not_subscribed(who: str) -> BadInputError:
    """Return the error for an address that has no such subscription."""
    return BadInputError(_("{who} is not subscribed", who=who), _("See `senjo subscriptions`"))
