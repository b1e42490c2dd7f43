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
_MOST_TIMES_USUAL = 100


def curvilinear_weights(lats: Floats, lons: Floats) -> Weights:
    """Work out the weights of the grid with these tables of coordinates. A point without them counts nowhere."""
    no_grid = BadInputError(
        _("the latitudes and longitudes make no grid of rows and columns"),
        _("Give each point its own coordinates, in at least two rows and two columns"),
    )
    if min(lats.shape) < 2 or not np.isfinite(lats + lons).any():
        raise no_grid
    is_inside = is_on_mesh(lats, lons)
    if not is_inside.any():
        raise outside_the_mesh(lats, lons)
    part = (span(np.any(is_inside, axis=1), margin=2), span(np.any(is_inside, axis=0), margin=2))
    # From here on, distances are in 5 km cells from the mesh's northern and western edges.
    south = cells_south(lats[part])
    east = cells_east(lons[part])
    # A point's cell is the parallelogram of its steps to the next row and the next column.
    south_by_row, south_by_col = np.gradient(south)
    east_by_row, east_by_col = np.gradient(east)
    areas = np.abs(south_by_row * east_by_col - south_by_col * east_by_row)
    usual_area = float(np.median(np.nan_to_num(areas[is_inside[part]])))
    if not usual_area:
        raise no_grid
    weights = _by_area(south, east, areas, usual_area) if usual_area < 1 - TOLERANCE else _by_nearest(south, east)
    if not weights.nnz:
        raise outside_the_mesh(lats, lons)
    # The points are taken as one long column, so all the weights go with the rows. scipy's `indptr`, `indices` and
    # `data` are what `Shares` calls `bounds`, `points` and `shares`.
    rows = Shares(weights.indptr.astype(np.int64), weights.indices.astype(np.int64), weights.data, south.size)
    only_column = Shares(np.array([0, 1]), np.array([0]), np.ones(1, np.float32), 1)
    return Weights(rows, only_column, part, resolution_km(usual_area, lats[is_inside]))


def _by_area(south: Floats, east: Floats, areas: Floats, usual_area: float) -> csr_array:
    """Cut each point's cell into equal pieces, and give each piece's area to the 5 km cell that holds its middle."""
    pieces = math.ceil(_PIECES_ACROSS * math.sqrt(usual_area))
    middles = (np.arange(pieces) + 0.5) / pieces - 0.5
    south_by_row, south_by_col = np.gradient(south)
    east_by_row, east_by_col = np.gradient(east)
    piece_areas = (areas / pieces**2).astype(np.float32)
    # Where a global grid's longitudes start again, or coordinates are wrong, a cell seems to be vast.
    is_sound = areas < _MOST_TIMES_USUAL * usual_area
    weights: csr_array = csr_array((_CELLS, south.size)).astype(np.float32)
    for down, across in product(middles, repeat=2):
        rows = np.floor(south + down * south_by_row + across * south_by_col)
        cols = np.floor(east + down * east_by_row + across * east_by_col)
        is_kept = is_sound & (rows >= 0) & (rows < mesh.ROWS_5KM) & (cols >= 0) & (cols < mesh.COLS_5KM)
        cells = (rows[is_kept] * mesh.COLS_5KM + cols[is_kept]).astype(int)
        weights = weights + csr_array((piece_areas[is_kept], (cells, np.flatnonzero(is_kept))), shape=weights.shape)
    return weights


def _by_nearest(south: Floats, east: Floats) -> csr_array:
    """Give each 5 km cell within the grid its nearest point."""
    # This is slow to import, and few grids need it.
    from scipy.spatial import KDTree

    # The grid is carried on by one point all round. A cell that is nearest to one of those lies beyond it.
    places = np.stack([np.pad(each, 1, "reflect", reflect_type="odd").ravel() for each in (south, east)], axis=1)
    points = np.pad(np.arange(south.size).reshape(south.shape), 1, constant_values=-1).ravel()
    is_placed = np.isfinite(places).all(axis=1)
    tree = KDTree(places[is_placed])
    # Nor may a cell reach across a hole in the coordinates, so none looks further than between usual neighbours.
    usual_steps = [np.nanmedian(np.hypot(np.diff(south, axis=axis), np.diff(east, axis=axis))) for axis in (0, 1)]
    centres = np.stack(np.divmod(np.arange(_CELLS), mesh.COLS_5KM), axis=1) + 0.5 + TOLERANCE
    nearest = tree.query(centres, distance_upper_bound=float(sum(usual_steps)))[1]
    # Where none is near enough, the tree gives the position after its last.
    point_of_cell = np.append(points[is_placed], -1)[nearest]
    cells = np.flatnonzero(point_of_cell >= 0)
    return csr_array((np.ones(cells.size, np.float32), (cells, point_of_cell[cells])), shape=(_CELLS, south.size))
