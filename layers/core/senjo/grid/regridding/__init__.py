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
from senjo.grid.regridding.weights import MESH_EXTENT, TOLERANCE, Weights, extent, is_on_mesh, span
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
        """Work out how to put a grid with these coordinates, in degrees, on the 5 km mesh.

        For a regular grid, give a list of the rows' latitudes and a list of the columns' longitudes. For a curvilinear
        grid, give two tables of the same shape, with a latitude and a longitude for every point.
        """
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
        is_curvilinear = lat_degrees.ndim == 2 and lat_degrees.shape == lon_degrees.shape
        if not is_curvilinear:
            weights = regular_weights(lat_degrees, lon_degrees)
            # The latitudes become one column and the longitudes one row, which numpy can spread over the whole grid.
            return cls(lat_degrees[:, np.newaxis], lon_degrees[np.newaxis, :], weights)
        # Only a curvilinear grid needs scipy, which the base install lacks.
        from senjo.grid.regridding.curvilinear import curvilinear_weights

        return cls(lat_degrees, lon_degrees, curvilinear_weights(lat_degrees, lon_degrees))

    @property
    def shape(self) -> tuple[int, int]:
        """This is the number of the grid's rows and of its columns."""
        # A regular grid's latitudes have only one column, and its longitudes only one row, so both are needed.
        row_count = self.lats.shape[0]
        col_count = self.lons.shape[1]
        return row_count, col_count

    @property
    def resolution_km(self) -> float:
        """This is the side of a square with the area of one of the grid's cells over Japan."""
        return self._weights.resolution_km

    @property
    def part(self) -> tuple[slice, slice]:
        """These are the slices of the grid's rows and columns that lie over JMA's mesh, or just beside it.

        Only `values[part]` counts towards any cell, so a reader can skip the rest of a global grid.
        """
        return self._weights.part

    @cached_property
    def is_on_mesh(self) -> Mask:
        """This marks the points that lie on JMA's mesh or its edge."""
        return is_on_mesh(self.lats, self.lons)

    @cached_property
    def window(self) -> Window:
        """This is the smallest rectangle of the 1 km mesh that holds every cell which the grid reaches."""
        is_reached = self._share_covered > 0
        rows_5km = span(np.any(is_reached, axis=1), margin=0)
        cols_5km = span(np.any(is_reached, axis=0), margin=0)
        # A window counts 1 km cells, and a 5 km cell is a block of `BLOCK_ROWS` by `BLOCK_COLS` of those.
        return Window(
            row=rows_5km.start * mesh.BLOCK_ROWS,
            col=cols_5km.start * mesh.BLOCK_COLS,
            rows=(rows_5km.stop - rows_5km.start) * mesh.BLOCK_ROWS,
            cols=(cols_5km.stop - cols_5km.start) * mesh.BLOCK_COLS,
        )

    def extent_of(self, points: Mask) -> Translatable:
        """Give the range of the marked points' latitudes and longitudes, in words. `points` has the grid's shape."""
        lats, lons = np.broadcast_arrays(self.lats, self.lons)
        return extent(lats[points], lons[points])

    def means_5km(self, values: Values, least_share: float = 0.5) -> Values:
        """Return the mean by area of the grid's values in each cell of the whole 5 km mesh, by row and column.

        `values` has a value for each point of the grid, or only of `self.part`, with NaN for a missing one. A cell's
        mean is NaN unless known values cover at least `least_share` of its area.
        """
        values = self._cut_to_part(values)
        if self._is_one_point_each:
            return self._nearest_values(values)
        is_missing = np.isnan(values)
        if is_missing.any():
            # With 1 for each known point and 0 for each missing one, a cell's sum is the share of it that is known.
            share_known = self._weighted_sums((~is_missing).astype(np.float32))
            values = np.where(is_missing, np.float32(0), values)
        else:
            share_known = self._share_covered
        is_enough = share_known >= least_share - TOLERANCE
        means = self._weighted_sums(values)
        # Dividing by NaN, where too little is known, gives NaN.
        means /= np.where(is_enough, share_known, np.float32(np.nan))
        return means

    def values_within(self, values: Values, cells: Cells) -> Values:
        """Pick out the grid's `values` that count towards the mean of each of these 5 km cells.

        The result has a row of values for each cell. To make the rows equally long, some values are repeated. The grid
        must reach all the cells.
        """
        table = self._as_table(self._cut_to_part(values))
        # These list the table's rows that lie in each row of cells, and its columns that lie in each column of cells.
        table_rows = self._weights.rows.points_by_cell
        table_cols = self._weights.cols.points_by_cell
        cell_rows, cell_cols = np.divmod(cells, len(table_cols))
        rows_by_cell = table_rows[cell_rows]
        cols_by_cell = table_cols[cell_cols]
        # `newaxis` pairs each of a cell's table rows with each of its table columns, giving a block for each cell.
        blocks = table[rows_by_cell[:, :, np.newaxis], cols_by_cell[:, np.newaxis, :]]
        values_per_cell = table_rows.shape[1] * table_cols.shape[1]
        return blocks.reshape(cells.size, values_per_cell)

    @cached_property
    def _share_covered(self) -> Values:
        """This is the share of each 5 km cell that the grid covers, by the mesh's row and column."""
        weights = self._weights
        # A cell's share is that of its height times that of its width. `outer` multiplies every such pair.
        shares = np.outer(weights.rows.covered(), weights.cols.covered())
        return shares.astype(np.float32).reshape(mesh.ROWS_5KM, mesh.COLS_5KM)

    @cached_property
    def _is_one_point_each(self) -> bool:
        """This says whether a single point covers all of each 5 km cell that the grid reaches, so no mean is needed."""
        return self._weights.rows.is_one_point_each and self._weights.cols.is_one_point_each

    def _nearest_values(self, values: Values) -> Values:
        """Return the whole 5 km mesh, with the value of each cell's nearest point, and NaN beyond the grid.

        `values` are those of `self.part`. This is much faster than a mean, but is right only if `_is_one_point_each`.
        """
        table = self._as_table(values)
        # Each cell lists just one point, so `[:, 0]` gives the table's row, or its column, from which the cell reads.
        table_rows = self._weights.rows.points_by_cell[:, 0]
        table_cols = self._weights.cols.points_by_cell[:, 0]
        picked = table.take(table_rows, axis=0).take(table_cols, axis=1)
        nearest = np.asarray(picked, np.float32).reshape(mesh.ROWS_5KM, mesh.COLS_5KM)
        # A cell that the grid does not reach has picked up some other cell's value.
        nearest[self._share_covered == 0] = np.nan
        return nearest

    def _cut_to_part(self, values: Values) -> Values:
        """Cut the whole grid's values down to `self.part`. Values that have been cut already are left as they are."""
        return values[self.part] if values.shape == self.shape else values

    def _as_table(self, values: Values) -> Values:
        """Arrange the values of `self.part` in the rows and columns by which the weights number the points.

        A regular grid's values keep their shape. A curvilinear grid's become one long column.
        """
        return values.reshape(self._weights.rows.point_count, self._weights.cols.point_count)

    def _weighted_sums(self, values: Values) -> Values:
        """Return, for each cell of the 5 km mesh, the sum of each point's value × the share of the cell that it covers.

        `values` are those of `self.part`, the piece of the grid that lies over the mesh.
        """
        # First the grid's rows are added up into the mesh's rows, and then its columns into the mesh's columns.
        by_mesh_row = self._weights.rows.sums(self._as_table(values))
        # `sums` can only add up rows, so the table is turned on its side (`.T`) and back.
        sums = self._weights.cols.sums(np.ascontiguousarray(by_mesh_row.T)).T
        return np.ascontiguousarray(sums, np.float32).reshape(mesh.ROWS_5KM, mesh.COLS_5KM)
