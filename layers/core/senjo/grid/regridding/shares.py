"""A sparse table of weights. It is in plain numpy, so that a regular grid needs no scipy."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from senjo.grid.mesh import Cells, Values


@dataclass(frozen=True, eq=False)
class Shares:
    """The share of each cell that each point stands for. Only those above zero are kept, one cell's after another."""

    bounds: Cells
    """Where each cell's entries start in `points` and `shares`, and then where the last cell's end."""
    points: Cells
    shares: Values
    point_count: int

    @classmethod
    def of(cls, cells: Cells, points: Cells, shares: Values, cell_count: int) -> Self:
        """Make the table from entries in any order. Its points are counted from the first that has a share."""
        order = np.lexsort((points, cells))
        bounds = np.searchsorted(cells[order], np.arange(cell_count + 1))
        return cls(bounds, points[order] - points.min(), shares[order], int(np.ptp(points)) + 1)

    @cached_property
    def reached(self) -> Cells:
        """These are the cells that have any point."""
        return np.flatnonzero(np.diff(self.bounds))

    @property
    def is_one_point_each(self) -> bool:
        """This says whether every cell that is reached is wholly one point's."""
        return self.points.size == self.reached.size and bool((self.shares == 1).all())

    @cached_property
    def points_by_cell(self) -> Cells:
        """This has a row for each cell, which lists its points. The last is repeated to make the rows equally long.

        The row of a cell that has no point means nothing.
        """
        starts = self.bounds[:-1, np.newaxis]
        lasts = self.bounds[1:, np.newaxis] - 1
        widest = np.diff(self.bounds).max()
        return np.asarray(self.points[np.minimum(starts + np.arange(widest), lasts)], np.int64)

    def covered(self) -> Values:
        """Return the share of each cell that its points cover together."""
        return self.sums(np.ones((self.point_count, 1), np.float32)).ravel()

    def sums(self, table: Values) -> Values:
        """Turn a table with a row for each point into one with a row for each cell, by adding up value × share."""
        sums = np.zeros((self.bounds.size - 1, table.shape[1]), table.dtype)
        if table.shape[1] == 1:
            # A curvilinear grid is one long column, with too many cells to take them one by one.
            weighted = table.ravel().take(self.points) * self.shares
            sums[self.reached, 0] = np.add.reduceat(weighted, self.bounds[self.reached])
            return sums
        for cell in self.reached:
            entries = slice(self.bounds[cell], self.bounds[cell + 1])
            sums[cell] = self.shares[entries] @ table[self.points[entries]]
        return sums
