"""Finds the 1 km cells that points, lines and polygons touch. Every corner must lie on the mesh.

A corner within a metre of a cell's edge is taken to be on it, since files round their coordinates. A point or a line
on an edge counts for the cell to the south or east, and a polygon needs some area in a cell (all ours).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from senjo.errors import BadInputError
from senjo.grid.mesh import (
    COLS,
    COLS_PER_DEGREE,
    NORTH,
    ROWS,
    ROWS_PER_DEGREE,
    WEST,
    Cells,
    Floats,
    distinct,
    km_per_degree,
)
from senjo.grid.polygons import Ring, count_off, spans_inside
from senjo.language import _

Path = Ring
"""The corners of a line, as (longitude, latitude)."""

# These two are in cells.
_ON_THE_EDGE = 0.001
_NO_LENGTH = 1e-9
_MOST_CROSSINGS = 1_000_000


class TooManyCellsError(ValueError):
    """Polygons cover more cells than the caller would take."""


class Course(NamedTuple):
    """The cells that some lines pass through."""

    cells: Cells
    """Ascending."""
    along_km: Floats
    """How far from their start the lines first enter each cell, if they are followed one after another."""
    length_km: float


class _Cuts(NamedTuple):
    """Points at which lines are cut. A leg is the straight stretch from one corner of a line to the next."""

    legs: Cells
    """The number of the leg that each cut is on."""
    fractions: Floats
    """How far along that leg it is, from 0 at the start to 1 at the end."""


class _Pieces(NamedTuple):
    """The pieces into which the cells' edges cut some lines, in order along them. Each lies within one cell."""

    rows: Floats
    """The row of each piece's middle, with its fraction."""
    cols: Floats
    along_km: Floats
    """How far along the lines each piece starts."""
    length_km: float


def cells_of_points(points: Path) -> Cells:
    """Return the 1 km cells that hold these (longitude, latitude) points, each once and ascending."""
    lons, lats = np.transpose(points)
    rows, cols = _position(lats, lons)
    return distinct(_cells_at(rows, cols))


def course_of_lines(lines: Sequence[Path]) -> Course:
    """Follow some lines through the cells. A line that has no length passes through none."""
    pieces = _cut_into_pieces(lines)
    cells, first_pieces = np.unique(_cells_at(pieces.rows, pieces.cols), return_index=True)
    return Course(cells, pieces.along_km[first_pieces], pieces.length_km)


def cells_of_polygons(polygons: Sequence[Sequence[Ring]], at_most: int) -> Cells:
    """Return the 1 km cells in which these polygons have any area, ascending.

    A polygon is a list of rings: its outline, and then any holes. A cell counts if its centre is inside, or if a ring
    passes through it. If more than `at_most` centres are inside, TooManyCellsError is raised before they are listed.
    """
    # A span is a stretch of one row, whose cells' centres are all inside.
    spans = spans_inside(polygons, _position_of_centres, ROWS, COLS)
    lengths = spans.stop_cols - spans.first_cols
    if lengths.sum() > at_most:
        raise TooManyCellsError
    span_of_cell, number_within_span = count_off(lengths)
    inside = spans.rows[span_of_cell] * COLS + spans.first_cols[span_of_cell] + number_within_span

    closed_rings = [[*ring, ring[0]] for polygon in polygons for ring in polygon]
    pieces = _cut_into_pieces(closed_rings)
    # A piece whose middle has a whole row or column only runs along a cell's edge, and does not pass through the cell.
    passes_through = (pieces.rows % 1 != 0) & (pieces.cols % 1 != 0)
    on_rings = _cells_at(pieces.rows[passes_through], pieces.cols[passes_through])
    return distinct(np.concatenate([inside, on_rings]))


