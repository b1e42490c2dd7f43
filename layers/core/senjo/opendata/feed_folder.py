"""The folder FEED as the fetcher's destination. It replaces and removes no file but its own."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from senjo.opendata.destination import PARTS
from senjo.opendata.folder import SharedFolder, content_of, digest_of
from senjo.record import Record
from senjo.times import HOUR

FILES_STAY_FOR = timedelta(days=1)


class _Receipt(Record):
    """The proof that a file in FEED is the fetcher's own. It is written before the file, and removed after it."""

    format: Literal[1] = 1
    digests: tuple[str, ...]
    """Those of the file and of the one that it replaces, since a crash may leave either."""
    is_kept: bool
    """The file stays however old it is, as AMeDAS's table of stations does."""


class FeedFolder:
    """Files go straight into the folder. A day later they are removed, unless someone has changed them."""

    def __init__(self, path: Path) -> None:
        self._folder = SharedFolder(path)
        self._receipts = self._folder.hidden / "receipts"
        self._tidied_at: datetime | None = None

    @contextmanager
    def for_one_round(self, now: datetime) -> Iterator[None]:
        """Keep other fetchers out. Once an hour, first remove old files, which also makes room on a full disk."""
        with self._folder.locked():
            if self._tidied_at is None or abs(now - self._tidied_at) >= HOUR:
                self._tidy(now - FILES_STAY_FOR)
                self._tidied_at = now
            yield

    def put_file(self, name: str, data: bytes, now: datetime, *, is_kept: bool) -> bool:
        """Write a file and its receipt, and say whether they were written.

        They are not if the same content is there already, or if someone else's file has the name.
        """
        path = self._folder.path / name
        digests = [digest_of(data)]
        present = content_of(path)
        if present is not None:
            if present == data or not self._is_own(name, present):
                return False
            # A crash between the two writes would leave the old file, so the receipt must cover that too.
            digests.append(digest_of(present))
        receipt = _Receipt(digests=tuple(digests), is_kept=is_kept)
        self._write_dated(self._receipts / name, receipt.model_dump_json().encode(), now)
        self._folder.write(path, data)
        return True

    def get_note(self, key: str) -> bytes | None:
        """Return one of the fetcher's private files (its notes), or None if it is absent."""
        return content_of(self._folder.hidden / key)

    def put_note(self, key: str, data: bytes, now: datetime) -> None:
        """Write one of the fetcher's private files (its notes)."""
        self._write_dated(self._folder.hidden / key, data, now)

    def delete_note(self, key: str, now: datetime) -> None:
        """Delete one of the fetcher's private files (its notes), if it is there."""
        (self._folder.hidden / key).unlink(missing_ok=True)

    def _write_dated(self, path: Path, data: bytes, now: datetime) -> None:
        """Write a hidden file, and date it by the fetcher's clock, from which its age is later told."""
        self._folder.write(path, data)
        os.utime(path, (now.timestamp(), now.timestamp()))

    def _receipt(self, name: str) -> _Receipt | None:
        """Return a file's receipt, or None if it has none that can be read."""
        try:
            return _Receipt.model_validate_json((self._receipts / name).read_bytes())
        except (FileNotFoundError, ValidationError):
            return None

    def _is_own(self, name: str, content: bytes) -> bool:
        """Say whether the fetcher itself wrote this content under this name."""
        receipt = self._receipt(name)
        return receipt is not None and digest_of(content) in receipt.digests

    def _tidy(self, before: datetime) -> None:
        """Remove what the fetcher wrote before a time: leftover parts, and files that are not marked as kept.

        A part is one of the site's replies, stored until the others that make up its file have come.
        """
        for part in _written_before(self._folder.hidden / PARTS, before):
            part.unlink()
        for receipt_path in _written_before(self._receipts, before):
            # Windows refuses to remove a file that someone has open. Its receipt stays for the next time.
            with suppress(PermissionError):
                self._remove_unless_kept(receipt_path.name)

    def _remove_unless_kept(self, name: str) -> None:
        """Remove an old file if it is still as it was written, and then its receipt."""
        receipt = self._receipt(name)
        if receipt and receipt.is_kept:
            return
        path = self._folder.path / name
        content = content_of(path)
        if content is not None and self._is_own(name, content):
            path.unlink(missing_ok=True)
        (self._receipts / name).unlink()


def _written_before(folder: Path, time: datetime) -> list[Path]:
    """List the files in a folder, if it exists, that are dated before a time."""
    return [path for path in folder.glob("*") if path.stat().st_mtime < time.timestamp()]
