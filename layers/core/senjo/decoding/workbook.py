"""Turns each sheet of an Excel workbook into CSV, row for row and column for column, so that addresses hold.

openpyxl's public readers won't do: one keeps every cell as an object, and the other sees neither merged cells nor a
formula without a value. So this uses the parser under both, and openpyxl's version is pinned.
"""

import csv
import io
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from openpyxl import load_workbook
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.worksheet.cell_range import CellRange

from senjo.decoding import limits
from senjo.decoding.cell_formats import JAPANESE_FORMATS, moment_text, number_text
from senjo.decoding.delimited import cell_address, is_comment, is_test_data
from senjo.decoding.sheet_file import IF_ONLY_NOTES, refused_sheet
from senjo.decoding.zip_file import content_of, open_zip
from senjo.errors import BadInputError
from senjo.language import _

# An .xls file starts so, and so does any workbook that is encrypted.
_COMPOUND_FILE_MARK = bytes.fromhex("d0cf11e0")
_ENCRYPTED_PART = "EncryptedPackage".encode("utf-16-le")
_ZIP_MARK = b"PK"
# A program that writes formulas without working them out asks Excel to do so on opening.
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
# In a workbook's XML, these start a cell (`c`) or a text that cells share (`si`).
_CELL_AND_TEXT_TAGS = (b"<c ", b"<c>", b"<c/>", b"<si>")
# The parts of a workbook that are never parsed whole: its sheets, their texts, its pictures and its order of formulas.
_PARTS_THAT_MAY_BE_LARGE = ("xl/worksheets/sheet", "xl/sharedStrings", "xl/media/", "xl/calcChain")
_DRILL_MARK = "#訓練\r\n".encode()
_SAVE_AGAIN = _("Open it in Excel, and save it as an Excel workbook (.xlsx)")
_SPLIT_IT = _("Delete what is not needed, or save the table as CSV")


class Workbook(NamedTuple):
    """What comes out of a workbook."""

    sheets: dict[str, bytes]
    """By its name, each sheet as CSV, or the `refused_sheet` that stands in for it."""
    unpacked_bytes: int


def read_workbook(data: bytes, unpacked_before: int) -> Workbook:
    """Read a workbook's sheets, except those that are empty or have a name that starts with `#`.

    `unpacked_before` is the number of bytes already unpacked from the same upload, which share one limit with this
    workbook's. A damaged workbook is refused whole.
    """
    _require_zip(data)
    parts = _unpack(data, unpacked_before)
    _require_few_enough_cells(parts)
    # A program that saves formulas without working out their values leaves a mark in this part.
    is_calculated = not _NOT_CALCULATED.search(parts.get("xl/workbook.xml", b""))
    try:
        with warnings.catch_warnings():
            # openpyxl warns of what it would lose if it saved the file again.
            warnings.simplefilter("ignore")
            sheets = _read_sheets(_uncompressed_zip(parts), is_calculated=is_calculated)
    except BadInputError:
        raise
    except Exception as error:
        # openpyxl has no error of its own for a damaged file, and may raise nearly any.
        raise BadInputError(_("the workbook is damaged, or is none: {error}", error=str(error)), _SAVE_AGAIN) from error
    if not sheets:
        raise BadInputError(
            _("every sheet is empty, or has a name that starts with #"), _("Save the table in it first")
        )
    xml_bytes = sum(len(part) for part in parts.values())
    csv_bytes = sum(len(sheet) for sheet in sheets.values())
    return Workbook(sheets, unpacked_bytes=xml_bytes + csv_bytes)


