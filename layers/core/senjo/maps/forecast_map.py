"""Writes 線状降水帯予測マップ. JMA's own templates and values are not known to us, so all but its grid is ours."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np

from senjo.decoding.grib2 import Header, LatLonGrid
from senjo.grid import mesh
from senjo.grid.mesh import Mask
from senjo.grid.runs import Runs
from senjo.maps.grib2_writer import write_message
from senjo.rainband.bands import MeshBand
from senjo.rainband.evidence import BandEvidence

ROWS, COLS, _SIDE = 168, 128, 20
_GRID = LatLonGrid(ROWS, COLS, mesh.NORTH - 1 / 12, mesh.WEST + 1 / 8, 20 + 1 / 12, 150 - 1 / 8)
# Moisture, and a number from the range for local use.
_PARAMETER = (1, 250)
MISSING, NO, YES = range(3)


def _cells_touching(mask_5km: Mask) -> Mask:
    """A map cell is 20 by 20 cells of 1 km, so it shares some 5 km cells with the next row."""
    by_columns = mask_5km.reshape(mesh.ROWS_5KM, COLS, -1).any(axis=2)
    return np.asarray(np.repeat(by_columns, mesh.BLOCK_ROWS, axis=0).reshape(ROWS, _SIDE, COLS).any(axis=1))


def write_forecast_map(
    base_time: datetime, bands: Mapping[MeshBand, BandEvidence], unknown_rain: Mask, awaits_risk: bool, *, is_test: bool
) -> bytes:
    """1 under a band that meets criteria 1, 3 and 4 from now on, whatever its shape; 0 where none does."""
    met, undecided = np.zeros((2, mesh.ROWS_5KM, mesh.COLS_5KM), bool)
    for band, judged in bands.items():
        if judged.lead_min >= 0 and judged.has_forecast_peak and judged.over:
            if judged.risk.areas:
                met.flat[band.cells] = True
            elif awaits_risk or judged.risk.verdict == "unknown":
                undecided.flat[band.cells] = True
    levels = np.select([_cells_touching(met), _cells_touching(unknown_rain | undecided)], [YES, MISSING], NO)
    header = Header(base_time, base_time, 0, 0, _PARAMETER, _GRID, is_test=is_test)
    return write_message([(header, Runs.from_levels(levels, np.array([np.nan, 0, 1])))], decimals=0)
