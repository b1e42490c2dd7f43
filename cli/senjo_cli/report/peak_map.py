"""Draws the map of a report: the municipalities by their highest level at the peak, with rainbands and sites."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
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
_LABEL_ROOM = (110, 22)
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
        """Return the view that holds these cells with a margin, and is true to shape at its middle."""
        rows, cols = np.divmod(cells, mesh.COLS)
        middle_row = (rows.min() + rows.max() + 1) / 2
        middle_col = (cols.min() + cols.max() + 1) / 2
        lat = mesh.NORTH - middle_row / mesh.ROWS_PER_DEGREE
        cell_width = math.cos(math.radians(lat)) * mesh.ROWS_PER_DEGREE / mesh.COLS_PER_DEGREE
        cols_per_row = WIDTH / HEIGHT / cell_width
        height = max(_FEWEST_ROWS, _MARGIN * np.ptp(rows), _MARGIN * np.ptp(cols) / cols_per_row)
        width = height * cols_per_row
        return cls(float(middle_row - height / 2), float(middle_col - width / 2), float(height), float(width))

    def of_corner(self, row: float, col: float) -> tuple[float, float]:
        """Return the point on the map of a position on the mesh."""
        return round((col - self.left) / self.cols * WIDTH, 1), round((row - self.top) / self.rows * HEIGHT, 1)

    def of_point(self, lat: float, lon: float) -> tuple[float, float]:
        """Return the point on the map of a latitude and a longitude."""
        return self.of_corner((mesh.NORTH - lat) * mesh.ROWS_PER_DEGREE, (lon - mesh.WEST) * mesh.COLS_PER_DEGREE)


def draw_peak(facts: Facts, words: Wording) -> PeakMap | None:
    """Draw the peak. There is no map if nothing was in force, or only at sea or at sites that have no shape."""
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
    with_rainbands = sorted({spell.track.place for spell in standing if spell.track.hazard in list(RainbandKind)})
    sites = [
        Pin(*view.of_point(location.lat, location.lon), name, site_levels.get(name, 0))
        for name, location in facts.locations.items()
        if name in site_levels or not facts.subject.is_everything
    ]
    # Where room is short, the gravest are named first. The largest neighbours then give a reader their bearings.
    by_importance = sorted(
        outlines, key=lambda code: (-town_levels.get(code, 0), code not in facts.subject.towns, -outlines[code].area)
    )
    labels = []
    small_towns = []
    for code in by_importance:
        point = outlines[code].representative_point()
        level = town_levels.get(code, 0)
        y = point.y
        if level and outlines[code].area < _SMALL_TOWN:
            # A name would hide a small town's colour, so it stands below the town.
            y = outlines[code].bounds[3] + _LABEL_DROP
            small_towns.append(Pin(point.x, point.y, names[code], level))
        labels.append(Pin(round(point.x, 1), round(y, 1), names[code], level))
    site_labels = [pin._replace(y=pin.y - _LABEL_RISE) for pin in sorted(sites, key=lambda pin: -pin.level)]
    return PeakMap(
        time=time,
        towns=[Shape(_path(outline), names[code], town_levels.get(code, 0)) for code, outline in outlines.items()],
        rainbands=[
            Shape(_around(areas.municipalities_in(code), outlines), words.area(code)) for code in with_rainbands
        ],
        own_area=Shape(_around(facts.subject.towns, outlines)) if facts.subject.area else None,
        ellipses=_ellipses(facts, time, view),
        sites=sorted(sites, key=lambda pin: pin.level),
        labels=_with_room(sorted(site_labels + labels, key=lambda pin: -pin.level), small_towns + sites),
    )


def _highest_levels(spells: Iterable[Spell]) -> dict[str, int]:
    """Return the highest level of each place."""
    return {spell.track.place: spell.level for spell in sorted(spells, key=lambda spell: spell.level)}


def _cells_to_show(facts: Facts, standing: Sequence[Spell]) -> mesh.Cells:
    """Return the cells that the view must hold: the subject's or, if that is everything, all where a level stands."""
    areas = built_in_areas()
    towns = set(facts.subject.towns)
    sites = set(facts.subject.sites)
    tracks = [spell.track for spell in standing] if facts.subject.is_everything else []
    for place, hazard in tracks:
        if hazard == SITE:
            sites.add(place)
        elif hazard in list(RainbandKind):
            towns.update(areas.municipalities_in(place))
        else:
            towns.add(place)
    area_map = built_in_map()
    on_land = [int(town) for town in towns if town in areas[AreaLevel.MUNICIPALITY]]
    of_towns = area_map.cells[np.isin(area_map.municipalities, on_land)]
    of_sites = [mesh.cell_under(each.lat, each.lon) for name, each in facts.locations.items() if name in sites]
    return np.concatenate([of_towns, np.array([cell for cell in of_sites if cell is not None], np.int64)])


