"""The register of standing tables, which hold until they are replaced, and the rule for which of them counts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal, NamedTuple

from senjo.grid.areas import as_parts
from senjo.record import Record
from senjo.store.scope import Scope
from senjo.store.tables.origin import Origin, newest_first

WHOLE_ROW = ""
"""In place of a column, for a kind of table whose columns are superseded together."""


def tables_folder(scope: Scope) -> str:
    return f"tables/{scope.name}/"


class Claim(NamedTuple):
    """Something on which a table speaks, and on which only one table of its kind can count."""

    subject: str
    """A municipality. For criteria it is a region, for a best track a storm, and for the stations nothing."""
    column: str = WHOLE_ROW


class StandingTable(Record):
    """One version of a threshold table, local thresholds, criteria, the stations or a best track."""

    kind: str
    """A threshold table's number, or a kind of document."""
    name: str
    """What a cycle report calls it: its office, its region or its file's stem."""
    slot: str
    """Its key, less its digest and ending."""
    key: str
    origin: Origin
    updated_on: date | None = None
    subjects: dict[str, tuple[str, ...]]
    """By column."""

    @cached_property
    def claims(self) -> list[Claim]:
        """A city that has been split since the table was stored stands for its parts."""
        return [Claim(part, column) for column, subjects in self.subjects.items() for part in as_parts(subjects)]


@dataclass(frozen=True)
class TableStanding:
    """How far the newest version of a file counts."""

    table: StandingTable
    superseded: Mapping[Claim, StandingTable]
    """Its claims on which another table counts, with that table."""

    @property
    def in_force(self) -> list[Claim]:
        return [claim for claim in self.table.claims if claim not in self.superseded]

    @property
    def counts(self) -> bool:
        """A table with no rows counts too: it says that its office has no such cells."""
        return not self.superseded or bool(self.in_force)


class Register(Record):
    format: Literal[1] = 1
    tables: tuple[StandingTable, ...] = ()
    """Every version of every file, in order of arrival."""

    @cached_property
    def standings(self) -> list[TableStanding]:
        """Decides each claim: the later 更新日 counts, and then the later upload (ours)."""
        current = self._newest_versions()
        claimants = defaultdict(list)
        for table in current:
            for claim in table.claims:
                claimants[table.kind, claim].append(table)
        winners = {contest: _newest(tables) for contest, tables in claimants.items() if len(tables) > 1}
        standings = []
        for table in sorted(current, key=lambda table: (table.slot, table.origin.file)):
            contested = ((claim, winners.get((table.kind, claim), table)) for claim in table.claims)
            standings.append(
                TableStanding(table, {claim: winner for claim, winner in contested if winner is not table})
            )
        return standings

    def versions_of(self, file: str) -> list[StandingTable]:
        """Gives a file's versions, with any that it has replaced from before origins were kept."""
        own = [table for table in self.tables if table.origin.file == file]
        slots = {table.slot for table in own if table.origin.digest}
        return own + [table for table in self.tables if table.slot in slots and not table.origin.digest]

    def entry_for(self, upload: StandingTable) -> StandingTable:
        """Gives an upload the origin that it has in view of the earlier ones."""
        known = (table.origin for table in self.tables if table.kind == upload.kind)
        return upload.model_copy(update={"origin": upload.origin.among(known)})

    def with_table(self, upload: StandingTable) -> "Register":
        """Adds an upload. If it is a known version that was sent again, that one is read afresh and keeps its place."""
        entry = self.entry_for(upload)
        tables = {(table.kind, table.origin): table for table in (*self.tables, entry)}
        return Register(tables=tuple(tables.values()))

    def without(self, unwanted: Iterable[StandingTable]) -> "Register":
        dropped = {(table.kind, table.origin) for table in unwanted}
        return Register(tables=tuple(table for table in self.tables if (table.kind, table.origin) not in dropped))

    def _newest_versions(self) -> list[StandingTable]:
        """Gives each file's newest version, in order of arrival. It replaces the earlier ones whole."""
        versions = defaultdict(list)
        for table in self.tables:
            versions[table.slot, table.origin.file].append(table)
        newest = {id(_newest(each)) for each in versions.values()}
        # The folder of a table from before origins were kept is unknown, so its name alone must tell.
        filled_slots = {table.slot for table in self.tables if table.origin.digest}
        return [
            table
            for table in self.tables
            if id(table) in newest and (table.origin.digest or table.slot not in filled_slots)
        ]


def _newest(tables: Iterable[StandingTable]) -> StandingTable:
    return newest_first(tables, lambda table: table.updated_on)[0]
