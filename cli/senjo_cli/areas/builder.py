"""Makes the area table from municipality polygons."""

import csv
import gzip
import json
import re
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry import shape

from senjo.decoding.delimited import decode_text
from senjo.errors import BadInputError
from senjo.grid import mesh
from senjo.grid.area_map import CELLS_FILE, AreaMap
from senjo.grid.areas import AREAS_FILE, Area, AreaLevel, Areas, built_in_areas
from senjo.grid.mesh import Cells, Floats
from senjo.language import _

# Each level's property in the polygons, from the top down, and its section in JMA's area.json.
_PROPERTIES = {AreaLevel.REGION: "office", AreaLevel.SUBDIVISION: "class10", AreaLevel.GROUP: "class15"}
_SECTIONS = {
    AreaLevel.REGION: "offices",
    AreaLevel.SUBDIVISION: "class10s",
    AreaLevel.GROUP: "class15s",
    AreaLevel.MUNICIPALITY: "class20s",
}
_LAYOUT = _("Give GeoJSON polygons in degrees, each with the properties code, name, class15, class10 and office")
_CREDIT = (
    "# format 2. 出典：気象庁 (予報区等GISデータ and its lists of areas) and 日本郵便 (districts), "
    "by `senjo areas build`.\n"
)
_GZIP_MARK = b"\x1f\x8b"
# Every municipality's code is less than this.
_CODE_LIMIT = 10**7
# Rounding leaves shares as small as this where an edge runs along a cell's side.
_SLIVER = 1e-9

Feature = Mapping[str, Any]


def read_features(path: Path) -> list[Feature]:
    """Read the features of a GeoJSON file, which may be gzipped."""
    document = _read_json(path)
    features = document.get("features") if isinstance(document, dict) else None
    if not features or not isinstance(features, list):
        raise BadInputError(_("{path}: there are no features", path=path), _LAYOUT)
    return features


def read_names(path: Path) -> Areas:
    """Read the areas' names, readings and English names, from JMA's area.json."""
    document = _read_json(path)
    try:
        return Areas(
            Area(
                level,
                code,
                entry["name"],
                office=entry.get("officeName", ""),
                kana=entry.get("kana", ""),
                english=entry.get("enName", ""),
            )
            for level, section in _SECTIONS.items()
            for code, entry in document[section].items()
        )
    except (KeyError, TypeError, AttributeError) as error:
        cause = _("{path}: it lacks the named entries of offices, class10s, class15s and class20s", path=path)
        raise BadInputError(cause, _("Give JMA's area.json")) from error


def build_area_map(features: list[Feature], names: Areas, advance: Callable[[], None] = lambda: None) -> AreaMap:
    """Give each 1 km cell to the municipality that covers most of its land.

    Going by a cell's centre instead would lose coasts and islands. `names` has the names of the areas above the
    municipalities. `advance` is called after each feature, to move a progress bar.
    """
    areas: dict[tuple[AreaLevel, str], Area] = {}
    pairs = []
    shares = []
    for number, feature in enumerate(features, 1):
        try:
            lineage = list(_lineage(feature["properties"], names))
            cells, cell_shares = _cover(shapely.make_valid(shape(feature["geometry"])))
        except BadInputError as error:
            raise error.about(_("feature {number}", number=number)) from error
        except KeyError as error:
            raise BadInputError(_("feature {number} lacks {error}", number=number, error=error), _LAYOUT) from error
        except (TypeError, AttributeError, ValueError, shapely.errors.ShapelyError) as error:
            raise BadInputError(
                _("feature {number} is not a polygon with properties", number=number), _LAYOUT
            ) from error
        for area in lineage:
            # Remember the area when it is first seen. Every later feature must describe it alike.
            if areas.setdefault((area.level, area.code), area) != area:
                raise BadInputError(
                    _("feature {number} gives {code} a second name or parent", number=number, code=area.code),
                    _("Keep one"),
                )
        municipality = lineage[-1]
        # Pack each cell and this municipality into one number, with the code as its last seven digits.
        pairs.append(cells * _CODE_LIMIT + int(municipality.code))
        shares.append(cell_shares)
        advance()
    cells, codes = _largest_shares(np.concatenate(pairs), np.concatenate(shares))
    return AreaMap(Areas(areas.values()), cells, codes.astype(np.int32))


def save_area_map(area_map: AreaMap, folder: Path) -> None:
    """Write the two files that `AreaMap.load` reads."""
    with (folder / AREAS_FILE).open("w", encoding="utf-8", newline="") as file:
        file.write(_CREDIT)
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(field.name for field in fields(Area))
        writer.writerows(astuple(area) for area in area_map.areas)
    # Nearly every gap between one land cell and the next is 1, which compresses to almost nothing.
    gaps = np.diff(area_map.cells, prepend=0).astype(np.int32)
    np.savez_compressed(folder / CELLS_FILE, format=1, gaps=gaps, municipalities=area_map.municipalities)


