"""The weights of a grid that gives each point its own latitude and longitude, as one on a map projection does."""

import math
from itertools import product

import numpy as np

from senjo.errors import BadInputError
from senjo.extras import research_extra
from senjo.grid import mesh
from senjo.grid.mesh import Floats
from senjo.grid.regridding.shares import Shares
from senjo.grid.regridding.weights import (
    TOLERANCE,
    Weights,
    cells_east,
    cells_south,
    is_on_mesh,
    outside_the_mesh,
    resolution_km,
    span,
)
from senjo.language import _

with research_extra():
    from scipy.sparse import csr_array

_CELLS = mesh.ROWS_5KM * mesh.COLS_5KM
# To share a fine grid's cells out by area, they are cut into pieces, of which at least this many span a 5 km cell.
_PIECES_ACROSS = 12
# A point is left out if its cell is this many times as large as the median.
_MOST_TIMES_USUAL = 100
_NO_POINT = -1


def curvilinear_weights(lats: Floats, lons: Floats) -> Weights:
    """Work out how much each point of a curvilinear grid counts towards each 5 km cell.

    `lats` and `lons` have every point's coordinates, by row and column. A point whose coordinates are NaN is left out.
    Coordinates that make no grid, or that lie outside JMA's mesh, are refused.
    """
    no_grid = BadInputError(
        _("the latitudes and longitudes make no grid of rows and columns"),
        _("Give each point its own coordinates, in at least two rows and two columns"),
    )
    has_coordinates = np.isfinite(lats + lons)  # The sum is NaN if either is.
    if min(lats.shape) < 2 or not has_coordinates.any():
        raise no_grid
    is_inside = is_on_mesh(lats, lons)
    if not is_inside.any():
        raise outside_the_mesh(lats, lons)
    # Only the grid's rows and columns that lie on the mesh are used, with two more on each side.
    part = (span(np.any(is_inside, axis=1), margin=2), span(np.any(is_inside, axis=0), margin=2))
    # From here on, distances are in 5 km cells from the mesh's northern and western edges.
    south = cells_south(lats[part])
    east = cells_east(lons[part])
    areas = _areas_of_points(south, east)
    usual_area = _median_area(areas[is_inside[part]])
    if usual_area == 0:
        # Most points cover nothing, as when all the rows have the same coordinates.
        raise no_grid
    is_finer_than_mesh = usual_area < 1 - TOLERANCE
    matrix = _shares_by_area(south, east, areas, usual_area) if is_finer_than_mesh else _shares_by_nearest(south, east)
    if not matrix.nnz:  # This is its number of entries, so no point counts towards any cell.
        raise outside_the_mesh(lats, lons)
    # `Weights` wants shares for two axes. The points are taken as one long column, so all the shares go with the rows.
    rows = Shares(
        bounds=matrix.indptr.astype(np.int64),
        points=matrix.indices.astype(np.int64),
        shares=matrix.data,
        point_count=south.size,
    )
    only_column = Shares(bounds=np.array([0, 1]), points=np.array([0]), shares=np.ones(1, np.float32), point_count=1)
    return Weights(rows, only_column, part, resolution_km(usual_area, lats[is_inside]))


def _areas_of_points(south: Floats, east: Floats) -> Floats:
    """Return the area that each point of a grid covers, counted in 5 km cells.

    `south` and `east` are the points' distances from the mesh's northern and western edges, in 5 km cells. A point
    covers the parallelogram whose sides are one step to the grid's next row and one to its next column.
    """
    # `gradient` gives how much a distance changes from one row to the next, and from one column to the next.
    south_per_row, south_per_col = np.gradient(south)
    east_per_row, east_per_col = np.gradient(east)
    areas: Floats = np.abs(south_per_row * east_per_col - south_per_col * east_per_row)
    return areas


def _median_area(areas: Floats) -> float:
    """Return the median of some points' areas. An area that is unknown (NaN) counts as 0."""
    return float(np.median(np.nan_to_num(areas)))


