"""Reads a file of open rain as a grid: checked against its name, and placed on the mesh.

Each 1 km cell gets the value of its 5 km cell, which is the highest that any of the thirty had. Rainbands take only a
share of that, as `Product.mean_share` says.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from senjo.errors import BadInputError
from senjo.grid import mesh
from senjo.grid.area_map import built_in_map
from senjo.grid.cover import BEYOND_THE_RAIN
from senjo.grid.mesh import Cells, Floats, Mask
from senjo.grid.polygons import cells_5km_inside
from senjo.grid.runs import Runs
from senjo.inputs.mesh_file import check_times
from senjo.inputs.open_rain import FETCH_AGAIN, OpenHour, read_about, read_hour
from senjo.inputs.typed import Layer, MeshGrid
from senjo.language import _
from senjo.products import GridName
from senjo.times import MINUTE

# Ours. The highest level of JMA's own grids is 255 mm.
_MOST_MM = 500
# JMA's 10-minute files step by 0.049998° for 0.05°, which puts their last row off by 0.02 of a cell.
_TOLERANCE_CELLS = 0.1
_MISSING_LEVEL = 0
_DRY_LEVEL = 1
_FIRST_WET_LEVEL = 2


def open_rain_grid(name: GridName, data: bytes) -> MeshGrid:
    """Check a file of open rain against `name`, the product and base time that its file name gives.

    Return a grid with a layer for each hour. A layer calls `_decode` only when its values are asked for.
    """
    about = read_about(data)  # What the file says of itself.
    whole_mesh = mesh.Window()
    if about.product != name.product.key:
        cause = _("the name says {key}, but it holds {product!r}", key=name.product.key, product=about.product[:40])
        raise BadInputError(cause, _("Keep the name that `senjo fetch live` gave it"))
    layers = []
    for number, lead_min in enumerate(sorted(set(about.leads_min)), start=1):
        valid_time = name.base_time + lead_min * MINUTE
        check_times(name, about.base_time, valid_time, number)
        layers.append(Layer(valid_time, whole_mesh, partial(_decode, data, lead_min)))
    return MeshGrid(name, layers, data)


def _decode(data: bytes, lead_min: int) -> Runs:
    """Return one hour of a file on the 1 km mesh.

    The file has a point, with an amount, for each 5 km cell in which it rained. The other cells are dry, and any cell
    in a hole is missing. As in GRIB2, each cell gets a level: 0 is missing, 1 is dry, and those from 2 up stand for the
    hour's distinct amounts.
    """
    hour = read_hour(data, lead_min)
    amounts_mm, amount_index_of_each_point = np.unique(_amounts_mm(hour), return_inverse=True)
    level_values = np.concatenate([[np.nan, 0], amounts_mm])

    levels = np.full((mesh.ROWS_5KM, mesh.COLS_5KM), _DRY_LEVEL, np.int32)
    point_levels = (amount_index_of_each_point + _FIRST_WET_LEVEL).astype(np.int32)
    # This raises each point's cell to the point's level. A higher level is more rain, so a cell that has two points
    # keeps the wetter. `ravel` gives the same array by cell number, not a copy.
    np.maximum.at(levels.ravel(), _cells_5km(hour), point_levels)
    levels[_holes(hour)] = _MISSING_LEVEL
    return _on_1km_mesh(levels, level_values)


def _amounts_mm(hour: OpenHour) -> Floats:
    """Return the rain at each of an hour's points, and refuse an amount that can't be rain."""
    amounts_mm = np.array(hour.mm, np.float64)
    absurd = amounts_mm[(amounts_mm < 0) | (amounts_mm > _MOST_MM)]
    if absurd.size:
        raise BadInputError(
            _(
                "it holds {mm:g} mm in an hour, which is not from 0 to {most_mm}",
                mm=absurd[0],
                most_mm=_MOST_MM,
            ),
            FETCH_AGAIN,
        )
    return amounts_mm


def _cells_5km(hour: OpenHour) -> Cells:
    """Return the 5 km cell of each of an hour's points, and refuse a point that is not at the centre of one."""
    rows, cols = mesh.position_5km(np.array(hour.lats, np.float64), np.array(hour.lons, np.float64))
    nearest_rows = np.clip(np.round(rows), 0, mesh.ROWS_5KM - 1)
    nearest_cols = np.clip(np.round(cols), 0, mesh.COLS_5KM - 1)
    error_cells = np.maximum(np.abs(rows - nearest_rows), np.abs(cols - nearest_cols))
    off_grid = np.flatnonzero(error_cells > _TOLERANCE_CELLS)
    if off_grid.size:
        place = f"{hour.lats[off_grid[0]]:g}°N {hour.lons[off_grid[0]]:g}°E"
        raise BadInputError(
            _("its point at {place} is not at the centre of one of JMA's 5 km cells", place=place), FETCH_AGAIN
        )
    return (nearest_rows * mesh.COLS_5KM + nearest_cols).astype(np.int64)


def _holes(hour: OpenHour) -> Mask:
    """Mark the 5 km cells for which JMA has no data: those whose centres lie in one of an hour's holes.

    JMA draws all that lies beyond its radars as one great outer hole, which takes in the mesh's corners. If an hour
    lacks that hole, the islands that the radars never reach are marked here, so that they do not pass for dry.
    """
    is_hole = cells_5km_inside(hour.holes)
    has_outer_hole = is_hole[0, 0]  # The mesh's north-west corner.
    if not has_outer_hole:
        for subdivision in BEYOND_THE_RAIN:
            island_cells = mesh.cells_5km_of(built_in_map().cells_of(subdivision))
            is_hole.put(island_cells, True)  # `put` takes cells' numbers, where indexing would need rows and columns.
    return is_hole


def _on_1km_mesh(levels_5km: NDArray[np.int32], level_values: Floats) -> Runs:
    """Spread a 5 km field over the 1 km mesh, so that each 1 km cell has the value of its 5 km cell.

    A level is a small number that stands for its entry in `level_values`. A run is consecutive cells of one level.
    """
    # A 5 km cell is six rows by five columns, so each row comes six times over, and each run is five times as long.
    runs = Runs.from_levels(np.repeat(levels_5km, mesh.BLOCK_ROWS, axis=0), level_values)
    return Runs(runs.levels, runs.lengths * mesh.BLOCK_COLS, level_values)
