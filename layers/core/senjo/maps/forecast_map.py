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
    """Write a cycle's forecast map as a GRIB2 file, on its grid of cells about 20 km wide.

    `met` marks the 5 km cells in a band, and `unknown` those in which missing data could hide one. A map cell is 1 if
    it overlaps any that is `met`. If not, it is missing if it overlaps any that is `unknown`, and otherwise 0.
    """
    # `select` gives each cell the level of the first condition that holds there, or else the default.
    levels = np.select([_cells_touching(met), _cells_touching(unknown)], [_BAND, _MISSING], default=_NO_BAND)
    header = Header(
        base_time=base_time,
        valid_time=base_time,
        forecast_minutes=0,
        template=0,
        parameter=_PARAMETER,
        grid=_GRID,
        is_test=is_test,
    )
    runs = Runs.from_levels(levels, np.array(_LEVEL_VALUES))
    return write_message([(header, runs)], decimals=0)


def read_levels(forecast_map: bytes | None) -> NDArray[np.int64]:
    """Read a forecast map's GRIB2 file back, and return a number for each of its cells, row by row.

    The numbers, which GRIB2 calls levels, are 0 for missing, 1 for no band and 2 for a band. Without a file, all are 0.
    """
    if forecast_map is None:
        return np.full(_ROWS * _COLS, _MISSING, np.int64)
    # A map has only one field. `repeat` writes each of its runs out as that many cells.
    runs = read_fields(forecast_map)[0].decode()
    return np.repeat(runs.levels, runs.lengths)


def _cells_touching(mask_5km: Mask) -> Mask:
    """Mark the cells of the forecast map that overlap any marked 5 km cell.

    A map cell is 20 rows of 1 km cells and a 5 km cell is 6, so some 5 km cells lie in two rows of the map.
    """
    # First merge every four 5 km columns into one column of the map. The four slices hold the first, second, third and
    # fourth column of every map cell, and are joined by "or". numpy's `any` is very slow along so short an axis.
    cols_per_map_cell = mesh.COLS_5KM // _COLS
    slices = [mask_5km[:, first::cols_per_map_cell] for first in range(cols_per_map_cell)]
    by_columns = np.logical_or.reduce(slices)
    # Each 5 km row is repeated as its six 1 km rows, and every 20 of those then make one row of the map.
    by_1km_rows = np.repeat(by_columns, mesh.BLOCK_ROWS, axis=0)
    return np.asarray(by_1km_rows.reshape(_ROWS, _SIDE_IN_1KM_CELLS, _COLS).any(axis=1))
