"""Writes every CSV file that senjo gives to people, so that Japanese Excel opens it and text stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import TextIO

# Without the byte order mark, Japanese Excel would read UTF-8 as Shift_JIS.
_ENCODING = "utf-8-sig"
_EXCELS_LINE_ENDING = "\r\n"
# A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_SIGNS = ("=", "+", "-", "@")
# A signed number and a lone dash start so too, but can call nothing.
_HARMLESS = re.compile(r"[+-][0-9]+(\.[0-9]+)?|-")

Rows = Iterable[Iterable[object]]
"""Each cell is text, a number, or None for an empty cell."""


def write_csv(path: Path, header: Iterable[str], rows: Rows) -> None:
    """Write a table of any length to a file, a row at a time. It always starts with the byte order mark."""
    with path.open("w", encoding=_ENCODING, newline="") as file:
        _write_rows(file, chain([header], rows))


def csv_bytes(rows: Rows, line_ending: str = _EXCELS_LINE_ENDING) -> bytes:
    """Return the content of a CSV file that has these rows.

    Plain ASCII gets no byte order mark. Excel needs none there, and a program may take it for part of a heading.
    """
    file = io.StringIO()
    _write_rows(file, rows, line_ending)
    text = file.getvalue()
    return text.encode("ascii" if text.isascii() else _ENCODING)


def _write_rows(file: TextIO, rows: Rows, line_ending: str = _EXCELS_LINE_ENDING) -> None:
    """Write rows to an open file."""
    csv.writer(file, lineterminator=line_ending).writerows(map(_kept_as_text, row) for row in rows)


def _kept_as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula. Any other cell stays as it is."""
    if not isinstance(cell, str):
        return cell
    # Japanese Excel takes the full-width signs for a formula too.
    plain = unicodedata.normalize("NFKC", cell).strip()
    is_formula = plain.startswith(_FORMULA_SIGNS) and not _HARMLESS.fullmatch(plain)
    return f"'{cell}" if is_formula else cell
