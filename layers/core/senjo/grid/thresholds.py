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
        """Return each row's threshold in the given column. A row that has no threshold there gives infinity.

        A row has several thresholds, in numbered columns: one for each level of warning, say, or in a landslide table
        one for each millimetre of an hour's rain. `column` is either one number for all the rows, or an array with a
        number for each row, as when each cell has its own rain.
        """
        if isinstance(column, int):
            return _from_tenths(self.tenths[column])
        # `take` reads `tenths` as one long list: all the rows of column 0, then all those of column 1, and so on.
        row_count = self.cells.size
        flat_positions = column * row_count + np.arange(row_count)
        return _from_tenths(self.tenths.take(flat_positions))

    def rows(self, rows: NDArray[np.intp]) -> Values:
        """Return every threshold of some rows, as an array indexed `[row, column]`. `rows` are the rows' numbers."""
        # `tenths` is stored the other way round, so `.T` turns it.
        return _from_tenths(self.tenths[:, rows].T)

    @cached_property
    def lowest(self) -> Values:
        """This is the lowest of each table row's thresholds. An index under it can meet none of them."""
        return _from_tenths(self.tenths.min(axis=0))

    @cached_property
    def highest(self) -> Values:
        """This is the highest of each table row's thresholds. An index that reaches it meets them all."""
        return _from_tenths(self.tenths.max(axis=0))

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        """This is the number of each municipality's first row."""
        # A municipality starts wherever the code differs from the row before's. `prepend` makes the first row differ.
        return np.flatnonzero(np.diff(self.municipalities, prepend=-1))

    @cached_property
    def spans(self) -> list[Span]:
        """These are the municipalities, each with its rows."""
        # A municipality's rows end where the next one's start, and the last one's at the end of the table.
        edges = [*self.starts.tolist(), self.cells.size]
        spans = []
        for start, end in pairwise(edges):
            code = f"{self.municipalities[start]:07d}"
            spans.append(Span(area=code, rows=slice(start, end)))
        return spans

    @cached_property
    def areas(self) -> frozenset[str]:
        """These are the codes of the municipalities that have rows."""
        return frozenset(span.area for span in self.spans)

    def without(self, municipalities: Collection[str]) -> "Thresholds":
        """Return the table without these municipalities' rows."""
        if not municipalities:
            return self
        is_left_out = np.isin(self.municipalities, [int(code) for code in municipalities])
        kept_rows = np.flatnonzero(~is_left_out)
        return Thresholds(
            municipalities=self.municipalities[kept_rows],
            cells=self.cells[kept_rows],
            rivers=self.rivers[kept_rows],
            tenths=self.tenths.take(kept_rows, axis=1),
        )

    def rows_in(self, other: "Thresholds") -> Mask:
        """Mark each row for which the other table has a row of the same municipality, cell and river.

        The rain warnings need this because level 4 applies only to the rows that another table lists. The answer is
        remembered, since every cycle asks it of the same tables.
        """
        if other not in self._known_rows_in:
            # Both tables must number their municipalities from the same list, or equal rows would get unequal keys.
            codes = np.union1d(self.municipalities[self.starts], other.municipalities[other.starts])
            self._known_rows_in[other] = np.isin(self._row_keys(codes), other._row_keys(codes))
        return self._known_rows_in[other]

    @cached_property
    def _known_rows_in(self) -> "WeakKeyDictionary[Thresholds, Mask]":
        """These are the remembered answers of `rows_in`, by the other table.

        A weak dictionary forgets an answer once nothing else uses that table, so it keeps no old table in memory.
        """
        return WeakKeyDictionary()

    def _row_keys(self, codes: NDArray[np.int32]) -> NDArray[np.int64]:
        """Pack each row's municipality, cell and river into one number, so that rows can be compared all at once.

        `codes` are municipalities' codes, ascending, and include all of this table's. A whole code would not fit in the
        number, so its position among `codes` stands for it.
        """
        positions = np.searchsorted(codes, self.municipalities)
        # The position goes in the high bits, above those of the cell and the river.
        return (positions << (_CELL_BITS + RIVER_BITS)) | river_keys(self.cells, self.rivers)


def curve_column(rain_mm: NDArray[np.floating]) -> NDArray[np.intp]:
    """Return the column of a landslide curve that applies to each hour's rain.

    A curve has a threshold for each whole millimetre from 0 to 150. So 12.6 mm gives column 13, 200 mm gives 150, and
    unknown rain (NaN) gives 0.
    """
    # `fmax` turns NaN into 0. Adding 0.5 before the fraction is cut off rounds to the nearest millimetre.
    return np.asarray(np.minimum(np.fmax(rain_mm, 0) + 0.5, CURVE_MAX_MM), np.intp)


def _from_tenths(tenths: NDArray[np.uint16]) -> Values:
    """Turn stored tenths into thresholds: 125 becomes 12.5, and `NO_THRESHOLD` infinity."""
    # This table has the answer for every number that can be stored, so one look-up does both.
    return _VALUE_OF_TENTHS.take(tenths)
