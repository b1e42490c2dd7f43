"""Any regular latitude and longitude grid, and how its values are put on JMA's 5 km mesh (ours)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from senjo.errors import BadInputError
from senjo.grid import mesh
from senjo.grid.mesh import Floats, Mask, Values
from senjo.language import Translatable, _

MESH_EXTENT = "20–48°N, 118–150°E"
_MIDDLE_LON = mesh.WEST + mesh.COLS_5KM * mesh.LON_STEP_5KM / 2
# Positions within this fraction of a cell count as the same. It is 40 times what float32 loses of a longitude.
_TOLERANCE = 0.01
# The share of a step by which a coordinate may be off, as those that were rounded in a file are.
_MOST_UNEVENNESS = 0.25


@dataclass(frozen=True, eq=False)
class _Axis:
    """A grid's rows or columns, measured in 5 km cells from the mesh's northern or western edge."""

    positions: Floats
    """Where each of the grid's points lies along this axis. 0.5 is the centre of the mesh's first cell."""
    step: float
    """The distance from one point to the next. It is under 1 if the grid is finer than the mesh."""
    cells: int
    """How many 5 km cells the mesh has along this axis."""

    @property
    def is_on_mesh(self) -> Mask:
        """This marks the grid's rows, or columns, that lie on JMA's mesh or on its edge, allowing for rounding."""
        return (self.positions > -_TOLERANCE) & (self.positions < self.cells + _TOLERANCE)

    def weights(self) -> Values:
        """Return how much each of the grid's points counts towards each 5 km cell's value, along this axis.

        The result has a row for each 5 km cell, and a column for each point. A cell whose centre lies beyond the grid
        has only zeros, and so gets no value.
        """
        centres = np.arange(self.cells, dtype=np.float64) + 0.5
        # This is the distance from each cell's centre (a row) to each point (a column). The centres are nudged south
        # or east, so that one midway between two points always takes the same side, whatever the rounding.
        distances = np.abs(self.positions - centres[:, None] - _TOLERANCE)
        # A grid that is finer than the mesh is averaged. From any other, each cell takes its nearest point.
        is_finer_than_mesh = self.step < 1 - _TOLERANCE
        if is_finer_than_mesh:
            weights = self._weights_for_mean(centres)
        else:
            nearest_points = distances.argmin(axis=1)
            weights = np.zeros(distances.shape, np.float32)
            weights[np.arange(self.cells), nearest_points] = 1
        # Within the grid, no centre is more than half a step from its nearest point.
        is_beyond_grid = distances.min(axis=1) > (self.step + _TOLERANCE) / 2
        weights[is_beyond_grid] = 0
        return weights

    def _weights_for_mean(self, centres: Floats) -> Values:
        """Return how much of each point belongs to each 5 km cell: 1 if it is inside, 0.5 on the edge, and 0 outside.

        `centres` are the cells' centres along this axis. The result has a row for each cell and a column for each
        point. A cell reaches 0.5 either side of its centre.
        """
        distances = np.abs(self.positions - centres[:, None])
        weights = np.zeros(distances.shape, np.float32)
        weights[distances < 0.5 + _TOLERANCE] = 0.5
        weights[distances < 0.5 - _TOLERANCE] = 1
        return weights


@dataclass(frozen=True, eq=False)
class RegularGrid:
    """A grid of evenly spaced latitudes and longitudes, each in either direction."""

    lats: Floats
    lons: Floats
    _rows: _Axis
    _cols: _Axis

    @classmethod
    def of(cls, lats: ArrayLike, lons: ArrayLike) -> Self:
        """Make the grid with these coordinates. It must be regular, and reach JMA's mesh."""
        lats = _coordinates(lats, _("latitudes"))
        lons = _coordinates(lons, _("longitudes"))
        # Rounding lets a pole pass that a file gives as 90.00001.
        if np.abs(lats).max().round(3) > 90:
            raise BadInputError(
                _("the latitudes run from {first:g} to {last:g}, beyond a pole", first=lats[0], last=lats[-1]),
                _("Give degrees, with the latitudes first and the longitudes second"),
            )
        even_lats, lat_step = _evenly_spaced(lats, _("latitudes"))
        # `unwrap` removes the jump where longitudes start again: 350, 0, 10 becomes 350, 360, 370.
        even_lons, lon_step = _evenly_spaced(np.unwrap(lons, period=360), _("longitudes"))
        # These are degrees east of the mesh's middle, from -180 to 180, however the grid counts its longitudes.
        east_of_middle = (even_lons - _MIDDLE_LON + 180) % 360 - 180
        # From here on, distances are in 5 km cells from the mesh's northern and western edges.
        rows = _Axis(
            positions=(mesh.NORTH - even_lats) / mesh.LAT_STEP_5KM,
            step=lat_step / mesh.LAT_STEP_5KM,
            cells=mesh.ROWS_5KM,
        )
        cols = _Axis(
            positions=east_of_middle / mesh.LON_STEP_5KM + mesh.COLS_5KM / 2,
            step=lon_step / mesh.LON_STEP_5KM,
            cells=mesh.COLS_5KM,
        )
        if not (rows.is_on_mesh.any() and cols.is_on_mesh.any()):
            raise BadInputError(
                _(
                    "the grid, at {extent}, is outside JMA's mesh ({mesh_extent})",
                    extent=_extent(lats, lons),
                    mesh_extent=MESH_EXTENT,
                ),
                _("Give a grid over Japan, in degrees, or shift this one's longitudes to lie there"),
            )
        return cls(lats, lons, rows, cols)

    @property
    def shape(self) -> tuple[int, int]:
        """This is the number of latitudes and of longitudes."""
        return self.lats.size, self.lons.size

    @property
    def is_on_mesh(self) -> Mask:
        """This marks the points that lie on JMA's mesh or its edge."""
        # `outer` gives a mark for each latitude and longitude, which is set if both its row's and its column's are.
        return np.logical_and.outer(self._rows.is_on_mesh, self._cols.is_on_mesh)

    def extent_of(self, points: Mask) -> Translatable:
        """Give the range of the marked points' latitudes and longitudes, in words. `points` has the grid's shape."""
        marked_lats = self.lats[points.any(axis=1)]
        marked_lons = self.lons[points.any(axis=0)]
        return _extent(marked_lats, marked_lons)

    def means_5km(self, values: Values) -> Values:
        """Put values, one for each of this grid's points, on the whole of JMA's 5 km mesh.

        Along an axis on which the grid is finer than the mesh, a cell takes the mean of the points in it. Along any
        other it takes the nearest point. NaN is missing, and a cell is NaN unless at least half its points are known.
        """
        row_weights = self._rows.weights()
        col_weights = self._cols.weights()
        is_known = ~np.isnan(values)
        # `row_weights @ field @ col_weights.T` adds up a field's weighted points within each 5 km cell.
        sums = row_weights @ np.where(is_known, values, 0) @ col_weights.T
        known_points = row_weights @ is_known.astype(np.float32) @ col_weights.T
        # A cell's points, known or not, are the number of its rows times the number of its columns.
        all_points = np.outer(row_weights.sum(axis=1), col_weights.sum(axis=1))
        is_valid = (known_points > 0) & (known_points >= all_points / 2)
        means = np.full(sums.shape, np.nan, np.float32)
        means[is_valid] = sums[is_valid] / known_points[is_valid]
        return means


def _coordinates(given: ArrayLike, name: Translatable) -> Floats:
    """Return coordinates as an array, and refuse any that are not one list of numbers.

    `name` is what an error calls them: "latitudes" or "longitudes".
    """
    # The input may be a masked array. Its masked entries become NaN, and so are refused below.
    degrees: Floats = np.ma.masked_array(given, dtype=np.float64).filled(np.nan)
    if degrees.ndim != 1 or degrees.size < 2:
        raise BadInputError(
            _("the {name} have the shape {shape}", name=name, shape=degrees.shape), _("Give one list of two or more")
        )
    if not np.isfinite(degrees).all():
        raise BadInputError(
            _("the {name} are not all numbers", name=name), _("Give each row and column its coordinate")
        )
    return degrees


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


def _extent(lats: Floats, lons: Floats) -> Translatable:
    """Give the range of some coordinates for a message: "latitudes 30 to 35 and longitudes 129 to 132"."""
    return _(
        "latitudes {south:g} to {north:g} and longitudes {west:g} to {east:g}",
        south=lats.min(),
        north=lats.max(),
        west=lons.min(),
        east=lons.max(),
    )
