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
    """Of its bytes. It is empty for a table that was stored before origins were kept."""
    uploaded_at: datetime
    counts_from: datetime
    """When these bytes first came. For a copy of another file, that is before its own upload."""
    is_copy: bool = False

    @classmethod
    def of(cls, path: str, data: bytes, uploaded_at: datetime) -> Self:
        digest = hashlib.sha256(data).hexdigest()[:24]
        return cls(file=composed(path), digest=digest, uploaded_at=uploaded_at, counts_from=uploaded_at)

    @property
    def order(self) -> tuple[datetime, bool]:
        """Sorts the later upload last. A copy stands just behind its original."""
        return self.counts_from, not self.is_copy

    def among(self, known: Iterable["Origin"]) -> "Origin":
        """Gives the origin that this upload has, in view of the known ones, which are in order of arrival.

        Bytes that are sent again are not newer. But a file that goes back to its earlier content has been corrected.
        """
        earlier = sorted((each for each in known if each.uploaded_at <= self.uploaded_at), key=_upload_time)
        versions = [each for each in earlier if each.file == self.file]
        for version in reversed(versions):
            is_this_upload = version.uploaded_at == self.uploaded_at
            if version.digest == self.digest and (is_this_upload or version is versions[-1]):
                return version
        originals = [each.counts_from for each in earlier if each.digest == self.digest]
        if originals and not versions:
            return self.model_copy(update={"counts_from": min(originals), "is_copy": True})
        return self


class HasOrigin(Protocol):
    @property
    def origin(self) -> Origin: ...


Table = TypeVar("Table", bound=HasOrigin)


def newest_first(tables: Iterable[Table], date_of: Callable[[Table], date | None]) -> list[Table]:
    """Sorts tables, which are given in order of arrival, by the date that they bear and then by upload.

    One that bears no date is newer than all that came before it (ours).
    """
    latest: tuple[date, ...] = ()
    dated = []
    for table in sorted(tables, key=lambda table: table.origin.order):
        own = date_of(table)
        counts_as = (own,) if own else latest
        latest = max(latest, counts_as)
        dated.append((counts_as, table))
    dated.sort(key=lambda pair: pair[0])
    return [table for _, table in reversed(dated)]


def composed(path: str) -> str:
    """Spells a path in one way. macOS writes が as か and a mark."""
    return unicodedata.normalize("NFC", path)


def _upload_time(origin: Origin) -> datetime:
    return origin.uploaded_at
