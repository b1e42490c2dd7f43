"""Stores and lists the weather that has a time of issue: AMeDAS's maps, snow grids and typhoon tracks.

A key is `weather/<scope>/<time of issue>_0_<kind>_<title>`, so keys sort in order of issue. Weather tables were once
stored in this way too, with the time of their upload in place of the 0.
"""

from dataclasses import dataclass
from datetime import datetime

from senjo.hazards.weather.elements import time_of
from senjo.inputs.readings import Readings, WeatherKind
from senjo.inputs.typed import DatedWeather, WeatherTable
from senjo.store.bucket import Bucket, Entry
from senjo.store.scope import Scope
from senjo.store.tables.keys import key_part
from senjo.store.tables.origin import Origin
from senjo.store.weather.weather_tables import HISTORY, WeatherTables
from senjo.times import parse_stamp, second_stamp


@dataclass(frozen=True)
class Dated:
    """One stored map, snow grid or track."""

    issued_at: datetime
    kind: WeatherKind
    entry: Entry


def store_dated(weather: DatedWeather, scope: Scope, work: Bucket, uploaded_at: datetime) -> None:
    """Store a map, a snow grid or a track, unless a later upload of it is there already."""
    content = weather.content
    data = content.pack() if isinstance(content, Readings) else content.model_dump_json().encode()
    key = f"{_folder(scope)}{second_stamp(weather.issued_at)}_0_{weather.kind}_{key_part(weather.title)}"
    work.put_unless_newer(key, data, uploaded_at)


def list_dated(work: Bucket, scope: Scope, since: datetime) -> list[Dated]:
    """List what was issued at this time or later, the oldest first."""
    folder = _folder(scope)
    listed = []
    for entry in work.list(folder, start_after=folder + second_stamp(since)):
        issue_stamp, _, kind, *_ = entry.key.removeprefix(folder).split("_")
        listed.append(Dated(parse_stamp(issue_stamp), WeatherKind(kind), entry))
    return listed


def has_weather(work: Bucket, scope: Scope, now: datetime) -> bool:
    """Say whether anything is stored that the weather's cycle could read, now or later."""
    oldest = now - HISTORY
    return bool(list_dated(work, scope, oldest) or WeatherTables(work, scope).register().since(oldest))


def adopt_dated_tables(work: Bucket, scope: Scope, now: datetime) -> None:
    """Merge the weather tables that an earlier release stored one by one.

    Their keys do not hold their paths, so each counts as a file of its own.
    """
    old_tables = [dated for dated in list_dated(work, scope, now - 2 * HISTORY) if dated.kind is WeatherKind.TABLE]
    if not old_tables:
        return
    tables = WeatherTables(work, scope)
    adopted = set(tables.register().adopted)
    for dated in reversed(old_tables):
        key = dated.entry.key
        if key in adopted:
            continue
        by_area = Readings.unpack(work.get(key)).by_place
        minutes = {minute for readings in by_area.values() for _, _, minute, _ in readings}
        if minutes:
            table = WeatherTable(by_area, time_of(min(minutes)), time_of(max(minutes)), dated.issued_at)
            tables.add(table, _origin_of_old_table(dated.entry, scope), now)
        tables.mark_adopted(key)


def _origin_of_old_table(entry: Entry, scope: Scope) -> Origin:
    """Make an origin for a table that an earlier release stored, from the time of upload in its key."""
    name = entry.key.removeprefix(_folder(scope))
    _, upload_stamp, *_ = name.split("_")
    uploaded_at = parse_stamp(upload_stamp)
    return Origin(file=name, digest=entry.version, uploaded_at=uploaded_at, counts_from=uploaded_at)


def _folder(scope: Scope) -> str:
    return f"weather/{scope.name}/"
