"""Keeps the weather tables: a register of them all, and their merged rows for each region.

Ingest does the merging, so Assess reads one file a region however many tables have come.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Literal, NamedTuple, Self

from senjo.hazards.weather.elements import HISTORY_DAYS, Minute, minute_of
from senjo.inputs.typed import WeatherTable
from senjo.record import Record
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.store.tables.keys import tables_folder
from senjo.store.tables.origin import Origin, newest_first
from senjo.store.weather.merged_rows import MergedRows, Precedence, RegionValues, values_by_region

HISTORY = timedelta(days=HISTORY_DAYS)
# Enough to hide S3's delays over a nation's regions, and few enough for Ingest's memory.
_AT_ONCE = 4


class WeatherTableVersion(Record):
    """One version of a weather table."""

    number: int
    """Its rows bear this among the merged rows."""
    origin: Origin
    """Which upload it came from: the file's path, a hash of its bytes and the time. It is not JMA's 起時."""
    issued_at: datetime | None
    first: Minute
    """The time of its earliest row."""
    last: Minute
    """The time of its latest row."""
    regions: tuple[str, ...]
    """The regions in which it has rows."""

    @property
    def takes_effect_at(self) -> datetime:
        """Return its time of issue or, if it states none, that of its first upload."""
        return self.issued_at or self.origin.counts_from


class WeatherRegister(Record):
    """The list of one scope's weather tables."""

    format: Literal[1] = 1
    revision: int = 0
    """It rises with each table that is added or removed."""
    tables: tuple[WeatherTableVersion, ...] = ()
    adopted: tuple[str, ...] = ()
    """The keys of the tables that an earlier release stored one by one, and that have been merged since."""

    @classmethod
    def parse(cls, data: bytes | None) -> Self:
        """Read stored bytes. Without any, the register is empty."""
        return cls.model_validate_json(data) if data else cls()

    def precedences(self, region: str) -> dict[int, Precedence]:
        """Say, by table number, how each of a region's tables ranks and when its rows stop counting.

        The oldest has rank 0, and the newest ranks highest.
        """
        ends = self._ends()
        oldest_first = reversed(self._ranked(region))
        return {
            table.number: Precedence(rank, ends_at=ends[table.number], states_issue=table.issued_at is not None)
            for rank, table in enumerate(oldest_first)
        }

    def outranking(self, table: WeatherTableVersion) -> Iterator[WeatherTableVersion]:
        """Yield the other files' tables that count as newer than this one, and overlap it in both region and time."""
        ends = self._ends()
        for region in table.regions:
            ranked = self._ranked(region)
            newer_tables = ranked[: ranked.index(table)]
            for other in newer_tables:
                overlap_start = max(other.first, table.first)
                overlap_end = min(ends[other.number], ends[table.number])
                if overlap_start < overlap_end and other.origin.file != table.origin.file:
                    yield other

    def by_file(self) -> dict[str, list[WeatherTableVersion]]:
        """Return each file's versions, the newest first."""
        versions = defaultdict(list)
        for table in self.tables:
            versions[table.origin.file].append(table)
        return {file: newest_first(each, lambda table: table.issued_at) for file, each in versions.items()}

    def since(self, oldest: datetime) -> list[WeatherTableVersion]:
        """Return the tables that still count for some time from `oldest` on."""
        ends = self._ends()
        oldest_minute = minute_of(oldest)
        current = []
        for table in self.tables:
            end = ends[table.number]
            # `end` is no later than the table's first row if a later version of its file has replaced all of it.
            if end > table.first and end > oldest_minute:
                current.append(table)
        return current

    def with_table(self, table: WeatherTableVersion, oldest: datetime) -> "WeatherRegister":
        """Return a copy of the register with a table added, which gets a new number unless it is listed already.

        Any other table that was uploaded before `oldest`, and has no rows from then on, is dropped from the list.
        """
        # `origin` records the upload. A file that is sent again unchanged gets the record that it had before, so that
        # it is found in the list and does not count as newer.
        origin = table.origin.as_recorded_among(each.origin for each in self.tables)
        known = next((each for each in self.tables if each.origin == origin), None)
        # The revision rises with each table that is added, so no table has had this number.
        unused_number = self.revision + 1
        number = known.number if known else unused_number

        still_counting = {each.number for each in self.since(oldest)}
        tables = {}
        for each in self.tables:
            if each.number in still_counting or each.origin.uploaded_at >= oldest:
                tables[each.number] = each
        tables[number] = table.model_copy(update={"number": number, "origin": origin})
        return self.model_copy(update={"revision": self.revision + 1, "tables": tuple(tables.values())})

    def _ranked(self, region: str) -> list[WeatherTableVersion]:
        """Return a region's tables, the newest first: by issue where they state one, and otherwise by upload."""
        in_region = [table for table in self.tables if region in table.regions]
        return newest_first(in_region, date_of=lambda table: table.issued_at)

    def _ends(self) -> dict[int, Minute]:
        """Return, by each table's number, the first minute at which it no longer counts.

        That is just after its last row. But a later version of its file replaces it from that version's first row on:
        one for 09:00 to 18:00 ends at 12:00 once there is a later one that starts at 12:00.
        """
        ends = {}
        for versions in self.by_file().values():
            # The versions come newest first. `replaced_from` is the earliest start of those that have been passed.
            # Nothing replaces the newest, so it begins beyond every row.
            replaced_from = max(table.last for table in versions) + 1
            for table in versions:
                ends[table.number] = min(replaced_from, table.last + 1)
                replaced_from = min(replaced_from, table.first)
        return ends


class _Addition(NamedTuple):
    """A table whose rows are still to be merged."""

    number: int
    """Its number in the register."""
    by_region: Mapping[str, RegionValues]


