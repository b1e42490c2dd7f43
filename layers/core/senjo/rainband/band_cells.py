"""Keeps the cells of a band in analysed rain, from which a catalogue of events is made later."""

import numpy as np

from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Mask
from senjo.rainband.bands import MeshBand
from senjo.rainband.evidence import BandCells
from senjo.rainband.totals import HeavyRain

_SHIFTS = (-1, 0, 1)


def cells_of(band: MeshBand, rain: HeavyRain, missing: Mask) -> BandCells:
    """Return a band's cells with their 3-hour totals, and whether the band touches missing data.

    `rain` is the heavy rain in which the band was found, and `missing` marks the 5 km cells that have no total.
    """
    # `rain.cells` is ascending and has all the band's cells, so `searchsorted` finds where each of them is.
    positions_in_rain = np.searchsorted(rain.cells, band.cells)
    totals_mm = rain.totals_mm[positions_in_rain]
    return BandCells(
        cells=band.cells.tolist(), totals_mm=totals_mm.tolist(), touches_missing=_touches_missing(band, missing)
    )


def _touches_missing(band: MeshBand, missing: Mask) -> bool:
    """Say whether a band lies on the mesh's edge, or beside a cell that has no total."""
    rows, cols = np.divmod(band.cells, COLS_5KM)
    if np.isin(rows, (0, ROWS_5KM - 1)).any() or np.isin(cols, (0, COLS_5KM - 1)).any():
        return True
    # Shift the whole band by one cell in each direction, diagonals too, and see whether it then covers a missing cell.
    for south in _SHIFTS:
        for east in _SHIFTS:
            if missing[rows + south, cols + east].any():
                return True
    return False
