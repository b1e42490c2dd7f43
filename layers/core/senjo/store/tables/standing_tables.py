"""Keeps the standing tables in the work bucket: each version in an object of its own, and one register of them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from senjo.store.bucket import Bucket, Entry
from senjo.store.scope import Scope
from senjo.store.tables.keys import TableRef, prefix_of, register_key, tables_folder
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
        """Read the register. If none is stored yet, make one of any tables that an earlier release left."""
        try:
            return _parse_register(self.work.get(register_key(self.scope)))
        except FileNotFoundError:
            return self._register_of_old_tables()

    def in_force(self, kinds: Collection[str]) -> list[StoredTable]:
        """Return the tables of these kinds, except those that others have wholly superseded.

        `kinds` says which sorts of table are wanted: threshold tables by number, such as `2_1` for JMA's 別紙2-1, and
        reference tables by a word, such as `criteria`.
        """
        stored = self._stored_under(prefix_of(self.scope, kinds))
        return [each for each in stored if each.status.table.kind in kinds and each.status.counts]

    def stored(self) -> list[StoredTable]:
        """Return the newest version of every file, whether or not it counts."""
        # With no kinds to narrow it, the prefix is the whole folder of tables.
        return self._stored_under(prefix_of(self.scope, kinds=()))

    def add(self, upload: TableVersion, data: bytes, check: Callable[[Register], None] | None = None) -> Register:
        """Store a table, and return the register that now lists it. It is safe to repeat.

        `upload` is the table's entry for the register, and `data` is the bytes to store. `check` may refuse the
        register that would result. It is asked before anything is stored, and again as the register is written, since
        another table may have come in between.
        """

        def with_upload(register: Register) -> Register:
            """Return the register with the upload in it, unless `check` refuses that."""
            changed = register.with_table(upload)
            if check:
                check(changed)
            return changed

        if check:
            check(self.register().with_table(upload))
        self.work.put(upload.key, data)
        return self._change(with_upload)

    def remove(self, file: str, now: datetime) -> None:
        """Take the file with this path off the register. Its stored versions stay: a running cycle may need them."""
        self._change(lambda register: register.with_removal(file, now))

    def register_old_tables(self) -> None:
        """Register the tables that were stored before there was a register, unless that has been done."""

        def first_register(data: bytes | None) -> bytes | None:
            """Return a new register's bytes or, if one is stored already as `data`, None to leave it alone."""
            if data:
                return None
            return self._register_of_old_tables().model_dump_json().encode()

        self.work.update(register_key(self.scope), first_register)

    def forget_deleted(self) -> None:
        """Take off the register any version whose object someone has deleted from the bucket."""
        deleted = self._deleted(self.register().tables, tables_folder(self.scope))
        if deleted:
            self._change(lambda register: register.without(deleted))

    def _stored_under(self, prefix: str) -> list[StoredTable]:
        """Return the newest version of each file whose key has this prefix, and which of its claims are superseded."""
        register = self.register()
        # Two sorts of table may be gone from the bucket: a drill's, which expires, and one from before the register
        # (its origin is not known), which was removed by deleting it. The rest are kept for good, so a cycle need not
        # list the bucket for them. `forget_deleted` does that every 10 minutes.
        may_be_gone = []
        for table in register.tables:
            is_kept_for_good = self.scope.is_live and table.origin.is_known
            if table.key.startswith(prefix) and not is_kept_for_good:
                may_be_gone.append(table)
        deleted = self._deleted(may_be_gone, prefix)
        if deleted:
            register = register.without(deleted)
        under_prefix = [status for status in register.statuses if status.table.key.startswith(prefix)]
        return [StoredTable(status, _entry_of(status.table)) for status in under_prefix]

    def _deleted(self, registered: Collection[TableVersion], prefix: str) -> list[TableVersion]:
        """Return those of these tables that are no longer in the bucket. Their keys all start with `prefix`."""
        if not registered:
            return []
        # The register was read before the bucket is listed. A table is stored before it is registered, so one that the
        # listing then lacks has truly been deleted.
        stored = {entry.key for entry in self.work.list(prefix)}
        return [table for table in registered if table.key not in stored]

    def _change(self, change: Callable[[Register], Register]) -> Register:
        """Replace the stored register with what `change` makes of it, and return the new one."""

        def changed(data: bytes | None) -> Register:
            """Apply `change` to the register whose stored bytes are `data`, or to a first one if there are none."""
            register = _parse_register(data) if data else self._register_of_old_tables()
            return change(register)

        return self.work.update_record(register_key(self.scope), changed)

    def _register_of_old_tables(self) -> Register:
        """Make a register of the tables that an earlier release of senjo, which kept none, has left in the bucket.

        If there are no such tables, as in a new scope, it is empty.
        """
        # This is seldom needed and loads every table's reader, so an import at the top would slow Accumulate's start.
        from senjo.store.tables.versions import unregistered_versions

        return Register(tables=tuple(unregistered_versions(self.work, self.scope)))


def list_tables(work: Bucket, scope: Scope, numbers: Collection[str]) -> list[TableRef]:
    """List the stored threshold tables that are still in force for at least one municipality.

    `numbers` says which of JMA's tables are wanted. For example, `2_1` is its 別紙2-1, the soil index for level 5.
    """
    in_force = StandingTables(work, scope).in_force(numbers)
    return [reference_to(table.status, table.entry.version) for table in in_force]


def reference_to(status: TableStatus, version: str) -> TableRef:
    """Make a small reference to a stored threshold table, from which a later step can read the rows that count.

    `status` says for which municipalities another table counts, and `version` is that of the table's object in the
    bucket.
    """
    superseded_towns = tuple(claim.subject for claim in status.superseded)
    return TableRef(status.table.key, version, superseded_towns)


def _entry_of(table: TableVersion) -> Entry:
    """Return the key and version of a table's stored file, without asking the bucket.

    Only an upload writes to that key, so the time of the upload serves as the version.
    """
    return Entry(table.key, table.origin.uploaded_at.isoformat())


# The register seldom changes, so it is kept in memory, with what it has worked out about which tables count.
@lru_cache(maxsize=2)
def _parse_register(data: bytes) -> Register:
    """Read a register from its stored bytes."""
    return Register.model_validate_json(data)