def _largest_shares(pairs: NDArray[np.int64], shares: Floats) -> tuple[Cells, NDArray[np.int64]]:
    """Return the covered cells, ascending, and the code of the municipality with the largest share of each.

    Each of `pairs` is `cell * _CODE_LIMIT + code`. The same place in `shares` has how much of that cell one feature of
    that municipality covers.
    """
    # A municipality may come as several features, so add up its shares of a cell first.
    distinct_pairs, pair_of_share = np.unique(pairs, return_inverse=True)
    totals = np.bincount(pair_of_share, shares)
    cells, codes = np.divmod(distinct_pairs, _CODE_LIMIT)
    # Order the pairs by cell, and within a cell by falling share. The first of each cell is then its winner.
    largest_first = np.lexsort((-totals, cells))
    is_first_of_cell = np.diff(cells[largest_first], prepend=-1) != 0
    winners = largest_first[is_first_of_cell]
    return cells[winners], codes[winners]


def _read_json(path: Path) -> Any:
    data = path.read_bytes()
    try:
        return json.loads(decode_text(gzip.decompress(data) if data.startswith(_GZIP_MARK) else data))
    except (ValueError, OSError, EOFError, zlib.error) as error:
        raise BadInputError(
            _("{path}: this is not JSON: {error}", path=path, error=error), _("Give JSON, plain or gzipped")
        ) from error


def _lineage(properties: Mapping[str, Any], names: Areas) -> Iterable[Area]:
    """Yield the areas that a feature names, from its region down to its municipality."""
    parent = ""
    for level, key in _PROPERTIES.items():
        code = _code(properties[key], digits=6)
        known = names[level].get(code)
        if not known:
            raise BadInputError(
                _("{key} {code} has no known name", key=key, code=code), _("Give JMA's current area.json with --names")
            )
        yield _with_other_names(Area(level, code, known.name, parent, known.office), names)
        parent = code
    code = _code(properties["code"], digits=7)
    district = str(properties.get("district") or "")
    municipality = Area(AreaLevel.MUNICIPALITY, code, str(properties["name"]), parent, district=district)
    yield _with_other_names(municipality, names)


def _with_other_names(area: Area, names: Areas) -> Area:
    """Fill in an area's name in kana, its English name and its district, where they are empty.

    They are taken from the built-in table, and then from `names`, if the area has the same code and name there. The
    built-in table comes first because JMA's area.json has no districts, and some of its kana are wrong.
    """
    for table in (built_in_areas(), names):
        known = table[area.level].get(area.code)
        if known and known.name == area.name:
            area = replace(
                area,
                kana=area.kana or known.kana,
                english=area.english or known.english,
                district=area.district or known.district,
            )
    return area


def _code(value: object, digits: int) -> str:
    """Return a code of this many digits. One that was saved as a number gets its leading zero back."""
    code = str(value).strip()
    has_right_length = len(code) in (digits - 1, digits)
    if not (has_right_length and re.fullmatch("[0-9]+", code)):
        raise BadInputError(_("{value!r} is not a code of {digits} digits", value=value, digits=digits), _LAYOUT)
    return code.zfill(digits)


def _cover(polygon: shapely.Geometry) -> tuple[Cells, Floats]:
    """Return the 1 km cells that a polygon in degrees overlaps, and how much of each it covers, from 0 to 1."""
    # From here on the polygon is measured in columns and rows.
    scale = np.array([mesh.COLS_PER_DEGREE, -mesh.ROWS_PER_DEGREE])
    polygon = shapely.transform(polygon, lambda degrees: (degrees - (mesh.WEST, mesh.NORTH)) * scale)
    left, top, right, bottom = shapely.bounds(polygon)
    cells = []
    shares = []
    # Cutting a row's strip first leaves each cell only a few vertices to meet.
    for row in range(max(int(top), 0), min(int(bottom) + 1, mesh.ROWS)):
        strip = shapely.intersection(polygon, shapely.box(left, row, right, row + 1))
        if not strip.is_empty:
            start, _top, end, _bottom = strip.bounds
            cols = np.arange(max(int(start), 0), min(int(end) + 1, mesh.COLS))
            # One box for each cell of the row. A cell's area is 1, so the overlap's area is the share.
            share = shapely.area(shapely.intersection(strip, shapely.box(cols, [row], cols + 1, [row + 1])))
            is_covered = share > _SLIVER
            cells.append(row * mesh.COLS + cols[is_covered])
            shares.append(share[is_covered])
    cell_count = sum(map(len, cells))
    if cell_count == 0:
        raise BadInputError(_("it covers no cell of JMA's mesh, 20–48°N and 118–150°E"), _LAYOUT)
    return np.concatenate(cells), np.concatenate(shares)
