"""The port through which a world tells what has lately been uploaded, even if it has been replaced since."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol


@dataclass(frozen=True, slots=True)
class PastUpload:
    """One upload of one file."""

    key: str
    arrived_at: datetime
    version: str
    """What tells it from the other uploads of this key. Only its `UploadHistory` knows the meaning."""


class UploadHistory(Protocol):
    """The uploads that have not yet expired."""

    def list(self) -> Iterable[PastUpload]:
        """List every upload that has not yet expired. The uploads of one key are listed oldest first."""

    def read(self, upload: PastUpload, at_most: int) -> bytes:
        """Return an upload's bytes as they came, but no more than `at_most` of them."""
