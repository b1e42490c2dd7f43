"""Draws the map of a report: the municipalities by their highest level at the peak, with rainbands and sites."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from senjo.grid import mesh
from senjo.grid.area_map import built_in_map
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.grid.outline import Cell, polygons
from senjo.rainband.evidence import RainbandKind
from senjo.sites.findings import SITE
from senjo.times import HOUR
from senjo_cli.outputs.spells import Spell
from senjo_cli.report.facts import Facts
from senjo_cli.report.wording import Wording

WIDTH = 900
HEIGHT = 560
# The map has about this many cells from top to bottom at most. A wider view takes only every second or third cell.
_MOST_ROWS = 260
_FEWEST_ROWS = 50
_MARGIN = 1.25
# More passes would shrink an island of one cell out of sight.
_SMOOTHING_PASSES = 2
# Bends of less than about this, in the map's own units, are left out to keep the file small.
_DETAIL = 2
_MOST_LABELS = 14
# Two labels that are nearer than this, across and down, would overlap.
_LABEL_WIDTH = 110
_LABEL_HEIGHT = 22
# How far a name stands below a small town, and above a site's mark.
_LABEL_DROP = 12
_LABEL_RISE = 18
# The area on the map that is about twice a name's.
_SMALL_TOWN = 5000

Point = tuple[float, ...]


class Shape(NamedTuple):
    """An outline, as an SVG path."""

    path: str
    name: str = ""
    level: int = 0


class Pin(NamedTuple):
    """A name at a point."""

    x: float
    y: float
    name: str
    level: int = 0


class PeakMap(NamedTuple):
    """All that the map shows, from the bottom layer up."""

    time: datetime
    towns: list[Shape]
    rainbands: list[Shape]
    """The subdivisions for which a rainband bulletin stands."""
    own_area: Shape | None
    ellipses: list[Shape]
    sites: list[Pin]
    labels: list[Pin]


@dataclass(frozen=True)
class _View:
    """The part of the mesh that the map shows."""

    top: float
    left: float
    rows: float
    cols: float

    @classmethod
    def around(cls, cells: mesh.Cells) -> "_View":
        """Return a view that holds these cells with a margin, and has the proportions of the map."""
        rows, cols = np.divmod(cells, mesh.COLS)
        middle_row = (rows.min() + rows.max() + 1) / 2
        middle_col = (cols.min() + cols.max() + 1) / 2
        lat = mesh.NORTH - middle_row / mesh.ROWS_PER_DEGREE
        # A degree of longitude shrinks with the cosine of the latitude. Allowing for that keeps the land's true shape.
        cell_width_over_height = math.cos(math.radians(lat)) * mesh.ROWS_PER_DEGREE / mesh.COLS_PER_DEGREE
        view_cols_per_row = WIDTH / HEIGHT / cell_width_over_height
        rows_needed = _MARGIN * (rows.max() - rows.min())
        cols_needed = _MARGIN * (cols.max() - cols.min())
        height = max(_FEWEST_ROWS, rows_needed, cols_needed / view_cols_per_row)
        width = height * view_cols_per_row
        return cls(float(middle_row - height / 2), float(middle_col - width / 2), float(height), float(width))

    def of_corner(self, row: float, col: float) -> tuple[float, float]:
        """Return the map's x and y for a row and a column of the mesh. Whole numbers mean a cell's top left corner."""
        x = (col - self.left) / self.cols * WIDTH
        y = (row - self.top) / self.rows * HEIGHT
        return round(x, 1), round(y, 1)

    def of_point(self, lat: float, lon: float) -> tuple[float, float]:
        """Return the map's x and y for a latitude and a longitude."""
        row = (mesh.NORTH - lat) * mesh.ROWS_PER_DEGREE
        col = (lon - mesh.WEST) * mesh.COLS_PER_DEGREE
        return self.of_corner(row, col)


