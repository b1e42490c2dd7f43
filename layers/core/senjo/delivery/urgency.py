"""Which of many waiting messages goes first, in the publisher and in each recipient's queue. The rule is ours."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple, Protocol, TypeVar

from senjo.bulletins.message import NOT_JUDGED, Topic
from senjo.sites.findings import SITE, SITE_FORECAST

# A notice of trouble ranks with a warning (警報): after the bulletins of levels 4 and 5, and before the advisories.
_LEVEL_OF_TROUBLE = 3
# The user's sites can give a hundred messages at once. They go after every warning, so that they hold up none.
_HIGHEST_LEVEL_OF_SITES = 3


class Sendable(Protocol):
    """What decides a message's place in a queue. A `Message`, a `Post` and a queue's entry all have these fields."""

    @property
    def topic(self) -> Topic:
        """The message's audience, such as `bulletins` or `operators`."""

    @property
    def kind(self) -> str:
        """What the message is about, such as `wind_warning`."""

    @property
    def level(self) -> int:
        """The message's warning level. The highest is 5."""

    @property
    def lane(self) -> str:
        """The name shared by messages that must leave in order, such as those of one kind for one region."""

    @property
    def issued_at(self) -> datetime:
        """When the message was issued, to the second."""

    @property
    def n(self) -> int:
        """The message's count within its second of issue, from 0. It orders messages that have one `issued_at`."""


Item = TypeVar("Item", bound=Sendable)


class Urgency(NamedTuple):
    """How soon a message must go. Of two, the greater goes first."""

    is_real: bool
    """It is neither a drill nor the early watch, which go after all else."""
    level: int
    is_for_the_public: bool = True
    """It is not about the user's own sites, which go after the other messages of their level."""


def urgency_of(message: Sendable) -> Urgency:
    """Return how urgent a message is, from its topic, kind and level.

    A message about the user's sites has its level capped. A message to the operators and a "can't judge" notice
    (判定不能) get a fixed level, because the level that they carry says nothing of urgency. Such a notice carries
    level 5 only so as to pass every filter.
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

    No message may overtake an earlier one of its lane. So each is sorted by the highest urgency among itself and the
    later messages of its lane: an advisory with a warning waiting behind it goes as soon as a warning would.
    """
    oldest_first = sorted(messages, key=place_in_lane)
    # Go from the newest to the oldest, keeping the highest urgency met so far in each lane.
    highest_in_lane: dict[str, Urgency] = {}
    urgency_by_index: dict[int, Urgency] = {}
    for index in reversed(range(len(oldest_first))):
        message = oldest_first[index]
        own = urgency_of(message)
        highest_in_lane[message.lane] = max(own, highest_in_lane.get(message.lane, own))
        urgency_by_index[index] = highest_in_lane[message.lane]
    # Even with `reverse`, a sort keeps equals in their order, which is the oldest first.
    order = sorted(range(len(oldest_first)), key=lambda index: urgency_by_index[index], reverse=True)
    return [oldest_first[index] for index in order]
