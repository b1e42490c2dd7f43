"""The register of weather tables: every version of each, and how they rank where they overlap."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Literal, Self

from senjo.hazards.weather.elements import Minute, minute_of
from senjo.record import Record
from senjo.store.tables.origin import Origin, newest_first
from senjo.store.weather.merged_rows import Precedence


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
    is_download: bool = False
    """One of JMA's downloads replaces only the values that it gives, even of its own file's earlier versions."""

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
                # A download from JMA's site replaces only the values that it gives, so it ends no earlier version.
                if not table.is_download:
                    replaced_from = min(replaced_from, table.first)
        return ends
