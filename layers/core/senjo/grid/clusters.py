"""Clusters: sets of cells that are joined by sides or corners."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from senjo.grid.mesh import Cells, Mask

_SIDES_AND_CORNERS = np.ones((3, 3), bool)


def cluster_of(cells: Cells, mesh_cols: int) -> NDArray[np.intp]:
    """Return the number of each cell's cluster. Cells that are joined by sides or corners get the same number.

    The clusters are numbered from 0, in the order in which they are met going row by row from the north-west.

    `mesh_cols` is the width of the mesh that the cells are on: `COLS` for 1 km cells, or `COLS_5KM`.
    """
    mesh_rows, mesh_columns = np.divmod(cells, mesh_cols)
    # Draw the cells on a small canvas, which leaves out the empty stretches between them.
    rows = _without_gaps(mesh_rows)
    cols = _without_gaps(mesh_columns)
    canvas = np.zeros((rows.max() + 1, cols.max() + 1), bool)
    canvas[rows, cols] = True
    numbers_from_1 = number_clusters(canvas)[rows, cols]
    return np.asarray(numbers_from_1 - 1, np.intp)


def number_clusters(mask: Mask) -> NDArray[np.int32]:
    """Return a grid of the mask's shape, with the number of each marked cell's cluster, from 1, and 0 elsewhere.

    A cluster is marked cells that are joined by sides or corners.
    """
    numbers, _cluster_count = ndimage.label(mask, _SIDES_AND_CORNERS)
    return np.asarray(numbers)


def _without_gaps(lines: Cells) -> Cells:
    """Renumber rows, or columns, so that each empty stretch is one wide. Far-apart storms then fit a small canvas.

    `lines` has each cell's row number, or each cell's column number. Rows 0, 1 and 500 become 0, 1 and 3.
    """
    # One flag for each line from 0 to the last, which is set if a cell lies on it.
    is_kept = np.bincount(lines) > 0
    # One empty line stays before each used one, so that no two clusters come to touch.
    is_kept[:-1] |= is_kept[1:]
    # A line's new number is the count of kept lines before it.
    return np.asarray(np.cumsum(is_kept)[lines] - 1)
