"""Finds the 1 km cells that points, lines and polygons touch. Every corner must lie on the mesh.

A corner within a metre of a cell's edge is taken to be on it, since files round their coordinates. A point or a line
on an edge counts for the cell to the south or east, and a polygon needs some area in a cell (all ours).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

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


class _Pieces(NamedTuple):
    """The pieces into which the cells' edges cut some lines, in order along them. Each lies within one cell."""

    rows: Floats
    """The row of each piece's middle, with its fraction."""
    cols: Floats
    along_km: Floats
    """How far along the lines each piece starts."""
    length_km: float


def cells_of_points(points: Path) -> Cells:
    """Return the cells that these points lie in, ascending."""
    lons, lats = np.transpose(points)
    return distinct(_cells_at(*_position(lats, lons)))


def course_of_lines(lines: Sequence[Path]) -> Course:
    """Follow some lines through the cells. A line that has no length passes through none."""
    pieces = _cut(lines)
    cells, first_pieces = np.unique(_cells_at(pieces.rows, pieces.cols), return_index=True)
    return Course(cells, pieces.along_km[first_pieces], pieces.length_km)


def cells_of_polygons(polygons: Sequence[Sequence[Ring]], at_most: int) -> Cells:
    """Return the cells in which these polygons have any area, ascending. Each is an outline, and then any holes.

    Those are the cells that a ring passes through, and those whose centres are inside. If the latter are more than
    `at_most`, it raises TooManyCellsError before listing them.
    """
    spans = spans_inside(polygons, _position_of_centres, ROWS, COLS)
    lengths = spans.stop_cols - spans.first_cols
    if lengths.sum() > at_most:
        raise TooManyCellsError
    span_numbers, steps = count_off(lengths)
    inside = spans.rows[span_numbers] * COLS + spans.first_cols[span_numbers] + steps

    pieces = _cut([[*ring, ring[0]] for polygon in polygons for ring in polygon])
    is_off_the_edges = (pieces.rows % 1 != 0) & (pieces.cols % 1 != 0)
    on_rings = _cells_at(pieces.rows[is_off_the_edges], pieces.cols[is_off_the_edges])
    return distinct(np.concatenate([inside, on_rings]))


def _cut(lines: Sequence[Path]) -> _Pieces:
    """Cut lines wherever they cross a cell's edge. A leg is the straight stretch from one corner to the next."""
    start_lons, start_lats = np.concatenate([line[:-1] for line in lines]).T
    end_lons, end_lats = np.concatenate([line[1:] for line in lines]).T
    start_rows, start_cols = _position(start_lats, start_lons)
    end_rows, end_cols = _position(end_lats, end_lons)
    if np.abs(end_rows - start_rows).sum() + np.abs(end_cols - start_cols).sum() > _MOST_CROSSINGS:
        raise BadInputError(_("its lines are far longer than any railway's"), _("Check their source"))

    # A cut is a leg's number and a share of its length. Each leg is also cut at its start (0) and its end (1).
    every_leg = np.arange(start_rows.size)
    legs_at_rows, shares_at_rows = _crossings(start_rows, end_rows)
    legs_at_cols, shares_at_cols = _crossings(start_cols, end_cols)
    legs = np.concatenate([every_leg, every_leg, legs_at_rows, legs_at_cols])
    shares = np.concatenate([np.zeros(every_leg.size), np.ones(every_leg.size), shares_at_rows, shares_at_cols])
    in_order = np.lexsort((shares, legs))
    legs = legs[in_order]
    shares = shares[in_order]

    # A piece runs from one cut to the next. From a leg's end to the next leg's start, the share falls, so that is none.
    leg_lengths = np.hypot(end_rows - start_rows, end_cols - start_cols)
    is_piece = np.diff(shares) * leg_lengths[legs[:-1]] > _NO_LENGTH
    piece_legs = legs[:-1][is_piece]
    piece_starts = shares[:-1][is_piece]
    piece_middles = (piece_starts + shares[1:][is_piece]) / 2

    km_northward, km_eastward = km_per_degree((start_lats + end_lats) / 2)
    leg_km = np.hypot((end_lats - start_lats) * km_northward, (end_lons - start_lons) * km_eastward)
    km_before_leg = np.cumsum(leg_km) - leg_km
    return _Pieces(
        rows=start_rows[piece_legs] + piece_middles * (end_rows - start_rows)[piece_legs],
        cols=start_cols[piece_legs] + piece_middles * (end_cols - start_cols)[piece_legs],
        along_km=km_before_leg[piece_legs] + piece_starts * leg_km[piece_legs],
        length_km=float(leg_km.sum()),
    )


def _crossings(starts: Floats, ends: Floats) -> tuple[Cells, Floats]:
    """Find where legs pass a whole number between their starts and ends. Return each such leg, and the share of it."""
    first_numbers = np.floor(np.minimum(starts, ends)) + 1
    counts = np.maximum(np.ceil(np.maximum(starts, ends)) - first_numbers, 0).astype(np.int64)
    legs, steps = count_off(counts)
    return legs, (first_numbers[legs] + steps - starts[legs]) / (ends - starts)[legs]


def _position(lats: Floats, lons: Floats) -> tuple[Floats, Floats]:
    """Return the rows, and then the columns, of some points. They have fractions, and are whole on a cell's edges."""
    return _snapped((NORTH - lats) * ROWS_PER_DEGREE), _snapped((lons - WEST) * COLS_PER_DEGREE)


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