def _cut_into_pieces(lines: Sequence[Path]) -> _Pieces:
    """Cut lines at their corners and wherever they cross a 1 km cell's edge, so that each piece lies in one cell."""
    # A leg is the straight stretch from one corner of a line to the next. These arrays have an entry for each leg.
    start_lons, start_lats = np.concatenate([line[:-1] for line in lines]).T
    end_lons, end_lats = np.concatenate([line[1:] for line in lines]).T
    start_rows, start_cols = _position(start_lats, start_lons)
    end_rows, end_cols = _position(end_lats, end_lons)
    row_changes = end_rows - start_rows
    col_changes = end_cols - start_cols
    if np.abs(row_changes).sum() + np.abs(col_changes).sum() > _MOST_CROSSINGS:
        raise BadInputError(_("its lines are far longer than any railway's"), _("Check their source"))
    cuts = _all_cuts(_crossings(start_rows, end_rows), _crossings(start_cols, end_cols), leg_count=start_rows.size)

    opening_cuts = _cuts_that_open_a_piece(cuts, leg_lengths=np.hypot(row_changes, col_changes))
    # These have an entry for each piece: its leg, and how far along that leg its start and its middle are.
    legs = cuts.legs[opening_cuts]
    start_fractions = cuts.fractions[opening_cuts]
    middle_fractions = (start_fractions + cuts.fractions[opening_cuts + 1]) / 2

    km_northward, km_eastward = km_per_degree((start_lats + end_lats) / 2)
    leg_km = np.hypot((end_lats - start_lats) * km_northward, (end_lons - start_lons) * km_eastward)
    km_before_leg = np.cumsum(leg_km) - leg_km
    return _Pieces(
        rows=start_rows[legs] + middle_fractions * row_changes[legs],
        cols=start_cols[legs] + middle_fractions * col_changes[legs],
        along_km=km_before_leg[legs] + start_fractions * leg_km[legs],
        length_km=float(leg_km.sum()),
    )


def _all_cuts(at_rows: _Cuts, at_cols: _Cuts, leg_count: int) -> _Cuts:
    """Return every cut in some straight legs of lines, sorted by leg and then from its start to its end.

    `at_rows` and `at_cols` are the cuts where a leg enters another row or column. Each leg is cut at its two ends too.
    """
    every_leg = np.arange(leg_count)
    legs = np.concatenate([every_leg, every_leg, at_rows.legs, at_cols.legs])
    fractions = np.concatenate([np.zeros(leg_count), np.ones(leg_count), at_rows.fractions, at_cols.fractions])
    order = np.lexsort((fractions, legs))  # `lexsort` sorts by its last key first.
    return _Cuts(legs[order], fractions[order])


def _cuts_that_open_a_piece(cuts: _Cuts, leg_lengths: Floats) -> NDArray[np.intp]:
    """Return the positions, among some sorted cuts, of the cuts at which a piece of a line starts.

    A piece runs from one cut to the next on the same leg, and must have some length. `leg_lengths` are in cells.
    """
    # These have an entry for every cut but the last. From the end of one leg (1) to the start of the next (0), the
    # fraction is below zero, so no piece joins two legs.
    fractions_to_next_cut = np.diff(cuts.fractions)
    lengths_to_next_cut = fractions_to_next_cut * leg_lengths[cuts.legs[:-1]]
    return np.flatnonzero(lengths_to_next_cut > _NO_LENGTH)


def _crossings(starts: Floats, ends: Floats) -> _Cuts:
    """Find where straight legs of lines cross the cells' edges, along one axis.

    Leg `i` runs from the row (or column) `starts[i]` to `ends[i]`, and the edges are at the whole numbers between. So a
    leg from 2.5 to 4.5 crosses the edges 3 and 4, at the fractions 0.25 and 0.75 of its length.
    """
    first_edges = np.floor(np.minimum(starts, ends)) + 1
    stop_edges = np.ceil(np.maximum(starts, ends))
    edges_per_leg = np.maximum(stop_edges - first_edges, 0).astype(np.int64)
    # From here on, arrays have an entry for each crossing.
    legs, number_within_leg = count_off(edges_per_leg)
    edges = first_edges[legs] + number_within_leg
    fractions = (edges - starts[legs]) / (ends - starts)[legs]
    return _Cuts(legs, fractions)


def _position(lats: Floats, lons: Floats) -> tuple[Floats, Floats]:
    """Return the rows, and then the columns, of some points on the 1 km mesh, with their fractions.

    7.0 is the northern edge of row 7, and 7.5 its middle. A point within about a metre of an edge is moved onto it.
    """
    rows = (NORTH - lats) * ROWS_PER_DEGREE
    cols = (lons - WEST) * COLS_PER_DEGREE
    return _snapped(rows), _snapped(cols)


def _position_of_centres(lats: Floats, lons: Floats) -> tuple[Floats, Floats]:
    """Return the rows, and then the columns, of some points, counted so that they are whole at a cell's centre."""
    rows, cols = _position(lats, lons)
    return rows - 0.5, cols - 0.5


def _snapped(positions: Floats) -> Floats:
    """Move the rows or columns that are very near a cell's edge onto it."""
    edges = np.round(positions)
    return np.where(np.abs(positions - edges) < _ON_THE_EDGE, edges, positions)


def _cells_at(rows: Floats, cols: Floats) -> Cells:
    """Return the cell at each of these rows and columns, which have fractions."""
    return rows.astype(np.int64) * COLS + cols.astype(np.int64)
