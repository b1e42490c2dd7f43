"""The port `Objects`, on a folder. Each object is a file, and the database says which exist and in what version."""

import hashlib
import os
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache, partial
from pathlib import Path

from senjo.embedded.database import Database, key_range_of
from senjo.errors import TransientError
from senjo.language import _
from senjo.store.ports import ABSENT, Clock, Head, Listed, LostRaceError

# What any system takes as the name of a file or a folder, and can't take for a way out of this one.
_PLAIN_NAME = re.compile(r"\w([\w. -]*[\w-])?")
_LONGEST_NAME_BYTES = 200
_WAITS_FOR_A_READER_S = (0.01, 0.05, 0.2, 0.5)


@dataclass(frozen=True, eq=False)
class FolderObjects:
    """An object's version is a digest of its content. A reader never sees half a file."""

    folder: Path
    database: Database
    clock: Clock
    on_write: Callable[[str], None] | None = None
    """It is given the key of each object that is written, as S3 tells EventBridge, within the same transaction."""

    def get(self, key: str, at_most: int | None = None) -> tuple[bytes, str]:
        """Return an object's content, or only its first `at_most` bytes, and its version.

        Raise FileNotFoundError if it is absent.
        """
        # The version is read first. If a writer gets in between, a write on that version fails, as it should.
        head = self.head(key)
        if head is None:
            raise FileNotFoundError(self._path(key))
        with self._path(key).open("rb") as file:
            return file.read(at_most), head.version

    def head(self, key: str) -> Head | None:
        """Describe an object, or return None if it is absent."""
        rows = self.database.execute(
            "SELECT version, as_of FROM objects WHERE bucket = ? AND key = ?", self._bucket_name, key
        )
        if not rows:
            return None
        [(version, as_of)] = rows
        return Head(version, datetime.fromisoformat(as_of) if as_of else None)

    def list(self, prefix: str, start_after: str = "") -> Iterator[Listed]:
        """List the objects whose keys start with a prefix and sort after `start_after`, in order of key."""
        rows = self.database.execute(
            "SELECT key, version, written_at FROM objects"
            " WHERE bucket = ? AND key >= ? AND key < ? AND key > ? ORDER BY key",
            self._bucket_name,
            *key_range_of(prefix),
            start_after,
        )
        for key, version, written_at in rows:
            yield Listed(key, version, datetime.fromisoformat(written_at))

    def put(self, key: str, data: bytes, *, as_of: datetime | None = None, if_version: str | None = None) -> None:
        """Write an object. Raise LostRaceError if `if_version` is given and is no longer its version.

        `as_of` is the time that the content dates from, which is only stored for `head` to return. The file is written
        before its row, so that a crash leaves no row without a file.
        """
        with self.database.transaction():
            if if_version is not None:
                self._require_version(key, if_version)
            self._write_file(self._path(key), data)
            version = hashlib.sha256(data).hexdigest()
            as_of_text = as_of.isoformat() if as_of else None
            written_at = self.clock.now().isoformat()
            self.database.execute(
                "REPLACE INTO objects VALUES (?, ?, ?, ?, ?)", self._bucket_name, key, version, as_of_text, written_at
            )
            if self.on_write:
                self.on_write(key)

    def delete(self, key: str, *, if_version: str) -> None:
        """Delete an object. Raise LostRaceError if its version is no longer `if_version`.

        The folders that this leaves empty go too.
        """
        with self.database.transaction():
            self._require_version(key, if_version)
            self.database.execute("DELETE FROM objects WHERE bucket = ? AND key = ?", self._bucket_name, key)
            path = self._path(key)
            _retry_while_file_is_open(partial(path.unlink, missing_ok=True))
            self._remove_empty_folders(path.parent)

    def is_linked_elsewhere(self, key: str) -> bool:
        """Say whether someone has put a link in place of an object's file, or of a folder on the way to it."""
        return self._path(key).resolve() != _path_of(self.folder.resolve(), key)

    @cached_property
    def _bucket_name(self) -> str:
        """The name of the bucket that this folder stands for, such as `outputs`."""
        return self.folder.name

    @cached_property
    def _unfinished(self) -> Path:
        """The temporary file to which an object is written before it is moved into place.

        There is one writer at a time, so one name will do, and a crash leaves no more than one such file.
        """
        return self.folder / ".unfinished"

    def _require_version(self, key: str, version: str) -> None:
        """Raise LostRaceError unless the object has this version. One that does not exist has the version `ABSENT`."""
        head = self.head(key)
        if version != (head.version if head else ABSENT):
            raise LostRaceError(key)

    def _path(self, key: str) -> Path:
        """Return the file that holds the object with this key."""
        return _path_of(self.folder, key)

    def _write_file(self, path: Path, data: bytes) -> None:
        """Write to the temporary file and then rename it, so that no reader sees half a file."""
        if not path.parent.is_dir():
            path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with self._unfinished.open("wb") as file:
                file.write(data)
                if self.database.is_durable:
                    # Wait until the bytes are on the disk, so that a power cut can't leave the file empty.
                    file.flush()
                    os.fsync(file.fileno())
        except OSError:
            # Half a file would take the last room on a full disk.
            self._unfinished.unlink(missing_ok=True)
            raise
        _retry_while_file_is_open(partial(self._unfinished.replace, path))

    def _remove_empty_folders(self, folder: Path) -> None:
        """Remove a folder if it is empty, and then each folder above it that this empties, but not the bucket's own."""
        while folder != self.folder:
            try:
                folder.rmdir()
            except OSError:
                # It holds something.
                return
            folder = folder.parent


def _retry_while_file_is_open(change: Callable[[], object]) -> None:
    """Call `change`, which replaces or deletes a file. If that is refused, try again a few times, after short waits.

    Windows refuses while another program has the file open. Raise TransientError if every try is refused.
    """
    for wait_s in _WAITS_FOR_A_READER_S:
        try:
            change()
            return
        except PermissionError as error:
            refusal = error
            time.sleep(wait_s)
    raise TransientError(
        _("Another program has the file open, or senjo may not change it: {error}", error=refusal)
    ) from refusal


@lru_cache(maxsize=1024)
def _path_of(folder: Path, key: str) -> Path:
    """Return the file that holds an object. Each `/` in its key starts a subfolder."""
    names = [_file_name(part) for part in key.split("/")]
    return folder.joinpath(*names)


def _file_name(part: str) -> str:
    """Return the name of the file or folder for one part of a key, between its slashes.

    That is the part itself, unless a file system could refuse or misread it, as with `..`. Then it is `~` and a hash.
    """
    if _PLAIN_NAME.fullmatch(part) and len(part.encode()) <= _LONGEST_NAME_BYTES:
        return part
    return "~" + hashlib.sha256(part.encode()).hexdigest()[:32]
