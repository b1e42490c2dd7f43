"""The readings of an archive's tables of gauges and stations' files, in order of time."""

import sqlite3
from collections import defaultdict
from datetime import datetime

from senjo.hazards.weather.elements import Minute, minute_of, time_of
from senjo.inputs.on_disk import upload_order
from senjo.inputs.readings import GaugeElement, GaugeTable
from senjo.store.scope import Scope

_SCHEMA = """
    CREATE TABLE readings (scope, minute, gauge, element, value, table_number);
    CREATE INDEX by_time ON readings (scope, minute);
    CREATE TABLE gauge_tables (number INTEGER PRIMARY KEY, issued_minute, upload_order)
"""
# Of two readings for one gauge and time, the one that should count comes last. A table without a time of issue counts
# as the newest.
_BETWEEN = """
    SELECT gauge, element, minute, value FROM readings JOIN gauge_tables ON number = table_number
    WHERE scope = ? AND minute > ? AND minute <= ? ORDER BY issued_minute NULLS LAST, upload_order
"""


class GaugeRows:
    """Readings that wait for their times. One table may hold years of them, so they are kept on disk."""

    def __init__(self, database: sqlite3.Connection) -> None:
        """Start with no readings, in a scratch database."""
        self._database = database
        database.executescript(_SCHEMA)

    def add(self, table: GaugeTable, key: str) -> None:
        """Keep a table's readings until their times come.

        `key` is the path of the table's file. It gives the scope of the readings. Where two tables have the same
        reading, the one that was issued later counts or, in a tie, the one whose `key` is later in `upload_order`.
        """
        scope = Scope.of(key, is_test=table.is_test)
        issued_minute = minute_of(table.issued_at) if table.issued_at else None
        added = self._database.execute(
            "INSERT INTO gauge_tables VALUES (NULL, ?, ?)", (issued_minute, upload_order(key))
        )
        for (gauge, element), by_minute in table.values.items():
            rows = ((scope.name, minute, gauge, element, value, added.lastrowid) for minute, value in by_minute.items())
            self._database.executemany("INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?)", rows)

    def first_times(self, scope: Scope) -> dict[str, datetime]:
        """Return the time of each gauge's first reading."""
        query = "SELECT gauge, MIN(minute) FROM readings WHERE scope = ? GROUP BY gauge"
        return {gauge: time_of(minute) for gauge, minute in self._database.execute(query, [scope.name])}

    def next_time(self, scope: Scope, after: datetime) -> datetime | None:
        """Return the time of the first reading that is later than `after`, or None if there is none."""
        query = "SELECT MIN(minute) FROM readings WHERE scope = ? AND minute > ?"
        [minute] = self._database.execute(query, (scope.name, minute_of(after))).fetchone()
        return None if minute is None else time_of(minute)

    def between(self, scope: Scope, after: datetime, until: datetime) -> GaugeTable | None:
        """Return the readings that are later than `after` and no later than `until`, or None if there are none."""
        values: dict[GaugeElement, dict[Minute, float]] = defaultdict(dict)
        minutes = set()
        bounds = (scope.name, minute_of(after), minute_of(until))
        for gauge, element, minute, value in self._database.execute(_BETWEEN, bounds):
            values[GaugeElement(gauge, element)][minute] = value
            minutes.add(minute)
        if not minutes:
            return None
        return GaugeTable(dict(values), earliest=time_of(min(minutes)), latest=time_of(max(minutes)))
