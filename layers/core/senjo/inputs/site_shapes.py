"""Turns what a site was drawn as into its cells, and refuses a drawing that JMA's rain does not cover."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from senjo.decoding import limits
from senjo.errors import BadInputError
from senjo.grid.area_map import built_in_map
from senjo.grid.cover import usually_has_rain
from senjo.grid.mesh import COLS, Cells, cell_under, centres, distinct
from senjo.grid.polygons import Ring
from senjo.grid.touched import Path, TooManyCellsError, cells_of_points, cells_of_polygons, course_of_lines
from senjo.language import _
from senjo.sites.places import CellPlace, Shape, ShapeKind

IN_DEGREES = _("Export it in longitude and latitude: EPSG:4326 (WGS 84) or EPSG:6668 (JGD2011)")

_GIVE_GAUGES = _("Check its coordinates. If they are right, leave them out and give the site gauges")
# The parts of a line are one piece if each starts within about 100 m of where the last ended.
_JOINED_DEGREES = 0.001
# A cell at sea takes its municipality from the nearest of at most this many land cells.
_MOST_LAND_CELLS = 200
# Every cell that has rain has land within this many rows.
_ROWS_TO_LAND = 80


@dataclass
class Drawing:
    """All that one site was drawn as. Each corner is (longitude, latitude), and has passed `read_corner`."""

    points: list[tuple[float, float]] = field(default_factory=list)
    lines: list[list[tuple[float, float]]] = field(default_factory=list)
    polygons: list[list[Ring]] = field(default_factory=list)

    @property
    def is_empty(self) -> bool:
        """Whether nothing was drawn."""
        return not (self.points or self.lines or self.polygons)


def read_corner(lon: float, lat: float) -> tuple[float, float]:
    """Return a corner as (longitude, latitude). Refuse one that is off JMA's mesh, with the likeliest cause."""
    if cell_under(lat, lon) is not None:
        return lon, lat
    where = _("latitude {lat:.10g}, longitude {lon:.10g}", lat=lat, lon=lon)
    is_on_mesh_if_swapped = cell_under(lon, lat) is not None
    if is_on_mesh_if_swapped:
        remedy = _("Swap them. In Japan the longitude is the larger, and GeoJSON puts it first")
        raise BadInputError(_("the coordinates are swapped: it has {where}", where=where), remedy)
    if max(abs(lat), abs(lon)) > 360:
        raise BadInputError(_("{where} are not degrees, but perhaps a projection's metres", where=where), IN_DEGREES)
    raise BadInputError(_("{where} is outside the cover of JMA's rain", where=where), _GIVE_GAUGES)


def shape_of(drawing: Drawing) -> Shape:
    """Work out the cells that a drawing touches, and where each of them is.

    The shape is an area if the drawing has any polygon, or else a line if it has any line, or else a point.
    """
    # A line that never leaves its start is a point.
    lines = [line for line in drawing.lines if len(set(line)) > 1]
    points = drawing.points + [line[0] for line in drawing.lines if len(set(line)) == 1]
    # The course has the cells that the lines pass through, and how far along the lines each is.
    course = course_of_lines(lines) if lines else None

    parts = [cells_of_points(points)] if points else []
    if course:
        # A line of a few centimetres may pass through no cell, and still lies in one.
        parts.append(course.cells if course.cells.size else cells_of_points(lines[0]))
    if drawing.polygons:
        parts.append(_cells_of_area(drawing.polygons))
    cells = distinct(np.concatenate(parts))
    _require_rain(cells)

    if drawing.polygons:
        return Shape(kind=ShapeKind.AREA, cells=cells.tolist(), places=_cell_places(cells, along_km={}))
    if course is None:
        return Shape(kind=ShapeKind.POINT, cells=cells.tolist(), places=_cell_places(cells, along_km={}))
    along_km = {}
    if _is_one_piece(lines):
        along_km = dict(zip(course.cells.tolist(), course.along_km.round(1).tolist(), strict=True))
    length_km = round(course.length_km, 1)
    return Shape(kind=ShapeKind.LINE, cells=cells.tolist(), places=_cell_places(cells, along_km), length_km=length_km)


