"""The log of who was told what, and when. It is in the work bucket, with one file for each hour and recipient."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime
from enum import StrEnum
from functools import partial
from typing import Literal

from senjo.language import Translatable, _
from senjo.record import Record
from senjo.store.bucket import Bucket
from senjo.times import minute_stamp
from senjo.worded import NO_TEXT, Text, Worded

DELIVERIES = "deliveries/"
"""Each world keeps this folder for 400 days, which is long enough for an inquiry into the season before."""


class Result(StrEnum):
    """What has become of a message."""

    PUBLISHED = "published"
    """Its topic has taken it. On AWS, this is all that senjo knows of SNS's own subscribers."""
    SENT = "sent"
    """The recipient's service has taken it."""
    WAITING = "waiting"
    """It is in the recipient's queue. This is never logged, but read from the queue."""
    FAILED = "failed"
    """The first try has failed, and there will be more."""
    EXPIRED = "expired"
    """It was given up as too old."""
    DROPPED = "dropped"
    """It was given up as the least urgent in a full queue."""
    REFUSED = "refused"
    """It was given up since the service kept refusing it."""
    CANCELLED = "cancelled"
    """The recipient was unsubscribed while it waited."""

    @property
    def words(self) -> Translatable:
        """The result as a word that can be translated, to show to people."""
        return {
            Result.PUBLISHED: _("published"),
            Result.SENT: _("sent"),
            Result.WAITING: _("waiting"),
            Result.FAILED: _("failed"),
            Result.EXPIRED: _("expired"),
            Result.DROPPED: _("dropped"),
            Result.REFUSED: _("refused"),
            Result.CANCELLED: _("cancelled"),
        }[self]


class Entry(Record, Worded):
    """One thing that has happened to one message."""

    id: str
    title: str
    at: datetime
    result: Result
    detail: Text = NO_TEXT


class Page(Record):
    """One hour of the log, for one recipient or topic."""

    format: Literal[1] = 1
    recipient_id: str | None
    """None for a topic."""
    recipient: str
    """The recipient's label, or the topic's name. It is here so that the log outlives a subscription."""
    entries: tuple[Entry, ...] = ()


def write_log(work: Bucket, page: Page) -> None:
    """Add a page's entries to the log of deliveries, skipping any that it has already.

    The log has a file for each hour and recipient. A page for a topic has no `recipient_id`, so its name is used.
    """
    by_hour: dict[str, list[Entry]] = defaultdict(list)
    for entry in page.entries:
        by_hour[_folder_of(entry.at)].append(entry)
    for folder, entries in by_hour.items():
        key = f"{folder}{page.recipient_id or page.recipient}.json"
        # This replaces the file with `_with_entries(page, entries, <the file's present bytes>)`.
        work.update_record(key, partial(_with_entries, page, entries))


def read_log(work: Bucket, since: datetime) -> list[Page]:
    """Read the log from the start of the hour that `since` is in."""
    keys = [each.key for each in work.list(DELIVERIES, start_after=_folder_of(since))]
    return [Page.model_validate_json(data) for data in work.side_by_side(work.get, keys)]


def _with_entries(page: Page, entries: Iterable[Entry], stored: bytes | None) -> Page:
    """Return the new content of one file of the log: its stored entries, followed by those of `entries` that are new.

    `stored` is the file's bytes, or None if it does not exist yet. `page` supplies only the recipient.
    """
    logged = Page.model_validate_json(stored).entries if stored else ()
    without_repeats = dict.fromkeys([*logged, *entries])  # Unlike a set, a dict keeps their order.
    return page.model_copy(update={"entries": tuple(without_repeats)})


def _folder_of(time: datetime) -> str:
    """Return the log's folder for the hour that a time is in, such as `deliveries/202607010300/`."""
    return f"{DELIVERIES}{minute_stamp(time.astimezone(UTC).replace(minute=0))}/"
