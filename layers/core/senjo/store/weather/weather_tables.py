"""Keeps the weather tables: a register of them all, and their merged rows for each region.

Ingest does the merging, so Assess reads one file a region however many tables have come.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import ClassVar, NamedTuple

from senjo.hazards.weather.elements import HISTORY_DAYS, Minute, minute_of
from senjo.inputs.readings import GaugeTable
from senjo.inputs.typed import WeatherTable
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.store.tables.keys import tables_folder
from senjo.store.tables.origin import Origin
from senjo.store.weather.merged_rows import LONGEST_STEP_MIN, MergedRows, RegionValues, values_by_region
from senjo.store.weather.register import WeatherRegister, WeatherTableVersion

HISTORY = timedelta(days=HISTORY_DAYS)
# Enough to hide S3's delays over a nation's regions, and few enough for Ingest's memory.
_AT_ONCE = 4


class _Addition(NamedTuple):
    """A table whose rows are still to be merged."""

    number: int
    """Its number in the register."""
    by_region: Mapping[str, RegionValues]


@dataclass(frozen=True)
class MergedTables(ABC):
    """One scope's weather tables of one sort, of areas or of gauges, with their register and their merged rows."""

    work: Bucket
    scope: Scope
    kept_for: ClassVar[timedelta]
    """How long after its time a row is kept."""
    longest_step_min: ClassVar[int]
    """A table speaks for the time between two of its rows if they are no further apart than this."""

    def register(self) -> WeatherRegister:
        """Read the register of weather tables. It is empty if none is stored yet."""
        try:
            return WeatherRegister.parse(self.work.get(self._register_key))
        except FileNotFoundError:
            return WeatherRegister()

    def _add(
        self, table: WeatherTable | GaugeTable, by_region: Mapping[str, RegionValues], origin: Origin, now: datetime
    ) -> list[WeatherTableVersion]:
        """List a weather table in the register, and merge its values, which are `by_region`, with the other tables'.

        Return the other files' tables that overlap it and count as newer. `origin` says which upload it came from. It
        is safe to repeat, and to add tables in any order.
        """
        unnumbered = WeatherTableVersion(
            number=0,
            origin=origin,
            issued_at=table.issued_at,
            first=minute_of(table.earliest),
            last=minute_of(table.latest),
            regions=tuple(by_region),
            is_download=isinstance(table, GaugeTable) and table.is_download,
        )
        register = self._change(lambda register: register.with_table(unnumbered, oldest=now - self.kept_for))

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

    def remove(self, file: str, now: datetime, since: Minute = 0) -> None:
        """Take away every version of the file with this path or, if `since` is given, only their rows from then on."""

        def without_it(register: WeatherRegister) -> WeatherRegister:
            """Return the register's next revision, in which the file has no rows from `since` on."""
            tables = []
            for table in register.tables:
                if table.origin.file != file:
                    tables.append(table)
                elif table.first < since:
                    last_kept = min(table.last, since - 1)
                    tables.append(table.model_copy(update={"last": last_kept}))
            return register.model_copy(update={"revision": register.revision + 1, "tables": tuple(tables)})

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

    def _change(self, change: Callable[[WeatherRegister], WeatherRegister]) -> WeatherRegister:
        """Replace the stored register with what `change` makes of it, and return the new one."""
        return self.work.update_record(self._register_key, lambda data: change(WeatherRegister.parse(data)))

    def _settle(
        self, regions: Iterable[str], register: WeatherRegister, now: datetime, addition: _Addition | None = None
    ) -> None:
        """Rewrite these regions' merged rows so that, where tables overlap, the newest table in `register` counts.

        `addition` is a new table, whose rows are put among them first. Rows are dropped once their end is `kept_for`
        or more in the past.
        """
        oldest = minute_of(now - self.kept_for)

        def rewrite(region: str, data: bytes | None) -> bytes:
            """Return the new bytes of a region's merged rows. `data` is the stored bytes, or None if it has none."""
            rows = MergedRows.unpack(data) if data else MergedRows()
            if addition and region in addition.by_region:
                rows = rows.with_table(addition.number, addition.by_region[region], self.longest_step_min)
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
    @abstractmethod
    def _folder(self) -> str:
        """Return the folder that holds the register and each region's merged rows."""

    @property
    def _register_key(self) -> str:
        """Return the key of the weather tables' register."""
        return f"{self._folder}contents.json"

    def _rows_key(self, region: str) -> str:
        """Return the key of a region's merged rows."""
        return f"{self._folder}{region}.npz"


class WeatherTables(MergedTables):
    """The weather tables of one scope that speak of areas."""

    kept_for = HISTORY
    longest_step_min = LONGEST_STEP_MIN

    def add(self, table: WeatherTable, origin: Origin, now: datetime) -> list[WeatherTableVersion]:
        """Merge a table's rows with the others'. Return the other files' tables that overlap it and count as newer."""
        return self._add(table, values_by_region(table), origin, now)

    def read(self, regions: Collection[str]) -> Iterator[MergedRows]:
        """Yield the merged rows of each of these regions that has any. Rows that a later table hides are left out."""
        wanted = {self._rows_key(region) for region in regions}
        stored = [entry.key for entry in self.work.list(self._folder) if entry.key in wanted]
        for data in self.work.side_by_side(self.work.get, stored, _AT_ONCE):
            yield MergedRows.unpack(data, with_hidden=False)

    def mark_adopted(self, key: str) -> None:
        """Note in the register that a weather table has been merged, so that this is not done twice.

        It is only for a table that an earlier release of senjo stored as a file of its own, under `key`.
        """

        def with_key(register: WeatherRegister) -> WeatherRegister:
            """Return the register with the key added to its list of those that are merged."""
            return register.model_copy(update={"adopted": (*register.adopted, key)})

        self._change(with_key)

    @property
    def _folder(self) -> str:
        """Return the folder that holds the weather tables' register and each region's merged rows."""
        # "Book" is an earlier word for a region's merged rows. It stays because stored keys have it.
        return f"{tables_folder(self.scope)}books/"
