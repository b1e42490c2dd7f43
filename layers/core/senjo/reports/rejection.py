"""The note that a bad file gets."""

import hashlib
import re
from datetime import datetime
from typing import Literal

from senjo.errors import BadInputError
from senjo.record import Record

_LONGEST_NAME = 120


class Rejection(Record):
    """Which file was rejected, why, and what to do about it."""

    format: Literal[1] = 1
    file: str
    cause: str
    remedy: str
    rejected_at: datetime

    @property
    def key(self) -> str:
        """Where the note is stored in the output bucket: `rejected/<file's name>.<digest>.json`.

        The digest is a short hash of the file's path and why it was rejected, so the same rejection again adds no
        second note.
        """
        _, _, name = self.file.rpartition("/")
        # Anything but ASCII letters, digits, "_", "." and "-" becomes "_".
        safe_name = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)[:_LONGEST_NAME]
        digest = hashlib.sha256(f"{self.file} {self.cause}".encode()).hexdigest()[:12]
        return f"rejected/{safe_name}.{digest}.json"

    def __str__(self) -> str:
        """Word it as the error itself would be: the file, the cause and the remedy."""
        return str(BadInputError(self.cause, self.remedy).about(self.file))
