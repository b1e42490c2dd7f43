"""What regular and curvilinear grids share: places measured on the 5 km mesh, and the weights that come of them."""

from typing import NamedTuple

import numpy as np

from senjo.errors import BadInputError
from senjo.grid import mesh
from senjo.grid.mesh import Floats, Mask
from senjo.grid.regridding.shares import Shares
from senjo.language import Translatable, _

MESH_EXTENT = "20–48°N, 118–150°E"
TOLERANCE = 0.01
"""Positions within this fraction of a cell count as the same. It is 40 times what float32 loses of a longitude."""
_MIDDLE_LON = mesh.WEST + mesh.COLS_5KM * mesh.LON_STEP_5KM / 2


class Weights(NamedTuple):
    """The share of each 5 km cell that each point of a grid stands for.

    A regular grid has weights for each axis. A curvilinear grid's points are taken as one long column, so `rows` has
    a row for every cell of the mesh, and `cols` is a single 1.
    """

    rows: Shares
    cols: Shares
    part: tuple[slice, slice]
    """The rows and columns of the grid that the weights are for."""
    resolution_km: float


def cells_south(lats: Floats) -> Floats:
    """Return how many 5 km cells each latitude lies south of the mesh's northern edge."""
    return (mesh.NORTH - lats) / mesh.LAT_STEP_5KM


def cells_east(lons: Floats) -> Floats:
    """Return how many 5 km cells each longitude lies east of the mesh's western edge.

    Longitudes that differ by 360°, such as 130 and -230, give the same answer.
    """
    # The arithmetic with 180 and 360 brings each difference into the range from -180° to 180°.
    degrees_east_of_middle = (lons - _MIDDLE_LON + 180) % 360 - 180
    return degrees_east_of_middle / mesh.LON_STEP_5KM + mesh.COLS_5KM / 2


def is_within(positions: Floats, cell_count: int) -> Mask:
    """Mark the positions along one axis of the mesh that lie from 0 to `cell_count`, allowing for rounding."""
    return (positions > -TOLERANCE) & (positions < cell_count + TOLERANCE)


def is_on_mesh(lats: Floats, lons: Floats) -> Mask:
    """Mark the points that lie on JMA's mesh or its edge."""
    return is_within(cells_south(lats), mesh.ROWS_5KM) & is_within(cells_east(lons), mesh.COLS_5KM)


def span(is_wanted: Mask, margin: int) -> slice:
    """Return the shortest slice that holds every marked position, and `margin` more on either side."""
    positions = np.flatnonzero(is_wanted)
    return slice(max(int(positions[0]) - margin, 0), int(positions[-1]) + 1 + margin)


def resolution_km(area_in_cells: float, lats: Floats) -> float:
    """Return a grid's resolution, to two significant figures: the side of a square as large as one of its cells.

    `area_in_cells` is the area of that cell, counted in 5 km cells. Those are measured at the median of `lats`.
    """
    km_per_degree_north, km_per_degree_east = mesh.km_per_degree(np.median(lats, keepdims=True))
    cell_km2 = km_per_degree_north.item() * mesh.LAT_STEP_5KM * km_per_degree_east.item() * mesh.LON_STEP_5KM
    side_km = np.sqrt(area_in_cells * cell_km2)
    return float(f"{side_km:.2g}")


def outside_the_mesh(lats: Floats, lons: Floats) -> BadInputError:
    """Return the refusal of a grid that reaches no cell of the mesh."""
    return BadInputError(
        _(
            "the grid, at {extent}, is outside JMA's mesh ({mesh_extent})",
            extent=extent(lats, lons),
            mesh_extent=MESH_EXTENT,
        ),
        _("Give a grid over Japan, in degrees, or shift this one's longitudes to lie there"),
    )


def extent(lats: Floats, lons: Floats) -> Translatable:
    """Give the range of some coordinates for a message: "latitudes 30 to 35 and longitudes 129 to 132"."""
    return _(
        "latitudes {south:g} to {north:g} and longitudes {west:g} to {east:g}",
        south=np.nanmin(lats),
        north=np.nanmax(lats),
        west=np.nanmin(lons),
        east=np.nanmax(lons),
    )
