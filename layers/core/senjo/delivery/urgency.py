"""Which of many waiting messages goes first, in the publisher and in each recipient's queue. The rule is ours."""

from collections import deque
from collections.abc import Iterable
from datetime import datetime
from operator import itemgetter
from typing import NamedTuple, Protocol, TypeVar

from senjo.bulletins.message import NOT_JUDGED, Topic
from senjo.sites.findings import SITE, SITE_FORECAST

# A notice of trouble ranks with a warning (警報): after the bulletins of levels 4 and 5, and before the advisories.
_LEVEL_OF_TROUBLE = 3
# The user's sites can give a hundred messages at once. They go after every warning, so that they hold up none.
_HIGHEST_LEVEL_OF_SITES = 3


class Sendable(Protocol):
    """What decides a message's place in a queue. A `Message` has all of it, and says what each part means."""

    @property
    def topic(self) -> Topic: ...
    @property
    def kind(self) -> str: ...
    @property
    def level(self) -> int: ...
    @property
    def lane(self) -> str: ...
    @property
    def issued_at(self) -> datetime: ...
    @property
    def n(self) -> int: ...


Item = TypeVar("Item", bound=Sendable)


class Urgency(NamedTuple):
    """How soon a message must go. Of two, the greater goes first."""

    is_real: bool
    """It is neither a drill nor the early watch, which go after all else."""
    level: int
    is_for_the_public: bool = True
    """It is not about the user's own sites, which go after the other messages of their level."""


def urgency_of(message: Sendable) -> Urgency:
    """Return a message's own urgency.

    A notice that senjo can't judge carries level 5 only to pass every filter, and the operators' messages have none.
    """
    is_real = message.topic not in ("drills", "watch")
    if message.kind in (SITE, SITE_FORECAST):
        return Urgency(is_real, level=min(message.level, _HIGHEST_LEVEL_OF_SITES), is_for_the_public=False)
    is_of_trouble = message.kind == NOT_JUDGED or message.topic == "operators"
    return Urgency(is_real, level=_LEVEL_OF_TROUBLE if is_of_trouble else message.level)


def place_in_lane(message: Sendable) -> tuple[datetime, int]:
    """Return what a lane's messages are ordered by: their second of issue, and their count within that second."""
    return message.issued_at, message.n


def most_urgent_first(messages: Iterable[Item]) -> list[Item]:
    """Sort messages for sending: the most urgent first, the oldest first among equals, and each lane still in order.

    No message may overtake an earlier one of its lane, so an earlier one is as urgent as any that waits behind it.
    """
    oldest_first = sorted(messages, key=place_in_lane)
    highest_in_lane: dict[str, Urgency] = {}
    ranked: deque[tuple[Urgency, Item]] = deque()
    for message in reversed(oldest_first):
        own = urgency_of(message)
        highest_in_lane[message.lane] = max(own, highest_in_lane.get(message.lane, own))
        ranked.appendleft((highest_in_lane[message.lane], message))
    # A sort leaves equals in the order in which it finds them, even when it is reversed.
    return [message for _, message in sorted(ranked, key=itemgetter(0), reverse=True)]
