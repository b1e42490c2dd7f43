"""Checks the header of a user's own table, and reads each row's values by column."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from senjo.decoding.delimited import NamedColumn, Table, cell_address, normalise
from senjo.errors import BadInputError
from senjo.inputs.time_columns import TIME_PARTS, SplitTime, split_times
from senjo.inputs.weather_columns import column_name, japanese_headings, require_known_unit
from senjo.language import Translatable, _, bilingual
from senjo.text import likeness, nearest

CellReaders = Mapping[str, Callable[[str], Any]]
"""The function that reads each column's cells, by the column's English name. It returns None for "unknown"."""
# A heading is suggested if its likeness to an unknown one is at least this.
_LIKE_ENOUGH = 0.6
# These columns are the user's own, and are not read.
_REMARKS = ("note", "notes", "comment", "remarks", "備考", "メモ")


def read_row_values(
    table: Table, readers: CellReaders, required: Sequence[str]
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield each row's line number, and its values by column. A cell that gives no value is left out.

    `readers` has a function for each column that the table may have, and `required` names those that it must have.
    A time that is spread over several columns, such as 日付 and 時刻, is given as one.
    """
    names = [column_name(heading) for heading in table.header]
    _check_header(table.header, names, readers)
    times = split_times(names)
    _require_columns(required, names, times)
    single_columns = _single_columns(names, times)

    for line, cells in table.rows:
        # `table.rows` refuses a row that is too short. This refuses one in which 1,200 may have become two cells.
        table.require_unshifted(line, cells)
        values = {}
        for position, name in single_columns:
            try:
                values[name] = _read_cell(cells[position], name, readers, required)
            except BadInputError as error:
                column = NamedColumn(position, bilingual(name, table.header[position]))
                raise error.about(column.cell(line)) from error
        for time in times:
            try:
                values[time.column] = time.read(cells, is_required=time.column in required)
            except BadInputError as error:
                addresses = "+".join(cell_address(line, position) for position in time.positions.values())
                raise error.about(_("cell {address} ({column})", address=addresses, column=time.column)) from error
        yield line, {name: value for name, value in values.items() if value is not None}


def _require_columns(required: Sequence[str], names: list[str], times: list[SplitTime]) -> None:
    """Refuse a header that lacks a required column. A time that it gives in parts counts as that time's column."""
    given = set(names) | {time.column for time in times}
    for name in required:
        if name not in given:
            raise BadInputError(_("the header lacks the column {name}", name=name), _("Add it"))


def _single_columns(names: list[str], times: list[SplitTime]) -> list[tuple[int, str]]:
    """List the position and name of each column that is read on its own: all but remarks and the parts of times."""
    time_positions: set[int] = set()
    for time in times:
        time_positions.update(time.positions.values())
    return [
        (position, name)
        for position, name in enumerate(names)
        if position not in time_positions and name not in _REMARKS
    ]


def _read_cell(cell: str, name: str, readers: CellReaders, required: Sequence[str]) -> Any:
    """Read a cell of the column `name`. One that is empty or a dash gives None, unless its column is required."""
    if not name and cell.strip():
        raise BadInputError(_("{cell!r} is under no heading", cell=cell), _("Remove it"))
    if name not in required and normalise(cell) in ("", "-"):
        return None
    return readers[name](cell)


def _check_header(header: list[str], names: list[str], readers: CellReaders) -> None:
    """Refuse a header with an unknown or repeated column, or a wrong unit. Empty ones and remarks pass.

    `names` has the English name of each heading.
    """
    known = {*readers, *TIME_PARTS} if "time" in readers else set(readers)
    for heading, name in zip(header, names, strict=True):
        if not heading or heading in _REMARKS:
            continue
        if name not in known:
            raise BadInputError(_("there is no column {heading!r}", heading=heading), _advice(heading, known))
        require_known_unit(heading)
        if names.count(name) > 1:
            raise BadInputError(
                _("the header has the column {name} {count} times", name=name, count=names.count(name)), _("Keep one")
            )


def _advice(heading: str, known: set[str]) -> Translatable:
    """Say what to do about an unknown heading. One of the `known` columns is suggested, if it is alike."""
    in_japanese = [each for each, name in japanese_headings().items() if name in known]
    likeliest = nearest(heading, [*known, *in_japanese])
    if likeness(heading, likeliest) < _LIKE_ENOUGH:
        return _("Remove it, since senjo does not read it, or head it note (備考)")
    return _("Remove it, or did you mean {likeliest}?", likeliest=likeliest)
