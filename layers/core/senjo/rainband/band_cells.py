"""Keeps the cells of a band in analysed rain, from which a catalogue of events is made later."""

import numpy as np

from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Mask
from senjo.rainband.bands import MeshBand
from senjo.rainband.evidence import BandCells
from senjo.rainband.totals import HeavyRain

_NEIGHBOURS = (-1, 0, 1)


def cells_of(band: MeshBand, rain: HeavyRain, missing: Mask) -> BandCells:
    """Return a band's cells with their totals. It was found in `rain`, and `missing` marks the cells with no total."""
    totals_mm = rain.totals_mm[np.searchsorted(rain.cells, band.cells)]
    return BandCells(
        cells=band.cells.tolist(), totals_mm=totals_mm.tolist(), touches_missing=_touches_missing(band, missing)
    )


def _touches_missing(band: MeshBand, missing: Mask) -> bool:
    """Say whether a band lies on the mesh's edge, or beside a cell that has no total."""
    rows, cols = np.divmod(band.cells, COLS_5KM)
    if np.isin(rows, (0, ROWS_5KM - 1)).any() or np.isin(cols, (0, COLS_5KM - 1)).any():
        return True
    return any(missing[rows + south, cols + east].any() for south in _NEIGHBOURS for east in _NEIGHBOURS)
