"""Stores and lists the weather that has a time of issue: AMeDAS's maps, snow grids and typhoon tracks."""

from dataclasses import dataclass
from datetime import datetime

from senjo.hazards.weather.elements import time_of
from senjo.inputs.documents import Document
from senjo.inputs.readings import Readings
from senjo.inputs.weather_table import WeatherTable
from senjo.store.bucket import Bucket, Entry
from senjo.store.scope import Scope
from senjo.store.tables.filing import key_part
from senjo.store.tables.origin import Origin
from senjo.store.weather.bookshelf import HISTORY, Books
from senjo.times import parse_stamp, second_stamp


def store_dated(document: Document, issued_at: datetime, scope: Scope, work: Bucket, uploaded_at: datetime) -> None:
    """Stores an AMeDAS map, a snow grid or a typhoon's track, under a key that sorts in order of issue."""
    content = document.content
    data = content.pack() if isinstance(content, Readings) else content.model_dump_json().encode()
    key = f"weather/{scope.name}/{second_stamp(issued_at)}_0_{document.kind}_{key_part(document.name)}"
    work.put_unless_newer(key, data, uploaded_at)


@dataclass(frozen=True)
class Dated:
    issued_at: datetime
    kind: str
    entry: Entry


def list_dated(work: Bucket, scope: Scope, since: datetime) -> list[Dated]:
    prefix = f"weather/{scope.name}/"
    entries = work.list(prefix, start_after=prefix + second_stamp(since))
    parts = (entry.key.removeprefix(prefix).split("_") for entry in entries)
    return [Dated(parse_stamp(part[0]), part[2], entry) for part, entry in zip(parts, entries, strict=True)]


def has_weather(work: Bucket, scope: Scope, now: datetime) -> bool:
    """Says whether anything is stored that the weather's cycle could read, now or later."""
    oldest = now - HISTORY
    return bool(list_dated(work, scope, oldest) or Books(work, scope).contents().since(oldest))


def adopt_dated_tables(work: Bucket, scope: Scope, now: datetime) -> None:
    """Merges into the books the weather tables that were stored one by one, before there were books.

    Their keys do not hold their paths, so each counts as a file of its own.
    """
    tables = [dated for dated in list_dated(work, scope, now - 2 * HISTORY) if dated.kind == "table"]
    if not tables:
        return
    books = Books(work, scope)
    adopted = set(books.contents().adopted)
    for dated in reversed(tables):
        if (key := dated.entry.key) in adopted:
            continue
        readings = Readings.unpack(work.get(key))
        if minutes := {minute for rows in readings.by_place.values() for _, _, minute, _ in rows}:
            name = key.rpartition("/")[2]
            uploaded_at = parse_stamp(name.split("_")[1])
            origin = Origin(file=name, digest=dated.entry.version, uploaded_at=uploaded_at, counts_from=uploaded_at)
            table = WeatherTable(readings, dated.issued_at, time_of(min(minutes)), time_of(max(minutes)))
            books.add(table, origin, now)
        books.mark_adopted(key)
