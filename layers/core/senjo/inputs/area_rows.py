"""Reads the rows of a user's own table, in which each row speaks of one area."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from senjo.decoding import limits
from senjo.decoding.delimited import Table, normalise
from senjo.errors import BadInputError
from senjo.grid.area_finder import AreaFinder
from senjo.grid.areas import Area
from senjo.inputs.weather_columns import KEY_COLUMNS, column_name, japanese_headings
from senjo.text import nearest

CellReaders = Mapping[str, Callable[[str], Any]]
"""The function that reads each column's cells, by the column's English name."""


class AreaRow(NamedTuple):
    """One row of a table."""

    line: int
    area: Area
    cells: dict[str, Any]
    """What its other cells hold, by column. An empty cell is left out."""


class Contradictions:
    """Refuses two rows that give one place different values, since keeping either would silently lose the other."""

    def __init__(self) -> None:
        self._first: dict[Hashable, tuple[int, float]] = {}
        """By `where_and_when` and column, the line and the value of the first row that gave one."""

    def check(self, row: AreaRow, where_and_when: Hashable) -> None:
        """Refuse a row that disagrees with an earlier one in some column. Otherwise remember it, to check later rows.

        Only rows with the same `where_and_when` are compared. That is an area, or an area with a terrain and times.
        """
        value_columns = row.cells.keys() - KEY_COLUMNS  # Without those that only say where and when.
        for name in value_columns:
            # `setdefault` returns what an earlier row gave or, if none did, stores and returns this row's.
            first_line, first_value = self._first.setdefault((where_and_when, name), (row.line, row.cells[name]))
            if first_value != row.cells[name]:
                cause = f"lines {first_line} and {row.line} give {row.area.name} two values of {name}"
                raise BadInputError(cause, "Keep the one that should count")


def read_area_rows(table: Table, readers: CellReaders, required: Sequence[str] = ()) -> list[AreaRow]:
    """Read a user's table, and return each row with its line number, its area and its values.

    `readers` has a function for each column that the table may have, besides `area`. `required` names those that it
    must have.
    """
    readers = {**readers, "area": _area_text}
    required = (*required, "area")
    names = [column_name(heading) for heading in table.header]
    check_header(names, readers, required)

    by_line = {}
    for line, cells in table.rows:
        limits.require(line, limits.TABLE_ROWS, "rows in a table")
        # `table.rows` refuses a row that is too short. This refuses one in which 1,200 may have become two cells.
        table.require_unshifted(line, cells)
        by_line[line] = read_cells(line, names, cells, readers, required)
    if not by_line:
        raise BadInputError("the table has a header but no rows", "Upload it again once it is completely written")

    # The areas are found last, since a name may fit two places, and the other rows may settle which it means.
    finder = AreaFinder({values["area"] for values in by_line.values()})
    find_area = cache(finder.find)
    rows = []
    for line, values in by_line.items():
        try:
            area = find_area(values.pop("area"))
            rows.append(AreaRow(line, area, values))
        except BadInputError as error:
            raise error.about(f"line {line}, column area") from error
    return rows


def check_header(names: list[str], readers: CellReaders, required: Sequence[str]) -> None:
    """Refuse a header with an unknown or repeated column, or without a required one. Empty headings are allowed.

    `names` are the header's columns in English, and the keys of `readers` are the known ones.
    """
    for name in names:
        if not name:
            continue
        if name not in readers:
            likeliest = nearest(name, [*readers, *japanese_headings()])
            raise BadInputError(f"there is no column {name!r}", f"Remove it, or did you mean {likeliest}?")
        if names.count(name) > 1:
            raise BadInputError(f"the header has the column {name} {names.count(name)} times", "Keep one")
    for name in required:
        if name not in names:
            raise BadInputError(f"the header lacks the column {name}", "Add it")


def read_cells(
    line: int, names: list[str], cells: list[str], readers: CellReaders, required: Sequence[str]
) -> dict[str, Any]:
    """Return one row's values by column. A cell that is empty or a dash is left out, unless its column is required.

    `names` has the column of each of `cells`, and `readers` the function that reads each column. `line` is for the
    error.
    """
    values = {}
    for name, cell in zip(names, cells, strict=False):
        try:
            if not name and cell.strip():
                raise BadInputError(f"{cell!r} is under no heading", "Remove it")
            is_empty = normalise(cell) in ("", "-")
            if name in required or not is_empty:
                values[name] = readers[name](cell)
        except BadInputError as error:
            raise error.about(f"line {line}, column {name}") from error
    return values


def _area_text(cell: str) -> str:
    """Return the name or code in an area's cell, which must not be empty."""
    if not cell.strip():
        raise BadInputError("it is empty", "Give each row its area")
    # A spreadsheet may write a code as a decimal number.
    return cell.strip().removesuffix(".0")
