"""What a table's name and its first lines say of it: which of JMA's tables it is, and its 更新日."""

import re
import unicodedata
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import islice

from senjo.decoding.delimited import normalise
from senjo.errors import BadInputError
from senjo.language import _
from senjo.times import JST

_TITLE_LINES = 20
_LONGEST_TITLE = 500
# A threshold table's header row, known by the name of its mesh column, or a criteria file's first `key = value`.
# A comment line, which starts with #, is neither.
_END_OF_TITLE = re.compile(r"(?!\W*#).*(格子番号|地域メッシュコード|=)")
_NUMBER = re.compile(r"別紙\(?([12])[-_の]([1-4])(?![0-9])|(?<![0-9])(?<![0-9][-_])([12])_([1-4])(?![0-9])")
_LANDSLIDE_LEVELS = {"2_1": "特別警報|レベル5", "2_2": "危険警報|レベル4", "2_3": "注意報|レベル2"}

# Its four groups are the era, if there is one, the year, the month and the day.
_DATE = r"(令和|平成|R|H)? *(元|[0-9]{1,4}) *[年./-] *([0-9]{1,2}) *[月./-] *([0-9]{1,2})(?![0-9]) *日?"
_LABEL = "更新(?:日[時付]?|年月日)"
_UPDATED = re.compile(rf"{_LABEL}\W*{_DATE}")
# `no_era` is always empty. It gives this pattern the same four groups as `_DATE`.
_UPDATED_IN_DIGITS = re.compile(rf"{_LABEL}\W*(?P<no_era>)([0-9]{{4}})([0-9]{{2}})([0-9]{{2}})(?![0-9])")
# The label, then an era, a digit, or a colon and a word. The match runs to the end of the cell, to be quoted.
_MEANT_AS_A_DATE = re.compile(rf"{_LABEL}(\W*(令和|平成|[RH]?[0-9])| *:\W*\w)[^,;\t]*")
_AS_OF = re.compile(rf"{_DATE} *現在")
_YEAR_BEFORE_ERA = {"令和": 2018, "R": 2018, "平成": 1988, "H": 1988, "": 0}
_FIRST_YEAR = 1989
# A table may be published some months before it takes effect (ours).
_FURTHEST_AHEAD = timedelta(days=180)
_HOW_TO_WRITE = _("Write it as 更新日:令和8年5月28日")


def read_update_date(text: str) -> date | None:
    """Return the 更新日 that a table or a criteria file states in its first lines, or None if it states none.

    It is written as `更新日:令和8年5月28日` or `更新日:20260528`, or in the older tables as a date before 現在. A
    更新日 that can't be read is refused.
    """
    lines = list(_title_lines(text))
    updated = _first_match(_UPDATED, lines) or _first_match(_UPDATED_IN_DIGITS, lines)
    if updated:
        return _date(updated)
    unreadable = _first_match(_MEANT_AS_A_DATE, lines)
    if unreadable:
        raise BadInputError(_("{text!r} is not a date", text=unreadable[0]), _HOW_TO_WRITE)
    as_of = _first_match(_AS_OF, lines)
    return _date(as_of) if as_of else None


def number_in_name(name: str, *, is_landslide: bool) -> str | None:
    """Return the number, such as 2_1, of the one JMA table that `name` mentions, or None if it is none or several.

    `name` is a file's name or a line of its title. `is_landslide` says that the file is one of the landslide tables,
    and then a level's name will do: レベル5 means 2_1.
    """
    text = normalise(name)
    numbers: set[str] = set()
    # The pattern has two groups for the digits of 別紙2-1, and two for those of 2_1. Only one pair is filled.
    for annex_first, annex_second, plain_first, plain_second in _NUMBER.findall(text):
        if annex_first:
            numbers.add(f"{annex_first}_{annex_second}")
        else:
            numbers.add(f"{plain_first}_{plain_second}")
    numbers.discard("2_4")  # The pattern allows it, but JMA has no such table.
    if is_landslide and not numbers:
        numbers = {number for number, words in _LANDSLIDE_LEVELS.items() if re.search(words, text)}
    return numbers.pop() if len(numbers) == 1 else None


def number_in_title(text: str, *, is_landslide: bool) -> str | None:
    """Return the number, such as 2_1, from the first line above a table's header that names exactly one JMA table.

    `text` is the whole file. `is_landslide` says that it is one of the landslide tables, and then a level's name
    will do: レベル5 means 2_1.
    """
    for line in _title_lines(text):
        if number := number_in_name(line, is_landslide=is_landslide):
            return number
    return None


def speaks_of_level_4_cells(name: str, text: str) -> bool:
    """Say whether a file's name or title has 対象格子, JMA's word for the cells that its tables 1_3 and 1_4 list."""
    return any("対象格子" in line for line in (name, *_title_lines(text)))


def _title_lines(text: str) -> Iterator[str]:
    """Yield the lines above a table's header or a criteria file's first key, with full-width signs made plain."""
    # Each match is a line that is not empty. Only the first few are taken, so a large table is never split whole.
    for match in islice(re.finditer(r"[^\r\n]+", text), _TITLE_LINES):
        line = unicodedata.normalize("NFKC", match[0][:_LONGEST_TITLE])
        if _END_OF_TITLE.match(line):
            return
        yield line


def _first_match(pattern: re.Pattern[str], lines: list[str]) -> re.Match[str] | None:
    """Return the pattern's match in the first line that has one, or None."""
    for line in lines:
        if found := pattern.search(line):
            return found
    return None


def _date(found: re.Match[str]) -> date:
    """Turn a matched era, year, month and day into a date. Refuse one that is impossible, too old or too far ahead."""
    era, year, month, day = found.groups(default="")  # A Western year has no era.
    refusal = BadInputError(_("{text!r} is not a date", text=found[0]), _HOW_TO_WRITE)
    try:
        # 元年 is an era's first year.
        western_year = _YEAR_BEFORE_ERA[era] + int(year.replace("元", "1"))
        written = date(western_year, int(month), int(day))
    except ValueError as error:
        raise refusal from error
    if written.year < _FIRST_YEAR:
        raise refusal
    # This goes by today's real date, not a cycle's, since a run or a replay judges a past storm by today's tables.
    if written > datetime.now(JST).date() + _FURTHEST_AHEAD:
        cause = _("{text!r} is over {days} days ahead", text=found[0], days=_FURTHEST_AHEAD.days)
        raise BadInputError(cause, _("Check its year: it would outrank every correction until then"))
    return written
