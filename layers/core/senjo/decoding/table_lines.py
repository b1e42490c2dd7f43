"""Cuts a text table into lines, where its quoted cells may hold line breaks.

`csv` splits the cells. It can't do two things that are done here: it needs to know the delimiter, and it takes all
that follows a quote that is never closed for one cell, without an error.
"""

import io
import re
from collections.abc import Iterator

# This finds each whole quoted cell, each other quote, and each line end that is not within a quoted cell.
_QUOTING = re.compile(
    r"""  " (?<![^ ,\t;|\r\n]")          # A cell opens at the start of a line, or after a delimiter or a space.
          [^"]* (?:""[^"]*){0,65536}     # Quotes in it are doubled. The bound limits the memory that this takes.
          " (?=[ ]*(?:[,\t;|\r\n]|\Z))   # It closes before a delimiter or the end of a line.
        | " | \r\n | \r | \n
    """,
    re.VERBOSE,
)
_LINE_ENDS = ("\r\n", "\r", "\n")
# A row whose only text is one quoted cell. A merged cell repeats its text.
_ONE_QUOTED_TEXT = re.compile(r'[\s,;|]*("[^"]*(?:""[^"]*){0,100}")(?:[\s,;|]+\1){0,1000}[\s,;|]*')


def lines_of(text: str) -> Iterator[str]:
    """Return a text's lines one at a time, with every kind of line ending turned into a plain line feed."""
    # `io.StringIO` would do the same, but holds four bytes for each character: 58 MB for the largest table.
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8")


def lines_outside_notes(text: str) -> Iterator[str]:
    """Yield the first line of each of a table's rows, and every line of a title: a row that has only one text."""
    if '"' not in text:
        yield from lines_of(text)
        return
    for row in _row_texts(text):
        first_line, *later_lines = row.splitlines()
        yield first_line
        if later_lines and _ONE_QUOTED_TEXT.fullmatch(row):
            yield from later_lines


def _row_texts(text: str) -> Iterator[str]:
    """Yield each of a table's rows as it is written. One has several lines if a quoted cell holds a line break."""
    start = 0
    for found in _QUOTING.finditer(text):
        if found[0] in _LINE_ENDS:
            yield text[start : found.end()]
            start = found.end()
    if start < len(text):
        yield text[start:]


def split_after_lone_quotes(text: str) -> Iterator[str]:
    """Yield a table's text in parts, cut after each row that has a quote which is not that of a whole quoted cell.

    After a line such as `# 雨量計,"生瀬`, `csv` would take all the later rows for the rest of one cell. Given one part
    at a time, it ends that cell with its line.
    """
    if '"' not in text:
        yield text
        return
    start = 0
    has_lone_quote = False
    for found in _QUOTING.finditer(text):
        if found[0] == '"':
            has_lone_quote = True
        elif has_lone_quote and found[0] in _LINE_ENDS:
            yield text[start : found.end()]
            start = found.end()
            has_lone_quote = False
    yield text[start:]
