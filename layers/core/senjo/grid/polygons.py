"""Finds the cells whose centres lie inside polygons of longitudes and latitudes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from senjo.errors import BadInputError
from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Cells, Floats, Mask, position_5km
from senjo.language import _

Ring = Sequence[tuple[float, float]]

# Twice what it takes to draw every other cell of the mesh on its own.
_MOST_CROSSINGS = 2 * ROWS_5KM * COLS_5KM


class Spans(NamedTuple):
    """Stretches of cells along rows. Each runs from its first column up to, but without, its stop column."""

    rows: Cells
    first_cols: Cells
    stop_cols: Cells


def cells_5km_inside(polygons: Sequence[Sequence[Ring]]) -> Mask:
    """Mark each 5 km cell whose centre lies in any of these polygons."""
    spans = spans_inside(polygons, position_5km, ROWS_5KM, COLS_5KM)
    # Put +1 at each entry and -1 at each exit, so that a running sum along a row counts the polygons over each cell.
    # The extra column takes the crossings that lie east of every cell's centre.
    changes = np.zeros((ROWS_5KM, COLS_5KM + 1), np.int32)
    np.add.at(changes, (spans.rows, spans.first_cols), 1)
    np.add.at(changes, (spans.rows, spans.stop_cols), -1)
    polygons_over_each_cell = np.cumsum(changes, axis=1)[:, :COLS_5KM]
    return polygons_over_each_cell > 0


def count_off(counts: Cells) -> tuple[Cells, Cells]:
    """List all the items of groups whose sizes are `counts`. Return each item's group, and its number in that group.

    For the counts [2, 0, 3], the groups are [0, 0, 2, 2, 2] and the numbers [0, 1, 0, 1, 2].
    """
    group_of_item = np.repeat(np.arange(counts.size), counts)
    items_before_group = np.cumsum(counts) - counts
    number_in_group = np.arange(group_of_item.size) - items_before_group[group_of_item]
    return group_of_item, number_in_group


def spans_inside(
    polygons: Sequence[Sequence[Ring]],
    position: Callable[[Floats, Floats], tuple[Floats, Floats]],
    row_count: int,
    col_count: int,
) -> Spans:
    """Find the cells of a mesh whose centres lie in these polygons. Where polygons overlap, so do the spans.

    As in GeoJSON, a polygon is a list of rings of (longitude, latitude): its outline, and then any gaps within it.
    `position` turns latitudes and longitudes into the mesh's rows and columns, which are whole at a cell's centre.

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
        nothing = np.empty(0, np.int64)
        return Spans(nothing, nothing, nothing)
    start_lons, start_lats = np.transpose(starts)
    end_lons, end_lats = np.transpose(ends)
    # These rows and columns have fractions, and are whole at a cell's centre. Rows count from the north.
    start_rows, start_cols = position(start_lats, start_lons)
    end_rows, end_cols = position(end_lats, end_lons)

    # An edge crosses the rows from its northern end up to, but without, its southern. So a corner counts only once.
    first_rows = np.clip(np.ceil(np.minimum(start_rows, end_rows)), 0, row_count).astype(np.int64)
    stop_rows = np.clip(np.ceil(np.maximum(start_rows, end_rows)), 0, row_count).astype(np.int64)
    counts = stop_rows - first_rows
    if counts.sum() > _MOST_CROSSINGS:
        raise BadInputError(
            _("its polygons are far more tangled than a map of the mesh can be"), _("Check their source")
        )

    # From here on, arrays have an entry for each crossing: its edge, its row, and the first column to the east of it.
    edges, number_within_edge = count_off(counts)
    rows = first_rows[edges] + number_within_edge
    share_of_edge = (rows - start_rows[edges]) / (end_rows - start_rows)[edges]
    exact_cols = start_cols[edges] + share_of_edge * (end_cols - start_cols)[edges]
    cols = np.clip(np.ceil(exact_cols), 0, col_count).astype(np.int64)

    # Sorted by polygon, then by row and then from west to east, the crossings go in and out by turns.
    order = np.lexsort((cols, rows, np.take(polygon_numbers, edges)))
    entries = order[0::2]
    exits = order[1::2]
    return Spans(rows[entries], cols[entries], cols[exits])
