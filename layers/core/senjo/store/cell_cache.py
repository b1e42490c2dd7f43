"""Remembers what each stored grid holds in the sites' cells, so that a cycle need not decode a week of grids again.

The cache has one row for each grid: its values in some cells, and the version of the file that they came from. A row is
used only while the listing shows that version, and no row is worked out from another. So the order of files, gaps and
corrections can't make it wrong, and a writer that overwrites another's rows only costs the time to read them again.
"""

import time
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from senjo.grid.mesh import Cells
from senjo.inputs.typed import MeshGrid
from senjo.products import PRODUCTS, GridName, Product
from senjo.sites.readings import MISSING, Tenths
from senjo.store.bucket import Bucket
from senjo.store.bundle import read_bundle, write_bundle
from senjo.store.grid_files import StoredGrid
from senjo.store.grid_listing import GridRef
from senjo.store.scope import Scope
from senjo.times import HOUR, minute_stamp, parse_stamp

READING_TIME_S = 20
"""One call starts no more grids after this long. Assess may take 60 s, and the next cycle reads on."""
_GRIDS_AT_ONCE = 20
# With up to this many cells the rows are kept unpacked too, which for a week of rain takes 50 MB.
_MOST_CELLS_UNPACKED = 25_000

ReadCells = Callable[[MeshGrid, Cells], Tenths]
"""It gives a grid's values in some cells. A cell's value must not depend on which other cells are asked for."""


@dataclass(frozen=True)
class _Row:
    """One version of one grid, in some cells."""

    version: str
    cells: bytes
    """The cells, ascending, as 64-bit integers. Most rows share one such object."""
    packed: bytes
    """Their values, compressed."""

    def unpack(self) -> Tenths:
        """Decompress the row's values, one for each of its cells."""
        return np.frombuffer(zlib.decompress(self.packed), np.int16)

    @cached_property
    def kept_values(self) -> Tenths:
        """The row's values, which are decompressed once and then stay in memory for the next cycle."""
        return self.unpack()


class _Overlap(NamedTuple):
    """The cells that are both asked for and in a row, by their positions in each."""

    in_asked: NDArray[np.intp]
    in_row: NDArray[np.intp]


@dataclass(frozen=True)
class CellCache:
    """One scope's grids, as their values in the cells that its sites have now."""

    work: Bucket
    scope: Scope
    cells: Cells
    """Ascending."""
    read_cells: ReadCells

    def values(self, grids: Sequence[GridRef]) -> Iterator[tuple[GridRef, Tenths]]:
        """Yield each of these grids with its values in the cells.

        Grids that the cache lacks are read now, the newest first, for up to `READING_TIME_S`. What is not yet read is
        `MISSING`. After a site is added, that is only its own cells: the other sites keep their history meanwhile.
        """
        rows = _rows_in_memory(self.work, self.scope)
        # The stored rows are fetched only if several grids are lacking. A process that judged the last cycle lacks
        # just the new file, which no other process is likely to have stored.
        lacking = self._lacking(grids, rows)
        if len(lacking) > 1:
            self._add_rows_from_bucket(rows, grids)
            lacking = self._lacking(lacking, rows)
        just_read = self._read_newest_first(lacking)
        rows.update(just_read)
        _forget_unneeded(rows, grids)
        if just_read:
            self.work.put(self._key, _pack(rows))

        for grid in grids:
            # A file that was corrected after it was listed has just been read in its newer version, which is as good.
            is_current = grid.name in just_read or self._cells_known(grid, rows) > 0
            yield grid, self._values_in_cells(rows[grid.name] if is_current else None)

    @property
    def _key(self) -> str:
        """Where the rows are stored. They expire with the grids, 2 days after they were last written."""
        return f"grids/sites/{self.scope.name}/cells.npz"

    @cached_property
    def _overlap_with(self) -> Callable[[bytes], _Overlap]:
        """A function that takes a row's cells, and returns where they overlap with the cells that are asked for.

        It remembers its answers, since most rows have the same cells.
        """
        return cache(partial(_overlap, self.cells))

    def _cells_known(self, grid: GridRef, rows: Mapping[GridName, _Row]) -> int:
        """Count how many of the cells asked for have a value in a grid's cached row. Another version's row has none."""
        row = rows.get(grid.name)
        if row is None or row.version != grid.entry.version:
            return 0
        return self._overlap_with(row.cells).in_asked.size

    def _lacking(self, grids: Sequence[GridRef], rows: Mapping[GridName, _Row]) -> list[GridRef]:
        """Return the grids for which the cached `rows` don't have all the cells that are asked for."""
        return [grid for grid in grids if self._cells_known(grid, rows) < self.cells.size]

    def _add_rows_from_bucket(self, rows: dict[GridName, _Row], grids: Sequence[GridRef]) -> None:
        """Fetch the copy of the cache that is in the work bucket, and add its rows to `rows`, those in memory.

        Where both have a row for one of `grids`, the row that has more of the cells asked for is kept.
        """
        try:
            stored = _unpack(self.work.get(self._key))
        except FileNotFoundError:
            return
        for name, row in stored.items():
            rows.setdefault(name, row)
        for grid in grids:
            if self._cells_known(grid, stored) > self._cells_known(grid, rows):
                rows[grid.name] = stored[grid.name]

    def _values_in_cells(self, row: _Row | None) -> Tenths:
        """Return a cached row's value in each cell that is asked for, with `MISSING` in those that the row lacks."""
        if row is None:
            return np.full(self.cells.size, MISSING, np.int16)
        cell_count = len(row.cells) // np.dtype(np.int64).itemsize
        # Large rows would fill the memory, so those are decompressed anew each time.
        row_values = row.kept_values if cell_count <= _MOST_CELLS_UNPACKED else row.unpack()
        overlap = self._overlap_with(row.cells)
        has_just_these_cells = overlap.in_row.size == row_values.size == self.cells.size
        if has_just_these_cells:
            return row_values
        values = np.full(self.cells.size, MISSING, np.int16)
        values[overlap.in_asked] = row_values[overlap.in_row]
        return values

    def _read_newest_first(self, grids: Sequence[GridRef]) -> dict[GridName, _Row]:
        """Fetch and decode as many of these grids as there is time for. Only a few are in memory at once."""
        cells = self.cells.astype(np.int64).tobytes()
        rows = {}

        def read(grid: GridRef) -> _Row | None:
            """Make one grid's row, or return None if the grid has expired since it was listed."""
            with suppress(FileNotFoundError):
                data, version = self.work.objects.get(grid.entry.key)
                values = self.read_cells(StoredGrid(grid.name, data).file, self.cells)
                return _Row(version, cells, zlib.compress(values.tobytes()))
            return None

        stop_at_s = time.monotonic() + READING_TIME_S
        newest_first = sorted(grids, key=lambda grid: grid.base_time, reverse=True)
        for start in range(0, len(newest_first), _GRIDS_AT_ONCE):
            batch = newest_first[start : start + _GRIDS_AT_ONCE]
            for grid, row in zip(batch, self.work.side_by_side(read, batch), strict=True):
                if row:
                    rows[grid.name] = row
            if time.monotonic() >= stop_at_s:
                break
        return rows


