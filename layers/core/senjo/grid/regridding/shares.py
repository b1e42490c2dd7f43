"""A sparse table of weights. It is in plain numpy, so that a regular grid needs no scipy."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from senjo.grid.mesh import Cells, Values


@dataclass(frozen=True, eq=False)
class Shares:
    """The share of each of the mesh's cells that each point of a grid covers.

    An entry is a point and its share of one cell. `points` and `shares` hold the first cell's entries, then the second
    cell's, and so on. A share of zero has no entry.
    """

    bounds: Cells
    """The entries of cell `i` are at the positions from `bounds[i]` up to, but without, `bounds[i + 1]`."""
    points: Cells
    shares: Values
    point_count: int

    @classmethod
    def of(cls, cells: Cells, points: Cells, shares: Values, cell_count: int) -> Self:
        """Make the shares from lists in any order, in which the point `points[i]` covers `shares[i]` of `cells[i]`.

        The points are renumbered so that the lowest is 0, since a grid's values are read only from that point on.
        """
        # This sorts the entries by cell, and within a cell by point.
        order = np.lexsort((points, cells))
        # `searchsorted` finds where each cell's entries start. The one extra number finds where the last cell's end.
        bounds = np.searchsorted(cells[order], np.arange(cell_count + 1))
        lowest_point = points.min()
        point_count = int(points.max() - lowest_point) + 1
        return cls(bounds, points[order] - lowest_point, shares[order], point_count)

    @cached_property
    def reached(self) -> Cells:
        """These are the numbers of the cells that some point of the grid covers, wholly or in part."""
        points_per_cell = np.diff(self.bounds)
        return np.flatnonzero(points_per_cell)

    @property
    def is_one_point_each(self) -> bool:
        """This says whether each cell that the grid reaches has a single point, which covers all of it."""
        return self.points.size == self.reached.size and bool((self.shares == 1).all())

    @cached_property
    def points_by_cell(self) -> Cells:
        """This is an array with a row for each cell, which lists the points that cover the cell.

        A short row is filled up by repeating its last point: cells with the points [4, 5, 6] and [7] give
        [[4, 5, 6], [7, 7, 7]]. The row of a cell that has no point means nothing.
        """
        # These say where each cell's first and last entries are in `points`. `newaxis` gives each cell its own row.
        first_entries = self.bounds[:-1, np.newaxis]
        last_entries = self.bounds[1:, np.newaxis] - 1
        most_points_per_cell = np.diff(self.bounds).max()
        # Each row counts up from the cell's first entry, and stays at its last.
        entries = np.minimum(first_entries + np.arange(most_points_per_cell), last_entries)
        return np.asarray(self.points[entries], np.int64)

    def covered(self) -> Values:
        """Return the share of each cell that its points cover together."""
        # If every point has the value 1, a cell's sum of value × share is just the sum of its shares.
        column_of_ones = np.ones((self.point_count, 1), np.float32)
        return self.sums(column_of_ones).ravel()

    def sums(self, table: Values) -> Values:
        """Return each cell's sum of value × share over its points, for each column of `table`.

        `table` has a row of values for each point. The result has a row for each cell, of zeros if it has no point.
        """
        cell_count = self.bounds.size - 1
        column_count = table.shape[1]
        sums = np.zeros((cell_count, column_count), table.dtype)
        if column_count == 1:
            # A curvilinear grid comes as one long column, and has too many cells for the loop below.
            weighted = table.ravel().take(self.points) * self.shares
            first_entries = self.bounds[self.reached]
            # `reduceat` adds up the stretch from each cell's first entry to the next cell's.
            sums[self.reached, 0] = np.add.reduceat(weighted, first_entries)
            return sums
        for cell in self.reached:
            entries = slice(self.bounds[cell], self.bounds[cell + 1])
            # `@` multiplies each point's row by its share, and adds the rows up.
            sums[cell] = self.shares[entries] @ table[self.points[entries]]
        return sums
