"""Keeps the standing tables in the work bucket: each version in an object of its own, and one register of them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from senjo.store.bucket import Bucket, Entry
from senjo.store.scope import Scope
from senjo.store.tables.keys import TableRef, prefix_of, register_key
from senjo.store.tables.register import Register, TableStatus, TableVersion


class StoredTable(NamedTuple):
    """The newest version of a file: how far it counts, and its object."""

    status: TableStatus
    entry: Entry


@dataclass(frozen=True)
class StandingTables:
    """The standing tables of one scope."""

    work: Bucket
    scope: Scope

    def register(self) -> Register:
        """Read the register."""
        try:
            return _parse(self.work.get(register_key(self.scope)))
        except FileNotFoundError:
            return self._unregistered()

    def in_force(self, kinds: Collection[str]) -> list[StoredTable]:
        """Return the tables of these kinds that count anywhere."""
        stored = self._stored_under(prefix_of(self.scope, kinds))
        return [each for each in stored if each.status.table.kind in kinds and each.status.counts]

    def stored(self) -> list[StoredTable]:
        """Return the newest version of every file, whether or not it counts."""
        return self._stored_under(prefix_of(self.scope, ()))

    def add(self, upload: TableVersion, data: bytes) -> Register:
        """Store a table, and return the register that holds it. It is safe to repeat."""
        self.work.put(upload.key, data)
        return self._change(lambda register: register.with_table(upload))

    def remove(self, file: str) -> None:
        """Take a file off the register. Its objects stay, since a running cycle may need them."""
        self._change(lambda register: register.without(register.versions_of(file)))

    def adopt(self) -> None:
        """Register the tables that were stored before there was a register, unless that has been done."""

        def first_register(data: bytes | None) -> bytes | None:
            return None if data else self._unregistered().model_dump_json().encode()

        self.work.update(register_key(self.scope), first_register)

    def _stored_under(self, prefix: str) -> list[StoredTable]:
        """Return the newest version of each file whose key has this prefix, ignoring versions that are deleted."""
        # A table is stored before it is registered, so a listing that comes second has all that the register has.
        register = self.register()
        registered = [table for table in register.tables if table.key.startswith(prefix)]
        if not registered:
            return []
        entries = {entry.key: entry for entry in self.work.list(prefix)}
        deleted = [table for table in registered if table.key not in entries]
        if deleted:
            register = register.without(deleted)
        return [StoredTable(each, entries[each.table.key]) for each in register.statuses if each.table.key in entries]

    def _change(self, change: Callable[[Register], Register]) -> Register:
        """Replace the stored register with what `change` makes of it, and return the new one."""

        def changed(data: bytes | None) -> Register:
            return change(_parse(data) if data else self._unregistered())

        return self.work.update_record(register_key(self.scope), changed)

    def _unregistered(self) -> Register:
        """Make a register of the tables that were stored before there was one. For a new scope, it is empty."""
        # Accumulate would start more slowly if it had to import every table's reader, for a need that is so rare.
        from senjo.store.tables.versions import unregistered_versions

        return Register(tables=tuple(unregistered_versions(self.work, self.scope)))


def list_tables(work: Bucket, scope: Scope, numbers: Collection[str]) -> list[TableRef]:
    """List the threshold tables of these numbers, such as `2_1`, that count for any municipality."""
    return [reference_to(status, entry.version) for status, entry in StandingTables(work, scope).in_force(numbers)]


def reference_to(status: TableStatus, version: str) -> TableRef:
    """Make the reference by which a later step reads what counts of a threshold table.

    `version` is that of the table's object in the bucket.
    """
    return TableRef(status.table.key, version, tuple(claim.subject for claim in status.superseded))


# The register seldom changes, so a warm function decides what is in force only once.
@lru_cache(maxsize=2)
def _parse(data: bytes) -> Register:
    return Register.model_validate_json(data)
