"""A bucket as the steps use it. Its rules, such as "newer wins", are the same in both worlds."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

from senjo.store.ports import ABSENT, Head, LostRaceError, Objects, State

Item = TypeVar("Item")
Result = TypeVar("Result")

# botocore keeps this many connections open, so more threads would gain nothing.
_CONNECTIONS = 10


@dataclass(frozen=True)
class Entry:
    """One version of one object."""

    key: str
    version: str
    """It changes when the content does."""


@dataclass(frozen=True)
class Bucket:
    """Reads and writes a world's objects. A writer that loses a race looks again, so no newer content is lost."""

    objects: Objects
    is_remote: bool = True
    """Whether each request has a delay, which threads can hide. On a local folder they would only add to it."""

    def side_by_side(
        self, task: Callable[[Item], Result], items: Iterable[Item], at_once: int = _CONNECTIONS
    ) -> Iterator[Result]:
        """Call `task` on each item, and yield the results in the order of the items.

        The task is one that uses this bucket, such as fetching a file. If the bucket is remote, up to `at_once` calls
        run at the same time, in threads.
        """
        if not self.is_remote:
            yield from map(task, items)
            return
        with ThreadPoolExecutor(at_once) as pool:
            yield from pool.map(task, items)

    def both(self, first: Callable[[], Item], second: Callable[[], Result]) -> tuple[Item, Result]:
        """Call two different tasks, at the same time if the bucket is remote, and return their results."""
        if not self.is_remote:
            return first(), second()
        with ThreadPoolExecutor(1) as pool:
            beside = pool.submit(second)
            return first(), beside.result()

    def get(self, key: str, at_most: int | None = None) -> bytes:
        """Return an object's content, or only its first `at_most` bytes. Raise FileNotFoundError if it is absent."""
        content, _ = self.objects.get(key, at_most)
        return content

    def put(self, key: str, data: bytes) -> None:
        """Write an object, in place of any that has this key."""
        self.objects.put(key, data)

    def put_unless_newer(self, key: str, data: bytes, as_of: datetime) -> bool:
        """Write an object, unless the stored one has a later `as_of`. Say whether it was written.

        `as_of` is the time that the content dates from, such as when it was uploaded or judged. It is stored with the
        object, so that a slow writer can't replace newer content with older.
        """

        def attempt() -> bool:
            """Look and write once. The write raises LostRaceError if the object has changed since the look."""
            head = self.objects.head(key)
            if head and _is_newer(head, as_of):
                return False
            self.objects.put(key, data, as_of=as_of, if_version=head.version if head else ABSENT)
            return True

        return _retry_lost_races(attempt)

    def add_unless_newer(self, key: str, data: bytes, as_of: datetime) -> bool:
        """Do what `put_unless_newer` does, for an object that is seldom there already. That takes one call, not two."""
        with suppress(LostRaceError):
            self.objects.put(key, data, as_of=as_of, if_version=ABSENT)
            return True
        return self.put_unless_newer(key, data, as_of)

    def delete_unless_newer(self, key: str, as_of: datetime) -> bool:
        """Delete an object, unless `put_unless_newer` stored it with a later `as_of`. Say whether one was deleted."""

        def attempt() -> bool:
            """Look and delete once. The deletion raises LostRaceError if the object has changed since the look."""
            head = self.objects.head(key)
            if head is None or _is_newer(head, as_of):
                return False
            self.objects.delete(key, if_version=head.version)
            return True

        return _retry_lost_races(attempt)

    def update(self, key: str, change: Callable[[bytes | None], bytes | None]) -> bool:
        """Replace an object with what `change` makes of it, and say whether it was replaced.

        `change` gets the stored bytes, or None for an absent object. It returns the new bytes, or None to leave the
        object as it is. If another writer gets in first, it is called again with what that one wrote.
        """

        def attempt() -> bool:
            """Read, change and write once. The write raises LostRaceError if another writer has got in between."""
            old: bytes | None = None
            version = ABSENT
            with suppress(FileNotFoundError):
                old, version = self.objects.get(key)
            new = change(old)
            if new is None:
                return False
            self.objects.put(key, new, if_version=version)
            return True

        return _retry_lost_races(attempt)

    def update_record(self, key: str, change: Callable[[bytes | None], State]) -> State:
        """Replace an object with the record that `change` makes of it, and return the record that was stored.

        `change` gets the stored bytes, or None for an absent object.
        """
        # `update` calls `rewrite` again whenever another writer gets in first. Only the last try is stored.
        tries: list[State] = []

        def rewrite(data: bytes | None) -> bytes:
            """Make the new record, note it in `tries`, and return its JSON."""
            tries.append(change(data))
            return tries[-1].model_dump_json().encode()

        self.update(key, rewrite)
        return tries[-1]

    def newest(self, prefix: str, count: int) -> Sequence[Entry]:
        """List the `count` objects under a prefix that were written last, the newest first."""
        found = heapq.nlargest(count, self.objects.list(prefix), key=lambda each: (each.written_at, each.key))
        return [Entry(each.key, each.version) for each in found]

    def list(self, prefix: str, start_after: str = "", stop_at: str = "") -> list[Entry]:
        """List the objects whose keys start with a prefix and sort after `start_after`, in order of key.

        With `stop_at`, list only those that sort before it. S3 is then not asked for the pages that follow.
        """
        entries = []
        for each in self.objects.list(prefix, start_after):
            if stop_at and each.key >= stop_at:
                break
            entries.append(Entry(each.key, each.version))
        return entries


def _is_newer(head: Head, as_of: datetime) -> bool:
    """Say whether a stored object dates from after `as_of`. One that was stored without a time does not."""
    return head.as_of is not None and head.as_of > as_of


def _retry_lost_races(attempt: Callable[[], bool]) -> bool:
    """Call `attempt` until it does not raise LostRaceError, and return its result.

    That error means that another writer changed the object first. So each failure here is another writer's success, and
    the loop ends.
    """
    while True:
        with suppress(LostRaceError):
            return attempt()