def _shares_by_area(south: Floats, east: Floats, areas: Floats, usual_area: float) -> csr_array:
    """For a fine grid, return the share of each 5 km cell that each point covers, as a matrix `[cell, point]`.

    `south` and `east` are the points' distances from the mesh's northern and western edges. `areas` are the areas that
    they cover, and `usual_area` is the median. All are in 5 km cells.

    Each point's area is cut into equal pieces, and each piece counts for the 5 km cell that holds its middle.
    """
    pieces_per_side = math.ceil(_PIECES_ACROSS * math.sqrt(usual_area))
    piece_areas = (areas / pieces_per_side**2).astype(np.float32)
    # These are the pieces' middles, in grid steps from the point. Two pieces a side give -0.25 and 0.25.
    offsets = (np.arange(pieces_per_side) + 0.5) / pieces_per_side - 0.5
    # `gradient` gives how much a distance changes from one row to the next, and from one column to the next.
    south_per_row, south_per_col = np.gradient(south)
    east_per_row, east_per_col = np.gradient(east)
    # Where a global grid's longitudes start again, or coordinates are wrong, an area seems to be vast.
    is_plausible = areas < _MOST_TIMES_USUAL * usual_area
    matrix: csr_array = csr_array((_CELLS, south.size)).astype(np.float32)
    # Each round places one piece of every point on the mesh.
    for row_offset, col_offset in product(offsets, repeat=2):
        mesh_rows = np.floor(south + row_offset * south_per_row + col_offset * south_per_col)
        mesh_cols = np.floor(east + row_offset * east_per_row + col_offset * east_per_col)
        is_inside = (mesh_rows >= 0) & (mesh_rows < mesh.ROWS_5KM) & (mesh_cols >= 0) & (mesh_cols < mesh.COLS_5KM)
        is_kept = is_plausible & is_inside
        cells = (mesh_rows[is_kept] * mesh.COLS_5KM + mesh_cols[is_kept]).astype(int)
        points = np.flatnonzero(is_kept)
        matrix = matrix + csr_array((piece_areas[is_kept], (cells, points)), shape=matrix.shape)
    return matrix


def _shares_by_nearest(south: Floats, east: Floats) -> csr_array:
    """For a coarse grid, return a matrix `[cell, point]` that has a 1 for each 5 km cell's nearest point.

    `south` and `east` are the points' distances from the mesh's northern and western edges, in 5 km cells. A cell that
    lies beyond the grid, or deep in a gap in its coordinates, gets no point.
    """
    # This is slow to import, and few grids need it.
    from scipy.spatial import KDTree

    # A border of made-up points is put round the grid, so that a cell beyond the grid is nearest to one of them.
    point_numbers = np.arange(south.size).reshape(south.shape)
    points = np.pad(point_numbers, 1, constant_values=_NO_POINT).ravel()
    positions = np.stack([_with_border(south).ravel(), _with_border(east).ravel()], axis=1)
    has_position = np.isfinite(positions).all(axis=1)
    tree = KDTree(positions[has_position])

    cell_rows, cell_cols = np.divmod(np.arange(_CELLS), mesh.COLS_5KM)
    # A cell's centre is 0.5 from its edges. It is nudged by `TOLERANCE`, so that a centre midway between two points
    # always takes the same side, whatever the rounding.
    centres = np.stack([cell_rows, cell_cols], axis=1) + 0.5 + TOLERANCE
    # The search reaches only one row's step plus one column's, so that a cell can't take a point from across a gap.
    reach = _usual_spacing(south, east, axis=0) + _usual_spacing(south, east, axis=1)
    _distances, nearest = tree.query(centres, distance_upper_bound=reach)
    # Where no point is within reach, the tree answers with the index after its last. `_NO_POINT` is put there.
    point_of_cell = np.append(points[has_position], _NO_POINT)[nearest]
    cells = np.flatnonzero(point_of_cell != _NO_POINT)
    return csr_array((np.ones(cells.size, np.float32), (cells, point_of_cell[cells])), shape=(_CELLS, south.size))


def _with_border(coordinates: Floats) -> Floats:
    """Extend a table of coordinates by one more step on all four sides: the row [3, 5, 7] becomes [1, 3, 5, 7, 9]."""
    return np.pad(coordinates, 1, "reflect", reflect_type="odd")


def _usual_spacing(south: Floats, east: Floats, axis: int) -> float:
    """Return the median distance from a grid's point to that in the next row (`axis` 0) or the next column (1).

    `south` and `east` are the points' two coordinates, by row and column.
    """
    distances = np.hypot(np.diff(south, axis=axis), np.diff(east, axis=axis))
    return float(np.nanmedian(distances))
