"""Finds the 5 km cells that lie inside polygons of longitudes and latitudes."""

from collections.abc import Sequence

import numpy as np

from senjo.errors import BadInputError
from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Mask, position_5km

Ring = Sequence[tuple[float, float]]

# Twice what it takes to draw every other cell of the mesh on its own.
_MOST_CROSSINGS = 2 * ROWS_5KM * COLS_5KM


def cells_5km_inside(polygons: Sequence[Sequence[Ring]]) -> Mask:
    """Mark each 5 km cell whose centre lies in any of these polygons.

    As in GeoJSON, a polygon is a list of rings of (longitude, latitude): its outline, and then any gaps within it.

    Going east along the centres of a row, one enters a polygon at the first of its edges, leaves at the second, and so
    on. So this finds where the edges cross each row, and fills in between each pair of crossings.
    """
    # These have an entry for each edge. A ring's last corner is joined to its first.
    starts: list[tuple[float, float]] = []
    ends: list[tuple[float, float]] = []
    polygon_numbers = []
    for number, polygon in enumerate(polygons):
        for ring in polygon:
            starts += ring
            ends += [*ring[1:], ring[0]]
            polygon_numbers += [number] * len(ring)
    if not starts:
        return np.zeros((ROWS_5KM, COLS_5KM), bool)
    start_lons, start_lats = np.transpose(starts)
    end_lons, end_lats = np.transpose(ends)
    # These rows and columns have fractions, and are whole at a cell's centre. Rows count from the north.
    start_rows, start_cols = position_5km(start_lats, start_lons)
    end_rows, end_cols = position_5km(end_lats, end_lons)

    # An edge crosses the rows from its northern end up to, but without, its southern. So a corner counts only once.
    first_rows = np.clip(np.ceil(np.minimum(start_rows, end_rows)), 0, ROWS_5KM).astype(np.int64)
    stop_rows = np.clip(np.ceil(np.maximum(start_rows, end_rows)), 0, ROWS_5KM).astype(np.int64)
    counts = stop_rows - first_rows
    if counts.sum() > _MOST_CROSSINGS:
        raise BadInputError("its polygons are far more tangled than a map of the mesh can be", "Check their source")

    # From here on, arrays have an entry for each crossing: its edge, its row, and the first column to the east of it.
    edges = np.repeat(np.arange(counts.size), counts)
    crossings_of_earlier_edges = np.cumsum(counts) - counts
    number_within_edge = np.arange(edges.size) - crossings_of_earlier_edges[edges]  # 0, 1, 2… anew for each edge.
    rows = first_rows[edges] + number_within_edge
    share_of_edge = (rows - start_rows[edges]) / (end_rows - start_rows)[edges]
    exact_cols = start_cols[edges] + share_of_edge * (end_cols - start_cols)[edges]
    cols = np.clip(np.ceil(exact_cols), 0, COLS_5KM).astype(np.int64)

    # Sorted by polygon, then by row and then from west to east, the crossings go in and out by turns.
    order = np.lexsort((cols, rows, np.take(polygon_numbers, edges)))
    entries = order[0::2]
    exits = order[1::2]
    # Put +1 at each entry and -1 at each exit, so that a running sum along a row counts the polygons over each cell.
    # The extra column takes the crossings that lie east of every cell's centre.
    changes = np.zeros((ROWS_5KM, COLS_5KM + 1), np.int32)
    np.add.at(changes, (rows[entries], cols[entries]), 1)
    np.add.at(changes, (rows[exits], cols[exits]), -1)
    polygons_over_each_cell = np.cumsum(changes, axis=1)[:, :COLS_5KM]
    return polygons_over_each_cell > 0
