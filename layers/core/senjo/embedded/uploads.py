"""The uploads that are stored and not yet wholly judged. On AWS, EventBridge and Step Functions keep them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from senjo.embedded.database import Database
from senjo.record import Record
from senjo.store.ports import Clock
from senjo.times import MINUTE

TICK = ""
"""The key of the 10-minute schedule's entry, which has no file."""

PAUSES = (timedelta(), timedelta(), timedelta(), MINUTE, 5 * MINUTE)
"""How long to wait before each try at an upload. It has another try only if the process died during the last.

The pauses let other files be judged, and keep a sound file from being blamed for a few deaths that were not its doing.
"""

_MOST_TRIES = len(PAUSES)
_INSTANT = timedelta(microseconds=1)
_PAGE_ROWS = 20


class Queued(Record):
    """One upload that waits."""

    format: Literal[1] = 1
    key: str
    queued_at: datetime
    uploaded_at: datetime
    """The same, but later than that of every earlier upload, even if the clock has been set back."""
    tries: int = 0
    tried_at: datetime | None = None

    @property
    def is_given_up(self) -> bool:
        """Say whether the process has died during every try that an upload gets."""
        return self.tries >= _MOST_TRIES

    def is_due(self, now: datetime) -> bool:
        """Say whether this upload may be taken up now. After senjo has died while judging it, it may have to wait.

        An upload that has used all its tries is due at once, so that it can be made a dead letter.
        """
        if self.tried_at is None or self.is_given_up:
            return True
        pause_before_next_try = PAUSES[self.tries]
        is_clock_set_back = now < self.tried_at
        return is_clock_set_back or now >= self.tried_at + pause_before_next_try


@dataclass(frozen=True)
class UploadQueue:
    """Any process adds to it, by writing to the input bucket. Whoever holds the data folder works it off."""

    database: Database
    clock: Clock

    def add(self, key: str) -> None:
        """Put an upload at the end of the queue."""
        with self.database.transaction():
            now = self.clock.now()
            queued = Queued(key=key, queued_at=now, uploaded_at=self._next_upload_time(now))
            self.database.execute("INSERT INTO uploads (queued) VALUES (?)", queued.model_dump_json())

    def waiting(self) -> Iterator[tuple[int, Queued]]:
        """Yield each upload that waits, in order, with its number. A long queue is read only as far as needed."""
        statement = "SELECT number, queued FROM uploads WHERE number > ? ORDER BY number LIMIT ?"
        last_number_read = 0
        while rows := self.database.execute(statement, last_number_read, _PAGE_ROWS):
            for number, queued_json in rows:
                last_number_read = number
                yield number, Queued.model_validate_json(queued_json)

    def __len__(self) -> int:
        [(length,)] = self.database.execute("SELECT COUNT(*) FROM uploads")
        return int(length)

    def note_try(self, number: int, queued: Queued) -> None:
        """Record that an upload is about to be judged, so that it is known if the process dies of it."""
        tried = queued.model_copy(update={"tries": queued.tries + 1, "tried_at": self.clock.now()})
        self.database.execute("UPDATE uploads SET queued = ? WHERE number = ?", tried.model_dump_json(), number)

    def remove(self, number: int) -> None:
        """Take an upload off the queue."""
        self.database.execute("DELETE FROM uploads WHERE number = ?", number)

    def _next_upload_time(self, now: datetime) -> datetime:
        """Return and store the time for a new upload: `now`, or just after the last upload's time if that is later.

        When two uploads give the same data, senjo uses the later. So the times must rise even if the clock does not.
        """
        moment = now
        # The table has one row, or none before the first upload.
        for (last,) in self.database.execute("SELECT uploaded_at FROM last_upload"):
            moment = max(now, datetime.fromisoformat(last) + _INSTANT)
        self.database.execute("REPLACE INTO last_upload (rowid, uploaded_at) VALUES (1, ?)", moment.isoformat())
        return moment
