"""Keeps the weather tables: a list of them all, and a book of their rows for each region.

Ingest does the merging, so Assess reads one file a region however many tables have come.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Literal, Self

from senjo.hazards.weather.elements import HISTORY_DAYS, Minute, minute_of
from senjo.inputs.weather_table import WeatherTable
from senjo.record import Record
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.store.tables.origin import Origin, newest_first
from senjo.store.weather.book import Book, Page, Precedence, pages_of

HISTORY = timedelta(days=HISTORY_DAYS)
# Enough to hide S3's delays over a nation's books, and few enough for Ingest's memory.
_AT_ONCE = 4


class BookedTable(Record):
    """One version of a weather table."""

    number: int
    """Its rows bear this in the books."""
    origin: Origin
    issued_at: datetime | None
    first: Minute
    last: Minute
    regions: tuple[str, ...]

    @property
    def takes_effect_at(self) -> datetime:
        return self.issued_at or self.origin.counts_from


class Contents(Record):
    """The weather tables of one scope."""

    format: Literal[1] = 1
    revision: int = 0
    """It rises with each table that is added or removed."""
    tables: tuple[BookedTable, ...] = ()
    adopted: tuple[str, ...] = ()
    """The keys of the tables that were stored one by one, before there were books, and are in the books now."""

    @classmethod
    def parse(cls, data: bytes | None) -> Self:
        return cls.model_validate_json(data) if data else cls()

    def precedences(self, region: str) -> dict[int, Precedence]:
        """Ranks a region's tables, by number."""
        ends = self._ends()
        return {
            table.number: Precedence(rank, ends[table.number], table.issued_at is not None)
            for rank, table in enumerate(reversed(self._ranked(region)))
        }

    def outranking(self, table: BookedTable) -> Iterator[BookedTable]:
        """Gives the other files' tables that come before this one in any of its regions, at any of its times."""
        ends = self._ends()
        for region in table.regions:
            ranked = self._ranked(region)
            for other in ranked[: ranked.index(table)]:
                overlaps = max(other.first, table.first) < min(ends[other.number], ends[table.number])
                if overlaps and other.origin.file != table.origin.file:
                    yield other

    def by_file(self) -> dict[str, list[BookedTable]]:
        """Gives each file's versions, the newest first."""
        versions = defaultdict(list)
        for table in self.tables:
            versions[table.origin.file].append(table)
        return {file: newest_first(each, lambda table: table.issued_at) for file, each in versions.items()}

    def since(self, oldest: datetime) -> list[BookedTable]:
        """Gives the tables that still have rows from this time on."""
        ends = self._ends()
        return [each for each in self.tables if ends[each.number] > max(minute_of(oldest), each.first)]

    def with_table(self, table: BookedTable, oldest: datetime) -> "Contents":
        """Lists a table under the next number, unless it is here already, and forgets what no longer matters."""
        origin = table.origin.among(each.origin for each in self.tables)
        known = next((each for each in self.tables if each.origin == origin), None)
        number = known.number if known else self.revision + 1
        current = {each.number for each in self.since(oldest)}
        tables = {
            each.number: each for each in self.tables if each.number in current or each.origin.uploaded_at >= oldest
        }
        tables[number] = table.model_copy(update={"number": number, "origin": origin})
        return self.model_copy(update={"revision": self.revision + 1, "tables": tuple(tables.values())})

    def _ranked(self, region: str) -> list[BookedTable]:
        """Gives a region's tables, the newest first: by issue where they state one, and otherwise by upload."""
        return newest_first((each for each in self.tables if region in each.regions), lambda table: table.issued_at)

    def _ends(self) -> dict[int, Minute]:
        """Gives the minute at which each table ends. A later version of its file replaces it from its first time on."""
        ends = {}
        for versions in self.by_file().values():
            replaced_from = max(table.last for table in versions) + 1
            for table in versions:
                ends[table.number] = min(replaced_from, table.last + 1)
                replaced_from = min(replaced_from, table.first)
        return ends


@dataclass(frozen=True)
class Books:
    work: Bucket
    scope: Scope

    def contents(self) -> Contents:
        try:
            return Contents.parse(self.work.get(self._contents_key))
        except FileNotFoundError:
            return Contents()

    def read(self, regions: Collection[str]) -> Iterator[Book]:
        """Gives the books that these regions have, one at a time and without their hidden rows."""
        keys = set(map(self._book_key, regions))
        stored = [entry.key for entry in self.work.list(self._folder) if entry.key in keys]
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            for data in pool.map(self.work.get, stored):
                yield Book.unpack(data, with_hidden=False)

    def add(self, weather: WeatherTable, origin: Origin, now: datetime) -> list[BookedTable]:
        """Merges a table into the books, and returns those that outrank it. It is safe to repeat, in any order."""
        pages = pages_of(weather.readings)
        first, last = minute_of(weather.earliest), minute_of(weather.latest)
        table = BookedTable(
            number=0, origin=origin, issued_at=weather.issued, first=first, last=last, regions=tuple(pages)
        )
        contents = self._change(lambda contents: contents.with_table(table, now - HISTORY))

        origin = origin.among(each.origin for each in contents.tables)
        versions = [each for each in contents.tables if each.origin.file == origin.file]
        listed = next(each for each in versions if each.origin == origin)
        # An earlier version may have rows in a region that this one leaves out.
        regions = {region for each in versions if each.last >= first for region in each.regions}
        self._settle(regions, contents, now, {region: (listed.number, page) for region, page in pages.items()})
        return list(contents.outranking(listed))

    def remove(self, file: str, now: datetime) -> None:
        """Takes every version of a file out of the books."""

        def without_it(contents: Contents) -> Contents:
            tables = tuple(each for each in contents.tables if each.origin.file != file)
            return contents.model_copy(update={"revision": contents.revision + 1, "tables": tables})

        # The books go first, so that a removal which is cut short is still listed, and can be made again.
        before = self.contents()
        regions = {region for each in before.tables if each.origin.file == file for region in each.regions}
        self._settle(regions, without_it(before).model_copy(update={"revision": before.revision}), now, {})
        self._settle(regions, self._change(without_it), now, {})

    def mark_adopted(self, key: str) -> None:
        self._change(lambda contents: contents.model_copy(update={"adopted": (*contents.adopted, key)}))

    def _change(self, change: Callable[[Contents], Contents]) -> Contents:
        return self.work.update_record(self._contents_key, lambda data: change(Contents.parse(data)))

    def _settle(
        self, regions: Iterable[str], contents: Contents, now: datetime, pages: Mapping[str, tuple[int, Page]]
    ) -> None:
        """Brings these regions' books into line with the contents, and adds a numbered table's page to each."""
        oldest = minute_of(now - HISTORY)

        def rewrite(region: str, data: bytes | None) -> bytes:
            book = Book.unpack(data) if data else Book()
            if region in pages:
                book = book.with_page(*pages[region])
            if book.revision <= contents.revision:
                return book.settled(contents.precedences(region), oldest, contents.revision).pack()
            # Another writer has got here first, with a table that these contents don't list.
            newer = self.contents()
            return book.settled(newer.precedences(region), oldest, newer.revision).pack()

        def update(region: str) -> None:
            self.work.update(self._book_key(region), partial(rewrite, region))

        with ThreadPoolExecutor(_AT_ONCE) as pool:
            list(pool.map(update, sorted(regions)))

    @property
    def _folder(self) -> str:
        return f"tables/{self.scope.name}/books/"

    @property
    def _contents_key(self) -> str:
        return f"{self._folder}contents.json"

    def _book_key(self, region: str) -> str:
        return f"{self._folder}{region}.npz"
