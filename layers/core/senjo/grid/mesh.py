"""JMA's national 1 km and 5 km meshes: 20–48°N, 118–150°E, rows from north to south.

A cell is named by its flat index, `row * COLS + col` (`COLS_5KM` on the 5 km mesh).
"""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.int64]
Floats = NDArray[np.float64]
Values = NDArray[np.float32]
Mask = NDArray[np.bool_]

Number = TypeVar("Number", int, Cells)

NORTH = 48
WEST = 118
ROWS_PER_DEGREE = 120
COLS_PER_DEGREE = 80
ROWS = 3360
COLS = 2560

# A 5 km cell is a block of this many 1 km cells.
BLOCK_ROWS = 6
BLOCK_COLS = 5
ROWS_5KM = ROWS // BLOCK_ROWS
COLS_5KM = COLS // BLOCK_COLS
LAT_STEP_5KM = BLOCK_ROWS / ROWS_PER_DEGREE
LON_STEP_5KM = BLOCK_COLS / COLS_PER_DEGREE

# A mesh code (JIS X 0410) counts cells northward from the equator and eastward from 100°E. A first-order square is
# 80 cells a side and a second-order square 10. These are the counts of our first row and our first column.
_FIRST_ROW_COUNT = NORTH * ROWS_PER_DEGREE - 1
_FIRST_COL_COUNT = (WEST - 100) * COLS_PER_DEGREE

# GRS80, the ellipsoid of Japan's geodetic datum.
EQUATOR_RADIUS_KM = 6378.137
_ECCENTRICITY_SQUARED = 0.00669438002290


@dataclass(frozen=True)
class Window:
    """A rectangle of the 1 km mesh: `rows` by `cols` cells, of which the north-western is at `row` and `col`.

    `Window()` is the whole mesh.
    """

    row: int = 0
    col: int = 0
    rows: int = ROWS
    cols: int = COLS

    @property
    def slices(self) -> tuple[slice, slice]:
        """These are its rows and its columns, so that `whole_mesh[window.slices]` is the rectangle's part."""
        return slice(self.row, self.row + self.rows), slice(self.col, self.col + self.cols)

    def centres(self) -> tuple[Floats, Floats]:
        """Return the latitude of the middle of each row, and the longitude of the middle of each column."""
        row_middles = self.row + np.arange(self.rows, dtype=np.float64) + 0.5
        col_middles = self.col + np.arange(self.cols, dtype=np.float64) + 0.5
        return NORTH - row_middles / ROWS_PER_DEGREE, WEST + col_middles / COLS_PER_DEGREE


def cell_of_mesh_code(code: str) -> int | None:
    """Return the 1 km cell with this third-order mesh code (JIS X 0410), or None if the mesh has no such cell.

    A code such as 53394611 gives a latitude and a longitude three times over, each finer than the last: 53 and 39 for
    the first-order square, 4 and 6 for the second-order square within it, and 1 and 1 for the cell within that.
    """
    if len(code) != 8 or not code.isdecimal():
        return None
    lat_1 = int(code[:2])
    lon_1 = int(code[2:4])
    lat_2, lon_2, lat_3, lon_3 = map(int, code[4:])
    # A first-order square has only 8 × 8 second-order squares, numbered from 0 to 7.
    if lat_2 >= 8 or lon_2 >= 8:
        return None
    row, col = cell_at(lat_1, lon_1, lat_2, lon_2, lat_3, lon_3)
    if 0 <= row < ROWS and 0 <= col < COLS:
        return row * COLS + col
    return None


def cell_at(
    lat_1: Number, lon_1: Number, lat_2: Number, lon_2: Number, lat_3: Number, lon_3: Number
) -> tuple[Number, Number]:
    """Return a cell's row and column, given its mesh code's parts of the first, second and third order.

    The code 53394611 has the parts 53, 39, 4, 6, 1 and 1. The parts may also be arrays, for many codes at once.
    """
    # A first-order square is 80 cells a side, and a second-order one 10. Codes count from the equator and from 100°E.
    northward = 80 * lat_1 + 10 * lat_2 + lat_3
    eastward = 80 * lon_1 + 10 * lon_2 + lon_3
    # Our rows count southward from 48°N instead, and our columns eastward from 118°E.
    return _FIRST_ROW_COUNT - northward, eastward - _FIRST_COL_COUNT


