"""The register of standing tables, which hold until they are replaced, and the rule for which of them counts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Literal, NamedTuple

from senjo.grid.areas import with_cities_split
from senjo.record import Record
from senjo.store.tables.origin import Origin, newest_first

WHOLE_ROW = ""
"""In place of a column, for a kind of table whose columns are superseded together."""


class TableClaim(NamedTuple):
    """Something that a table gives values for, such as one municipality's level-4 tide.

    Of the tables of one kind that make the same claim, only one counts. It has nothing to do with a publisher's claim
    on a message.
    """

    subject: str
    """A municipality. For criteria it is a region, for a best track a storm, for sites and their rules a name, and for
    the stations nothing."""
    column: str = WHOLE_ROW


class TableVersion(Record):
    """One version of a threshold table, local thresholds, criteria, the stations, a best track, sites or rules."""

    kind: str
    """A threshold table's number, such as `2_1` for JMA's 別紙2-1, or else a word such as `criteria`."""
    name: str
    """What a cycle report calls it: its office, its region or its file's stem."""
    slot: str
    """Its key without the hash and the ending. All tables of one kind and name share it."""
    key: str
    """Where it is stored in the work bucket."""
    origin: Origin
    """Which upload it came from: the file's path, a hash of its bytes and the time. It is not JMA's 起時."""
    updated_on: date | None = None
    subjects: dict[str, tuple[str, ...]]
    """By column, the subjects (see `TableClaim`) that it has values for. Most kinds have only `WHOLE_ROW`."""

    @property
    def identity(self) -> tuple[str, Origin]:
        """Return what tells it from every other version in a register: its kind, and which upload it came from."""
        return self.kind, self.origin

    @cached_property
    def claims(self) -> list[TableClaim]:
        """List what this table gives values for: one `TableClaim` for each subject (such as a municipality) and column.

        A city that has been split since the table was stored is listed as its parts.
        """
        claims: list[TableClaim] = []
        for column, subjects in self.subjects.items():
            claims += [TableClaim(subject, column) for subject in with_cities_split(subjects)]
        return claims


@dataclass(frozen=True)
class TableStatus:
    """The newest version of a file, and where other tables count in its place."""

    table: TableVersion
    superseded: Mapping[TableClaim, TableVersion]
    """Its claims on which another table counts, with that table."""

    @property
    def in_force(self) -> list[TableClaim]:
        """Return what this table gives values for (its claims), except where another table counts in its place."""
        return [claim for claim in self.table.claims if claim not in self.superseded]

    @property
    def counts(self) -> bool:
        """Say whether this table is still to be used: other tables have not taken its place everywhere.

        A threshold table with no rows counts too, since it says that its office has no cells with such thresholds.
        """
        if not self.superseded:
            return True
        return bool(self.in_force)


class RemovedTable(Record):
    """A version of a table that has been taken off the register."""

    table: TableVersion
    removed_at: datetime


class Register(Record):
    """The list of one scope's standing tables."""

    format: Literal[1] = 1
    tables: tuple[TableVersion, ...] = ()
    """Every version of every file, in order of arrival."""
    removed: tuple[RemovedTable, ...] = ()
    """Those that count no more. An inquiry may replay a cycle that was judged with them."""

    @cached_property
    def statuses(self) -> list[TableStatus]:
        """List each file's newest version, and say of each where another table counts in its place.

        Two tables of one kind may make the same claim, that is give values for the same thing, such as one
        municipality. There the later 更新日 wins, and then the later upload (ours).
        """
        current = self._newest_versions()
        # By kind and claim, the tables that make that claim.
        rivals = defaultdict(list)
        for table in current:
            for claim in table.claims:
                rivals[table.kind, claim].append(table)
        # By kind and claim, the table that counts. A claim that only one table makes is left out.
        winners = {kind_and_claim: _newest(tables) for kind_and_claim, tables in rivals.items() if len(tables) > 1}

        statuses = []
        for table in sorted(current, key=lambda table: (table.slot, table.origin.file)):
            superseded = {}
            for claim in table.claims:
                # Without a rival, the table itself wins.
                winner = winners.get((table.kind, claim), table)
                if winner is not table:
                    superseded[claim] = winner
            statuses.append(TableStatus(table, superseded))
        return statuses

    def versions_of(self, file: str) -> list[TableVersion]:
        """Return every version of the file with this path, and any old table that it has replaced.

        An old table is one that an earlier release of senjo stored without its path. So it is taken for a version of
        this file if it has the same kind and name (its `slot`).
        """
        own = [table for table in self.tables if table.origin.file == file]
        own_slots = {table.slot for table in own if table.origin.is_known}
        old_tables = [table for table in self.tables if table.slot in own_slots and not table.origin.is_known]
        return own + old_tables

    def entry_for(self, upload: TableVersion) -> TableVersion:
        """Return the entry that the register would hold for a newly uploaded table.

        That is `upload` as it is, unless the same bytes came before. Then it may keep their earlier time, so that
        sending an old table again does not undo a newer one. `Origin.as_recorded_among` says when.
        """
        known = (table.origin for table in self.tables if table.kind == upload.kind)
        return upload.model_copy(update={"origin": upload.origin.as_recorded_among(known)})

    def with_table(self, upload: TableVersion) -> "Register":
        """Return a copy of the register with an upload added. A version that is sent again is not listed twice."""
        entry = self.entry_for(upload)
        tables = {table.identity: table for table in self.tables}
        # A new version goes at the end. One that is listed already keeps its position.
        tables[entry.identity] = entry
        return Register(tables=tuple(tables.values()), removed=self.removed)

    def without(self, unwanted: Iterable[TableVersion]) -> "Register":
        """Return the register without these versions."""
        dropped = {table.identity for table in unwanted}
        left = tuple(table for table in self.tables if table.identity not in dropped)
        return Register(tables=left, removed=self.removed)

    def with_removal(self, file: str, now: datetime) -> "Register":
        """Return the register with every version of a file moved to those that are `removed`."""
        versions = self.versions_of(file)
        removed = tuple(RemovedTable(table=table, removed_at=now) for table in versions)
        return Register(tables=self.without(versions).tables, removed=self.removed + removed)

    def as_before(self, moment: datetime) -> "Register":
        """Return the register of the tables that had come, and had not been removed, just before a past moment."""
        removed_since = [each.table for each in self.removed if each.removed_at >= moment]
        had_come = (table for table in (*removed_since, *self.tables) if table.origin.uploaded_at < moment)
        return Register(tables=tuple(had_come))

    def _newest_versions(self) -> list[TableVersion]:
        """Return each file's newest version, in order of arrival. It replaces the earlier ones whole."""
        # Two tables are versions of each other if they have the same path and the same slot, that is kind and name.
        by_slot_and_file = defaultdict(list)
        for table in self.tables:
            by_slot_and_file[table.slot, table.origin.file].append(table)
        newest = {_newest(versions).identity for versions in by_slot_and_file.values()}
        current = [table for table in self.tables if table.identity in newest]
        # An earlier release stored tables without their paths (`is_known` is false), so they can't be matched by path.
        # Any upload of the same kind and name replaces such a table.
        slots_with_uploads = {table.slot for table in self.tables if table.origin.is_known}
        return [table for table in current if table.origin.is_known or table.slot not in slots_with_uploads]


def _newest(tables: Iterable[TableVersion]) -> TableVersion:
    """Return the table with the latest 更新日 and, of several, the one that was uploaded last."""
    return newest_first(tables, lambda table: table.updated_on)[0]
