"""The queue of new outputs that Draw, the step that rewrites the situation page and `state.json`, has yet to see.

It does on one machine what the template's queue `Redraws` does on AWS. Any process may add to it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from senjo.embedded.database import Database

# These are outputs too, and must not set Draw off again.
_FILES_THAT_DRAW_WRITES = ("latest.html", "state.json")


@dataclass(frozen=True)
class Redraws:
    """Each waiting key is a row. One that is written again gets a higher number."""

    database: Database

    def add(self, key: str) -> None:
        """Queue the key of a newly written output, so that the step Draw updates the page and `state.json`.

        Those two files are never queued, or Draw would set itself off. A key that is queued already moves to the end.
        """
        if not key.endswith(_FILES_THAT_DRAW_WRITES):
            self.database.execute("REPLACE INTO new_outputs (key) VALUES (?)", key)

    def is_any_waiting(self) -> bool:
        """Say whether there is anything to draw."""
        return bool(self.database.execute("SELECT 1 FROM new_outputs LIMIT 1"))

    @contextmanager
    def taken(self) -> Iterator[tuple[str, ...]]:
        """Give a `with` block the keys of the outputs that are not yet drawn, and unqueue them when the block ends.

        If the block raises or the process dies, they stay queued. So does an output that is written during the block,
        since its row gets a higher number.
        """
        rows = self.database.execute("SELECT number, key FROM new_outputs")
        yield tuple(key for _, key in rows)
        newest = max((number for number, _ in rows), default=0)
        self.database.execute("DELETE FROM new_outputs WHERE number <= ?", newest)
