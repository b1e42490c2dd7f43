"""One of JMA's threshold tables, compiled: a row for each cell of each municipality, or for each river in it."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import Cells, Mask, Values
from senjo.grid.rivers import RIVER_BITS, river_keys

NO_THRESHOLD = 0xFFFF
"""What is stored for a row that has no threshold in a column. It is read as infinity."""
CURVE_MAX_MM = 150
"""A landslide curve has a column for each millimetre of an hour's rain, from 0 to this."""
_VALUE_OF_TENTHS = np.append(np.arange(NO_THRESHOLD) / 10, np.inf).astype(np.float32)
_CELL_BITS = 24


class Span(NamedTuple):
    """The rows of one municipality."""

    area: str
    rows: slice


@dataclass(frozen=True, eq=False)
class Thresholds:
    """A threshold table's rows, in order of municipality. Each array has one entry for each row."""

    municipalities: NDArray[np.int32]
    """Each row's code, as a number. Ascending."""
    cells: Cells
    rivers: NDArray[np.int32]
    """0 in a table without rivers."""
    tenths: NDArray[np.uint16]
    """The thresholds in tenths, by column and then row. Even at two bytes each, all Japan's curves fill 345 MB."""

    def column(self, column: int | NDArray[np.integer]) -> Values:
        """Return one threshold for each row. Infinity is "no threshold".

        `column` is either one column's number for all the rows, or an array with a column's number for each row.
        """
        if isinstance(column, int):
            return _values(self.tenths[column])
        flat_positions = column * self.cells.size + np.arange(self.cells.size)
        return _values(self.tenths.take(flat_positions))

    def rows(self, rows: NDArray[np.intp]) -> Values:
        """Return all the thresholds of these rows, by row and then column."""
        return _values(self.tenths[:, rows].T)

    @cached_property
    def lowest(self) -> Values:
        """This is each row's lowest threshold."""
        return _values(self.tenths.min(axis=0))

    @cached_property
    def highest(self) -> Values:
        """This is each row's highest threshold."""
        return _values(self.tenths.max(axis=0))

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        """This is each municipality's first row."""
        # A municipality starts wherever the code differs from that of the row before.
        return np.flatnonzero(np.diff(self.municipalities, prepend=-1))

    @cached_property
    def spans(self) -> list[Span]:
        """These are the municipalities, each with its rows."""
        edges = [*self.starts.tolist(), self.cells.size]
        return [Span(f"{self.municipalities[start]:07d}", slice(start, end)) for start, end in pairwise(edges)]

    @cached_property
    def areas(self) -> frozenset[str]:
        """These are the codes of the municipalities that have rows."""
        return frozenset(span.area for span in self.spans)

    def without(self, municipalities: Collection[str]) -> "Thresholds":
        """Return the table without these municipalities' rows."""
        if not municipalities:
            return self
        rows = np.flatnonzero(~np.isin(self.municipalities, [int(code) for code in municipalities]))
        return Thresholds(
            self.municipalities[rows], self.cells[rows], self.rivers[rows], self.tenths.take(rows, axis=1)
        )

    def rows_in(self, other: "Thresholds") -> Mask:
        """Mark the rows whose municipality, cell and river the other table has too."""
        if other not in self._known_rows_in:
            codes = np.union1d(self.municipalities[self.starts], other.municipalities[other.starts])
            self._known_rows_in[other] = np.isin(self._row_keys(codes), other._row_keys(codes))
        return self._known_rows_in[other]

    @cached_property
    def _known_rows_in(self) -> "WeakKeyDictionary[Thresholds, Mask]":
        """These are the earlier answers of `rows_in`. Each is dropped with the table that it is about."""
        return WeakKeyDictionary()

    def _row_keys(self, codes: NDArray[np.int32]) -> NDArray[np.int64]:
        """Pack each row's municipality, cell and river into one number.

        A whole code would not fit, so its position among `codes` stands for it.
        """
        positions = np.searchsorted(codes, self.municipalities)
        return (positions << (_CELL_BITS + RIVER_BITS)) | river_keys(self.cells, self.rivers)


def curve_column(rain_mm: NDArray[np.floating]) -> NDArray[np.intp]:
    """Return the column at which a landslide curve is read: the hour's rain, rounded and capped, or 0 if unknown."""
    # `fmax` turns NaN into 0. Adding 0.5 before the fraction is cut off rounds to the nearest millimetre.
    return np.asarray(np.minimum(np.fmax(rain_mm, 0) + 0.5, CURVE_MAX_MM), np.intp)


def _values(tenths: NDArray[np.uint16]) -> Values:
    """Turn stored tenths into thresholds: 125 becomes 12.5, and `NO_THRESHOLD` infinity."""
    return _VALUE_OF_TENTHS.take(tenths)
