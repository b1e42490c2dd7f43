"""Stores what gauges have measured: the users' own tables, merged as weather tables are, and stations' files."""

from datetime import datetime, timedelta
from functools import lru_cache
from typing import Final

from senjo.hazards.weather.elements import Minute, minute_of
from senjo.inputs.readings import GaugeTable, Reading, Readings, WeatherKind
from senjo.inputs.typed import DatedWeather
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.store.tables.keys import tables_folder
from senjo.store.tables.origin import Origin
from senjo.store.weather.dated import station_title, store_dated
from senjo.store.weather.merged_rows import MergedRows, ReadingSeries, RegionValues
from senjo.store.weather.register import WeatherTableVersion
from senjo.store.weather.weather_tables import MergedTables

KEPT_FOR = timedelta(days=8)
"""The longest sum has 7 days, and a cycle may be judged late."""
# A gauge has no place, so all are merged as one region, and a cycle gets them with one request.
_ALL = "all"
# The weather's readings each have a terrain. A gauge has none, so all are filed under this one.
_TERRAIN: Final = "plain"


def store_gauge_table(
    table: GaugeTable, origin: Origin, work: Bucket, scope: Scope, now: datetime
) -> list[WeatherTableVersion]:
    """Store a user's table of gauges, or a file of one AMeDAS station's readings.

    For a user's table, return the other files' tables that overlap it and count as newer. A station's file is not
    merged with the tables, so for that the list is empty.
    """
    if table.kind is WeatherKind.GAUGE_TABLE:
        return GaugeTables(work, scope).add(table, origin, now)
    _store_station_file(table, work, scope, origin.uploaded_at)
    return []


def _store_station_file(table: GaugeTable, work: Bucket, scope: Scope, uploaded_at: datetime) -> None:
    """Store one AMeDAS station's readings beside the maps, under the time of its last reading."""
    [station] = table.gauges
    readings: list[Reading] = []
    for (_, element), by_minute in table.values.items():
        readings += [(_TERRAIN, element, minute, value) for minute, value in by_minute.items()]
    content = Readings(source=table.kind, by_place={station: readings})
    title = station_title(station, table.earliest)
    store_dated(DatedWeather(table.kind, table.latest, content, title), scope, work, uploaded_at)


class GaugeTables(MergedTables):
    """The users' tables of gauges in one scope."""

    kept_for = KEPT_FOR
    # A table speaks only for the times of its rows, and not for those between. A late one may fill two gaps, and must
    # not hide the good readings between them.
    longest_step_min = 0

    def add(self, table: GaugeTable, origin: Origin, now: datetime) -> list[WeatherTableVersion]:
        """Merge a table's rows with the others'. Return the other files' tables that overlap it and count as newer."""
        recent = _values_since(table, minute_of(now - KEPT_FOR))
        return self._add(table, {_ALL: recent}, origin, now)

    def rows(self) -> MergedRows:
        """Read the rows that count. The `place` of each series is its gauge."""
        try:
            return _unpack(self.work.get(self._rows_key(_ALL)))
        except FileNotFoundError:
            return MergedRows()

    @property
    def _folder(self) -> str:
        """Return the folder that holds the register and the merged rows."""
        return f"{tables_folder(self.scope)}gauges/"


def _values_since(table: GaugeTable, oldest: Minute) -> RegionValues:
    """Return a table's values from `oldest` on, by gauge and element, in the form that merging takes."""
    by_series: RegionValues = {}
    for (gauge, element), by_minute in table.values.items():
        recent = {minute: value for minute, value in by_minute.items() if minute >= oldest}
        if recent:
            # Merging takes a list, since a weather table can have several columns for one place. A gauge has only one.
            by_series[ReadingSeries(gauge, _TERRAIN, element)] = [recent]
    return by_series


@lru_cache(maxsize=1)
def _unpack(data: bytes) -> MergedRows:
    """Unpack the merged rows that count. The result is cached, for a later cycle that finds the same bytes."""
    return MergedRows.unpack(data, with_hidden=False)