def draw_peak(facts: Facts, words: Wording) -> PeakMap | None:
    """Lay out the map of what was in force at the period's worst moment, `facts.peak`.

    Return None if nothing was in force, or if there is nothing to show but sea areas and sites that have no shape.
    """
    time = facts.peak
    if time is None:
        return None
    standing = [spell for spell in facts.spells if spell.stands_at(time)]
    cells = _cells_to_show(facts, standing)
    if not cells.size:
        return None

    view = _View.around(cells)
    outlines = _outlines(view)
    areas = built_in_areas()
    town_levels = _highest_levels(spell for spell in standing if spell.track.hazard != SITE)
    site_levels = _highest_levels(spell for spell in standing if spell.track.hazard == SITE)
    names = {code: words.own_name(areas[AreaLevel.MUNICIPALITY][code]) for code in outlines}
    sites = _site_pins(facts, site_levels, view)
    towns_to_label = _in_order_of_labelling(outlines, town_levels, facts.subject.towns)
    return PeakMap(
        time=time,
        towns=[Shape(_path(outline), names[code], town_levels.get(code, 0)) for code, outline in outlines.items()],
        rainbands=_rainband_areas(standing, outlines, words),
        own_area=Shape(_joint_path(facts.subject.towns, outlines)) if facts.subject.area else None,
        ellipses=_ellipses(facts, time, view),
        sites=sorted(sites, key=lambda pin: pin.level),
        labels=_labels(towns_to_label, names, town_levels, sites),
    )


def _site_pins(facts: Facts, levels: dict[str, int], view: _View) -> list[Pin]:
    """Return a pin for each of the report's sites. A report on everything shows only the sites that are in `levels`."""
    pins = []
    for name, location in facts.locations.items():
        if name in levels or not facts.subject.is_everything:
            x, y = view.of_point(location.lat, location.lon)
            pins.append(Pin(x, y, name, levels.get(name, 0)))
    return pins


def _rainband_areas(standing: Sequence[Spell], outlines: dict[str, BaseGeometry], words: Wording) -> list[Shape]:
    """Return the outline of each subdivision that has a rainband bulletin among the spells in `standing`."""
    subdivisions = {spell.track.place for spell in standing if spell.track.hazard in list(RainbandKind)}
    shapes = []
    for code in sorted(subdivisions):
        towns = built_in_areas().municipalities_in(code)
        shapes.append(Shape(_joint_path(towns, outlines), words.area(code)))
    return shapes


def _highest_levels(spells: Iterable[Spell]) -> dict[str, int]:
    """Return, by place, the highest level that any of these spells has there."""
    highest: dict[str, int] = {}
    for spell in spells:
        place = spell.track.place
        highest[place] = max(spell.level, highest.get(place, 0))
    return highest


def _cells_to_show(facts: Facts, standing: Sequence[Spell]) -> mesh.Cells:
    """Return the 1 km cells that the map must show: those of the report's chosen area or sites.

    If nothing was chosen, they are the cells of every place that has a spell in `standing`.
    """
    areas = built_in_areas()
    towns = set(facts.subject.towns)
    sites = set(facts.subject.sites)
    if facts.subject.is_everything:
        for spell in standing:
            place, hazard = spell.track
            if hazard == SITE:
                sites.add(place)
            elif hazard in list(RainbandKind):
                # A rainband's place is a subdivision.
                towns.update(areas.municipalities_in(place))
            else:
                towns.add(place)
    area_map = built_in_map()
    # The area map has each municipality's code as a number, and has no sea areas.
    town_numbers = [int(town) for town in towns if town in areas[AreaLevel.MUNICIPALITY]]
    town_cells = area_map.cells[np.isin(area_map.municipalities, town_numbers)]
    locations = [location for name, location in facts.locations.items() if name in sites]
    site_cells = [mesh.cell_under(location.lat, location.lon) for location in locations]
    site_cells_on_mesh = np.array([cell for cell in site_cells if cell is not None], np.int64)
    return np.concatenate([town_cells, site_cells_on_mesh])


