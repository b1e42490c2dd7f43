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
    """Write the notices of one check. Outages that share a lane are counted, so that their ids differ."""
    messages = []
    written: Counter[str] = Counter()
    for notice in notices:
        if isinstance(notice, FeedNotice):
            messages.append(write_feed_notice(notice, settings, now))
        else:
            messages.append(write_outage(notice, Stamp(issued_at=now, n=written[notice.about]), settings))
            written[notice.about] += 1
    return messages
