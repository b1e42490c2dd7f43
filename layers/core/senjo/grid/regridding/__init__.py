"""The one way in which values on any grid of latitudes and longitudes are put on JMA's 5 km mesh (ours)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from senjo.errors import BadInputError
from senjo.grid import mesh
from senjo.grid.mesh import Cells, Floats, Mask, Values, Window
from senjo.grid.regridding.regular import regular_weights
from senjo.grid.regridding.weights import MESH_EXTENT, TOLERANCE, Weights, extent, is_on_mesh
from senjo.language import Translatable, _

__all__ = ["MESH_EXTENT", "Regridding"]


@dataclass(frozen=True, eq=False)
class Regridding:
    """A grid, and how much each of its points counts towards each 5 km cell.

    From a grid that is finer than the mesh, a cell takes the mean by area. From any other, it takes the nearest point.
    """

    lats: Floats
    """By row and column. A regular grid's have only one column, and its longitudes only one row."""
    lons: Floats
    _weights: Weights

    @classmethod
    def of(cls, lats: ArrayLike, lons: ArrayLike) -> Self:
        """Make the grid with these coordinates: a regular grid's two axes, or a table of each for a curvilinear one."""
        # The input may be a masked array. Its masked entries become NaN.
        lat_degrees: Floats = np.ma.masked_array(lats, dtype=np.float64).filled(np.nan)
        lon_degrees: Floats = np.ma.masked_array(lons, dtype=np.float64).filled(np.nan)
        # Rounding lets a pole pass that a file gives as 90.00001.
        if (np.abs(lat_degrees).round(3) > 90).any():
            raise BadInputError(
                _(
                    "the latitudes run from {first:g} to {last:g}, beyond a pole",
                    first=np.nanmin(lat_degrees),
                    last=np.nanmax(lat_degrees),
                ),
                _("Give degrees, with the latitudes first and the longitudes second"),
            )
        if lat_degrees.ndim != 2 or lat_degrees.shape != lon_degrees.shape:
            weights = regular_weights(lat_degrees, lon_degrees)
            return cls(lat_degrees[:, None], lon_degrees[None, :], weights)
        # Only this kind of grid needs scipy, which the base install lacks.
        from senjo.grid.regridding.curvilinear import curvilinear_weights

        return cls(lat_degrees, lon_degrees, curvilinear_weights(lat_degrees, lon_degrees))

    @property
    def shape(self) -> tuple[int, int]:
        """This is the number of the grid's rows and of its columns."""
        return self.lats.shape[0], self.lons.shape[1]

    @property
    def resolution_km(self) -> float:
        """This is the side of a square with the area of one of the grid's cells over Japan."""
        return self._weights.resolution_km

    @property
    def part(self) -> tuple[slice, slice]:
        """These are the grid's rows and columns that bear on the mesh. No others need be read."""
        return self._weights.part

    @cached_property
    def is_on_mesh(self) -> Mask:
        """This marks the points that lie on JMA's mesh or its edge."""
        return is_on_mesh(self.lats, self.lons)

    @cached_property
    def window(self) -> Window:
        """This is the smallest rectangle of the 1 km mesh that holds every cell which the grid reaches."""
        is_reached = self._covered > 0
        rows = np.flatnonzero(is_reached.any(axis=1)).tolist()
        cols = np.flatnonzero(is_reached.any(axis=0)).tolist()
        return Window(
            row=rows[0] * mesh.BLOCK_ROWS,
            col=cols[0] * mesh.BLOCK_COLS,
            rows=(rows[-1] - rows[0] + 1) * mesh.BLOCK_ROWS,
            cols=(cols[-1] - cols[0] + 1) * mesh.BLOCK_COLS,
        )

    def extent_of(self, points: Mask) -> Translatable:
        """Give the range of the marked points' latitudes and longitudes, in words. `points` has the grid's shape."""
        lats, lons = np.broadcast_arrays(self.lats, self.lons)
        return extent(lats[points], lons[points])

    def means_5km(self, values: Values, least_share: float = 0.5) -> Values:
        """Put values on the whole 5 km mesh. There is one for each point of the grid, or of its `part`.

        NaN is missing, and a cell is NaN unless `least_share` of its area is known.
        """
        values = self._cut(values)
        if self._takes_nearest:
            return self._nearest(values)
        is_missing = np.isnan(values)
        if is_missing.any():
            known = self._sums((~is_missing).astype(np.float32))
            values = np.where(is_missing, np.float32(0), values)
        else:
            known = self._covered
        # Dividing by NaN, where too little is known, gives NaN.
        is_enough = known >= least_share - TOLERANCE
        means = self._sums(values)
        means /= np.where(is_enough, known, np.float32(np.nan))
        return means

    def values_within(self, values: Values, cells: Cells) -> Values:
        """Return a row for each of these 5 km cells, with every value that counts towards its mean.

        To make the rows equally long, some values are there twice. The grid must reach all the cells.
        """
        weights = self._weights
        table = self._as_table(self._cut(values))
        points_by_row = weights.rows.points_by_cell
        points_by_col = weights.cols.points_by_cell
        rows, cols = np.divmod(cells, len(points_by_col))
        within = table[points_by_row[rows][:, :, np.newaxis], points_by_col[cols][:, np.newaxis, :]]
        return within.reshape(cells.size, points_by_row.shape[1] * points_by_col.shape[1])

    @cached_property
    def _covered(self) -> Values:
        """This is the share of each 5 km cell that the grid covers."""
        weights = self._weights
        shares = np.outer(weights.rows.covered(), weights.cols.covered())
        return shares.astype(np.float32).reshape(mesh.ROWS_5KM, mesh.COLS_5KM)

    @cached_property
    def _takes_nearest(self) -> bool:
        """This says whether every cell that the grid reaches is wholly one point's, so that no mean need be taken."""
        return self._weights.rows.is_one_point_each and self._weights.cols.is_one_point_each

    def _nearest(self, values: Values) -> Values:
        """Give each cell the value of its one point in the grid's `part`. That is much faster than a mean."""
        weights = self._weights
        table = self._as_table(values)
        # A cell that the grid does not reach takes some other cell's point here, and is set to NaN below.
        rows = weights.rows.points_by_cell[:, 0]
        cols = weights.cols.points_by_cell[:, 0]
        nearest = np.asarray(table.take(rows, axis=0).take(cols, axis=1), np.float32).reshape(self._covered.shape)
        nearest[self._covered == 0] = np.nan
        return nearest

    def _cut(self, values: Values) -> Values:
        """Return the values of the grid's `part`, given either those or all."""
        return values[self.part] if values.shape == self.shape else values

    def _as_table(self, values: Values) -> Values:
        """Give the values of the grid's `part` the weights' shape. A curvilinear grid's become one long column."""
        return values.reshape(self._weights.rows.point_count, self._weights.cols.point_count)

    def _sums(self, values: Values) -> Values:
        """Add up the weighted values of the grid's `part` within each 5 km cell."""
        weights = self._weights
        table = self._as_table(values)
        by_row = weights.rows.sums(table)
        sums = weights.cols.sums(np.ascontiguousarray(by_row.T)).T
        return np.ascontiguousarray(sums, np.float32).reshape(mesh.ROWS_5KM, mesh.COLS_5KM)
