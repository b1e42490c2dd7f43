"""Where missing rain could hide a band, and where missing risk could hide a purple cell. All of this is ours."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from senjo.grid.clusters import cluster_of, number_clusters
from senjo.grid.cover import usually_has_index
from senjo.grid.mesh import BLOCK_COLS, BLOCK_ROWS, COLS_5KM, ROWS_5KM, Cells, Floats, Mask, cells_5km_of, distinct
from senjo.rainband.bands import areas_km2
from senjo.rainband.totals import HeavyRain

# Adding these nine steps to a 5 km cell's number gives the cell itself and the eight around it.
_NEIGHBOURS = np.add.outer([-COLS_5KM, 0, COLS_5KM], [-1, 0, 1]).ravel()


def could_hide_band(missing: Mask, rains: Iterable[HeavyRain], land: Mask, least_km2: float) -> Mask:
    """Mark the 5 km land cells that could lie in a band, if the missing cells had heavy rain.

    A hole counts together with the heavy rain that touches it, at sea too: a few lost cells can cut a band in two.

    `missing` marks the cells without a total, and `land` the land that should have one. Both, like the result, are of
    the whole 5 km mesh. `rains` has each valid time's heavy rain, which is the cells whose total is high enough for a
    band. `least_km2` is the least area of a band.
    """
    is_heavy = np.zeros(missing.shape, bool)
    for rain in rains:
        is_heavy.put(rain.cells, True)
    # Most cycles end here: no land is missing, and no heavy rain over land reaches a missing cell.
    is_land_missing = (missing & land).any()
    if not is_land_missing and not _joins_land_to_a_hole(np.flatnonzero(is_heavy), missing, land):
        return np.zeros(missing.shape, bool)

    # Suppose that every missing cell had heavy rain, and number the pieces of joined cells that there would be.
    piece_of_each_cell = number_clusters(missing | is_heavy).ravel()
    # The next four have one entry for each piece. `bincount` adds up the areas of each piece's cells.
    pieces_km2 = np.bincount(piece_of_each_cell, _whole_mesh_km2())
    is_large = pieces_km2 >= least_km2
    has_hole = np.zeros(is_large.size, bool)
    has_hole[piece_of_each_cell[missing.ravel()]] = True
    could_be_band = has_hole & is_large
    is_in_such_a_piece = could_be_band.take(piece_of_each_cell).reshape(land.shape)
    return np.asarray(is_in_such_a_piece & land)


def risk_holes(cells: Cells, is_missing: Mask) -> Mask:
    """Mark those of these 1 km cells that are holes in a risk file: they have no value, and usually have one.

    `is_missing` says, for each of the cells, that the file has no value there.
    """
    return is_missing & usually_has_index(cells)


def flood_risk_holes(cells: Cells, is_missing: Mask) -> Mask:
    """Return which of these 1 km cells are holes in a file of flood risk alone.

    `is_missing` says, for each of the cells, that the file has no value there. Flood risk belongs to rivers, so single
    cells may well have none. But a 5 km cell that is at least half land is likely to have a river. So a cell is a hole
    only if it lies in such a 5 km cell, and the whole of that has no value.
    """
    # These are the land cells that would be holes in any other kind of risk.
    is_missing_land = risk_holes(cells, is_missing)
    cells_5km = cells_5km_of(cells)
    # Number the 5 km cells, or blocks, from 0. `bincount` then counts the marked 1 km cells in each block.
    block_of_each_cell = np.searchsorted(distinct(cells_5km), cells_5km)
    has_no_value = np.bincount(block_of_each_cell, ~is_missing) == 0
    half_a_block = BLOCK_ROWS * BLOCK_COLS / 2
    # This matters only in a block with no value. All the land there is missing, so the missing land is all its land.
    is_mostly_land = np.bincount(block_of_each_cell, is_missing_land) >= half_a_block
    is_block_a_hole = has_no_value & is_mostly_land
    return np.asarray(is_missing_land & is_block_a_hole[block_of_each_cell])


@cache
def _whole_mesh_km2() -> Floats:
    """Return the area of every cell of the 5 km mesh, in a flat array that a cell's number indexes."""
    return areas_km2(np.arange(ROWS_5KM * COLS_5KM))


def _joins_land_to_a_hole(heavy: Cells, missing: Mask, land: Mask) -> bool:
    """Say whether any joined piece of heavy rain both lies on land and touches a missing cell.

    `heavy` has the 5 km cells with heavy rain, and `missing` and `land` are masks of the whole 5 km mesh. It looks only
    at the heavy rain, so it is quick, and saves most cycles from searching the whole mesh.
    """
    is_on_land = land.take(heavy)
    if not is_on_land.any():
        return False
    # This has a column for each heavy cell, with the nine cells of the 3 × 3 block around it.
    blocks_around = np.add.outer(_NEIGHBOURS, heavy)
    # "clip" keeps a neighbour that is off the top or the bottom of the mesh from being an error.
    touches_missing = missing.take(blocks_around, mode="clip").any(axis=0)
    if not touches_missing.any():
        return False
    piece_of_each_cell = cluster_of(heavy, COLS_5KM)
    pieces_on_land = piece_of_each_cell[is_on_land]
    pieces_touching_missing = piece_of_each_cell[touches_missing]
    return bool(np.isin(pieces_on_land, pieces_touching_missing).any())
