"""The weights of a grid of evenly spaced latitudes and longitudes, each in either direction."""

from typing import NamedTuple

import numpy as np

from senjo.errors import BadInputError
from senjo.grid import mesh
from senjo.grid.mesh import Floats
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


def regular_weights(lats: Floats, lons: Floats) -> Weights:
    """Work out the weights of the grid with these two axes. It must be regular, and reach JMA's mesh."""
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
    if not (lats_on_mesh.size and is_within(east, mesh.COLS_5KM).any() and rows and cols):
        raise outside_the_mesh(lats, lons)
    resolution = resolution_km(row_step * col_step, lats_on_mesh)
    return Weights(rows.shares, cols.shares, (rows.part, cols.part), resolution)


def _axis_weights(positions: Floats, step: float, cells: int) -> _Axis | None:
    """Return the weights along one axis, on which the mesh has so many `cells`, or None if no point counts.

    `positions` and `step` are in 5 km cells, and 0.5 is the centre of the mesh's first.
    """
    if step < 1 - TOLERANCE:
        # Each point stands for half a step on either side, which lies in one cell or is shared with the next.
        starts = positions - step / 2
        first_cells = np.floor(starts)
        in_first = np.minimum(first_cells + 1 - starts, step)
        of_cell = np.concatenate([first_cells, first_cells + 1]).astype(int)
        of_point = np.tile(np.arange(positions.size), 2)
        shares = np.concatenate([in_first, step - in_first])
        is_kept = (of_cell >= 0) & (of_cell < cells) & (shares > TOLERANCE * step)
    else:
        # The centres are nudged south or east, so that one midway between two points always takes the same side,
        # whatever the rounding.
        of_cell = np.arange(cells)
        centres = of_cell + 0.5 + TOLERANCE
        order = np.argsort(positions)
        midways = (positions[order][:-1] + positions[order][1:]) / 2
        of_point = order[np.searchsorted(midways, centres)]
        shares = np.ones(cells)
        # Within the grid, no centre is more than half a step from its nearest point.
        is_kept = np.abs(positions[of_point] - centres) <= (step + TOLERANCE) / 2
    points = of_point[is_kept]
    if not points.size:
        return None
    part = slice(int(points.min()), int(points.max()) + 1)
    return _Axis(Shares.of(of_cell[is_kept], points, shares[is_kept].astype(np.float32), cells), part)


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
