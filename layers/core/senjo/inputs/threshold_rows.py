"""Reads the rows of one of JMA's threshold tables, once it is known which columns hold what."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from senjo.decoding import limits
from senjo.decoding.delimited import NamedColumn, Table, normalise, normalise_figure
from senjo.errors import BadInputError
from senjo.grid.mesh import cell_of_mesh_code
from senjo.grid.thresholds import NO_THRESHOLD, Thresholds
from senjo.inputs.level_order import LevelColumns, require_rising_levels
from senjo.inputs.table_areas import MeshRow
from senjo.language import Translatable, _

RIVER = "河川番号"
_RIVER_NUMBER = re.compile(r"[89][0-9]{7}|-1?")
_NO_THRESHOLD = re.compile(r"-(1([.,]0*)?)?")
_THRESHOLD = re.compile(r"[0-9]{1,4}([.,][0-9]{1,2}0*)?")
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\.[0-9]{3}|[0-9]+,[0-9]{3}")
_ROWS = _("rows in a table")
_MEND = _("Mend it, or take the table from JMA again")


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table, by their headings, and how to read them."""

    area: str
    mesh: str
    thresholds: list[str]
    rising_levels: list[LevelColumns]
    """Each set of levels whose thresholds must rise, with its columns numbered as in `thresholds`."""
    find_areas: Callable[[Sequence[MeshRow], NamedColumn], list[int]]
    """Gives each row's municipality, from the rows and the heading of their areas."""
    has_rivers: bool = False


def read_rows(table: Table, layout: Layout) -> Thresholds:
    """Read and check a table's rows, and sort them by municipality, mesh and river.

    `layout` says which columns hold the area, the mesh and the thresholds. A name here that ends in `_at` is a column's
    position, and `cells` are a row's texts, not the map's 1 km cells.
    """
    area_at = _column_number(layout.area, table)
    mesh_at = _column_number(layout.mesh, table)
    river_at = _column_number(RIVER, table) if layout.has_rivers else None
    thresholds_at = [_column_number(column, table) for column in layout.thresholds]
    mesh_column = NamedColumn(mesh_at, layout.mesh)
    may_hide_a_shift = _may_hide_a_shift(table, thresholds_at)

    rows = []
    rivers = []
    tenths = []
    for line, cells in table.rows:
        limits.require(line, limits.TABLE_ROWS, _ROWS)
        if may_hide_a_shift:
            table.require_unshifted(line, cells)
        mesh = _read_mesh(line, mesh_column, cells[mesh_at])
        rows.append(MeshRow(line, _code(cells[area_at]), mesh))
        rivers.append(0 if river_at is None else _read_river(line, river_at, cells[river_at]))
        # This is `[_tenths(cells[at]) for at in thresholds_at]`, but without a loop in Python, for speed.
        values = list(map(_tenths, map(cells.__getitem__, thresholds_at)))
        if None in values:
            first_bad = values.index(None)
            remedy = _("Write a number, or -1 for none")
            column = NamedColumn(thresholds_at[first_bad], layout.thresholds[first_bad])
            raise _bad_cell(line, column, cells[column.position], _("a threshold"), remedy)
        tenths.append(np.array(values, np.uint16))
    # Tables 1_3 and 1_4 have no thresholds, and only list where level 4 applies. That may be nowhere, so they alone
    # may be empty.
    if layout.thresholds and not rows:
        raise BadInputError(_("the table has a header but no rows"), _MEND)

    areas = np.array(layout.find_areas(rows, NamedColumn(area_at, layout.area)), np.int32)
    meshes = np.array([row.cell for row in rows], np.int64)
    by_row = np.array(tenths, np.uint16).reshape(len(rows), len(layout.thresholds))
    for levels in layout.rising_levels:
        require_rising_levels(levels, by_row, layout.thresholds, [row.line for row in rows])
    return _sorted_thresholds(areas, meshes, rivers, by_row)


def _may_hide_a_shift(table: Table, thresholds_at: list[int]) -> bool:
    """Say whether a comma within a number, as in 1,200, could shift a row's later cells to the right unnoticed.

    `table.rows` refuses a row with a value beyond the last heading, so a shift goes unnoticed only if the last column
    was empty. That can't be so if it is one of the thresholds' columns (`thresholds_at`), which are never empty.
    """
    last_at = len(table.header) - 1
    return last_at not in thresholds_at


def _sorted_thresholds(
    areas: NDArray[np.int32], meshes: NDArray[np.int64], rivers: list[int], by_row: NDArray[np.uint16]
) -> Thresholds:
    """Make a table's `Thresholds`, with its rows sorted by municipality, then mesh, then river.

    Each argument has an entry for each row. Those of `by_row` are the row's thresholds, in tenths.
    """
    # `lexsort` goes by its last key first. `Thresholds` keeps its values by column, hence the `.T`.
    order = np.lexsort(np.array([rivers, meshes, areas], np.int64))
    return Thresholds(areas[order], meshes[order], np.array(rivers, np.int32)[order], by_row[order].T.copy())


def _column_number(column: str, table: Table) -> int:
    """Return the place of a heading in the header, from 0. Refuse a header that lacks it or repeats it."""
    count = table.header.count(normalise(column))
    if count != 1:
        raise BadInputError(
            _("the header has the column {column} {count} times, not once", column=column, count=count), _MEND
        )
    return table.header.index(normalise(column))


def _read_mesh(line: int, column: NamedColumn, written: str) -> int:
    """Return the 1 km cell that a mesh code stands for. `line` and `column` are for the error."""
    cell = cell_of_mesh_code(_code(written))
    if cell is None:
        raise _bad_cell(line, column, written, _("a 1 km mesh code in Japan"), _MEND)
    return cell


def _read_river(line: int, position: int, written: str) -> int:
    """Read a river's number. A dash or -1 means no river, which is 0."""
    number = _code(written)
    if not _RIVER_NUMBER.fullmatch(number):
        raise _bad_cell(line, NamedColumn(position, RIVER), written, _("a river number of 8 digits"), _MEND)
    return int(number) if number.isdecimal() else 0


def _bad_cell(line: int, column: NamedColumn, cell: str, expected: Translatable, remedy: Translatable) -> BadInputError:
    """Make the error for a cell that is not what `expected` describes, such as "a threshold"."""
    return BadInputError(
        _("{where}: {cell!r} is not {expected}", where=column.cell(line), cell=cell, expected=expected), remedy
    )


def _code(cell: str) -> str:
    """Return the code in a cell, without the `.0` that a spreadsheet may have added."""
    return normalise(cell).removesuffix(".0")


@lru_cache(maxsize=8192)
def _tenths(cell: str) -> int | None:
    """Read a threshold in tenths, or return None if it is not plainly a number.

    `12.3` gives 123. NO_THRESHOLD is given for `-1`, a dash, or a figure whose tenths don't fit in two bytes.
    `12.34` is rounded up to 124. JMA's indices are in whole tenths, so any that reaches 12.34 reaches 12.4 too.
    """
    text = normalise_figure(cell)
    if _NO_THRESHOLD.fullmatch(text):
        return NO_THRESHOLD
    # 1.200 and 1,200 could each mean 1.2 or 1200.
    if not _THRESHOLD.fullmatch(text) or _MAY_BE_THOUSANDS.fullmatch(text):
        return None
    exact_tenths = Decimal(text.replace(",", ".")) * 10
    rounded_up = int(exact_tenths.to_integral_value(ROUND_CEILING))
    return min(rounded_up, NO_THRESHOLD)  # NO_THRESHOLD is the largest number that two bytes hold.
