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
        """Return the paths of the sheets that an earlier upload of this workbook had, and that this upload lacks.

        `origins` has the path and time of upload of each stored table. A sheet that a later upload has brought back is
        left out.
        """
        former = set()
        brought_back = set()
        for origin in origins:
            sheet = sheet_named(origin.file)
            if sheet is None or sheet.workbook_path != self.path or origin.file in self.sheets:
                continue
            if origin.uploaded_at < self.uploaded_at:
                former.add(origin.file)
            else:
                brought_back.add(origin.file)
        return former - brought_back


def remove_former_sheets(workbook: StoredWorkbook, work: Bucket, now: datetime) -> None:
    """Take away the tables of a workbook's renamed and deleted sheets. It is safe to repeat."""
    _remove_former_standing_tables(workbook, StandingTables(work, workbook.scope), now)
    _end_former_rows(workbook, WeatherTables(work, workbook.scope), now)
    _end_former_rows(workbook, GaugeTables(work, workbook.scope), now)


def _remove_former_standing_tables(workbook: StoredWorkbook, standing: StandingTables, now: datetime) -> None:
    """Take away the standing tables of a workbook's renamed and deleted sheets, but never the last sites or rules.

    No cycle runs unless there are both sites and rules, so nobody would be told of a level that is left in force. The
    last table of either kind is left to `senjo tables --remove`, which does tell.
    """
    versions = standing.register().tables
    former = workbook.former_sheets(table.origin for table in versions)
    kinds_left = {table.kind for table in versions if table.origin.file not in former}
    sites_and_rules = [table for table in versions if table.kind in BOOK_KINDS]
    last_of_their_kind = {table.origin.file for table in sites_and_rules if table.kind not in kinds_left}
    to_remove = former - last_of_their_kind
    for file in sorted(to_remove):
        standing.remove(file, now)
    if any(table.origin.file in to_remove for table in sites_and_rules):
        remake_book(standing)


def _end_former_rows(workbook: StoredWorkbook, tables: MergedTables, now: datetime) -> None:
    """Take away the readings of a workbook's renamed and deleted sheets, from the time at which its new ones start.

    Earlier readings stay, so a workbook with one sheet for today does not take away yesterday's rain, which the sums
    still need. If the workbook now has no sheet among `tables`, all the former sheets' readings go.
    """
    register = tables.register()
    # A file's newest version comes first. `first` and `last` are the minutes of a table's first and last rows.
    starts = [versions[0].first for file, versions in register.by_file().items() if file in workbook.sheets]
    # Minute 0 is in 1970, before every reading.
    since = min(starts, default=0)
    former = workbook.former_sheets(table.origin for table in register.tables)
    for file in sorted(former):
        its_versions = [table for table in register.tables if table.origin.file == file]
        has_rows_to_remove = any(version.last >= since for version in its_versions)
        if has_rows_to_remove:
            tables.remove(file, now, since)
