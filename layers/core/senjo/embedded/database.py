"""The one SQLite file of an embedded world. Threads and processes may share it."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from senjo.errors import BadInputError, TransientError

_FORMAT = 1
_WAIT_FOR_A_WRITER_S = 10
# A column that ends in _s holds seconds since 1970.
_TABLES = """
    CREATE TABLE IF NOT EXISTS objects (bucket, key, version, as_of, written_at, PRIMARY KEY (bucket, key));
    CREATE TABLE IF NOT EXISTS states (key PRIMARY KEY, version, body, expires_s);
    CREATE TABLE IF NOT EXISTS outbox (name PRIMARY KEY, body);
    CREATE TABLE IF NOT EXISTS claims (name PRIMARY KEY, owner, until_s, expires_s);
    CREATE TABLE IF NOT EXISTS sent_bodies (name, body, PRIMARY KEY (name, body));
    CREATE TABLE IF NOT EXISTS turns (topic PRIMARY KEY, next_s);
    CREATE TABLE IF NOT EXISTS published (at, body, message);
    CREATE TABLE IF NOT EXISTS dead_letters (letter);
"""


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
            raise BadInputError(f"{path} has format {stored_format}, and this release reads {_FORMAT}", "Upgrade senjo")
        self.execute(f"PRAGMA synchronous = {'FULL' if is_durable else 'OFF'}")
        self.execute(f"PRAGMA journal_mode = {'WAL' if is_durable else 'MEMORY'}")
        if stored_format < _FORMAT:
            self._connection.executescript(f"BEGIN IMMEDIATE; {_TABLES} PRAGMA user_version = {_FORMAT}; COMMIT")

    def close(self) -> None:
        """Close the connection."""
        self._connection.close()

    def execute(self, statement: str, *values: object) -> list[Any]:
        """Run one SQL statement, with `values` in place of its question marks, and return its rows.

        Raise TransientError if another process holds the file too long.
        """
        with self._lock:
            try:
                return self._connection.execute(statement, values).fetchall()
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    raise TransientError("Another process is holding the database.") from error
                raise

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Keep every other writer out, and store all that is written within or none of it."""
        with self._lock:
            self.execute("BEGIN IMMEDIATE")
            # On leaving this, sqlite3 commits or, after an error, rolls back.
            with self._connection:
                yield


def key_range_of(prefix: str) -> tuple[str, str]:
    """Return the two bounds, `low` and `high`, such that `low <= key < high` for the keys that start with a prefix.

    SQL's `LIKE` would not do, since it ignores case, and reads `_` as a pattern.
    """
    # U+10FFFF is the last character of Unicode, so it sorts after whatever follows the prefix.
    return prefix, prefix + chr(0x10FFFF)