def _cells_of_area(polygons: list[list[Ring]]) -> Cells:
    """Return the cells that polygons touch. Refuse them if they are huge, or have no area."""
    try:
        cells = cells_of_polygons(polygons, at_most=limits.SITE_CELLS)
    except TooManyCellsError as error:
        cause = _("its shape alone is over the limit of {site_cells:,} cells of 1 km", site_cells=limits.SITE_CELLS)
        raise BadInputError(cause, _("Check its corners, or draw a smaller area")) from error
    if not cells.size:
        raise BadInputError(_("its polygon has no area"), _("Draw it again, or give it as a point or a line"))
    return cells


def _require_rain(cells: Cells) -> None:
    """Refuse a shape with a cell that JMA's rain never reaches, since a level there could never be released."""
    outside = cells[~usually_has_rain(cells)]
    if outside.size:
        lats, lons = centres(outside)
        raise BadInputError(
            _(
                "near latitude {lat:.2f}, longitude {lon:.2f} it is outside the cover of JMA's rain",
                lat=lats[0],
                lon=lons[0],
            ),
            _GIVE_GAUGES,
        )


def _is_one_piece(lines: Sequence[Path]) -> bool:
    """Say whether each line starts where the last ended. If not, a distance along them would mislead."""
    return all(math.dist(line[-1], following[0]) <= _JOINED_DEGREES for line, following in pairwise(lines))


def _cell_places(cells: Cells, along_km: dict[int, float]) -> tuple[CellPlace, ...]:
    """Return each cell's municipality, the position of its centre, and its distance along the site's line.

    `along_km` has those distances by cell. A cell that is not in it gets None.
    """
    lats, lons = centres(cells)
    towns = _municipalities_of(cells).tolist()
    rounded_lats = lats.round(3).tolist()
    rounded_lons = lons.round(3).tolist()
    return tuple(
        CellPlace(f"{town:07d}", lat, lon, along_km.get(cell))
        for cell, town, lat, lon in zip(cells.tolist(), towns, rounded_lats, rounded_lons, strict=True)
    )


def _municipalities_of(cells: Cells) -> NDArray[np.int32]:
    """Return the municipality code, as a number, of each of a site's cells. One at sea takes that of nearby land."""
    area_map = built_in_map()
    towns = area_map.municipalities_at(cells)
    is_at_sea = towns == 0
    if not is_at_sea.any():
        return towns
    land = cells[~is_at_sea]
    if not land.size:
        land = _nearest_land(cells[0])  # The whole site is at sea, so it goes by the land nearest to its first cell.
    # Each cell at sea is measured against each land cell, so a large site's land is thinned out to keep that quick.
    step = math.ceil(land.size / _MOST_LAND_CELLS)
    thinned_land = land[::step]
    towns[is_at_sea] = area_map.municipalities_at(_nearest(thinned_land, cells[is_at_sea]))
    return towns


def _nearest_land(cell: int) -> Cells:
    """Return the land cell that is nearest to a cell at sea, as an array of one."""
    all_land = built_in_map().cells
    # Cells are numbered row by row, so the land in the rows within reach is one slice of all the land.
    reach = _ROWS_TO_LAND * COLS
    start, stop = np.searchsorted(all_land, [cell - reach, cell + reach])
    return _nearest(all_land[start:stop], np.array([cell]))


def _nearest(candidates: Cells, cells: Cells) -> Cells:
    """Return, for each of some cells, the nearest of the candidates, measured in rows and columns."""
    rows_apart = np.subtract.outer(cells // COLS, candidates // COLS)
    cols_apart = np.subtract.outer(cells % COLS, candidates % COLS)
    nearest: Cells = candidates[np.hypot(rows_apart, cols_apart).argmin(axis=1)]
    return nearest
