"""Reads one grid of rain, soil or risk in the sites' cells."""

import numpy as np

from senjo.grid.mesh import Cells, Floats, Mask, cells_5km_of, cells_within, distinct
from senjo.grid.runs import Patch, highest_at
from senjo.inputs.typed import MeshGrid
from senjo.products import FLOOD, RAINBAND_ANALYSES
from senjo.rainband.holes import flood_risk_holes, risk_holes
from senjo.sites.readings import MISSING, Tenths, in_tenths

_MOST_IN_TENTHS = np.iinfo(np.int16).max // 10


def present_values(grid: MeshGrid, cells: Cells) -> Tenths:
    """Return a grid's values in these cells, in tenths. Of a file with several valid times, the first counts.

    JMA gives no soil index or risk at sea, and no flood risk away from rivers. Such a cell counts as 0 (ours), or it
    would hold a site's level for ever. A cell that should have a value and lacks it is `MISSING`.
    """
    patches = grid.patches(grid.valid_times[0])
    values = highest_at(patches, cells)
    if grid.name.product not in RAINBAND_ANALYSES:
        is_empty = np.isnan(values)
        # This also makes 0 of the landslide files' -1, which stands for a cell that JMA does not judge.
        values = np.clip(np.nan_to_num(values), 0, _MOST_IN_TENTHS)
        if grid.name.product is FLOOD:
            values[_in_hole_of_flood_risk(patches, cells, is_empty)] = np.nan
        else:
            values[risk_holes(cells, is_empty)] = np.nan
    return in_tenths(values)


def from_tenths(tenths: Tenths) -> Floats:
    """Turn tenths back into the element's own unit, with NaN where they are missing."""
    return np.where(tenths == MISSING, np.nan, tenths / 10)


def _in_hole_of_flood_risk(patches: list[Patch], cells: Cells, is_empty: Mask) -> Mask:
    """Mark the cells that lie in a hole of a flood risk. `is_empty` marks those without a value.

    A hole is a whole 5 km cell without a value, so the cells around them are read too.
    """
    around = cells_within(distinct(cells_5km_of(cells[is_empty])))
    is_hole = flood_risk_holes(around, np.isnan(highest_at(patches, around)))
    return np.isin(cells, around[is_hole])
