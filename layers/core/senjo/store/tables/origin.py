"""Where a table came from, and whether an upload of it brings anything new."""

import hashlib
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import Protocol, Self, TypeVar

from senjo.record import Record


class Origin(Record):
    """One version of one file."""

    file: str
    """Its whole path in the input bucket."""
    digest: str
    """A hash of its bytes. It is empty for a table that was stored before origins were kept."""
    uploaded_at: datetime
    counts_from: datetime
    """When these bytes first came. For a copy of another file, that is before its own upload."""
    is_copy: bool = False
    """Whether the same bytes had already come under another path."""

    @classmethod
    def of(cls, path: str, data: bytes, uploaded_at: datetime) -> Self:
        """Make the origin of a new upload."""
        digest = hashlib.sha256(data).hexdigest()[:24]
        return cls(file=composed(path), digest=digest, uploaded_at=uploaded_at, counts_from=uploaded_at)

    @property
    def is_known(self) -> bool:
        """Say whether this is a real origin, and not one made up for a table from before origins were kept."""
        return bool(self.digest)

    @property
    def order(self) -> tuple[datetime, bool]:
        """Return a key that sorts the later upload last. A copy stands just before its original."""
        return self.counts_from, not self.is_copy

    def among(self, known: Iterable["Origin"]) -> "Origin":
        """Return the origin to record for this upload, given the `known` ones, which are in order of arrival.

        Bytes that are sent again are not newer: a repeat of a file's latest version gets that version's origin, and a
        copy under a new path counts from when the bytes first came. But a file that goes back to its earlier content
        has been corrected, so that is a new upload like any other.
        """
        earlier = sorted((each for each in known if each.uploaded_at <= self.uploaded_at), key=_upload_time)
        same_path = [each for each in earlier if each.file == self.file]
        for version in reversed(same_path):
            is_this_upload = version.uploaded_at == self.uploaded_at
            if version.digest == self.digest and (is_this_upload or version is same_path[-1]):
                return version
        same_bytes_since = [each.counts_from for each in earlier if each.digest == self.digest]
        if same_bytes_since and not same_path:
            return self.model_copy(update={"counts_from": min(same_bytes_since), "is_copy": True})
        return self


class HasOrigin(Protocol):
    """A version of any kind of table."""

    @property
    def origin(self) -> Origin:
        """Return where it came from."""


Table = TypeVar("Table", bound=HasOrigin)


def newest_first(tables: Iterable[Table], date_of: Callable[[Table], date | None]) -> list[Table]:
    """Sort tables, which are given in order of arrival, by the date that they bear and then by upload.

    `date_of` gives a table's date. One that bears no date is newer than all that came before it (ours), so it takes the
    latest of their dates.
    """
    latest_date = None
    undated_at_first = []
    dated = []
    for table in sorted(tables, key=lambda table: table.origin.order):
        counts_as = date_of(table) or latest_date
        if counts_as is None:
            undated_at_first.append(table)
        else:
            latest_date = max(latest_date or counts_as, counts_as)
            dated.append((counts_as, table))
    # The sort is stable, so tables of one date stay in order of upload.
    dated.sort(key=lambda pair: pair[0])
    oldest_first = undated_at_first + [table for _, table in dated]
    return list(reversed(oldest_first))


def composed(path: str) -> str:
    """Return a path in Unicode's composed form (NFC), since macOS writes が as two characters: か and a mark."""
    return unicodedata.normalize("NFC", path)


def _upload_time(origin: Origin) -> datetime:
    return origin.uploaded_at
