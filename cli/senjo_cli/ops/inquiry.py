"""Turns the uploads that Keep has kept back into a feed, each under its own key and at the moment that it came."""

import gzip
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

from senjo.errors import BadInputError
from senjo.language import _
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.inquiries.kept import KeptHour, Removal, index_key, kept_hours, table_key, unpack_uploads
from senjo.times import HOUR, floor_to_hour, jst_text
from senjo_cli.feed import Arrival

_SECOND = timedelta(seconds=1)


@dataclass
class KeptFeed:
    """The uploads behind some grave cycles, as files in a scratch folder."""

    scratch: Path
    settings: Settings
    arrivals: list[Arrival] = field(default_factory=list)
    removals: list[Removal] = field(default_factory=list)
    lost_tables: list[str] = field(default_factory=list)
    """The paths of the tables that counted, and whose files are not kept."""

    def add(self, moment: datetime, key: str, data: bytes) -> None:
        """Save one upload, and list it."""
        path = self.scratch / str(len(self.arrivals))
        path.write_bytes(data)
        self.arrivals.append(Arrival(moment, key, path))


def kept_spans(outputs: Bucket) -> Iterator[tuple[datetime, datetime]]:
    """Yield the start and the end of each unbroken run of hours that can be replayed."""
    hours = set(kept_hours(outputs))
    starts = sorted(hour for hour in hours if hour - HOUR not in hours)
    ends = sorted(hour + HOUR for hour in hours if hour + HOUR not in hours)
    yield from zip(starts, ends, strict=True)


def fetch_kept_feed(outputs: Bucket, since: datetime, until: datetime | None, scratch: Path) -> KeptFeed:
    """Download into `scratch` the tables and uploads that are needed to replay some grave cycles.

    The cycles are those from the hour of `since` to the hour of `until`, and an upload that came after `until` is left
    out. Without `until`, they are those of the one hour that `since` lies in.
    """
    indexes = _read_indexes(outputs, since, until)
    earliest = min(indexes, key=lambda index: index.since)
    feed = KeptFeed(scratch, Settings.from_line(indexes[0].settings))
    _add_tables(feed, earliest, outputs)
    for key in sorted({key for index in indexes for key in index.archives}):
        for arrival, data in unpack_uploads(outputs.get(key)):
            if until is None or arrival.arrived_at <= until:
                feed.add(arrival.arrived_at, arrival.key, data)
    if not feed.arrivals:
        raise _nothing_kept(since)
    feed.arrivals.sort(key=lambda arrival: arrival.moment)
    last_upload_at = feed.arrivals[-1].moment
    # The replay ends at the last upload. `until` can make it go on after that, by an hour at most.
    end = min(until, last_upload_at + HOUR) if until else last_upload_at
    # Sites have a cycle every 10 minutes, even if no file comes. A run judges them up to any arrival's `readings_end`.
    feed.arrivals[0] = replace(feed.arrivals[0], readings_end=end)
    removals = {removal for index in indexes for removal in index.removals if removal.moment <= end}
    feed.removals = sorted(removals, key=lambda removal: (removal.moment, removal.file))
    return feed


def _add_tables(feed: KeptFeed, index: KeptHour, outputs: Bucket) -> None:
    """Add an index's tables to the feed, timed just before its uploads. List any that is not kept in `lost_tables`."""
    # Of two tables, the later upload counts. So they arrive a second apart, in their original order.
    moment = index.since - len(index.tables) * _SECOND
    for origin in index.tables:
        try:
            feed.add(moment, origin.file, gzip.decompress(outputs.get(table_key(origin))))
        except FileNotFoundError:
            feed.lost_tables.append(origin.file)
        moment += _SECOND


def _read_indexes(outputs: Bucket, since: datetime, until: datetime | None) -> Sequence[KeptHour]:
    """Read the index of each kept hour that overlaps `since` to `until`. Raise BadInputError if there is none.

    An index lists the tables and the archives of uploads that are kept for one hour. Without `until`, only the hour
    that `since` lies in is read.
    """
    if until and until < since:
        raise BadInputError(_("--until is before --since"), _("Swap or mend them"))
    hours = [hour for hour in kept_hours(outputs) if floor_to_hour(since) <= hour <= (until or since)]
    if not hours:
        raise _nothing_kept(since)
    return [KeptHour.model_validate_json(outputs.get(index_key(hour))) for hour in hours]


def _nothing_kept(moment: datetime) -> BadInputError:
    return BadInputError(
        _("no uploads are kept for {time}", time=jst_text(moment)),
        _("Leave out --since to list the times that have them"),
    )
