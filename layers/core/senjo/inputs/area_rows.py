"""Reads the rows of a user's own table, in which each row speaks of one area."""

from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any, NamedTuple

from senjo.decoding import limits
from senjo.decoding.delimited import NamedColumn, Table
from senjo.errors import BadInputError
from senjo.grid.area_finder import AreaFinder
from senjo.grid.areas import Area
from senjo.inputs.row_values import CellReaders, read_row_values
from senjo.inputs.weather_columns import KEY_COLUMNS, column_name
from senjo.language import _


class AreaRow(NamedTuple):
    """One row of a table."""

    line: int
    area: Area
    cells: dict[str, Any]
    """What its other cells hold, by column. An empty cell is left out."""


class Contradictions:
    """Refuses two rows that give one place different values, since keeping either would silently lose the other."""

    def __init__(self) -> None:
        self._first: dict[Hashable, tuple[int, object]] = {}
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
                cause = _(
                    "lines {first_line} and {line} give {area} two values of {column}",
                    first_line=first_line,
                    line=row.line,
                    area=row.area.name,
                    column=name,
                )
                raise BadInputError(cause, _("Keep the one that should count"))


def read_area_rows(table: Table, readers: CellReaders, required: Sequence[str] = ()) -> list[AreaRow]:
    """Read a user's table, and return each row with its line number, its area and its values.

    `readers` has a function for each column that the table may have, besides `area`. `required` names those that it
    must have.
    """
    by_line = {}
    for line, values in read_row_values(table, {**readers, "area": _area_text}, (*required, "area")):
        limits.require(line, limits.TABLE_ROWS, _("rows in a table"))
        by_line[line] = values
    if not by_line:
        raise BadInputError(_("the table has a header but no rows"), _("Upload it again once it is completely written"))

    # The areas are found last, since a name may fit two places, and the other rows may settle which it means.
    finder = AreaFinder({values["area"] for values in by_line.values()})
    find_area = cache(finder.find)
    rows = []
    for line, values in by_line.items():
        try:
            area = find_area(values.pop("area"))
            rows.append(AreaRow(line, area, values))
        except BadInputError as error:
            position = [column_name(heading) for heading in table.header].index("area")
            raise error.about(NamedColumn(position, "area").cell(line)) from error
    return rows


def _area_text(cell: str) -> str:
    """Return the name or code in an area's cell, which must not be empty."""
    if not cell.strip():
        raise BadInputError(_("it is empty"), _("Give each row its area"))
    # A spreadsheet may write a code as a decimal number.
    return cell.strip().removesuffix(".0")
