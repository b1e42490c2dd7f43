"""Workbooks and zips. XlsxWriter makes the workbooks, so they owe nothing to the library that reads them."""

import io
import zipfile
from typing import NamedTuple

import xlsxwriter


class Shown(NamedTuple):
    """A value with a number format."""

    value: object
    number_format: str | int


class Formula(NamedTuple):
    """A formula with the value that is saved beside it."""

    text: str
    saved: object


def workbook(sheets, *, merged=(), change=None, is_calculated=True, **options):
    """Make a workbook from each sheet's rows. `merged` has ranges of the last sheet, and `change` is given that one."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_formulas": False, **options}) as book:
        book.calc_on_load = not is_calculated
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name == list(sheets)[-1]:
                for cells in merged:
                    sheet.merge_range(cells, "")
            for line, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, Shown):
                        sheet.write(line, column, cell.value, book.add_format({"num_format": cell.number_format}))
                    elif isinstance(cell, Formula):
                        sheet.write_formula(line, column, cell.text, None, cell.saved)
                    else:
                        sheet.write(line, column, cell)
        if change:
            change(sheet)
    return file.getvalue()


def zipped(*files, method=zipfile.ZIP_DEFLATED):
    """Make a zip of files, each of which starts with its name and its bytes."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, data, *_ in files:
            archive.writestr(name, data)
    return file.getvalue()


def edited(data, old, new):
    """Replace some bytes in whichever parts of a workbook have them."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    return zipped(*((name, part.replace(old, new)) for name, part in parts.items()))
