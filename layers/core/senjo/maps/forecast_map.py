"""Writes 線状降水帯予測マップ. JMA's own templates and values are not known to us, so all but its grid is ours."""

from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from senjo.decoding.grib2 import Header, LatLonGrid, read_fields
from senjo.grid import mesh
from senjo.grid.mesh import Mask
from senjo.grid.runs import Runs
from senjo.maps.grib2_writer import write_message

_ROWS = 168
_COLS = 128
_SIDE_IN_1KM_CELLS = 20
# A cell is 1/6° by 1/4°. The grid is given by the centres of its first and last cells, half a cell inside the mesh.
_GRID = LatLonGrid(_ROWS, _COLS, mesh.NORTH - 1 / 12, mesh.WEST + 1 / 8, 20 + 1 / 12, 150 - 1 / 8)
# Moisture, and a number from the range for local use.
_PARAMETER = (1, 250)

# The three levels of its run-length packing, and the values that they stand for.
_MISSING = 0
_NO_BAND = 1
_BAND = 2
_LEVEL_VALUES = (np.nan, 0, 1)


def write_forecast_map(base_time: datetime, met: Mask, unknown: Mask, *, is_test: bool) -> bytes:
    """Write the GRIB2 from two masks of the 5 km mesh. It is 1 where `met`, else missing where `unknown`, else 0."""
    levels = np.select([_cells_touching(met), _cells_touching(unknown)], [_BAND, _MISSING], _NO_BAND)
    header = Header(base_time, base_time, 0, 0, _PARAMETER, _GRID, is_test=is_test)
    return write_message([(header, Runs.from_levels(levels, np.array(_LEVEL_VALUES)))], decimals=0)


def read_levels(forecast_map: bytes | None) -> NDArray[np.int64]:
    """Return the level of each cell of a written map, row by row. Without a map, every cell is missing.

    The levels are 0 for missing, 1 for no band and 2 for a band.
    """
    if forecast_map is None:
        return np.full(_ROWS * _COLS, _MISSING, np.int64)
    runs = read_fields(forecast_map)[0].decode()
    return np.repeat(runs.levels, runs.lengths)


def _cells_touching(mask_5km: Mask) -> Mask:
    """Return the map's cells that overlap any marked 5 km cell.

    A map cell is 20 rows of 1 km cells and a 5 km cell is 6, so some 5 km cells lie in two rows of the map.
    """
    # numpy's `any` is very slow along so short an axis as the four 5 km columns of a map cell.
    step = mesh.COLS_5KM // _COLS
    by_columns = np.logical_or.reduce([mask_5km[:, first::step] for first in range(step)])
    # Each 5 km row is repeated as its six 1 km rows, and every 20 of those then make one row of the map.
    by_1km_rows = np.repeat(by_columns, mesh.BLOCK_ROWS, axis=0)
    return np.asarray(by_1km_rows.reshape(_ROWS, _SIDE_IN_1KM_CELLS, _COLS).any(axis=1))
