"""Makes the area table from municipality polygons."""

import gzip
import json
import re
import zlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from senjo.decoding.delimited import decode_text
from senjo.errors import BadInputError
from senjo.grid import mesh
from senjo.grid.area_map import AreaMap
from senjo.grid.areas import Area, AreaLevel, Areas
from senjo.grid.mesh import Cells, Floats

# Each level's property in the polygons, from the top down, and its section in JMA's area.json.
_PROPERTIES = {AreaLevel.REGION: "office", AreaLevel.SUBDIVISION: "class10", AreaLevel.GROUP: "class15"}
_SECTIONS = {AreaLevel.REGION: "offices", AreaLevel.SUBDIVISION: "class10s", AreaLevel.GROUP: "class15s"}
_LAYOUT = "Give GeoJSON polygons in degrees, each with the properties code, name, class15, class10 and office"

Feature = Mapping[str, Any]


def read_features(path: Path) -> list[Feature]:
    document = _read_json(path)
    features = document.get("features") if isinstance(document, dict) else None
    if not features or not isinstance(features, list):
        raise BadInputError(f"{path}: there are no features", _LAYOUT)
    return features


def read_names(path: Path) -> Areas:
    """The areas above the municipalities, from JMA's area.json."""
    document = _read_json(path)
    try:
        return Areas(
            Area(level, code, entry["name"], office=entry.get("officeName", ""))
            for level, section in _SECTIONS.items()
            for code, entry in document[section].items()
        )
    except (KeyError, TypeError, AttributeError) as error:
        cause = f"{path}: it lacks the named entries of offices, class10s and class15s"
        raise BadInputError(cause, "Give JMA's area.json") from error


def build_area_map(features: list[Feature], names: Areas, advance: Callable[[], None] = lambda: None) -> AreaMap:
    """Give each cell to the municipality that covers most of its land.

    Going by a cell's centre instead would lose coasts and islands.
    """
    areas: dict[tuple[AreaLevel, str], Area] = {}
    covered = []
    for number, feature in enumerate(features, 1):
        try:
            lineage = list(_lineage(feature["properties"], names))
            cells, shares = _cover(shapely.make_valid(shape(feature["geometry"])))
        except BadInputError as error:
            raise error.about(f"feature {number}") from error
        except KeyError as error:
            raise BadInputError(f"feature {number} lacks {error}", _LAYOUT) from error
        except (TypeError, AttributeError, ValueError, shapely.errors.ShapelyError) as error:
            raise BadInputError(f"feature {number} is not a polygon with properties", _LAYOUT) from error
        for area in lineage:
            if areas.setdefault((area.level, area.code), area) != area:
                raise BadInputError(f"feature {number} gives {area.code} a second name or parent", "Keep one")
        covered.append((cells * 10**7 + int(lineage[-1].code), shares))
        advance()

    # A municipality may come as several features, so add up its shares of a cell first.
    pairs, pair_of = np.unique(np.concatenate([pair for pair, _ in covered]), return_inverse=True)
    totals = np.bincount(pair_of, np.concatenate([share for _, share in covered]))
    cells, codes = np.divmod(pairs, 10**7)
    largest_first = np.lexsort((-totals, cells))
    winners = largest_first[np.diff(cells[largest_first], prepend=-1) != 0]
    return AreaMap(Areas(areas.values()), cells[winners], codes[winners].astype(np.int32))


def _read_json(path: Path) -> Any:
    data = path.read_bytes()
    try:
        return json.loads(decode_text(gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data))
    except (ValueError, OSError, EOFError, zlib.error) as error:
        raise BadInputError(f"{path}: this is not JSON: {error}", "Give JSON, plain or gzipped") from error


def _lineage(properties: Mapping[str, Any], names: Areas) -> Iterable[Area]:
    parent = ""
    for level, key in _PROPERTIES.items():
        code = _code(properties[key], 6)
        if not (known := names[level].get(code)):
            raise BadInputError(f"{key} {code} has no known name", "Give JMA's current area.json with --names")
        yield Area(level, code, known.name, parent, known.office)
        parent = code
    yield Area(AreaLevel.MUNICIPALITY, _code(properties["code"], 7), str(properties["name"]), parent)


def _code(value: object, digits: int) -> str:
    """A code that was saved as a number has lost its leading zero."""
    code = str(value).strip()
    if not re.fullmatch(f"[0-9]{{{digits - 1},{digits}}}", code):
        raise BadInputError(f"{value!r} is not a code of {digits} digits", _LAYOUT)
    return code.zfill(digits)


def _cover(polygon: shapely.Geometry) -> tuple[Cells, Floats]:
    """The cells that a polygon overlaps, and its share of each."""
    scale = np.array([mesh.COLS_PER_DEGREE, -mesh.ROWS_PER_DEGREE])
    polygon = shapely.transform(polygon, lambda degrees: (degrees - (mesh.WEST, mesh.NORTH)) * scale)
    left, top, right, bottom = shapely.bounds(polygon)
    cells, shares = [], []
    # Cutting a row's strip first leaves each cell only a few vertices to meet.
    for row in range(max(int(top), 0), min(int(bottom) + 1, mesh.ROWS)):
        strip = shapely.intersection(polygon, shapely.box(left, row, right, row + 1))
        if not strip.is_empty:
            start, _, end, _ = strip.bounds
            cols = np.arange(max(int(start), 0), min(int(end) + 1, mesh.COLS))
            share = shapely.area(shapely.intersection(strip, shapely.box(cols, [row], cols + 1, [row + 1])))
            # Rounding leaves slivers where an edge runs along a cell's side.
            cells.append(row * mesh.COLS + cols[share > 1e-9])
            shares.append(share[share > 1e-9])
    if not sum(map(len, cells)):
        raise BadInputError("it covers no cell of JMA's mesh, 20–48°N and 118–150°E", _LAYOUT)
    return np.concatenate(cells), np.concatenate(shares)
