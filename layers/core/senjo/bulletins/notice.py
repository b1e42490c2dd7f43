"""Writes the notices that one of the watchdog's checks gives."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from senjo.bulletins.feed_notice import FeedNotice, write_feed_notice
from senjo.bulletins.message import Message
from senjo.bulletins.outage_notice import Outage, write_outage
from senjo.numbering import Stamp
from senjo.settings import Settings

Notice = FeedNotice | Outage


def write_notices(notices: Sequence[Notice], settings: Settings, now: datetime) -> list[Message]:
    """Write a message for each notice that one run of the watchdog gives.

    A `FeedNotice` tells the operators of overdue products, and an `Outage` tells subscribers that senjo can't judge
    (判定不能) or can again (判定再開).

    An outage's id is made of its lane (named by `about`) and its stamp. Every stamp of this run has the time `now`, so
    its count `n` numbers the outages of each lane from 0, to make their ids differ.
    """
    messages = []
    count_by_lane: Counter[str] = Counter()
    for notice in notices:
        if isinstance(notice, FeedNotice):
            messages.append(write_feed_notice(notice, settings, now))
        else:
            stamp = Stamp(issued_at=now, n=count_by_lane[notice.about])
            messages.append(write_outage(notice, stamp, settings))
            count_by_lane[notice.about] += 1
    return messages
