"""A little of the disk that is held back, so that there is room to tell the operators when the rest is full."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from senjo.embedded.alarms import LEAST_FREE_BYTES
from senjo.embedded.database import is_disk_full

_RESERVE_BYTES = 4_000_000


@dataclass
class DiskReserve:
    """A file of no other use in the data folder."""

    folder: Path
    is_spent: bool = False
    """The disk has been full, and has not had room since."""

    def spend(self) -> None:
        """Delete the reserve file, to free some room on a full disk."""
        self.is_spent = True
        self._path.unlink(missing_ok=True)

    def refill(self) -> None:
        """Write the reserve file, unless it exists already or the disk is short of room."""
        if self._path.exists() or shutil.disk_usage(self.folder).free < LEAST_FREE_BYTES:
            return
        try:
            # Zeros would take no room on a disk that compresses.
            self._path.write_bytes(os.urandom(_RESERVE_BYTES))
        except OSError as error:
            if not is_disk_full(error):
                raise
            self.spend()
        else:
            self.is_spent = False

    @property
    def _path(self) -> Path:
        """The file that takes up the room."""
        return self.folder / "reserve"
