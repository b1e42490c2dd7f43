"""Packs a threshold table for the work bucket, and reads it back."""

from collections.abc import Iterable
from dataclasses import fields
from functools import cached_property, partial

import numpy as np

from senjo.grid.mesh import Cells, positions_also_in
from senjo.grid.thresholds import Thresholds
from senjo.inputs.table_areas import with_rows_for_city_parts
from senjo.store.bucket import Bucket
from senjo.store.bundle import read_bundle, write_bundle
from senjo.store.tables.keys import TableRef


def pack_table(table: Thresholds) -> bytes:
    """Return the bytes to store for a table: each of its arrays, under the name of its field."""
    return write_bundle({field.name: getattr(table, field.name) for field in fields(table)})


def municipalities_of_table(data: bytes) -> tuple[str, ...]:
    """List a stored table's municipalities, without unpacking its thresholds."""
    codes = np.unique(read_bundle(data)["municipalities"])
    # The codes are stored as numbers, which lose the leading zeros of their seven digits.
    return tuple(f"{code:07d}" for code in codes)


def read_tables(work: Bucket, tables: Iterable[TableRef], holding: Cells | None = None) -> list[Thresholds]:
    """Read some threshold tables, without the rows that other tables supersede.

    A caller that will look up only some 1 km cells gives them as `holding`, in ascending order. A table with no row for
    any of them is then left out, which saves unpacking it.
    """
    wanted = list(tables)
    _forget_other_versions(work, wanted)
    # `side_by_side` is like `map`, but makes several calls at once if the bucket is remote.
    packed = work.side_by_side(partial(_fetch, work), wanted)
    needed = []
    for table in packed:
        if holding is None or positions_also_in(table.cells, holding).size > 0:
            needed.append(table)
    # Asking for a table's `thresholds` unpacks it, which is why only the needed ones are asked.
    return list(work.side_by_side(lambda each: each.thresholds, needed))


class _PackedTable:
    """A threshold table that is unpacked on first use."""

    def __init__(self, data: bytes, superseded: tuple[str, ...]) -> None:
        """Open a table's stored bytes. `superseded` are the municipalities for which another table counts."""
        self._arrays = read_bundle(data)
        self._superseded = superseded
        self.cells: Cells = self._arrays["cells"]

    @cached_property
    def thresholds(self) -> Thresholds:
        """Unpack the rows that count. Those of a city that has since been split are given to its parts."""
        # `pack_table` stored one array for each field of `Thresholds`.
        arrays = {field.name: self._arrays[field.name] for field in fields(Thresholds)}
        whole = Thresholds(**arrays)
        return with_rows_for_city_parts(whole).without(self._superseded)


_fetched: dict[tuple[Bucket, TableRef], _PackedTable] = {}
"""The tables that this process has fetched and still holds in memory."""


def _fetch(work: Bucket, table: TableRef) -> _PackedTable:
    """Fetch a table from the bucket, unless it is still in memory from an earlier call."""
    packed = _fetched.get((work, table))
    if packed is None:
        packed = _PackedTable(work.get(table.key), table.superseded)
        _fetched[work, table] = packed
    return packed


def _forget_other_versions(work: Bucket, wanted: list[TableRef]) -> None:
    """Free memory by dropping the threshold tables that the `wanted` ones take the place of.

    Those are the ones in memory that are not wanted, but have the same number as a wanted one. The number says which of
    JMA's tables it is, such as `2_1` for 別紙2-1. A nation's tables fill a third of a gigabyte, so only one set of
    each number is kept.
    """
    numbers = {table.name.number for table in wanted}
    kept = {(work, table) for table in wanted}
    for bucket, table in list(_fetched):
        if table.name.number in numbers and (bucket, table) not in kept:
            _fetched.pop((bucket, table), None)