def _require_zip(data: bytes) -> None:
    """Refuse a file that is not a zip, since every .xlsx workbook is a zip. The error says what is wrong with it."""
    if data.startswith(_COMPOUND_FILE_MARK):
        if _ENCRYPTED_PART in data:
            raise BadInputError(
                _("the workbook has a password, or is otherwise encrypted"), _("Save a copy without it")
            )
        raise BadInputError(_("it is in Excel's old format, .xls, whatever its name says"), _SAVE_AGAIN)
    if not data:
        raise BadInputError(_("the file is empty"), _("Upload it again once it is completely written"))
    if not data.startswith(_ZIP_MARK):
        raise BadInputError(_("it is not an Excel workbook"), _("If it is CSV, give it a name that ends in .csv"))


def _unpack(data: bytes, unpacked_before: int) -> dict[str, bytes]:
    """Unzip a workbook, and return the files inside it (its parts) by path. Their sizes are checked first.

    `unpacked_before` is the number of bytes already unpacked from the same upload, which count towards the limit.
    """
    with open_zip(data, _("the workbook"), _SAVE_AGAIN) as archive:
        entries = archive.infolist()
        limits.require(len(entries), limits.ENTRIES, _("parts in a workbook"), _SPLIT_IT)
        unpacked = unpacked_before + sum(entry.file_size for entry in entries)
        limits.require(unpacked, limits.UNPACKED_BYTES, _("bytes unpacked"), _SPLIT_IT)
        # Sheets and their texts are read a piece at a time. Any other XML is held whole, at many times its size.
        for entry in entries:
            if not entry.filename.startswith(_PARTS_THAT_MAY_BE_LARGE):
                limits.require(
                    entry.file_size, limits.WORKBOOK_PART_BYTES, _("bytes in {part}", part=entry.filename), _SPLIT_IT
                )
        return {entry.filename: content_of(entry, archive) for entry in entries}


def _require_few_enough_cells(parts: dict[str, bytes]) -> None:
    """Refuse a workbook with too many cells or texts by a quick count of their tags, before the slow work begins."""
    sheets_and_texts = [part for path, part in parts.items() if path.startswith(("xl/worksheets/", "xl/sharedStrings"))]
    for tag in _CELL_AND_TEXT_TAGS:
        count = sum(part.count(tag) for part in sheets_and_texts)
        limits.require(count, limits.WORKBOOK_CELLS, _("cells in a workbook"), _SPLIT_IT)


def _uncompressed_zip(parts: dict[str, bytes]) -> io.BytesIO:
    """Zip a workbook's checked parts again, without compression, for openpyxl to read.

    openpyxl is never given the original zip, because it sets no limit on how much it unpacks.
    """
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for path, content in parts.items():
            archive.writestr(path, content)
    return file


def _read_sheets(file: io.BytesIO, *, is_calculated: bool) -> dict[str, bytes]:
    """Return each sheet as CSV, by its name. Empty sheets and notes (whose names start with `#`) are left out.

    A sheet that is hidden, or has a faulty cell, gives a `refused_sheet` in place of its CSV. If any visible sheet is
    marked as a drill, every CSV is marked too, so that no sheet of a drill raises real warnings.
    `is_calculated` is False if the workbook says that its formulas have not been worked out.
    """
    book: Any = load_workbook(file, read_only=True, data_only=True, keep_links=False)
    limits.require(len(book.worksheets), limits.MEMBERS, _("sheets in a workbook"), _SPLIT_IT)
    formats = _number_formats(book)
    size = _SizeCounter()
    tables = {}
    refused = {}
    is_drill = False
    for sheet in book.worksheets:
        is_visible = sheet.sheet_state == "visible"
        with sheet._get_source() as source:
            parser = _Parser(source, sheet._shared_strings, formats, book.epoch, is_calculated=is_calculated)
            if sheet.title.startswith(("#", "＃")):
                # Notes may well mention drills, so only their first row can mark the workbook as a drill.
                if is_visible and is_test_data(_first_row_text(parser)):
                    is_drill = True
                continue
            grid = _read_grid(parser, size)
        if not grid.rows:
            continue
        if not is_visible:
            # It may be last year's table, which must not compete unseen with this year's.
            remedy = _("Unhide it if it should count. Otherwise delete it, or put # before its name")
            refused[sheet.title] = refused_sheet(BadInputError(_("the sheet is hidden"), remedy))
            continue
        table = grid.as_csv(size)
        if is_test_data(table.decode()):
            is_drill = True
        if grid.fault:
            refused[sheet.title] = refused_sheet(grid.fault)
        else:
            tables[sheet.title] = table
    if is_drill:
        tables = {name: _marked_as_drill(table) for name, table in tables.items()}
    contents = tables | refused
    return {name: contents[name] for name in book.sheetnames if name in contents}


