"""The true outline of a set of cells, as polygons. It serves a step that runs without numpy."""

from collections import defaultdict
from collections.abc import Iterable

from senjo.record import Record

Cell = tuple[int, int]
"""A row and a column of a grid."""
Corner = tuple[int, int]
"""A row and a column of the grid's lines. A cell's north-western corner has the cell's own numbers."""
Step = tuple[int, int]
"""A move by so many rows southward and so many columns eastward."""
Ring = list[Corner]


class Footprint(Record):
    """Some cells of a regular grid."""

    north_west: tuple[float, float]
    """The grid's corner, as a latitude and a longitude."""
    steps: tuple[float, float]
    """A cell's size, in degrees of latitude and of longitude."""
    cells: list[Cell]

    def lon_lat(self, corner: Corner) -> tuple[float, float]:
        """Return the longitude and latitude, in GeoJSON's order, of the corner at this row and column of the grid."""
        north, west = self.north_west
        lat_step, lon_step = self.steps
        row, col = corner
        return round(west + col * lon_step, 4), round(north - row * lat_step, 4)


def polygons(cells: Iterable[Cell]) -> list[list[Ring]]:
    """Return the outline of these cells, as one polygon for each part whose cells are joined by their sides.

    As in GeoJSON, a polygon is a list of rings: one anticlockwise round its outside, and then one clockwise round each
    empty space that it encloses. A ring lists its corners, and ends with its first again.
    """
    remaining = set(cells)
    outlines = []
    while remaining:
        # Any cell would do to start from. Taking the lowest gives the same order every time.
        part = _part_around(min(remaining), remaining)
        remaining -= part
        outlines.append(_rings(part))
    return outlines


def _part_around(first: Cell, cells: set[Cell]) -> set[Cell]:
    """Return those of `cells` that are joined to `first` by sides, directly or through others, and `first` itself."""
    part = {first}
    unvisited = [first]
    while unvisited:
        row, col = unvisited.pop()
        for neighbour in ((row + 1, col), (row, col + 1), (row - 1, col), (row, col - 1)):
            if neighbour in cells and neighbour not in part:
                part.add(neighbour)
                unvisited.append(neighbour)
    return part


def _rings(part: set[Cell]) -> list[Ring]:
    """Return the rings of corners that bound some joined cells: the outer one, then one round each enclosed space.

    The outer ring comes first because rings are started from the north, and the northernmost corners lie on it.
    """
    # For each corner, these are the corners to which the part's boundary runs from it, one cell's side away.
    next_corners: dict[Corner, list[Corner]] = defaultdict(list)
    # A side is on the boundary if the cell beyond it is not in the part. Each runs with its cell on the left.
    for row, col in part:
        if (row + 1, col) not in part:  # The southern side.
            next_corners[row + 1, col].append((row + 1, col + 1))
        if (row, col + 1) not in part:  # The eastern side.
            next_corners[row + 1, col + 1].append((row, col + 1))
        if (row - 1, col) not in part:  # The northern side.
            next_corners[row, col + 1].append((row, col))
        if (row, col - 1) not in part:  # The western side.
            next_corners[row, col].append((row + 1, col))
    rings = []
    for corner in sorted(next_corners):
        # Start only where one way leads on. With none, earlier rings have been here. With two, the choice depends on
        # the direction of arrival, which a start does not have.
        if len(next_corners[corner]) == 1:
            rings.append(_walk_ring(corner, next_corners))
    return rings


def _walk_ring(first: Corner, next_corners: dict[Corner, list[Corner]]) -> Ring:
    """Walk along a boundary from the corner `first` back to it, and return the corners at which the way turns.

    `next_corners` gives, for each corner, those to which the boundary runs from it. Each stretch that is walked is
    removed from it, so that no other ring uses that stretch. The ring starts and ends with `first`.
    """
    ring = []
    here = first
    heading = (0, 0)  # The last step taken. There is none yet, so the first step counts as a turn.
    while True:
        # Most corners have one way on. Where two cells touch only diagonally there are two, and turning right keeps
        # the same empty cell beside us, so that the ring never crosses or touches itself.
        southward, eastward = heading
        right_turn = (eastward, -southward)  # East (0, 1) becomes south (1, 0), which becomes west (0, -1).
        to_the_right = _moved(here, right_turn)
        there = to_the_right if to_the_right in next_corners[here] else next_corners[here][0]
        next_corners[here].remove(there)
        straight_ahead = _moved(here, heading)
        if there != straight_ahead:
            ring.append(here)
            heading = _step_between(here, there)
        here = there
        if here == first:
            return [*ring, first]


def _moved(start: Corner, step: Step) -> Corner:
    """Return the corner that is one step from this one."""
    row, col = start
    southward, eastward = step
    return row + southward, col + eastward


def _step_between(start: Corner, end: Corner) -> Step:
    """Return the step that leads from one corner to another."""
    start_row, start_col = start
    end_row, end_col = end
    return end_row - start_row, end_col - start_col
