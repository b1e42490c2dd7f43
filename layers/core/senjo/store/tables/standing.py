"""Keeps the standing tables in the work bucket: each version in an object of its own, and one register of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from senjo.store.bucket import Bucket, Entry
from senjo.store.grid_listing import TableRef
from senjo.store.scope import Scope
from senjo.store.tables.register import Register, StandingTable, TableStanding, tables_folder


@dataclass(frozen=True)
class Tables:
    work: Bucket
    scope: Scope

    def register(self) -> Register:
        try:
            return _parse(self.work.get(self._register_key))
        except FileNotFoundError:
            return self._unregistered()

    def in_force(self, prefix: str = "") -> list[tuple[TableStanding, Entry]]:
        """Gives those of the stored tables that count anywhere."""
        return [(standing, entry) for standing, entry in self.stored(prefix) if standing.counts]

    def stored(self, prefix: str = "") -> list[tuple[TableStanding, Entry]]:
        """Gives each file's newest version, with its object, if its key in the scope's folder starts like this."""
        # A table is stored before it is registered, so a listing that comes second has all that the register has.
        register = self.register()
        prefix = self._folder + prefix
        if not (registered := [table for table in register.tables if table.key.startswith(prefix)]):
            return []
        entries = {entry.key: entry for entry in self.work.list(prefix)}
        if deleted := [table for table in registered if table.key not in entries]:
            register = register.without(deleted)
        return [(each, entries[each.table.key]) for each in register.standings if each.table.key in entries]

    def add(self, upload: StandingTable, data: bytes) -> Register:
        """Stores a table, and returns the register that holds it. It is safe to repeat."""
        self.work.put(upload.key, data)
        return self._change(lambda register: register.with_table(upload))

    def remove(self, file: str) -> None:
        """Takes a file off the register. Its objects stay, since a running cycle may need them."""
        self._change(lambda register: register.without(register.versions_of(file)))

    def adopt(self) -> None:
        """Registers the tables that were stored before there was a register, unless that has been done."""
        self.work.update(self._register_key, lambda data: None if data else _pack(self._unregistered()))

    def _change(self, change: Callable[[Register], Register]) -> Register:
        return self.work.update_record(
            self._register_key, lambda data: change(_parse(data) if data else self._unregistered())
        )

    def _unregistered(self) -> Register:
        # Accumulate would start more slowly if it had to import every table's reader, for a need that is so rare.
        from senjo.store.tables.filing import describe_unregistered

        return Register(tables=tuple(describe_unregistered(self.work, self.scope)))

    @property
    def _folder(self) -> str:
        return tables_folder(self.scope)

    @property
    def _register_key(self) -> str:
        return f"{self._folder}register.json"


def list_tables(work: Bucket, scope: Scope, numbers: Sequence[str]) -> list[TableRef]:
    """Lists the threshold tables of these numbers that count for any municipality."""
    found = Tables(work, scope).in_force(numbers[0] if len(numbers) == 1 else "")
    return [as_reference(standing, entry.version) for standing, entry in found if standing.table.kind in numbers]


def as_reference(standing: TableStanding, version: str) -> TableRef:
    return TableRef(standing.table.key, version, tuple(claim.subject for claim in standing.superseded))


def _pack(register: Register) -> bytes:
    return register.model_dump_json().encode()


# The register seldom changes, so a warm function decides what is in force only once.
@lru_cache(maxsize=2)
def _parse(data: bytes) -> Register:
    return Register.model_validate_json(data)
