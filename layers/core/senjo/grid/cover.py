"""The land that JMA's grids normally cover. A cell without a value is a hole only if it lies on that land."""

from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from senjo.grid.area_map import built_in_map
from senjo.grid.areas import BUILT_IN
from senjo.grid.mesh import (
    BLOCK_COLS,
    BLOCK_ROWS,
    COLS_5KM,
    ROWS_5KM,
    Cells,
    Mask,
    Window,
    cell_of_mesh_code,
    cells_5km_of,
    positions_also_in,
)

BEYOND_THE_RAIN = ("130040", "472000")
"""小笠原諸島 and 大東島地方: the only subdivisions that lack values in JMA's real rain files."""

# A hole is a large part of an area from a fifth of its land, or from as much as a band covers (ours).
LARGE_SHARE = 0.2
_LARGE_CELLS = 500
# JMA's rain is taken to reach this many 5 km cells out from the land (ours).
_OFFSHORE_CELLS_5KM = 10


def usually_has_index(cells: Cells) -> Mask:
    """Return which of these 1 km cells have a value in JMA's real soil index and landslide risk.

    No real files of the other indices and risks were to hand, so they are taken to cover the same land (ours).
    """
    # All land has one (at sea the municipality is 0), apart from some listed cells: mostly lakes, shores and islets.
    has_index: Mask = built_in_map().municipalities_at(cells) != 0
    has_index[positions_also_in(cells, _land_without_index())] = False
    return has_index


def usually_has_rain(cells: Cells) -> Mask:
    """Return which of these 1 km cells JMA's rain covers: its land, and the sea within about 50 km of that."""
    return _rain_cover_5km().ravel()[cells_5km_of(cells)]


@cache
def _rain_cover_5km() -> Mask:
    """Mark the cells of the whole 5 km mesh that are on, or near, land for which JMA gives rain values."""
    whole_mesh = frozenset([Window()])
    land_has_rain = usual_rain_land(whole_mesh)
    is_covered = np.zeros((ROWS_5KM, COLS_5KM), bool)
    # `flat` lets the grid be indexed by cell number, in place of row and column.
    is_covered.flat[built_in_map().land_5km.cells] = land_has_rain
    # Each round spreads the marks by one cell to the south, north, east and west.
    for _ in range(_OFFSHORE_CELLS_5KM):
        is_covered[1:] |= is_covered[:-1]
        is_covered[:-1] |= is_covered[1:]
        is_covered[:, 1:] |= is_covered[:, :-1]
        is_covered[:, :-1] |= is_covered[:, 1:]
    return is_covered


@lru_cache(maxsize=16)
def usual_rain_land(windows: frozenset[Window]) -> Mask:
    """Say, for each 5 km cell that has land, whether the feed should have a rain value for it.

    `windows` are the rectangles that the rain files hold, since a feed may be cut to a part of Japan. A cell should
    have a value if it lies wholly within a window, unless it is on the islands that JMA's rain never reaches. In any
    other cell, a missing value is not a hole.
    """
    rows, cols = np.divmod(built_in_map().land_5km.cells, COLS_5KM)
    # These are each 5 km cell's first row and first column on the 1 km mesh, in which the windows are measured.
    top = rows * BLOCK_ROWS
    left = cols * BLOCK_COLS
    is_usual = np.zeros(rows.size, bool)
    for window in windows:
        in_rows = (window.row <= top) & (top + BLOCK_ROWS <= window.row + window.rows)
        in_cols = (window.col <= left) & (left + BLOCK_COLS <= window.col + window.cols)
        is_usual |= in_rows & in_cols
    for subdivision in BEYOND_THE_RAIN:
        is_usual[_positions_5km(subdivision)] = False
    return is_usual


@lru_cache(maxsize=16)
def areas_outside(windows: frozenset[Window]) -> tuple[str, ...]:
    """Return the subdivisions that lie largely outside a feed, whose rain files hold only these rectangles.

    "Largely" is a fifth of the subdivision's land, or 500 of its 1 km cells if that is less. The islands that JMA's
    rain never reaches are always outside.
    """
    is_outside = ~usual_rain_land(windows)
    return subdivisions_largely_marked(is_outside, subdivisions_marked(is_outside))


def subdivisions_marked(on_land: Mask) -> tuple[str, ...]:
    """Return the subdivisions that hold any of the marked 5 km cells.

    `on_land` is True (marked) or False for each 5 km cell that has land, in the order of `AreaMap.land_5km`.
    """
    if not on_land.any():
        return ()
    # True is higher than False, so a subdivision's highest value is True if any of its cells is marked.
    by_subdivision = built_in_map().highest_by_subdivision(on_land)
    return tuple(code for code, is_any_marked in by_subdivision.items() if is_any_marked)


def subdivisions_largely_marked(on_land: Mask, subdivisions: Iterable[str]) -> tuple[str, ...]:
    """Return the subdivisions, among these, that have a large part of their land in the marked 5 km cells.

    `on_land` is True (marked) or False for each 5 km cell that has land, in the order of `AreaMap.land_5km`. A large
    part is a fifth of the subdivision's 1 km cells, or 500 of them if that is fewer.
    """
    found = []
    for code in subdivisions:
        # This says, for each of the subdivision's 1 km cells, whether the 5 km cell which holds it is marked.
        is_marked = on_land[_positions_5km(code)]
        cells_in_a_large_part = min(LARGE_SHARE * is_marked.size, _LARGE_CELLS)
        if is_marked.sum() >= cells_in_a_large_part:
            found.append(code)
    return tuple(found)


@cache
def _positions_5km(subdivision: str) -> NDArray[np.intp]:
    """Return where a subdivision's land is in an array that has one value for each cell of `AreaMap.land_5km`.

    There is a position for each of its 1 km cells, that of the 5 km cell which holds it, so positions repeat.
    """
    area_map = built_in_map()
    cells_5km = cells_5km_of(area_map.cells_of(subdivision))
    return np.searchsorted(area_map.land_5km.cells, cells_5km)


@cache
def _land_without_index() -> Cells:
    """Return the 1 km land cells, ascending, that have no value in JMA's real soil index and landslide risk."""
    lines = (BUILT_IN / "without_index.txt").read_text(encoding="utf-8").splitlines()
    # Apart from its comments, the file is mesh codes with spaces between them.
    codes = []
    for line in lines:
        if not line.startswith("#"):
            codes += line.split()
    return np.sort(np.array([cell_of_mesh_code(code) for code in codes], np.int64))
