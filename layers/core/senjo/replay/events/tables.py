"""The catalogue's rows, and its two files: a table for Excel or pandas, and the footprints as GeoJSON (RFC 7946)."""

import codecs
import json
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from senjo.csv_writer import write_csv
from senjo.grid.areas import built_in_areas
from senjo.maps.geojson import feature, outline_of
from senjo.replay.events.analyses import AnalysedBand
from senjo.replay.events.chaining import Season
from senjo.replay.events.event import Event, orientation_deg, subdivisions_under
from senjo.replay.events.provenance import describe, sources_of
from senjo.times import JST

# How the CSV and the GeoJSON begin, by which `is_catalogue` knows them.
_OPENINGS = (b"event,start,end,peak_mm,max_area_km2,duration_h,", b'{"type": "FeatureCollection", "format": 1, ')
_OPENING_BYTES = 100  # Enough for either, after a byte order mark.


class EventRow(NamedTuple):
    """An event's columns. The axis ratio and the orientation are its largest band's, and the centre its footprint's."""

    event: int
    start: datetime
    end: datetime
    peak_mm: float
    max_area_km2: float
    duration_h: float
    peak_time: datetime
    axis_ratio: float
    orientation_deg: int
    lat: float
    lon: float
    drift_km_h: float | None
    drift_deg: float | None
    footprint_km2: float
    bands: int
    may_be_cut: bool
    areas: tuple[str, ...]
    area_names: tuple[str, ...]
    source: str
    resolution_km: float
    """Of the coarsest source."""


class BandRow(NamedTuple):
    """A band's columns."""

    band: int
    time: datetime
    event: int | None
    """None if the band fails criterion 2 or 3."""
    peak_mm: float
    area_km2: float
    axis_ratio: float
    orientation_deg: int
    lat: float
    lon: float
    touches_missing: bool
    areas: tuple[str, ...]


def event_row(event: Event) -> EventRow:
    """Make an event's row of the catalogue, with its times, its measures and the areas under it."""
    largest = event.largest.shape
    lat, lon = event.footprint.centre
    drift = event.drift
    areas = subdivisions_under(event.footprint.cells)
    sources = sources_of(event.provenances)
    return EventRow(
        event=event.number,
        start=event.start,
        end=event.end,
        peak_mm=event.heaviest.shape.peak_mm,
        max_area_km2=largest.area_km2,
        duration_h=round(event.duration_h, 2),
        peak_time=event.heaviest.time,
        axis_ratio=largest.axis_ratio,
        orientation_deg=orientation_deg(largest),
        lat=round(lat, 3),
        lon=round(lon, 3),
        drift_km_h=drift.speed_km_h if drift else None,
        drift_deg=drift.towards_deg if drift else None,
        footprint_km2=event.footprint.area_km2,
        bands=len(event.bands),
        may_be_cut=event.may_be_cut,
        areas=areas,
        area_names=tuple(map(built_in_areas().full_name, areas)),
        source="; ".join(source.name for source in sources),
        resolution_km=max(source.resolution_km for source in sources),
    )


def band_row(number: int, band: AnalysedBand, event: int | None) -> BandRow:
    """Make a band's row. `number` is the band's own number, and `event` is its event's, or None if it is in none."""
    lat, lon = band.shape.centre
    return BandRow(
        band=number,
        time=band.time,
        event=event,
        peak_mm=band.shape.peak_mm,
        area_km2=band.shape.area_km2,
        axis_ratio=band.shape.axis_ratio,
        orientation_deg=orientation_deg(band.shape),
        lat=round(lat, 3),
        lon=round(lon, 3),
        touches_missing=band.touches_missing,
        areas=subdivisions_under(band.shape.cells),
    )


def write_catalogue(season: Season, table: Path, footprints: Path) -> None:
    """Write the events as CSV to `table`, and as GeoJSON with the same properties to `footprints`."""
    rows = [_properties(event_row(event)) for event in season.events]
    write_csv(table, EventRow._fields, (_csv_cells(row) for row in rows))
    features = []
    for event, row in zip(season.events, rows, strict=True):
        # An event's footprint is a `MeshBand`, whose own `footprint()` gives its cells as `outline_of` takes them.
        covered = event.footprint
        features.append(feature("event", "MultiPolygon", outline_of(covered.footprint()), row))
    collection = {
        "type": "FeatureCollection",
        "format": 1,
        "notices": describe(season.provenances),
        "features": features,
    }
    footprints.write_text(json.dumps(collection, ensure_ascii=False), encoding="utf-8")


def is_catalogue(path: Path) -> bool:
    """Say whether a file is one that `write_catalogue` wrote, or began to write."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        opening = file.read(_OPENING_BYTES).removeprefix(codecs.BOM_UTF8)
    # A run that was stopped may have left the file empty.
    is_empty = opening == b""
    return is_empty or opening.startswith(_OPENINGS)


def _properties(row: EventRow) -> dict[str, Any]:
    """Return a row's values by column, with its times in ISO 8601 in JST."""
    return {
        column: value.astimezone(JST).isoformat() if isinstance(value, datetime) else value
        for column, value in row._asdict().items()
    }


def _csv_cells(properties: dict[str, Any]) -> list[object]:
    """Return a row's values as the cells of a CSV line. A tuple, such as the areas, is joined with spaces."""
    return [" ".join(value) if isinstance(value, tuple) else value for value in properties.values()]