@lru_cache(maxsize=4)
def _rows_in_memory(work: Bucket, scope: Scope) -> dict[GridName, _Row]:
    """Return this process's own copy of a scope's cache, which starts empty.

    `lru_cache` gives back the same dict each time, so whatever the caller puts in it is there for the next cycle.
    """
    return {}


def _overlap(asked: Cells, row_cells: bytes) -> _Overlap:
    """Find the cells that are both asked for and in a row."""
    in_row = np.frombuffer(row_cells, np.int64)
    _, positions_in_asked, positions_in_row = np.intersect1d(asked, in_row, assume_unique=True, return_indices=True)
    return _Overlap(positions_in_asked, positions_in_row)


def _forget_unneeded(rows: dict[GridName, _Row], needed: Sequence[GridRef]) -> None:
    """Drop from `rows` those of a product that is not needed, and those that are too old.

    A row is too old if it is over an hour older than its product's oldest needed grid. The spare hour is kept because a
    late file makes senjo judge an earlier cycle again.
    """
    oldest_needed: dict[Product, datetime] = {}
    for grid in sorted(needed, key=lambda grid: grid.base_time):
        oldest_needed.setdefault(grid.name.product, grid.base_time)
    for name in list(rows):
        if name.product not in oldest_needed or name.base_time < oldest_needed[name.product] - HOUR:
            del rows[name]


def _pack(rows: Mapping[GridName, _Row]) -> bytes:
    """Return the bytes to store for the cache's rows.

    The rows' packed values lie end to end in "values", and "ends" says where each row stops. Most rows have the same
    cells, so each distinct list is stored once, as "cells_0", "cells_1" and so on. "cell_lists" says which a row has.
    """
    distinct_cells = list(dict.fromkeys(row.cells for row in rows.values()))
    arrays: dict[str, ArrayLike] = {
        "products": [name.product.key for name in rows],
        "base_times": [minute_stamp(name.base_time) for name in rows],
        "versions": [row.version for row in rows.values()],
        "cell_lists": [distinct_cells.index(row.cells) for row in rows.values()],
        "ends": np.cumsum([len(row.packed) for row in rows.values()]),
        "values": np.frombuffer(b"".join(row.packed for row in rows.values()), np.uint8),
    }
    for number, cells in enumerate(distinct_cells):
        arrays[f"cells_{number}"] = np.frombuffer(cells, np.int64)
    return write_bundle(arrays, packed_already=["values"])


def _unpack(data: bytes) -> dict[GridName, _Row]:
    """Read the rows that `_pack` has written."""
    arrays = read_bundle(data)
    values = arrays["values"].tobytes()
    list_numbers = set(arrays["cell_lists"].tolist())
    cells_by_number = {number: arrays[f"cells_{number}"].tobytes() for number in list_numbers}
    columns = [arrays[name].tolist() for name in ("products", "base_times", "versions", "cell_lists", "ends")]
    rows = {}
    start = 0
    for product, stamp, version, list_number, end in zip(*columns, strict=True):
        name = GridName(PRODUCTS[product], parse_stamp(stamp))
        rows[name] = _Row(version, cells_by_number[list_number], packed=values[start:end])
        start = end
    return rows
