"""Writes a cycle's ellipses, and its bands' true outlines with their measures, as GeoJSON (RFC 7946)."""

import json
from typing import Any

from senjo.grid.outline import Footprint, polygons
from senjo.rainband.evidence import BandEvidence, EllipseRecord
from senjo.reports.rainband_report import DetectedRainband
from senjo.times import iso


def write_geojson(report: DetectedRainband) -> bytes:
    """Write a cycle's ellipses, and then its bands, as one GeoJSON FeatureCollection."""
    ellipses = [_ellipse(record) for record in report.ellipses]
    bands = [_band(band, footprint) for band, footprint in zip(report.bands, report.footprints, strict=True)]
    collection = {
        "type": "FeatureCollection",
        "format": 1,
        "status": report.status,
        "base_time": iso(report.base_time),
        "notices": report.notices,
        "features": ellipses + bands,
    }
    return json.dumps(collection, ensure_ascii=False).encode()


def _ellipse(record: EllipseRecord) -> dict[str, Any]:
    """Return an ellipse as a GeoJSON feature, with its points rounded to about a metre."""
    # `ring` runs clockwise, as a shapefile needs, and GeoJSON needs it anticlockwise.
    ring = [(round(lon, 5), round(lat, 5)) for lon, lat in reversed(record.ellipse.ring())]
    # One storm may give an ellipse at several valid times. `is_first` marks the earliest, so a map can draw it once.
    properties = {"valid_time": iso(record.valid_time), "areas": record.areas, "is_first": record.is_first}
    return feature("ellipse", "Polygon", [ring], properties)


def _band(band: BandEvidence, footprint: Footprint) -> dict[str, Any]:
    """Return a band as a GeoJSON feature: the outline of its cells (`footprint`), with its measures."""
    # Of the evidence on risk, only the verdict and the areas that meet it are given.
    measures = band.model_dump(mode="json", exclude={"risk"})
    risk = {"risk": band.risk.verdict, "areas": band.risk.areas}
    return feature("band", "MultiPolygon", outline_of(footprint), measures | risk)


def outline_of(footprint: Footprint) -> list[list[list[tuple[float, float]]]]:
    """Return the outline of some cells as the coordinates of a GeoJSON MultiPolygon."""
    outline = []
    for polygon in polygons(footprint.cells):
        # A polygon is rings of the grid's corners, which become longitudes and latitudes.
        rings = []
        for ring in polygon:
            rings.append([footprint.lon_lat(corner) for corner in ring])
        outline.append(rings)
    return outline


def feature(what: str, shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    """Return a GeoJSON feature. `what` is `ellipse`, `band` or `event`, and `shape` is GeoJSON's type of geometry."""
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": {"feature": what, **properties}}
