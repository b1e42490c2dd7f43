"""Sorts out what an archive has for sites: their places and rules, the grids, and the gauges' readings."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from senjo.decoding.delimited import decode_text, read_table
from senjo.errors import BadInputError
from senjo.inputs import door
from senjo.inputs.on_disk import upload_order
from senjo.inputs.readings import GaugeTable
from senjo.inputs.site_columns import is_places_header, is_rules_header
from senjo.inputs.typed import BOOK_KINDS, ReferenceKind, ReferenceTable
from senjo.jobs.table import SITES, job_named
from senjo.jobs.triggers import is_read_by
from senjo.language import _
from senjo.products import GridName
from senjo.replay.archive_index import BEFORE_ALL, ArchiveFile, ArchiveIndex, given_moments
from senjo.replay.options import Options
from senjo.replay.sites.gauge_rows import GaugeRows
from senjo.replay.sites.results import Period
from senjo.replay.sites.sheets import is_sheet
from senjo.replay.unpacking import Location
from senjo.store.weather.gauge_tables import KEPT_FOR
from senjo.times import ceil_to_cycle

_STANDING_KINDS = (*BOOK_KINDS, ReferenceKind.STATIONS)
# These are the readers of the files that can hold sites, their rules, the stations or gauges' readings.
_READERS_OF_TABLES = ("csv", "geojson", "amedas_stations", "amedas_station")


class Arrival(NamedTuple):
    """One upload of one file."""

    moment: datetime
    """It is `BEFORE_ALL` for a standing table that the user has given no time."""
    location: Location


def has_sites(index: ArchiveIndex) -> bool:
    """Say whether an archive has a file of sites or of rules, going by its files' names and headers alone."""
    return any(_has_sites_or_rules(file.location) for file in index.files(with_grids=False))


