"""Stores and lists the weather that has a time of issue: AMeDAS's files, snow grids and typhoon tracks.

A key is `weather/<scope>/<time of issue>_0_<kind>_<title>`, so keys sort in order of issue. Weather tables were once
stored in this way too, with the time of their upload in place of the 0.
"""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from senjo.hazards.weather.elements import time_of
from senjo.inputs.readings import Readings, WeatherKind
from senjo.inputs.typed import DatedWeather, WeatherTable
from senjo.store.bucket import Bucket, Entry
from senjo.store.scope import Scope
from senjo.store.tables.keys import key_part
from senjo.store.tables.origin import Origin
from senjo.store.weather.weather_tables import HISTORY, WeatherTables
from senjo.times import floor_to_hour, parse_stamp, second_stamp


@dataclass(frozen=True)
class Dated:
    """One stored map, station's file, snow grid or track."""

    issued_at: datetime
    kind: WeatherKind
    entry: Entry
    station: str | None = None
    """For a station's file, the station's number."""


def station_title(station: str, earliest: datetime) -> str:
    """Return the title under which a station's file is stored: its number and the time of its first reading.

    The key also has the time of the last reading, so a file replaces another only if both times are the same.
    """
    return f"{station}-{second_stamp(earliest)}"


def store_dated(weather: DatedWeather, scope: Scope, work: Bucket, uploaded_at: datetime) -> None:
    """Store an AMeDAS map, a snow grid or a typhoon track, unless a later upload of it is there already."""
    content = weather.content
    if isinstance(content, Readings):
        data = content.model_copy(update={"uploaded_at": uploaded_at}).pack()
    else:
        data = content.model_dump_json().encode()
    # The 0 is a filler. An earlier release's keys have the time of upload there, and `list_dated` must find the kind in
    # the same place in old keys and new.
    key = f"{_folder(scope)}{second_stamp(weather.issued_at)}_0_{weather.kind}_{key_part(weather.title)}"
    work.add_unless_newer(key, data, uploaded_at)


def list_dated(work: Bucket, scope: Scope, since: datetime) -> list[Dated]:
    """List AMeDAS's files, snow grids and typhoon tracks that were issued at `since` or later, the oldest first."""
    folder = _folder(scope)
    listed = []
    for entry in work.list(folder, start_after=folder + second_stamp(since)):
        # The name is `<time of issue>_0_<kind>_<title>`.
        issue_stamp, _, kind, *title_parts = entry.key.removeprefix(folder).split("_")
        station = None
        if kind == WeatherKind.STATION_FILE:
            # The title starts with `<station's number>-`. See `station_title`.
            station, _, _ = title_parts[0].partition("-")
        listed.append(Dated(parse_stamp(issue_stamp), WeatherKind(kind), entry, station))
    return listed


def has_weather(work: Bucket, scope: Scope, now: datetime) -> bool:
    """Say whether anything is stored that the weather's cycle could read, now or later."""
    oldest = now - HISTORY  # A cycle reads back this far: a week.
    # A station's file serves only sites, so the weather's cycle never reads one.
    if any(dated.kind is not WeatherKind.STATION_FILE for dated in list_dated(work, scope, oldest)):
        return True
    weather_tables = WeatherTables(work, scope).register().since(oldest)
    return bool(weather_tables)


def merge_old_tables(work: Bucket, scope: Scope, now: datetime) -> None:
    """Bring the weather tables that an earlier release of senjo stored into the merged rows, so that they are judged.

    That release kept each as a file of its own, beside AMeDAS's maps. The register notes each that has been merged
    (`adopted`), so it is done only once. Their paths were not kept, so none is taken for a correction of another.
    """
    old_tables = _old_tables(work, scope, floor_to_hour(now))
    if not old_tables:
        return
    tables = WeatherTables(work, scope)
    already_merged = set(tables.register().adopted)
    # The newest go first. Any order would do, since the register ranks tables by their own times.
    for dated in reversed(old_tables):
        key = dated.entry.key
        if key in already_merged:
            continue
        by_area = Readings.unpack(work.get(key)).by_place
        minutes = set()  # The times of its readings, in minutes since 1970.
        for readings in by_area.values():
            for _terrain, _element, minute, _value in readings:
                minutes.add(minute)
        # A table without readings has nothing to merge.
        if minutes:
            earliest = time_of(min(minutes))
            latest = time_of(max(minutes))
            table = WeatherTable(by_area, earliest, latest, dated.issued_at)
            tables.add(table, _origin_of_old_table(dated.entry, scope), now)
        tables.mark_adopted(key)


# No table is stored in that way any more, so the listing can't go stale.
@lru_cache(maxsize=4)
def _old_tables(work: Bucket, scope: Scope, hour: datetime) -> list[Dated]:
    """List the weather tables of an earlier release that a cycle in this hour could read, the oldest first."""
    # A cycle reads back a week (`HISTORY`). A forecast issued before that may have rows within it, so go back two.
    recent = list_dated(work, scope, hour - 2 * HISTORY)
    return [dated for dated in recent if dated.kind is WeatherKind.TABLE]


def _origin_of_old_table(entry: Entry, scope: Scope) -> Origin:
    """Make the record of which upload a table came from (its `Origin`), for one that an earlier release stored.

    That release kept no such record. The time of upload is in the table's key. The key's last part serves as the file's
    path, and the stored object's version as the hash of its bytes.
    """
    name = entry.key.removeprefix(_folder(scope))
    # The name is `<time of issue>_<time of upload>_<kind>_<title>`.
    _, upload_stamp, *_ = name.split("_")
    uploaded_at = parse_stamp(upload_stamp)
    return Origin(file=name, digest=entry.version, uploaded_at=uploaded_at, counts_from=uploaded_at)


def _folder(scope: Scope) -> str:
    """Return the folder of a scope's AMeDAS maps, snow grids and typhoon tracks."""
    return f"weather/{scope.name}/"
