"""Reads sites from GeoJSON. Each feature has a `name`, and features of one name make one site."""

import json
import math
import re
from typing import Any

from senjo.decoding import limits
from senjo.decoding.delimited import decode_text, normalise
from senjo.errors import BadInputError
from senjo.inputs.site_columns import PLACE_COLUMNS, refuse_misspelt_headings
from senjo.inputs.site_drafts import Drafts
from senjo.inputs.site_shapes import IN_DEGREES, Drawing, read_corner
from senjo.inputs.typed import ReferenceKind, ReferenceTable
from senjo.language import _

# WGS 84, JGD2000 and JGD2011, with and without heights. For 1 km cells they are all the same.
_CRS_IN_DEGREES = re.compile(r".*\b(CRS84h?|4326|4979|4612|6668|6697)", re.IGNORECASE)
_EXPORT_AGAIN = _("Export the layer again as GeoJSON")


def read_geojson_file(stem: str, data: bytes) -> ReferenceTable:
    """Read a file of sites. `"test": true` beside its `type` marks it as test data."""
    document = _parse(data)
    _require_degrees(document.get("crs"))
    drafts = Drafts()
    for number, feature in enumerate(_features(document), 1):
        where = _("feature {number}", number=number)
        try:
            properties = _properties(feature)
            draft = drafts.named(properties.get("name", ""), where)
            where = _("{place} ({name})", place=where, name=draft.name)
            draft.join_group(properties.get("group", ""))
            draft.add_gauges(properties.get("gauges", ""))
            _draw(feature.get("geometry"), draft.drawing)
        except BadInputError as error:
            raise error.about(where) from error
    return ReferenceTable(ReferenceKind.SITES, drafts.to_places(), stem, is_test=document.get("test") is True)


def _parse(data: bytes) -> dict[str, Any]:
    """Parse the file's JSON, which must be one object."""
    if len(data) > limits.GEOJSON_BYTES:
        cause = _("it is over the limit of {limit} MB for GeoJSON", limit=limits.GEOJSON_BYTES // limits.MB)
        raise BadInputError(cause, _("Simplify its shapes: for 1 km cells, a corner every 50 m is plenty"))
    try:
        # Whole numbers are read as floats too, so that none is too large to calculate with.
        document = json.loads(decode_text(data), parse_int=float)
    except (json.JSONDecodeError, RecursionError) as error:
        raise BadInputError(_("this is not JSON: {error}", error=str(error)), _EXPORT_AGAIN) from error
    if not isinstance(document, dict):
        raise BadInputError(_("this is not GeoJSON"), _EXPORT_AGAIN)
    return document


def _require_degrees(crs: Any) -> None:
    """Refuse a file whose `crs` names a projection, or the old Tokyo datum, which is about 450 m off."""
    match crs:
        case {"properties": {"name": str(name)}} if not _CRS_IN_DEGREES.fullmatch(name):
            raise BadInputError(_("its coordinates are in {name}", name=name), IN_DEGREES)


def _features(document: dict[str, Any]) -> list[Any]:
    """Return the features of a collection, or the one feature that the whole file is."""
    match document:
        case {"features": list(features)}:
            return features
        case {"type": "Feature"}:
            return [document]
    raise BadInputError(_("it has no features"), _("Give a FeatureCollection, in which each feature has a `name`"))


def _properties(feature: Any) -> dict[str, str]:
    """Return a feature's name, group and gauges as text, without those that it lacks."""
    if not isinstance(feature, dict):
        raise BadInputError(_("this is not a feature"), _EXPORT_AGAIN)
    properties = feature.get("properties")
    if not isinstance(properties, dict):
        return {}
    refuse_misspelt_headings(map(normalise, properties))
    found: dict[str, str] = {}
    # `PLACE_COLUMNS` turns each accepted heading, such as `site`, into its column, such as `name`. If a layer has
    # several for one column, the first is taken, so the columns' own names are tried first.
    for key in sorted(properties, key=_own_names_first):
        column = PLACE_COLUMNS.get(normalise(key))
        if column in ("name", "group", "gauges") and properties[key] is not None:
            found.setdefault(column, _as_text(properties[key], key))
    return found


def _own_names_first(key: str) -> int:
    """Return a sort key that puts a column's own name, such as `name`, before any other heading, such as `site`."""
    return 0 if normalise(key) in PLACE_COLUMNS.values() else 1


def _as_text(value: Any, key: str) -> str:
    """Return a property's value as text, with spaces between a list's items. `key` names the property in an error."""
    match value:
        case str():
            return value
        case float():
            # Every number was parsed as a float. This writes 63477.0 as 63477 again.
            return f"{value:.15g}"
        case list() if not any(isinstance(item, list) for item in value):
            return " ".join(_as_text(item, key) for item in value)
    raise BadInputError(_("its {key} is not text", key=key), _("Give it as text"))


def _draw(geometry: Any, drawing: Drawing) -> None:
    """Add a geometry to a site's drawing. One that is null or empty adds nothing."""
    match geometry:
        case None | {"coordinates": []}:
            pass
        case {"type": "Point", "coordinates": position}:
            drawing.points += _corners([position], at_least=1)
        case {"type": "MultiPoint", "coordinates": positions}:
            drawing.points += _corners(positions, at_least=1)
        case {"type": "LineString", "coordinates": positions}:
            drawing.lines.append(_corners(positions, at_least=2))
        case {"type": "MultiLineString", "coordinates": list(lines)}:
            drawing.lines += [_corners(positions, at_least=2) for positions in lines]
        case {"type": "Polygon", "coordinates": list(rings)}:
            drawing.polygons.append([_corners(positions, at_least=3) for positions in rings])
        case {"type": "MultiPolygon", "coordinates": list(polygons)}:
            for rings in polygons:
                _draw({"type": "Polygon", "coordinates": rings}, drawing)
        case {"type": "GeometryCollection", "geometries": list(geometries)}:
            for member in geometries:
                _draw(member, drawing)
        case _:
            raise BadInputError(_("its geometry is not a point, a line or a polygon"), _EXPORT_AGAIN)


def _corners(positions: Any, at_least: int) -> list[tuple[float, float]]:
    """Read a list of positions as (longitude, latitude), without any heights."""
    if not isinstance(positions, list) or len(positions) < at_least:
        raise BadInputError(
            _("a part of its shape has fewer than {at_least} corners", at_least=at_least), _("Draw it again")
        )
    corners = []
    for position in positions:
        match position:
            # Python's JSON lets NaN and Infinity through. If either coordinate is one, the sum is not finite.
            case [float(lon), float(lat), *_height] if math.isfinite(lon + lat):
                corners.append(read_corner(lon, lat))
            case _:
                raise BadInputError(
                    _("{position} is not a longitude and a latitude", position=str(position)[:40]), _EXPORT_AGAIN
                )
    return corners
