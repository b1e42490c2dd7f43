"""Takes away the tables of sheets that a workbook had, and no longer has now that it is uploaded again."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime

from senjo.decoding.sheet_file import sheet_named
from senjo.inputs.typed import BOOK_KINDS
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.store.sites.book_files import remake_book
from senjo.store.tables.origin import Origin
from senjo.store.tables.standing_tables import StandingTables
from senjo.store.weather.gauge_tables import GaugeTables
from senjo.store.weather.weather_tables import MergedTables, WeatherTables


@dataclass(frozen=True)
class StoredWorkbook:
    """One upload of a workbook, all of whose sheets were accepted. Paths are in Unicode's form NFC."""

    path: str
    sheets: Collection[str]
    scope: Scope
    uploaded_at: datetime

    def former_sheets(self, origins: Iterable[Origin]) -> set[str]:
        """Return the paths, among these tables', of the sheets that only an earlier upload of this workbook had."""
        former = set()
        later = set()
        for origin in origins:
            sheet = sheet_named(origin.file)
            if sheet is None or sheet.workbook_path != self.path or origin.file in self.sheets:
                continue
            if origin.uploaded_at < self.uploaded_at:
                former.add(origin.file)
            else:
                later.add(origin.file)
        return former - later


def remove_former_sheets(workbook: StoredWorkbook, work: Bucket, now: datetime) -> None:
    """Take away the tables of a workbook's renamed and deleted sheets. It is safe to repeat."""
    standing = StandingTables(work, workbook.scope)
    versions = standing.register().tables
    former = workbook.former_sheets(table.origin for table in versions)
    # Without any sites or any rules no cycle runs, so nobody would be told of a level that is left in force. The last
    # table of either kind is left to `senjo tables --remove`, which does tell.
    kinds_left = {table.kind for table in versions if table.origin.file not in former}
    former -= {table.origin.file for table in versions if table.kind in BOOK_KINDS and table.kind not in kinds_left}
    for file in sorted(former):
        standing.remove(file, now)
    if any(table.kind in BOOK_KINDS for table in versions if table.origin.file in former):
        remake_book(standing)
    _end_former_rows(workbook, WeatherTables(work, workbook.scope), now)
    _end_former_rows(workbook, GaugeTables(work, workbook.scope), now)


def _end_former_rows(workbook: StoredWorkbook, tables: MergedTables, now: datetime) -> None:
    """Take away the former sheets' rows from the new workbook's first row on, or all if it has no such rows.

    So a workbook with one sheet for today does not take away yesterday's rain, which the sums still need.
    """
    register = tables.register()
    # A file's newest version comes first. `first` and `last` are the minutes of a table's first and last rows.
    starts = [versions[0].first for file, versions in register.by_file().items() if file in workbook.sheets]
    since = min(starts, default=0)
    former = workbook.former_sheets(table.origin for table in register.tables)
    for file in sorted(former):
        if any(table.last >= since for table in register.tables if table.origin.file == file):
            tables.remove(file, now, since)
