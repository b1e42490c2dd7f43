"""The weights of a grid of evenly spaced latitudes and longitudes, each in either direction."""

from typing import NamedTuple

import numpy as np

from senjo.errors import BadInputError
from senjo.grid import mesh
from senjo.grid.mesh import Cells, Floats
from senjo.grid.regridding.shares import Shares
from senjo.grid.regridding.weights import (
    TOLERANCE,
    Weights,
    cells_east,
    cells_south,
    is_within,
    outside_the_mesh,
    resolution_km,
)
from senjo.language import Translatable, _

# The share of a step by which a coordinate may be off, as those that were rounded in a file are.
_MOST_UNEVENNESS = 0.25


class _Axis(NamedTuple):
    """The weights along one axis, and the points that they are for."""

    shares: Shares
    part: slice


class _Entries(NamedTuple):
    """Along one axis, the grid's point `points[i]` covers `shares[i]` of the mesh's cell `cells[i]`."""

    cells: Cells
    points: Cells
    shares: Floats


def regular_weights(lats: Floats, lons: Floats) -> Weights:
    """Work out how much each point of a regular grid counts towards each 5 km cell.

    `lats` has a latitude for each of the grid's rows, and `lons` a longitude for each column. The grid is refused if
    they are not evenly spaced, or if it lies outside JMA's mesh.
    """
    _check_axis(lats, _("latitudes"))
    _check_axis(lons, _("longitudes"))
    even_lats, lat_step = _evenly_spaced(lats, _("latitudes"))
    # `unwrap` removes the jump where longitudes start again: 350, 0, 10 becomes 350, 360, 370.
    even_lons, lon_step = _evenly_spaced(np.unwrap(lons, period=360), _("longitudes"))
    # From here on, distances are in 5 km cells from the mesh's northern and western edges.
    south = cells_south(even_lats)
    east = cells_east(even_lons)
    row_step = lat_step / mesh.LAT_STEP_5KM
    col_step = lon_step / mesh.LON_STEP_5KM
    rows = _axis_weights(south, row_step, mesh.ROWS_5KM)
    cols = _axis_weights(east, col_step, mesh.COLS_5KM)
    lats_on_mesh = even_lats[is_within(south, mesh.ROWS_5KM)]
    has_point_on_mesh = lats_on_mesh.size > 0 and is_within(east, mesh.COLS_5KM).any()
    if not has_point_on_mesh or rows is None or cols is None:
        raise outside_the_mesh(lats, lons)
    resolution = resolution_km(row_step * col_step, lats_on_mesh)
    return Weights(rows.shares, cols.shares, (rows.part, cols.part), resolution)


def _axis_weights(positions: Floats, step: float, cell_count: int) -> _Axis | None:
    """Work out, along one axis, how much each of a grid's points counts towards each of the mesh's `cell_count` cells.

    `positions` are the points' distances from the mesh's edge, and `step` is their spacing, both in 5 km cells. The
    result has the shares, and the slice of the points that have any. It is None if no point counts towards any cell.
    """
    is_finer_than_mesh = step < 1 - TOLERANCE
    if is_finer_than_mesh:
        cells, points, shares = _entries_by_overlap(positions, step, cell_count)
    else:
        cells, points, shares = _entries_by_nearest(positions, step, cell_count)
    if not points.size:
        return None
    points_used = slice(int(points.min()), int(points.max()) + 1)
    return _Axis(Shares.of(cells, points, shares.astype(np.float32), cell_count), points_used)


def _entries_by_overlap(positions: Floats, step: float, cell_count: int) -> _Entries:
    """Along one axis of a fine grid, find how much of each of the mesh's `cell_count` cells each point covers.

    The points are at `positions`, and `step` apart, both in 5 km cells. Each covers half a step on either side. So with
    a step of 0.4, a point at 2.9 covers 0.3 of cell 2 and 0.1 of cell 3.
    """
    starts = positions - step / 2
    first_cells = np.floor(starts)
    share_of_first_cell = np.minimum(first_cells + 1 - starts, step)
    share_of_next_cell = step - share_of_first_cell
    # Every point is listed twice: with the cell in which it starts, and with the next cell.
    cells = np.concatenate([first_cells, first_cells + 1]).astype(int)
    points = np.tile(np.arange(positions.size), 2)
    shares = np.concatenate([share_of_first_cell, share_of_next_cell])
    # Drop the cells that are off the mesh, and the shares that are only an error of rounding.
    is_kept = (cells >= 0) & (cells < cell_count) & (shares > TOLERANCE * step)
    return _Entries(cells[is_kept], points[is_kept], shares[is_kept])


def _entries_by_nearest(positions: Floats, step: float, cell_count: int) -> _Entries:
    """Along one axis of a coarse grid, give each of the mesh's `cell_count` cells wholly to its nearest point.

    The points are at `positions`, and `step` apart, both in 5 km cells. A cell beyond the grid gets no entry.
    """
    cells = np.arange(cell_count)
    # The centres are nudged south or east, so that a centre midway between two points always takes the same side,
    # whatever the rounding.
    centres = cells + 0.5 + TOLERANCE
    points_in_order = np.argsort(positions)
    ascending = positions[points_in_order]
    midways = (ascending[:-1] + ascending[1:]) / 2
    # `searchsorted` counts the midways before a centre. After passing 3 of them, it is nearest to the 4th point.
    nearest_points = points_in_order[np.searchsorted(midways, centres)]
    # Within the grid, no centre is more than half a step from its nearest point.
    is_in_grid = np.abs(positions[nearest_points] - centres) <= (step + TOLERANCE) / 2
    return _Entries(cells[is_in_grid], nearest_points[is_in_grid], shares=np.ones(np.count_nonzero(is_in_grid)))


def _check_axis(degrees: Floats, name: Translatable) -> None:
    """Refuse coordinates that are not one list of numbers. `name` is "latitudes" or "longitudes"."""
    if degrees.ndim != 1 or degrees.size < 2:
        raise BadInputError(
            _("the {name} have the shape {shape}", name=name, shape=degrees.shape), _("Give one list of two or more")
        )
    if not np.isfinite(degrees).all():
        raise BadInputError(
            _("the {name} are not all numbers", name=name), _("Give each row and column its coordinate")
        )


def _evenly_spaced(degrees: Floats, name: Translatable) -> tuple[Floats, float]:
    """Return the coordinates spaced exactly evenly, which undoes a file's rounding, and the step between them.

    It refuses them if any is a quarter of a step or more from its even place. `name` is what that error calls them:
    "latitudes" or "longitudes".
    """
    even = np.linspace(degrees[0], degrees[-1], degrees.size)
    step = float(abs(even[1] - even[0]))
    if np.abs(degrees - even).max() >= _MOST_UNEVENNESS * step:
        steps = np.diff(degrees)
        raise BadInputError(
            _(
                "the {name} are not evenly spaced: their steps run from {least:g} to {most:g}",
                name=name,
                least=steps.min(),
                most=steps.max(),
            ),
            _("Sort them, or interpolate the values to a regular grid"),
        )
    return even, step
