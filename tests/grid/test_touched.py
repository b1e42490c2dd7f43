"""The 1 km cells that shapes touch, held against shapely."""

import numpy as np
import pytest
import shapely

from senjo.grid.mesh import cell_of_mesh_code, mesh_code
from senjo.grid.touched import TooManyCellsError, cells_of_points, cells_of_polygons, course_of_lines
from support.site_books import box

# Random shapes stay within these cells: 34°40′ to 35°N, and 135° to 135.5°E.
ROWS, COLS = np.meshgrid(np.arange(1560, 1600), np.arange(1360, 1400))
# A shape that comes within 2 m of a cell's edge may fall on either side of it.
MARGIN = 0.002


def by_shapely(shape, grown_by):
    west, east = 118 + (COLS - grown_by) / 80, 118 + (COLS + 1 + grown_by) / 80
    north, south = 48 - (ROWS - grown_by) / 120, 48 - (ROWS + 1 + grown_by) / 120
    return set((ROWS * 2560 + COLS)[shapely.intersects(shape, shapely.box(west, south, east, north))].tolist())


def corners(random, count):
    return list(zip(random.uniform(135.03, 135.47, count), random.uniform(34.69, 34.98, count), strict=True))


@pytest.mark.parametrize("seed", range(20))
def test_points_lines_and_polygons_with_holes_touch_the_cells_that_shapely_finds(seed):
    random = np.random.default_rng(seed)
    points = corners(random, 5)
    lines = [corners(random, 2), corners(random, 6)]
    blob = shapely.LineString(corners(random, 5)).buffer(random.uniform(0.001, 0.02), quad_segs=2)
    land = shapely.MultiPoint(corners(random, 4)).convex_hull.union(blob)
    area = land.difference(shapely.MultiPoint(corners(random, 6)).buffer(0.03, quad_segs=2))
    polygons = [[list(ring.coords) for ring in shapely.get_rings(part)] for part in shapely.get_parts(area)]
    for shape, cells in [
        (shapely.MultiPoint(points), cells_of_points(points)),
        (shapely.MultiLineString(lines), course_of_lines(lines).cells),
        (area, cells_of_polygons(polygons, at_most=1600)),
    ]:
        assert by_shapely(shape, -MARGIN) <= set(cells.tolist()) <= by_shapely(shape, MARGIN)
        assert cells.tolist() == sorted(set(cells.tolist()))


def test_a_polygon_drawn_on_the_mesh_takes_no_neighbours_though_its_corners_are_rounded():
    # Mesh 53394611, at Tokyo Station, spans 35°40′30″ to 35°41′N and 139°45′45″ to 139°46′30″E.
    cells = cells_of_polygons([[box(139.7625, 35.675, 139.775, 35.683334)]], at_most=10)
    assert cells.tolist() == [cell_of_mesh_code("53394611")]


def test_a_cell_wholly_within_a_hole_is_left_out():
    outline = box(135, 35, 135 + 3 / 80, 35 + 3 / 120)
    hole = box(135 + 1 / 80, 35 + 1 / 120, 135 + 2 / 80, 35 + 2 / 120)
    codes = {mesh_code(cell) for cell in cells_of_polygons([[outline, hole]], at_most=10).tolist()}
    assert codes == {f"523540{north}{east}" for north in range(3) for east in range(3)} - {"52354011"}


def test_a_line_knows_how_far_along_it_each_cell_begins():
    # At 35°N, 30″ of latitude is 0.9245 km. The line starts in the middle of a cell, goes north, and comes back.
    start, turn = (135.005, 35 + 0.5 / 120), (135.005, 35 + 2.5 / 120)
    course = course_of_lines([[start, turn, start]])
    assert [mesh_code(cell) for cell in course.cells.tolist()] == ["52354020", "52354010", "52354000"]
    assert course.along_km == pytest.approx([1.5 * 0.9245, 0.5 * 0.9245, 0], abs=0.001)
    assert course.length_km == pytest.approx(4 * 0.9245, abs=0.001)


def test_a_polygon_as_large_as_japan_is_given_up_before_its_cells_are_listed():
    with pytest.raises(TooManyCellsError):
        cells_of_polygons([[box(123, 24, 146, 46)]], at_most=50_000)