def _marked_as_drill(table: bytes) -> bytes:
    """Return a sheet's CSV with a line that marks it as a drill, unless it is marked already."""
    if is_test_data(table.decode()):
        return table
    # The mark goes last, so that each row keeps its number.
    return table + _DRILL_MARK


def _first_row_text(parser: "_Parser") -> str:
    """Return the texts in a sheet's first row that is not empty, joined by commas. An empty sheet gives ""."""
    for _line, cells in parser.parse():
        if texts := [cell["text"] for cell in cells if cell["text"]]:
            return ",".join(texts)
    return ""


def _number_formats(book: Any) -> list[str]:
    """List the number format of each of a workbook's styles. A cell names its style by its place in this list."""
    own_formats = dict(enumerate(book._number_formats, start=BUILTIN_FORMATS_MAX_SIZE))
    by_number = BUILTIN_FORMATS | JAPANESE_FORMATS | own_formats
    return [by_number.get(style.numFmtId, "General") for style in book._cell_styles]


class _Parser(WorkSheetParser):
    """openpyxl's parser of one sheet. To what that finds of each cell, it adds its `text` and any `fault`."""

    def __init__(self, source: Any, texts: Any, formats: list[str], epoch: datetime, *, is_calculated: bool) -> None:
        """Prepare to parse `source`, the open file of one sheet's XML. The other arguments describe its workbook.

        `texts` are the strings that its cells share, `formats` its number formats by style, and `epoch` the day from
        which it counts dates. `is_calculated` is False if it says that its formulas have not been worked out.
        """
        super().__init__(source, texts, data_only=True)
        self._formats = formats
        self._epoch = epoch
        self._is_calculated = is_calculated

    def parse_cell(self, element: Element) -> dict[str, Any]:
        """Return openpyxl's dict for one cell, with the key `text` added: the cell's value, written out.

        A formula gives the value that was saved with it. If none was saved, or the cell holds an error such as
        `#DIV/0!`, the key `fault` is added too. It holds the cause and the remedy for a BadInputError.
        """
        cell = super().parse_cell(element)
        cell["text"] = self._text_of(cell["value"], cell["style_id"] or 0)
        is_error = cell["data_type"] == "e"
        if is_error:
            cell["fault"] = (
                _("holds the error {error}", error=cell["text"]),
                _("Mend its formula. {if_only_notes}", if_only_notes=IF_ONLY_NOTES),
            )
        elif element.find(FORMULA_TAG) is not None and self._lacks_result(cell["value"], element):
            cell["fault"] = _("holds a formula whose value was not saved"), _("Open it in Excel, and save it again")
        return cell

    def _lacks_result(self, value: object, element: Element) -> bool:
        """Say whether a formula was never worked out. Some programs then save no value, and others save 0."""
        if value is None:
            # A formula whose result is "" has no value either, but its cell's type (`t`) says that it gave a string.
            is_empty_text = element.get("t") == "str"
            return not is_empty_text
        return value == 0 and not self._is_calculated

    def _text_of(self, value: object, style: int) -> str:
        """Write a cell's value as a person would type it."""
        match value:
            case None:
                return ""
            case bool():
                return str(value).upper()
            case int() | float():
                return number_text(value, self._formats[style], self._epoch)
            case datetime():
                return moment_text(value)
        # Excel writes a carriage return as _x000D_.
        return unescape(str(value))


