"""Text tables as people and spreadsheets save them: any usual encoding, delimiter and line ending.

A workbook's sheet comes here as text too (see `workbook.py`), so every reader takes one kind of table. A row's "line"
is its number in a spreadsheet, however many line breaks the cells above it hold.
"""

import codecs
import csv
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from string import ascii_uppercase
from typing import NamedTuple

from senjo.decoding.table_lines import lines_of, lines_outside_notes, split_after_lone_quotes
from senjo.errors import BadInputError
from senjo.language import Translatable, _

# A text file has no production status, so a line such as #試験 marks it as test data.
# This finds such a mark on any line, and passes over a line that only mentions the word, such as #試験場の観測値.
_TEST_LINE = re.compile(
    r"""^[ 　\t",;|]*(
        [#＃♯]+[ 　]*
        ((これ|(この|本)\w{1,6})は、?)?
        (試験|訓練|テスト)用?(の?(データ|ファイル|配信|表))?(です|である)?
        (?![^\s",;|。!！])
      | [#＃♯]*[ 　]*[【\[(（](試験|訓練|テスト)用?[】\])）]
      | [#＃♯]+[ 　]*(test|drill)([ ]?data)?[ 　\t",;|]*$
    )""",
    re.MULTILINE | re.VERBOSE | re.IGNORECASE,
)
_MARK_STARTS = "#＃♯【[(（"
"""The characters with which a mark that `_TEST_LINE` finds can start."""
# The first line is also a mark if it starts with #試験 or 【試験】, whatever follows, or is such a word without a #.
# It is matched as `normalise` gives it, in which データ has become デ-タ.
_TEST_TITLE = re.compile(
    r"[#♯]+(試験|訓練|テスト).*|[【\[(](試験|訓練|テスト)[】\])].*"
    r"|\W*(試験|訓練|テスト|test|drill)(用|デ-タ|data)?\W*"
)
_ENCODINGS = ["utf_8", "utf_16", "cp932"]
"""In order of preference."""
_UTF_16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_HEADER_WITHIN_LINES = 100
# JMA's headers spell コード with a minus sign, which each Shift_JIS decoder reads in its own way.
_DASHES = re.compile("[‐‑‒–—―−ーｰ]")
# A spreadsheet's errors, such as #CALC!, #スピル! and ####, start with # too. Their rows must not vanish.
_COMMENT = re.compile(r"\s*[#＃](?!N/A|GETTING_DATA|データ取得中|[A-Z/0]+[!?]|\w+[!?]\s*$|#+$)")
_UP_TO_THREE_DIGITS = re.compile(r"\s*[+-]?[0-9]{1,3}\s*")

Row = tuple[int, list[str]]
"""A row's line number, from 1, and its cells as they are written."""


class NoHeaderError(BadInputError):
    """A text has no row that is the header of the table that was sought."""


@dataclass(frozen=True)
class Table:
    """A text table whose rows are read one at a time."""

    header: list[str]
    """The column names as `normalise` gives them, without the empty ones at the end."""
    rows: Iterator[Row]
    """Each row's line number and cells: one for each column, and then any empty ones."""
    delimiter: str
    width: int
    """How many cells the header row has, with the empty ones at its end."""

    def require_unshifted(self, line: int, cells: list[str]) -> None:
        """Refuse a row that has more cells than the header, if a comma within a number may have shifted them.

        Under the header `visibility,wind`, the row `1,200,` means 1,200 m and no wind, but reads as 1 m and 200 m/s.
        `line` is the row's line number, for the error.
        """
        if self.delimiter != "," or len(cells) <= self.width:
            return
        # Two neighbouring cells that are both short whole numbers may be the halves of one number.
        for pair in pairwise(cells):
            if all(_UP_TO_THREE_DIGITS.fullmatch(cell) for cell in pair):
                raise BadInputError(
                    _(
                        "line {line} has {count} columns, but the header has {width}, and {pair} may be one number",
                        line=line,
                        count=len(cells),
                        width=self.width,
                        pair=",".join(pair),
                    ),
                    _("Write numbers without commas, and give each row as many commas as the header"),
                )


