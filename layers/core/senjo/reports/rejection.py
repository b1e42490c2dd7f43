"""The note that a bad file gets."""

import hashlib
import re
from datetime import datetime
from typing import Literal

from senjo.errors import BadInputError
from senjo.language import Language, Translatable, bilingual
from senjo.record import Record

_LONGEST_NAME = 120
# A path or a cause can quote a file of any length.
_LONGEST_TEXT = 2000


class Rejection(Record):
    """Which file was rejected, why, and what to do about it."""

    format: Literal[1] = 1
    file: str
    cause: str
    remedy: str
    rejected_at: datetime
    cause_ja: str | None = None
    remedy_ja: str | None = None

    @classmethod
    def of(cls, file: str, error: BadInputError, rejected_at: datetime) -> "Rejection":
        """Write the note for a file's error, in both languages."""
        return cls(
            file=file[:_LONGEST_TEXT],
            cause=error.cause[:_LONGEST_TEXT],
            remedy=error.remedy,
            rejected_at=rejected_at,
            cause_ja=error.cause.in_language(Language.JAPANESE)[:_LONGEST_TEXT],
            remedy_ja=error.remedy.in_language(Language.JAPANESE),
        )

    @property
    def error(self) -> BadInputError:
        """The error that the file was rejected for, rebuilt so that it can be shown in English or Japanese."""
        return BadInputError(bilingual(self.cause, self.cause_ja), bilingual(self.remedy, self.remedy_ja))

    @property
    def message(self) -> Translatable:
        """The file, the cause and the remedy as sentences, which can be shown in English or Japanese."""
        return self.error.about(self.file).message

    @property
    def key(self) -> str:
        """Where the note is stored in the output bucket: `rejected/<file's name>.<digest>.json`.

        The digest is a short hash of the file's path and why it was rejected, so the same rejection again adds no
        second note.
        """
        name = self.file.split("/")[-1]
        # Anything but ASCII letters, digits, "_", "." and "-" becomes "_".
        safe_name = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)[:_LONGEST_NAME]
        digest = hashlib.sha256(f"{self.file} {self.cause}".encode()).hexdigest()[:12]
        return f"rejected/{safe_name}.{digest}.json"

    def __str__(self) -> str:
        """Word it as the error itself would be: the file, the cause and the remedy."""
        return self.message
