"""Text tables as people and spreadsheets save them: any usual encoding, delimiter and line ending."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from senjo.errors import BadInputError

# A text file has no production status, so a line such as #試験 marks it as test data.
# Any line may be a mark, but not one that only mentions such a word. The first line may also run on from the word.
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


@dataclass(frozen=True)
class Table:
    """A text table whose rows are read one at a time."""

    header: list[str]
    """The column names, normalised."""
    rows: Iterator[tuple[int, list[str]]]
    """Each row's line number and cells: one for each column, and then any empty ones."""
    delimiter: str
    width: int
    """How many cells the header row has, with the empty ones at its end."""

    def require_unshifted(self, line: int, cells: list[str]) -> None:
        """Refuse a row that has more cells than the header, if a comma within a number may be why.

        Under the header `visibility,wind`, the row `1,200,` means 1,200 m and no wind, but reads as 1 m and 200 m/s.
        """
        if self.delimiter != "," or len(cells) <= self.width:
            return
        for pair in pairwise(cells):
            if all(map(_UP_TO_THREE_DIGITS.fullmatch, pair)):
                raise BadInputError(
                    f"line {line} has {len(cells)} columns, but the header has {self.width}, "
                    f"and {','.join(pair)} may be one number",
                    "Write numbers without commas, and give each row as many commas as the header",
                )


def normalise(cell: str) -> str:
    """Fold away the differences of width, dash, space and case, which mean nothing in a heading or a name."""
    return _DASHES.sub("-", "".join(unicodedata.normalize("NFKC", cell).split())).lower()


def normalise_figure(cell: str) -> str:
    """Fold only widths, dashes and case, since `normalise` would make 15 of `1 5`, and 103 of `10³`."""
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

    Much UTF-8 is valid Shift_JIS too, and the library's own best guess reads 磐梯町 and `#訓練` as other characters.
    """
    # The steps that read no text file start sooner without it.
    from charset_normalizer import from_bytes

    # It must neither refuse a table for the control codes in a comment, nor believe a comment that names an encoding.
    readings = from_bytes(
        data, cp_isolation=_ENCODINGS, threshold=math.inf, preemptive_behaviour=False, enable_fallback=False
    )
    best = min(readings, key=lambda reading: _ENCODINGS.index(reading.encoding), default=None)
    # UTF-16 that is cut in mid-character can pass for Shift_JIS.
    if best is None or (data.startswith(_UTF_16_MARKS) and best.encoding != "utf_16"):
        raise BadInputError("this is not text in Shift_JIS or UTF-8", "Save it as plain text in one of those")
    return str(best)


def is_test_data(text: str) -> bool:
    """Say whether a text file is marked as test data, however the mark was typed."""
    # This turns every kind of line ending into \n.
    text = io.StringIO(text, newline=None).getvalue()
    first_line = text.lstrip(' 　\t\n",;|').partition("\n")[0]
    return bool(_TEST_TITLE.fullmatch(normalise(first_line)) or _TEST_LINE.search(text))


def read_table(text: str, is_header: Callable[[list[str]], bool], header_needs: str) -> Table:
    """Read the table under the first row that `is_header` accepts. Titles, comments and empty rows are passed over.

    `header_needs` says what such a row has, for the error if there is none.
    """
    if not text.strip():
        raise BadInputError("the file is empty", "Upload it again once it is completely written")
    for delimiter in ",\t;|":
        rows = _rows(text, delimiter)
        for _, cells in islice(rows, _HEADER_WITHIN_LINES):
            header = [normalise(cell) for cell in cells]
            if is_header(header):
                while not header[-1]:
                    header.pop()
                return Table(header, _as_wide_as(len(header), rows), delimiter, len(cells))
    raise BadInputError(f"no header row has {header_needs}", "Keep the table's header row, and save it as CSV")


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and cells of each row that is neither empty nor a comment."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if "".join(cells).strip() and not _COMMENT.match(cells[0]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise BadInputError(f"line {reader.line_num} is not CSV: {error}", "Save it as CSV") from error


def _as_wide_as(width: int, rows: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """Pass the rows on, and refuse one that is narrower than the header or has values beyond it."""
    for line, cells in rows:
        if len(cells) < width or "".join(cells[width:]).strip():
            raise BadInputError(
                f"line {line} has {len(cells)} columns, but the header has {width}",
                "Mend that line, in which a number must have no comma, or upload the file again if it is cut short",
            )
        yield line, cells
