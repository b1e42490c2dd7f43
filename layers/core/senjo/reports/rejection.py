"""The note that a bad file gets."""

import hashlib
import re
from datetime import datetime
from typing import Literal

from senjo.errors import BadInputError
from senjo.record import Record


class Rejection(Record):
    format: Literal[1] = 1
    file: str
    cause: str
    remedy: str
    rejected_at: datetime

    @property
    def key(self) -> str:
        """From the file and the cause, so that a repeat adds no second note."""
        name = re.sub(r"[^\w.-]", "_", self.file.rpartition("/")[2], flags=re.ASCII)[:120]
        return f"rejected/{name}.{hashlib.sha256(f'{self.file} {self.cause}'.encode()).hexdigest()[:12]}.json"

    def __str__(self) -> str:
        return str(BadInputError(self.cause, self.remedy).about(self.file))
