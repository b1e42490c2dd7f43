"""Writes a report as an Excel workbook, with a sheet for each table.

XlsxWriter writes it, because it stores any text as text. openpyxl, which senjo reads with, takes `=1+1` for a formula
and `#N/A` for an error, and refuses a control character.
"""

import math
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from io import BytesIO

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from senjo.language import _
from senjo.times import JST, jst_text
from senjo_cli.report.drawings import MOST_CHARTS, charted_tracks
from senjo_cli.report.facts import Facts
from senjo_cli.report.summary import headline, notices, summary
from senjo_cli.report.tables import Cell, Level, Table, Tables
from senjo_cli.report.wording import Wording

# JMA's colours for the five levels: the cell's, and its text's.
_LEVEL_COLOURS = {
    1: ("#FFFFFF", "#000000"),
    2: ("#F2E700", "#000000"),
    3: ("#FF2800", "#000000"),
    4: ("#AA00AA", "#FFFFFF"),
    5: ("#0C000C", "#FFFFFF"),
}
_TITLE_ROW = 0
_NOTE_ROW = 1
_HEADINGS_ROW = 2
_TIME_WIDTH = 17
# Unicode's classes of the characters that are two Latin letters wide: Wide and Fullwidth.
_DOUBLE_WIDTH = ("W", "F")
_WIDEST = 60
_PADDING = 3
_ROWS_MEASURED = 200
_LINE_HEIGHT_PT = 18
_A4 = 9  # Excel's number for that size of paper.


def write_workbook(facts: Facts, words: Wording) -> bytes:
    """Return the report's `.xlsx` file."""
    tables = Tables(facts, words)
    tracks = charted_tracks(facts)
    if facts.subject.is_everything:
        tracks = tracks[:MOST_CHARTS]
    file = BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        sheets = _Sheets(workbook)
        sheets.add(_summary_table(facts, words), has_filter=False)
        sheets.add(tables.levels())
        sheets.add(tables.bulletins())
        sheets.add(tables.deciding_values())
        sheets.add(tables.values_by_cycle(tracks))
        sheets.add(tables.gaps())
        sheets.add(tables.tellings())
        sheets.add(tables.withdrawals())
    return file.getvalue()


def _summary_table(facts: Facts, words: Wording) -> Table:
    """Return the summary as a table of labels and lines."""
    rows: list[Sequence[Cell]] = [
        (words(_("Place")), words.title()),
        (words(_("Period")), f"{jst_text(facts.period.since)} – {jst_text(facts.period.until)}"),
        (words(_("In short")), headline(facts, words)),
        *((line.label, line.text) for line in summary(facts, words)),
        *((words(_("Please note")), notice) for notice in notices(facts, words)),
    ]
    headings = [words(_("Item")), words(_("Finding"))]
    return Table(words(_("Summary")), words(_("All times are JST.")), headings, rows)


class _Sheets:
    """Adds tables to a workbook, all in one style."""

    def __init__(self, workbook: xlsxwriter.Workbook) -> None:
        self._workbook = workbook
        self._title = workbook.add_format({"bold": True, "font_size": 14})
        self._heading = workbook.add_format({"bold": True, "bg_color": "#E8ECF1", "bottom": 1})
        self._text = workbook.add_format({"num_format": "@", "text_wrap": True, "valign": "top"})
        self._number = workbook.add_format({"align": "left", "valign": "top"})
        self._time = workbook.add_format({"num_format": "yyyy/mm/dd hh:mm", "align": "left", "valign": "top"})
        self._levels: dict[int, Format] = {
            level: workbook.add_format({"bg_color": fill, "font_color": ink, "bold": True, "align": "center"})
            for level, (fill, ink) in _LEVEL_COLOURS.items()
        }

    def add(self, table: Table, *, has_filter: bool = True) -> None:
        """Add a sheet that has a table's title, its note, its headings and its rows, and prints one page wide."""
        sheet = self._workbook.add_worksheet(table.title)
        sheet.write_string(_TITLE_ROW, 0, table.title, self._title)
        sheet.write_string(_NOTE_ROW, 0, table.note)
        widths = _column_widths(table)
        for column, heading in enumerate(table.headings):
            sheet.write_string(_HEADINGS_ROW, column, heading, self._heading)
            sheet.set_column(column, column, widths[column] + _PADDING)
        for number, row in enumerate(table.rows, start=_HEADINGS_ROW + 1):
            # LibreOffice does not make a row higher for wrapped text, which it would then cut short.
            lines = max(math.ceil(_width(cell) / width) for cell, width in zip(row, widths, strict=True))
            sheet.set_row(number, lines * _LINE_HEIGHT_PT)
            for column, cell in enumerate(row):
                self._write(sheet, number, column, cell)
        if not table.rows:
            sheet.write_string(_HEADINGS_ROW + 1, 0, table.if_empty)
        sheet.freeze_panes(_HEADINGS_ROW + 1, 0)
        if has_filter and table.rows:
            sheet.autofilter(_HEADINGS_ROW, 0, _HEADINGS_ROW + len(table.rows), len(table.headings) - 1)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(width=1, height=0)  # A height of 0 means as many pages as it takes.
        sheet.repeat_rows(_HEADINGS_ROW)

    def _write(self, sheet: Worksheet, row: int, column: int, cell: Cell) -> None:
        """Write one cell as what it is. Text is written as a string, so `=1+1` is neither a formula nor a link."""
        if isinstance(cell, Level):
            sheet.write_number(row, column, cell.number, self._levels[cell.number])
        elif isinstance(cell, datetime):
            sheet.write_datetime(row, column, cell.astimezone(JST).replace(tzinfo=None), self._time)
        elif isinstance(cell, str):
            sheet.write_string(row, column, cell, self._text)
        elif cell is not None:
            sheet.write_number(row, column, cell, self._number)


def _column_widths(table: Table) -> list[int]:
    """Return how wide each column's content is, up to the width at which text is wrapped."""
    columns = zip(table.headings, *table.rows[:_ROWS_MEASURED], strict=True)
    return [min(_WIDEST, max(map(_width, cells))) for cells in columns]


def _width(cell: Cell) -> int:
    """Return about how many Latin letters wide a cell is. A kanji is two."""
    if isinstance(cell, str):
        return sum(2 if unicodedata.east_asian_width(character) in _DOUBLE_WIDTH else 1 for character in cell)
    if isinstance(cell, datetime):
        return _TIME_WIDTH
    if isinstance(cell, int | float):
        # In a column that is too narrow, a number would be shown rounded.
        return len(str(cell))
    # The cell is empty, or has a level's one digit.
    return 1