def mesh_parts(cell: Number) -> tuple[Number, ...]:
    """Return the six parts of a 1 km cell's mesh code. For the code 53394611 they are 53, 39, 4, 6, 1 and 1.

    They are the latitude and the longitude of the first order, then of the second and the third, as `cell_at` takes
    them. `cell` may also be an array of cells.
    """
    # Codes count cells from the equator and from 100°E.
    northward = _FIRST_ROW_COUNT - cell // COLS
    eastward = _FIRST_COL_COUNT + cell % COLS
    # A first-order square is 80 cells a side, and a second-order one 10.
    first_order = (northward // 80, eastward // 80)
    second_order = (northward % 80 // 10, eastward % 80 // 10)
    third_order = (northward % 10, eastward % 10)
    return first_order + second_order + third_order


def mesh_code(cell: int) -> str:
    """Return a 1 km cell's third-order mesh code, which has eight digits, such as "53394611"."""
    return "{:02}{:02}{}{}{}{}".format(*mesh_parts(cell))


def cell_under(lat: float, lon: float) -> int | None:
    """Return the 1 km cell that a point lies in, or None if it is off the mesh."""
    row = (NORTH - lat) * ROWS_PER_DEGREE
    col = (lon - WEST) * COLS_PER_DEGREE
    if 0 <= row < ROWS and 0 <= col < COLS:
        return int(row) * COLS + int(col)
    return None


def centres(cells: Cells) -> tuple[Floats, Floats]:
    """Return the latitudes, and then the longitudes, of the centres of these 1 km cells."""
    rows, cols = np.divmod(cells, COLS)
    return NORTH - (rows + 0.5) / ROWS_PER_DEGREE, WEST + (cols + 0.5) / COLS_PER_DEGREE


def positions_also_in(cells: Cells, ascending: Cells) -> NDArray[np.intp]:
    """Return the positions in `cells` of those that `ascending` has too. It is several times faster than `np.isin`.

    `ascending` must be sorted. For the cells [9, 4, 7] and the ascending [7, 8, 9], the result is [0, 2].
    """
    if not ascending.size:
        return np.empty(0, np.intp)
    # Only the cells between the first and the last of `ascending` need be searched for.
    positions_in_range = np.flatnonzero((cells >= ascending[0]) & (cells <= ascending[-1]))
    candidates = cells[positions_in_range]
    # `searchsorted` says where each would stand in `ascending`. It is there if that place holds the same number.
    is_there = ascending[np.searchsorted(ascending, candidates)] == candidates
    return np.compress(is_there, positions_in_range)  # The same as `positions_in_range[is_there]`.


def distinct(numbers: Cells) -> Cells:
    """Return each of these numbers once, ascending. It is many times faster than `np.unique`."""
    ascending = np.sort(numbers)
    is_first_of_its_value = np.ones(ascending.size, bool)
    is_first_of_its_value[1:] = ascending[1:] != ascending[:-1]
    return np.compress(is_first_of_its_value, ascending)


def cells_within(cells_5km: Cells) -> Cells:
    """Return the thirty 1 km cells of each of these 5 km cells, all in one flat array."""
    rows, cols = np.divmod(cells_5km, COLS_5KM)
    north_west_cells = rows * BLOCK_ROWS * COLS + cols * BLOCK_COLS
    # `add.outer` gives every sum of one item from each array: first the 6 × 5 steps from a block's north-western cell
    # to each of its cells, and then each block's north-western cell plus each step.
    offsets = np.add.outer(np.arange(BLOCK_ROWS) * COLS, np.arange(BLOCK_COLS))
    return np.ravel(np.add.outer(north_west_cells, offsets))


def cells_5km_of(cells: Cells) -> Cells:
    """Return the 5 km cell that holds each of these 1 km cells."""
    rows = cells // COLS
    cols = cells - rows * COLS  # numpy's `%` takes several times as long.
    return rows // BLOCK_ROWS * COLS_5KM + cols // BLOCK_COLS


def centres_5km(cells_5km: Cells) -> tuple[Floats, Floats]:
    """Return the latitudes, and then the longitudes, of the centres of these 5 km cells."""
    rows, cols = np.divmod(cells_5km, COLS_5KM)
    return NORTH - (rows + 0.5) * LAT_STEP_5KM, WEST + (cols + 0.5) * LON_STEP_5KM


def position_5km(lats: Floats, lons: Floats) -> tuple[Floats, Floats]:
    """Return the rows, and then the columns, of these points on the 5 km mesh. A cell's centre has whole numbers."""
    return (NORTH - lats) / LAT_STEP_5KM - 0.5, (lons - WEST) / LON_STEP_5KM - 0.5


def km_per_degree(lat: Floats) -> tuple[Floats, Floats]:
    """Return how many km a degree northward spans, and how many a degree eastward, at each of these latitudes.

    The Earth is taken as the GRS80 ellipsoid.
    """
    lat_radians = np.radians(lat)
    # These are geodesy's standard formulae for the radius of the north-south curve (the meridian) and of the east-west
    # circle (the parallel) through a point. Both have the term that it calls W.
    w = np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat_radians) ** 2)
    meridian_radius = EQUATOR_RADIUS_KM * (1 - _ECCENTRICITY_SQUARED) / w**3
    parallel_radius = EQUATOR_RADIUS_KM * np.cos(lat_radians) / w
    # A degree of a circle is its radius times π/180, which is what `radians` multiplies by.
    return np.radians(meridian_radius), np.radians(parallel_radius)
