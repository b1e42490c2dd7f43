"""The lock on a data folder. The system frees it when its holder ends, even by `kill -9`, so it is never stale."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout
from pydantic import ValidationError

from senjo.errors import BadInputError
from senjo.language import Translatable, _
from senjo.record import Record
from senjo.times import jst_text

# Another command takes the lock for an instant, to see whether it is free.
_WAIT_S = 1.0


class Holder(Record):
    """The process that holds a data folder."""

    format: Literal[1] = 1
    pid: int
    since: datetime
    is_server: bool
    """Otherwise it is a command, such as a drill, that does the judging itself for a moment."""
    address: str | None = None
    """Where a server's page is, once it is listening."""

    @property
    def description(self) -> Translatable:
        """Which process it is, in words."""
        what = _("a server") if self.is_server else _("another senjo command")
        if self.address:
            what = _("{holder} at {address}", holder=what, address=self.address)
        return _("{what} (process {pid}, since {time})", what=what, pid=self.pid, time=jst_text(self.since))


class FolderInUseError(BadInputError):
    """Another process holds the data folder."""


@dataclass(frozen=True)
class FolderLock:
    """The file `senjo.lock`, and `holder.json` to say who holds it. Windows lets nobody else read a locked file."""

    folder: Path

    @contextmanager
    def held(self, now: datetime, *, is_server: bool) -> Iterator[None]:
        """Hold the folder within the `with` block. Raise FolderInUseError, which names the holder, if another does."""
        lock = self._lock()
        try:
            lock.acquire(timeout=_WAIT_S)
        except Timeout:
            other = self._read_holder_file()
            holder = other.description if other else _("another process")
            remedy = _("Stop that one first, or give another folder with --data")
            raise FolderInUseError(
                _("{folder} is in use by {holder}", folder=self.folder, holder=holder), remedy
            ) from None
        try:
            self._write_holder_file(Holder(pid=os.getpid(), since=now, is_server=is_server))
            yield
        finally:
            lock.release()

    def announce(self, address: str) -> None:
        """Record the web address of the server's page, for other processes to find. The caller must hold the lock."""
        if holder := self._read_holder_file():
            self._write_holder_file(holder.model_copy(update={"address": address}))

    def holder(self) -> Holder | None:
        """Return the process that holds the folder, or None if it is free."""
        try:
            # If the lock can be taken, nobody holds it. It is let go again at once.
            with self._lock().acquire(timeout=0):
                return None
        except Timeout:
            return self._read_holder_file()

    def _lock(self) -> FileLock:
        """Make a new handle on the lock. It shuts out every other handle, even one in this process."""
        return FileLock(self.folder / "senjo.lock")

    def _read_holder_file(self) -> Holder | None:
        """Read which process last took the lock. Return None if the file is missing, or is just being written."""
        try:
            return Holder.model_validate_json((self.folder / "holder.json").read_bytes())
        except (FileNotFoundError, ValidationError):
            return None

    def _write_holder_file(self, holder: Holder) -> None:
        """Record which process holds the lock, for other processes to read."""
        (self.folder / "holder.json").write_text(holder.model_dump_json(), "utf-8")