class NamedColumn(NamedTuple):
    """A table's column, with its place in the row, from 0."""

    position: int
    name: str

    def cell(self, line: int) -> Translatable:
        """Name its cell on this line for an error, as in `cell B7 (wind_ms)`."""
        return _("cell {address} ({column})", address=cell_address(line, self.position), column=self.name)


def cell_address(line: int, column: int) -> str:
    """Name a cell as a spreadsheet does. `column` is its place in the row, from 0, so line 7 and column 1 give `B7`."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, len(ascii_uppercase))
        letters = ascii_uppercase[letter] + letters
        column -= 1  # After Z comes AA and not BA, so in the next letter to the left, 1 is A and 0 is no letter.
    return f"{letters}{line}"


def normalise(cell: str) -> str:
    """Return a heading or a name in the form in which it is compared: `Ｗｉｎｄ ＭＳ` gives `windms`.

    Full-width signs become plain, spaces go, capitals become small, and every dash, even the ー of コード, becomes `-`.
    """
    without_spaces = "".join(unicodedata.normalize("NFKC", cell).split())
    return _DASHES.sub("-", without_spaces).lower()


def normalise_figure(cell: str) -> str:
    """Tidy the text of a number, by making full-width characters and dashes plain and letters small: `－１２` is `-12`.

    Unlike `normalise`, it keeps inner spaces and raised digits, or `1 5` would become 15, and `10³` would become 103.
    """
    return _DASHES.sub("-", fold_widths(cell)).strip().lower()


def fold_widths(text: str) -> str:
    """Turn full-width and combined signs into plain ones, as Unicode's NFKC does, so that ２℃ is 2°C.

    Signs such as ³ and ⑳ (Unicode's category "No") are left as they are, since they would turn into digits.
    """
    if text.isascii():
        return text
    return "".join(sign if unicodedata.category(sign) == "No" else unicodedata.normalize("NFKC", sign) for sign in text)


def decode_text(data: bytes) -> str:
    """Decode a text file that is in UTF-8, UTF-16 or Shift_JIS. Bytes that are valid UTF-8 are always read as that.

    Much UTF-8 is valid Shift_JIS too, and `charset_normalizer`, left to guess, garbles 磐梯町 and `#訓練`.
    """
    # This is imported only here, so that the steps that read no text file start sooner.
    from charset_normalizer import from_bytes

    # Get a decoding for each of `_ENCODINGS` in which the bytes are valid, with the library's guesswork turned off.
    # Otherwise it would refuse a file for odd characters in a comment (its `threshold` is how much oddness it allows),
    # or believe a comment that names an encoding (`preemptive_behaviour`).
    decodings = from_bytes(
        data, cp_isolation=_ENCODINGS, threshold=math.inf, preemptive_behaviour=False, enable_fallback=False
    )
    # The best is the one whose encoding comes first in `_ENCODINGS`.
    best = min(decodings, key=lambda decoding: _ENCODINGS.index(decoding.encoding), default=None)
    # UTF-16 that is cut in mid-character can pass for Shift_JIS.
    if best is None or (data.startswith(_UTF_16_MARKS) and best.encoding != "utf_16"):
        raise BadInputError(_("this is not text in Shift_JIS or UTF-8"), _("Save it as plain text in one of those"))
    return str(best)


def is_test_data(text: str) -> bool:
    """Say whether a table is marked as test data. A line break within a note does not start a line that may mark it."""
    return has_test_mark(lines_outside_notes(text))


def has_test_mark(lines: Iterator[str]) -> bool:
    """Say whether a file's lines mark it as test data, by one such as `#試験` or a title such as `【訓練】…`."""
    # Blank lines and empty cells before the title are passed over.
    for line in lines:
        title = line.lstrip(' 　\t\n",;|')
        if title:
            if _TEST_TITLE.fullmatch(normalise(title)) or _TEST_LINE.match(line):
                return True
            # `lines` has been read up to the title, so it goes on with the line after it.
            return any(_TEST_LINE.match(later) for later in lines)
    return False


def is_comment(cells: list[str]) -> bool:
    """Say whether a row is a comment: one that starts with `#`."""
    return _COMMENT.match(cells[0]) is not None


def read_table(text: str, is_header: Callable[[list[str]], bool], header_needs: Translatable) -> Table:
    """Read the table under the first row that `is_header` accepts. Titles, comments and empty rows are passed over.

    `is_header` is given a row's cells as `normalise` returns them. `header_needs` says what a header has, such as
    "the column 格子番号", for the error if there is none.
    """
    delimiter, cells, rows = _find_header(text, is_header, header_needs)
    header = [normalise(cell) for cell in cells]
    # A spreadsheet may save empty columns after the last heading.
    while not header[-1]:
        header.pop()
    return Table(header, _checking_width(len(header), rows), delimiter, width=len(cells))


def read_rows(text: str, is_header: Callable[[list[str]], bool], header_needs: Translatable) -> Iterator[Row]:
    """Read every row from the top, for a table that has more than one row of headings. Rows may differ in length.

    Comments and empty rows are passed over. The arguments are those of `read_table`: the header shows the delimiter.
    """
    delimiter, _header, _later_rows = _find_header(text, is_header, header_needs)
    return _rows(text, delimiter)


def _find_header(
    text: str, is_header: Callable[[list[str]], bool], header_needs: Translatable
) -> tuple[str, list[str], Iterator[Row]]:
    """Return a table's delimiter, its header's cells as they are written, and the rows after the header."""
    if not text.strip():
        raise BadInputError(_("the file is empty"), _("Upload it again once it is completely written"))
    # The file's delimiter is the first of these with which a header is found.
    for delimiter in ",\t;|":
        rows = _rows(text, delimiter)
        for _line, cells in islice(rows, _HEADER_WITHIN_LINES):
            if is_header([normalise(cell) for cell in cells]):
                # `rows` has been read up to the header, so it goes on with the row after it.
                return delimiter, cells, rows
    raise NoHeaderError(
        _("no header row has {header_needs}", header_needs=header_needs),
        _("Keep the table's header row, and save it as CSV"),
    )


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """Yield the line number and cells of each row that is not empty, a comment or a mark of test data."""
    parts = split_after_lone_quotes(text)
    readers = (csv.reader(lines_of(part), delimiter=delimiter, skipinitialspace=True) for part in parts)
    line = 0
    try:
        for line, cells in enumerate(chain.from_iterable(readers), start=1):
            content = "".join(cells).strip()
            if not content or is_comment(cells):
                continue
            # The first character rules out nearly every row, which keeps a large table quick to read.
            if content[0] in _MARK_STARTS and _is_only_a_mark(cells):
                continue
            yield line, cells
    except csv.Error as error:
        # `line` is still that of the last row that could be read.
        raise BadInputError(
            _("line {line} is not CSV: {error}", line=line + 1, error=str(error)), _("Save it as CSV")
        ) from error


def _is_only_a_mark(cells: list[str]) -> bool:
    """Say whether a row holds nothing but a mark of test data, such as `【訓練】`. A merged cell repeats its text."""
    texts = {cell.strip() for cell in cells} - {""}
    return len(texts) == 1 and _TEST_LINE.match(texts.pop()) is not None


def _checking_width(column_count: int, rows: Iterator[Row]) -> Iterator[Row]:
    """Pass on each row's line number and cells, and refuse a row that does not fit the header's columns.

    Too few cells suggest that the file is cut short. A value beyond the last column suggests that a comma within a
    number has split that number in two.
    """
    for line, cells in rows:
        strays = [column for column in range(column_count, len(cells)) if cells[column].strip()]
        if strays or len(cells) < column_count:
            cause = _(
                "line {line} has {count} columns, but the header has {width}",
                line=line,
                count=len(cells),
                width=column_count,
            )
            if strays:
                address = cell_address(line, strays[0])
                remedy = _(
                    "Cell {address} has no heading. Clear it, or mend a number before it that has a comma",
                    address=address,
                )
                raise BadInputError(cause, remedy)
            raise BadInputError(cause, _("Mend that line, or upload the file again if it is cut short"))
        yield line, cells
