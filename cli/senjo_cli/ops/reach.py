"""Finds out whom some messages have reached, and why not the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto
from typing import TYPE_CHECKING

from senjo.bulletins.message import Message
from senjo.delivery.filter import Filter
from senjo.delivery.history import Delivery, deliveries
from senjo.delivery.log import Result
from senjo.delivery.queue import Failure
from senjo.delivery.recipients import Recipient, Recipients
from senjo.language import Translatable, _, counted, joined
from senjo.store.world import World
from senjo_cli.ops.installation import Installation

if TYPE_CHECKING:
    from senjo_cli.ops.subscriptions import Subscription

_PATIENCE = timedelta(seconds=60)
_POLL = timedelta(seconds=0.5)
_GIVEN_UP = (Result.EXPIRED, Result.DROPPED, Result.REFUSED, Result.CANCELLED)
_FILTERED_OUT = _("its filter lets none of these messages through. See `senjo subscriptions`")


class Outcome(Enum):
    """How far the messages have got towards one recipient."""

    REACHED = auto()
    NOT_REACHED = auto()
    WAITING = auto()
    HANDED_TO_SNS = auto()


@dataclass(frozen=True)
class Reach:
    """What has become of the messages for one recipient."""

    outcome: Outcome
    recipient: str
    detail: Translatable

    @property
    def is_missed(self) -> bool:
        """Whether the recipient is known to lack any of the messages, even if they may still arrive."""
        return self.outcome in (Outcome.NOT_REACHED, Outcome.WAITING)

    @property
    def line(self) -> Translatable:
        """The outcome, the recipient and the reason, as they are printed."""
        who = self.recipient
        match self.outcome:
            case Outcome.REACHED:
                return _("Reached {who}: {detail}", who=who, detail=self.detail)
            case Outcome.NOT_REACHED:
                return _("Not reached {who}: {detail}", who=who, detail=self.detail)
            case Outcome.WAITING:
                return _("Not reached yet {who}: {detail}", who=who, detail=self.detail)
            case Outcome.HANDED_TO_SNS:
                return _("Handed to SNS for {who}: {detail}", who=who, detail=self.detail)


def wanted_by(recipient: Recipient, messages: Sequence[Message]) -> list[Message]:
    """List those of the messages that are on one of a channel's topics, and pass its filter there."""
    on_its_topics = [message for message in messages if message.topic in recipient.topics]
    return [message for message in on_its_topics if recipient.topics[message.topic].filter.matches(message)]


def wait_for_channels(senjo: Installation, channels: Sequence[Recipient], messages: Sequence[Message]) -> list[Reach]:
    """Deliver these published messages, wait for the result, and return how far they got for each channel.

    The wait ends once every channel has either received its messages or failed a try, and after a minute at most.
    """
    clock = senjo.world.clock
    give_up_at = clock.now() + _PATIENCE
    while True:
        senjo.deliver(messages)
        reaches = _reaches_so_far(senjo.world, channels, messages)
        is_any_waiting = any(each.outcome is Outcome.WAITING for each in reaches)
        if not is_any_waiting or clock.now() >= give_up_at:
            return reaches
        clock.sleep(_POLL)


def reach_through_sns(subscription: "Subscription", messages: Sequence[Message]) -> Reach:
    """Say what is known of these published messages for one of SNS's own subscribers. SNS reports no arrivals."""
    if not subscription.is_confirmed:
        return Reach(Outcome.NOT_REACHED, subscription.label, _("it has not confirmed its subscription"))
    # This is None for a policy that senjo did not write, and so can't apply.
    its_filter = Filter.from_sns(subscription.filter)
    if its_filter and not any(its_filter.matches(message) for message in messages):
        return Reach(Outcome.NOT_REACHED, subscription.label, _FILTERED_OUT)
    return Reach(Outcome.HANDED_TO_SNS, subscription.label, _("SNS does not say what arrives, so check there"))


def _reaches_so_far(world: World, channels: Sequence[Recipient], messages: Sequence[Message]) -> list[Reach]:
    """Return how far the messages have got by now, for each channel."""
    since = min(message.issued_at for message in messages)
    history = deliveries(world, since)
    reaches = []
    for channel in channels:
        own_history = [each for each in history if each.recipient_id == channel.id]
        failure = Recipients(world).queue_of(channel).failure
        outcome, detail = _outcome(wanted_by(channel, messages), own_history, failure, since)
        reaches.append(Reach(outcome, channel.label, detail))
    return reaches


def _outcome(
    wanted: Sequence[Message], history: Sequence[Delivery], failure: Failure | None, since: datetime
) -> tuple[Outcome, Translatable]:
    """Work out how far the messages that one channel wants have got, and put the reason into words.

    `history` and `failure` are that channel's. `since` is when the first of the messages was issued.
    """
    if not wanted:
        return Outcome.NOT_REACHED, _FILTERED_OUT
    ids = {message.id for message in wanted}
    sent = {each.id for each in history if each.result is Result.SENT}
    if ids <= sent:
        return Outcome.REACHED, _(
            "its service took {messages}", messages=counted("{n} message", "{n:,} messages", len(ids))
        )
    for each in history:
        if each.id in ids and each.result in _GIVEN_UP:
            given_up = _("a message was given up as {result}", result=each.result.words)
            return Outcome.NOT_REACHED, joined([given_up, each.detail], ": ") if each.detail else given_up
    if failure is None:
        return Outcome.WAITING, _(
            "it has had {sent} of {messages}. See `senjo deliveries`",
            sent=len(ids & sent),
            messages=counted("{n} message", "{n:,} messages", len(ids)),
        )
    has_failed_since_issue = failure.last_at >= since
    if has_failed_since_issue:
        return Outcome.NOT_REACHED, failure.reason
    return Outcome.WAITING, _("it waits to be tried again after an earlier failure: {reason}", reason=failure.reason)
