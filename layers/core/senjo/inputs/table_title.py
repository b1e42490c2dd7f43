"""What a table's name and its first lines say of it: which of JMA's tables it is, and its 更新日."""

import re
import unicodedata
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import islice

from senjo.decoding.delimited import decode_text, normalise
from senjo.errors import BadInputError
from senjo.times import JST

_TITLE_LINES = 20
# A header row of a threshold table, or a criteria file's first key.
_END_OF_TITLE = re.compile(r"(?!\W*#).*(格子番号|地域メッシュコード|=)")
_NUMBER = re.compile(r"別紙\(?([12])[-_の]([1-4])(?![0-9])|(?<![0-9])(?<![0-9][-_])([12])_([1-4])(?![0-9])")
_LANDSLIDE_LEVELS = {"2_1": "特別警報|レベル5", "2_2": "危険警報|レベル4", "2_3": "注意報|レベル2"}

_DATE = r"(令和|平成|R|H)? *(元|[0-9]{1,4}) *[年./-] *([0-9]{1,2}) *[月./-] *([0-9]{1,2})(?![0-9]) *日?"
_LABEL = "更新(?:日[時付]?|年月日)"
_UPDATED = re.compile(rf"{_LABEL}\W*{_DATE}")
_UPDATED_IN_DIGITS = re.compile(rf"{_LABEL}\W*(?P<no_era>)([0-9]{{4}})([0-9]{{2}})([0-9]{{2}})(?![0-9])")
_MEANT_AS_A_DATE = re.compile(rf"{_LABEL}(\W*(令和|平成|[RH]?[0-9])| *:\W*\w)[^,;\t]*")
_AS_OF = re.compile(rf"{_DATE} *現在")
_YEAR_BEFORE_ERA = {"令和": 2018, "R": 2018, "平成": 1988, "H": 1988, "": 0}
_FIRST_YEAR = 1989
# A table may be published some months before it takes effect (ours).
_FURTHEST_AHEAD = timedelta(days=180)
_HOW_TO_WRITE = "Write it as 更新日:令和8年5月28日"


def read_update_date(data: bytes) -> date | None:
    """Reads the 更新日 above a table's header or, as the older tables have it, the date before 現在."""
    lines = list(_title_lines(data))
    for pattern in (_UPDATED, _UPDATED_IN_DIGITS, _MEANT_AS_A_DATE, _AS_OF):
        for found in filter(None, map(pattern.search, lines)):
            if pattern is _MEANT_AS_A_DATE:
                raise BadInputError(f"{found[0]!r} is not a date", _HOW_TO_WRITE)
            return _date(found)
    return None


def number_in_name(name: str, *, is_landslide: bool) -> str | None:
    """Gives the number, such as 2_1, of the one table that a file's name or a line of its title names."""
    text = normalise(name)
    numbers = {"_".join(filter(None, parts)) for parts in _NUMBER.findall(text)} - {"2_4"}
    if is_landslide and not numbers:
        numbers = {number for number, words in _LANDSLIDE_LEVELS.items() if re.search(words, text)}
    return numbers.pop() if len(numbers) == 1 else None


def number_in_title(data: bytes, *, is_landslide: bool) -> str | None:
    """Gives the number in the first line above the header that names one table."""
    numbers = (number_in_name(line, is_landslide=is_landslide) for line in _title_lines(data))
    return next(filter(None, numbers), None)


def _title_lines(data: bytes) -> Iterator[str]:
    for line in islice(re.finditer(r"[^\r\n]+", decode_text(data)), _TITLE_LINES):
        text = unicodedata.normalize("NFKC", line[0][:500])
        if _END_OF_TITLE.match(text):
            return
        yield text


def _date(found: re.Match[str]) -> date:
    era, year, month, day = found.groups("")
    refusal = BadInputError(f"{found[0]!r} is not a date", _HOW_TO_WRITE)
    try:
        written = date(_YEAR_BEFORE_ERA[era] + int(year.replace("元", "1")), int(month), int(day))
    except ValueError as error:
        raise refusal from error
    if written.year < _FIRST_YEAR:
        raise refusal
    # This is the real day, since a run or a replay judges a past storm by today's tables.
    if written > datetime.now(JST).date() + _FURTHEST_AHEAD:
        cause = f"{found[0]!r} is over {_FURTHEST_AHEAD.days} days ahead"
        raise BadInputError(cause, "Check its year: it would outrank every correction until then")
    return written