def _outlines(view: _View) -> dict[str, BaseGeometry]:
    """Return the outline of each municipality in view, by its code, in the map's own coordinates."""
    area_map = built_in_map()
    step = math.ceil(view.rows / _MOST_ROWS)
    rows, cols = np.divmod(area_map.cells, mesh.COLS)
    # The cut edges lie a little outside the map, where nobody sees them.
    spare = 3 * step
    in_rows = (rows >= view.top - spare) & (rows <= view.top + view.rows + spare)
    in_cols = (cols >= view.left - spare) & (cols <= view.left + view.cols + spare)
    is_drawn = in_rows & in_cols & (rows % step == 0) & (cols % step == 0)
    cells_by_town: dict[str, list[Cell]] = defaultdict(list)
    drawn = np.column_stack([area_map.municipalities, rows // step, cols // step])[is_drawn]
    for town, row, col in drawn.tolist():
        cells_by_town[f"{town:07}"].append((row, col))
    if not cells_by_town:
        return {}

    stepped = [
        shapely.MultiPolygon([(outer, holes) for outer, *holes in polygons(each)]) for each in cells_by_town.values()
    ]
    # With a point at every corner of a cell, neighbours share all their border's points, and are smoothed alike.
    rounded = _rounded(list(shapely.segmentize(stepped, 1)))
    smooth = shapely.coverage_simplify(rounded, tolerance=_DETAIL * view.rows / step / HEIGHT)
    on_map = shapely.transform(
        smooth, lambda corners: np.array([view.of_corner(*each) for each in (corners * step).tolist()])
    )
    return dict(zip(cells_by_town, on_map, strict=True))


def _rounded(outlines: Sequence[BaseGeometry]) -> Sequence[BaseGeometry]:
    """Draw each corner towards its two neighbours, as the situation page does. Where borders meet, it stays."""
    neighbours: dict[Point, set[Point]] = defaultdict(set)
    for ring in shapely.get_rings(shapely.get_parts(outlines)):
        for one, other in pairwise(map(tuple, shapely.get_coordinates(ring).round().tolist())):
            neighbours[one].add(other)
            neighbours[other].add(one)
    numbers = {corner: number for number, corner in enumerate(neighbours)}
    # A corner that must stay is given itself for both of its neighbours.
    pairs = [beside if len(beside) == 2 else (corner, corner) for corner, beside in neighbours.items()]
    before, after = np.array([[numbers[corner] for corner in pair] for pair in pairs]).T
    points = np.array(list(neighbours))
    for _pass in range(_SMOOTHING_PASSES):
        points = (points[before] + 2 * points + points[after]) / 4
    return list(
        shapely.transform(outlines, lambda corners: points[[numbers[tuple(each)] for each in corners.round().tolist()]])
    )


def _around(towns: Iterable[str], outlines: dict[str, BaseGeometry]) -> str:
    """Return the path round those of some municipalities that are in view."""
    return _path(shapely.union_all(shapely.make_valid([outlines[town] for town in towns if town in outlines])))


def _path(outline: BaseGeometry) -> str:
    """Write the rings of an outline as an SVG path."""
    return "".join(_ring(ring.coords) for ring in shapely.get_rings(shapely.get_parts(outline)))


def _ring(points: Iterable[Sequence[float]]) -> str:
    """Write a closed line as part of an SVG path."""
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in points) + "Z"


def _ellipses(facts: Facts, time: datetime, view: _View) -> list[Shape]:
    """Return the first ellipse of each rainband in the newest cycle of the hour up to a time."""
    newest = max((each for each in facts.ellipses if time - HOUR < each <= time), default=None)
    records = facts.ellipses[newest] if newest else ()
    rings = (record.ellipse.ring() for record in records if record.is_first)
    return [Shape(_ring(view.of_point(lat, lon) for lon, lat in ring)) for ring in rings]


def _with_room(labels: Iterable[Pin], places: Sequence[Pin]) -> list[Pin]:
    """Keep the first few labels that fit: inside the map, and clear of earlier ones and of any graver of `places`."""
    across, down = _LABEL_ROOM
    kept: list[Pin] = []
    for label in labels:
        is_inside = across / 2 < label.x < WIDTH - across / 2 and down < label.y < HEIGHT - down
        in_the_way = kept + [place for place in places if place.level > label.level]
        if is_inside and not any(abs(label.x - pin.x) < across and abs(label.y - pin.y) < down for pin in in_the_way):
            kept.append(label)
        if len(kept) == _MOST_LABELS:
            break
    return kept