class SiteFeed:
    """The files that sites read, in their order of arrival, and the gauges' readings, which come at their own times."""

    def __init__(self, index: ArchiveIndex, options: Options, database: sqlite3.Connection) -> None:
        """Find the files of an archive that sites read, and list them in a scratch `database`. No grid is read."""
        self._options = options
        self.database = database
        database.execute("CREATE TABLE arrivals (moment_s, upload_order, key, path, offset, size)")
        self.gauge_rows = GaugeRows(database)
        self.errors: dict[str, BadInputError] = {}
        """Why each refused table was refused, by its key."""
        self.own_files = 0
        """How many files the sites use or refuse that are not counted among the rainband's."""
        self.readings: Period | None = None
        """The period that the archive's grids and readings describe, even where it is outside the replay's."""
        self.moments: Period | None = None
        """The period over which those grids and readings arrive."""
        self.last_table_at = BEFORE_ALL
        """When the last standing table arrives. From then on, what the sites read is settled."""
        for file in index.files(with_grids=True):
            try:
                self._add(file)
            except BadInputError as error:
                self.errors[file.location.key] = error
                self.own_files += 1

    def __iter__(self) -> Iterator[Arrival]:
        """Yield the arrivals, the earliest first. Those of one moment come in order of name."""
        query = "SELECT moment_s, key, path, offset, size FROM arrivals ORDER BY moment_s, upload_order, rowid"
        for moment_s, key, path, offset, size in self.database.execute(query):
            yield Arrival(BEFORE_ALL + timedelta(seconds=moment_s), Location(key, os.fsdecode(path), offset, size))

    def _add(self, file: ArchiveFile) -> None:
        """Add a file to the feed if sites read it. Only a table is opened, since any other file's name says enough."""
        known = door.identify(file.location.key)
        if known is None:
            return
        label = known.label
        if isinstance(label, GridName):
            if is_read_by(job_named(SITES).triggers, label):
                usual_moment = label.base_time + label.product.delay
                self._add_whole_file(file, Period(label.base_time, label.base_time), usual_moment)
        elif isinstance(label, datetime):
            # Its name gives a time, as an AMeDAS map's does.
            self._add_whole_file(file, Period(label, label), usual_moment=label)
        elif known.reader.name in _READERS_OF_TABLES and not file.is_listed:
            # `is_listed` means that the rainband's replay reads the file, so it can't be one of the sites' tables.
            self._add_table(file, known)

    def _add_table(self, file: ArchiveFile, known: door.KnownFile) -> None:
        """Read a table, and add it to the feed if it has gauges' readings, sites, rules or stations."""
        data = file.location.read()
        if is_sheet(data):
            # It is one of the CSV files of an earlier replay's results.
            return
        for content in door.read(known, data):
            if isinstance(content, GaugeTable):
                self._add_gauge_table(file, content)
            elif isinstance(content, ReferenceTable) and content.kind in _STANDING_KINDS:
                self._add_standing_table(file)

    def _add_whole_file(self, file: ArchiveFile, readings: Period, usual_moment: datetime) -> None:
        """Add a file whose values all arrive together, unless it is too early or too late for every cycle.

        `readings` is the period that its values describe. It arrives at `usual_moment`, unless the user has given it
        times of arrival.
        """
        moments = given_moments(self._options.arrivals, file.location.key) or [usual_moment]
        self.readings = _joined(self.readings, readings)
        # A table may arrive before the time of its last row, and the replay must still run on until that time.
        last_moment = max(*moments, readings.end)
        self.moments = _joined(self.moments, Period(min(moments), last_moment))
        judged_from = self._options.judged_from
        until = self._options.until
        # A cycle's sums reach back a week, so the days before the first cycle are needed too.
        is_too_early = judged_from is not None and readings.end < judged_from - KEPT_FOR
        is_too_late = until is not None and readings.start >= until + self._options.sites_max_age
        if not (is_too_early or is_too_late):
            self._add_arrivals(file, moments)

    def _add_gauge_table(self, file: ArchiveFile, table: GaugeTable) -> None:
        """Have each reading of a table come at its own time, unless the user has said when the whole file arrives."""
        readings = Period(ceil_to_cycle(table.earliest), ceil_to_cycle(table.latest))
        if given_moments(self._options.arrivals, file.location.key):
            self._add_whole_file(file, readings, usual_moment=table.latest)
            return
        self.gauge_rows.add(table, file.location.key)
        self.readings = _joined(self.readings, readings)
        self.moments = _joined(self.moments, readings)
        self.own_files += 1

    def _add_standing_table(self, file: ArchiveFile) -> None:
        """Add a file of sites, rules or stations. It arrives first of all, unless the user has given it a time."""
        moments = given_moments(self._options.arrivals, file.location.key) or [BEFORE_ALL]
        self.last_table_at = max(self.last_table_at, *moments)
        self._add_arrivals(file, moments)

    def _add_arrivals(self, file: ArchiveFile, moments: Sequence[datetime]) -> None:
        """Store one arrival of a file for each of these moments.

        They are counted in `own_files`, unless the rainband reads the file too, and so has counted them already.
        """
        key, path, offset, size = file.location
        for moment in moments:
            row = ((moment - BEFORE_ALL).total_seconds(), upload_order(key), key, os.fsencode(path), offset, size)
            self.database.execute("INSERT INTO arrivals VALUES (?, ?, ?, ?, ?, ?)", row)
        if not file.is_listed:
            self.own_files += len(moments)


def _joined(so_far: Period | None, other: Period) -> Period:
    """Return the shortest period that covers both."""
    if so_far is None:
        return other
    return Period(min(so_far.start, other.start), max(so_far.end, other.end))


def _has_sites_or_rules(location: Location) -> bool:
    """Say whether a file is GeoJSON, or a CSV file with the header of sites or of rules."""
    known = door.identify(location.key)
    if known is None:
        return False
    if known.reader.name == "geojson":
        return True
    if known.reader.name != "csv":
        return False
    try:
        data = location.read()
        # This raises if no row is such a header.
        read_table(decode_text(data), lambda row: is_rules_header(row) or is_places_header(row), _("sites"))
    except BadInputError:
        return False
    # An earlier replay's results have some of the same columns.
    return not is_sheet(data)
