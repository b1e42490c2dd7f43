"""Bytes that one step hands the next: in the event if they are few, and otherwise through the work bucket."""

import base64
import hashlib
import zlib
from typing import Self

from senjo.record import Record
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope

# An event holds 256 KB, and must also have room for the verdicts and for the cycles that are still to be judged.
MOST_IN_AN_EVENT = 24_000


class Parcel(Record):
    """Some compressed bytes, or where they are. In the event they save a write and a read before the bulletin."""

    content: str = ""
    """In base 64."""
    key: str | None = None
    """In the work bucket, if they are too many for an event."""

    @classmethod
    def of(cls, data: bytes, work: Bucket, scope: Scope) -> Self:
        """Pack some bytes for the next step, and write them to the `work` bucket if need be."""
        packed = zlib.compress(data)
        if len(packed) <= MOST_IN_AN_EVENT:
            return cls(content=base64.b64encode(packed).decode())
        # The key comes from the content, so two runs of the flow can overwrite each other only with the same bytes.
        key = f"steps/{scope.name}/{hashlib.sha256(packed).hexdigest()[:24]}.zlib"
        work.put(key, packed)
        return cls(key=key)

    def open(self, work: Bucket) -> bytes:
        """Return the bytes that were packed."""
        return zlib.decompress(work.get(self.key) if self.key else base64.b64decode(self.content))