def _outlines(view: _View) -> dict[str, BaseGeometry]:
    """Return the smoothed outline of each municipality in view, by its code, in the map's own coordinates."""
    # A wide view is drawn from a coarser grid, whose squares are `step` cells high and wide.
    step = math.ceil(view.rows / _MOST_ROWS)
    squares_by_town = _squares_by_town(view, step)
    if not squares_by_town:
        return {}

    jagged = []
    for squares in squares_by_town.values():
        parts = [(outer_ring, holes) for outer_ring, *holes in polygons(squares)]
        jagged.append(shapely.MultiPolygon(parts))
    # With a point at every corner of a square, neighbours share all their border's points, and are smoothed alike.
    smoothed = _smoothed(list(shapely.segmentize(jagged, max_segment_length=1)))
    detail_in_squares = _DETAIL * view.rows / step / HEIGHT
    simplified = shapely.coverage_simplify(smoothed, tolerance=detail_in_squares)

    def to_map(corners: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.array([view.of_corner(row, col) for row, col in (corners * step).tolist()])

    return dict(zip(squares_by_town, shapely.transform(simplified, to_map), strict=True))


def _squares_by_town(view: _View, step: int) -> dict[str, list[Cell]]:
    """Divide the view into squares of `step` by `step` cells, and list each municipality's squares, by its code.

    A square is given as its row and column among the squares. It belongs to the municipality of its top left cell.
    """
    area_map = built_in_map()
    rows, cols = np.divmod(area_map.cells, mesh.COLS)
    # A few squares beyond the view are kept, so that the edges where a municipality is cut off lie out of sight.
    spare = 3 * step
    in_rows = (rows >= view.top - spare) & (rows <= view.top + view.rows + spare)
    in_cols = (cols >= view.left - spare) & (cols <= view.left + view.cols + spare)
    is_drawn = in_rows & in_cols & (rows % step == 0) & (cols % step == 0)
    squares = np.column_stack([area_map.municipalities, rows // step, cols // step])[is_drawn]
    by_town: dict[str, list[Cell]] = defaultdict(list)
    for town_number, row, col in squares.tolist():
        code = f"{town_number:07}"
        by_town[code].append((row, col))
    return by_town


def _smoothed(outlines: Sequence[BaseGeometry]) -> Sequence[BaseGeometry]:
    """Smooth jagged outlines, as the situation page does, by moving each corner towards its two neighbours.

    A corner at which three or more borders meet stays in place. All corners must have whole numbers as coordinates.
    """
    neighbours = _neighbouring_corners(outlines)
    index_of = {corner: index for index, corner in enumerate(neighbours)}
    neighbour_indices = []
    for corner, beside in neighbours.items():
        # A corner that must stay is given itself for both of its neighbours.
        one, other = beside if len(beside) == 2 else (corner, corner)
        neighbour_indices.append((index_of[one], index_of[other]))
    before, after = np.array(neighbour_indices).T
    points = np.array(list(neighbours))
    for _pass in range(_SMOOTHING_PASSES):
        # Every corner moves halfway to the midpoint of its two neighbours.
        points = (points[before] + 2 * points + points[after]) / 4

    def moved(corners: NDArray[np.float64]) -> NDArray[np.float64]:
        indices = [index_of[tuple(corner)] for corner in corners.round().tolist()]
        return points[indices]

    return list(shapely.transform(outlines, moved))


def _neighbouring_corners(outlines: Sequence[BaseGeometry]) -> dict[Point, set[Point]]:
    """Return, for each corner of these outlines, the corners that are next to it along any of them."""
    neighbours: dict[Point, set[Point]] = defaultdict(set)
    for ring in shapely.get_rings(shapely.get_parts(outlines)):
        corners = map(tuple, shapely.get_coordinates(ring).round().tolist())
        for one, other in pairwise(corners):
            neighbours[one].add(other)
            neighbours[other].add(one)
    return neighbours


def _joint_path(towns: Iterable[str], outlines: dict[str, BaseGeometry]) -> str:
    """Return the SVG path round some municipalities taken together. Any that has no entry in `outlines` is left out."""
    in_view = [outlines[town] for town in towns if town in outlines]
    return _path(shapely.union_all(shapely.make_valid(in_view)))


def _path(outline: BaseGeometry) -> str:
    """Write the rings of an outline as an SVG path."""
    return "".join(_ring(ring.coords) for ring in shapely.get_rings(shapely.get_parts(outline)))


def _ring(points: Iterable[Sequence[float]]) -> str:
    """Write a closed line as part of an SVG path."""
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in points) + "Z"


def _ellipses(facts: Facts, time: datetime, view: _View) -> list[Shape]:
    """Return the ellipses of the rainbands at `time`, from the newest cycle. A cycle an hour old or more gives none.

    A band has an ellipse for each valid time, and only its earliest is drawn.
    """
    recent_base_times = [base_time for base_time in facts.ellipses if time - HOUR < base_time <= time]
    if not recent_base_times:
        return []
    shapes = []
    for record in facts.ellipses[max(recent_base_times)]:
        if record.is_first:
            points = [view.of_point(lat, lon) for lon, lat in record.ellipse.ring()]
            shapes.append(Shape(_ring(points)))
    return shapes


def _in_order_of_labelling(
    outlines: dict[str, BaseGeometry], levels: dict[str, int], chosen_towns: Collection[str]
) -> dict[str, BaseGeometry]:
    """Sort the municipalities' outlines so that those which most need a name on the map come first.

    The highest level comes first. Among equals, the report's `chosen_towns` come before the others, and then the
    larger before the smaller, since large neighbours give a reader their bearings.
    """

    def rank(code: str) -> tuple[int, bool, float]:
        return levels.get(code, 0), code in chosen_towns, outlines[code].area

    return {code: outlines[code] for code in sorted(outlines, key=rank, reverse=True)}


def _labels(
    outlines: dict[str, BaseGeometry], names: dict[str, str], levels: dict[str, int], sites: list[Pin]
) -> list[Pin]:
    """Place the names of municipalities and sites on the map, and return those for which there is room.

    `outlines`, `names` and `levels` are by municipality. Higher levels get room first. Within a level the sites come
    first, and then the municipalities in the order of `outlines`.
    """
    labels = [site._replace(y=site.y - _LABEL_RISE) for site in sites]
    small_towns = []
    for code, outline in outlines.items():
        point = outline.representative_point()
        level = levels.get(code, 0)
        y = point.y
        if level and outline.area < _SMALL_TOWN:
            # A name would hide a small town's colour, so it stands below the town.
            _left, _top, _right, bottom = outline.bounds
            y = bottom + _LABEL_DROP
            small_towns.append(Pin(point.x, point.y, names[code], level))
        labels.append(Pin(round(point.x, 1), round(y, 1), names[code], level))
    labels.sort(key=lambda label: label.level, reverse=True)
    return _labels_that_fit(labels, small_towns + sites)


def _labels_that_fit(labels: Iterable[Pin], marks: Sequence[Pin]) -> list[Pin]:
    """Go through the labels in order, and keep those that fit on the map, up to `_MOST_LABELS`.

    A label must not overlap one that is already kept. Nor may it cover any of `marks`, the sites and small towns, that
    has a higher level than its own.
    """
    kept: list[Pin] = []
    for label in labels:
        to_keep_clear = kept + [mark for mark in marks if mark.level > label.level]
        if _is_inside_map(label) and not any(_would_cover(label, pin) for pin in to_keep_clear):
            kept.append(label)
        if len(kept) == _MOST_LABELS:
            break
    return kept


def _is_inside_map(label: Pin) -> bool:
    """Say whether a label is far enough from the map's edges not to be cut off."""
    fits_across = _LABEL_WIDTH / 2 < label.x < WIDTH - _LABEL_WIDTH / 2
    fits_down = _LABEL_HEIGHT < label.y < HEIGHT - _LABEL_HEIGHT
    return fits_across and fits_down


def _would_cover(label: Pin, other: Pin) -> bool:
    """Say whether a label would overlap another label or a mark."""
    return abs(label.x - other.x) < _LABEL_WIDTH and abs(label.y - other.y) < _LABEL_HEIGHT