@dataclass
class _SizeCounter:
    """Counts a workbook's cells and text against the limits. A few bytes of it can stand for a great deal of either."""

    cells: int = 0
    characters: int = 0

    def add_cells(self, count: int) -> None:
        """Count cells that are about to be made or filled."""
        self.cells += count
        limits.require(self.cells, limits.WORKBOOK_CELLS, _("cells in a workbook"), _SPLIT_IT)

    def add_text(self, cells: list[str]) -> None:
        """Count a row that is about to be written, with a comma for each cell."""
        self.characters += len(cells) + sum(map(len, cells))
        limits.require(self.characters, limits.FILE_BYTES, _("characters in a workbook's tables"), _SPLIT_IT)


@dataclass
class _Grid:
    """The text of one sheet's cells."""

    rows: dict[int, list[str]] = field(default_factory=dict)
    """By line number, each row that has a value, up to its last one."""
    fault: BadInputError | None = None
    """What is wrong with the first cell that has no usable value."""

    def fill(self, merged: CellRange, size: _SizeCounter) -> None:
        """Give every cell of a merged range the value that the range shows, which is that of its first cell.

        A title that is alone on its row stays one cell, and a row that is otherwise empty stays empty. `size` counts
        the rows and cells that this touches, and refuses a workbook that has too many.
        """
        # `start:end` is the slice of a row to fill. Excel counts columns from 1, and a list from 0.
        start = merged.min_col - 1
        first_row = self.rows.get(merged.min_row, [])
        value = first_row[start] if start < len(first_row) else ""
        is_title = not any(first_row[:start] + first_row[start + 1 :])
        end = merged.min_col if is_title else merged.max_col
        # Each further row counts as a cell even if it is empty, since a range can span a million empty rows.
        size.add_cells(merged.max_row - merged.min_row)
        for line in range(merged.min_row, merged.max_row + 1):
            if row := self.rows.get(line):
                # A row that ends before `start` is padded, so the cells that change begin at its end.
                first_changed = min(start, len(row))
                size.add_cells(end - first_changed)
                row += [""] * (end - len(row))
                row[start:end] = [value] * (end - start)

    def as_csv(self, size: _SizeCounter) -> bytes:
        """Write the sheet as CSV in UTF-8, with its empty rows, so that each row keeps its number.

        `size` counts the characters, and refuses a workbook that has too many.
        """
        width = max(map(len, self.rows.values()))
        text = io.StringIO()
        writer = csv.writer(text)
        for line in range(1, max(self.rows) + 1):
            row = self.rows.get(line, [])
            if row:
                row = row + [""] * (width - len(row))
            size.add_text(row)
            writer.writerow(row)
        return text.getvalue().encode(errors="replace")


def _read_grid(parser: _Parser, size: _SizeCounter) -> _Grid:
    """Read the text of a sheet's cells, and fill in its merged cells. Hidden rows are read, as in Excel's own CSV.

    The first faulty cell outside a comment row, such as one with `#DIV/0!`, is noted as the grid's `fault`. `size`
    counts the cells, and refuses a workbook that has too many.
    """
    grid = _Grid()
    for line, cells in parser.parse():
        filled = [cell for cell in cells if cell["text"] or "fault" in cell]
        width = max((cell["column"] for cell in filled), default=0)
        size.add_cells(max(width, len(cells)))
        if not filled:
            continue
        limits.require(line, limits.SHEET_ROWS, _("rows in a sheet"), _SPLIT_IT)
        row = [""] * width
        for cell in filled:
            row[cell["column"] - 1] = cell["text"]
            if "fault" in cell and not grid.fault and not is_comment(row):
                cause, remedy = cell["fault"]
                grid.fault = BadInputError(
                    _("cell {address} {cause}", address=cell_address(line, cell["column"] - 1), cause=cause), remedy
                )
        grid.rows[line] = row
    if parser.merged_cells:
        for merged in parser.merged_cells.mergeCell:
            grid.fill(merged, size)
    return grid
