"""A cycle's ellipses, and its bands' true outlines with their measures, as GeoJSON (RFC 7946)."""

import json
from typing import Any

from senjo.grid.outline import polygons
from senjo.reports.rainband_report import DetectedRainband
from senjo.times import iso


def write_geojson(report: DetectedRainband) -> bytes:
    features = []
    for record in report.ellipses:
        # The shapefile's rings are clockwise, and GeoJSON's are not.
        ring = [(round(lon, 5), round(lat, 5)) for lon, lat in reversed(record.ellipse.ring())]
        properties = {"valid_time": iso(record.valid_time), "areas": record.areas, "is_first": record.is_first}
        features.append(_feature("ellipse", "Polygon", [ring], properties))
    for band, footprint in zip(report.bands, report.footprints, strict=True):
        outline = [[list(map(footprint.lon_lat, ring)) for ring in part] for part in polygons(footprint.cells)]
        measures = band.model_dump(mode="json", exclude={"risk"})
        risk = {"risk": band.risk.verdict, "areas": band.risk.areas}
        features.append(_feature("band", "MultiPolygon", outline, measures | risk))
    about = {"format": 1, "status": report.status, "base_time": iso(report.base_time), "notices": report.notices}
    return json.dumps({"type": "FeatureCollection", **about, "features": features}, ensure_ascii=False).encode()


def _feature(what: str, shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": {"feature": what, **properties}}
