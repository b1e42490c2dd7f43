"""Reads one grid of rain, soil or risk in the sites' cells."""

import numpy as np

from senjo.grid.mesh import Cells, Floats, Mask, cells_5km_of, cells_within, distinct
from senjo.grid.runs import Patch, highest_at
from senjo.inputs.typed import MeshGrid
from senjo.products import FLOOD, RAINBAND_ANALYSES
from senjo.rainband.holes import flood_risk_holes, risk_holes
from senjo.sites.readings import MISSING, Tenths, in_tenths

_HIGHEST_VALUE = np.iinfo(np.int16).max // 10
"""The highest whole value whose tenths fit in 16 bits."""


def values_in_tenths(grid: MeshGrid, cells: Cells) -> Tenths:
    """Return a grid's values in these cells, in tenths. If the file has several valid times, the first is read.

    A cell that should have a value and lacks it is `MISSING`. But some cells never have one: JMA gives no soil index or
    risk at sea, and no flood risk away from rivers. senjo counts those as 0, since a value that is always missing
    would hold a site's level for ever.
    """
    patches = grid.patches(grid.valid_times[0])
    values = highest_at(patches, cells)
    if grid.name.product in RAINBAND_ANALYSES:
        return in_tenths(values)

    # The grid is of soil or risk. Set every empty cell to 0, and then set the real holes back to NaN.
    is_empty = np.isnan(values)
    # Clipping also turns the landslide files' -1 into 0. It stands for a cell that JMA does not judge.
    values = np.clip(np.nan_to_num(values), 0, _HIGHEST_VALUE)
    if grid.name.product is FLOOD:
        is_hole = _in_hole_of_flood_risk(patches, cells, is_empty)
    else:
        is_hole = risk_holes(cells, is_empty)
    values[is_hole] = np.nan
    return in_tenths(values)


def from_tenths(tenths: Tenths) -> Floats:
    """Turn tenths back into the element's own unit, with NaN where they are missing."""
    return np.where(tenths == MISSING, np.nan, tenths / 10)


def _in_hole_of_flood_risk(patches: list[Patch], cells: Cells, is_empty: Mask) -> Mask:
    """Mark which of these 1 km cells lie in a hole of a flood risk. `is_empty` marks those without a value.

    Only a whole 5 km cell without a value can be a hole. So for each empty cell, all of its 5 km cell is read.
    """
    cells_5km = distinct(cells_5km_of(cells[is_empty]))
    nearby_cells = cells_within(cells_5km)
    is_nearby_empty = np.isnan(highest_at(patches, nearby_cells))
    is_nearby_hole = flood_risk_holes(nearby_cells, is_nearby_empty)
    return np.isin(cells, nearby_cells[is_nearby_hole])
