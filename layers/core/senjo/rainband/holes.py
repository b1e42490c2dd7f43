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
    """Return the 5 km cells of this land that could lie in a band, if the missing cells had heavy rain.

    A hole counts together with the heavy rain that touches it, at sea too: a few lost cells can cut a band in two.
    Each mask is of the whole 5 km mesh.
    """
    is_heavy = np.zeros(missing.shape, bool)
    for rain in rains:
        is_heavy.put(rain.cells, True)
    if not ((missing & land).any() or _joins_land_to_a_hole(np.flatnonzero(is_heavy), missing, land)):
        return np.zeros(missing.shape, bool)
    groups = number_clusters(missing | is_heavy).astype(np.intp).ravel()
    # This and `has_hole` have one entry for each group of joined cells. `take(groups)` gives each cell its group's.
    is_large = np.bincount(groups, _whole_mesh_km2()) >= least_km2
    has_hole = np.zeros(is_large.size, bool)
    has_hole[groups[missing.ravel()]] = True
    return np.asarray((has_hole & is_large).take(groups).reshape(land.shape) & land)


def risk_holes(cells: Cells, is_missing: Mask) -> Mask:
    """Return which of these 1 km cells are holes in a risk file: they have no value, and usually have one."""
    return is_missing & usually_has_index(cells)


def flood_risk_holes(cells: Cells, is_missing: Mask) -> Mask:
    """Return which of these 1 km cells are holes in a file of flood risk alone.

    Flood risk belongs to rivers, so single cells may well have none. A 5 km cell that is mostly land should have some.
    """
    is_hole = risk_holes(cells, is_missing)
    cells_5km = cells_5km_of(cells)
    # Number the 5 km cells from 0. `bincount` then counts the marked 1 km cells in each.
    blocks = np.searchsorted(distinct(cells_5km), cells_5km)
    has_no_value = np.bincount(blocks, ~is_missing) == 0
    is_mostly_land = np.bincount(blocks, is_hole) >= BLOCK_ROWS * BLOCK_COLS / 2
    return np.asarray(is_hole & (has_no_value & is_mostly_land)[blocks])


@cache
def _whole_mesh_km2() -> Floats:
    """Return the area of every 5 km cell."""
    return areas_km2(np.arange(ROWS_5KM * COLS_5KM))


def _joins_land_to_a_hole(heavy: Cells, missing: Mask, land: Mask) -> bool:
    """Say whether one piece of heavy rain lies on land and touches a missing cell.

    It is quick, and saves most cycles from grouping the whole mesh.
    """
    is_on_land = land.take(heavy)
    if not is_on_land.any():
        return False
    # For each heavy cell, this says whether any cell of the 3 × 3 block around it is missing.
    touches = missing.take(np.add.outer(_NEIGHBOURS, heavy), mode="clip").any(axis=0)
    if not touches.any():
        return False
    groups = cluster_of(heavy, COLS_5KM)
    return bool(np.isin(groups[is_on_land], groups[touches]).any())