@dataclass(frozen=True)
class WeatherTables:
    """The weather tables of one scope."""

    work: Bucket
    scope: Scope

    def register(self) -> WeatherRegister:
        """Read the register of weather tables. It is empty if none is stored yet."""
        try:
            return WeatherRegister.parse(self.work.get(self._register_key))
        except FileNotFoundError:
            return WeatherRegister()

    def read(self, regions: Collection[str]) -> Iterator[MergedRows]:
        """Yield the merged rows of each of these regions that has any. Rows that a later table hides are left out."""
        wanted = {self._rows_key(region) for region in regions}
        stored = [entry.key for entry in self.work.list(self._folder) if entry.key in wanted]
        for data in self.work.side_by_side(self.work.get, stored, _AT_ONCE):
            yield MergedRows.unpack(data, with_hidden=False)

    def add(self, table: WeatherTable, origin: Origin, now: datetime) -> list[WeatherTableVersion]:
        """List a weather table in the register, and merge its rows with the other tables'.

        Return the other files' tables that overlap it and count as newer. `origin` says which upload it came from. It
        is safe to repeat, and to add tables in any order.
        """
        by_region = values_by_region(table)
        unnumbered = WeatherTableVersion(
            number=0,
            origin=origin,
            issued_at=table.issued_at,
            first=minute_of(table.earliest),
            last=minute_of(table.latest),
            regions=tuple(by_region),
        )
        register = self._change(lambda register: register.with_table(unnumbered, oldest=now - HISTORY))

        # Find the table in the register, to learn the number that it was given. If the same bytes had come before, it
        # may be listed under their earlier time, so look for the upload as the register has recorded it.
        origin = origin.as_recorded_among(each.origin for each in register.tables)
        versions = [each for each in register.tables if each.origin.file == origin.file]
        own = next(each for each in versions if each.origin == origin)
        # Rewrite its own regions. It replaces its file's earlier versions from its first row on, even in regions that
        # it no longer has, so rewrite theirs too.
        regions: set[str] = set()
        for version in versions:
            if version.last >= own.first:
                regions.update(version.regions)
        self._settle(regions, register, now, _Addition(own.number, by_region))
        return list(register.outranking(own))

    def remove(self, file: str, now: datetime) -> None:
        """Take away every version of the file with this path: from the register, and from the merged rows."""

        def without_it(register: WeatherRegister) -> WeatherRegister:
            """Return the register's next revision, which lists no version of the file."""
            tables = tuple(each for each in register.tables if each.origin.file != file)
            return register.model_copy(update={"revision": register.revision + 1, "tables": tables})

        before = self.register()
        regions: set[str] = set()
        for table in before.tables:
            if table.origin.file == file:
                regions.update(table.regions)
        # Merged rows bear the revision of the register that they were merged by, and a writer who finds a higher one
        # than its own knows that it is behind. The next revision is not stored yet, so keep the present one.
        not_yet_stored = without_it(before).model_copy(update={"revision": before.revision})
        # Remove the rows first, so that if this is cut short the file is still listed, and can be removed again.
        self._settle(regions, not_yet_stored, now)
        stored = self._change(without_it)
        # Go over the rows again by the register as it was stored, since another table may have come meanwhile.
        self._settle(regions, stored, now)

    def mark_adopted(self, key: str) -> None:
        """Note in the register that a weather table has been merged, so that this is not done twice.

        It is only for a table that an earlier release of senjo stored as a file of its own, under `key`.
        """

        def with_key(register: WeatherRegister) -> WeatherRegister:
            """Return the register with the key added to its list of those that are merged."""
            return register.model_copy(update={"adopted": (*register.adopted, key)})

        self._change(with_key)

    def _change(self, change: Callable[[WeatherRegister], WeatherRegister]) -> WeatherRegister:
        """Replace the stored register with what `change` makes of it, and return the new one."""
        return self.work.update_record(self._register_key, lambda data: change(WeatherRegister.parse(data)))

    def _settle(
        self, regions: Iterable[str], register: WeatherRegister, now: datetime, addition: _Addition | None = None
    ) -> None:
        """Rewrite these regions' merged rows so that, where tables overlap, the newest table in `register` counts.

        `addition` is a new table, whose rows are put among them first. Rows are dropped once their end is `HISTORY`
        or more in the past.
        """
        oldest = minute_of(now - HISTORY)

        def rewrite(region: str, data: bytes | None) -> bytes:
            """Return the new bytes of a region's merged rows. `data` is the stored bytes, or None if it has none."""
            rows = MergedRows.unpack(data) if data else MergedRows()
            if addition and region in addition.by_region:
                rows = rows.with_table(addition.number, addition.by_region[region])
            register_to_follow = register
            if rows.revision > register.revision:
                # Another writer has merged these rows by a newer register. Going by the older one would drop the rows
                # of any table that it has added, so read the register again.
                register_to_follow = self.register()
            return rows.settled(register_to_follow.precedences(region), oldest, register_to_follow.revision).pack()

        def update(region: str) -> None:
            """Replace one region's stored rows with what `rewrite` makes of them."""
            self.work.update(self._rows_key(region), partial(rewrite, region))

        # Reading the results raises any error that a thread met.
        list(self.work.side_by_side(update, sorted(regions), _AT_ONCE))

    @property
    def _folder(self) -> str:
        """Return the folder that holds the weather tables' register and each region's merged rows."""
        # "Book" is an earlier word for a region's merged rows. It stays because stored keys have it.
        return f"{tables_folder(self.scope)}books/"

    @property
    def _register_key(self) -> str:
        """Return the key of the weather tables' register."""
        return f"{self._folder}contents.json"

    def _rows_key(self, region: str) -> str:
        """Return the key of a region's merged rows."""
        return f"{self._folder}{region}.npz"
