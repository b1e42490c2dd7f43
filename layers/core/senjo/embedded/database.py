"""The one SQLite file of an embedded world. Threads and processes may share it."""

import errno
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from senjo.errors import BadInputError, TransientError
from senjo.language import _

_FORMAT = 2
_WAIT_FOR_A_WRITER_S = 10
# SQLite's log of recent writes (the WAL) is cut back to this after a burst has made it longer.
_LOG_BYTES = 4_000_000
# A column that ends in _s holds seconds since 1970.
_TABLES = """
    CREATE TABLE IF NOT EXISTS objects (bucket, key, version, as_of, written_at, PRIMARY KEY (bucket, key));
    CREATE TABLE IF NOT EXISTS uploads (number INTEGER PRIMARY KEY AUTOINCREMENT, queued);
    CREATE TABLE IF NOT EXISTS last_upload (uploaded_at);
    CREATE TABLE IF NOT EXISTS new_outputs (number INTEGER PRIMARY KEY AUTOINCREMENT, key UNIQUE);
    CREATE TABLE IF NOT EXISTS taken_files (path PRIMARY KEY, size, written_ns, taken_s);
    CREATE TABLE IF NOT EXISTS states (key PRIMARY KEY, version, body, expires_s);
    CREATE TABLE IF NOT EXISTS outbox (name PRIMARY KEY, body);
    CREATE TABLE IF NOT EXISTS claims (name PRIMARY KEY, owner, until_s, expires_s);
    CREATE TABLE IF NOT EXISTS sent_bodies (name, body, PRIMARY KEY (name, body));
    CREATE TABLE IF NOT EXISTS turns (topic PRIMARY KEY, next_s);
    CREATE TABLE IF NOT EXISTS published (at, body, message);
    CREATE TABLE IF NOT EXISTS new_posts (number INTEGER PRIMARY KEY AUTOINCREMENT, post);
    CREATE TABLE IF NOT EXISTS dead_letters (letter);
"""


class DiskFullError(RuntimeError):
    """The disk takes no more. The work is not at fault, so it must be kept, and done when there is room."""


class Database:
    """A connection, with its tables made. One that is not durable is quicker, but a crash can damage its file."""

    def __init__(self, path: Path, *, is_durable: bool) -> None:
        """Open the file at `path`, and make its tables if it is new. Refuse one that a later release has written.

        With `is_durable`, each write waits for the disk, so that a crash can't damage the file.
        """
        self.is_durable = is_durable
        self._lock = threading.RLock()
        # `transaction` begins transactions, so sqlite3 must not. Threads may share the connection, under the lock.
        self._connection = sqlite3.connect(
            path, timeout=_WAIT_FOR_A_WRITER_S, isolation_level=None, check_same_thread=False
        )
        # SQLite keeps one number for its user, and senjo's is the format. A new file has 0.
        [(stored_format,)] = self.execute("PRAGMA user_version")
        if stored_format > _FORMAT:
            self.close()
            raise BadInputError(
                _(
                    "{path} has format {stored_format}, and this release reads {format}",
                    path=path,
                    stored_format=stored_format,
                    format=_FORMAT,
                ),
                _("Upgrade senjo"),
            )
        self.execute(f"PRAGMA synchronous = {'FULL' if is_durable else 'OFF'}")
        self.execute(f"PRAGMA journal_mode = {'WAL' if is_durable else 'MEMORY'}")
        self.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
        if stored_format < _FORMAT:
            self._connection.executescript(f"BEGIN IMMEDIATE; {_TABLES} PRAGMA user_version = {_FORMAT}; COMMIT")

    def close(self) -> None:
        """Close the connection, once no thread is using it."""
        with self._lock:
            self._connection.close()

    def execute(self, statement: str, *values: object) -> list[Any]:
        """Run one SQL statement, with `values` in place of its question marks, and return its rows.

        Raise TransientError if another process holds the file too long, and DiskFullError if there is no room.
        """
        with self._lock:
            try:
                return self._connection.execute(statement, values).fetchall()
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    raise TransientError(_("Another process is holding the database.")) from error
                if error.sqlite_errorname in ("SQLITE_FULL", "SQLITE_IOERR_SHMSIZE", "SQLITE_IOERR_WRITE"):
                    raise DiskFullError(_("The database can't be written: {error}.", error=error)) from error
                raise

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Keep every other writer out, and store all that is written within or none of it.

        A transaction that is begun within another is part of that one.
        """
        with self._lock:
            if self._connection.in_transaction:
                yield
                return
            self.execute("BEGIN IMMEDIATE")
            try:
                yield
                self.execute("COMMIT")
            except BaseException:
                self._connection.rollback()
                raise


def is_disk_full(error: BaseException) -> bool:
    """Say whether an error, or any in a group, comes from a full disk or a used-up quota."""
    if isinstance(error, BaseExceptionGroup):
        return any(is_disk_full(member) for member in error.exceptions)
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return isinstance(error, DiskFullError)


def key_range_of(prefix: str) -> tuple[str, str]:
    """Return the two bounds, `low` and `high`, such that `low <= key < high` for the keys that start with a prefix.

    SQL's `LIKE` would not do, since it ignores case, and reads `_` as a pattern.
    """
    # U+10FFFF is the last character of Unicode, so it sorts after whatever follows the prefix.
    return prefix, prefix + chr(0x10FFFF)
