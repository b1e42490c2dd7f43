"""Where a table came from, and whether an upload of it brings anything new."""

import hashlib
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import Protocol, Self, TypeVar

from senjo.record import Record


class Origin(Record):
    """A record of the upload that a table came from: which file, which bytes and when. It is not JMA's 起時."""

    file: str
    """Its whole path in the input bucket."""
    digest: str
    """A hash of its bytes. It is empty for a table from an earlier release of senjo, which recorded no uploads."""
    uploaded_at: datetime
    counts_from: datetime
    """When these bytes first came. For a copy of another file, that is before its own upload."""
    is_copy: bool = False
    """Whether the same bytes had already come under another path."""

    @classmethod
    def of(cls, path: str, data: bytes, uploaded_at: datetime) -> Self:
        """Make the record of a new upload, from the file's path in the input bucket and its bytes."""
        digest = hashlib.sha256(data).hexdigest()[:24]
        return cls(file=composed(path), digest=digest, uploaded_at=uploaded_at, counts_from=uploaded_at)

    @property
    def is_known(self) -> bool:
        """Say whether this records a real upload. For a table that an earlier release stored, it is only made up."""
        return bool(self.digest)

    @property
    def order(self) -> tuple[datetime, bool]:
        """Return a key for sorting uploads from oldest to newest, by when their bytes first came.

        A copy under another path has the same time as its original. It brings nothing new, so it must not replace the
        original: the second item, False for a copy, sorts it as the older of the two.
        """
        return self.counts_from, not self.is_copy

    def as_recorded_among(self, known: Iterable["Origin"]) -> "Origin":
        """Return the record to keep of this upload, so that sending an old table again does not undo a newer one.

        `known` are the records of the uploads so far, in order of arrival. There are three cases:

        - The upload repeats its file's latest version, or is recorded already. It gets that version's record.
        - It is a copy of another file, under a new path. It counts from when those bytes first came.
        - Anything else is new, and is recorded as it is. So is a file that goes back to its earlier content, since that
          is a correction.
        """
        earlier = [each for each in known if each.uploaded_at <= self.uploaded_at]
        earlier.sort(key=lambda each: each.uploaded_at)
        same_path = [each for each in earlier if each.file == self.file]
        for version in reversed(same_path):
            is_this_upload = version.uploaded_at == self.uploaded_at
            is_latest_version = version is same_path[-1]
            if version.digest == self.digest and (is_this_upload or is_latest_version):
                return version
        times_of_same_bytes = [each.counts_from for each in earlier if each.digest == self.digest]
        if times_of_same_bytes and not same_path:
            return self.model_copy(update={"counts_from": min(times_of_same_bytes), "is_copy": True})
        return self


class HasOrigin(Protocol):
    """A version of any kind of table."""

    @property
    def origin(self) -> Origin:
        """Return the record of the upload that it came from."""


Table = TypeVar("Table", bound=HasOrigin)


def newest_first(tables: Iterable[Table], date_of: Callable[[Table], date | None]) -> list[Table]:
    """Sort tables by the date that they bear, the latest first. Of two with one date, the later upload comes first.

    `tables` must be in order of arrival, which settles any tie, and `date_of` gives a table's date or None. One that
    bears no date is newer than all that came before it (ours), so it takes the latest of their dates. If they have none
    either, it is older than every dated table.
    """
    latest_date_so_far: date | None = None
    before_any_date = []
    dates_and_tables = []
    # Go through them in order of upload, the earliest first.
    for table in sorted(tables, key=lambda table: table.origin.order):
        its_date = date_of(table) or latest_date_so_far
        if its_date is None:
            before_any_date.append(table)
            continue
        dates_and_tables.append((its_date, table))
        if latest_date_so_far is None or its_date > latest_date_so_far:
            latest_date_so_far = its_date
    # Sort by the date alone. Tables of one date then stay in order of upload.
    dates_and_tables.sort(key=lambda pair: pair[0])
    oldest_first = before_any_date + [table for _, table in dates_and_tables]
    return list(reversed(oldest_first))


def composed(path: str) -> str:
    """Return a path in Unicode's composed form (NFC), so that one name is always spelt in one way.

    macOS writes が as two characters, か and a mark, where other systems write one.
    """
    return unicodedata.normalize("NFC", path)
