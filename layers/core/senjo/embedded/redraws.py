"""The queue of new outputs that Draw, the step that rewrites the situation page and `state.json`, has yet to see.

It does on one machine what the template's queue `Redraws` does on AWS. Any process may add to it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from senjo.embedded.database import Database

# These are outputs too, and must not set Draw off again.
_DRAWS_OWN_FILES = ("latest.html", "state.json")


@dataclass(frozen=True)
class Redraws:
    """Each waiting key is a row. One that is written again gets a higher number."""

    database: Database

    def add(self, key: str) -> None:
        """Queue an output that has been written. If its key already waits, that row gives way to a newer one."""
        if not key.endswith(_DRAWS_OWN_FILES):
            self.database.execute("REPLACE INTO new_outputs (key) VALUES (?)", key)

    def is_any_waiting(self) -> bool:
        """Say whether there is anything to draw."""
        return bool(self.database.execute("SELECT 1 FROM new_outputs LIMIT 1"))

    @contextmanager
    def taken(self) -> Iterator[tuple[str, ...]]:
        """Give the keys that wait, and take them off the queue afterwards, so that a crash within loses none.

        A key that is written again meanwhile stays, for the next drawing.
        """
        rows = self.database.execute("SELECT number, key FROM new_outputs")
        yield tuple(key for _, key in rows)
        newest = max((number for number, _ in rows), default=0)
        self.database.execute("DELETE FROM new_outputs WHERE number <= ?", newest)
