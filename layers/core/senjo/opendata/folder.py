"""A folder that the fetcher shares with its user. What is the fetcher's alone is in a hidden folder inside it."""

import hashlib
import os
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

# A round of another fetcher ends within this time.
_LOCK_WAIT_SECONDS = 60


@dataclass(frozen=True)
class SharedFolder:
    """Writes files so that nobody sees half of one. Every reader of folders in senjo passes over the hidden one."""

    path: Path

    @property
    def hidden(self) -> Path:
        """The fetcher's own folder."""
        return self.path / ".senjo-fetch"

    def locked(self) -> AbstractContextManager[object]:
        """Make the folder if need be, and keep other fetchers out of it during the `with` block."""
        self.hidden.mkdir(parents=True, exist_ok=True)
        return FileLock(self.hidden / "lock", timeout=_LOCK_WAIT_SECONDS)

    def write(self, path: Path, data: bytes) -> None:
        """Write to a hidden file, wait until that is on the disk, and rename it. The caller holds the lock."""
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = self.hidden / "unfinished"
        try:
            with unfinished.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)


def content_of(path: Path) -> bytes | None:
    """Return a file's content, or None if it is absent."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None


def digest_of(data: bytes) -> str:
    """Return the fingerprint by which the fetcher knows that a file is still as it wrote it."""
    return hashlib.sha256(data).hexdigest()
