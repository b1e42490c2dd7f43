"""Where the fetcher writes: the port, and the one on a world's buckets. `feed_folder` has the one on a folder."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from senjo.store.bucket import Bucket

PARTS = "parts/"
"""The start of the key of each note that holds a part: a reply that waits for the others that make up its file.

A part that is left for a day may be deleted.
"""

_INPUTS_FOLDER = "open-data/"
_NOTES_FOLDER = "opendata/"


class Destination(Protocol):
    """A place for the fetched files, and a private one beside it for the fetcher's notes."""

    def for_one_round(self, now: datetime) -> AbstractContextManager[object]:
        """Make the place ready for a round, which runs inside the `with` block."""

    def put_file(self, name: str, data: bytes, now: datetime, *, is_kept: bool) -> bool:
        """Write a file, which appears whole, and say whether it was written.

        `is_kept` asks that it stay when old files are tidied away.
        """

    def get_note(self, key: str) -> bytes | None:
        """Return one of the fetcher's private files (its notes), or None if it is absent."""

    def put_note(self, key: str, data: bytes, now: datetime) -> None:
        """Write one of the fetcher's private files (its notes)."""

    def delete_note(self, key: str, now: datetime) -> None:
        """Delete one of the fetcher's private files (its notes), if it is there."""


@dataclass(frozen=True)
class Buckets:
    """Files go to the input bucket, like any upload, and notes to the work bucket. Their retention tidies both."""

    inputs: Bucket
    work: Bucket

    def for_one_round(self, now: datetime) -> AbstractContextManager[object]:
        """Do nothing. A round ends before the schedule starts the next."""
        return nullcontext()

    def put_file(self, name: str, data: bytes, now: datetime, *, is_kept: bool) -> bool:
        """Upload a file to `open-data/` in the input bucket. `is_kept` is ignored: every upload there expires."""
        self.inputs.put(_INPUTS_FOLDER + name, data)
        return True

    def get_note(self, key: str) -> bytes | None:
        """Return one of the fetcher's private files (its notes), or None if it is absent."""
        try:
            return self.work.get(_NOTES_FOLDER + key)
        except FileNotFoundError:
            return None

    def put_note(self, key: str, data: bytes, now: datetime) -> None:
        """Write one of the fetcher's private files (its notes)."""
        self.work.put(_NOTES_FOLDER + key, data)

    def delete_note(self, key: str, now: datetime) -> None:
        """Delete one of the fetcher's private files (its notes), if it is there."""
        # `put_note` stores no time with a note, so none counts as newer, and this always deletes.
        self.work.delete_unless_newer(_NOTES_FOLDER + key, now)
